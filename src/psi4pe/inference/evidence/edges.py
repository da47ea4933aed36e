"""Whether the priors cut off a signal: measured by a quick run under wider ones, or else judged from the samples."""

import math
from collections.abc import Collection, Mapping

import numpy as np

from psi4pe.config.settings import Priors
from psi4pe.detector.coverage import check_fits_segment
from psi4pe.detector.network import Network
from psi4pe.errors import InputError
from psi4pe.inference.likelihood.cosmology import FARTHEST_MPC, NEAREST_MPC, log_volume_density
from psi4pe.inference.run import Run
from psi4pe.inference.sampler import fast
from psi4pe.inference.sampler.integral import integrate
from psi4pe.inference.sampler.nested import quick_chain
from psi4pe.inference.sampler.tuning import Accuracy, tuned_likelihood
from psi4pe.plumbing.arrays import Array
from psi4pe.waveforms.template import Template

Edge = tuple[str, int]  # a parameter, and 0 for its lower limit or 1 for its upper
EDGES: tuple[Edge, ...] = tuple(
    (name, side) for name in ("total_mass", "luminosity_distance", "geocent_time") for side in (0, 1)
)
MASS_AND_DISTANCE = EDGES[:4]
_TIME = EDGES[4:]
# Evidence beyond an edge, relative to that inside, from which the edge is reported.
NOTABLE = 0.11
# Without a signal a posterior is the prior and reaches every edge. Samples count above this ln L.
_SIGNAL = 15.0
# The share of samples within 0.3 standard deviations of an edge: for a Gaussian that has lost a
# tenth of itself there, and for one that has lost a fiftieth.
_PILED = 0.055
_TOUCHING = 0.015
# One arrival at the detectors can mean times at the Earth's centre that are this many seconds apart, with few samples
# between them. So a cut in time may pile nothing up, and any edge this near a share of the samples is looked beyond.
_TIME_SPREAD = 0.05
_NEAR_IN_TIME = 0.02
_PROBE = Accuracy(0.5, 2, 32, 30, 14)
_PROBE_NLIVE = 160
_PROBE_STEPS = 40
_UNITS = {"total_mass": "solar masses", "luminosity_distance": "Mpc", "geocent_time": "s from gps"}


def _limits(priors: Priors) -> dict[str, tuple[float, float]]:
    window = (-priors.time_window, priors.time_window)
    return {"total_mass": priors.total_mass, "luminosity_distance": priors.luminosity_distance, "geocent_time": window}


def _crowding(samples: Mapping[str, Array], priors: Priors, gps: float) -> dict[Edge, float]:
    """The share of the samples that fit a signal and lie close to each edge."""
    seen = samples["log_likelihood"] > _SIGNAL
    shares = {}
    for name, side in EDGES:
        values = samples[name][seen]
        limit = _limits(priors)[name][side]
        if name == "geocent_time":
            gaps = np.abs(values - gps - limit)
        else:  # on the scale that keeps the tail at the other end short
            gaps = limit - values if side else np.log(values / limit)
        shares[name, side] = float(np.sum(gaps < 0.3 * gaps.std()) / len(seen)) if seen.sum() > 1 else 0.0
    return shares


def _near_in_time(run: Run, priors: Priors, gps: float) -> list[Edge]:
    seen = run.samples["log_likelihood"] > _SIGNAL
    offsets = run.samples["geocent_time"] - gps
    limits = _limits(priors)["geocent_time"]
    return [
        edge for edge in _TIME if np.mean(seen & (np.abs(offsets - limits[edge[1]]) < _TIME_SPREAD)) > _NEAR_IN_TIME
    ]


def touched(run: Run, priors: Priors, gps: float) -> list[Edge]:
    """The edges that the posterior comes near enough to have been cut by."""
    crowded = [edge for edge, share in _crowding(run.samples, priors, gps).items() if share > _TOUCHING]
    return list(dict.fromkeys([*crowded, *_near_in_time(run, priors, gps)]))


def _finding(edge: Edge, priors: Priors, what: str) -> str:
    name, side = edge
    limit = f"{('lower', 'upper')[side]} limit of {_limits(priors)[name][side]:g} {_UNITS[name]}"
    key = "time_window, or check gps; refine_gps: true centres it on the signal" if name == "geocent_time" else name
    return f"prior-edge: the prior's {limit} cuts off the posterior of {name}{what}. Widen the prior {key}."


def piled_up(run: Run, priors: Priors, gps: float, edges: Collection[Edge] = EDGES) -> list[str]:
    """Findings from the samples alone, for edges that no run can look beyond."""
    shares = _crowding(run.samples, priors, gps)
    return [_finding(edge, priors, "") for edge in edges if shares[edge] > _PILED]


