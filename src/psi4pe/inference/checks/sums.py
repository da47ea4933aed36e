"""The checks on a catalogue: made on the members that matter, and summed as their evidences are."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from psi4pe.config.models import DEFAULT_CUTOFF
from psi4pe.config.settings import Priors
from psi4pe.detector.alternatives import OtherPsds
from psi4pe.detector.network import Network
from psi4pe.errors import InputError, concerning
from psi4pe.inference.checks import coherence
from psi4pe.inference.checks.coherence import Estimate
from psi4pe.inference.checks.records import TERMS, Shift, Shifts, Term
from psi4pe.inference.checks.reweighting import Reweigher
from psi4pe.inference.checks.variations import Variant
from psi4pe.plumbing.arrays import Real, log_sum
from psi4pe.waveforms.template import Template

# A catalogue of more members than the first is represented by one in twenty, and by no more than the second.
_FEWEST = 8
_MOST = 24
# A term is measured if the members that can be varied hold this share of the evidence.
_ENOUGH = 0.9
_WHY: dict[Term, str] = {
    "radius": "the output has no second radius that covers the crop",
    "crop": "the output is too short for another crop",
    "resolution": "no other resolution is given",
}


class Member(NamedTuple):
    alone: dict[str, Estimate]  # ln B in each detector
    shifts: Shifts | None


def chosen(weights: Mapping[str, float], evidences: Mapping[str, Estimate], seed: int) -> dict[str, float]:
    """Members, each with its prior weight over its chance of being chosen, so that sums over them are unbiased.

    That chance follows the share of the evidence, and in part the prior weight, which is what counts in a detector
    that sees nothing.
    """
    names = sorted(weights, key=lambda name: -evidences[name][0] - math.log(weights[name]))
    prior = np.array([weights[name] for name in names])
    count = int(np.clip(len(names) // 20, _FEWEST, _MOST))
    if len(names) <= count:
        return {name: weights[name] for name in names}
    wanted = 0.75 * _shares(np.log(prior) + [evidences[name][0] for name in names]) + 0.25 * prior
    chances = np.ones(len(names))
    free = np.ones(len(names), bool)
    while True:
        chances[free] = wanted[free] * (count - (~free).sum()) / wanted[free].sum()
        if chances.max() <= 1:
            break
        free &= chances < 1
        chances = np.minimum(chances, 1)
    rows = np.searchsorted(np.cumsum(chances), np.arange(count) + np.random.default_rng(seed).uniform(1e-6, 1 - 1e-6))
    return {names[row]: float(prior[row] / chances[row]) for row in rows}


def _shares(log_terms: Real) -> Real:
    return np.exp(log_terms - log_sum(log_terms))


@dataclass(frozen=True)
class Examiner:
    network: Network
    priors: Priors
    alternatives: OtherPsds | None  # None for no budget

    def member(self, template: Template, variants: Sequence[Variant], evidence: Estimate, seed: int) -> Member:
        alone = coherence.apart(template, self.network, self.priors, evidence, seed)
        psds = self.alternatives
        return Member(alone, self._shifts(psds, template, variants, evidence, seed) if psds else None)

    def _shifts(
        self, psds: OtherPsds, template: Template, variants: Sequence[Variant], evidence: Estimate, seed: int
    ) -> Shifts:
        """A crop that outlasts the segment is no sensible choice, and is passed over."""
        reweigher = Reweigher(template, self.network, self.priors, evidence, seed)
        measured = []

        def add(term: Term, name: str, description: str, varied: Template, network: Network) -> None:
            value, error, rerun = reweigher.shift(varied, network)
            measured.append(Shift(term=term, name=name, description=description, value=value, error=error, rerun=rerun))

        for name, psd in psds.psds.items():
            add("psd", name, name, template, replace(self.network, psd=psd))
        for term, name, description, _, modes in variants:
            varied = Template(modes, template.model, template.cutoff or DEFAULT_CUTOFF)
            with suppress(InputError) if term == "crop" else concerning(description):
                add(term, name, description, varied, self.network)
        found = {each.term for each in measured}
        missing = {term: _WHY.get(term, psds.lacking) for term in TERMS if term not in found}
        return Shifts(measured=tuple(measured), missing=missing)


def _summed(weights: Mapping[str, float], values: Mapping[str, Estimate]) -> Estimate:
    terms = np.array([math.log(weight) + values[name][0] for name, weight in weights.items()])
    errors = [values[name][1] for name in weights]
    return log_sum(terms), float(np.linalg.norm(_shares(terms) * errors))


def apart(weights: Mapping[str, float], members: Mapping[str, Member]) -> dict[str, Estimate]:
    detectors = members[next(iter(weights))].alone
    return {d: _summed(weights, {name: members[name].alone[d] for name in weights}) for d in detectors}


def together(weights: Mapping[str, float], evidences: Mapping[str, Estimate]) -> float:
    return _summed(weights, evidences)[0]


def shifts(weights: Mapping[str, float], evidences: Mapping[str, Estimate], members: Mapping[str, Shifts]) -> Shifts:
    """Each variation is made in all the members at once. One that cannot be varied in that way stays as it is."""
    terms = np.array([math.log(weight) + evidences[name][0] for name, weight in weights.items()])
    shares = {name: max(float(share), 1e-300) for name, share in zip(weights, _shares(terms), strict=True)}
    missing = dict[Term, str]()
    by_variation = dict[tuple[Term, str], dict[str, Shift]]()
    for name in weights:
        for term, why in members[name].missing.items():
            if sum(share for other, share in shares.items() if term in members[other].missing) > 1 - _ENOUGH:
                missing.setdefault(term, why)
        for each in members[name].measured:
            by_variation.setdefault((each.term, each.name), {})[name] = each
    measured = []
    for (term, variation), own in by_variation.items():
        moved = {name: (own[name].value, own[name].error) if name in own else (0.0, 0.0) for name in shares}
        value, error = _summed(shares, moved)
        texts = {each.description for each in own.values()}
        description = texts.pop() if len(texts) == 1 else variation
        rerun = any(each.rerun for each in own.values())
        if term not in missing:
            measured.append(
                Shift(term=term, name=variation, description=description, value=value, error=error, rerun=rerun)
            )
    return Shifts(measured=tuple(measured), missing=missing)
