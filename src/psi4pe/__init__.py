"""Gravitational-wave inference directly with the Newman-Penrose scalar ψ4."""

__version__ = "0.1.0"
