"""The tables on injections."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from psi4pe.config.arguments import TableFile
from psi4pe.detector.audit import cost
from psi4pe.detector.data import read_data
from psi4pe.reporting.tables import injections
from psi4pe.steps.reports.stored import Runs, Sources, read_injections
from psi4pe.steps.stored_modes import read_source

_Each = Annotated[Sequence[Path], "One file for each source, in their order."]


def table_injections(
    runs: Runs, sources: Sources, noise: Annotated[str, "zero or gaussian."], output: TableFile
) -> None:
    """Tabulate ln B and the recovered mass of every injection."""
    injections.recovery(read_injections(sources, runs), noise).write(output)


def table_cutoff_cost(runs: Runs, data: _Each, modes: _Each, sources: Sources, output: TableFile) -> None:
    """Tabulate the evidence lost to the cutoff, as sampled and as predicted."""
    predictions = []
    for source, own_data, own_modes in zip(sources, data, modes, strict=True):
        psi4 = read_source(own_modes).modes
        network = read_data(own_data).network
        fixed = cost(psi4, network, source.parameters, source.cutoff)
        free = cost(psi4, network, source.parameters, source.cutoff, free_angles=True)
        predictions.append(injections.PredictedCosts(fixed, free))
    injections.cutoff_cost(read_injections(sources, runs), predictions).write(output)