def _widened(template: Template, network: Network, priors: Priors, edges: Collection[Edge]) -> Priors:
    """Each edge moved out, as far as the segment has room for the template."""
    light, heavy = priors.total_mass
    near, far = priors.luminosity_distance
    usual = Priors().luminosity_distance
    nearest = min(near / 4, usual[0])
    farthest = max(4 * far, usual[1])
    nearest = max(nearest, min(near, NEAREST_MPC))
    farthest = min(farthest, max(far, FARTHEST_MPC))
    wide = priors.model_copy(
        update={
            "total_mass": (light / 2 if ("total_mass", 0) in edges else light, heavy),
            "luminosity_distance": (nearest, farthest),
        }
    )
    options: dict[str, list[object]] = {}
    if ("total_mass", 1) in edges:
        options["total_mass"] = [(wide.total_mass[0], factor * heavy) for factor in (2, 1.3)]
    if any(name == "geocent_time" for name, _ in edges):
        options["time_window"] = [max(factor * priors.time_window, 0.05) for factor in (2, 1.3)]
    for key, values in options.items():
        for value in values:
            try:
                check_fits_segment(template, network, wider := wide.model_copy(update={key: value}))
            except InputError:
                continue
            wide = wider
            break
    return wide


def _log_volume(priors: Priors) -> float:
    distances = np.geomspace(*priors.luminosity_distance, 400)
    reach = np.trapezoid(np.exp(log_volume_density(distances)), distances)
    return math.log(reach * (priors.total_mass[1] - priors.total_mass[0]) * priors.time_window)


def look_beyond(
    template: Template, network: Network, priors: Priors, run: Run, edges: Collection[Edge], seed: int
) -> tuple[list[str], float]:
    """Findings, and ln of the factor by which the evidence grows if the prior's density goes on past ``edges``."""
    wide = _widened(template, network, priors, edges)
    rng = np.random.default_rng(seed)
    try:
        likelihood = tuned_likelihood(template, network, wide, _PROBE, rng)[0]
    except InputError:  # the wider tables would be too large
        return piled_up(run, priors, network.gps), 0.0
    inner = _limits(priors)
    outer = _limits(wide)
    # A share that is neither next to none nor nearly all is worth measuring better, where the run was a precise one.
    for nlive in (_PROBE_NLIVE, min(run.info["nlive"], 6 * _PROBE_NLIVE)):
        integral = integrate(likelihood, quick_chain(likelihood, nlive, _PROBE_STEPS, rng))
        samples = integral.samples(likelihood, integral.typical_rows(600), rng)
        beyond = {}
        for name, side in EDGES:
            values = samples[name] - (network.gps if name == "geocent_time" else 0)
            beyond[name, side] = values > inner[name][1] if side else values < inner[name][0]
        seen = samples["log_likelihood"] > _SIGNAL
        outside = np.any(list(beyond.values()), axis=0)
        if not (0.02 < np.mean(outside & seen) < 0.97 and run.info["nlive"] > _PROBE_NLIVE):
            break
    # Where few samples are left inside, the two runs' evidences tell more than their count does.
    growth = integral.log_z["comoving"] + _log_volume(wide) - _log_volume(priors) - run.log_bayes_factor["comoving"]
    growth = -math.log1p(-outside.mean()) if outside.mean() < 0.9 else max(growth, math.log(10))

    def added(chosen: Array) -> float:
        return float(np.logaddexp(0, growth + math.log(np.mean(chosen & seen)))) if (chosen & seen).any() else 0.0

    findings = piled_up(run, priors, network.gps, [(n, side) for n, side in EDGES if outer[n][side] == inner[n][side]])
    if np.mean(seen) < 0.5:
        return findings, 0.0
    for edge, chosen in beyond.items():
        if added(chosen) > math.log1p(NOTABLE) and chosen.mean() > 0.05:
            reach = f"{outer[edge[0]][edge[1]]:g}"
            what = f": going on to {reach} would add about {added(chosen):.1f} to ln B at the same prior density"
            findings.append(_finding(edge, priors, what))
    return findings, added(outside)


def time_findings(run: Run, typical: Template, network: Network, priors: Priors, seed: int) -> list[str]:
    """Whether the prior on time cuts a model of many waveforms, as measured with one that fits as they do."""
    if not set(touched(run, priors, network.gps)) & set(_TIME):
        return []
    inside = fast.estimate(typical, network, priors, 3 * _PROBE_NLIVE, seed)
    findings = look_beyond(typical, network, priors, inside, _TIME, seed)[0]
    return [each for each in findings if "of geocent_time" in each] or piled_up(run, priors, network.gps, _TIME)
