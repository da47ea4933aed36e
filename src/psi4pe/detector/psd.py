"""Noise spectra: from files, from off-source data, or from design curves."""

from pathlib import Path
from typing import Any

import numpy as np

from psi4pe.arrays import Real
from psi4pe.columns import read_columns
from psi4pe.errors import InputError
from psi4pe.waveforms.template import Grid

# Strain PSDs lie near 1e-46 /Hz and ASDs near 1e-23; fillers are typically 0.25 or 1.
_PLAUSIBLE_PSD = (1e-60, 1e-33)
_FILLER = 1e-25
_LEAST_SEGMENTS, _ENOUGH_SEGMENTS = 6, 32


def read_psd(path: Path, grid: Grid, *, amplitude: bool) -> Real:
    """The PSD at the band's frequencies, from two columns. ``amplitude`` says that they hold an ASD."""
    rows = read_columns(path, (2,))
    frequencies, values = rows[np.argsort(rows[:, 0], kind="stable")].T
    if not (np.diff(frequencies) > 0).all():
        raise InputError(f"{path}: the first column must hold frequencies, each of them once.")
    low, high = grid.frequencies[[0, -1]]
    if frequencies[0] > low + 1e-6 or frequencies[-1] < high - 1e-6:
        raise InputError(
            f"{path} covers {frequencies[0]:g} to {frequencies[-1]:g} Hz, but the band is {low:g} to {high:g} Hz. "
            "Narrow frequency_band, or supply a wider spectrum."
        )
    used = slice(np.searchsorted(frequencies, low + 1e-6, "right") - 1, np.searchsorted(frequencies, high - 1e-6) + 1)
    frequencies, values = frequencies[used], values[used]
    psd = np.sign(values) * np.minimum(np.abs(values), 1e100) ** 2 if amplitude else values
    typical = np.median(np.nan_to_num(psd))
    if not amplitude and _PLAUSIBLE_PSD[1] < typical < _PLAUSIBLE_PSD[1] ** 0.5:
        raise InputError(f"{path}: values near {typical:.0e} are an ASD, not a PSD. List the file under asd.")
    if amplitude and 0 < typical < _PLAUSIBLE_PSD[0]:
        raise InputError(f"{path}: values near {typical**0.5:.0e} are a PSD, not an ASD. List the file under psd.")
    bad = ~((psd > _PLAUSIBLE_PSD[0]) & (psd < _FILLER))
    if bad.any():
        raise InputError(
            f"{path} holds a filler or impossible value inside the band: {values[bad][0]:g} at "
            f"{frequencies[bad][0]:g} Hz ({bad.sum()} rows, up to {frequencies[bad][-1]:g} Hz). Narrow frequency_band."
        )
    return np.interp(grid.frequencies, frequencies, psd)


def estimate_psd(strain: Any, on_source: slice, window: Real, grid: Grid) -> tuple[Real, list[str]]:
    """The median of half-overlapping periodograms of a gwpy series, clear of the analysed segment."""
    size = len(window)
    starts = [
        *range(on_source.start - size, -1, -size // 2),
        *range(on_source.stop, len(strain) - size + 1, size // 2),
    ]
    pieces = [strain[start : start + size] for start in starts]
    pieces = [piece for piece in pieces if np.isfinite(piece.value).all() and piece.value.any()]
    if len(pieces) < _LEAST_SEGMENTS:
        raise InputError(
            f"only {len(pieces)} clean stretches of {grid.duration:g} s lie outside the segment, and estimating a "
            f"PSD takes {_LEAST_SEGMENTS}. Supply longer strain, or a psd file."
        )
    spectra = [piece.psd(grid.duration, 0, window=window, method="welch").value[grid.bins] for piece in pieces]
    # The expected median of n exponential variables, relative to their mean.
    ranks = np.cumsum(1 / np.arange(len(pieces), 0, -1))
    findings = [
        f"few-psd-segments: the PSD rests on {len(pieces)} stretches of data. Its scatter inflates ln L by "
        f"roughly {200 / len(pieces):.0f} %. Supply longer strain, or a psd file."
    ]
    return np.median(spectra, axis=0) / np.median(ranks), findings if len(pieces) < _ENOUGH_SEGMENTS else []


def design_psd(detector: str, grid: Grid) -> Real:
    """LALSimulation's design curve: Advanced Virgo's for V1, and Advanced LIGO's for any other."""
    import lalsimulation

    curve = lalsimulation.SimNoisePSDAdvVirgo if detector == "V1" else lalsimulation.SimNoisePSDaLIGOZeroDetHighPower
    return np.array([curve(frequency) for frequency in grid.frequencies])
