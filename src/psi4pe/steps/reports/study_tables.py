"""The tables on a whole study: its warnings, and its values beside the published ones."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

from psi4pe.config.arguments import TableFile
from psi4pe.reporting.tables.published import published
from psi4pe.reporting.tables.warnings import warnings
from psi4pe.steps.reports.stored import (
    Events,
    Examined,
    Models,
    Runs,
    Sources,
    TrialFiles,
    read_events,
    read_injections,
)
from psi4pe.steps.stored_findings import read_findings


def table_warnings(
    checked: Annotated[Path, "From the step merge-checks."],
    runs: Runs,
    models: Models,
    sources: Sources,
    events: Events,
    output: TableFile,
    examined: Examined = (),
    trials: TrialFiles = (),
) -> None:
    """Tabulate what the checks found in the inputs and the posteriors."""
    results = read_events(events, models, examined, trials=trials)
    warnings(read_findings(checked), read_injections(sources, runs), results).write(output)


def table_published(
    values: Annotated[Path, "A CSV table of published values."],
    names: Annotated[Mapping[str, str], "The names that our sources and models have there."],
    runs: Runs,
    models: Models,
    sources: Sources,
    events: Events,
    output: TableFile,
) -> None:
    """Tabulate our values beside published ones."""
    published(values, names, read_injections(sources, runs), read_events(events, models)).write(output)
