"""Rounds of draws, each from proposals fitted to those before, until the evidence is as precise as was asked.

A draw is weighted against the mixture of every round's proposal, so none is wasted and a lucky early one does not
keep its weight. That would be biased if a proposal had been fitted to the draw itself. So the draws form folds, and
each fold's proposals are fitted to the other folds alone.
"""

import itertools
import math
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from psi4pe.config.settings import Priors
from psi4pe.detector.network import Network
from psi4pe.errors import InputError
from psi4pe.inference.adaptive import mixture
from psi4pe.inference.adaptive.draws import KEPT, TASK, Draws, draw
from psi4pe.inference.adaptive.extrinsic import ExtrinsicSampler
from psi4pe.inference.adaptive.mixture import Proposal
from psi4pe.inference.adaptive.overlaps import Correlator
from psi4pe.inference.adaptive.space import Found, Goal, Space
from psi4pe.inference.sampler.checkpoint import Checkpoint
from psi4pe.plumbing.arrays import Array, Real
from psi4pe.plumbing.parallel import Progress, Workers
from psi4pe.plumbing.store import Record

_FOLDS = 4
_BLOCK = _FOLDS * TASK
_FIRST_ROUND = 192
_LEAST_ROUND = 128
_GROWTH = 0.1
_SAMPLE_COUNTS = (128, 16384)  # the fewest and the most extrinsic samples for each draw
_NOISE = 0.1  # the relative variance of a draw's evidence that they aim at
_PILOT_WAVEFORMS = 6
_PILOT_SAMPLES = 3000
_PILOT_ROUNDS = 8
# A sum that one draw dominates has not shown its error.
_LARGEST_SHARE = 6.0


def _relative_variance(shares: Real) -> Real:
    """Return the variance of a sum over its square, from the shares of its independent terms."""
    return np.asarray(((shares - 1 / len(shares)) ** 2).sum(axis=0))


@dataclass
class State:
    """All that the rounds so far have found."""

    draws: Draws
    log_proposal: Real  # (n,) ln Σ over rounds of size × the density of the draw's own fold's proposal
    extrinsic_proposal: Proposal
    sample_count: int  # of extrinsic samples, for each draw
    sizes: list[int] = field(default_factory=list)
    proposals: list[list[Proposal]] = field(default_factory=list)  # by round and fold

    @property
    def folds(self) -> Array:
        return np.arange(len(self.draws.points)) // TASK % _FOLDS

    @property
    def log_weights(self) -> Real:
        """Shape (n, the model's priors, distance priors). Their sum is the evidence."""
        return self.draws.log_weights(self.log_proposal)

    def shares(self) -> Real:
        """Return the weights as shares of each evidence."""
        log_weights = self.log_weights
        weights = np.exp(log_weights - np.maximum(log_weights.max(axis=0), -1e300))
        return np.asarray(weights / np.maximum(weights.sum(axis=0), 1e-300))

    def precision(self) -> tuple[Real, Real]:
        """Effective draws and the error of ln B, for each pair of priors. Draws of one task are not independent."""
        shares = self.shares()
        by_task = shares.reshape(-1, TASK, *shares.shape[1:]).sum(axis=1)
        variance = np.maximum(_relative_variance(shares), _relative_variance(by_task))
        effective = shares.any(axis=0) / np.maximum((shares**2).sum(axis=0), 1e-300)
        return effective, np.sqrt(variance)

    def completion(self, goal: Goal) -> Real:
        """For each of the model's priors, the share of the wanted precision that has been reached."""
        effective, error = self.precision()
        wanted = goal.effective_draws
        by_count = effective[:, 0] / wanted
        by_error = (goal.log_bayes_factor_error / error.max(axis=1)) ** 2
        largest_share = np.maximum(self.shares()[..., 0].max(axis=0), 1e-300)
        by_spread = _LARGEST_SHARE / math.sqrt(wanted) / 10 / largest_share
        return np.min([by_count, by_error, by_spread], axis=0)

    def to_record(self) -> Record:
        arrays = {**self.draws._asdict(), "log_proposal": self.log_proposal}
        proposals = [self.extrinsic_proposal, *itertools.chain(*self.proposals)]
        for number, proposal in enumerate(proposals):
            for key, value in proposal._asdict().items():
                arrays[f"{number}.{key}"] = value
        return Record({"sizes": self.sizes, "sample_count": self.sample_count}, arrays)

    @classmethod
    def from_record(cls, record: Record) -> "State":
        meta, arrays = record

        def proposal(number: int) -> Proposal:
            return Proposal._make(arrays[f"{number}.{key}"] for key in Proposal._fields)

        draws = Draws._make(arrays[key] for key in Draws._fields)
        state = cls(draws, arrays["log_proposal"], proposal(0), meta["sample_count"], meta["sizes"])
        for first in range(1, _FOLDS * len(state.sizes), _FOLDS):
            state.proposals.append([proposal(first + fold) for fold in range(_FOLDS)])
        return state


