"""The figures on the formalism, and on what a cutoff costs."""

from typing import Annotated

from psi4pe.config.arguments import DataFile, FigureFile, SourceModes
from psi4pe.detector.audit import sweep
from psi4pe.detector.data import read_data
from psi4pe.reporting.figures import method
from psi4pe.steps.reports.stored import OneSource
from psi4pe.steps.stored_modes import read_source

_Label = Annotated[str, "What the data are."]


def figure_sine_gaussian(data: DataFile, label: _Label, output: FigureFile) -> None:
    """Draw the formalism at work on a synthetic sine-Gaussian."""
    method.sine_gaussian(read_data(data).network, label).write_with_pdf(output)


def figure_whitened_data(data: DataFile, label: _Label, output: FigureFile) -> None:
    """Draw whitened strain, whitened Ψ4 data and their difference."""
    method.whitened_data(read_data(data).network, label).write_with_pdf(output)


def figure_templates(data: DataFile, modes: SourceModes, source: OneSource, output: FigureFile) -> None:
    """Draw one source as Ψ4 and as filtered strain."""
    method.templates(read_data(data).network, read_source(modes).modes, source).write_with_pdf(output)


def figure_audit(data: DataFile, modes: SourceModes, source: OneSource, output: FigureFile) -> None:
    """Draw one source's lost power and mismatch against the cutoff."""
    costs = sweep(read_source(modes).modes, read_data(data).network, source.parameters, source.cutoff)
    method.cutoff_costs(costs, source.cutoff, source.note).write_with_pdf(output)
