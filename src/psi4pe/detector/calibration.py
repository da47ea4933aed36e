"""Calibration envelopes, and response curves drawn from them.

An envelope gives the factor that corrects the data. A template is therefore divided by it.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

from psi4pe.detector.network import Network
from psi4pe.errors import Finding, InputError
from psi4pe.plumbing.arrays import Complex, Real
from psi4pe.plumbing.columns import read_columns
from psi4pe.waveforms.template import Grid

CURVES = 64
_NODES = 10
_COLUMNS = "frequency, and then amplitude and phase at the median, at −1σ and at +1σ"
_AMPLITUDES = (0.5, 2.0)
_MOST_RADIANS = 1.5


def read_envelope(path: Path, grid: Grid) -> Real:
    """Return an envelope's rows by rising frequency, or raise an InputError if they are none or miss the band."""
    rows = read_columns(path)
    if rows.shape[1] != 7:
        raise InputError(f"{path} has {rows.shape[1]} columns. A calibration envelope has seven: {_COLUMNS}.")
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    rows = rows[~(rows[:, 0] <= 0)]
    if not (len(rows) and np.isfinite(rows).all() and (np.diff(rows[:, 0]) > 0).all()):
        raise InputError(f"{path}: a calibration envelope must hold finite numbers, with each frequency once.")
    frequencies = rows[:, 0]
    low, high = grid.frequencies[[0, -1]]
    if frequencies[0] > low * (1 + 1e-6) or frequencies[-1] < high * (1 - 1e-6):
        raise InputError(
            f"the calibration envelope {path} covers {frequencies[0]:g} to {frequencies[-1]:g} Hz, but the band is "
            f"{low:g} to {high:g} Hz. Narrow frequency_band, or supply a wider envelope."
        )
    used = rows[max(np.searchsorted(frequencies, low) - 1, 0) : np.searchsorted(frequencies, high) + 1]
    median, lower, upper = used[:, 1:3], used[:, 3:5], used[:, 5:]
    is_near_one = _AMPLITUDES[0] < np.median(median[:, 0]) < _AMPLITUDES[1]
    if not is_near_one or np.median(upper[:, 1] - lower[:, 1]) > _MOST_RADIANS:
        raise InputError(
            f"{path}: a calibration envelope has amplitudes near 1, not percentages, and phases in radians. Its "
            f"columns are {_COLUMNS}."
        )
    if ((lower > median + 1e-6) | (median > upper + 1e-6)).any():
        raise InputError(f"{path}: its median does not lie between −1σ and +1σ. The columns must be {_COLUMNS}.")
    return rows


def _curves(envelope: Real, grid: Grid, rng: np.random.Generator) -> Complex:
    """Return splines in ln f through independent Gaussian nodes, as the LVK's analyses take them."""
    log_frequencies = np.log(grid.frequencies)
    nodes = np.linspace(log_frequencies[0], log_frequencies[-1], _NODES)
    at_nodes = np.array([np.interp(nodes, np.log(envelope[:, 0]), column) for column in envelope.T[1:]])
    median, lower, upper = at_nodes.reshape(3, 2, _NODES)
    drawn = median + (upper - lower) / 2 * rng.standard_normal((CURVES, 2, _NODES))
    amplitude, phase = CubicSpline(nodes, drawn, axis=2)(log_frequencies).swapaxes(0, 1)
    return np.asarray(np.maximum(amplitude, 0.05) * np.exp(1j * phase))


def corrections(files: Mapping[str, Path], network: Network) -> Complex:
    """Return factors that would correct the data, shape (curves, detectors, frequencies). With no file there are none.

    They depend on the envelopes and the band alone, so that every model meets the same ones.
    """
    curves = np.ones((CURVES if files else 0, *network.psd.shape), complex)
    for detector, path in files.items():
        rng = np.random.default_rng(list(detector.encode()))
        curves[:, network.detectors.index(detector)] = _curves(read_envelope(path, network.grid), network.grid, rng)
    return curves


def envelope_findings(files: Mapping[str, Path], network: Network) -> list[Finding]:
    """Return the warning that a detector lacks an envelope while another has one. A faulty one is an InputError."""
    for path in files.values():
        read_envelope(path, network.grid)
    lacking = [detector for detector in network.detectors if detector not in files]
    if not (files and lacking):
        return []
    text = f"{' and '.join(lacking)} has no envelope, so the calibration term is too small. Add one under calibration."
    return [Finding("partial-calibration", text)]


def recalibrated(network: Network, correction: Complex) -> Network:
    """Return the data times a factor, shape (detectors, frequencies). Their noise changes with them."""
    series = network.grid.to_time(network.spectrum * correction)
    return replace(network, series=series, psd=network.psd * np.abs(correction) ** 2)
