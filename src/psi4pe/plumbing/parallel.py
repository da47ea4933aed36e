"""Independent calls on a pool of processes, with their progress."""

import itertools
import multiprocessing
import operator
import os
import signal
import sys
import threading
import weakref
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Generic, TypeVar

T = TypeVar("T")
Progress = Callable[[float], None]
Workers = Callable[[Sequence[Callable[[], Any]]], list[Any]]
_shows_progress = ContextVar("shows_progress", default=True)
_numbers = itertools.count()
_inherited: "weakref.WeakValueDictionary[int, Inherited[Any]]" = weakref.WeakValueDictionary()
_in_worker: dict[int, "Inherited[Any]"] = {}


class Inherited(Generic[T]):
    """A value that workers get once, when they start, and not with every call. Make it before them.

    Where they are forked it is never pickled, so it may hold a lambda.
    """

    def __init__(self, value: T):
        self.value = value
        self._number = next(_numbers)
        _inherited[self._number] = self

    def __reduce__(self) -> tuple[Callable[[int], "Inherited[Any]"], tuple[int]]:
        return _found_in_worker, (self._number,)


def _found_in_worker(number: int) -> Inherited[Any]:
    return _in_worker[number]


def run_all(calls: Sequence[Callable[[Progress | None], T]], cores: int, label: str) -> list[T]:
    """The results, in order. A call in this process is given a function to tell its fraction done."""
    results: list[T] = []
    with progress_bar(label, len(calls)) as show:
        if min(cores, len(calls)) <= 1:
            for call in calls:
                results.append(call(lambda fraction: show(len(results) + fraction)))
                show(len(results))
            return results
        with _pool(min(cores, len(calls))) as pool:
            futures = [pool.submit(call, None) for call in calls]
            for done, future in enumerate(as_completed(futures), start=1):
                future.result()
                show(done)
    return [future.result() for future in futures]


def as_they_finish(calls: Sequence[Callable[[], T]], cores: int, label: str) -> Iterator[T]:
    """Yield the results in any order, so that the caller can keep each before the others are done."""
    with progress_bar(label, len(calls)) as show:
        if min(cores, len(calls)) <= 1:
            for done, call in enumerate(calls, start=1):
                yield call()
                show(done)
            return
        with _pool(min(cores, len(calls))) as pool:
            for done, future in enumerate(as_completed(map(pool.submit, calls)), start=1):
                yield future.result()
                show(done)


def in_turn(calls: Sequence[Callable[[], Any]]) -> list[Any]:
    """Return the results of calls that are made in this process."""
    return [call() for call in calls]


@contextmanager
def workers(cores: int) -> Iterator[Workers]:
    """Yield a function that makes a list of short calls and returns their results. The processes are kept."""
    if cores <= 1:
        yield in_turn
        return
    with _pool(cores) as pool:
        yield lambda calls: list(pool.map(operator.call, calls))


@contextmanager
def meanwhile(call: Callable[[], T], cores: int) -> Iterator[Future[T]]:
    """Yield the future result of ``call``, which is made in another process if a core is free and this one can fork.

    Otherwise it is made after the block.
    """
    if cores <= 1 or sys.platform != "linux":
        done: Future[T] = Future()
        yield done
        done.set_result(call())
        return
    with _pool(1) as pool:
        future = pool.submit(call)
        yield future
        future.result()


@contextmanager
def _pool(size: int) -> Iterator[ProcessPoolExecutor]:
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    values = {number: each.value for number, each in _inherited.items()}
    with ProcessPoolExecutor(size, context, _start_worker, (values,)) as pool:
        try:
            yield pool
        except BaseException:  # the others may have hours to go, and their checkpoints keep their work
            for worker in list(pool._processes.values()):  # its own, and not whatever else the caller has started
                worker.kill()
            raise


def _start_worker(values: dict[int, Any]) -> None:
    """Give a worker what it inherits, and make it end when its parent does, and at once when it is told to."""
    for key, value in values.items():
        _in_worker[key] = Inherited(value)
    for number in (signal.SIGTERM, signal.SIGHUP):
        if callable(signal.getsignal(number)):
            signal.signal(number, signal.SIG_DFL)

    def watch(parent: multiprocessing.process.BaseProcess) -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, args=[multiprocessing.parent_process()], daemon=True).start()


def shows_progress() -> bool:
    return _shows_progress.get()


@contextmanager
def showing_progress(wanted: bool) -> Iterator[None]:
    """Turn progress bars on or off within the block."""
    token = _shows_progress.set(wanted)
    try:
        yield
    finally:
        _shows_progress.reset(token)


@contextmanager
def progress_bar(label: str, total: int) -> Iterator[Progress]:
    """Yield a function that shows how much is done: as a bar for a person, and in a log by a line for each quarter."""
    if not shows_progress():
        yield lambda done: None
        return
    if sys.stderr.isatty() or "ipykernel" in sys.modules:
        from tqdm import tqdm

        with tqdm(desc=label, total=total, bar_format="{l_bar}{bar}| {elapsed}<{remaining}") as bar:
            yield lambda done: bar.update(max(0.0, min(done, total - 1e-9) - bar.n))
        return
    shown = 0

    def show(done: float) -> None:
        nonlocal shown
        quarters = min(4, int(4 * done / total))
        if quarters > shown:
            shown = quarters
            print(f"{label}: {25 * quarters}%", file=sys.stderr, flush=True)

    yield show
