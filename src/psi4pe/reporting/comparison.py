"""Everything that ``psi4pe compare`` writes, from the models of one event."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from psi4pe.config.arguments import Data, Folder
from psi4pe.detector.network import read_data
from psi4pe.inference.run import Run, read_runs
from psi4pe.plumbing.files import all_or_nothing, write_json
from psi4pe.plumbing.parallel import workers
from psi4pe.reporting import bilby_result, drawings, event_figures, event_tables, marks, names, verdicts
from psi4pe.reporting.subjects import MemberRuns, Models, OneEvent, named, with_findings

BLACK_HOLES = "black-holes"
_BUDGET = ("psd", "radius", "crop")


def _black_holes(run: Run) -> dict[str, Any]:
    keys = ("log_bayes_factor", "log_bayes_factor_error", "max_log_likelihood", "quantiles", "warnings", "provenance")
    summary = bilby_result.summary_of(run, {})
    entry = {key: summary[key] for key in keys} | {"best_fit": run.best_fit, "caveat": marks.caveat(run)}
    if run.info.get("refusal"):
        entry |= {key: dict.fromkeys(entry[key]) for key in (*keys[:2], "quantiles")}
    return entry | {"effective_draws": names.effective_draws(run), "draws": run.info["members"]}


def _verdict(run: Run, baseline: Run) -> dict[str, Any]:
    """No systematic error is measured, so each of its terms is null."""
    value, error = (None if math.isnan(number) else number for number in verdicts.verdict(run, baseline))
    unmeasured = {"systematic_error": None, "budget": dict.fromkeys(_BUDGET)}
    return {"log_bayes_factor": value, "statistical_error": error, **unmeasured, "caveat": marks.caveat(baseline)}


def summarise_comparison(
    models: Models,
    members: MemberRuns,
    data: Data,
    event: OneEvent,
    findings: Annotated[list[str], "What the checks found in the simulations."],
    output: Folder,
    cores: Annotated[int, "Files written at once."] = 1,
) -> None:
    """Write comparison.json, the tables, the best fits, and each model's bilby result and corner plot.

    The event's first group is the black-hole model. Its first mass-ratio prior gives the verdicts.
    """
    network, (first, *catalogues) = read_data(data)[0], event.groups
    (baseline_name, baseline), *others = event.read(first, models).items()
    priors = {name: _black_holes(run) for name, run in others}
    entries = {BLACK_HOLES: {"model": baseline_name, "waveforms": first.waveforms, **_black_holes(baseline)}}
    entries[BLACK_HOLES] |= {"other_mass_ratio_priors": priors} if priors else {}
    runs, groups = {BLACK_HOLES: baseline}, {BLACK_HOLES: first}
    for group in catalogues:
        name, (run,) = group.catalogue, event.read(group, models).values()
        own = read_runs(named(members, event.name, name, f"{group.formalism}.npz"))
        origins = {"waveforms": group.waveforms, "data": event.label, "formalism": group.formalism}
        entries[name], runs[name], groups[name] = bilby_result.summary_of(run, own) | origins, run, group
    found = [*with_findings([event], [data])[0].findings, *findings]
    found += [f"{finding} ({name})" for name, run in [*runs.items(), *others] for finding in run.info["findings"]]
    content = {
        "format_version": 1,
        "event": event.name,
        "data": event.label,
        "models": entries,
        "verdicts": {group.catalogue: _verdict(runs[group.catalogue], baseline) for group in catalogues},
        "warnings": list(dict.fromkeys(found)),
    }
    with all_or_nothing(output) as scratch:
        calls: list[Callable[[], object]] = []
        for name, run in ((name, run) for name, run in runs.items() if not run.info.get("refusal")):
            about = {"waveforms": groups[name].waveforms, "data": event.label, "formalism": groups[name].formalism}
            footer = [f"Data: {event.label}. Waveforms: {groups[name].waveforms}."]
            calls.append(partial(drawings.draw_corner, scratch / f"{name}_corner.png", run, network.gps, footer))
            result: Path = scratch / f"{name}_result.json"
            calls.append(
                partial(bilby_result.write_result, result, run, network.gps, network.log_noise_evidence, about)
            )
        calls.append(partial(event_figures.figure_best_fit, models, data, event, scratch / "best_fit.png"))
        calls.append(partial(event_tables.table_model_selection, models, (event,), scratch / "model_selection.csv"))
        calls.append(partial(event_tables.table_parameters, models, (event,), scratch / "parameters.csv"))
        calls.append(partial(verdicts.table_verdicts, models, (event,), scratch / "verdicts.csv", [data]))
        with workers(min(cores, 1 + len(runs))) as pool:
            pool(calls)
        write_json(scratch / "comparison.json", content)
