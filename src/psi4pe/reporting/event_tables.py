"""Tables II to V, and each simulation's own evidence."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from psi4pe.config.arguments import TableFile
from psi4pe.config.settings import DISTANCE_PRIORS
from psi4pe.reporting import names
from psi4pe.reporting.results import marks
from psi4pe.reporting.subjects import EventLabel, Events, MemberRuns, Models, origins
from psi4pe.reporting.tables.table import Table, interval, plus_minus

_KEY = ("event", "model", "formalism")


def _heading(key: Mapping[str, str]) -> dict[str, str]:
    return {"Event": key["event"], "Model": key["model"], "Templates": names.FORMALISMS[key["formalism"]]}


def _with_origin_last(key: dict[str, str], **values: Any) -> dict[str, Any]:
    return dict.fromkeys(_KEY) | values | key


def selection_rows(event: EventLabel, files: Models) -> list[dict[str, Any]]:
    models = list(event.models(files))
    rows = []
    baselines = [run for key, run in models if key["formalism"] == "strain" and not run.info.get("refusal")]
    for key, run in models:
        hidden = math.nan if run.info.get("refusal") else 0.0
        for prior in DISTANCE_PRIORS:
            best = sorted(baselines, key=lambda each: each.log_bayes_factor[prior])[-1:]
            best_baseline = best[0].log_bayes_factor[prior] if best else math.nan
            values = {
                "distance_prior": prior,
                "log_bayes_factor": run.log_bayes_factor[prior] + hidden,
                "log_bayes_factor_error": run.log_bayes_factor_error[prior] + hidden,
                "max_log_likelihood": run.max_log_likelihood,
                "log_bayes_factor_over_black_holes": run.log_bayes_factor[prior] - best_baseline + hidden,
                "members": run.info["members"],
                "effective_members": run.info["effective_members"][prior],
                "best_member": run.info["best_member"],
                "best_fit_snr": run.info["best_fit_matched_filter_snr"],
                "note": run.info.get("refusal", ""),
            }
            caveats = {"caveat": marks.caveat(run), "caveat_over_black_holes": marks.caveat(run, *best)}
            rows.append(_with_origin_last(key, **values) | caveats)
    return rows


def table_model_selection(models: Models, events: Events, output: TableFile) -> None:
    """Tabulate each model's ln B under both distance priors."""
    rows = [row for event in events for row in selection_rows(event, models)]
    shown = []
    for comoving, uniform in zip(rows[::2], rows[1::2], strict=True):
        line = _heading(comoving)
        for row in (comoving, uniform):
            value = plus_minus(row["log_bayes_factor"], row["log_bayes_factor_error"])
            line[f"ln B, {row['distance_prior']}"] = "not quoted" if row["note"] else value + marks.signs(row["caveat"])
        gap = comoving["log_bayes_factor_over_black_holes"]
        line["Over black holes"] = "" if math.isnan(gap) else f"{gap:+z.1f}".replace("-", "−")
        line["Over black holes"] += marks.signs(comoving["caveat_over_black_holes"]) * (not math.isnan(gap))
        line["ln L max"] = f"{comoving['max_log_likelihood']:.1f}"
        shown.append(line | {"Effective members": f"{comoving['effective_members']:.1f} of {comoving['members']}"})
    notes = [
        "ln B is against noise, under each distance prior, with its one-sigma error. Over black holes is the "
        "comoving ln B less that of the best black-hole prior.",
        *marks.legend(row["caveat_over_black_holes"] for row in rows),
        *(f"{row['event']}, {row['model']}: {row['note']}" for row in rows if row["note"]),
        *origins(events),
    ]
    Table("Model selection", rows, shown, notes).write(output)


def parameter_rows(event: EventLabel, files: Models) -> list[dict[str, Any]]:
    """A parameter that any of a model's samples lacks has no row."""
    rows = []
    for key, run in event.models(files):
        for name in () if run.info.get("refusal") else names.quoted(run, names.TABULATED):
            median, lower, upper = np.quantile(run.samples[name], [0.5, 0.05, 0.95], method="inverted_cdf").tolist()
            row = _with_origin_last(key, parameter=name, median=median, lower=lower, upper=upper)
            rows.append(row | {"caveat": marks.caveat(run)})
    return rows


def shown_interval(parameter: str, median: float, lower: float, upper: float) -> str:
    return interval(*(value / names.SHOWN_UNITS.get(parameter, 1) for value in (median, lower, upper)))


def table_parameters(models: Models, events: Events, output: TableFile) -> None:
    """Tabulate each model's medians and 90 % intervals."""
    rows = [row for event in events for row in parameter_rows(event, models)]
    present = [name for name in names.TABULATED if any(row["parameter"] == name for row in rows)]
    shown: dict[tuple[str, ...], dict[str, str]] = {}
    for row in rows:
        blank = _heading(row) | {names.TABULATED[name]: "" for name in present}
        line = shown.setdefault(tuple(_heading(row).values()), blank)
        name = row["parameter"]
        line[names.TABULATED[name]] = shown_interval(name, row["median"], row["lower"], row["upper"]) + marks.signs(
            row["caveat"]
        )
    notes = [
        "Medians with symmetric 90 % intervals, under the comoving distance prior.",
        "Inclination is folded into [0, 1.57].",
        *marks.legend(row["caveat"] for row in rows),
        *origins(events),
    ]
    columns = (*_KEY, "parameter", "median", "lower", "upper")
    Table("Parameter estimates", rows, list(shown.values()) or [{"Event": "none quoted"}], notes, columns).write(output)


def table_simulations(members: MemberRuns, events: Events, output: TableFile) -> None:
    """Tabulate each simulation's own evidence."""
    rows = []
    shown = []
    for event, group in ((e, g) for e in events for g in e.groups if g.formalism != "strain"):
        runs = event.read(group, members)
        leading = sorted(runs, key=lambda name: -runs[name].log_bayes_factor["comoving"])[:12]
        key = {"event": event.name, "model": group.catalogue, "formalism": group.formalism}
        for name, run in runs.items():
            evidence = run.log_bayes_factor
            errors = run.log_bayes_factor_error
            peak = run.max_log_likelihood
            values = {f"log_bayes_factor_{prior}": evidence[prior] for prior in DISTANCE_PRIORS}
            values |= {"log_bayes_factor_error": max(errors.values()), "max_log_likelihood": peak}
            rows.append({**key, "simulation": name, **values, "nlive": run.info["nlive"], "waveforms": group.waveforms})
            if name in leading:
                value = plus_minus(evidence["comoving"], errors["comoving"])
                shown.append(_heading(key) | {"Simulation": name, "ln B, comoving": value, "ln L max": f"{peak:.1f}"})
    notes = ["Up to twelve leading simulations of each catalogue; the CSV has all.", *origins(events)]
    columns = (*_KEY, "simulation")
    Table("Evidence of each simulation", rows, shown or [{"Event": "no catalogue"}], notes, columns).write(output)