def extrinsic_sampler_for(network: Network, priors: Priors, found: Found) -> ExtrinsicSampler:
    order = np.argsort(-found.powers)
    ordered = network.only([network.detectors[d] for d in order])
    delays = found.arrivals[order] - found.arrivals[order[0]]
    snr = max(math.sqrt(found.powers.sum()), 5.0)
    return ExtrinsicSampler(Correlator(ordered.downsampled(), priors.time_window, delays, snr), priors)


def _fit_extrinsic(old: Proposal, points: Real, weights: Real, seed: list[int]) -> Proposal:
    rng = np.random.default_rng(seed)
    rows, counts = np.unique(mixture.resampled(weights, 3000, rng), return_counts=True)
    components = int(np.clip(mixture.effective_count(weights) / 25, 4, 20))
    return mixture.refitted(old, points[rows], counts / counts.sum(), components, rng)


def _pilot(space: Space, extrinsic: ExtrinsicSampler, masses: Proposal, seed: int) -> tuple[Proposal, int]:
    """Return a first extrinsic proposal and the samples that it needs, from a few likely waveforms."""
    rng = np.random.default_rng([seed, 0])
    points = masses.draw(256, rng, space.features)
    is_allowed = np.isfinite(space.log_priors(points)).any(axis=1)
    likely = np.where(is_allowed, masses.log_density(points, space.features(points)), -np.inf)
    overlaps = list(space.overlaps(extrinsic.correlator, points, np.argsort(-likely)[:_PILOT_WAVEFORMS]))

    proposal = extrinsic.flat()
    efficiency = 0.0
    for number in range(_PILOT_ROUNDS):
        rings = extrinsic.rings(rng)
        pool = extrinsic.draw(proposal, len(overlaps) * _PILOT_SAMPLES, rings, rng)
        log_weights = np.empty((len(overlaps), _PILOT_SAMPLES))
        noise = []
        for n, own in enumerate(overlaps):
            samples = pool.part(slice(n * _PILOT_SAMPLES, (n + 1) * _PILOT_SAMPLES))
            log_weights[n] = extrinsic.weigh(own, samples, rings)[:, 0]
            if np.isfinite(log_weights[n]).any():
                weights = np.exp(log_weights[n] - log_weights[n].max())
                noise.append(1 / mixture.effective_count(weights))
        if not noise:
            break
        efficiency = 1 / (_PILOT_SAMPLES * float(np.median(noise)))
        tempered = mixture.tempered(log_weights.ravel(), 250)
        proposal = _fit_extrinsic(proposal, pool.points, tempered, [seed, 0, number])
        if efficiency > 0.02:
            break
    return proposal, _sample_count(1 / (_NOISE * max(1.5 * efficiency, 0.004)))


def _sample_count(wanted: float) -> int:
    return int(np.clip(64 * math.ceil(wanted / 64), *_SAMPLE_COUNTS))


def _fit_masses(old: Proposal, points: Real, features: Real, log_weights: Real, seed: list[int]) -> Proposal:
    if np.isfinite(log_weights).sum() < 12:
        return old
    weights = mixture.tempered(log_weights, 30 + math.sqrt(len(points)) / 2)
    components = int(np.clip(mixture.effective_count(weights) / 50, 1, 8))
    return mixture.refitted(old, points, weights, components, np.random.default_rng(seed), features)


def _refit(state: State, goal: Goal, seed: list[int], workers: Workers) -> list[Proposal]:
    """Return each fold's next proposal, and update the state's extrinsic one.

    They are fitted to all the posteriors at once, and most to those that are furthest from done.
    """
    draws = state.draws
    log_weights = state.log_weights.reshape(len(state.draws.points), -1)
    totals = np.logaddexp.reduce(log_weights, axis=0)
    needs = np.outer(np.maximum(state.completion(goal), 1e-3) ** -2, [1.0, 0.3]).ravel()
    target = np.logaddexp.reduce(log_weights - np.where(np.isfinite(totals), totals, 0) + np.log(needs), axis=1)
    if not np.isfinite(target).any():
        return state.proposals[-1]
    calls: list[Any] = []
    for fold, old in enumerate(state.proposals[-1]):
        others = state.folds != fold
        calls.append(
            partial(_fit_masses, old, draws.points[others], draws.features[others], target[others], [*seed, fold])
        )
    weights = mixture.tempered(target, 60)
    size = state.extrinsic_proposal.means.shape[1]
    # A draw's kept extrinsic samples are worth as many as were effective among its own.
    spread = mixture.tempered(target, max(60, 200 * float(weights @ draws.noise)))
    points = draws.kept[..., :size].reshape(-1, size)
    calls.insert(0, partial(_fit_extrinsic, state.extrinsic_proposal, points, np.repeat(spread / KEPT, KEPT), seed))
    fitted = workers(calls)
    latest = slice(-state.sizes[-1], None)
    noise = np.average(draws.noise[latest], weights=weights[latest] + 1e-12)
    state.extrinsic_proposal = fitted[0]
    state.sample_count = _sample_count(state.sample_count * min(max(noise / _NOISE, 0.5), 3.0))
    return fitted[-_FOLDS:]


