"""Whether a source is symmetric about its equator, as it must be for absent modes to be mirrored."""

from collections.abc import Collection

import numpy as np

from psi4pe.errors import Finding
from psi4pe.waveforms.modes import Index, Modes

# The part of a mode that breaks the symmetry, relative to all the modes, from which it is reported.
_BROKEN = 0.008
# The tilt of the orbit, in radians, from which it is reported.
_TILT = 0.06
_CYCLES = 4


def _broken(modes: Modes, given: Collection[Index]) -> tuple[float, Index]:
    """The largest r.m.s. of (l, m) − (−1)^l conj (l, −m), halved, among the pairs that were both read."""
    parts = []
    for ell, m in given:
        if m >= 0 and (ell, -m) in given:
            mirror_image = (-1) ** ell * modes[ell, -m].conj()
            parts.append((float(np.linalg.norm(modes[ell, m] - mirror_image)) / 2, (ell, m)))
    size, index = max(parts, default=(0.0, (2, 0)))
    return float(size / np.linalg.norm(modes.values)), index


def _tilt(modes: Modes) -> float:
    """The angle between the orbit's axis and z, from the inspiral.

    In a plane orbit (2, 1) turns at half the rate of (2, 2). A tilt β adds a part of relative size
    2 tan(β/2) that keeps step with (2, 2), and only that part survives an average over whole cycles.
    """
    if not {(2, 1), (2, 2)} <= set(modes.indices):
        return 0.0
    early = modes.times < -30
    dominant = modes[2, 2][early]
    odd = modes[2, 1][early]
    if len(dominant) < 2:
        return 0.0
    phase = np.unwrap(np.angle(dominant))
    cycles = np.abs(phase - phase[-1]) / (2 * np.pi)
    ratios = [0.0]
    loud = np.abs(dominant) > 0.01 * np.abs(modes[2, 2]).max()
    for start in np.arange(0, cycles[0] - _CYCLES, 1.0):
        inside = (cycles > start) & (cycles < start + _CYCLES)
        if inside.any() and loud[inside].all():
            window = np.sin(np.pi * (cycles[inside] - start) / _CYCLES) ** 2 * np.abs(np.gradient(cycles))[inside]
            ratios.append(abs(window @ (odd[inside] / dominant[inside])) / window.sum())
    return float(2 * np.arctan(max(ratios) / 2))


def symmetry_findings(modes: Modes, given: Collection[Index]) -> list[Finding]:
    """Return a warning if the source lacks the symmetry by which the modes that are not ``given`` were filled in."""
    mirrored = [index for index in modes.indices if index not in given]
    size, (ell, m) = _broken(modes, given)
    tilt = _tilt(modes)
    if not mirrored or (size < _BROKEN and tilt < _TILT):
        return []
    if size < _BROKEN:
        sign = f"(2, 1) keeps step with (2, 2), as in an orbit tilted by {np.degrees(tilt):.0f}°"
    elif m:
        sign = f"({ell}, {m}) and ({ell}, {-m}) are not mirror images, by {size:.1%} of the signal"
    else:
        sign = f"({ell}, 0) has {'a real' if ell % 2 else 'an imaginary'} part of {size:.1%} of the signal"
    return [
        Finding(
            "not-symmetric",
            f"{len(mirrored)} absent modes, such as {mirrored[0]}, are filled in as mirror images, which "
            f"needs a source that is symmetric about its equator. But {sign}. Supply the modes with both signs of m.",
        )
    ]
