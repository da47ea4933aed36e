"""Rounds of draws, each from proposals fitted to those before, until the evidence is as precise as was asked.

A draw is weighted against the mixture of every round's proposal, so none is wasted and a lucky early one does not
keep its weight. That would be biased if a proposal had been fitted to the draw itself. So the draws form folds, and
each fold's proposals are fitted to the other folds alone.
"""

import math
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from psi4pe.config.black_holes import BlackHoleSettings
from psi4pe.config.settings import Priors
from psi4pe.detector.network import Network
from psi4pe.errors import InputError
from psi4pe.inference.baseline import mixture
from psi4pe.inference.baseline.binaries import Space
from psi4pe.inference.baseline.draws import KEPT, TASK, Draws, draw
from psi4pe.inference.baseline.extrinsic import Observer
from psi4pe.inference.baseline.mixture import Proposal
from psi4pe.inference.baseline.overlaps import Correlator
from psi4pe.inference.baseline.search import Found
from psi4pe.inference.sampler.checkpoint import Checkpoint
from psi4pe.plumbing.arrays import Array, Real
from psi4pe.plumbing.parallel import Progress, Workers
from psi4pe.plumbing.store import Record

_FOLDS = 4
_BLOCK = _FOLDS * TASK
_FIRST_ROUND = 192
_LEAST_ROUND = 128
_GROWTH = 0.1
_VIEWS = (128, 16384)
_NOISE = 0.1  # views for each draw, and the relative variance that they aim at
_PILOT_BINARIES = 6
_PILOT_VIEWS = 3000
_PILOT_ROUNDS = 8
# A sum that one draw dominates has not shown its error.
_LARGEST_SHARE = 6.0


@dataclass
class State:
    draws: Draws
    log_proposal: Real  # (n,) ln Σ over rounds of size × the density of the draw's own fold's proposal
    views: Proposal
    view_count: int
    sizes: list[int] = field(default_factory=list)
    proposals: list[list[Proposal]] = field(default_factory=list)  # by round and fold

    @property
    def folds(self) -> Array:
        return np.arange(len(self.draws.points)) // TASK % _FOLDS

    @property
    def log_weights(self) -> Real:
        """Shape (n, mass-ratio priors, distance priors). Their sum is the evidence."""
        return self.draws.log_weights(self.log_proposal)

    def shares(self) -> Real:
        log_weights = self.log_weights
        weights = np.exp(log_weights - np.maximum(log_weights.max(axis=0), -1e300))
        return np.asarray(weights / np.maximum(weights.sum(axis=0), 1e-300))

    def precision(self) -> tuple[Real, Real]:
        """Effective draws and the error of ln B, for each pair of priors. Draws of one task are not independent."""
        shares = self.shares()
        by_task = shares.reshape(-1, TASK, *shares.shape[1:]).sum(axis=1)
        variance = np.maximum(*(((each - 1 / len(each)) ** 2).sum(axis=0) for each in (shares, by_task)))
        return shares.any(axis=0) / np.maximum((shares**2).sum(axis=0), 1e-300), np.sqrt(variance)

    def completion(self, settings: BlackHoleSettings) -> Real:
        """For each mass-ratio prior, the share of the wanted precision that has been reached."""
        effective, error = self.precision()
        wanted = settings.effective_draws or 0.0
        spread = _LARGEST_SHARE / math.sqrt(wanted) / 10 / np.maximum(self.shares()[..., 0].max(axis=0), 1e-300)
        return np.min([effective[:, 0] / wanted, (settings.log_bayes_factor_error / error.max(axis=1)) ** 2, spread], 0)

    def to_record(self) -> Record:
        arrays = {**self.draws._asdict(), "log_proposal": self.log_proposal}
        for number, proposal in enumerate([self.views, *(each for folds in self.proposals for each in folds)]):
            arrays |= {f"{number}.{key}": value for key, value in proposal._asdict().items()}
        return Record({"sizes": self.sizes, "view_count": self.view_count}, arrays)

    @classmethod
    def from_record(cls, record: Record) -> "State":
        meta, arrays = record
        numbers = range(1 + _FOLDS * len(meta["sizes"]))
        views, *flat = (Proposal(*(arrays[f"{number}.{key}"] for key in Proposal._fields)) for number in numbers)
        draws = Draws(*map(arrays.__getitem__, Draws._fields))
        rounds = range(0, len(flat), _FOLDS)
        proposals = [flat[at : at + _FOLDS] for at in rounds]
        return cls(draws, arrays["log_proposal"], views, meta["view_count"], meta["sizes"], proposals)


def observer_for(network: Network, settings: BlackHoleSettings, priors: Priors, found: Found) -> Observer:
    order = np.argsort(-found.powers)
    ordered = network.only([network.detectors[d] for d in order])
    delays = found.arrivals[order] - found.arrivals[order[0]]
    snr = max(math.sqrt(found.powers.sum()), 5.0)
    return Observer(Correlator(ordered.downsampled(), settings, priors.time_window, delays, snr), priors)


def _fit_views(old: Proposal, points: Real, weights: Real, seed: list[int]) -> Proposal:
    rng = np.random.default_rng(seed)
    rows, counts = np.unique(mixture.resampled(weights, 3000, rng), return_counts=True)
    components = int(np.clip(mixture.effective_count(weights) / 25, 4, 20))
    return mixture.refitted(old, points[rows], counts / counts.sum(), components, rng)


