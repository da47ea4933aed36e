"""Which waveforms of a survey deserve a fresh run, and with how many live points."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from psi4pe.config.priors import DISTANCE_PRIORS
from psi4pe.config.settings import Sampler, Survey
from psi4pe.inference.run import Run
from psi4pe.plumbing.arrays import log_sum

Weights = Mapping[str, float]


def equal_weights(names: Iterable[str]) -> dict[str, float]:
    return dict.fromkeys(names, 1.0)


def weightings_for(weights: Weights) -> list[Weights]:
    """Return the prior weights to refine a survey for: a model's own, and equal ones, which serve its subsets."""
    return [equal_weights(weights), weights]


def _pilot_shares(runs: Mapping[str, Run], weights: Weights, prior: str) -> dict[str, float]:
    """Return each waveform's share of the evidence, by its pilot run."""
    terms = []
    for name, weight in weights.items():
        pilot = runs[name].diagnostics.pilot
        assert pilot is not None, "only quick runs are refined"
        terms.append(pilot[prior] + math.log(weight))
    shares = np.exp(np.array(terms) - log_sum(np.array(terms)))
    return dict(zip(weights, shares.tolist(), strict=True))


def refinement(
    runs: Mapping[str, Run], weightings: Iterable[Weights], sampler: Sampler, survey: Survey
) -> dict[str, int]:
    """Return live points for the waveforms that matter under any of these prior weights, the heaviest first.

    The variance of a sum of evidences is least when live points follow the shares. Only the pilot
    runs are consulted: a choice made on the estimates that stay in the sum would bias it low.
    Counts are rounded to a few levels, so that a small change of shares reuses most runs. The
    waveform with the highest ln L, which the tables quote, is always among them.
    """
    largest_share = dict.fromkeys(runs, 0.0)
    leaders = set()
    for weights in weightings:
        leaders.add(max(weights, key=lambda name: runs[name].max_log_likelihood))
        for prior in DISTANCE_PRIORS:
            shares = _pilot_shares(runs, weights, prior)
            leaders.add(max(shares, key=shares.__getitem__))
            for name, share in shares.items():
                largest_share[name] = max(largest_share[name], share)

    most = max(sampler.nlive, 2 * survey.nlive)
    live_points = {}
    for name in sorted(runs, key=lambda name: -largest_share[name]):
        wanted_factor = largest_share[name] * survey.refinement * sampler.nlive / survey.nlive
        if wanted_factor > 1 or name in leaders:
            doublings = max(1, math.ceil(math.log2(max(wanted_factor, 1))))
            live_points[name] = min(survey.nlive * 2**doublings, most)
    return live_points
