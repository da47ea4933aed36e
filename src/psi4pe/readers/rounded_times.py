"""Times that were printed with few digits, as AthenaK's six, put back on the even steps that they came from.

Uneven steps that are exact can look just the same, so the waveform decides: it is smooth only on its true times.
"""

from collections.abc import Mapping

import numpy as np
from scipy.interpolate import make_interp_spline

from psi4pe.plumbing.arrays import Real
from psi4pe.waveforms.modes import Index

# Rounding to under this share of a step changes nothing that matters.
_NEGLIGIBLE = 5e-4
_SHORTEST = 12  # samples in a stretch of even steps
# What is left is reported if it puts this r.m.s. error into the waveform, as a share of it.
_NOTABLE = 2e-3
_NEAR_PEAK = 100  # samples on either side


def _last_digit(times: Real) -> Real:
    """The value of each time's last digit: to so many decimals, to so many figures, or in single precision."""
    size = np.maximum(np.abs(times), 1e-30)
    magnitude = 10 ** np.floor(np.log10(size))
    candidates = [np.full(len(times), 10.0**-decimals) for decimals in range(6)]
    candidates += [magnitude * 10.0 ** (1 - figures) for figures in range(3, 9)]
    candidates.append(np.spacing(size.astype(np.float32)).astype(float))
    digit = np.zeros(len(times))
    for unit in candidates:
        if np.abs(times / unit - np.rint(times / unit)).max() < 1e-6:
            digit = np.maximum(digit, unit)
    return digit


def _evened(times: Real, digit: Real) -> Real:
    """Straight lines through the longest stretches that fit one within their rounding."""
    evened, waiting = times.copy(), [(0, len(times))]
    while waiting:
        start, stop = waiting.pop()
        own, counts = times[start:stop], np.arange(stop - start)
        if len(own) < _SHORTEST or np.ptp(np.diff(own)) < 1e-9:
            continue
        line = np.polyval(np.polyfit(counts, own, 1, w=1 / np.maximum(digit[start:stop], 1e-6)), counts)
        if (np.abs(own - line) <= 0.6 * digit[start:stop] + 0.1 * digit[start:stop].max()).all():
            evened[start:stop] = line
            continue
        chord = np.linspace(own[0], own[-1], len(own))
        bend = start + 1 + int(np.abs(own - chord)[1:-1].argmax())
        waiting += [(start, bend), (bend, stop)]
    return evened


def _roughness(times: Real, values: Real) -> float:
    """How far the odd samples lie from a spline through the even ones, as a share of the waveform."""
    errors = make_interp_spline(times[::2], values[::2], k=5)(times[1:-1:2]) - values[1:-1:2]
    return float(np.linalg.norm(errors) / np.linalg.norm(values[1:-1:2]))


def _restored(rows: Real) -> tuple[Real, float]:
    """One mode's true times, and the relative error that rounding still puts into it near its peak."""
    times, values = rows[:, 0], rows[:, 1:]
    if len(times) < 2 * _SHORTEST or np.ptp(np.diff(times)) < 1e-9:
        return times, 0.0
    digit = _last_digit(times)
    sizes = np.nan_to_num(np.abs(values).max(axis=1), posinf=0.0)
    peak = int(sizes.argmax())
    near = slice(max(0, peak - _NEAR_PEAK), peak + _NEAR_PEAK)
    if digit.max() < _NEGLIGIBLE * np.median(np.diff(times)) or not 0 < sizes[peak] < 1e100:
        return times, 0.0

    evened, values = _evened(times, digit), np.nan_to_num(values[near], posinf=0.0, neginf=0.0)
    roughness = _roughness(times[near], values)
    if (np.diff(evened) > 0).all() and (smoother := _roughness(evened[near], values)) < 0.9 * roughness:
        times, roughness = evened, smoother
    rate = np.linalg.norm(np.gradient(values, times[near], axis=0)) / np.linalg.norm(values)
    expected = float(rate * digit[near].max() / np.sqrt(12))
    is_even = np.ptp(np.diff(times[near])) < 1e-9
    return times, expected if roughness > expected / 2 and not is_even else 0.0


def with_true_times(modes: Mapping[Index, Real]) -> tuple[dict[Index, Real], list[str]]:
    """Each mode's rows with its times restored, and a warning if that failed. The loudest mode decides for its like."""
    decided: dict[bytes, tuple[Real, float]] = {}
    for rows in sorted(modes.values(), key=lambda rows: -np.nan_to_num(np.abs(rows[:, 1:])).max()):
        if (key := rows[:, 0].tobytes()) not in decided:
            decided[key] = _restored(rows)
    restored = {}
    for index, rows in modes.items():
        restored[index] = np.column_stack([decided[rows[:, 0].tobytes()][0], rows[:, 1:]])
    error = next(iter(decided.values()))[1]
    if error < _NOTABLE:
        return restored, []
    return restored, [
        f"rounded-times: the times are printed with few digits and their steps are uneven, so they cannot be "
        f"restored. That puts an error of about {error:.1%} into the waveform. Print the times with more digits."
    ]
