"""PSDs estimated from the strain on either side of the analysed segment.

The likelihood uses 1/S. An average of n periodograms scatters by 1/√n at each frequency, which makes
1/S too large on average and ln B with it. The default estimate therefore pools neighbouring
frequencies wherever the spectrum is smooth, and keeps single frequencies only at its lines.
"""

import math
from typing import Any

import numpy as np
from scipy import fft, linalg, stats
from scipy.interpolate import BSpline
from scipy.ndimage import binary_propagation, median_filter, uniform_filter1d

from psi4pe.detector.dropouts import constant_runs
from psi4pe.errors import Finding, InputError
from psi4pe.plumbing.arrays import Real
from psi4pe.waveforms.template import Grid

_LEAST_STRETCHES = 6
_ENOUGH_FOR_A_MEDIAN = 32
_LEAST_IN_A_HALF = 9  # overlapping by three quarters
# Knots of the continuum lie this share of the frequency apart, if that holds enough periodogram values.
_KNOT_SPACING = 0.1
_VALUES_PER_KNOT = 120
_FEWEST_BINS = 6
# A line starts where noise would be this rare, and takes in its neighbours for as long as they are this rare.
_LINE_CORE = 3e-4
_LINE_SKIRT = 0.05
# The chance that one trial of the search for transients finds one in Gaussian noise.
_TRANSIENT = 1e-8


def _starts(strain: Any, on_source: slice, grid: Grid, overlap: int) -> list[int]:
    """Where stretches as long as the segment begin, clear of it and of any gap. ``overlap`` of them cover a time."""
    size = on_source.stop - on_source.start
    values = strain.value
    unusable = ~np.isfinite(values)
    step = size // overlap
    for run in constant_runs(values, float(strain.sample_rate.value)):
        unusable[run] = True
    starts = [*range(on_source.start - size, -1, -step), *range(on_source.stop, len(values) - size + 1, step)]
    clean = [start for start in starts if not unusable[start : start + size].any()]
    count = math.ceil(2 * (len(clean) + overlap / 2 - 1) / overlap)
    if count < _LEAST_STRETCHES:
        raise InputError(
            f"only {count if clean else 0} clean stretches of {grid.duration:g} s lie outside the segment, and "
            f"estimating a PSD takes {_LEAST_STRETCHES}. Supply longer strain, or a psd file."
        )
    return clean


def _median(periodograms: Real) -> Real:
    """Return the median at each frequency, over the expected median of as many exponential variables of mean one."""
    ranks = np.cumsum(1 / np.arange(len(periodograms), 0, -1))
    return np.asarray(np.median(periodograms, axis=0) / np.median(ranks))


def median_psd(strain: Any, on_source: slice, window: Real, grid: Grid) -> tuple[Real, list[Finding]]:
    """The median at each frequency of half-overlapping periodograms of a gwpy series."""
    periodograms = []
    for start in _starts(strain, on_source, grid, 2):
        piece = strain[start : start + len(window)]
        spectrum = piece.psd(grid.duration, 0, window=window, method="welch")
        periodograms.append(spectrum.value[grid.bins])
    count = len(periodograms)
    findings = []
    if count < _ENOUGH_FOR_A_MEDIAN:
        text = (
            f"the PSD rests on {count} stretches of data. Its scatter inflates ln L by "
            f"{200 / count:.0f} % or more. Use psd_estimate: smooth, longer strain, or a psd file."
        )
        findings.append(Finding("few-psd-segments", text))
    return _median(np.array(periodograms)), findings


