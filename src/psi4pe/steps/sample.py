"""Sampling: one run for each injection, simulation or black-hole draw."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Annotated

import numpy as np

from psi4pe.config.arguments import Baseline, Batches, CatalogueFile, Cutoffs, DataFile, Expected, Numbers, Output
from psi4pe.config.black_holes import MassRatioPrior
from psi4pe.config.catalogue import read_catalogue
from psi4pe.config.models import FORMALISM_MODELS, Formalism, TemplateModel
from psi4pe.config.settings import Survey
from psi4pe.detector.network import read_data
from psi4pe.errors import InputError
from psi4pe.inference.analysis import refinement
from psi4pe.inference.evidence.derived import with_derived
from psi4pe.inference.evidence.edges import MASS_AND_DISTANCE, piled_up, time_findings
from psi4pe.inference.run import read_runs, write_runs
from psi4pe.plumbing import store
from psi4pe.steps.checksums import confirm, of_weights, subset_of
from psi4pe.steps.effort import SamplingOptions
from psi4pe.steps.templates import drawn_template, member_template, read_template, template_as_in
from psi4pe.waveforms.template import Template

_Runs = Annotated[Sequence[Path], "Every batch of runs."]
_Survey = Annotated[Survey | None, "As in a study; default: full runs, which need no refinement."]


def sample_injection(
    data: Annotated[Path, "From the step inject."],
    waveform: Annotated[Path, "The source's modes, or for a model made from strain, those from the step integrate."],
    model: Annotated[TemplateModel, "The waveform model to fit with."],
    effort: SamplingOptions,
    output: Output,
) -> None:
    """Fit one injection with one template model."""
    network, meta = read_data(data)
    near, far = effort.priors.luminosity_distance
    low, high = effort.priors.total_mass
    truth = meta["truth"]
    if not (near <= truth["luminosity_distance"] <= far and low <= truth["total_mass"] <= high):
        raise InputError(
            f"{data}: the source, of {truth['total_mass']:g} solar masses at {truth['luminosity_distance']:.4g} Mpc, "
            "lies outside the priors. Widen them, or change its SNR."
        )
    run = effort.on(network).full(model, read_template(waveform, model))
    facts = {key: meta[key] for key in ("truth", "psi4_snr", "optimal_snr", "inputs")}
    write_runs(output, {model: run.noting(**facts, log_noise_evidence=network.log_noise_evidence)})


def sample_simulations(
    data: DataFile,
    modes: Annotated[Path, "From the step convert."],
    formalism: Annotated[Formalism, "psi4, ffi or no-filter."],
    effort: SamplingOptions,
    output: Output,
    cutoffs: Cutoffs = None,
    survey: _Survey = None,
) -> None:
    """Fit each simulation of a batch to an event: in full, or quickly as part of a survey."""
    network, meta = read_data(data)
    records = store.load(modes, "modes")
    model = FORMALISM_MODELS[formalism]
    templates = {n: partial(member_template, each, model, (cutoffs or {}).get(n)) for n, each in records.items()}
    analysis = effort.on(network)
    levels = dict.fromkeys(records, effort.nlive)
    runs = analysis.surveyed(templates, survey) if survey else analysis.refined({}, levels, templates)
    write_runs(output, {n: run.noting(inputs=meta["inputs"] | records[n].meta["inputs"]) for n, run in runs.items()})


def refine(
    runs: _Runs,
    data: DataFile,
    modes: Batches,
    catalogue: CatalogueFile,
    effort: SamplingOptions,
    output: Output,
    survey: _Survey = None,
    favour: Annotated[Sequence[str], "Models to refine for, each as CATALOGUE or CATALOGUE/SUBSET."] = (),
    evenly: Annotated[bool, "Whether to refine for equal weights on all the runs too."] = True,
    expect: Expected = None,
) -> None:
    """Gather a catalogue's runs, and repeat the surveyed ones that carry the weight with more live points."""
    found = read_runs(*runs)
    if survey:
        entries = read_catalogue(catalogue)
        analysis = effort.on(read_data(data)[0])
        confirm(of_weights(entries, favour), expect, catalogue)
        groups = [dict.fromkeys(found, 1.0)] * evenly + [entries.weights(subset_of(model)) for model in favour]
        levels = refinement(found, groups, analysis.sampler, survey)
        records = (pair for batch in modes for pair in store.load(batch, "modes").items() if pair[0] in levels)
        found = analysis.refined(found, levels, {n: partial(template_as_in, found[n], each) for n, each in records})
    write_runs(output, found)


def sample_black_holes(
    data: DataFile,
    black_holes: Baseline,
    draws: Numbers,
    survey: Annotated[Survey, "As in a study."],
    effort: SamplingOptions,
    output: Output,
) -> None:
    """Draw mass ratios and spins from the prior, and fit each binary to an event quickly."""
    from psi4pe.waveforms.black_holes import draw

    if black_holes.spins == "aligned":
        raise InputError("spins: aligned needs adaptive draws, which this folder's rules lack. Run psi4pe upgrade.")
    network, meta = read_data(data)
    binaries = {f"draw-{n}": draw(black_holes, effort.seed, n) for n in draws}
    templates = {name: partial(drawn_template, black_holes, binary) for name, binary in binaries.items()}
    runs = effort.on(network).surveyed(templates, survey)
    write_runs(
        output, {name: run.noting(parameters=binaries[name], inputs=meta["inputs"]) for name, run in runs.items()}
    )


def sample_with_bilby(
    data: DataFile,
    black_holes: Baseline,
    mass_ratio: Annotated[MassRatioPrior, "One of its mass_ratio_priors."],
    effort: SamplingOptions,
    output: Output,
) -> None:
    """Sample all the parameters of a black-hole model with plain bilby."""
    from psi4pe.inference.bilby_engine import reference
    from psi4pe.waveforms.black_holes import stand_in

    network, meta = read_data(data)
    priors = effort.priors
    analysis = effort.on(network)
    name = f"{mass_ratio.uniform_in}-{mass_ratio.minimum:.4f}".replace("Q", "inverse")
    settings = analysis.seeded(name, effort.nlive)
    checkpoint = analysis.checkpoint(name)
    run = reference.sample_black_holes(black_holes, mass_ratio, network, priors, settings, checkpoint)
    described = {"black_holes": black_holes.model_dump(mode="json"), "mass_ratio_prior": mass_ratio.model_dump()}
    derived = with_derived(run.samples, {})
    typical = Template(stand_in(*(float(np.median(derived[name])) for name in ("mass_ratio", "chi_eff"))), "strain")
    findings = piled_up(run, priors, network.gps, MASS_AND_DISTANCE)
    findings += time_findings(run, typical, network, priors, settings.seed)
    run = analysis.described(run, findings, **described)
    write_runs(output, {mass_ratio.label: run.noting(inputs=meta["inputs"])})


def refine_black_holes(
    runs: _Runs, data: DataFile, black_holes: Baseline, effort: SamplingOptions, output: Output, survey: _Survey = None
) -> None:
    """Gather a black-hole model's runs, and repeat the draws that carry the weight with more live points."""
    found = read_runs(*runs)
    if survey:
        analysis = effort.on(read_data(data)[0], engine="fast")
        levels = refinement(found, [dict.fromkeys(found, 1.0)], analysis.sampler, survey)
        templates = {name: partial(drawn_template, black_holes, found[name].info["parameters"]) for name in levels}
        found = analysis.refined(found, levels, templates)
    write_runs(output, found)
