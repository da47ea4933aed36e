"""The checks that a PSD describes the data that it is used with, at every frequency and time."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d

from psi4pe.detector.dropouts import runs_of
from psi4pe.detector.network import Network
from psi4pe.errors import Finding, InputError
from psi4pe.plumbing.arrays import Array, Complex, Real

_REFUSED_FACTOR = 3.0
_OCTAVE_FACTOR = 10.0
# A level is reported if it is off by this factor, and by this many of its standard deviations.
_FACTOR = 1.2
_SIGMAS = 4.5
_TILE_SECONDS = 0.5
# Tiles with their middle this near the event are left out, since a signal adds power of its own.
_BEFORE = 0.5
_AFTER = 0.25
# Powers are capped at this many times their mean, which bounds what a line or a glitch can add.
_CAP = 4.0
# A line is strong at this many times the median PSD within _CONTINUUM_HZ.
_STRONG_LINE = 100.0
_CONTINUUM_HZ = 20.0
_LEAKAGE_HZ = 5.0
# Data have dropped out where this many independent powers in a row average under this share of the usual.
_SILENT_VALUES = 30
_SILENT = 0.1


class Level(NamedTuple):
    """The power of the data in a band, relative to what the PSD predicts."""

    low: float
    high: float
    factor: float
    scatter: float  # of ln(factor) in Gaussian noise

    @property
    def sigmas(self) -> float:
        """How many standard deviations it is from one, by the cube root, which makes a mean of powers nearly normal."""
        return abs(3 * (math.cbrt(self.factor) - 1) / self.scatter + self.scatter / 3)

    def extends(self, part: "Level") -> bool:
        """Whether this band holds ``part``, and the rest of it is off by the same factor."""
        allowed = 3 * math.sqrt(max(part.scatter**2 - self.scatter**2, 0))
        return self.low <= part.low and self.high >= part.high and abs(math.log(self.factor / part.factor)) <= allowed


def _tiles(whitened: Complex, network: Network, window: Real) -> tuple[Real, Real, Real]:
    """Times from the event, frequencies, and the powers there of a short-time transform, each of mean one."""
    grid = network.grid
    size = 2 * round(min(_TILE_SECONDS, grid.duration / 8) * grid.sampling_frequency / 2)
    starts = np.arange(0, grid.size - size + 1, size // 4)
    taper = np.sin(np.pi * (np.arange(size) + 0.5) / size)
    pieces = starts[:, None] + np.arange(size)
    expected = ((window[pieces] * taper) ** 2).sum(axis=1) * 2 * grid.size / grid.duration**2
    expected[expected == 0] = np.inf  # a tile that lies wholly in a gate, which is left out below
    powers = np.abs(fft.rfft(grid.to_time(whitened)[pieces] * taper)) ** 2 / expected[:, None]
    frequencies = fft.rfftfreq(size, grid.dt)
    flat = window[pieces[:, size // 2]] > 0.95
    inside = (frequencies >= grid.band[0] + frequencies[1]) & (frequencies <= grid.band[1] - frequencies[1])
    times = network.start_time - network.gps + (starts + size / 2) * grid.dt
    return times[flat], frequencies[inside], powers[np.ix_(flat, inside)]


def capped_mean(powers: Array) -> float:
    """The mean of exponential variables, of which a few may be something else."""
    mean = float(np.median(powers)) / math.log(2)
    for _ in range(4):
        mean = float(np.minimum(powers, _CAP * mean).mean()) / -math.expm1(-_CAP)
    return mean


def _near_lines(psd: Real, network: Network, frequencies: Real) -> Array:
    """Return which frequencies lie near a strong line, whose power the window leaks whatever the PSD says."""
    step = 1 / network.grid.duration
    continuum = median_filter(psd, 2 * round(_CONTINUUM_HZ / step) + 1, mode="nearest")
    near = maximum_filter1d(psd > _STRONG_LINE * continuum, 2 * round(_LEAKAGE_HZ / step) + 1)
    return np.interp(frequencies, network.grid.frequencies, near) > 0


def levels(detector: str, network: Network, window: Real) -> list[Level]:
    """Return the levels in the whole band first, then in each run of octaves and in each octave."""
    row = network.detectors.index(detector)
    times, frequencies, powers = _tiles(network.whitened[row], network, window)
    clear = ~_near_lines(network.psd[row], network, frequencies)
    frequencies = frequencies[clear]
    powers = powers[:, clear]
    away = (times < -_BEFORE) | (times > _AFTER)
    powers = powers[away] if away.mean() > 0.4 else powers
    if not powers.size:
        return []
    count = max(1, round(math.log2(network.grid.band[1] / network.grid.band[0])))
    edges = np.geomspace(*network.grid.band, count + 1)
    found = []
    widest_first = sorted(itertools.combinations(range(count + 1), 2), key=lambda pair: pair[0] - pair[1])
    for first, last in widest_first:
        chosen = powers[:, (frequencies >= edges[first]) & (frequencies <= edges[last])]
        # Tiles overlap fourfold in time, and a little in frequency.
        independent = chosen.size / 3.9
        if independent >= 8:
            found.append(Level(edges[first], edges[last], capped_mean(chosen), independent**-0.5))
    return found


def is_noise_free(whitened: Complex, network: Network, window: Real) -> bool:
    """Whether one detector's data are a signal with next to no noise at any time."""
    powers = _tiles(whitened, network, window)[2]
    return bool(powers.size and np.quantile(powers, 0.5, axis=1).max() < 0.1 and _stands_out(whitened, network))


