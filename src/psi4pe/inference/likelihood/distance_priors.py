"""The two distance priors, and their mixture.

Sampling under one prior and reweighting to the other can leave a handful of effective samples.
So the samplers use a mixture in which both carry about the same evidence: the weight back to
either is then bounded, and about half of all samples count for each.
"""

import math

import numpy as np

from psi4pe.inference.likelihood import cosmology
from psi4pe.plumbing.arrays import Real

_DENSITY_POINTS = 2001


def log_densities(limits: tuple[float, float]) -> tuple[Real, dict[str, Real]]:
    """An even grid in ln D, and each prior's normalised log density per unit ln D on it."""
    grid = np.linspace(math.log(limits[0]), math.log(limits[1]), _DENSITY_POINTS)
    comoving = cosmology.log_volume_density(np.exp(grid)) + grid
    comoving -= np.log(np.trapezoid(np.exp(comoving), grid))
    return grid, {"comoving": comoving, "uniform": grid - math.log(limits[1] - limits[0])}


def mix(comoving: Real, uniform: Real, balance: float) -> Real:
    """The mixture of two log quantities, balanced when ``balance`` = ln Z_uniform − ln Z_comoving."""
    return np.asarray(np.logaddexp(comoving + balance, uniform) - np.logaddexp(balance, 0))
