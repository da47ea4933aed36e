"""What one sampling run yields, whichever engine made it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from psi4pe.plumbing.arrays import Array, Real, log_sum
from psi4pe.plumbing.store import Record


@dataclass(frozen=True)
class Run:
    log_bayes_factor: dict[str, float]  # against noise, for each distance prior
    log_bayes_factor_error: dict[str, float]  # one standard deviation
    max_log_likelihood: float  # the ratio to noise, with nothing marginalised
    best_fit: dict[str, float]
    samples: dict[str, Array]  # equal weights, under the comoving prior
    info: dict[str, Any]

    def noting(self, **info: Any) -> "Run":
        return replace(self, info=self.info | info)

    def to_record(self) -> Record:
        return Record({k: v for k, v in vars(self).items() if k != "samples"}, self.samples)

    @classmethod
    def from_record(cls, record: Record) -> "Run":
        return cls(**record.meta, samples=record.arrays)


def reweighted(log_weights: Real, log_ratios: Real, variance: float) -> tuple[float, float, Real]:
    """ln Z, its error and the posterior weights, after multiplying nested samples by ratios.

    ``variance`` is that of ln Z as sampled; the scatter of the ratios adds to it.
    """
    target = log_weights + log_ratios
    log_z = log_sum(target)
    before, after = np.exp(log_weights - log_sum(log_weights)), np.exp(target - log_z)
    return log_z, float(np.sqrt(variance + ((after - before) ** 2).sum())), after


def equal_weight_rows(weights: Real, rng: np.random.Generator) -> Array:
    """Rows kept by rejection sampling, shuffled."""
    return rng.permutation(np.flatnonzero(weights > rng.random(len(weights)) * weights.max()))
