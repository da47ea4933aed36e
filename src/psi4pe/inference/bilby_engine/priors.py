"""The priors as bilby objects."""

import numpy as np
from bilby.core import prior
from bilby.gw.prior import UniformComovingVolume

from psi4pe.config.black_holes import MassRatioPrior
from psi4pe.config.settings import Priors


def _angle(name: str, period: float) -> prior.Prior:
    return prior.Uniform(0, period, name=name, boundary="periodic")


def simulation_priors(priors: Priors, gps: float) -> prior.PriorDict:
    """Return the priors on what every model shares, with the time at this gps."""
    limits = priors.limits
    earliest, latest = limits["geocent_time"]
    return prior.PriorDict(
        {
            "total_mass": prior.Uniform(*limits["total_mass"], name="total_mass"),
            "luminosity_distance": UniformComovingVolume(*limits["luminosity_distance"], name="luminosity_distance"),
            "theta_jn": prior.Sine(name="theta_jn"),
            "phase": _angle("phase", 2 * np.pi),
            "ra": _angle("ra", 2 * np.pi),
            "dec": prior.Cosine(name="dec"),
            "psi": _angle("psi", np.pi),
            "geocent_time": prior.Uniform(gps + earliest, gps + latest, name="geocent_time"),
        }
    )


def black_hole_priors(
    mass_ratio: MassRatioPrior, max_spin: float, azimuths: tuple[str, str] = ("phi_12", "phi_jl")
) -> dict[str, prior.Prior | float]:
    """Return the priors on the mass ratio and the spins. With no spin allowed, those are fixed at zero."""
    exponent = 0 if mass_ratio.uniform_in == "q" else -2
    ratio = {"mass_ratio": prior.PowerLaw(exponent, mass_ratio.minimum, 1, name="mass_ratio")}
    spins = {
        "a_1": prior.Uniform(0, max_spin or 1, name="a_1"),
        "a_2": prior.Uniform(0, max_spin or 1, name="a_2"),
        "tilt_1": prior.Sine(name="tilt_1"),
        "tilt_2": prior.Sine(name="tilt_2"),
    }
    for name in azimuths:
        spins[name] = _angle(name, 2 * np.pi)
    return ratio | (spins if max_spin else dict.fromkeys(spins, 0.0))
