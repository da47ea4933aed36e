"""What ``import psi4pe`` offers: events, fits and comparisons."""
