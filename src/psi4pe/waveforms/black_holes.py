"""Strain modes of quasi-circular black holes from LALSimulation, and draws from their prior."""

import math
import os
from collections.abc import Sequence
from pathlib import Path

import lal
import lalsimulation
import numpy as np

from psi4pe.config.black_holes import BlackHoles
from psi4pe.errors import InputError
from psi4pe.plumbing.arrays import ramp
from psi4pe.waveforms.modes import Modes
from psi4pe.waveforms.template import SOLAR_MASS_SECONDS

# By names in lower case, since LAL takes them in any.
SURROGATE_FILES = {"nrsur7dq4": "NRSur7dq4_v1.0.h5", "nrsur7dq2": "NRSur7dq2.h5"}
# (smallest mass ratio, largest spin) for which each surrogate may be evaluated.
_SURROGATE_LIMITS = {"nrsur7dq4": (1 / 6, 0.99), "nrsur7dq2": (1 / 2, 0.8), "nrhybsur3dq8": (1 / 6, 0.8)}
_NOMINAL_MASS = 100.0
_BEFORE_PEAK, _AFTER_PEAK = 2500.0, 120.0
# The M f of the (2,2) mode at which adaptive draws define their spins, and the highest at which they start.
_REFERENCE, _LATEST_START = 0.028, 0.009


def is_surrogate(settings: BlackHoles) -> bool:
    """One of fixed length, with a data file that psi4pe looks for."""
    return settings.model.lower() in SURROGATE_FILES


def _approximant(model: str) -> int:
    try:
        return int(lalsimulation.GetApproximantFromString(model))
    except RuntimeError:
        raise InputError(f"LALSimulation has no model called '{model}'.") from None


def coverage(model: str) -> tuple[float, float, str]:
    """The smallest mass ratio and the largest spin of the usual prior that a model takes, and its kind of spins."""
    try:
        support = lalsimulation.SimInspiralGetSpinSupportFromApproximant(_approximant(model))
    except RuntimeError:
        raise InputError(f"LALSimulation knows the name '{model}', but does not implement that model.") from None
    least_ratio, top_spin = _SURROGATE_LIMITS.get(model.lower(), (1 / 6, 0.99))
    if support == lalsimulation.SIM_INSPIRAL_ALIGNEDSPIN:
        return least_ratio, top_spin, "aligned"
    return least_ratio, top_spin * (support == lalsimulation.SIM_INSPIRAL_PRECESSINGSPIN), "precessing"


def check_model(settings: BlackHoles) -> int:
    """LAL's number for the model, if it covers the configured prior."""
    _, any_spin, spins = coverage(settings.model)
    if settings.max_spin > 0 and not (any_spin and spins in ("precessing", settings.spins)):
        remedy = "set spins: aligned or max_spin: 0" if any_spin else "set max_spin: 0"
        raise InputError(f"{settings.model} has no {settings.spins} spins. Choose a model that has, or {remedy}.")
    if is_surrogate(settings):
        least_ratio, top_spin = _SURROGATE_LIMITS[settings.model.lower()]
        if settings.max_spin > top_spin or any(p.minimum < least_ratio - 1e-3 for p in settings.mass_ratio_priors):
            raise InputError(
                f"{settings.model} covers mass ratios down to {least_ratio:.3g} and spins up to {top_spin}. "
                "Narrow mass_ratio_priors and max_spin."
            )
    return _approximant(settings.model)


def prepare(settings: BlackHoles) -> int:
    """Check the model, point LAL at its data, and return its number."""
    approximant = check_model(settings)
    if is_surrogate(settings):
        folder = str(surrogate_file(settings).parent)
        os.environ["LAL_DATA_PATH"] = os.pathsep.join(dict.fromkeys([folder, *_lal_data_path()]))
    return approximant


def _lal_data_path() -> list[str]:
    return [folder for folder in os.environ.get("LAL_DATA_PATH", "").split(os.pathsep) if folder]


def surrogate_file(settings: BlackHoles) -> Path:
    name = SURROGATE_FILES[settings.model.lower()]
    candidates = [settings.data_file] if settings.data_file else [Path(f) / name for f in _lal_data_path()]
    for candidate in candidates:
        if candidate.is_file() and candidate.name == name:
            return candidate
    origin = " (Zenodo record 14999310)" if name.startswith("NRSur7dq4") else ""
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