def _pilot_views(space: Space, observer: Observer, masses: Proposal, seed: int) -> tuple[Proposal, int]:
    """Adapt the views to a few likely binaries, which costs no further waveforms."""
    rng = np.random.default_rng([seed, 0])
    points = masses.draw(256, rng, space.features)
    binaries = space.binaries(points)
    likely = np.where(np.isfinite(binaries.log_prior), masses.log_density(points, space.features(points)), -np.inf)
    chosen = np.argsort(-likely)[:_PILOT_BINARIES]
    overlaps = [observer.correlator(*(column[n] for column in binaries[:3])) for n in chosen]
    views = observer.flat()
    efficiency = 0.0
    for number in range(_PILOT_ROUNDS):
        rings = observer.rings(rng)
        pool = observer.views(views, len(chosen) * _PILOT_VIEWS, rings, rng)
        parts = [pool.part(slice(n * _PILOT_VIEWS, (n + 1) * _PILOT_VIEWS)) for n in range(len(chosen))]
        log_weights = np.concatenate([observer.weigh(*pair, rings)[:, 0] for pair in zip(overlaps, parts, strict=True)])
        if not np.isfinite(log_weights).any():
            break
        by_binary = log_weights.reshape(len(chosen), -1)
        by_binary = by_binary[np.isfinite(by_binary).any(axis=1)]
        noise = [1 / mixture.effective_count(np.exp(each - each.max())) for each in by_binary]
        efficiency = 1 / (_PILOT_VIEWS * float(np.median(noise)))
        views = _fit_views(views, pool.points, mixture.tempered(log_weights, 250), [seed, 0, number])
        if efficiency > 0.02:
            break
    return views, _view_count(1 / (_NOISE * max(1.5 * efficiency, 0.004)))


def _view_count(wanted: float) -> int:
    return int(np.clip(64 * math.ceil(wanted / 64), *_VIEWS))


def _fit_masses(old: Proposal, points: Real, features: Real, log_weights: Real, seed: list[int]) -> Proposal:
    if np.isfinite(log_weights).sum() < 12:
        return old
    weights = mixture.tempered(log_weights, 30 + math.sqrt(len(points)) / 2)
    components = int(np.clip(mixture.effective_count(weights) / 50, 1, 8))
    return mixture.refitted(old, points, weights, components, np.random.default_rng(seed), features)


def _refit(state: State, settings: BlackHoleSettings, seed: list[int], workers: Workers) -> list[Proposal]:
    """Fit to all the posteriors at once, and most to those that are furthest from done."""
    draws = state.draws
    log_weights = state.log_weights.reshape(len(state.draws.points), -1)
    totals = np.logaddexp.reduce(log_weights, axis=0)
    needs = np.outer(np.maximum(state.completion(settings), 1e-3) ** -2, [1.0, 0.3]).ravel()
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
    size = state.views.means.shape[1]
    # A draw's kept views are worth as many as were effective among its own.
    spread = mixture.tempered(target, max(60, 200 * float(weights @ draws.noise)))
    points = draws.seen[..., :size].reshape(-1, size)
    calls.insert(0, partial(_fit_views, state.views, points, np.repeat(spread / KEPT, KEPT), seed))
    fitted = workers(calls)
    latest = slice(-state.sizes[-1], None)
    noise = np.average(draws.noise[latest], weights=weights[latest] + 1e-12)
    state.views = fitted[0] if len(fitted) > _FOLDS else state.views
    state.view_count = _view_count(state.view_count * min(max(noise / _NOISE, 0.5), 3.0))
    return fitted[-_FOLDS:]


def _add(state: State, fresh: Draws, proposals: list[Proposal]) -> None:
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


def sample(
    space: Space, observer: Observer, found: Found, seed: int, checkpoint: Checkpoint, saved: Record | None,
    workers: Workers, progress: Progress,
) -> State:  # fmt: skip
    """The result depends neither on the number of workers nor on where a run was resumed."""
    settings = space.settings
    state = saved and State.from_record(saved)
    while True:
        if state:
            done = float(state.completion(settings).min())
            made = len(state.draws.points)
            progress(max(done, made / settings.most_draws))
            if done >= 1 or made >= settings.most_draws:
                break
            proposals = _refit(state, settings, [seed, len(state.sizes), 1], workers)
            views = state.views
            count = state.view_count
            number = len(state.sizes)
            wanted = min(max(_GROWTH * made, _LEAST_ROUND), max(made * (1 / max(done, 1e-9) - 1), 2 * _BLOCK))
            size = min(wanted, settings.most_draws - made, 4096)
        else:
            proposals = [found.proposal] * _FOLDS
            size = min(_FIRST_ROUND, settings.most_draws)
            number = 0
            views, count = _pilot_views(space, observer, found.proposal, seed)
        tasks = range(_FOLDS * math.ceil(size / _BLOCK))
        calls = [
            partial(draw, space, observer, proposals[n % _FOLDS], views, count, [seed, number, 2, n]) for n in tasks
        ]
        fresh = Draws.joined(workers(calls))
        state = state or State(Draws(*(column[:0] for column in fresh)), np.zeros(0), views, count)
        _add(state, fresh, proposals)
        if checkpoint.due:
            checkpoint.save("state", state.to_record())
    if not np.isfinite(state.log_weights).any(axis=0).all():
        raise InputError(f"no draw of {settings.model} has any likelihood under one of the priors. Check them.")
    return state
