"""The two distance priors, their mixture, and the tables that marginalise over them.

Sampling under one prior and reweighting to the other can leave a handful of effective samples.
So the samplers use a mixture in which both carry about the same evidence: the weight back to
either is then bounded, and about half of all samples count for each.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from psi4pe.inference.likelihood import cosmology, marginal
from psi4pe.plumbing.arrays import Real, spline_coefficients

_DENSITY_POINTS = 2001
_QUADRATURE_ORDER = 32
_DRAW_CELLS = 400


def log_densities(limits: tuple[float, float]) -> tuple[Real, dict[str, Real]]:
    """An even grid in ln D, and each prior's normalised log density per unit ln D on it."""
    grid = np.linspace(math.log(limits[0]), math.log(limits[1]), _DENSITY_POINTS)
    comoving = cosmology.log_volume_density(np.exp(grid)) + grid
    comoving -= np.log(np.trapezoid(np.exp(comoving), grid))
    return grid, {"comoving": comoving, "uniform": grid - math.log(limits[1] - limits[0])}


def mix(comoving: Real, uniform: Real, balance: float) -> Real:
    """The mixture of two log quantities, balanced when ``balance`` = ln Z_uniform − ln Z_comoving."""
    return np.asarray(np.logaddexp(comoving + balance, uniform) - np.logaddexp(balance, 0))


@dataclass(frozen=True)
class DistanceTables:
    """Marginalised likelihoods, tabulated for matched-filter SNRs up to ``loudest``."""

    limits: tuple[float, float]
    loudest: int

    def mixture(self, balance: int) -> marginal.Marginal:
        return _table(self, balance)

    def alone(self, prior: str) -> marginal.Marginal:
        return _table(self, prior)

    def log_likelihood(self, prior: str, rho: Real, log_sigma: Real) -> Real:
        out = np.empty(len(rho))
        marginal.look_up(_table(self, prior), rho, log_sigma, out)
        return out

    def draw(self, rho: Real, log_sigma: Real, rng: np.random.Generator) -> Real:
        """Distances from the posterior under the comoving prior."""
        out = np.empty(len(rho))
        density = _table(self, "comoving").density
        marginal.draw(density, rho, log_sigma, rng.random(len(rho)), np.empty(_DRAW_CELLS), out)
        return np.clip(out, *self.limits)

    def best(self, rho: Real, log_sigma: Real) -> tuple[Real, Real]:
        """The most likely distance within the limits, and ln L there."""
        sigma = np.exp(log_sigma)
        snr = np.clip(rho, sigma / self.limits[1], sigma / self.limits[0])
        return sigma / snr, snr * (rho - snr / 2)


def _axes(tables: DistanceTables) -> tuple[Real, Real]:
    """The edges of the prior put features of width 1/ρ into ln σ; the step resolves them."""
    near, far = tables.limits
    rho = np.arange(marginal.RHO_START, tables.loudest + 1, marginal.RHO_STEP)
    return rho, np.arange(math.log(0.03 * near), math.log(3 * tables.loudest * far), 1 / tables.loudest)


def _density(log_density: Real, grid: Real) -> marginal.Density:
    nodes, weights = np.polynomial.legendre.leggauss(_QUADRATURE_ORDER)
    return marginal.Density(log_density, float(grid[0]), float(grid[-1]), (nodes + 1) / 2, weights / 2)


@functools.lru_cache(maxsize=8)
def _node_values(tables: DistanceTables, prior: str) -> Real:
    grid, densities = log_densities(tables.limits)
    rho, log_sigma = np.meshgrid(*_axes(tables), indexing="ij")
    values = np.empty(rho.shape)
    marginal.integrate(_density(densities[prior], grid), rho.ravel(), log_sigma.ravel(), values.ravel())
    return values


@functools.lru_cache(maxsize=24)
def _table(tables: DistanceTables, prior_or_balance: str | int) -> marginal.Marginal:
    grid, densities = log_densities(tables.limits)
    if isinstance(prior_or_balance, str):
        values = _node_values(tables, prior_or_balance)
        density = densities[prior_or_balance]
    else:
        values = mix(_node_values(tables, "comoving"), _node_values(tables, "uniform"), prior_or_balance)
        density = mix(densities["comoving"], densities["uniform"], prior_or_balance)
    spline = spline_coefficients(np.ascontiguousarray(spline_coefficients(values.T).T))
    start = float(_axes(tables)[1][0])
    return marginal.Marginal(spline, start, 1 / tables.loudest, _density(density, grid))
