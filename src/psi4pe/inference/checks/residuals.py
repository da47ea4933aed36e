"""Whether the data less the best fit look like the noise around them.

The n frequencies of a band make n complex samples in time, which are independent in Gaussian noise. So the power in a
box of time and frequency, over that in the same band at other times, follows Fisher's F.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft, special

from psi4pe.detector.data import Data
from psi4pe.detector.network import Network
from psi4pe.detector.whitening import capped_mean
from psi4pe.inference.checks.records import Checks, Residual
from psi4pe.inference.result import Result
from psi4pe.plumbing.arrays import Array, Complex, Real

# The first box holds the fit, but for this share of its power at each edge.
_LEFT_OUT = 0.02
# The others are this many times as long and reach this many times as high, for signal where the fit has none.
_BOXES = ((1.0, 1.0), (2.0, 1.5), (4.0, 2.5))
_MARGIN = 0.01
_LONGEST = 0.8
# Noise is measured this many seconds clear of the largest box, and of gates.
_CLEARANCE = 0.1
_FEWEST = 24
# Below this share of the PSD's power the data have no noise, and the PSD is the yardstick.
_NOISE_FREE = 0.1


class _Box(NamedTuple):
    start: float
    end: float
    bins: slice


def _span(axis: Real, power: Real) -> Array:
    return axis[np.searchsorted(np.cumsum(power), np.array([_LEFT_OUT, 1 - _LEFT_OUT]) * power.sum())]


def _boxes(network: Network, fit: Complex) -> list[_Box]:
    frequencies = network.grid.frequencies
    power = (np.abs(fft.ifft(fit, network.grid.size)) ** 2).sum(axis=0)
    near = np.abs(network.times - network.times[power.argmax()]) < _LONGEST
    start, end = _span(network.times[near], power[near])
    low, high = _span(frequencies, (abs(fit) ** 2).sum(axis=0))
    boxes = []
    length = end - start + 2 * _MARGIN
    for longer, higher in _BOXES:
        extra = max(0.0, min(longer * length, _LONGEST) - length)
        first, last = np.searchsorted(frequencies, [low / higher, high * higher])
        boxes.append(_Box(start - _MARGIN - 0.75 * extra, end + _MARGIN + 0.25 * extra, slice(first, last + 1)))
    return boxes


def _tested(network: Network, residual: Complex, box: _Box, largest: _Box, roll_off: float) -> Residual | None:
    powers = np.abs(fft.ifft(residual[:, box.bins], norm="ortho")) ** 2 / 2
    since = np.arange(powers.shape[1]) * network.grid.duration / powers.shape[1]
    times = since + network.times[0]
    flat = np.minimum(since, network.grid.duration - since) > roll_off
    inside = flat & (times >= box.start) & (times <= box.end)
    around = flat & ((times < largest.start - _CLEARANCE) | (times > largest.end + _CLEARANCE))
    excess = {}
    count = 0
    yardstick = 0.0
    for detector, power in zip(network.detectors, powers, strict=True):
        on = power[inside & ~network.in_gates(detector, times)]
        off = power[around & ~network.in_gates(detector, times, _CLEARANCE)]
        if len(off) < _FEWEST:
            return None
        level = capped_mean(off)
        level = level if level > _NOISE_FREE else 1.0
        excess[detector] = 2 * float(on.sum() / level - len(on))
        count = count + len(on)
        yardstick += len(on) ** 2 / len(off)
    if not count:
        return None
    chance = special.fdtrc(2 * count, 2 * count**2 / yardstick, 1 + sum(excess.values()) / (2 * count))
    band = network.grid.frequencies[box.bins]
    return Residual(p_value=chance, times=(box.start, box.end), band=(band[0], band[-1]), excess=excess)


def residual_of(network: Network, fit: Complex, roll_off: float) -> Residual | None:
    """Return the worst box, with a p-value that allows for trying several, or None if there is too little noise."""
    boxes = _boxes(network, fit)
    tests = []
    for box in boxes:
        test = _tested(network, network.whitened - fit, box, boxes[-1], roll_off)
        if test:
            tests.append(test)
    if not tests:
        return None
    worst = min(tests, key=lambda test: test.p_value)
    log_none_as_bad = len(tests) * np.log1p(-min(worst.p_value, 1 - 1e-12))
    return worst.model_copy(update={"p_value": -float(np.expm1(log_none_as_bad))})


def with_residual(checks: Checks, data: Data, result: Result) -> Checks:
    """Return a model's own checks with the test of its residual, which is the same for every model."""
    return checks.model_copy(update={"residual": residual_of(data.network, result.whitened_fit, data.roll_off)})
