"""One boson mass μ shared by several events, against a mass of its own for each.

Both hypotheses give an event the prior π(μ) that follows from its priors on mass, distance and simulation. With
posteriors p_i, the joint posterior is π Π (p_i / π), and its integral is the Bayes factor for sharing.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from psi4pe.config.settings import Priors
from psi4pe.inference.evidence.derived import BOSON_MASS_EV
from psi4pe.inference.likelihood.cosmology import redshift
from psi4pe.inference.likelihood.distance import log_densities
from psi4pe.plumbing.arrays import Real

_CELLS = 8192
_RESAMPLINGS = 60
# With fewer of an event's samples than this where the others put the mass, its tail there is not measured.
_LEAST_OVERLAP = 10


class Shared(NamedTuple):
    masses: Real  # eV, even in ln μ
    separate: Real  # (events, masses) each event's probability in each cell
    joint: Real  # (masses,)
    log_bayes_factor: float
    error: float  # from the finite number of samples
    is_upper_limit: bool  # the posteriors hardly overlap, and ``joint`` means little

    def quantiles(self, fractions: Sequence[float]) -> list[float]:
        return [float(self.masses[np.searchsorted(np.cumsum(self.joint), fraction)]) for fraction in fractions]


def _prior(mass_mu: Mapping[float, float], priors: Priors) -> tuple[Real, Real]:
    """Edges in ln μ and the probability between them. ``mass_mu`` gives the catalogue's weight for each M μ."""
    grid, densities = log_densities(priors.luminosity_distance)
    stretch = np.log1p(redshift(np.exp(grid)))
    shares = np.exp(densities["comoving"])
    light, heavy = priors.total_mass
    products = np.log(BOSON_MASS_EV * np.array(list(mass_mu)))[:, None] + stretch  # ln(μ × redshifted mass)
    edges = np.linspace(products.min() - math.log(heavy), products.max() - math.log(light), _CELLS + 1)
    counts, knots = np.histogram(products, 1024, weights=np.outer(list(mass_mu.values()), shares))
    masses = np.clip(np.exp((knots[1:] + knots[:-1]) / 2 - edges[:, None]), light, heavy)
    probabilities = -np.diff(masses, axis=0) @ counts
    return edges, probabilities / probabilities.sum()


def _bandwidth(values: Real) -> float:
    """Narrower than Silverman's rule: the integral averages the noise away, but not the bias."""
    spread = min(values.std(), np.ptp(np.quantile(values, [0.25, 0.75])) / 1.34)
    return float(0.6 * spread * len(values) ** -0.2)


def shared(samples: Sequence[Real], mass_mu: Mapping[float, float], priors: Priors, seed: int = 0) -> Shared:
    """``samples`` holds each event's boson masses in eV, under the comoving distance prior."""
    edges, prior = _prior(mass_mu, priors)
    rng = np.random.default_rng(seed)
    logs = [np.clip(np.log(each), edges[0], edges[-1]) for each in samples]
    widths = [max(_bandwidth(each) / (edges[1] - edges[0]), 1.0) for each in logs]
    counts = [np.histogram(each, edges)[0] for each in logs]

    def smoothed(rows: Sequence[Real]) -> Real:
        pairs = zip(rows, widths, strict=True)
        return np.array([gaussian_filter1d(row / row.sum(), width, mode="constant") for row, width in pairs])

    # The prior is smoothed as each posterior is, so their ratio stays finite where the prior ends.
    blurred = smoothed([prior] * len(logs)) + 1e-300

    def joint(posteriors: Real) -> Real:
        return np.asarray(prior * (posteriors / blurred).prod(axis=0))

    separate = smoothed(counts)
    masses = np.exp((edges[1:] + edges[:-1]) / 2)
    found = joint(separate)
    # The number of an event's samples that decide the integral: each counts by the others' posterior at its place.
    deciding = [np.divide(found, row, out=np.zeros_like(found), where=row > 0) for row in separate]
    overlaps = [(n @ w) ** 2 / (n @ w**2) if n @ w**2 else 0.0 for n, w in zip(counts, deciding, strict=True)]
    if min(overlaps) < _LEAST_OVERLAP:
        # As if each event had three more samples spread over the posterior of each of the others.
        unseen = 3 / np.array([[len(each)] for each in logs]) * (separate.sum(axis=0) - separate)
        limit = joint(separate + unseen).sum()
        return Shared(masses, separate, np.zeros_like(found), math.log(limit), math.nan, True)
    again = [joint(smoothed([rng.poisson(n).astype(float) for n in counts])).sum() for _ in range(_RESAMPLINGS)]
    return Shared(
        masses, separate, found / found.sum(), math.log(found.sum()), float(np.std(again) / found.sum()), False
    )
