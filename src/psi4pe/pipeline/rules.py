"""What the Snakemake rules ask of the plan."""

import functools
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from snakemake.io import ancient

from psi4pe.config.loading import validate
from psi4pe.config.study import Workflow
from psi4pe.errors import InputError
from psi4pe.pipeline import layout
from psi4pe.pipeline.job import Job
from psi4pe.pipeline.plan import VALIDATION, find_job, plan, problems, study_names

_RESERVED = {"all", "verify", "reference", "fetch", VALIDATION}


@contextmanager
def _stop_on_mistake() -> Iterator[None]:
    """Snakemake wraps whatever an input function raises in a traceback, so this ends the process.

    It happens while the jobs are still being planned, before any lock is taken.
    """
    try:
        yield
    except InputError as error:
        print(f"error: {error}", file=sys.stderr, flush=True)
        os._exit(1)


def studies() -> list[str]:
    with _stop_on_mistake():
        for name in study_names():
            if name in _RESERVED or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]*", name):
                raise InputError(
                    f"config/studies/{name}.yaml: a study's name is a target, so use letters, digits, _ and -, "
                    f"and none of {', '.join(sorted(_RESERVED))}."
                )
    return study_names()


def _workflow(config: dict[str, Any]) -> Workflow:
    with _stop_on_mistake():
        return validate(Workflow, config, "config/config.yaml", Path.cwd())


def selected(config: dict[str, Any]) -> tuple[str, ...]:
    return _workflow(config).studies


def _ready(name: str) -> Any:
    with _stop_on_mistake():
        if found := list(dict.fromkeys(problems(name))):
            more = [f"... and {len(found) - 8} more"] if len(found) > 8 else []
            raise InputError("\n- ".join([f"the study '{name}' cannot start:", *found[:8], *more]))
    return plan(name)


def targets(*names: str) -> Callable[[Any], list[str]]:
    return lambda _: [target for name in names for target in _ready(name).targets]


def downloads(*names: str) -> Callable[[Any], list[str]]:
    return lambda _: [receipt for name in names for receipt in _ready(name).downloads]


def _job(pattern: str, wildcards: Any) -> Job:
    with _stop_on_mistake():
        return find_job(pattern.format(**wildcards))


def inputs(pattern: str) -> Callable[[Any], list[Any]]:
    def of(wildcards: Any) -> list[Any]:
        job = _job(pattern, wildcards)
        return [*job.inputs, *(ancient(str(made)) for made in job.waits_for)]

    return of


@functools.cache
def _fingerprint(output: str) -> str:
    with _stop_on_mistake():
        return find_job(output).fingerprint()


def fingerprint(pattern: str) -> Callable[[Any], str]:
    return lambda wildcards: _fingerprint(pattern.format(**wildcards))


def runtime(pattern: str) -> Callable[[Any, int], int]:
    """Minutes, doubled at each retry; a sampler then resumes from its checkpoint."""
    return lambda wildcards, attempt: int(_job(pattern, wildcards).minutes * 2 ** (attempt - 1))


def tables_to_verify(config: dict[str, Any]) -> Callable[[Any], list[str]]:
    """The tables of the study named by ``verify`` that are compared with the reference."""

    def of(_: Any) -> list[str]:
        tables = [target for target in _ready(_workflow(config).verify).targets if target.endswith(".csv")]
        return [table for table in tables if Path(table).name in layout.VERIFIED_TABLES]

    return of


def where_results_are() -> str:
    folders = sorted(str(f) for kind in ("tables", "figures") for f in Path("results").glob(f"*/{kind}") if f.is_dir())
    return "\n  ".join(["Tables and figures are in:", *folders]) if folders else ""
