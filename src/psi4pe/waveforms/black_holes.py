"""Strain modes of quasi-circular black holes from LALSimulation, and draws from their prior."""

import math
import os
from pathlib import Path

import lal
import lalsimulation
import numpy as np

from psi4pe.config.black_holes import BlackHoles
from psi4pe.errors import InputError
from psi4pe.plumbing.arrays import ramp
from psi4pe.waveforms.modes import Modes
from psi4pe.waveforms.template import SOLAR_MASS_SECONDS

SURROGATE_FILES = {"NRSur7dq4": "NRSur7dq4_v1.0.h5", "NRSur7dq2": "NRSur7dq2.h5"}
# (smallest mass ratio, largest spin) for which each surrogate may be evaluated.
_SURROGATE_LIMITS = {"NRSur7dq4": (1 / 6, 0.99), "NRSur7dq2": (1 / 2, 0.8)}
_NOMINAL_MASS = 100.0
_AFTER_PEAK = 120.0


def check_model(settings: BlackHoles) -> int:
    """LAL's number for the model, if it covers the configured prior."""
    try:
        approximant = int(lalsimulation.GetApproximantFromString(settings.model))
    except RuntimeError:
        raise InputError(f"LALSimulation has no model called '{settings.model}'.") from None
    support = lalsimulation.SimInspiralGetSpinSupportFromApproximant(approximant)
    if settings.max_spin > 0 and support != lalsimulation.SIM_INSPIRAL_PRECESSINGSPIN:
        raise InputError(f"{settings.model} has no precessing spins. Choose a model that has, or set max_spin: 0.")
    if settings.model in SURROGATE_FILES:
        least_ratio, top_spin = _SURROGATE_LIMITS[settings.model]
        if settings.max_spin > top_spin or any(p.minimum < least_ratio - 1e-3 for p in settings.mass_ratio_priors):
            raise InputError(
                f"{settings.model} covers mass ratios down to {least_ratio:.3g} and spins up to {top_spin}. "
                "Narrow mass_ratio_priors and max_spin."
            )
    return approximant


def prepare(settings: BlackHoles) -> int:
    """Check the model, point LAL at its data, and return its number."""
    approximant = check_model(settings)
    if settings.model in SURROGATE_FILES:
        folder = str(surrogate_file(settings).parent)
        os.environ["LAL_DATA_PATH"] = os.pathsep.join(dict.fromkeys([folder, *_lal_data_path()]))
    return approximant


def _lal_data_path() -> list[str]:
    return [folder for folder in os.environ.get("LAL_DATA_PATH", "").split(os.pathsep) if folder]


def surrogate_file(settings: BlackHoles) -> Path:
    name = SURROGATE_FILES[settings.model]
    candidates = [settings.data_file] if settings.data_file else [Path(f) / name for f in _lal_data_path()]
    for candidate in candidates:
        if candidate.is_file() and candidate.name == name:
            return candidate
    origin = " (Zenodo record 14999310)" if settings.model == "NRSur7dq4" else ""
    raise InputError(
        f"{settings.model} needs its data file, under the name {name}{origin}; looked for "
        f"{', '.join(map(str, candidates)) or 'it on an empty LAL_DATA_PATH'}. Put it there, set data_file, "
        "or name another model such as IMRPhenomTPHM."
    )


def draw(settings: BlackHoles, seed: int, number: int) -> dict[str, float]:
    """One draw. Its mass ratio comes from an equal mixture of the study's mass-ratio priors."""
    u = np.random.default_rng([seed, number]).random(8).tolist()
    q = settings.mass_ratio_priors[int(u[0] * len(settings.mass_ratio_priors))].quantile(u[1])
    spins = {"a_1": settings.max_spin * u[2], "a_2": settings.max_spin * u[3]}
    angles = {"tilt_1": math.acos(2 * u[4] - 1), "tilt_2": math.acos(2 * u[5] - 1)}
    return {"mass_ratio": q, **spins, **angles, "phi_1": 2 * math.pi * u[6], "phi_2": 2 * math.pi * u[7]}


def starting_frequency(mass_ratio: float, before_peak: float) -> float:
    """M f of the (2,2) mode safely more than ``before_peak`` M before merger (quadrupole formula)."""
    symmetric = mass_ratio / (1 + mass_ratio) ** 2
    return float(0.8 * (5 / (256 * symmetric * before_peak)) ** (3 / 8) / math.pi)


def spin_components(binary: dict[str, float]) -> list[float]:
    components = []
    for body in "12":
        size, tilt, phi = (binary[f"{name}_{body}"] for name in ("a", "tilt", "phi"))
        components += [
            size * math.sin(tilt) * math.cos(phi),
            size * math.sin(tilt) * math.sin(phi),
            size * math.cos(tilt),
        ]
    return components


def strain_modes(settings: BlackHoles, binary: dict[str, float]) -> Modes:
    """r h / M at steps of M, tapered. Spins are defined where the model starts."""
    approximant, q = prepare(settings), binary["mass_ratio"]
    seconds = _NOMINAL_MASS * SOLAR_MASS_SECONDS
    start = 0.0 if settings.model in SURROGATE_FILES else starting_frequency(q, settings.before_peak) / seconds
    primary = _NOMINAL_MASS * lal.MSUN_SI / (1 + q)
    options = lal.CreateDict()
    lal.DictInsertUINT4Value(options, "unlimited_extrapolation", 1)  # prepare() has set the limits
    try:
        node = lalsimulation.SimInspiralChooseTDModes(
            0.0, seconds, primary, q * primary, *spin_components(binary), start, start,
            seconds * lal.C_SI, options, settings.l_max or 8, approximant,
        )  # fmt: skip
    except RuntimeError as error:
        raise InputError(
            f"LALSimulation gave no time-domain modes of {settings.model} for {binary} ({error}). "
            "A model without them can run with route: bilby."
        ) from None
    found = {}
    while node is not None:
        if node.l <= (settings.l_max or node.l) and node.mode.data.data.any():
            found[int(node.l), int(node.m)] = np.array(node.mode.data.data)
        node = node.next
    indices = tuple(sorted(found))
    values = np.array([found[index] for index in indices])
    times = np.arange(values.shape[1], dtype=float) - (np.abs(values) ** 2).sum(axis=0).argmax()
    kept = (times >= -settings.before_peak) & (times <= _AFTER_PEAK)
    times = times[kept]
    window = ramp(times, times[0], 0.85 * times[0]) * ramp(times, times[-1], 0.75 * times[-1])
    return Modes(times, indices, values[:, kept] * window, "strain")
