"""Modes in the time domain, from a LALSimulation model that gives them in the frequency domain."""

import math

import lal
import lalsimulation
import numpy as np
from scipy import fft

from psi4pe.plumbing.arrays import Complex, ramp
from psi4pe.waveforms import rotation
from psi4pe.waveforms.lal_modes import Binary
from psi4pe.waveforms.modes import Index

# Times are in M, and frequencies are M f.
_AFTER_PEAK = 250.0
_HIGHEST = 0.33  # the models end here
# Spectra rise from the start to this many times it.
_WHOLE = 1.13
# LAL's time goes as the number of frequencies. Those between these multiples of the start pass from a fine grid to a
# coarse one, since all that has a high frequency comes shortly before the peak.
_HANDOVER = (3.4, 4.2)
_HIGHEST_ORDER = 4


def _time_before_peak(symmetric: float, frequency: float) -> float:
    """Return more than the time from this frequency of the (2,2) mode to the peak, whatever the spins."""
    return 1.25 * 5 / (256 * symmetric) * (math.pi * frequency) ** (-8 / 3) + 100


def _spectra(binary: Binary, approximant: int, size: int, band: tuple[float, float]) -> dict[Index, Complex]:
    """Return each mode's spectrum in a band in Hz, laid out for a transform of this size."""
    spacing = 1 / (size * binary.step)
    first = lalsimulation.SimInspiralChooseFDModes(
        *binary.masses, *binary.spins, spacing, *band, binary.reference, 0.0, binary.distance, 0.0, lal.CreateDict(),
        approximant,
    )  # fmt: skip
    bins = np.rint(first.fdata.data / spacing).astype(int)
    kept = np.abs(bins) < size // 2
    spectra = {}
    node = first
    while node is not None:
        spectrum = np.zeros(size, complex)
        spectrum[bins[kept]] = node.mode.data.data[kept]
        spectra[int(node.l), int(node.m)] = spectrum
        node = node.next
    return dict(sorted(spectra.items()))


def _series(
    binary: Binary, approximant: int, counts: tuple[int, int], edges: tuple[float, float, float, float]
) -> tuple[tuple[Index, ...], Complex]:
    """Return the part that rises between the first two edges, in Hz, and falls between the others.

    ``counts`` are the fewest samples before the peak, and those after it.
    """
    before, after = counts
    size = 2 * fft.next_fast_len(math.ceil((before + after) / 2))
    spectra = _spectra(binary, approximant, size, (edges[0], edges[3]))
    frequencies = np.abs(fft.fftfreq(size, binary.step))
    window = ramp(frequencies, edges[0], edges[1]) * ramp(frequencies, edges[3], edges[2])
    series = fft.ifft(np.array(list(spectra.values())) * (window / binary.step))
    return tuple(spectra), np.roll(series, -after, axis=1)


def _from_frame_of_j(binary: Binary, l_max: int) -> Complex:
    """Return the matrix from the frame of IMRPhenomXPHM's modes to that of the orbit at the reference frequency."""
    *_, polar, alpha, _, _ = lalsimulation.SimIMRPhenomXPCalculateModelParametersFromSourceFrame(
        *binary.masses, binary.reference, 0.0, 0.0, *binary.spins, lal.CreateDict()
    )
    x, y, _ = np.square(binary.masses) @ np.reshape(binary.spins, (2, 3))
    to_j = rotation.towards(l_max, math.atan2(y, x), polar)
    return to_j.conj().T @ rotation.towards(l_max, alpha - math.pi, 0.0)


def modes_of(binary: Binary, approximant: int) -> tuple[float, dict[Index, Complex]]:
    """Return the time of the first sample in seconds, and the modes in the frame of LAL's own polarisations."""
    seconds = sum(binary.masses) / lal.MSUN_SI * lal.MTSUN_SI
    symmetric = math.prod(binary.masses) / sum(binary.masses) ** 2
    per_mass = seconds / binary.step
    after = math.ceil(_AFTER_PEAK * per_mass)
    top = min(_HIGHEST / seconds, 0.5 / binary.step)
    low, high = (factor * binary.start for factor in _HANDOVER)

    # What the (3,3) mode has near the start would otherwise wrap round.
    before = math.ceil(_time_before_peak(symmetric, binary.start * seconds) * per_mass)
    indices, series = _series(
        binary, approximant, (2 * before, after), (binary.start, _WHOLE * binary.start, low, high)
    )
    late = math.ceil(_time_before_peak(symmetric, 2 / _HIGHEST_ORDER * low * seconds) * per_mass)
    _, merger = _series(binary, approximant, (late, after), (low, high, 0.95 * top, top))
    series[:, -merger.shape[1] :] += merger
    series = series[:, -(before + after) :]

    if lalsimulation.SimInspiralGetSpinSupportFromApproximant(approximant) == lalsimulation.SIM_INSPIRAL_PRECESSINGSPIN:
        indices, series = rotation.completed(indices, series)
        series = _from_frame_of_j(binary, indices[-1][0]) @ series
    return -before * binary.step, dict(zip(indices, series, strict=True))
