"""The LVC NR format (arXiv:1703.01076): r h / M against t/M, as splines of each mode's amplitude and phase.

ψ4 is its second derivative, so it inherits whatever cutoff the strain was integrated with.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
from scipy.interpolate import BSpline, make_interp_spline

from psi4pe.errors import InputError
from psi4pe.plumbing import text
from psi4pe.plumbing.arrays import Real
from psi4pe.plumbing.hdf5 import as_text, open_hdf5, read_numbers
from psi4pe.readers.listing import INFINITY, THETA_PHI, Listing, Rows, base_stem
from psi4pe.waveforms.differentiation import second_derivative
from psi4pe.waveforms.modes import Index

# In M. A finer step would only magnify the splines' own error, which is usually 1e-6.
_STEP = 0.5
# An orbit's direction is told from its (2, 2) mode if that turns this far, and its axis is this near to ±z.
_LEAST_TURN = 4 * np.pi
_UPRIGHT = 0.9


def _spline(group: h5py.Group, file: Path) -> tuple[Real, BSpline]:
    knots, values = (read_numbers(group[name], file) for name in "XY")
    degree = min(int(group["deg"][()]) if "deg" in group else 5, 5, len(knots) - 1)
    if len(knots) != len(values) or degree < 1 or not (np.isfinite(knots + values).all() and all(np.diff(knots) > 0)):
        raise InputError(f"{file}: {group.name} is not a spline: X must rise, with one finite Y for each.")
    return knots, make_interp_spline(knots, values, k=degree)


def _trusted(times: Real, knots: Real) -> Real:
    """Where knots crowd, the nearest knot in place of each time.

    A mode that passes through zero has a kink in its amplitude and a jump in its phase. There the
    splines hold at the simulation's own samples, which become knots, and ring between them.
    """
    right = np.clip(np.searchsorted(knots, times), 1, len(knots) - 1)
    low = knots[right - 1]
    high = knots[right]
    crowded = high - low <= max(_STEP, min(1.5 * np.diff(knots).min(), 3 * _STEP))
    return np.unique(np.where(crowded, np.where(times - low < high - times, low, high), times))


def _psi4(content: h5py.File, file: Path, index: Index) -> Real:
    groups = (content[f"{part}_l{index[0]}_m{index[1]}"] for part in ("amp", "phase"))
    (first, amplitude), (second, phase) = (_spline(group, file) for group in groups)
    start = max(first[0], second[0])
    end = min(first[-1], second[-1])
    if end - start < 16 * _STEP:
        raise InputError(f"{file}: mode {index} lasts only {end - start:g} M. Its times must be in units of the mass.")
    text.check_size(f"{file}: mode {index}, lasting {end - start:g} M,", int(400 * (end - start) / _STEP))
    times = np.linspace(start, end, round((end - start) / _STEP) + 1)
    knots = np.union1d(first, second)
    nodes = _trusted(times, knots[np.diff(knots, prepend=-np.inf) > 1e-3])
    values = second_derivative(nodes, amplitude(nodes) * np.exp(1j * phase(nodes)), times)
    return np.column_stack([times, values.real, values.imag])


def _is_conjugate(content: h5py.File, file: Path) -> bool:
    """For an orbit about +z, the phase of (2, 2) falls. Some files store minus the phase."""
    axis = float(np.ravel(content.attrs.get("LNhatz", 0.0))[0]) if "phase_l2_m2" in content else 0.0
    if abs(axis) < _UPRIGHT:
        return False
    (knots, amplitude), (_, phase) = (_spline(content[f"{part}_l2_m2"], file) for part in ("amp", "phase"))
    turn = float(phase(knots[amplitude(knots).argmax()]) - phase(knots[0]))
    return turn * np.sign(axis) > _LEAST_TURN


def scan_hdf5(file: Path, content: h5py.File) -> list[Listing]:
    names = (re.fullmatch(r"amp(_l(\d+)_m(-?\d+))", name) for name in content)
    found = {(int(each[2]), int(each[3])): f"phase{each[1]}" for each in names if each}
    if not found:
        return []
    for absent in (name for name in found.values() if name not in content):
        raise InputError(f"{file} has an amplitude without its phase, {absent}.")

    def read(_: float, modes: Sequence[Index]) -> Rows:
        with open_hdf5(file) as opened:
            return {index: _psi4(opened, file, index) for index in modes}

    # SXS extracts strain in the basis (θ, φ). Other groups integrate their ψ4, and so keep its sign.
    sign = THETA_PHI if "SXS" in as_text(content.attrs.get("NR-group", "")) else 1
    run = base_stem(file)
    conjugate = _is_conjugate(content, file)
    contents = {INFINITY: list(found)}
    listing = Listing("lvc-nr", file, contents, read, True, run, retarded=True, sign=sign, conjugate=conjugate)
    return [replace(listing, quantity="strain", differentiated=True)]
