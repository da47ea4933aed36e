"""Nested-sampling chains, and a quick way to make one."""

import math
from typing import NamedTuple

import numpy as np

from psi4pe.inference.likelihood.simd import LANES
from psi4pe.inference.likelihood.tabulated import FastLikelihood
from psi4pe.plumbing.arrays import Array, Real, log_sum

FIRST_SCALE = 0.5
# A run could stop on the plateau of noise before it meets the signal, so it always goes this
# many e-folds down in volume.
LEAST_DEPTH = 8.0


class Chain(NamedTuple):
    """Dead points in order of death, the final live points included."""

    points: Array  # (n, 7)
    log_likelihood: Real
    alive: Array  # the number of live points when each died

    def log_volumes(self) -> Real:
        """ln of the volume that each point stands for, as the guide measures it.

        Shrinking by 1 − 1/n at each death, rather than by exp(−1/n), makes Z itself unbiased,
        which matters when the evidences of many small runs are added.
        """
        return np.append(0.0, np.cumsum(np.log1p(-1 / self.alive[:-1]))) - np.log(self.alive)

    def evidence(self, log_integrand: Real) -> tuple[float, float, Real]:
        """ln Z, its error and the points' weights, for any integrand and not only the one sampled.

        The error propagates the variance 1/n² of each step in ln(volume). It includes the scatter
        of the integrand over a contour of the sampled likelihood.
        """
        log_weights = self.log_volumes() + log_integrand
        log_z = log_sum(log_weights)
        weights = np.exp(log_weights - log_z)
        beyond = np.cumsum(weights[::-1])[::-1]
        return log_z, float(np.linalg.norm(beyond / self.alive - weights)), weights


def finish(dead: list[Chain], points: Array, log_likelihood: Real) -> Chain:
    order = np.argsort(log_likelihood, kind="stable")
    last = Chain(points[order], log_likelihood[order], np.arange(len(order), 0, -1))
    return Chain(*(np.concatenate(columns) for columns in zip(*dead, last, strict=True)))


def quick_chain(likelihood: FastLikelihood, nlive: int, steps: int, rng: np.random.Generator) -> Chain:
    """Replace the worse half of the live points at a time, with no per-point cost in Python."""
    half = LANES * math.ceil(nlive / (2 * LANES))
    points = likelihood.guide.draw(2 * half, rng)
    values = likelihood(points)[0]
    dead: list[Chain] = []
    scale = FIRST_SCALE
    log_z = -math.inf
    depth = 0.0
    while depth < LEAST_DEPTH or log_sum(values) - math.log(2 * half) - depth > log_z - 1:
        order = np.argsort(values, kind="stable")
        worse = order[:half]
        better = order[half:]
        log_z = np.logaddexp(log_z, log_sum(values[worse]) - math.log(2 * half) - depth)
        depth += math.log(2)
        dead.append(Chain(points[worse], values[worse], np.arange(2 * half, half, -1)))
        points[worse], values[worse], scale = likelihood.evolve(
            points[better], values[better], np.arange(half), values[worse[-1]], steps, scale, next_seed(rng)
        )
    return finish(dead, points, values)


def next_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**62))
