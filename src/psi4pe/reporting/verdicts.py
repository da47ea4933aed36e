"""Verdicts: each catalogue's ln B less that of black holes."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from psi4pe.config.arguments import FigureFile, TableFile
from psi4pe.inference.run import Run
from psi4pe.reporting import marks, names, style
from psi4pe.reporting.subjects import Conditioned, Event, Events, Models, origins, with_findings
from psi4pe.reporting.table import Table, plus_minus

_READING = (
    "A verdict is the simulations' ln B less the black holes', under the comoving distance prior; above zero it "
    "favours the simulations. Its error is the samplers' alone, one sigma."
)


def verdict(simulations: Run, black_holes: Run) -> tuple[float, float]:
    """With its statistical error. Both are NaN if the black holes' evidence is not to be quoted."""
    if black_holes.info.get("refusal"):
        return math.nan, math.nan
    errors = (run.log_bayes_factor_error["comoving"] for run in (simulations, black_holes))
    return simulations.log_bayes_factor["comoving"] - black_holes.log_bayes_factor["comoving"], math.hypot(*errors)


def shown(value: float, error: float, caveat: str) -> str:
    text = "not quoted" if math.isnan(value) else f"{value:+z.2f} ± {error:.2f}".replace("-", "−")
    return text + marks.signs(caveat)


def _checks(findings: Iterable[str]) -> str:
    return " ".join(dict.fromkeys(finding.split(":")[0] for finding in findings))


def verdict_rows(events: Sequence[Event], files: Models) -> list[dict[str, Any]]:
    """Against each black-hole model, under the first of its mass-ratio priors."""
    rows = []
    for event in events:
        models = list(event.models(files))
        for group in (group for group in event.groups if group.formalism == "strain"):
            name, baseline = next(iter(event.read(group, files).items()))
            hidden = math.nan if baseline.info.get("refusal") else 0.0
            for key, run in ((key, run) for key, run in models if key["formalism"] != "strain"):
                value, error = verdict(run, baseline)
                values = {
                    "black_holes": name,
                    "log_bayes_factor": value,
                    "statistical_error": error,
                    "model_log_bayes_factor": run.log_bayes_factor["comoving"],
                    "black_hole_log_bayes_factor": baseline.log_bayes_factor["comoving"] + hidden,
                    "black_hole_error": baseline.log_bayes_factor_error["comoving"] + hidden,
                    "effective_draws": names.effective_draws(baseline),
                    "caveat": marks.caveat(baseline),
                    "warnings": _checks([*event.findings, *baseline.info["findings"], *run.info["findings"]]),
                }
                rows.append(dict.fromkeys(("event", "model", "formalism")) | values | key)
    return rows


def _series(row: dict[str, Any], rows: Sequence[dict[str, Any]]) -> str:
    """A model, with its templates if those vary."""
    varied = len({each["formalism"] for each in rows}) > 1
    return f"{row['model']}, {names.FORMALISMS[row['formalism']]}" if varied else str(row["model"])


def _notes(rows: Sequence[dict[str, Any]], events: Sequence[Event]) -> list[str]:
    baselines = dict.fromkeys(row["black_holes"] for row in rows)
    return [
        _READING,
        *marks.legend(row["caveat"] for row in rows),
        f"Black holes: {'; '.join(baselines)}.",
        *origins(events),
    ]


def table_verdicts(models: Models, events: Events, output: TableFile, data: Conditioned = ()) -> None:
    """Tabulate each catalogue's ln B over that of black holes."""
    rows, lines = verdict_rows(with_findings(events, data), models), dict[tuple[str, str], dict[str, str]]()
    several = len({row["black_holes"] for row in rows}) > 1
    for row in rows:
        value, error = row["black_hole_log_bayes_factor"], row["black_hole_error"]
        line = {"Event": row["event"], **({"Against": row["black_holes"]} if several else {})}
        line["Black holes, ln B"] = ("not quoted" if math.isnan(value) else plus_minus(value, error)) + marks.signs(
            row["caveat"]
        )
        line = lines.setdefault((row["event"], row["black_holes"]), line | {_series(each, rows): "" for each in rows})
        line[_series(row, rows)] = shown(row["log_bayes_factor"], row["statistical_error"], row["caveat"])
        line["Warnings"] = ", ".join(
            dict.fromkeys([*line.get("Warnings", "").replace(",", " ").split(), *row["warnings"].split()])
        )
    blank, columns = [{"Event": "none has both a catalogue and black holes"}], ("event", "model", "log_bayes_factor")
    Table("Verdicts against black holes", rows, list(lines.values()) or blank, _notes(rows, events), columns).write(
        output
    )


def figure_verdicts(models: Models, events: Events, output: FigureFile) -> None:
    """Draw each catalogue's ln B over that of black holes, event by event."""
    rows = verdict_rows(events, models)
    several = len({row["black_holes"] for row in rows}) > 1

    def place(row: dict[str, Any]) -> str:
        return f"{row['event']}{', ' + row['black_holes'] if several else ''}{marks.signs(row['caveat'])}"

    ordered = sorted(rows, key=lambda row: -np.nan_to_num(row["black_hole_log_bayes_factor"]))
    places, series = list(dict.fromkeys(map(place, ordered))), list(dict.fromkeys(_series(row, rows) for row in rows))
    colours = (style.BLUE, style.ORANGE, style.GREEN, style.PURPLE, style.SKY, style.RED, style.YELLOW)
    with style.figure(output, (7, 1.5 + 0.3 * len(places)), _notes(rows, events)) as canvas:
        axes = canvas.subplots()
        for number, label in enumerate(series):
            own = [row for row in rows if _series(row, rows) == label]
            heights = np.array([places.index(place(row)) for row in own]) + 0.5 * ((number + 0.5) / len(series) - 0.5)
            values, errors = ([row[key] for row in own] for key in ("log_bayes_factor", "statistical_error"))
            look: dict[str, Any] = {"fmt": "osD^v<>"[number % 7], "color": colours[number % 7], "ms": 4.5}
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
