"""Whether the priors cut off a signal: measured by a quick run under wider ones, or else judged from the samples."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from psi4pe.config.priors import Priors, span_of
from psi4pe.config.span import FARTHEST_MPC, NEAREST_MPC
from psi4pe.detector.coverage import check_fits_segment
from psi4pe.detector.geometry import response, sidereal_angle
from psi4pe.detector.network import Network
from psi4pe.errors import Finding, InputError
from psi4pe.inference.likelihood.cosmology import log_volume_density
from psi4pe.inference.run import Posterior, Run
from psi4pe.inference.sampler import fast
from psi4pe.inference.sampler.integral import integrate
from psi4pe.inference.sampler.nested import quick_chain
from psi4pe.inference.sampler.tuning import Accuracy, tuned_likelihood
from psi4pe.plumbing.arrays import Array
from psi4pe.waveforms.template import Template


class Edge(NamedTuple):
    """One end of one parameter's prior."""

    parameter: str
    is_upper: bool

    def limit(self, priors: Priors, gps: float) -> float:
        """Return where it lies. A time is counted from gps."""
        span = span_of(priors, self.parameter, gps)
        return span.high if self.is_upper else span.low


def _both_ends(parameter: str) -> tuple[Edge, Edge]:
    return Edge(parameter, is_upper=False), Edge(parameter, is_upper=True)


_LIGHTEST, _HEAVIEST = _both_ends("total_mass")
_TIME = _both_ends("geocent_time")
_DISTANCE = _both_ends("luminosity_distance")
MASS_AND_DISTANCE = (_LIGHTEST, _HEAVIEST, *_DISTANCE)
EDGES = (*MASS_AND_DISTANCE, *_TIME)

# Evidence beyond an edge, relative to that inside, from which the edge is reported.
NOTABLE = 0.11
# Without a signal a posterior is the prior and reaches every edge. Samples count above this ln L.
_SIGNAL = 15.0
# The share of samples within 0.3 standard deviations of an edge, for a Gaussian that has lost a tenth of itself there.
_PILED = 0.055
# The same for one that has lost a fiftieth.
_TOUCHING = 0.015
# Another place on the sky can put the time at the Earth's centre this many seconds from an arrival at a detector, with
# no samples in between. So a cut in time may pile nothing up. It is the Earth's radius, and a few ms for the timing.
_TIME_SPREAD = 0.028
# An edge in time is looked beyond if this share of the samples arrives that near it, or past it.
_NEAR_IN_TIME = 0.02
_PROBE = Accuracy(0.5, 2, 32, 30, 14)
_PROBE_NLIVE = 160
_PROBE_STEPS = 40
_PRECISE_STEPS = 160
_UNITS = {"total_mass": "solar masses", "luminosity_distance": "Mpc", "geocent_time": "s from gps"}


class Beyond(NamedTuple):
    """What lies past the priors' edges."""

    findings: dict[Edge, Finding]
    log_growth: float  # of the evidence, if the priors' density went on


def open_edges(priors: Priors, edges: Collection[Edge] = EDGES) -> list[Edge]:
    """Return those that cut a usual prior. One that is fixed, or has a shape of its own, ends where it was meant to."""
    spans = {edge: span_of(priors, edge.parameter) for edge in edges}
    return [edge for edge, span in spans.items() if not (span.is_fixed or span.shares)]


def _values(samples: Mapping[str, Array], parameter: str, gps: float) -> Array:
    """Return a parameter's samples, with a time counted from gps."""
    return samples[parameter] - gps if parameter == "geocent_time" else samples[parameter]


def _crowding(samples: Mapping[str, Array], edge: Edge, priors: Priors, gps: float) -> float:
    """Return the share of the samples that fit a signal and lie close to an edge."""
    fits_signal = samples["log_likelihood"] > _SIGNAL
    if fits_signal.sum() < 2:
        return 0.0
    values = _values(samples, edge.parameter, gps)[fits_signal]
    if edge in _TIME or edge.is_upper:
        gaps = np.abs(values - edge.limit(priors, gps))
    else:  # on the scale that keeps the tail at the other end short
        gaps = np.log(values / edge.limit(priors, gps))
    return float(np.sum(gaps < 0.3 * gaps.std()) / len(fits_signal))


