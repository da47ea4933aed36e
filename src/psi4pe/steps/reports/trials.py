"""The tables and the figure of trials."""

from pathlib import Path
from typing import Annotated

from psi4pe.config.arguments import FigureFile, TableFile
from psi4pe.reporting.figures.trials import trial_figure
from psi4pe.reporting.tables.trials import significance
from psi4pe.reporting.tables.trials import trials as every_trial
from psi4pe.steps.reports.stored import Events, Examined, Models, OneEvent, TrialFiles, read_event, read_events


def table_significance(
    models: Models,
    trials: TrialFiles,
    events: Events,
    output: TableFile,
    rows: Annotated[Path, "The CSV file to write with a row for each trial."],
    examined: Examined = (),
) -> None:
    """Tabulate each verdict's false-alarm probability, exclusion and power, and every trial."""
    results = read_events(events, models, examined, trials=trials)
    every_trial(results).write_csv(rows)
    significance(results).write(output)


def figure_trials(models: Models, trials: TrialFiles, event: OneEvent, output: FigureFile) -> None:
    """Draw the verdicts of an event's trials, with its own."""
    trial_figure(read_event(event, models, trials=trials)).write_with_pdf(output)
