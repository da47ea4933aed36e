"""Everything that ``psi4pe compare`` writes, from the models of one event."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from psi4pe.config.arguments import DataFile, Folder, Psds
from psi4pe.detector.network import read_data
from psi4pe.inference.run import Run, read_runs
from psi4pe.plumbing.files import write_json
from psi4pe.plumbing.parallel import workers
from psi4pe.reporting import check_tables, drawings, event_figures, event_tables, names, report, verdicts
from psi4pe.reporting.files import bilby_result, folder
from psi4pe.reporting.results import budget, marks
from psi4pe.reporting.results.fitted import Fitted, coherence_findings, event_state, fit_findings, models_of
from psi4pe.reporting.subjects import EventLabel, Examined, MemberRuns, Models, OneEvent, named


def _black_holes(run: Run) -> dict[str, Any]:
    keys = (
        "log_bayes_factor",
        "log_bayes_factor_error",
        "max_log_likelihood",
        "quantiles",
        "warnings",
        "provenance",
        "effective_samples",
    )
    summary = bilby_result.summary_of(run, {})
    entry = {key: summary[key] for key in keys} | {"best_fit": run.best_fit, "caveat": marks.caveat(run)}
    if run.info.get("refusal"):
        entry |= {key: dict.fromkeys(entry[key]) for key in (*keys[:2], "quantiles")}
    return entry | {"effective_draws": names.effective_draws(run), "draws": run.info["members"]}


def _entry(event: EventLabel, model: Fitted, models: Models, members: MemberRuns) -> dict[str, Any]:
    group = model.group
    checks = model.checked.model_dump(mode="json", include={"coherence", "residual"})
    if model.is_black_holes:
        priors = {name: _black_holes(run) for name, run in list(event.read(group, models).items())[1:]}
        entry = {"model": model.name, "waveforms": group.waveforms, **_black_holes(model.run), **checks}
        return entry | ({"other_mass_ratio_priors": priors} if priors else {})
    own = read_runs(named(members, event.name, group.catalogue, f"{group.formalism}.npz"))
    origins = {"waveforms": group.waveforms, "data": event.label, "formalism": group.formalism}
    return bilby_result.summary_of(model.run, own) | origins | checks


def summarise_comparison(
    models: Models,
    members: MemberRuns,
    data: DataFile,
    event: OneEvent,
    findings: Annotated[list[str], "What the checks found in the simulations."],
    output: Folder,
    cores: Annotated[int, "Files written at once."] = 1,
    examined: Examined = (),
    psds: Psds = (),
    command: report.Command = "psi4pe compare",
) -> None:
    """Write report.html, comparison.json, the tables, the best fits, and each model's bilby result and corner plot.

    The event's first group is the black-hole model. Its first mass-ratio prior gives the verdicts.
    """
    network, meta = read_data(data)
    fitted = models_of(event, models, examined)
    warnings = report.warnings_on(event, models, examined, [*meta["findings"], *findings])
    state = event_state(fitted)
    for each in fitted:
        each.run.info["findings"] += [*coherence_findings(fitted), *fit_findings(each)]
    named_models = {folder.BLACK_HOLES: fitted[0]} | {each.group.catalogue: each for each in fitted[1:]}
    found = {each.group.catalogue: budget.verdict_of(each, fitted[0]) for each in fitted[1:]}
    content = {
        "format_version": 1,
        "event": event.name,
        "data": event.label,
        "models": {name: _entry(event, each, models, members) for name, each in named_models.items()},
        "verdicts": {
            name: verdict.as_json() | {"shown": verdict.spelt_out, "in_words": budget.standing(verdict, state)}
            for name, verdict in found.items()
        },
        "coherence": state,
        "warnings": warnings,
    }
    with folder.replacing(output) as scratch:
        page = report.page_of(models, members, examined, data, psds, event, warnings, command)
        calls: list[Callable[[], object]] = [partial(page.write, scratch / folder.PAGE)]
        for name, (_, group, run, _) in (pair for pair in named_models.items() if not pair[1].run.info.get("refusal")):
            about = {"waveforms": group.waveforms, "data": event.label, "formalism": group.formalism}
            footer = [f"Data: {event.label}. Waveforms: {group.waveforms}."]
            calls.append(partial(drawings.draw_corner, scratch / f"{name}_corner.png", run, network.gps, footer))
            result: Path = scratch / f"{name}_result.json"
            calls.append(
                partial(bilby_result.write_result, result, run, network.gps, network.log_noise_evidence, about)
            )
        events = (event,)
        calls.append(partial(event_figures.figure_best_fit, models, data, event, scratch / "best_fit.png"))
        calls.append(partial(event_tables.table_model_selection, models, events, scratch / "model_selection.csv"))
        calls.append(partial(event_tables.table_parameters, models, events, scratch / "parameters.csv"))
        calls.append(partial(verdicts.table_verdicts, models, events, scratch / "verdicts.csv", [data], examined))
        calls.append(partial(check_tables.table_budget, models, members, examined, events, scratch / "budget.csv"))
        calls.append(partial(check_tables.table_detectors, models, examined, events, scratch / "detectors.csv"))
        with workers(min(cores, 1 + len(fitted))) as pool:
            pool(calls)
        write_json(scratch / folder.COMPARISON, content)
