"""The tables on events."""

from psi4pe.config.arguments import TableFile
from psi4pe.reporting.tables import boson_mass, detectors, evidences, families, verdicts
from psi4pe.steps.reports.stored import (
    Conditioned,
    Events,
    Examined,
    MemberRuns,
    Models,
    Sharings,
    read_events,
    read_simulations,
)


def table_model_selection(models: Models, events: Events, output: TableFile) -> None:
    """Tabulate each model's ln B under both distance priors."""
    evidences.model_selection(read_events(events, models)).write(output)


def table_parameters(models: Models, events: Events, output: TableFile) -> None:
    """Tabulate each model's medians and 90 % intervals."""
    evidences.parameters(read_events(events, models)).write(output)


def table_simulations(members: MemberRuns, events: Events, output: TableFile) -> None:
    """Tabulate each simulation's own evidence."""
    catalogues = []
    for event in events:
        catalogues += read_simulations(event, members)
    evidences.simulations(catalogues, events).write(output)


def table_verdicts(
    models: Models, events: Events, output: TableFile, data: Conditioned = (), examined: Examined = ()
) -> None:
    """Tabulate each catalogue's ln B over that of black holes."""
    verdicts.verdicts(read_events(events, models, examined, data=data)).write(output)


def table_budget(models: Models, members: MemberRuns, examined: Examined, events: Events, output: TableFile) -> None:
    """Tabulate the systematic budget of each verdict, for whole catalogues and for their simulations."""
    verdicts.budgets(read_events(events, models, examined, members)).write(output)


def table_detectors(models: Models, examined: Examined, events: Events, output: TableFile) -> None:
    """Tabulate each detector's SNR and ln B, the coherence between them, and the test of the residual."""
    detectors.detectors(read_events(events, models, examined)).write(output)


def table_next_runs(models: Models, events: Events, output: TableFile) -> None:
    """Tabulate the runs that would cut each interpolated catalogue's error most."""
    families.next_runs(read_events(events, models)).write(output)


def table_leave_one_out(models: Models, events: Events, output: TableFile) -> None:
    """Tabulate each run's mismatch with what the other runs of its interpolated catalogue predict."""
    families.leave_one_out(read_events(events, models)).write(output)


def table_boson_mass(models: Models, events: Events, groups: Sharings, output: TableFile) -> None:
    """Tabulate the boson mass that events share, and the evidence that they do."""
    boson_mass.boson_mass(read_events(events, models), groups).write(output)