def _lal_modes(
    settings: BlackHoles, q: float, spins: Sequence[float], start: float, reference: float, step: float
) -> Modes:
    """r h / M on the model's own time axis. ``start`` and ``reference`` are M f of the (2,2) mode."""
    approximant, seconds = prepare(settings), _NOMINAL_MASS * SOLAR_MASS_SECONDS
    primary = _NOMINAL_MASS * lal.MSUN_SI / (1 + q)
    options = lal.CreateDict()
    lal.DictInsertUINT4Value(options, "unlimited_extrapolation", 1)  # prepare() has set the limits
    try:
        first = node = lalsimulation.SimInspiralChooseTDModes(
            0.0, step * seconds, primary, q * primary, *spins, start / seconds, reference / seconds,
            seconds * lal.C_SI, options, settings.l_max or 8, approximant,
        )  # fmt: skip
    except RuntimeError as error:
        raise InputError(
            f"LALSimulation gave no time-domain modes of {settings.model} for mass ratio {q:.4g} and spins "
            f"{np.round(spins, 4).tolist()} ({error}). A model without them can run with route: bilby; one that "
            "has a data file needs it on LAL_DATA_PATH."
        ) from None
    found = {}
    while node is not None:
        if node.l <= (settings.l_max or node.l) and (values := node.mode.data.data).any():
            found[int(node.l), int(node.m)] = values
        node = node.next
    if min(m for _, m in found) >= 0:  # some models with aligned spins leave the mirror modes out
        found |= {(ell, -m): (-1) ** ell * values.conj() for (ell, m), values in found.items() if m}
    indices = tuple(sorted(found))
    values = np.array([found[index] for index in indices])
    if not np.isfinite(values).all():
        raise InputError(f"{settings.model} gave NaN for mass ratio {q:.4g} and spins {np.round(spins, 4).tolist()}.")
    return Modes(float(first.mode.epoch) / seconds + step * np.arange(values.shape[1]), indices, values, "strain")


def strain_modes(settings: BlackHoles, binary: dict[str, float]) -> Modes:
    """r h / M at steps of M, tapered. Spins are defined where the model starts."""
    q, before_peak = binary["mass_ratio"], settings.before_peak or _BEFORE_PEAK
    start = 0.0 if is_surrogate(settings) else starting_frequency(q, before_peak)
    modes = _lal_modes(settings, q, spin_components(binary), start, start, 1.0)
    times = np.arange(len(modes.times), dtype=float) - modes.amplitude.argmax()
    kept = (times >= -before_peak) & (times <= _AFTER_PEAK)
    times = times[kept]
    window = ramp(times, times[0], 0.85 * times[0]) * ramp(times, times[-1], 0.75 * times[-1])
    return Modes(times, modes.indices, modes.values[:, kept] * window, "strain")


def takes_coarse_steps(settings: BlackHoles) -> bool:
    """Effective-one-body models refuse a step that does not resolve every ringdown mode."""
    return "eob" not in settings.model.lower()


def modes_in_band(
    settings: BlackHoles, q: float, spins: Sequence[float], lowest: float, room: float, step: float
) -> tuple[Modes, float]:
    """Tapered modes whose (2,2) is whole from M f = ``lowest``, if ``room`` M allow, and the M f of their spins."""
    if settings.before_peak:
        lowest, room = 0.0, min(room, settings.before_peak)
    start = min(max(0.88 * lowest, starting_frequency(q, room)), _LATEST_START)
    reference = _REFERENCE if takes_coarse_steps(settings) else start  # those models define spins at their start
    if is_surrogate(settings):  # a fixed length, which is cut to size below
        start, room = 0.0, min(room, (starting_frequency(q, 1.0) / (0.8 * start)) ** (8 / 3) * 1.2)
    modes = _lal_modes(settings, q, spins, start, reference, step)
    peak = modes.times[(modes.values.real**2 + modes.values.imag**2).sum(axis=0).argmax()]
    if modes.times[-1] < peak + 20:
        raise InputError(f"{settings.model} ends at the merger, where a heavy event is loudest. Choose another model.")
    # The model's own origin is kept where it is the merger, so that bilby's waveform for a sample is this one.
    times = modes.times - (peak if abs(peak) > 40 else 0.0)
    kept = slice(*np.searchsorted(times, [-room, _AFTER_PEAK + 30]))
    times = times[kept]
    window = ramp(times, times[0], 0.85 * times[0]) * ramp(times, times[-1], 0.75 * times[-1])
    return Modes(times, modes.indices, modes.values[:, kept] * window, "strain"), reference