def smooth_psd(strain: Any, on_source: slice, grid: Grid, half: int | None = None) -> tuple[Real, list[Finding]]:
    """A smooth continuum and the lines on it, from the stretches, or ``half`` 0 or 1 of them, with no transient.

    The window is Hann's and not the segment's. The segment's leaks power from the lines, but only at
    its two ends; a PSD that included that would be too high at the time of the event.
    """
    size = on_source.stop - on_source.start
    rate = float(strain.sample_rate.value)
    starts = np.array(_starts(strain, on_source, grid, 4))
    window = np.sin(np.pi * np.arange(size) / size) ** 2
    if half is not None:
        starts = np.array_split(np.sort(starts), 2)[half]
        if len(starts) < _LEAST_IN_A_HALF:
            raise InputError("there is too little strain for an estimate from half of it.")
    spectra = np.array([fft.rfft(strain.value[start : start + size] * window)[grid.bins] for start in starts])
    spectra *= np.sqrt(2 / (rate * (window @ window)))
    powers = np.abs(spectra) ** 2

    # The first estimate only serves to find transients, which must not hide themselves by raising it.
    calm = np.argsort(np.log(powers).mean(axis=1))[: len(starts) // 2 + 1]
    first_estimate = _fit(powers[calm], starts[calm], window, grid)
    rarity = _transients(spectra / np.sqrt(first_estimate), grid)
    kept = np.flatnonzero(rarity > _TRANSIENT)
    findings = []
    if len(kept) < max(3, len(starts) / 3):
        findings.append(
            Finding(
                "unsteady-noise",
                f"{len(starts) - len(kept)} of the {len(starts)} stretches of data behind the PSD hold a "
                "transient, so it rests on the calmest half and may be off. Supply other strain, or a psd file.",
            )
        )
        kept = calm
    return _fit(powers[kept], starts[kept], window, grid), findings


def _transients(whitened: Any, grid: Grid) -> Real:
    """For each stretch, the chance that noise gives its loudest burst in any octave or in the whole band."""
    count = whitened.shape[1]
    chances = []
    octaves = np.log2(grid.frequencies / grid.frequencies[0])
    bands = [octaves >= 0]
    for middle in np.arange(0.5, octaves[-1] + 0.5):
        bands.append(np.abs(octaves - middle) <= 0.75)
    for inside in bands:
        if inside.sum() >= min(16, count):
            power = np.abs(fft.ifft(whitened[:, inside], 2 * inside.sum())) ** 2
            power *= np.log(2) / np.median(np.array_split(power, 7, axis=1)[3])
            for length in (1, 4, 16):
                loudest = uniform_filter1d(power, 2 * length - 1, mode="wrap").max(axis=1)
                chances.append(stats.gamma.sf(loudest * length, length))
    return np.asarray(np.min(chances, axis=0))


def _independent(starts: Any, window: Real) -> float:
    """How many independent periodograms the mean of these overlapping ones is worth."""
    lags, counts = np.unique(np.abs(starts[:, None] - starts), return_counts=True)
    overlaps = np.array([window[lag:] @ window[: max(0, len(window) - lag)] for lag in lags]) / (window @ window)
    return float(len(starts) ** 2 / (counts @ overlaps**2))


def _basis(frequencies: Real, averages: float) -> Any:
    """Cubic B-splines in ln f, or a constant in a band too narrow for them."""
    knots = [frequencies[0]]
    least = max(_FEWEST_BINS, _VALUES_PER_KNOT / averages) * (frequencies[1] - frequencies[0])
    while knots[-1] < frequencies[-1]:
        knots.append(knots[-1] + max(least, _KNOT_SPACING * knots[-1]))
    inner = np.interp(np.log(knots), np.log([knots[0], knots[-1]]), np.log(frequencies[[0, -1]]))
    degree = 3 if len(inner) > 3 else 1
    return BSpline.design_matrix(np.log(frequencies), np.pad(inner, degree, "edge"), degree, extrapolate=True)


def _fit(periodograms: Real, starts: Any, window: Real, grid: Grid) -> Real:
    """Whittle's maximum-likelihood continuum away from the lines, and the plain mean on them."""
    mean = periodograms.mean(axis=0)
    averages = _independent(starts, window)
    basis = _basis(grid.frequencies, averages)
    core, skirt = stats.gamma.isf([_LINE_CORE, _LINE_SKIRT], averages) / averages
    # A slight penalty on curvature carries the continuum across a forest of lines.
    bends = np.diff(np.eye(basis.shape[1]), 2, axis=0)
    penalty = 0.3 / averages * bends.T @ bends

    def smoothed(target: Real, used: Any) -> Real:
        normal = (basis[used].T @ basis[used]).toarray() + penalty
        return np.asarray(basis @ linalg.lstsq(normal, basis[used].T @ target[used])[0])

    log_mean = np.log(mean)
    level = smoothed(median_filter(log_mean, 25, mode="nearest"), np.ones(len(mean), bool))
    for _ in range(12):
        ratio = np.exp(log_mean - level)
        lines = binary_propagation(ratio > core, mask=ratio > skirt)
        level = smoothed(level + ratio - 1, ~lines)
    # On a line 1/mean is too large by n/(n − 1).
    return np.where(lines, np.maximum(mean * averages / max(averages - 1, 1), np.exp(level)), np.exp(level))
