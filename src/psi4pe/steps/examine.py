"""The checks after a fit: the systematic budget, coherence between detectors, and the residual."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from psi4pe import simulations
from psi4pe.config.arguments import Baseline, Batches, CatalogueFile, DataFile, Expected, Members, Output, Psds
from psi4pe.config.catalogue import read_catalogue
from psi4pe.detector.alternatives import OtherPsds
from psi4pe.detector.network import Network, read_data
from psi4pe.errors import InputError, concerning
from psi4pe.inference.checks import coherence
from psi4pe.inference.checks import sums as catalogues
from psi4pe.inference.checks.records import Checks, Residual, write_checks
from psi4pe.inference.checks.residuals import residual_of
from psi4pe.inference.checks.variations import Variant, variants_of
from psi4pe.inference.run import Run, read_runs
from psi4pe.plumbing import store
from psi4pe.plumbing.parallel import Progress, run_all
from psi4pe.plumbing.provenance import derived_seed
from psi4pe.steps.checksums import Contents, confirm, subset_of
from psi4pe.steps.effort import SamplingOptions
from psi4pe.steps.templates import template_as_in
from psi4pe.waveforms.modes import Modes

_Models = Annotated[Path, "From the step combine or combine-black-holes."]


def _residual(run: Run, network: Network, meta: dict[str, Any]) -> Residual | None:
    settings = next(each for name, each in meta["inputs"].items() if name.startswith("event "))
    return residual_of(network, run.fit, settings["roll_off"])


def _member(
    examiner: catalogues.Examiner, name: str, run: Run, record: store.Record, variants: list[Variant], seed: int,
    _: Progress | None,
) -> catalogues.Member:  # fmt: skip
    with concerning(f"simulation {name}"):
        return examiner.member(template_as_in(run, record), variants, run.evidence, seed)


def examine_catalogue(
    models: _Models,
    members: Members,
    data: DataFile,
    modes: Batches,
    catalogue: CatalogueFile,
    effort: SamplingOptions,
    output: Output,
    psds: Psds = (),
    expect: Expected = None,
) -> None:
    """Vary a catalogue's PSDs, radii, crops and resolutions, fit each detector alone, and test the residual."""
    entries = read_catalogue(catalogue)
    fitted = read_runs(models)
    runs = read_runs(members)
    network, meta = read_data(data)
    if expect:
        confirm(Contents().of_variants(entries), expect, catalogue)
    evidences = {name: run.evidence for name, run in runs.items()}
    seed = derived_seed(effort.seed, effort.label, "checks")
    chosen = {model: catalogues.chosen(entries.weights(subset_of(model)), evidences, seed) for model in fitted}
    wanted = {name for weights in chosen.values() for name in weights}
    known = simulations.Known()
    calls = {}
    examiner = catalogues.Examiner(network, effort.priors, OtherPsds.read(psds[0]) if psds else None)
    results = {}
    with concerning(catalogue):
        for name, record in (
            pair for batch in modes for pair in store.load(batch, "modes").items() if pair[0] in wanted
        ):
            variants = variants_of(entries[name], Modes.from_record(record), known) if psds else []
            calls[name] = partial(_member, examiner, name, runs[name], record, variants, derived_seed(seed, name))
        found = dict(zip(calls, run_all(list(calls.values()), effort.cores, "checking"), strict=True))
    for model, weights in chosen.items():
        run = fitted[model]
        own = {name: shifts for name in weights if (shifts := found[name].shifts)}
        is_whole = len(weights) == run.info["members"]
        note = "" if is_whole else f"from {len(weights)} of the {run.info['members']} simulations"
        together = catalogues.together(weights, evidences)
        alone = catalogues.apart(weights, found)
        results[model] = Checks(
            coherence=coherence.judged(together, alone, network, run.fit, note),
            residual=_residual(run, network, meta),
            shifts=catalogues.shifts(weights, evidences, own) if own else None,
            simulations=own,
        )
    write_checks(output, results)


def examine_black_holes(
    models: _Models, data: DataFile, black_holes: Baseline, effort: SamplingOptions, output: Output, psds: Psds = ()
) -> None:
    """Vary a black-hole model's PSDs, fit each detector alone, and test the residual, under its first prior."""
    from psi4pe.inference.checks import binaries

    name, run = next(iter(read_runs(models).items()))
    network, meta = read_data(data)
    seed = derived_seed(effort.seed, effort.label, "checks")
    findings = []
    judged = None
    shifts = None
    try:
        judged = binaries.coherence_of(run, network, effort.priors, seed)
    except InputError as error:
        findings.append(f"not-checked: the black holes' coherence between detectors was not tested: {error}")
    if psds and not run.info.get("refusal"):
        shifts = binaries.shifts_of(run, black_holes, effort.on(network), OtherPsds.read(psds[0]), seed)
    residual = _residual(run, network, meta)
    write_checks(output, {name: Checks(coherence=judged, residual=residual, shifts=shifts, findings=tuple(findings))})
