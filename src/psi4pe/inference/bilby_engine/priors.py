"""The priors as bilby objects."""

import numpy as np
from bilby.core import prior
from bilby.gw.prior import UniformComovingVolume

from psi4pe.config.black_holes import MassRatioPrior
from psi4pe.config.settings import Priors


def _angle(name: str, period: float) -> prior.Prior:
    return prior.Uniform(0, period, name=name, boundary="periodic")


def simulation_priors(priors: Priors, gps: float) -> prior.PriorDict:
    near, far = priors.luminosity_distance
    return prior.PriorDict(
        {
            "total_mass": prior.Uniform(*priors.total_mass, name="total_mass"),
            "luminosity_distance": UniformComovingVolume(near, far, name="luminosity_distance"),
            "theta_jn": prior.Sine(name="theta_jn"),
            "phase": _angle("phase", 2 * np.pi),
            "ra": _angle("ra", 2 * np.pi),
            "dec": prior.Cosine(name="dec"),
            "psi": _angle("psi", np.pi),
            "geocent_time": prior.Uniform(gps - priors.time_window, gps + priors.time_window, name="geocent_time"),
        }
    )


def black_hole_priors(
    mass_ratio: MassRatioPrior, max_spin: float, azimuths: tuple[str, str] = ("phi_12", "phi_jl")
) -> dict[str, prior.Prior | float]:
    exponent = 0 if mass_ratio.uniform_in == "q" else -2
    ratio = {"mass_ratio": prior.PowerLaw(exponent, mass_ratio.minimum, 1, name="mass_ratio")}
    spins = {name: prior.Uniform(0, max_spin or 1, name=name) for name in ("a_1", "a_2")}
    spins |= {name: prior.Sine(name=name) for name in ("tilt_1", "tilt_2")}
    spins |= {name: _angle(name, 2 * np.pi) for name in azimuths}
    return ratio | (spins if max_spin else dict.fromkeys(spins, 0.0))
