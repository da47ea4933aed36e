"""The page that says what was found for one event."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from psi4pe.config.arguments import Command, DataFile, Psds
from psi4pe.detector.data import read_data
from psi4pe.detector.other_psds import OtherPsds
from psi4pe.plumbing.files import write_text
from psi4pe.reporting.files import paper
from psi4pe.reporting.page.content import Page
from psi4pe.steps.reports.stored import Examined, MemberRuns, Models, OneEvent, TrialFiles, read_event
from psi4pe.steps.stored_findings import read_findings


def report_event(
    models: Models,
    members: MemberRuns,
    data: DataFile,
    checked: Annotated[Path, "From the step check."],
    event: OneEvent,
    command: Command,
    output: Annotated[Path, "The HTML file to write."],
    examined: Examined = (),
    psds: Psds = (),
    trials: TrialFiles = (),
    for_paper: Annotated[Path | None, "A folder for its figures as PDFs, their floats and the references."] = None,
) -> None:
    """Write one self-contained page with an event's verdicts, warnings, budgets, fits and inputs."""
    conditioned = read_data(data)
    on_data = {finding.about(conditioned.name) for finding in conditioned.findings}
    on_simulations = [finding for finding in read_findings(checked) if finding not in on_data]
    results = read_event(event, models, examined, members, trials=trials)
    results = replace(results, data_findings=conditioned.findings, simulation_findings=on_simulations)
    other_inputs = OtherPsds.read(psds[0]).inputs if psds else {}
    page = Page(results, conditioned.network, other_inputs)
    pngs = [paper.drawn(page, number, for_paper) for number in range(len(page.images))]
    if for_paper:
        paper.write_sources(for_paper, page, results)
    write_text(output, page.html(pngs, command))
