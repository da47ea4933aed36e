"""Draws of a model's own parameters, each with an unbiased estimate of its evidence, and their importance weights."""

import math
from typing import NamedTuple

import numpy as np

from psi4pe.inference.adaptive import mixture
from psi4pe.inference.adaptive.extrinsic import KEPT_COLUMNS, ExtrinsicSampler
from psi4pe.inference.adaptive.mixture import Proposal
from psi4pe.inference.adaptive.space import Space
from psi4pe.plumbing.arrays import Array, Real

TASK = 8  # draws that share one set of extrinsic samples
KEPT = 8  # extrinsic samples kept for each draw
_PARTS = 2


class Draws(NamedTuple):
    points: Real  # (n, coordinates)
    features: Real  # (n, features)
    log_priors: Real  # (n, the model's priors)
    log_evidence: Real  # (n, distance priors)
    noise: Real  # (n,) the relative variance of that evidence
    frames: Real  # (n, 3) the radiation frame's axis, and the M f of the spins
    kept: Real  # (n, KEPT, columns) extrinsic samples from the draw's posterior

    @classmethod
    def joined(cls, parts: list["Draws"]) -> "Draws":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def log_weights(self, log_proposal: Real) -> Real:
        """Shape (n, the model's priors, distance priors). Their mean is the model's evidence."""
        return self.log_priors[:, :, None] + self.log_evidence[:, None] - log_proposal[:, None, None]


def draw(
    space: Space,
    extrinsic: ExtrinsicSampler,
    intrinsic_proposal: Proposal,
    extrinsic_proposal: Proposal,
    count: int,
    seed: list[int],
) -> Draws:
    """Return one task's draws, each with its evidence from ``count`` extrinsic samples."""
    rng = np.random.default_rng(seed)
    points = intrinsic_proposal.draw(TASK, rng, space.features)
    rings = extrinsic.rings(rng)
    pool = extrinsic.draw(extrinsic_proposal, _PARTS * count, rings, rng)
    log_priors = space.log_priors(points)
    log_evidence = np.full((TASK, 2), -np.inf)
    noise = np.ones(TASK)
    frames = np.zeros((TASK, 3))
    kept = np.zeros((TASK, KEPT, pool.points.shape[1] + len(KEPT_COLUMNS)))
    allowed = np.flatnonzero(np.isfinite(log_priors).any(axis=1))
    for n, overlaps in zip(allowed, space.overlaps(extrinsic.correlator, points, allowed), strict=True):
        first = n % _PARTS * count
        samples = pool.part(slice(first, first + count))
        weighed = extrinsic.weigh(overlaps, samples, rings)
        top = weighed[:, :2].max(axis=0)
        if np.isfinite(top).all():
            weights: Array = np.exp(weighed[:, :2] - top)
            log_evidence[n] = top + np.log(weights.sum(axis=0)) - math.log(count)
            noise[n] = 1 / mixture.effective_count(weights[:, 0])
            frames[n] = (*overlaps.axis, overlaps.reference)
            rows = mixture.resampled(weights[:, 0], KEPT, rng)
            kept[n] = extrinsic.kept(overlaps, samples, rings, weighed, rows)
    return Draws(points, space.features(points), log_priors, log_evidence, noise, frames, kept)
