"""The check that a PSD describes the data that it is used with."""

import math

import numpy as np

from psi4pe.detector.network import Network
from psi4pe.errors import InputError

_WHOLE_BAND_FACTOR = 3.0
_OCTAVE_FACTOR = 10.0


def whitening_findings(network: Network, window_power: float) -> list[str]:
    """Refuse a PSD that is far off over the band; warn of one that is far off in an octave."""
    findings, frequencies = [], network.grid.frequencies
    # Scaled so that Gaussian noise has a median of one, which no signal or glitch moves much.
    powers = np.abs(network.whitened) ** 2 / (2 * math.log(2) * window_power)
    series = np.abs(network.whitened_series(network.spectrum))
    for detector, power, amplitude in zip(network.detectors, powers, series, strict=True):
        level = float(np.median(power))
        if level < 1 / _WHOLE_BAND_FACTOR and np.median(amplitude) < 0.01 * amplitude.max():
            findings.append(f"noise-free: the {detector} data hold a signal but almost no noise, like an injection.")
            continue
        if not 1 / _WHOLE_BAND_FACTOR < level < _WHOLE_BAND_FACTOR:
            raise InputError(
                f"the {detector} PSD does not whiten the {detector} data, which have {level:.3g} times the power "
                "it predicts. Check that both belong to this detector and time, and the sampling rate. "
                "To go on regardless, set check_whitening: false."
            )
        octaves = np.floor(np.log2(frequencies / frequencies[0]))
        for inside in (octaves == octave for octave in np.unique(octaves)):
            level = float(np.median(power[inside]))
            if inside.sum() >= 16 and not 1 / _OCTAVE_FACTOR < level < _OCTAVE_FACTOR:
                findings.append(
                    f"poor-whitening: from {frequencies[inside][0]:g} to {frequencies[inside][-1]:g} Hz the {detector} "
                    f"data have {level:.3g} times the power that the PSD predicts. Is it the right PSD?"
                )
    return findings
