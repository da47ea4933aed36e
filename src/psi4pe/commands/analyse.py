"""``psi4pe analyse``: one event against one catalogue, without Snakemake."""

import shutil
from collections.abc import Callable
from pathlib import Path

import numpy as np
from tqdm import tqdm

from psi4pe.commands.events import load_data
from psi4pe.config.catalogue import load_catalogue
from psi4pe.config.models import FORMALISM_MODELS
from psi4pe.config.study import Options
from psi4pe.detector.coverage import check_all
from psi4pe.errors import InputError, concerning, warn_all
from psi4pe.inference.evidence.combination import combine
from psi4pe.inference.evidence.members import Analysis, refinement
from psi4pe.inference.run import Run
from psi4pe.plumbing.files import all_or_nothing, write_json
from psi4pe.reporting import event_figures, names
from psi4pe.simulations import convert_all
from psi4pe.waveforms.template import Template


def analyse(event_file: Path, catalogue_file: Path, outdir: Path, options: Options) -> None:
    if outdir.exists() and not outdir.is_dir():
        raise InputError(f"--outdir {outdir} is a file. Name a folder.")
    catalogue = load_catalogue(catalogue_file)
    weights = catalogue.weights(options.subset)
    event, data = load_data(event_file)
    with concerning(catalogue_file):
        converted = convert_all(simulation for simulation in catalogue.simulations if simulation.name in weights)
    findings = [f"{finding} ({name})" for name, each in converted.items() for finding in each.findings]
    warn_all(findings)
    cutoffs = {simulation.name: simulation.cutoff or options.cutoff for simulation in catalogue.simulations}

    def template(name: str) -> Template:
        return Template(converted[name].modes, FORMALISM_MODELS[options.formalism], cutoffs[name])

    with concerning(catalogue_file):
        check_all(((name, template(name)) for name in weights), data.network, options.priors)
    checkpoints = outdir / ".checkpoints"
    analysis = Analysis(
        data.network, options.priors, options.sampler, event.name, checkpoints, options.checkpoint_seconds
    )
    runs = _sample(analysis, options, template, weights)
    runs = {name: run.noting(inputs=data.inputs | converted[name].inputs) for name, run in runs.items()}
    run = combine(runs, weights, catalogue.members(options.subset), options.sampler.seed)
    warn_all(run.info["findings"])
    run.info["findings"][:0] = [*data.findings, *findings]

    from psi4pe.reporting.bilby_result import write_result

    origins = {"waveforms": catalogue.description, "data": event.label, "formalism": options.formalism}
    footer = [f"Data: {event.label}. Waveforms: {catalogue.description}, as {names.FORMALISMS[options.formalism]}."]
    fit = data.network.whitened_signal(template(run.info["best_member"]), run.best_fit)
    with all_or_nothing(outdir) as scratch:
        write_result(scratch / "psi4pe_result.json", run, event.gps, data.network.log_noise_evidence, origins)
        event_figures.draw_corner(scratch / "corner.png", run.samples, event.gps, footer)
        fits = [(f"best fit ({run.info['best_member']})", options.formalism, "-", fit)]
        event_figures.draw_fits(scratch / "best_fit.png", data.network, fits, footer, pdf=False)
        write_json(scratch / "summary.json", _summary(run, runs) | origins)
    shutil.rmtree(checkpoints, ignore_errors=True)
    for prior, value in run.log_bayes_factor.items():
        print(f"ln B ({prior} distance prior) = {value:.2f} ± {run.log_bayes_factor_error[prior]:.2f}")
    print(f"ln L max = {run.max_log_likelihood:.2f}, for {run.info['best_member']}\nResults are in {outdir}")


def _sample(
    analysis: Analysis, options: Options, template: Callable[[str], Template], weights: dict[str, float]
) -> dict[str, Run]:
    runs, levels = dict[str, Run](), dict.fromkeys(weights, options.sampler.nlive)
    if options.survey.applies(len(weights), options.sampler):
        runs = {
            name: analysis.quick(name, template(name), options.survey)
            for name in tqdm(weights, "surveying", unit="simulation")
        }
        levels = refinement(runs, [weights], options.sampler, options.survey)
    with tqdm(desc="sampling", total=len(levels), bar_format="{l_bar}{bar}| {elapsed}<{remaining}") as bar:
        runs = analysis.refined(runs, levels, template, lambda done: bar.update(max(0.0, done - bar.n)))
        bar.update(len(levels) - 1e-9 - bar.n)
    return runs


def _summary(run: Run, members: dict[str, Run]) -> dict[str, object]:
    tabulated = [
        name
        for name in (*names.SAMPLED, *names.TABULATED)
        if name in run.samples and np.isfinite(run.samples[name]).all()
    ]
    return {
        "format_version": 1,
        "log_bayes_factor": run.log_bayes_factor,
        "log_bayes_factor_error": run.log_bayes_factor_error,
        "max_log_likelihood": run.max_log_likelihood,
        "quantiles": {name: np.quantile(run.samples[name], [0.05, 0.5, 0.95]).tolist() for name in tabulated},
        "best_fit": {"simulation": run.info["best_member"], **run.best_fit},
        "simulations": {
            name: {"log_bayes_factor": member.log_bayes_factor, "share": run.info["shares"][name]}
            for name, member in members.items()
        },
        "warnings": run.info["findings"],
        "provenance": run.info["provenance"],
    }
