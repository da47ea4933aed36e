"""The fast engine: from a template and data to evidences and a posterior."""

import math
import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import minimize

from psi4pe.arrays import Array, Real
from psi4pe.config.settings import DISTANCE_PRIORS, Priors, Sampler
from psi4pe.detector.coverage import check_fits_segment
from psi4pe.detector.network import Network
from psi4pe.errors import InputError
from psi4pe.inference.checkpoint import Checkpoint
from psi4pe.inference.dynesty_chain import Progress, dynesty_chain
from psi4pe.inference.kernel import DIMENSIONS, INCLINATION, MASS, SKY_POLAR
from psi4pe.inference.likelihood import FastLikelihood
from psi4pe.inference.nested import Chain, quick_chain
from psi4pe.inference.run import Run, equal_weight_rows, reweighted
from psi4pe.inference.tabulation import Resolution
from psi4pe.waveforms.template import Template

# Largest table error in ln L at SNR 15 and below; it may grow in proportion to the SNR.
FULL_TOLERANCE = 0.004
QUICK_TOLERANCE = 0.04
_PILOT_NLIVE, _PILOT_STEPS = 48, 100
_QUICK_STEPS = 200
_CHECKED_POINTS = 8


@dataclass(frozen=True)
class Integral:
    """A chain's evidences under both distance priors, and its weights under the comoving one."""

    chain: Chain
    log_z: dict[str, float]
    error: dict[str, float]
    weights: Real
    rho: Real
    log_sigma: Real

    @property
    def balance(self) -> float:
        return self.log_z["uniform"] - self.log_z["comoving"]

    @property
    def snr(self) -> float:
        return float(self.rho[-1])

    def typical_points(self, count: int) -> Array:
        """Points evenly spread through the posterior's weight."""
        return self.chain.points[np.searchsorted(np.cumsum(self.weights), (np.arange(count) + 0.5) / count)]


def integrate(likelihood: FastLikelihood, chain: Chain) -> Integral:
    _, rho, log_sigma = likelihood(chain.points)
    log_weights, variance = chain.log_volumes() + chain.log_likelihood, chain.log_evidence_variance()
    log_z, error, weights = {}, {}, {}
    for prior in DISTANCE_PRIORS:
        ratios = likelihood.distance.log_likelihood(prior, rho, log_sigma) - chain.log_likelihood
        log_z[prior], error[prior], weights[prior] = reweighted(log_weights, ratios, variance)
    return Integral(chain, log_z, error, weights["comoving"], rho, log_sigma)


def calibrated(
    template: Template, network: Network, priors: Priors, tolerance: float, rng: np.random.Generator
) -> tuple[FastLikelihood, Integral]:
    """A likelihood whose tables are as fine as these data need, and the pilot run that showed it."""
    check_fits_segment(template, network, priors)
    resolution = Resolution()
    likelihood, error = FastLikelihood(template, network, priors, resolution), math.inf
    while True:
        if error > 1:  # on a table this coarse the last pilot may have found the wrong peak
            pilot = integrate(likelihood, quick_chain(likelihood, _PILOT_NLIVE, _PILOT_STEPS, rng))
        likelihood.tune(pilot.snr, pilot.balance)
        points, allowed = pilot.typical_points(_CHECKED_POINTS), tolerance * max(1.0, pilot.snr / 15)
        error = likelihood.error(points)
        if error <= allowed:
            return likelihood, pilot
        resolution = _refined(resolution, likelihood, points, error / allowed, allowed)
        likelihood = FastLikelihood(template, network, priors, resolution)


def _refined(old: Resolution, likelihood: FastLikelihood, points: Array, excess: float, allowed: float) -> Resolution:
    """Spline errors fall as the step's fourth power. That in time has a bound; the rest is in mass."""
    in_time = likelihood.time_error_bound(points) / allowed
    new = replace(old, times_per_second=float(likelihood.tables.time_axis[1]) * max(1.0, (3 * in_time) ** 0.25))
    if in_time < max(0.5, excess / 1.5):
        new = replace(new, masses_per_efold=old.masses_per_efold * min(4.0, (3 * excess) ** 0.25))
    return new


def _maximise(likelihood: FastLikelihood, integral: Integral) -> Array:
    """The point of highest unmarginalised likelihood, polished from the best few samples."""
    bounded = np.isin(np.arange(DIMENSIONS), (MASS, SKY_POLAR, INCLINATION))

    def folded(point: Array) -> Array:
        return np.where(bounded, np.clip(point, 0, 1), point % 1)

    def cost(point: Array) -> float:
        return -float(likelihood.distance.best(*likelihood(folded(point)[None])[1:])[1][0])

    profile = likelihood.distance.best(integral.rho, integral.log_sigma)[1]
    fits = []
    for start in integral.chain.points[np.argsort(profile)[-3:]]:
        simplex = start + np.vstack([np.zeros(DIMENSIONS), 0.003 * np.eye(DIMENSIONS)])
        options = {"initial_simplex": simplex, "xatol": 1e-4, "fatol": 1e-3, "adaptive": True}
        fits.append(minimize(cost, start, method="Nelder-Mead", options=options))
    return folded(min(fits, key=lambda fit: fit.fun).x)


