"""Verdicts: each catalogue's ln B less that of black holes."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from psi4pe.config.arguments import FigureFile, TableFile
from psi4pe.reporting import names
from psi4pe.reporting.figures import style
from psi4pe.reporting.results import budget, marks
from psi4pe.reporting.results.fitted import coherence_findings, fit_findings, listed, models_of
from psi4pe.reporting.subjects import Conditioned, EventLabel, Events, Examined, Models, origins, with_findings
from psi4pe.reporting.tables.table import Table, plus_minus

_READING = (
    "A verdict is the simulations' ln B less the black holes', under the comoving distance prior; above zero it "
    "favours the simulations. Its first error is the samplers', one sigma. A second is the systematic one."
)


def _checks(findings: Iterable[str]) -> str:
    return " ".join(dict.fromkeys(finding.split(":")[0] for finding in findings))


def _verdicts(
    events: Sequence[EventLabel], files: Models, examined: Examined
) -> list[tuple[dict[str, Any], budget.Verdict]]:
    """Against each black-hole model, under the first of its mass-ratio priors."""
    rows = []
    for event in events:
        models = models_of(event, files, examined)
        for baseline in (each for each in models if each.is_black_holes):
            hidden = math.nan if baseline.run.info.get("refusal") else 0.0
            for model in (each for each in models if not each.is_black_holes):
                verdict = budget.verdict_of(model, baseline)
                findings = [*event.findings, *coherence_findings(models)]
                findings += [
                    text for each in (baseline, model) for text in (*each.run.info["findings"], *fit_findings(each))
                ]
                row = {
                    "event": event.name,
                    "model": model.name,
                    "formalism": model.group.formalism,
                    "black_holes": baseline.name,
                    "log_bayes_factor": verdict.value,
                    "statistical_error": verdict.statistical_error,
                    "model_log_bayes_factor": model.log_bayes_factor,
                    "black_hole_log_bayes_factor": baseline.log_bayes_factor + hidden,
                    "black_hole_error": baseline.run.log_bayes_factor_error["comoving"] + hidden,
                    "effective_draws": names.effective_draws(baseline.run),
                    "caveat": verdict.caveat,
                    "warnings": _checks(findings),
                    "waveforms": model.group.waveforms,
                    "data": event.label,
                }
                rows.append((row | verdict.as_row(), verdict))
    return rows


def _series(row: dict[str, Any], rows: Sequence[dict[str, Any]]) -> str:
    """A model, with its templates if those vary."""
    varied = len({each["formalism"] for each in rows}) > 1
    return f"{row['model']}, {names.FORMALISMS[row['formalism']]}" if varied else str(row["model"])


def _notes(rows: Sequence[dict[str, Any]], events: Sequence[EventLabel]) -> list[str]:
    baselines = dict.fromkeys(row["black_holes"] for row in rows)
    lacking = dict[tuple[str, str], dict[str, None]]()
    for row, term in itertools.product(rows, ("psd", "radius", "crop")):
        if row["systematic_error"] is not None and row[f"{term}_error"] is None:
            lacking.setdefault((term, row["model"]), {})[row["event"]] = None
    return [
        _READING,
        *(
            f"The {term} term of {model} is missing{f' for {listed(list(where))}' * (len(where) < len(events))}."
            for (term, model), where in lacking.items()
        ),
        *marks.legend(row["caveat"] for row in rows),
        f"Black holes: {'; '.join(baselines)}.",
        *origins(events),
    ]


def table_verdicts(
    models: Models, events: Events, output: TableFile, data: Conditioned = (), examined: Examined = ()
) -> None:
    """Tabulate each catalogue's ln B over that of black holes."""
    found = _verdicts(with_findings(events, data), models, examined)
    lines = dict[tuple[str, str], dict[str, str]]()
    rows = [row for row, _ in found]
    several = len({row["black_holes"] for row in rows}) > 1
    for row, verdict in found:
        value = row["black_hole_log_bayes_factor"]
        error = row["black_hole_error"]
        line = {"Event": row["event"], **({"Against": row["black_holes"]} if several else {})}
        line["Black holes, ln B"] = ("not quoted" if math.isnan(value) else plus_minus(value, error)) + marks.signs(
            row["caveat"]
        )
        line = lines.setdefault((row["event"], row["black_holes"]), line | {_series(each, rows): "" for each in rows})
        line[_series(row, rows)] = verdict.shown
        line["Warnings"] = ", ".join(
            dict.fromkeys([*line.get("Warnings", "").replace(",", " ").split(), *row["warnings"].split()])
        )
    blank = [{"Event": "none has both a catalogue and black holes"}]
    columns = ("event", "model", "log_bayes_factor")
    Table("Verdicts against black holes", rows, list(lines.values()) or blank, _notes(rows, events), columns).write(
        output
    )


def figure_verdicts(models: Models, events: Events, output: FigureFile, examined: Examined = ()) -> None:
    """Draw each catalogue's ln B over that of black holes, event by event."""
    rows = [row for row, _ in _verdicts(events, models, examined)]
    several = len({row["black_holes"] for row in rows}) > 1

    def place(row: dict[str, Any]) -> str:
        return f"{row['event']}{', ' + row['black_holes'] if several else ''}{marks.signs(row['caveat'])}"

    ordered = sorted(rows, key=lambda row: -np.nan_to_num(row["black_hole_log_bayes_factor"]))
    places = list(dict.fromkeys(map(place, ordered)))
    series = list(dict.fromkeys(_series(row, rows) for row in rows))
    colours = (style.BLUE, style.ORANGE, style.GREEN, style.PURPLE, style.SKY, style.RED, style.YELLOW)
    reading, *notes = _notes(rows, events)
    with style.figure(output, (7, 1.5 + 0.3 * len(places)), [f"{reading} Bars show both together.", *notes]) as canvas:
        axes = canvas.subplots()
        for number, label in enumerate(series):
            own = [row for row in rows if _series(row, rows) == label]
            heights = np.array([places.index(place(row)) for row in own]) + 0.5 * ((number + 0.5) / len(series) - 0.5)
            values = [row["log_bayes_factor"] for row in own]
            errors = [math.hypot(row["statistical_error"], row["systematic_error"] or 0) for row in own]
            marker = "osD^v<>"[(number + number // 7) % 7]  # a colour that comes round again has another marker
            look: dict[str, Any] = {"fmt": marker, "color": colours[number % 7], "ms": 4.5}
            axes.errorbar(values, heights, xerr=errors, label=label, **look)
        axes.set_xscale("symlog", linthresh=10, linscale=0.5)
        ticks = [0, *(sign * size for sign in (-1, 1) for size in (5, 10, 20, 50, 100, 200, 500, 1000))]
        low, high = (f([0.0, *(row["log_bayes_factor"] for row in rows)]) for f in (np.nanmin, np.nanmax))
        axes.set_xticks(ticks, [f"{tick}".replace("-", "−") for tick in ticks])
        axes.set_xticks([], minor=True)
        axes.set_yticks(range(len(places)), places)
        axes.set(xlim=(1.25 * low - 2, 1.25 * high + 3), ylim=(max(len(places), 1) - 0.5, -0.5))
        axes.set_xlabel("ln B of the simulations over black holes (linear within ±10, logarithmic beyond)")
        axes.axvline(0, color="black", lw=0.8)
        axes.axvspan(0, axes.get_xlim()[1], color="0.93", zorder=0, label="simulations are favoured")
        axes.grid(axis="y", color="0.88", lw=0.5)
        style.legend(canvas)
