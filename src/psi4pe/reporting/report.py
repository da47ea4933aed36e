"""The page that says what was found for one event, and the figure that says it at a glance."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated

import numpy as np

from psi4pe.config.arguments import DataFile, FigureFile, Psds
from psi4pe.detector.alternatives import OtherPsds
from psi4pe.detector.network import read_data
from psi4pe.reporting.drawings import Trace
from psi4pe.reporting.figures import style
from psi4pe.reporting.page.content import Page
from psi4pe.reporting.results import budget, marks
from psi4pe.reporting.results.fitted import coherence_findings, event_state, fit_findings, leading, models_of
from psi4pe.reporting.subjects import EventLabel, Examined, MemberRuns, Models, OneEvent, origins
from psi4pe.reporting.tables.table import number

Command = Annotated[str, "The command that makes these results, to be shown."]


def on_inputs(checks: Iterable[Path], event: str) -> list[str]:
    """The findings in files from the step check."""
    found = (each for file in checks for each in json.loads(file.read_text("utf-8"))["findings"])
    return [each.removesuffix(f" ({event})") for each in found]


def warnings_on(event: EventLabel, models: Models, examined: Examined, inputs: Sequence[str]) -> list[str]:
    """That the detectors are at odds comes first."""
    fitted = models_of(event, models, examined)
    found = [*coherence_findings(fitted), *inputs]
    for each in leading(fitted):
        label = f" ({each.label})"  # a lone simulation may have its catalogue's name
        found += [finding.removesuffix(label) + label for finding in (*fit_findings(each), *each.run.info["findings"])]
    said = {finding for each in leading(fitted) for finding in each.run.info["findings"]}
    rest = ((key["model"], finding) for key, run in event.models(models) for finding in run.info["findings"])
    return list(dict.fromkeys([*found, *(f"{finding} ({name})" for name, finding in rest if finding not in said)]))


def page_of(
    models: Models, members: MemberRuns, examined: Examined, data: Path, psds: Psds, event: EventLabel,
    warnings: Sequence[str], command: str,
) -> Page:  # fmt: skip
    others = OtherPsds.read(psds[0]).inputs if psds else {}
    return Page(event, read_data(data)[0], models_of(event, models, examined), members, warnings, command, others)


def report_event(
    models: Models,
    members: MemberRuns,
    data: DataFile,
    checked: Annotated[Path, "From the step check."],
    event: OneEvent,
    command: Command,
    output: Annotated[Path, "The HTML file to write."],
    examined: Examined = (),
    psds: Psds = (),
) -> None:
    """Write one self-contained page with an event's verdicts, warnings, budgets, fits and inputs."""
    warnings = warnings_on(event, models, examined, on_inputs([checked], event.name))
    page_of(models, members, examined, data, psds, event, warnings, command).write(output)


def figure_verdict(
    models: Models, data: DataFile, event: OneEvent, output: FigureFile, examined: Examined = ()
) -> None:
    """Draw the best fits of black holes and of the first catalogue in the loudest detector, under their verdict."""
    fitted = models_of(event, models, examined)
    network = read_data(data)[0]
    pair = [next(each for each in fitted if each.is_black_holes == wanted) for wanted in (True, False)]
    verdict = budget.verdict_of(pair[1], pair[0])
    trace = Trace(network, [each.run.fit for each in pair])
    row = int(np.linalg.norm(max(pair, key=lambda each: each.log_bayes_factor).run.fit, axis=1).argmax())
    words = budget.sentence(event.name, pair[1], verdict, event_state(fitted))
    shown = event.model_copy(update={"groups": tuple(each.group for each in pair)})
    notes = [*origins([shown]), *marks.legend([verdict.caveat]), f"Data and fits are shown below {trace.top:.0f} Hz."]
    with style.figure(output, (8, 3.4), notes) as canvas:
        panels = canvas.subplots(1, 2, sharey=True)
        data_shown = trace(network.whitened)[row]
        for axes, each, colour in zip(panels, pair, ("black", style.BLUE), strict=True):
            axes.plot(trace.times, data_shown, color="0.78", lw=3.5, label=f"{network.detectors[row]} data")
            axes.plot(trace.times, trace(each.run.fit)[row], color=colour, lw=1.6, label="best fit")
            value = "not quoted" if each.run.info.get("refusal") else number(each.log_bayes_factor)
            axes.set_title(f"{each.label}: ln B = {value}", color=colour, fontsize=10.5)
            axes.set(xlabel=f"Time − {network.gps} [s]", xlim=trace.times[[0, -1]])
            axes.legend(loc="upper left")
        panels[0].set_ylabel("Whitened strain [σ]")
        canvas.suptitle(words.replace(": ", ":\n", 1), fontsize=12, fontweight="bold", wrap=True)
