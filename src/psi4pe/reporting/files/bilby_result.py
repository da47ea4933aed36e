"""Results for other programs: bilby's own format, and the summary of one analysis."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import bilby
import numpy as np
import pandas as pd

from psi4pe.config.arguments import Batches, DataFile, Folder, Members
from psi4pe.config.black_holes import MassRatioPrior
from psi4pe.config.settings import Priors
from psi4pe.detector.network import read_data
from psi4pe.errors import stored_findings, warn_all
from psi4pe.inference.bilby_engine.priors import black_hole_priors, simulation_priors
from psi4pe.inference.checks.records import Checks, read_checks
from psi4pe.inference.evidence.combination import combine
from psi4pe.inference.run import Run, read_run, read_runs
from psi4pe.plumbing import store
from psi4pe.plumbing.files import all_or_nothing, atomic, write_json
from psi4pe.reporting import drawings, names
from psi4pe.reporting.files import folder
from psi4pe.reporting.results import marks
from psi4pe.reporting.results.fitted import Fitted, coherence_findings
from psi4pe.reporting.subjects import Group, Models, OneEvent, Runs, Sources

# In version 1, the column inclination was folded.
_FORMAT_VERSION = 2


def _evidence(run: Run) -> dict[str, Any]:
    keys = ("log_bayes_factor", "log_bayes_factor_error", "max_log_likelihood")
    return {key: getattr(run, key) for key in keys} | {"effective_samples": names.effective_samples(run)}


def _mass_ratio_prior(run: Run) -> bilby.core.prior.Prior:
    """pesummary needs one beside a total mass. Where the catalogue states none it is NaN, never a made-up value."""
    values, weights = zip(*run.info.get("mass_ratios") or [(np.nan, 1.0)], strict=True)
    if len(values) == 1:
        return bilby.core.prior.DeltaFunction(values[0], name="mass_ratio")
    return bilby.core.prior.WeightedDiscreteValues(list(values), list(weights), name="mass_ratio")


def _sampler(run: Run) -> str:
    model = run.info["provenance"]["settings"].get("black_holes")
    if run.info.get("engine") == "adaptive":
        return "importance"
    return "prior-draws" if model and model["route"] == "fast" else "dynesty"


def _priors(run: Run, gps: float) -> bilby.core.prior.PriorDict:
    """Of the parameters that were sampled."""
    settings = run.info["provenance"]["settings"]
    priors = simulation_priors(Priors(**settings["priors"]), gps)
    ratio = settings.get("mass_ratio_prior")
    if ratio:
        model = settings["black_holes"]
        max_spin = model["max_spin"] if model["spins"] == "precessing" else 0.0
        azimuths = ("phi_1", "phi_2") if _sampler(run) == "prior-draws" else ("phi_12", "phi_jl")
        own = black_hole_priors(MassRatioPrior(**ratio), max_spin, azimuths)
        priors.update({name: prior for name, prior in own.items() if not isinstance(prior, float)})
    return priors


def _posterior(run: Run) -> pd.DataFrame:
    """pesummary takes ``inclination`` for ``iota``, so the tables' folded one has another name here."""
    posterior = pd.DataFrame(run.samples)
    posterior["folded_inclination"] = posterior["inclination"]
    posterior["inclination"] = posterior.get("iota", posterior["theta_jn"])
    return posterior


def _likelihood(run: Run) -> dict[str, Any]:
    """pesummary drops the evidences of a result that lacks this. It prefers each sample's own reference frequency."""
    arguments = {}
    model = run.info["provenance"]["settings"].get("black_holes")
    if model:
        arguments["waveform_approximant"] = model["model"]
    if "reference_frequency" in run.samples:
        arguments["reference_frequency"] = float(np.median(run.samples["reference_frequency"]))
    return {"waveform_arguments": arguments}


