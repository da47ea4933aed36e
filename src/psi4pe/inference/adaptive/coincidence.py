"""Which of each detector's matches one signal could have made. The searches use this."""

from collections.abc import Sequence

import numpy as np

from psi4pe.detector.geometry import site
from psi4pe.plumbing.arrays import Array, Real


def travel_lags(detectors: Sequence[str], step: float) -> Array:
    """Return the time that light takes between each pair of detectors, in whole steps."""
    places = np.array([site(detector)[0] for detector in detectors])
    return np.asarray(np.ceil(np.linalg.norm(places[:, None] - places, axis=2) / step), int)


def coincidence(power: Real, allowed: Array, lags: Array) -> tuple[Real, Array]:
    """Each detector's highest ρ², and its place, within the travel time from the highest of all."""
    first, centre = np.unravel_index(np.argmax(power * allowed), power.shape)
    near = np.abs(np.arange(power.shape[1]) - centre) <= lags[first][:, None]
    places = np.argmax(power * near, axis=1)
    return power[np.arange(len(power)), places], places
