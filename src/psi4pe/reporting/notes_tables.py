"""The warnings of a study, and its values beside the published ones."""

import json
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from psi4pe.config.arguments import TableFile
from psi4pe.errors import InputError
from psi4pe.plumbing.csv_tables import read_table
from psi4pe.reporting.event_tables import parameter_rows, selection_rows, shown_interval
from psi4pe.reporting.injection_tables import injection_rows
from psi4pe.reporting.results import marks
from psi4pe.reporting.results.fitted import coherence_findings, fit_findings, leading, models_of
from psi4pe.reporting.subjects import Events, Examined, Models, Runs, Sources
from psi4pe.reporting.tables.table import Table, headed, plus_minus

_Checked = Annotated[Path, "From the step merge-checks."]
_Values = Annotated[Path, "A CSV table of published values."]
_Names = Annotated[Mapping[str, str], "The names that our sources and models have there."]


def table_warnings(
    checked: _Checked,
    runs: Runs,
    models: Models,
    sources: Sources,
    events: Events,
    output: TableFile,
    examined: Examined = (),
) -> None:
    """Tabulate what the checks found in the inputs and the posteriors."""
    found = [("inputs", finding) for finding in json.loads(checked.read_text("utf-8"))["findings"]]
    for source in sources:
        found += [(f"injection {source.name}", f) for *_, run in source.runs(runs) for f in run.info["findings"]]
    for key, run in (pair for event in events for pair in event.models(models)):
        found += [(f"{key['event']}, {key['model']}", finding) for finding in run.info["findings"]]
    for event in events:
        fitted = models_of(event, models, examined)
        found += [(event.name, finding) for finding in coherence_findings(fitted)]
        found += [
            (f"{event.name}, {each.label}", finding) for each in leading(fitted) for finding in fit_findings(each)
        ]
    rows: dict[tuple[str, ...], dict[str, str]] = {}
    for place, finding in found:  # one row for each check, simulation and parameter, however many runs met it
        check, detail = finding.split(": ", 1)
        subject = detail.rsplit("(", 1)[-1] if detail.endswith(")") else ""
        about = re.search(r"posterior of (\w+)", detail)
        topic = detail if place == "inputs" else f"{subject} {about and about[1]}"
        rows.setdefault((place, check, topic), {"where": place, "check": check, "detail": detail})
    shown = [headed(row) for row in rows.values()] or [{"Where": "No check found anything."}]
    notes = ["Checks on a run cover the simulations with over 1 % of a model's evidence, inside the priors or beyond."]
    Table("Warnings", list(rows.values()), shown, notes, ("where", "check", "detail")).write(output)


def _ours(runs: Runs, models: Models, sources: Sources, events: Events, names: _Names) -> dict[tuple[str, ...], Any]:
    """Our results under the published table's keys: value, text, model and waveforms."""
    found: dict[tuple[str, ...], Any] = {}
    for row in (row for source in sources for row in injection_rows(source, runs)):
        key = f"snr{row['snr']:g}", names.get(row["source"], row["source"]), f"{row['injection']}~{row['template']}"
        origin = (row["source"], row["waveforms"])
        peak = row["max_log_likelihood"]
        text = plus_minus(row["log_bayes_factor"], row["log_bayes_factor_error"])
        found[*key, "log_bayes_factor"] = row["log_bayes_factor"], text, *origin
        found[*key, "max_log_likelihood"] = peak, f"{peak:.1f}", *origin
    for row in (row for event in events for row in (*selection_rows(event, models), *parameter_rows(event, models))):
        key = row["event"], names.get(row["model"], row["model"]), row["formalism"]
        origin = row["model"], row["waveforms"]
        if "parameter" in row:
            text = shown_interval(row["parameter"], row["median"], row["lower"], row["upper"]) + marks.signs(
                row["caveat"]
            )
            found[*key, row["parameter"]] = row["median"], text, *origin
        elif not math.isnan(row["log_bayes_factor"]):
            text = plus_minus(row["log_bayes_factor"], row["log_bayes_factor_error"]) + marks.signs(row["caveat"])
            found[*key, f"log_bayes_factor_{row['distance_prior']}"] = row["log_bayes_factor"], text, *origin
    return found


def table_published(
    values: _Values, names: _Names, runs: Runs, models: Models, sources: Sources, events: Events, output: TableFile
) -> None:
    """Tabulate our values beside published ones."""
    keys = ("data", "model", "formalism", "quantity")
    ours = _ours(runs, models, sources, events, names)
    rows = []
    shown = []
    notes = [
        "Published values are from Calderón Bustillo et al., LIGO-P2200114, whose injections and Proca rows use "
        "Proca-star simulations. Where our waveforms differ, so must the values. Boson masses are in 1e-13 eV."
    ]
    for line, entry in read_table(values, [*keys, "published"]).items():
        key = tuple(entry.get(part, "") for part in keys)
        if key not in ours:
            continue
        try:
            value = float(entry.get("published", ""))
            plus = float(entry.get("published_plus", 0))
            minus = float(entry.get("published_minus", 0))
        except ValueError:
            raise InputError(f"{values}, line {line}: the published value is not a number.") from None
        our_value, our_text, our_model, waveforms = ours[key]
        place = {"table": entry.get("table", ""), "data": key[0], "formalism": key[2], "quantity": key[3]}
        ourselves = {"model": our_model, "ours": our_value, "waveforms": waveforms}
        rows.append(
            place | ourselves | {"published_model": key[1], "published": value, "caveat": marks.words(our_text)}
        )
        theirs = shown_interval(key[3], value, value - minus, value + plus) if plus else entry["published"]
        texts = {"Our model": our_model, "Ours": our_text, "Published model": key[1], "Published": theirs}
        shown.append(headed(place) | texts)
        notes.append(f"{our_model}: {waveforms}.")
    notes += marks.legend(str(row["caveat"]) for row in rows)
    shown = shown or [{"Table": "no row matches"}]
    columns = ("table", "quantity", "ours", "published")
    Table("Our values beside the published ones", rows, shown, notes, columns).write(output)
