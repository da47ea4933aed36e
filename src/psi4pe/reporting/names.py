"""How models and parameters are called in tables and on axes."""

import math
from collections.abc import Iterable

import numpy as np

from psi4pe.inference.run import Run

MODELS = {
    "psi4": "Ψ4",
    "h-ffi": "h (filtered)",
    "d2h-ffi": "δ²h (filtered)",
    "h-no-filter": "h (no filter)",
    "d2h-no-filter": "δ²h (no filter)",
}
FORMALISMS = {"psi4": "Ψ4", "ffi": "filtered strain", "no-filter": "unfiltered strain", "strain": "strain"}
# The rows of the parameter tables, in order.
TABULATED = {
    "total_mass": "Redshifted total mass [M☉]",
    "total_mass_source": "Source-frame total mass [M☉]",
    "mass_1_source": "Source-frame primary mass [M☉]",
    "mass_2_source": "Source-frame secondary mass [M☉]",
    "chirp_mass": "Redshifted chirp mass [M☉]",
    "chirp_mass_source": "Source-frame chirp mass [M☉]",
    "mass_ratio": "Mass ratio",
    "chi_eff": "χeff",
    "chi_p": "χp",
    "luminosity_distance": "Luminosity distance [Mpc]",
    "inclination": "Inclination [rad]",
    "final_mass_source": "Source-frame final mass [M☉]",
    "final_spin": "Final spin",
    "omega_1": "Primary field frequency ω1/μ",
    "omega_2": "Secondary field frequency ω2/μ",
    "boson_mass": "Boson mass [1e-13 eV]",
}
SHOWN_UNITS = {"boson_mass": 1e-13}
SAMPLED = {
    "total_mass": "Total mass [M☉]",
    "luminosity_distance": "Distance [Mpc]",
    "theta_jn": "θ_JN [rad]",
    "phase": "Phase [rad]",
    "psi": "Polarisation ψ [rad]",
    "ra": "Right ascension [rad]",
    "dec": "Declination [rad]",
    "geocent_time": "Time − GPS [ms]",
}
BLACK_HOLE_CORNER = {
    "chirp_mass": "Redshifted\nchirp mass [M☉]",
    "mass_1_source": "Source-frame\nprimary [M☉]",
    "mass_2_source": "Source-frame\nsecondary [M☉]",
    "mass_ratio": "Mass ratio",
    "chi_eff": "χeff",
    "chi_p": "χp",
    "luminosity_distance": "Distance [Mpc]",
}


def quoted(run: Run, wanted: Iterable[str]) -> list[str]:
    """Those parameters that every sample has a number for."""
    numeric = (name for name in wanted if name in run.samples and run.samples[name].dtype.kind == "f")
    return [name for name in numeric if np.isfinite(run.samples[name]).all()]


def effective_samples(run: Run) -> int:
    """How many independent samples a posterior is worth. Those of a catalogue all are; black holes' share draws."""
    count = len(run.samples["total_mass"])
    is_binary = "black_holes" in run.info["provenance"]["settings"]
    return min(count, math.floor(effective_draws(run))) if is_binary else count


def effective_draws(run: Run) -> float:
    """Of a black-hole model. Plain bilby is one member, and each of its samples is a draw."""
    return float(
        run.info["effective_members"]["comoving"] if run.info["members"] > 1 else len(run.samples["total_mass"])
    )
