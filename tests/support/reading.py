"""Reading a run as a catalogue entry would, and a closed-form burst to write."""

import numpy as np

from psi4pe.config.catalogue import Simulation
from psi4pe.readers import discovery, radii

CROP = {"before_peak": 200, "after_peak": 120}
TIMES = np.arange(0, 600, 0.5)


def entry(path, **settings):
    return Simulation(name="test", path=path, **(CROP | settings))


def read(path, **settings):
    simulation = entry(path, **settings)
    return radii.load(discovery.select(path, simulation), simulation)


def burst(times=TIMES, peak=380.0):
    """r M ψ4, which is 0.06 at its ``peak``."""
    return 0.06 * np.exp(1 - np.hypot(1, (times - peak) / 14) - 0.45j * times)


def names(findings):
    return [finding.name for finding in findings]
