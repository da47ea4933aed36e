"""Runs on one grid of times, with a common crop and origin, and all turning the same way."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import fft

from psi4pe.errors import InputError
from psi4pe.interpolation.mismatch import resampled
from psi4pe.plumbing.arrays import Complex, Real
from psi4pe.waveforms.modes import Modes

# The envelope's power is raised to this, so that its centroid lies at the peak and still moves smoothly.
_SHARPNESS = 4
# A run turns one way if it radiates this share of the most angular momentum that its modes could carry.
_HANDED = 0.5


def clockwise_part(values: Complex) -> Complex:
    """Return the part that turns as exp(−iωt) with ω > 0. With the conjugate's part, conjugated, it is the whole."""
    count = values.shape[-1]
    size = 2 * fft.next_fast_len(count)
    kept = (1 - np.sign(fft.fftfreq(size))) / 2
    kept[size // 2] = 0.5
    return np.asarray(fft.ifft(fft.fft(values, size) * kept)[..., :count])


def envelope_power(values: Complex) -> Real:
    """Return Σ|mode|² without the beats of real modes, whose highest crest would jump from one run to the next."""
    clockwise = clockwise_part(values)
    return np.asarray((np.abs(clockwise) ** 2 + np.abs(values - clockwise) ** 2).sum(axis=0))


def near_peak(power: Real) -> Real:
    """Return weights that sum to one, and pick out the times round the peak."""
    weights = (power / power.max()) ** _SHARPNESS
    return np.asarray(weights / weights.sum())


def _handedness(modes: Modes) -> float:
    """Return +1 for an orbit that turns anticlockwise about z, −1 for the reverse, and 0 for a head-on collision."""
    orders = np.sign([m for _, m in modes.indices])
    power = np.abs(modes.values) ** 2
    clockwise = np.abs(clockwise_part(modes.values)) ** 2
    return float(orders @ (2 * clockwise - power).sum(axis=1) / power.sum())


def _upside_down(modes: Modes) -> Modes:
    """Return the same source, turned by half a circle about the x axis."""
    values = [(-1) ** ell * modes[ell, -m] for ell, m in modes.indices]
    return replace(modes, values=np.array(values))


def turning_alike(runs: Sequence[Modes]) -> list[Modes]:
    """Return the runs, with those upside down that orbit against most of the others."""
    handedness = np.array([_handedness(run) for run in runs])
    usual = np.sign(handedness.sum())
    return [_upside_down(run) if own * usual < -_HANDED else run for run, own in zip(runs, handedness, strict=True)]


def _untapered(modes: Modes, origin: float) -> Modes:
    """Return the modes before their taper, with time counted from ``origin``. The taper's zeros are cut off."""
    window = replace(modes, values=np.ones((1, len(modes.times)), complex)).tapered(modes.taper).values[0].real
    kept = window > 1e-9
    return Modes(modes.times[kept] - origin, modes.indices, modes.values[:, kept] / window[kept])


def on_one_grid(runs: Sequence[Modes]) -> list[Modes]:
    """Return the runs over the times that all of them cover, counted from the centre of each one's peak."""
    shared = sorted(set(runs[0].indices).intersection(*(run.indices for run in runs)))
    if not shared:
        raise InputError("the runs have no mode in common. Check modes and l_max.")
    untapered = []
    for run in runs:
        power = envelope_power(np.array([run[index] for index in shared]))
        untapered.append(_untapered(run, float(near_peak(power) @ run.times)))
    start = max(run.times[0] for run in untapered)
    end = min(run.times[-1] for run in untapered)
    step = float(np.median([run.step for run in runs]))
    if min(-start, end) < 4 * step:
        raise InputError("the runs share no stretch of time round their peaks. Raise before_peak and after_peak.")
    times = np.linspace(start, end, round((end - start) / step) + 1)
    taper = min(float(np.median([run.taper for run in runs])), -start, end)
    return [Modes(times, run.indices, resampled(run, times)).tapered(taper) for run in untapered]