def write_result(path: Path, run: Run, gps: float, log_noise_evidence: float, description: Mapping[str, Any]) -> Path:
    """``run`` is a combined one. bilby's own evidence fields are those under the comoving prior."""
    provenance = run.info["provenance"]
    priors = _priors(run, gps)
    posterior = _posterior(run)
    posterior["log_prior"] = priors.ln_prob({name: run.samples[name] for name in priors}, axis=0)
    searched = dict(priors)
    if "mass_ratio" not in priors:
        priors["mass_ratio"] = _mass_ratio_prior(run)
        posterior["mass_ratio"] = posterior.get("mass_ratio", np.nan)
    truth = description.get("truth")
    if truth and len(ratios := run.info.get("mass_ratios", ())) == 1:
        truth = {"mass_ratio": ratios[0][0]} | truth
    details = {"format_version": _FORMAT_VERSION} | _evidence(run)
    details |= {"best_fit": run.best_fit, "warnings": run.info["findings"], "provenance": provenance}
    if "black_holes" in provenance["settings"]:
        details |= {"effective_draws": names.effective_draws(run), "caveat": marks.caveat(run)}
    result = bilby.result.Result(
        label=path.name.removesuffix("_result.json"),
        outdir=".",
        sampler=_sampler(run),
        search_parameter_keys=list(searched),
        fixed_parameter_keys=[],
        constraint_parameter_keys=[],
        priors=priors,
        posterior=posterior,
        log_bayes_factor=run.log_bayes_factor["comoving"],
        log_evidence=run.log_bayes_factor["comoving"] + log_noise_evidence,
        log_evidence_err=run.log_bayes_factor_error["comoving"],
        log_noise_evidence=log_noise_evidence,
        use_ratio=True,
        injection_parameters=truth,
        meta_data={"psi4pe": details | dict(description), "likelihood": _likelihood(run)},
        parameter_labels=[prior.latex_label for prior in searched.values()],
        parameter_labels_with_unit=[prior.latex_label_with_unit for prior in searched.values()],
    )
    with atomic(path) as scratch:
        result.save_to_file(filename=str(scratch), extension="json")
    return path


def export_event(models: Models, data: DataFile, event: OneEvent, output: Folder) -> None:
    """Write a bilby result for each model of one event."""
    network = read_data(data)[0]
    with all_or_nothing(output) as scratch:
        for key, run in event.models(models):
            if not run.info.get("refusal"):
                name = re.sub(r"[^\w.+-]+", "_", key["model"].replace("(Q in", "(inverse q in")).strip("_")
                file = scratch / f"{name}~{key['formalism']}_result.json"
                write_result(file, run, network.gps, network.log_noise_evidence, key)


def export_injections(runs: Runs, sources: Sources, output: Folder) -> None:
    """Write a bilby result for each injection's run."""
    with all_or_nothing(output) as scratch:
        for source in sources:
            name = source.name
            noise = f"simulated, with the PSDs of {source.event}"
            for level, injection, template, run in source.runs(runs):
                single = combine({name: run}, {name: 1.0}, {name: source.simulation_parameters}, run.info["seed"])
                file = scratch / f"{name}~{level}~{injection}~{template}_result.json"
                truth = run.info["truth"]
                description = {"waveforms": source.waveforms, "data": noise, "truth": truth}
                write_result(file, single, truth["geocent_time"], run.info["log_noise_evidence"], description)


def summary_of(run: Run, members: Mapping[str, Run]) -> dict[str, Any]:
    quoted = names.quoted(run, (*names.SAMPLED, *names.TABULATED, "mass_1", "mass_2"))
    return {
        "format_version": 1,
        **_evidence(run),
        "quantiles": {name: np.quantile(run.samples[name], [0.05, 0.5, 0.95]).tolist() for name in quoted},
        "best_fit": {"simulation": run.info["best_member"], **run.best_fit},
        "simulations": {
            name: {"log_bayes_factor": member.log_bayes_factor, "share": run.info["shares"].get(name, 0.0)}
            for name, member in members.items()
        },
        "warnings": run.info["findings"],
        "provenance": run.info["provenance"],
    }


def summarise(
    model: Annotated[Path, "One model, from the step combine."],
    members: Members,
    data: DataFile,
    modes: Batches,
    origins: Annotated[dict[str, str], "What the waveforms, the data and the formalism are, under those keys."],
    output: Folder,
    examined: Annotated[Path | None, "From the step examine-catalogue."] = None,
) -> None:
    """Write one model's summary.json, bilby result, corner plot and best fit."""
    run = read_run(model)
    network, meta = read_data(data)
    formalism = origins["formalism"]
    checked = next(iter(read_checks(examined).values())) if examined else Checks()
    run.info["findings"] += coherence_findings([Fitted("", Group("", formalism, ""), run, checked)])
    warn_all(stored_findings(run.info["findings"]))
    simulations = (pair for batch in modes for pair in store.load(batch, "modes").items())
    found = [f"{finding} ({name})" for name, each in simulations for finding in each.meta["findings"]]
    run.info["findings"][:0] = meta["findings"] + found
    summary = summary_of(run, read_runs(members)) | checked.model_dump(mode="json", include={"coherence", "residual"})
    footer = [f"Data: {origins['data']}. Waveforms: {origins['waveforms']}, as {names.FORMALISMS[formalism]}."]
    fits = [(f"best fit ({run.info['best_member']})", formalism, "-", run)]
    with folder.replacing(output) as scratch:
        write_result(scratch / "psi4pe_result.json", run, network.gps, network.log_noise_evidence, origins)
        drawings.draw_corner(scratch / "corner.png", run, network.gps, footer)
        drawings.draw_fits(scratch / "best_fit.png", network, fits, footer, pdf=False)
        write_json(scratch / folder.SUMMARY, summary | origins)