def _arrivals(samples: Mapping[str, Array], network: Network) -> Array:
    """Return when each sample reaches each detector, in seconds from gps."""
    offsets = samples["geocent_time"] - network.gps
    longitude = samples["ra"] - sidereal_angle(network.gps, offsets)
    return np.array([offsets + response(detector, longitude, samples["dec"])[1] for detector in network.detectors])


def touched(posterior: Posterior, priors: Priors, network: Network) -> list[Edge]:
    """Return the edges that the posterior comes near enough to have been cut by."""
    samples = posterior.samples
    arrivals = _arrivals(samples, network)
    edges = []
    for edge in open_edges(priors):
        is_touched = _crowding(samples, edge, priors, network.gps) > _TOUCHING
        if edge in _TIME:
            beyond = arrivals - edge.limit(priors, network.gps)
            outermost = (beyond if edge.is_upper else -beyond).max(axis=0)
            is_near = (outermost > -_TIME_SPREAD) & (samples["log_likelihood"] > _SIGNAL)
            is_touched |= bool(is_near.mean() > _NEAR_IN_TIME)
        if is_touched:
            edges.append(edge)
    return edges


def _finding(edge: Edge, priors: Priors, gps: float, cost: str = "") -> Finding:
    side = "upper" if edge.is_upper else "lower"
    limit = f"{side} limit of {edge.limit(priors, gps):g} {_UNITS[edge.parameter]}"
    key = edge.parameter
    if edge in _TIME and not priors.geocent_time:
        key = "time_window, or check gps; refine_gps: true centres it on the signal"
    text = f"the prior's {limit} cuts off the posterior of {edge.parameter}{cost}. Widen the prior {key}."
    return Finding("prior-edge", text)


def _piled(posterior: Posterior, priors: Priors, gps: float, edges: Collection[Edge]) -> dict[Edge, Finding]:
    piled = [edge for edge in open_edges(priors, edges) if _crowding(posterior.samples, edge, priors, gps) > _PILED]
    return {edge: _finding(edge, priors, gps) for edge in piled}


def piled_up(posterior: Posterior, priors: Priors, gps: float, edges: Collection[Edge] = EDGES) -> list[Finding]:
    """Return findings from the samples alone, for edges that no run can look beyond."""
    return list(_piled(posterior, priors, gps, edges).values())


def _first_that_fits(
    template: Template, network: Network, priors: Priors, key: str, choices: Sequence[object]
) -> Priors:
    """Return the priors with the first of the choices for ``key`` at which the template fits the segment, if any."""
    for choice in choices:
        wider = priors.model_copy(update={key: choice})
        try:
            check_fits_segment(template, network, wider)
        except InputError:
            continue
        return wider
    return priors


def _widened(template: Template, network: Network, priors: Priors, edges: Collection[Edge]) -> Priors:
    """Return the priors with each edge moved out, as far as the segment has room for the template."""
    light, heavy = priors.total_mass
    near, far = priors.luminosity_distance
    usual_near, usual_far = Priors().luminosity_distance
    nearest = max(min(near / 4, usual_near), min(near, NEAREST_MPC))
    farthest = min(max(4 * far, usual_far), max(far, FARTHEST_MPC))
    lightest = light / 2 if _LIGHTEST in edges else light
    wide = priors.model_copy(update={"total_mass": (lightest, heavy)})
    if open_edges(priors, _DISTANCE):
        wide = wide.model_copy(update={"luminosity_distance": (nearest, farthest)})
    if _HEAVIEST in edges:
        wide = _first_that_fits(template, network, wide, "total_mass", [(lightest, 2 * heavy), (lightest, 1.3 * heavy)])
    if set(edges) & set(_TIME):
        window = span_of(priors, "geocent_time")
        halves = [max(factor * window.width / 2, 0.05) for factor in (2, 1.3)]
        if priors.geocent_time:
            ranges = [(window.middle - half, window.middle + half) for half in halves]
            return _first_that_fits(template, network, wide, "geocent_time", ranges)
        return _first_that_fits(template, network, wide, "time_window", halves)
    return wide


