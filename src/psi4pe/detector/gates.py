"""Gates: stretches of a detector's data that the likelihood does not use.

Whatever the strain is inside a gate, its whitened spectrum lies in one subspace. Marginalising over that strain
projects the subspace out of the data and out of every template alike. For the data this is the inpainting of Zackay
et al. (arXiv:1908.05644); a template also loses the part of ⟨h|h⟩ that falls in the gate.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from psi4pe.plumbing.arrays import Array, Complex, Real
from psi4pe.waveforms.template import Grid

# Impulses this many times as dense as the band's top frequency span all that a gate can hold.
_DENSITY = 3.0
_FEWEST = 16
# Directions that whitening weakens by more than this stay in the data. They reach far beyond the gate.
_WEAKEST = 1e-5


class Gate(NamedTuple):
    detector: str
    start: float  # seconds from gps, as is the end
    end: float


def subspace(grid: Grid, whitener: Real, spans: Sequence[tuple[float, float]]) -> Complex:
    """Orthonormal whitened spectra, shape (directions, frequencies). ``spans`` count from the segment's start."""
    return _subspace(grid, np.abs(whitener).tobytes(), tuple(spans))


@functools.lru_cache(maxsize=12)
def _subspace(grid: Grid, whitener: bytes, spans: tuple[tuple[float, float], ...]) -> Complex:
    rate = _DENSITY * grid.frequencies[-1]
    times = np.concatenate([np.linspace(start, end, _FEWEST + math.ceil((end - start) * rate)) for start, end in spans])
    impulses = (np.frombuffer(whitener) * np.exp(-2j * np.pi * np.outer(times, grid.frequencies))).view(float)
    powers, mixing = np.linalg.eigh(impulses @ impulses.T)
    kept = powers > _WEAKEST**2 * powers[-1]
    orthonormal = (mixing[:, kept] / np.sqrt(powers[kept])).T @ impulses
    return np.ascontiguousarray(orthonormal).view(complex)


def without(whitened: Complex, directions: Complex) -> Complex:
    """Return a whitened spectrum with these orthonormal directions projected out."""
    basis = directions.view(float)
    components = basis @ np.ascontiguousarray(whitened).view(float)
    return whitened - (components @ basis).view(complex)


def lost_products(directions: Complex, whitened: Array, first_bin: int, size: int, rows: Array) -> Array:
    """What a gate takes from the inner products of ``whitened`` (functions, frequencies) among themselves.

    The shape is (rows, functions, functions). Row n delays the functions by n/``size`` of the segment.
    """
    count, width = whitened.shape
    conjugates = whitened.conj().astype(np.complex64)
    lost = np.zeros((len(rows), count, count), np.float32)
    for part in np.array_split(directions[:, :width], math.ceil(len(directions) / 32)):
        spectra = np.zeros((len(part), count, size // 2 + 1), np.complex64)
        np.multiply(
            (part * (size / 2)).astype(np.complex64)[:, None], conjugates, spectra[..., first_bin:][..., :width]
        )
        overlaps = np.ascontiguousarray(fft.irfft(spectra, size).take(rows, axis=2, mode="wrap").transpose(2, 1, 0))
        lost += overlaps @ overlaps.transpose(0, 2, 1)
    return lost
