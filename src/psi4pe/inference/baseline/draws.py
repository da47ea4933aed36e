"""Draws of masses and spins, each with an unbiased estimate of its evidence, and their importance weights."""

import math
from typing import NamedTuple

import numpy as np

from psi4pe.inference.baseline import mixture
from psi4pe.inference.baseline.binaries import Space
from psi4pe.inference.baseline.extrinsic import SEEN, Observer
from psi4pe.inference.baseline.mixture import Proposal
from psi4pe.plumbing.arrays import Array, Real

TASK = 8  # draws that share one set of views
KEPT = 8  # views kept for each draw
_PARTS = 2


class Draws(NamedTuple):
    points: Real  # (n, coordinates)
    features: Real  # (n, features)
    log_priors: Real  # (n, mass-ratio priors)
    log_evidence: Real  # (n, distance priors)
    noise: Real  # (n,) the relative variance of that evidence
    frames: Real  # (n, 3) the radiation frame's axis, and the M f of the spins
    seen: Real  # (n, KEPT, columns) views from the draw's posterior

    @classmethod
    def joined(cls, parts: list["Draws"]) -> "Draws":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def log_weights(self, log_proposal: Real) -> Real:
        """Shape (n, mass-ratio priors, distance priors). Their mean is the model's evidence."""
        return self.log_priors[:, :, None] + self.log_evidence[:, None] - log_proposal[:, None, None]


def draw(space: Space, observer: Observer, masses: Proposal, views: Proposal, count: int, seed: list[int]) -> Draws:
    """One task's draws from the proposal ``masses``, each seen from ``count`` draws of the proposal ``views``."""
    rng = np.random.default_rng(seed)
    points = masses.draw(TASK, rng, space.features)
    rings = observer.rings(rng)
    binaries = space.binaries(points)
    pool = observer.views(views, _PARTS * count, rings, rng)
    log_priors = (binaries.log_prior + space.log_ratio_priors(binaries.mass_ratio)).T
    log_evidence = np.full((TASK, 2), -np.inf)
    noise = np.ones(TASK)
    frames = np.zeros((TASK, 3))
    seen = np.zeros((TASK, KEPT, pool.points.shape[1] + len(SEEN)))
    for n in np.flatnonzero(np.isfinite(binaries.log_prior)):
        overlaps = observer.correlator(binaries.total_mass[n], binaries.mass_ratio[n], binaries.spins[n])
        part = pool.part(slice(n % _PARTS * count, (n % _PARTS + 1) * count))
        weighed = observer.weigh(overlaps, part, rings)
        top = weighed[:, :2].max(axis=0)
        if np.isfinite(top).all():
            weights: Array = np.exp(weighed[:, :2] - top)
            log_evidence[n] = top + np.log(weights.sum(axis=0)) - math.log(count)
            noise[n] = 1 / mixture.effective_count(weights[:, 0])
            frames[n] = (*overlaps.axis, overlaps.reference)
            seen[n] = observer.seen(overlaps, part, rings, weighed, mixture.resampled(weights[:, 0], KEPT, rng))
    return Draws(points, space.features(points), log_priors, log_evidence, noise, frames, seen)