def _add(state: State, fresh: Draws, proposals: list[Proposal]) -> None:
    """Add a round's draws, and bring every draw's density under the mixture of all rounds up to date."""
    known = len(state.draws.points)
    state.draws = Draws.joined([state.draws, fresh])
    state.sizes.append(len(fresh.points))
    state.proposals.append(proposals)
    state.log_proposal = np.append(state.log_proposal, np.full(len(fresh.points), -np.inf))
    for fold in range(_FOLDS):
        own = np.flatnonzero(state.folds == fold)
        for number, (size, each) in enumerate(zip(state.sizes, state.proposals, strict=True), start=1):
            rows = own if number == len(state.sizes) else own[own >= known]
            density = each[fold].log_density(state.draws.points[rows], state.draws.features[rows])
            state.log_proposal[rows] = np.logaddexp(state.log_proposal[rows], density + math.log(size))


def _round_size(made: int, done: float, most: int) -> float:
    """Return how many draws to make next, when ``made`` of them have reached the share ``done`` of the precision."""
    steady = max(_GROWTH * made, _LEAST_ROUND)
    still_needed = max(made * (1 / max(done, 1e-9) - 1), 2 * _BLOCK)
    return min(steady, still_needed, most - made, 4096)


def _draw_round(
    space: Space,
    extrinsic: ExtrinsicSampler,
    proposals: list[Proposal],
    extrinsic_proposal: Proposal,
    sample_count: int,
    size: float,
    seed: list[int],
    workers: Workers,
) -> Draws:
    """Return at least ``size`` draws, as many from each fold's proposal."""
    calls = []
    for task in range(_FOLDS * math.ceil(size / _BLOCK)):
        proposal = proposals[task % _FOLDS]
        calls.append(partial(draw, space, extrinsic, proposal, extrinsic_proposal, sample_count, [*seed, 2, task]))
    return Draws.joined(workers(calls))


def _first_round(
    space: Space, goal: Goal, extrinsic: ExtrinsicSampler, found: Found, seed: int, workers: Workers
) -> State:
    proposals = [found.proposal] * _FOLDS
    size = min(_FIRST_ROUND, goal.most_draws)
    extrinsic_proposal, sample_count = _pilot(space, extrinsic, found.proposal, seed)
    fresh = _draw_round(space, extrinsic, proposals, extrinsic_proposal, sample_count, size, [seed, 0], workers)
    no_draws = Draws._make(column[:0] for column in fresh)
    state = State(no_draws, np.zeros(0), extrinsic_proposal, sample_count)
    _add(state, fresh, proposals)
    return state


def sample(
    space: Space,
    goal: Goal,
    extrinsic: ExtrinsicSampler,
    found: Found,
    seed: int,
    checkpoint: Checkpoint,
    saved: Record | None,
    workers: Workers,
    progress: Progress,
) -> State:
    """Return the finished state. It depends neither on the number of workers nor on where a run was resumed."""
    state = State.from_record(saved) if saved else _first_round(space, goal, extrinsic, found, seed, workers)
    while True:
        if checkpoint.due:
            checkpoint.save("state", state.to_record())
        done = float(state.completion(goal).min())
        made = len(state.draws.points)
        progress(max(done, made / goal.most_draws))
        if done >= 1 or made >= goal.most_draws:
            break
        round_seed = [seed, len(state.sizes)]
        proposals = _refit(state, goal, [*round_seed, 1], workers)
        size = _round_size(made, done, goal.most_draws)
        fresh = _draw_round(
            space, extrinsic, proposals, state.extrinsic_proposal, state.sample_count, size, round_seed, workers
        )
        _add(state, fresh, proposals)
    if not np.isfinite(state.log_weights).any(axis=0).all():
        raise InputError("no draw has any likelihood under one of the priors. Check them.")
    return state
