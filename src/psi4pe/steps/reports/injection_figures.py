"""The figures on injections."""

from psi4pe.config.arguments import FigureFile
from psi4pe.reporting.figures import injections
from psi4pe.steps.reports.stored import OneSource, Runs, Sources, read_injections


def figure_posteriors(runs: Runs, source: OneSource, output: FigureFile) -> None:
    """Draw the posteriors of one source's quietest injection."""
    (injection,) = read_injections([source], runs)
    injections.posteriors(injection).write_with_pdf(output)


def figure_mass_interval(runs: Runs, sources: Sources, output: FigureFile) -> None:
    """Draw the recovered mass against SNR."""
    injections.mass_intervals(read_injections(sources, runs)).write_with_pdf(output)


def figure_likelihoods(runs: Runs, sources: Sources, output: FigureFile) -> None:
    """Draw the posteriors of ln L for the quietest injections."""
    injections.likelihoods(read_injections(sources, runs)).write_with_pdf(output)
