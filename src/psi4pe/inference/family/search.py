"""A matched-filter search over a family and the total mass, which says where the draws should start."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import fft
from scipy.special import ndtri

from psi4pe.detector.network import Network
from psi4pe.inference.adaptive import mixture
from psi4pe.inference.adaptive.coincidence import coincidence, travel_lags
from psi4pe.inference.adaptive.overlaps import CROSSING
from psi4pe.inference.adaptive.space import Found
from psi4pe.inference.family.space import FamilySpace, leading_count, ranked_basis
from psi4pe.plumbing.arrays import Real
from psi4pe.plumbing.parallel import Workers
from psi4pe.waveforms.template import Template

# The first round tries a few waveforms at every rung of a ladder of masses. Neighbouring rungs match this well.
_MATCH = 0.85
_RUNG_SIZES = (0.002, 0.25)  # in ln M
_WAVEFORMS_PER_PARAMETER = 16
_FIRST_ROUND = 320
_ROUNDS = 3
_ROUND = 64
_CHUNK = 16
_SCORE, _LOG_RANGE, _DETECTORS = range(3)


@dataclass(frozen=True)
class _Filter:
    space: FamilySpace
    network: Network
    time_window: float

    def _matched(self, template: Template, total_mass: float) -> list[float]:
        """Return the columns named above, and then each detector's ρ² and arrival."""
        network = self.network
        grid = network.grid
        _, spectra, powers = ranked_basis(template, total_mass, network)
        whitened = spectra[: leading_count(powers)] * network.whitener[:, None]
        size = 2 * fft.next_fast_len(2 * grid.bins.stop, real=True)
        times = np.arange(size) * grid.duration / size + network.start_time - network.gps
        is_near = np.abs(times) < self.time_window + CROSSING / 2
        products = np.zeros((*whitened.shape[:2], size // 2 + 1), np.complex64)
        products[..., grid.bins] = network.whitened[:, None] * whitened.conj() * (size / 2)
        overlaps = fft.irfft(products)[..., is_near]
        inverse = np.linalg.pinv((whitened @ whitened.conj().transpose(0, 2, 1)).real, hermitian=True)
        power = ((inverse @ overlaps) * overlaps).sum(axis=1)
        best, places = coincidence(power, is_near[is_near], travel_lags(network.detectors, grid.duration / size))
        return [best.sum() / 2, math.log(powers[0] + 1e-300) / 2, *best, *times[is_near][places]]

    def __call__(self, points: Real) -> Real:
        """Return a row for each point. Successive points that differ only in mass share their template."""
        rows = []
        parameters = self.space.parameters(points)
        masses = self.space.mass_axis.masses(points[:, 0])
        for number, mass in enumerate(masses):
            if number == 0 or (parameters[number] != parameters[number - 1]).any():
                template = self.space.family.value.template_at(parameters[number])
            rows.append(self._matched(template, mass))
        return np.array(rows)


def _ladder(template: Template, network: Network, interval: tuple[float, float]) -> Real:
    """Return values of ln M that span the prior, so close that a signal between two of them is found."""
    gain = np.linalg.norm(network.whitener, axis=0)
    rungs = [interval[0]]
    smallest, largest = _RUNG_SIZES
    size = largest

    def match(step: float) -> float:
        here = template.spectra(math.exp(rungs[-1]), network.grid) * gain
        there = template.spectra(math.exp(rungs[-1] + step), network.grid) * gain
        overlaps = fft.ifft((here * there.conj()).sum(axis=0), 4 * len(gain), norm="forward")
        return float(np.abs(overlaps).max() / (np.linalg.norm(here) * np.linalg.norm(there) + 1e-300))

    while rungs[-1] < interval[1]:
        size = min(1.5 * size, largest)
        while size > smallest and match(size) < _MATCH:
            size /= 1.5
        rungs.append(min(rungs[-1] + size, interval[1]))
    return np.array(rungs)


def _first_points(rungs: Real, dimensions: int, rng: np.random.Generator) -> list[Real]:
    """Return for each of some waveforms, which form a Latin hypercube, one point between every two rungs."""
    steps = len(rungs) - 1
    count = max(_WAVEFORMS_PER_PARAMETER * dimensions, math.ceil(_FIRST_ROUND / steps))
    cells = rng.permuted(np.tile(np.arange(count), (dimensions, 1)), axis=1).T
    groups = []
    for scores in ndtri((cells + rng.uniform(0.01, 0.99, cells.shape)) / count):
        log_masses = rungs[:-1] + rng.random() * np.diff(rungs)
        groups.append(np.column_stack([log_masses, np.tile(scores, (steps, 1))]))
    return groups


def search(
    space: FamilySpace, network: Network, time_window: float, rng: np.random.Generator, workers: Workers
) -> Found:
    """Return where the draws should start. ``network`` holds the data in the form that the templates describe."""
    matched = _Filter(space, network, time_window)
    dimensions = len(space.region.names)
    (middle,) = space.parameters(np.zeros((1, 1 + dimensions)))
    rungs = _ladder(space.family.value.template_at(middle), network, space.mass_axis.interval)
    groups = _first_points(rungs, dimensions, rng)
    per_rung = len(groups)
    proposal = space.flat()
    proposals: list[mixture.Proposal] = []
    points = np.zeros((0, 1 + dimensions))
    found = np.zeros((0, _DETECTORS + 2 * len(network.detectors)))
    for number in range(1, _ROUNDS + 2):
        if number > 1:
            proposals.append(proposal)
            groups = np.split(proposal.draw(_ROUND, rng, space.features), _ROUND // _CHUNK)
        points = np.concatenate([points, *groups])
        found = np.concatenate([found, *workers([partial(matched, group) for group in groups])])
        features = space.features(points)
        widths = np.diff(rungs)[np.searchsorted(rungs[1:-1], points[:, 0])]
        densities = [np.log(per_rung / widths) + mixture.log_normal(points[:, 1:])]
        densities += [each.log_density(points, features) + math.log(_ROUND) for each in proposals]
        # More volume lies within a longer range. That and the score are softened, as the detectors count apart.
        log_weights = 0.75 * found[:, _SCORE] + 2 * found[:, _LOG_RANGE] + space.log_priors(points)[:, 0]
        weights = mixture.tempered(log_weights - np.logaddexp.reduce(densities), 12 * number)
        proposal = mixture.refitted(proposal, points, weights, math.ceil(number / 2), rng, features)
    powers, arrivals = np.split(found[found[:, _SCORE].argmax(), _DETECTORS:], 2)
    return Found(proposal, powers, arrivals, [])