def _stands_out(whitened: Complex, network: Network) -> bool:
    amplitude = np.abs(network.grid.to_time(whitened))
    return bool(np.median(amplitude) < 0.01 * amplitude.max())


def silent_runs(whitened: Complex, network: Network, window: Real) -> list[slice]:
    """Samples at which one detector's noise dies away, as it does in a gap that was filled and then filtered."""
    if len(whitened) < 8 * _SILENT_VALUES:
        return []
    power = np.abs(fft.ifft(whitened, network.grid.size)) ** 2
    power = uniform_filter1d(power, round(_SILENT_VALUES * network.grid.size / len(whitened)), mode="wrap")
    usual = 2 * len(whitened) / network.grid.size**2
    return runs_of((power < _SILENT * min(usual, float(np.quantile(power, 0.75))) * window**2) & (window > 0.9))


def whitening_findings(detector: str, network: Network, window: Real) -> list[Finding]:
    """Refuse a PSD that is far off over the band, and warn of one that is measurably off in any part of it."""
    frequencies = network.grid.frequencies
    whitened = network.whitened[network.detectors.index(detector)]
    # Scaled so that Gaussian noise has a median of one.
    power = np.abs(whitened) ** 2 / (2 * math.log(2) * np.mean(window**2))
    whole = float(np.median(power))
    if whole < 1 / _REFUSED_FACTOR and _stands_out(whitened, network):
        return [Finding("noise-free", f"the {detector} data hold a signal but almost no noise, like an injection.")]
    if not 1 / _REFUSED_FACTOR < whole < _REFUSED_FACTOR:
        raise InputError(
            f"the {detector} PSD does not whiten the {detector} data, which have {whole:.3g} times the power "
            "it predicts. Check that both belong to this detector and time, that neither was rescaled, and the "
            "sampling rate. To go on regardless, set check_whitening: false."
        )
    found = levels(detector, network, window)
    off = [level for level in found if abs(math.log(level.factor)) > math.log(_FACTOR) and level.sigmas > _SIGMAS]
    # The tiles leave out the event and cap a glitch. The plain spectrum shows what is gross even there.
    octaves = np.floor(np.log2(frequencies / frequencies[0]))
    for octave in np.unique(octaves):
        inside = octaves == octave
        factor = float(np.median(power[inside]))
        if not off and inside.sum() >= 16 and not 1 / _OCTAVE_FACTOR < factor < _OCTAVE_FACTOR:
            off = [Level(frequencies[inside][0], frequencies[inside][-1], factor, 1.44 / math.sqrt(inside.sum()))]
    findings = []
    while off:
        worst = max(off, key=lambda level: level.sigmas)
        worst = next(level for level in off if level.extends(worst))
        off = [level for level in off if level.high <= worst.low or level.low >= worst.high]
        findings.append(_finding(detector, worst, whole_band=worst in found[:1]))
    return findings


def _finding(detector: str, level: Level, whole_band: bool) -> Finding:
    halved = whole_band and abs(abs(math.log(level.factor)) - math.log(2)) < max(0.2, 3 * level.scatter)
    advice = "A two-sided PSD taken for a one-sided one, or the reverse, is off by 2."
    question = "Is it the right PSD, and is the noise steady?"
    return Finding(
        "poor-whitening",
        f"from {level.low:.0f} to {level.high:.0f} Hz the {detector} data have {level.factor:.2f} "
        f"(± {level.factor * level.scatter:.2f}) times the power that the PSD predicts, so what that band adds to "
        f"ln B is too {'high' if level.factor > 1 else 'low'}. {advice if halved else question}",
    )
