"""Noise spectra: from files or from design curves."""

import numpy as np

from psi4pe.config.event import Spectrum, origin_of
from psi4pe.detector.dropouts import runs_of
from psi4pe.detector.psd_files import read_spectrum
from psi4pe.errors import InputError
from psi4pe.plumbing.arrays import Array, Real
from psi4pe.waveforms.template import Grid

# Strain PSDs lie near 1e-46 /Hz and ASDs near 1e-23; fillers are typically 0.25 or 1.
_PLAUSIBLE_PSD = (1e-60, 1e-33)
_FILLER = 1e-25
_MOST_NOTCHED = 0.25  # of the band


def _notches(psd: Real) -> Array:
    """Huge values with a spectrum on both sides. At an end of the file they mean that there is no spectrum."""
    inside = np.zeros(len(psd), bool)
    for run in runs_of(psd >= _FILLER):
        inside[run] = run.start > 0 and run.stop < len(psd) and psd[run.start - 1] > 0 and psd[run.stop] > 0
    return inside


def read_psd(source: Spectrum, grid: Grid, *, amplitude: bool | None, detector: str) -> Real:
    """The PSD at the band's frequencies. ``amplitude``, or else the size of the values, tells an ASD."""
    path = origin_of(source)
    rows = read_spectrum(source, detector)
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
    if amplitude is None:
        amplitude = bool(np.median(np.nan_to_num(values[used])) > _PLAUSIBLE_PSD[1])
    psd = np.sign(values) * np.minimum(np.abs(values), 1e100) ** 2 if amplitude else values
    notched = _notches(psd)[used]
    psd = psd[used]
    values = values[used]
    frequencies = frequencies[used]
    typical = np.median(np.nan_to_num(psd))
    if not amplitude and _PLAUSIBLE_PSD[1] < typical < _PLAUSIBLE_PSD[1] ** 0.5:
        raise InputError(f"{path}: values near {typical:.0e} are an ASD, not a PSD. List it under asd.")
    if amplitude and 0 < typical < _PLAUSIBLE_PSD[0]:
        raise InputError(f"{path}: values near {typical**0.5:.0e} are a PSD, not an ASD. List it under psd.")
    bad = ~((psd > _PLAUSIBLE_PSD[0]) & (psd < _FILLER))
    if np.mean(np.interp(grid.frequencies, frequencies, notched) > 0) <= _MOST_NOTCHED:
        bad = bad & ~notched
        psd = np.where(notched, _FILLER, psd)
    if bad.any():
        raise InputError(
            f"{path} holds a filler or impossible value inside the band: {values[bad][0]:g} at "
            f"{frequencies[bad][0]:g} Hz ({bad.sum()} rows, up to {frequencies[bad][-1]:g} Hz). Narrow frequency_band."
        )
    return np.interp(grid.frequencies, frequencies, psd)
