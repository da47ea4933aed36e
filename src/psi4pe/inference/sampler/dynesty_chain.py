"""dynesty's nested sampler, fed by the compiled walk.

Once a likelihood call costs 0.1 µs, dynesty's bookkeeping is most of the run. Two parts of it
are replaced here, through private names of dynesty 3.1, which is why that version is pinned.
"""

import math
import types
from typing import Any

import numpy as np
from dynesty import sampler, utils
from pydantic import JsonValue

from psi4pe.config.settings import Sampler
from psi4pe.inference.likelihood.kernel import DIMENSIONS
from psi4pe.inference.likelihood.simd import LANES
from psi4pe.inference.likelihood.tabulated import FastLikelihood
from psi4pe.inference.sampler.checkpoint import Checkpoint
from psi4pe.inference.sampler.nested import FIRST_SCALE, LEAST_DEPTH, Chain, finish, next_seed
from psi4pe.plumbing.arrays import Array
from psi4pe.plumbing.parallel import Progress
from psi4pe.plumbing.store import Record

_INTEGRAL = ("h", "logz", "logzvar", "logvol", "logl")


def _with_globals(function: Any, **replacements: Any) -> Any:
    """A copy of a function that sees other globals; the original stays as it is."""
    scope = function.__globals__ | replacements
    return types.FunctionType(function.__code__, scope, function.__name__, function.__defaults__)


def _log_sum_of_two(a: list[float], b: list[float]) -> float:
    return a[0] + math.log(b[0] + b[1] * math.exp(a[1] - a[0]))


class _LatestOnly(dict[str, list[Any]]):
    """Stands in for dynesty's record of the run, of which it only rereads the last row."""

    def append(self, row: dict[str, Any]) -> None:
        self.latest = row


class _WalkingSampler(sampler.Sampler):
    # scipy's logsumexp takes longer for these two numbers than the walk does for a whole point.
    sample = _with_globals(
        sampler.Sampler.sample,
        progress_integration=_with_globals(utils.progress_integration, logsumexp=_log_sum_of_two),
    )

    def __init__(self, likelihood: FastLikelihood, points: Array, values: Array, steps: int, rng: Any):
        options = {"use_pool": {}, "queue_size": 1, "first_bound_update": {}, "rstate": rng}
        super().__init__(None, None, DIMENSIONS, (points, points.copy(), values), None, "none", **options)
        self.saved_run = _LatestOnly(logl=[])
        self.likelihood = likelihood
        self.steps = steps
        self.scale = FIRST_SCALE
        self.waiting: list[tuple[Array, float]] = []

    def _new_point(self, threshold: float) -> tuple[Array, Array, float, int, None]:
        """As with dynesty's own queue, a waiting point counts if it still beats the threshold."""
        while True:
            if not self.waiting:
                self._refill(threshold)
                continue
            point, value = self.waiting.pop()
            if value > threshold:
                return point, point, value, self.steps, None

    def _refill(self, threshold: float) -> None:
        above = np.flatnonzero(self.live_logl > threshold)
        origins = self.rstate.choice(len(above), LANES * min(16, max(1, self.nlive // 128)), replace=False)
        start = self.live_logl[above]
        points, values, self.scale = self.likelihood.evolve(
            self.live_u[above], start, origins, threshold, self.steps, self.scale, next_seed(self.rstate)
        )
        # A walker that never moved would duplicate its origin.
        self.waiting = [(points[i], float(values[i])) for i in np.flatnonzero(values != start[origins])]


def dynesty_chain(
    likelihood: FastLikelihood,
    settings: Sampler,
    rng: np.random.Generator,
    checkpoint: Checkpoint,
    saved: Record | None,
    notes: dict[str, JsonValue],
    progress: Progress | None,
) -> tuple[Chain, float]:
    """The chain, and dynesty's own running ln Z. A resumed run repeats an unbroken one exactly.

    ``notes`` go into each checkpoint, for the caller to find there.
    """
    if saved is None:
        live = likelihood.guide.draw(settings.nlive, rng)
        nested = _WalkingSampler(likelihood, live, likelihood(live)[0].copy(), settings.walk_steps, rng)
        points = []
        values = []
    else:
        meta, arrays = saved
        rng.bit_generator.state = meta["random_state"]
        likelihood.calls = meta["calls"]
        nested = _WalkingSampler(likelihood, arrays["live"], arrays["live_values"], settings.walk_steps, rng)
        points = list(arrays["dead"])
        values = list(arrays["dead_values"])
        nested.saved_run.update({name: [meta[name]] for name in _INTEGRAL})
        nested.it = len(values) + 1
        nested.scale = meta["scale"]

    for step in nested.sample(dlogz=None, save_bounds=False):
        points.append(step.ustar)
        values.append(step.loglstar)
        if step.delta_logz < settings.dlogz and step.logvol < -LEAST_DEPTH:
            break
        if nested.waiting or nested.plateau_mode:
            continue
        if progress:
            progress(-step.logvol)
        if checkpoint.due:
            meta = {name: float(nested.saved_run.latest[name]) for name in _INTEGRAL}
            meta |= notes | {
                "random_state": rng.bit_generator.state,
                "scale": nested.scale,
                "calls": likelihood.calls,
            }
            arrays = {"live": nested.live_u, "live_values": nested.live_logl}
            checkpoint.save("state", Record(meta, arrays | {"dead": np.array(points), "dead_values": np.array(values)}))

    dead = Chain(np.array(points), np.array(values), np.full(len(values), settings.nlive))
    return finish([dead], nested.live_u, nested.live_logl), float(step.logz + step.delta_logz)
