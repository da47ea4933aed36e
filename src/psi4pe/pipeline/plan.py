"""All the jobs of a study. Paths are relative to the workflow's folder, which is the current one."""

import functools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from psi4pe.config.loading import load
from psi4pe.config.study import Study
from psi4pe.errors import InputError, concerning, suggestion
from psi4pe.pipeline import layout
from psi4pe.pipeline.builder import Builder
from psi4pe.pipeline.job import Job, Made
from psi4pe.pipeline.plan_events import plan_events
from psi4pe.pipeline.plan_injections import plan_injections
from psi4pe.pipeline.plan_validation import plan_validation

_STUDIES = Path("config/studies")
VALIDATION = "validation"


def study_names() -> list[str]:
    return sorted(file.stem for file in _STUDIES.glob("*.yaml"))


def load_study(name: str) -> Study:
    if name not in study_names():
        raise InputError(f"there is no study '{name}' in {_STUDIES}. {suggestion(name, study_names())}")
    return load(Study, _STUDIES / f"{name}.yaml")


@functools.cache
def plan(name: str) -> Builder:
    if name == VALIDATION:
        build = Builder(name)
        plan_validation(build)
        return build
    study, gate = load_study(name), dict[str, list[Made]]()
    build = Builder(name, study.window_normalisation)
    with concerning(_STUDIES / f"{name}.yaml"):
        sources = plan_injections(build, study, study.injections, gate) if study.injections else []
        events = plan_events(build, study, gate) if study.events else []
    checked = build.add(
        "pipeline.check:check_study",
        build.path(layout.CHECKED),
        {"modes_by_data": gate, "priors": study.priors},
    )
    results: dict[str, Any] = {"sources": sources, "events": events}
    build.table("warnings", "reporting.notes_tables:warnings", checked=checked, **results)
    if study.published:
        arguments = {"values": study.published, "names": study.published_as, **results}
        build.table("published", "reporting.notes_tables:published", [study.published], **arguments)
    return build


def problems(name: str) -> Iterator[str]:
    """Everything that would stop the study, found before any job starts."""
    try:
        jobs = plan(name).jobs.values()
    except InputError as error:
        yield str(error)
        yield from _missing_models(name)
        return
    for job in jobs:
        try:
            job.files()
        except InputError as error:
            yield str(error)


def _missing_models(name: str) -> Iterator[str]:
    try:
        study = load_study(name)
    except InputError:
        return
    for baseline in (*study.black_holes, *(b for entry in study.events for b in entry.black_holes or ())):
        try:
            Builder(name).model_digests(baseline)
        except InputError as error:
            yield str(error)


def find_job(output: str) -> Job:
    """The job that writes ``output``. A download may belong to any study that can be planned."""
    parts = Path(output).parts
    if parts[0] == "results":
        candidates = [plan(parts[1])]
    else:
        candidates = []
        for name in (*study_names(), VALIDATION):
            try:
                candidates.append(plan(name))
            except InputError:
                continue
    for build in candidates:
        if output in build.jobs:
            return build.jobs[output]
    raise InputError(f"no study produces {output}.")
