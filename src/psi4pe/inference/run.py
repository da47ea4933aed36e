"""What one sampling run yields, whichever engine made it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from psi4pe.plumbing import store
from psi4pe.plumbing.arrays import Array, Complex, Real, log_sum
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

    def with_fit(self, fit: Complex, data: Complex) -> "Run":
        """Given the whitened spectra of the best fit and of the data, in each detector."""
        snr = float(np.vdot(fit, data).real / np.linalg.norm(fit))
        return self.noting(best_fit_whitened=[fit.real.tolist(), fit.imag.tolist()], best_fit_matched_filter_snr=snr)

    @property
    def evidence(self) -> tuple[float, float]:
        """ln B and its error, under the comoving prior."""
        return self.log_bayes_factor["comoving"], self.log_bayes_factor_error["comoving"]

    @property
    def fit(self) -> Complex:
        real, imaginary = np.array(self.info["best_fit_whitened"])
        return np.asarray(real + 1j * imaginary)

    def to_record(self) -> Record:
        return Record({k: v for k, v in vars(self).items() if k != "samples"}, self.samples)

    @classmethod
    def from_record(cls, record: Record) -> "Run":
        return cls(**record.meta, samples=record.arrays)


def read_runs(*paths: Path) -> dict[str, Run]:
    return {name: Run.from_record(record) for path in paths for name, record in store.load(path, "runs").items()}


def read_run(path: Path) -> Run:
    return Run.from_record(store.load_first(path, "runs"))


def write_runs(path: Path, runs: Mapping[str, Run]) -> None:
    store.save(path, "runs", {name: run.to_record() for name, run in runs.items()})


def reweighted(log_weights: Real, log_ratios: Real, variance: float) -> tuple[float, float, Real]:
    """ln Z, its error and the posterior weights, after multiplying nested samples by ratios.

    ``variance`` is that of ln Z as sampled; the scatter of the ratios adds to it.
    """
    target = log_weights + log_ratios
    log_z = log_sum(target)
    before = np.exp(log_weights - log_sum(log_weights))
    after = np.exp(target - log_z)
    return log_z, float(np.sqrt(variance + ((after - before) ** 2).sum())), after


def equal_weight_rows(weights: Real, rng: np.random.Generator) -> Array:
    """Rows kept by rejection sampling, shuffled."""
    return rng.permutation(np.flatnonzero(weights > rng.random(len(weights)) * weights.max()))
