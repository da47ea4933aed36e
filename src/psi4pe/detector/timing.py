"""When a signal arrives, for events whose published time is only good to a tenth of a second."""

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d

from psi4pe.detector.geometry import site
from psi4pe.detector.network import Network
from psi4pe.plumbing.arrays import Complex, Real

_TOTAL_MASSES = np.geomspace(20, 600, 96)
# Seconds from gps: how far a signal is sought, and how near it must be for the usual prior to hold all of it.
_REACH = 0.25
_NEAR_ENOUGH = 0.05
# Noise reaches a network SNR of about 6 in this search.
_LEAST_SNR = 7.0


def _merger(total_mass: float, frequencies: Real) -> Complex:
    """The spectrum of two equal black holes with no spin, which peak near t = 0."""
    import lal
    import lalsimulation

    wanted = lal.CreateREAL8Vector(len(frequencies))
    wanted.data = frequencies
    mass = total_mass * lal.MSUN_SI / 2
    plus, _ = lalsimulation.SimInspiralChooseFDWaveformSequence(
        0.0, mass, mass, 0, 0, 0, 0, 0, 0, 0.0, 1e6 * lal.PC_SI, 0.0, None, lalsimulation.IMRPhenomD, wanted
    )
    return np.asarray(plus.data.data)


def signal_offset(network: Network) -> float:
    """Seconds from gps to the signal's peak in the loudest detector; zero if that is near, or none stands out."""
    size = fft.next_fast_len(2 * network.grid.bins.stop)
    step = network.grid.duration / size
    times = network.times[0] + step * np.arange(size)
    near = np.abs(times) < _REACH
    places = np.array([site(detector)[0] for detector in network.detectors])
    crossing = np.linalg.norm(places[:, None] - places, axis=2).max()

    best_power = _LEAST_SNR**2
    best_time = 0.0
    for total_mass in _TOTAL_MASSES:
        template = _merger(total_mass, network.grid.frequencies) * network.whitener
        template /= np.linalg.norm(template, axis=1, keepdims=True) + 1e-300
        powers = np.abs(fft.ifft(network.whitened * template.conj(), size, norm="forward")[:, near]) ** 2
        within_crossing = maximum_filter1d(powers, 2 * round(crossing / step) + 1, axis=1)
        coincident = powers + within_crossing.sum(axis=0) - within_crossing
        if coincident.max() > best_power:
            best_power = coincident.max()
            best_time = times[near][coincident.max(axis=0).argmax()]
    return round(float(best_time), 2) if abs(best_time) > _NEAR_ENOUGH else 0.0
