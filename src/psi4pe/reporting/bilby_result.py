"""Results in bilby's own format."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import bilby
import pandas as pd

from psi4pe.config.settings import Priors
from psi4pe.detector.network import read_data
from psi4pe.inference.bilby_engine.priors import simulation_priors
from psi4pe.inference.evidence.combination import combine
from psi4pe.inference.run import Run, read_run
from psi4pe.plumbing.files import all_or_nothing, atomic
from psi4pe.reporting.event_tables import models_of


def write_result(path: Path, run: Run, gps: float, log_noise_evidence: float, description: Mapping[str, Any]) -> None:
    """``run`` is a combined one. bilby's own evidence fields are those under the comoving prior."""
    provenance = run.info["provenance"]
    priors = simulation_priors(Priors(**provenance["settings"]["priors"]), gps)
    posterior = pd.DataFrame(run.samples)
    posterior["log_prior"] = priors.ln_prob({name: run.samples[name] for name in priors}, axis=0)
    details = {
        "format_version": 1,
        "log_bayes_factor": run.log_bayes_factor,
        "log_bayes_factor_error": run.log_bayes_factor_error,
        "max_log_likelihood": run.max_log_likelihood,
        "best_fit": run.best_fit,
        "warnings": run.info["findings"],
        "provenance": provenance,
    }
    result = bilby.result.Result(
        label=path.name.removesuffix("_result.json"),
        outdir=".",
        sampler="dynesty",
        search_parameter_keys=list(priors),
        fixed_parameter_keys=[],
        constraint_parameter_keys=[],
        priors=priors,
        posterior=posterior,
        log_bayes_factor=run.log_bayes_factor["comoving"],
        log_evidence=run.log_bayes_factor["comoving"] + log_noise_evidence,
        log_evidence_err=run.log_bayes_factor_error["comoving"],
        log_noise_evidence=log_noise_evidence,
        use_ratio=True,
        injection_parameters=description.get("truth"),
        meta_data={"psi4pe": details | dict(description)},
        parameter_labels=[prior.latex_label for prior in priors.values()],
        parameter_labels_with_unit=[prior.latex_label_with_unit for prior in priors.values()],
    )
    with atomic(path) as scratch:
        result.save_to_file(filename=str(scratch), extension="json")


def export_event(output: Path, event: Mapping[str, Any]) -> None:
    network = read_data(event["data"])[0]
    with all_or_nothing(output) as scratch:
        for key, run in models_of(event):
            if not run.info.get("refusal"):
                name = re.sub(r"[^\w.+-]+", "_", key["model"].replace("(Q in", "(inverse q in")).strip("_")
                write_result(
                    scratch / f"{name}~{key['formalism']}_result.json",
                    run,
                    network.gps,
                    network.log_noise_evidence,
                    key,
                )


def export_injections(output: Path, sources: Sequence[Mapping[str, Any]]) -> None:
    with all_or_nothing(output) as scratch:
        for source in sources:
            for entry in source["runs"]:
                run, name = read_run(entry["run"]), source["name"]
                single = combine({name: run}, {name: 1.0}, {name: source["simulation_parameters"]}, run.info["seed"])
                label = "~".join([name, entry["level"], entry["injection"], entry["template"]])
                description = {
                    "waveforms": source["waveforms"],
                    "data": f"simulated, with the PSDs of {source['event']}",
                }
                truth = run.info["truth"]
                write_result(
                    scratch / f"{label}_result.json",
                    single,
                    truth["geocent_time"],
                    run.info["log_noise_evidence"],
                    description | {"truth": truth},
                )
