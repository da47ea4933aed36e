"""Stretches in which a detector's data are not data: zeros, a constant, or silence."""

import math

import numpy as np

from psi4pe.plumbing.arrays import Array, Real

# Rounded samples can repeat by chance, but not this many and not for this long.
_LEAST_SAMPLES = 8
_LEAST_SECONDS = 0.004


def runs_of(flags: Array, least: int = 1) -> list[slice]:
    """The stretches of at least ``least`` true values."""
    bounds = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    long_enough = bounds[:, 1] - bounds[:, 0] >= least
    return [slice(int(start), int(stop)) for start, stop in bounds[long_enough]]


def constant_runs(values: Real, rate: float) -> list[slice]:
    """Return the stretches in which the samples repeat for longer than chance allows."""
    least = max(_LEAST_SAMPLES, math.ceil(_LEAST_SECONDS * rate))
    return [slice(run.start, run.stop + 1) for run in runs_of(values[1:] == values[:-1], least - 1)]