def _summarise(
    likelihood: FastLikelihood,
    integral: Integral,
    best: Array,
    rng: np.random.Generator,
    info: dict[str, Any],
) -> Run:
    rows = equal_weight_rows(integral.weights, rng)
    rho, log_sigma = integral.rho[rows], integral.log_sigma[rows]
    distance = likelihood.distance.draw(rho, log_sigma, rng)
    snr = np.exp(log_sigma) / distance
    samples = likelihood.coordinates.parameters(integral.chain.points[rows]) | {
        "luminosity_distance": distance,
        "log_likelihood": snr * (rho - snr / 2),
        "network_optimal_snr": snr,
        "network_matched_filter_snr": rho,
    }
    best_fit = likelihood.best_fits(best[None])[0][0]
    peak = likelihood.network.log_likelihood_ratio(likelihood.template, best_fit)
    return Run(integral.log_z, integral.error, peak, best_fit, samples, info | {"likelihood_calls": likelihood.calls})


def identity(template: Template, network: Network) -> list[Any]:
    return [template.modes.to_record(), template.model, template.cutoff, network.to_record()]


def sample(
    template: Template,
    network: Network,
    priors: Priors,
    settings: Sampler,
    checkpoint: Checkpoint | None = None,
    progress: Progress | None = None,
) -> Run:
    """A full run with dynesty. ``progress`` is called with the fraction done."""
    checkpoint = checkpoint or Checkpoint()
    saved = checkpoint.open(__name__, identity(template, network), priors, settings)
    if "run" in saved:
        return Run.from_record(saved["run"])
    started, rng = time.process_time(), np.random.default_rng(settings.seed)
    likelihood, pilot = calibrated(template, network, priors, FULL_TOLERANCE, rng)
    expected_depth = 4 - float(pilot.weights @ (pilot.chain.log_volumes() + np.log(pilot.chain.alive)))
    report = None if progress is None else lambda depth: progress(min(depth / expected_depth, 0.99))
    chain, dynesty_log_z = dynesty_chain(likelihood, settings, rng, checkpoint, saved.get("state"), report)
    integral = integrate(likelihood, chain)
    error = likelihood.error(integral.typical_points(4 * _CHECKED_POINTS))
    if error > 25 * FULL_TOLERANCE * max(1.0, integral.snr / 15):
        raise InputError(
            f"on the posterior the tables are off by {error:.2g} in ln L, although they passed on the pilot "
            "run. Narrow the prior total_mass, try another seed, or use the bilby engine."
        )
    info = {
        "engine": "fast",
        "nlive": settings.nlive,
        "seed": settings.seed,
        "resumed": "state" in saved,
        "table_error": error,
        "dynesty_minus_own_log_evidence": dynesty_log_z
        - float(np.logaddexp.reduce(chain.log_volumes() + chain.log_likelihood)),
    }
    run = _summarise(likelihood, integral, _maximise(likelihood, integral), rng, info)
    run.info["cpu_seconds"] = time.process_time() - started
    return checkpoint.finish(run)


def estimate(
    template: Template,
    network: Network,
    priors: Priors,
    nlive: int,
    seed: int,
    checkpoint: Checkpoint | None = None,
) -> Run:
    """A quick run whose evidence is unbiased.

    ``info["pilot"]`` holds a second, independent and rougher pair of ln B. Choosing what to refine
    by that pair, and never by the estimate itself, keeps a sum of estimates unbiased.
    """
    checkpoint = checkpoint or Checkpoint()
    saved = checkpoint.open(__name__, identity(template, network), priors, nlive, seed)
    if "run" in saved:
        return Run.from_record(saved["run"])
    started, rng = time.process_time(), np.random.default_rng(seed)
    likelihood, pilot = calibrated(template, network, priors, QUICK_TOLERANCE, rng)
    integral = integrate(likelihood, quick_chain(likelihood, nlive, _QUICK_STEPS, rng))
    best = integral.chain.points[likelihood.distance.best(integral.rho, integral.log_sigma)[1].argmax()]
    info = {"engine": "fast", "nlive": nlive, "seed": seed, "pilot": pilot.log_z}
    run = _summarise(likelihood, integral, best, rng, info)
    run.info["cpu_seconds"] = time.process_time() - started
    return checkpoint.finish(run)