def _log_volume(priors: Priors) -> float:
    """Return ln of the volume of those priors that can be widened."""
    volume = 1.0
    for parameter in dict.fromkeys(edge.parameter for edge in open_edges(priors)):
        span = span_of(priors, parameter)
        if parameter == "luminosity_distance":
            distances = np.geomspace(span.low, span.high, 400)
            volume *= np.trapezoid(np.exp(log_volume_density(distances)), distances)
        else:
            volume *= span.width
    return math.log(volume)


def _past_each_edge(samples: Mapping[str, Array], priors: Priors, gps: float) -> dict[Edge, Array]:
    """Return, for each edge, which samples lie beyond it."""
    past = {}
    for edge in open_edges(priors):
        values = _values(samples, edge.parameter, gps)
        past[edge] = values > edge.limit(priors, gps) if edge.is_upper else values < edge.limit(priors, gps)
    return past


def _log_gain(log_growth: float, chosen: Array) -> float:
    """Return what the chosen samples add to ln B, if the wider priors' whole evidence is e^log_growth times as much."""
    if not chosen.any():
        return 0.0
    return float(np.logaddexp(0, log_growth + math.log(chosen.mean())))


def look_beyond(
    template: Template, network: Network, priors: Priors, run: Run, edges: Collection[Edge], seed: int
) -> Beyond:
    """Return what a quick run finds if the priors' density goes on past ``edges``."""
    wide = _widened(template, network, priors, edges)
    rng = np.random.default_rng(seed)
    try:
        likelihood, _ = tuned_likelihood(template, network, wide, _PROBE, rng)
    except InputError:  # the wider tables would be too large
        return Beyond(_piled(run, priors, network.gps, EDGES), 0.0)

    # A share that is neither next to none nor nearly all is worth measuring better, where the run was a precise one.
    is_precise = run.diagnostics.nlive > _PROBE_NLIVE
    for nlive, steps in ((_PROBE_NLIVE, _PROBE_STEPS), (min(run.diagnostics.nlive, 6 * _PROBE_NLIVE), _PRECISE_STEPS)):
        integral = integrate(likelihood, quick_chain(likelihood, nlive, steps, rng))
        samples = integral.samples(likelihood, integral.typical_rows(600), rng)
        past = _past_each_edge(samples, priors, network.gps)
        outside = np.any(list(past.values()), axis=0)
        fits_signal = samples["log_likelihood"] > _SIGNAL
        if not (is_precise and 0.02 < np.mean(outside & fits_signal) < 0.97):
            break

    if outside.mean() < 0.9:
        log_growth = -math.log1p(-outside.mean())
    else:  # with few samples left inside, the two runs' evidences tell more than their count does
        log_growth = integral.log_z["comoving"] + _log_volume(wide) - _log_volume(priors) - run.evidence.value
        log_growth = max(log_growth, math.log(10))

    unmoved = [edge for edge in EDGES if edge.limit(wide, network.gps) == edge.limit(priors, network.gps)]
    findings = _piled(run, priors, network.gps, unmoved)
    if fits_signal.mean() < 0.5:
        return Beyond(findings, 0.0)
    for edge, is_past in past.items():
        gain = _log_gain(log_growth, is_past & fits_signal)
        if gain > math.log1p(NOTABLE) and is_past.mean() > 0.05:
            further = edge.limit(wide, network.gps)
            cost = f": going on to {further:g} would add about {gain:.1f} to ln B at the same prior density"
            findings[edge] = _finding(edge, priors, network.gps, cost)
    return Beyond(findings, _log_gain(log_growth, outside & fits_signal))


def time_findings(
    posterior: Posterior, typical: Template, network: Network, priors: Priors, seed: int
) -> list[Finding]:
    """Return whether the prior on time cuts a model of many waveforms, as measured with one that fits as they do."""
    if not set(touched(posterior, priors, network)) & set(_TIME):
        return []
    inside = fast.estimate(typical, network, priors, 3 * _PROBE_NLIVE, seed)
    beyond = look_beyond(typical, network, priors, inside, _TIME, seed)
    measured = [finding for edge, finding in beyond.findings.items() if edge in _TIME]
    return measured or piled_up(posterior, priors, network.gps, _TIME)
