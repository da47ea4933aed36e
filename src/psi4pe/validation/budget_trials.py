"""The step that tries a budget against full reruns."""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from psi4pe import simulations
from psi4pe.config.arguments import Baseline, CatalogueFile, DataFile, Output
from psi4pe.config.black_holes import BlackHoleSettings
from psi4pe.config.catalogue import Simulation, read_catalogue
from psi4pe.detector.data import read_data
from psi4pe.detector.other_psds import OtherPsds
from psi4pe.inference.analysis import Analysis
from psi4pe.inference.baseline.model import fit_adaptively
from psi4pe.inference.checks import black_hole_checks, sums
from psi4pe.inference.checks.records import Checks, Shift, Shifts, write_checks
from psi4pe.inference.run import Estimate
from psi4pe.models.variations import WHY_NOT, variations_of
from psi4pe.steps.sampling_options import SamplingOptions
from psi4pe.waveforms.template import Template


def _varied(analysis: Analysis, other_psds: OtherPsds, shift: Shift | None) -> Analysis:
    """Return the analysis for one variation, or for none. Each has seeds of its own."""
    network = analysis.network
    if shift and shift.term == "psd":
        network = replace(network, psd=other_psds.psds[shift.name])
    return replace(analysis, network=network, label=f"{analysis.label} {shift.name if shift else None}")


def _both_ways(shifts: Shifts, before: Estimate, rerun: Callable[[Shift], Estimate]) -> dict[str, Checks]:
    """Return the shifts as the checks found them, and as full runs do."""
    again = []
    for shift in shifts.measured:
        after = rerun(shift)
        change = {"value": after.value - before.value, "error": math.hypot(after.error, before.error), "rerun": True}
        again.append(shift.model_copy(update=change))
    reruns = Shifts(measured=tuple(again), missing=shifts.missing)
    return {"checks": Checks(shifts=shifts), "reruns": Checks(shifts=reruns)}


def _of_black_holes(analysis: Analysis, other_psds: OtherPsds, settings: BlackHoleSettings) -> dict[str, Checks]:
    def rerun(shift: Shift) -> Estimate:
        return fit_adaptively(_varied(analysis, other_psds, shift), settings)[0].evidence

    unvaried = _varied(analysis, other_psds, None)
    result = fit_adaptively(unvaried, settings)[0]
    shifts = black_hole_checks.shifts_of(result, settings, unvaried, other_psds, analysis.seed_for())
    return _both_ways(shifts, result.evidence, rerun)


def _of_simulation(analysis: Analysis, other_psds: OtherPsds, entry: Simulation) -> dict[str, Checks]:
    modes = simulations.convert(entry).modes
    variations = variations_of(entry, modes, {})
    keys = {variation.name: variation.keys for variation in variations}

    def rerun(shift: Shift) -> Estimate:
        changed = simulations.convert(entry.model_copy(update=keys.get(shift.name, {})))
        return _varied(analysis, other_psds, shift).sampled(entry.name, Template(changed.modes)).evidence

    run = _varied(analysis, other_psds, None).sampled(entry.name, Template(modes))
    shifts = sums.shifts_of(analysis, other_psds, sums.Checkable(run, modes, variations, WHY_NOT), analysis.seed_for())
    return _both_ways(shifts, run.evidence, rerun)


def trial_budget(
    data: DataFile,
    psds: Annotated[Path, "From the step vary-psds."],
    catalogue: CatalogueFile,
    black_holes: Baseline,
    simulation: Annotated[str | None, "One of the catalogue's, or null for the black holes."],
    options: SamplingOptions,
    output: Output,
) -> None:
    """Measure one side of a budget as the checks do, and again with a full run for each variation."""
    analysis = options.on(read_data(data).network)
    other_psds = OtherPsds.read(psds)
    if simulation is None:
        write_checks(output, _of_black_holes(analysis, other_psds, black_holes))
    else:
        write_checks(output, _of_simulation(analysis, other_psds, read_catalogue(catalogue)[simulation]))
