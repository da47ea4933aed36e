"""What the page says, section by section."""

import base64
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from psi4pe.detector.network import Network
from psi4pe.inference.run import read_runs
from psi4pe.plumbing.files import write_text
from psi4pe.plumbing.scratch import temporary_folder
from psi4pe.reporting import check_tables, names
from psi4pe.reporting.drawings import Trace
from psi4pe.reporting.event_tables import shown_interval
from psi4pe.reporting.page import figures, layout
from psi4pe.reporting.page.layout import Image, Part, Rows, Section
from psi4pe.reporting.results import budget, marks
from psi4pe.reporting.results.budget import Verdict
from psi4pe.reporting.results.fitted import Fitted, event_state, leading, listed
from psi4pe.reporting.subjects import EventLabel, MemberRuns, named, origins
from psi4pe.reporting.tables.table import number, plus_minus

_MOST_DRAWN = 6


def _image(description: str, draw: figures.Drawing) -> Image:
    with temporary_folder() as folder:
        file = folder / "figure.png"
        draw(file)
        return Image(description, base64.b64encode(file.read_bytes()).decode())


def _near(text: str) -> str:
    """With paths from the current folder."""
    return text.replace(f"{Path.cwd()}/", "") if Path.cwd().name else text


@dataclass(frozen=True)
class Page:
    event: EventLabel
    network: Network
    models: Sequence[Fitted]
    members: MemberRuns
    warnings: Sequence[str]
    command: str
    other_inputs: Mapping[str, Any]

    @cached_property
    def baseline(self) -> Fitted | None:
        return next((each for each in self.models if each.is_black_holes), None)

    @cached_property
    def drawn(self) -> list[Fitted]:
        """Each catalogue once, under its first formalism. Of too many, the baseline and the best."""
        firsts = dict[str, Fitted]()
        for each in self.models:
            firsts.setdefault(each.group.catalogue, each)
        ranked = sorted(firsts, key=lambda name: (not firsts[name].is_black_holes, -firsts[name].log_bayes_factor))
        return [each for name, each in firsts.items() if name in ranked[:_MOST_DRAWN]]

    @cached_property
    def verdicts(self) -> list[tuple[Fitted, Verdict]]:
        candidates = [each for each in self.models if not each.is_black_holes]
        return [(each, budget.verdict_of(each, self.baseline)) for each in candidates] if self.baseline else []

    def opening(self) -> dict[str, str]:
        """Of several catalogues, the one that does best."""
        state = event_state(self.models)
        name = self.event.name
        own = [pair for pair in self.verdicts if any(pair[0] is each for each in self.drawn)]
        if own:
            best, verdict = max(own, key=lambda pair: pair[0].log_bayes_factor)
            among = f"Of the catalogues, {best.label} does best. " * (len(own) > 1)
            standing = among + budget.standing(verdict, state)
            tone = verdict.survives or ""
            tone = "marginal" if tone == "yes" and (state == "one-detector" or verdict.caveat) else tone
            tone = tone if budget.is_quotable(verdict, state) else "no"
            return {"headline": budget.sentence(name, best, verdict, state), "standing": standing, "tone": tone}
        best = max(self.drawn, key=lambda each: each.log_bayes_factor)
        figure = plus_minus(*best.run.evidence) + " (statistical error alone)"
        figure = "not quoted" if best.run.info.get("refusal") else figure
        doubt = {"incoherent": ", but the detectors do not see one signal", "one-detector": ", in one detector only"}
        headline = f"For {name}, ln B of {best.label} against noise is {figure}{marks.signs(marks.caveat(best.run))}"
        lacking = "a catalogue" if self.baseline else "black holes"
        standing = f"There is no verdict, since that needs {lacking} to compare with."
        return {"headline": f"{headline}{doubt.get(state or '', '')}.", "standing": standing, "tone": ""}

    def budget(self) -> Section:
        if not self.verdicts:
            return Section("budget", "Error budget", ["Only a verdict has one."])
        drawn = [
            (model, each) for model, each in self.verdicts if each.variations and any(model is m for m in self.drawn)
        ]
        images = [_image(f"Error budget of {m.label}", partial(figures.budget_figure, v, m.label)) for m, v in drawn]
        table = [{"Model": model.label} | check_tables.budget_cells(verdict) for model, verdict in self.verdicts]
        reasons = dict[tuple[str, str], list[str]]()
        for model, verdict in self.verdicts:
            for term, why in verdict.missing.items():
                reasons.setdefault((budget.TERM_NAMES[term], why), []).append(model.label)
        details = [
            {"Model": model.label, "Term": budget.TERM_NAMES[each["term"]], "Variation": each["variation"]}
            | {"Simulations": number(each["simulations"], "+z.2f"), "Black holes": number(each["black_holes"], "+z.2f")}
            | {"Verdict": f"{number(each['shift'], '+z.2f')} ± {each['error']:.2f}", "Method": each["method"]}
            for model, verdict in self.verdicts
            for each in verdict.as_json()["variations"]
        ]
        reading = "A verdict is the simulations' ln B less the black holes', under the comoving distance prior."
        missing = " ".join(
            f"The {term} term is missing{f' for {listed(which)}' * (len(which) < len(self.verdicts))}: {why}."
            for (term, why), which in reasons.items()
        )
        parts: list[Part] = [f"{reading} {budget.READING}", images, Rows(table), missing]
        return Section("budget", "Error budget", [*parts, Rows(details, "What each variation does to ln B")])

    def data(self) -> Section:
        network = self.network
        models = leading(self.models)
        rows = list(enumerate(network.detectors))
        pictures = [_image(f"Spectrogram of {d}", partial(figures.spectrogram, network, n)) for n, d in rows]
        fits = [_image(f"Fits and residuals in {d}", partial(figures.fits, network, n, self.drawn)) for n, d in rows]
        top = Trace(network, [each.run.fit for each in self.drawn]).top
        gated = " Gates are hatched." * bool(network.gates)
        is_checked = any(each.checked.coherence or each.checked.residual for each in models)
        checks: list[Part] = [
            Rows([check_tables.detector_cells(each) for each in models]),
            *check_tables.detector_notes(models),
        ]
        parts: list[Part] = [
            f"The SNR of a sine-Gaussian at each time and frequency, round GPS {network.gps}.{gated}",
            pictures,
            f"Whitened data below {top:.0f} Hz in grey with each best fit, and what that leaves on a band of ±2σ.",
            fits,
            *(checks if is_checked else ["Coherence and residuals were not tested: the checks were skipped."]),
        ]
        return Section("data", "Data, fits and residuals", parts)

    def posteriors(self) -> Section:
        models = [each for each in self.drawn if not each.run.info.get("refusal")]
        shown = list(figures.COMPARED)
        pairs = [shown[n : n + 2] for n in range(0, len(shown), 2)] if models else []
        images = [
            _image(f"Posteriors of {' and '.join(pair)}", partial(figures.posteriors, pair, models)) for pair in pairs
        ]
        rows = {name: {"Median and 90 % interval": label} for name, label in names.TABULATED.items()}
        for model in models:
            for name in names.quoted(model.run, names.TABULATED):
                cell = shown_interval(
                    name, *np.quantile(model.run.samples[name], [0.5, 0.05, 0.95], method="inverted_cdf")
                )
                rows[name][model.label + marks.signs(marks.caveat(model.run))] = cell
        table = Rows([row for row in rows.values() if len(row) > 1])
        return Section(
            "posteriors", "Posteriors", ["Under the comoving distance prior, each scaled to its peak.", images, table]
        )

    def _simulations(self, model: Fitted, colour: str) -> tuple[Image, Rows]:
        runs = read_runs(named(self.members, self.event.name, model.group.catalogue, f"{model.group.formalism}.npz"))
        own = check_tables.own_verdicts(self.event, model, self.baseline, self.members) if self.baseline else {}
        values = {}
        rows = []
        for name in sorted(model.run.info["shares"], key=lambda name: -runs[name].evidence[0]):
            value, error = runs[name].evidence
            values[name] = value, math.hypot(error, (own[name].systematic_error or 0.0) if own else 0.0)
            row = {
                "Simulation": name,
                "ln B": plus_minus(value, error),
                "Share": f"{model.run.info['shares'][name]:.1%}",
            }
            rows.append(row | (check_tables.budget_cells(own[name]) if own and own[name].variations else {}))
        against = (
            self.baseline.log_bayes_factor if self.baseline and not self.baseline.run.info.get("refusal") else None
        )
        image = _image(
            f"Evidence across {model.label}", partial(figures.evidence, values, against, model.label, colour)
        )
        return image, Rows(rows, f"The {len(rows)} simulations of {model.label}" * (len(rows) > 8))

    def evidence(self) -> Section:
        def cell(model: Fitted, prior: str) -> str:
            text = plus_minus(model.run.log_bayes_factor[prior], model.run.log_bayes_factor_error[prior])
            return ("not quoted" if model.run.info.get("refusal") else text) + marks.signs(marks.caveat(model.run))

        table = [
            {
                "Model": each.label,
                "ln B, comoving prior": cell(each, "comoving"),
                "ln B, uniform prior": cell(each, "uniform"),
            }
            | {"ln L max": f"{each.run.max_log_likelihood:.1f}"}
            for each in self.models
        ]
        coloured = zip(self.drawn, figures.colours(self.drawn), strict=True)
        found = [self._simulations(each, colour) for each, colour in coloured if not each.is_black_holes]
        text = (
            "Each simulation on its own. Its bar includes its verdict's systematic error, where that was measured. A "
            "verdict counts for or against these runs, and not their whole kind."
        )
        parts: list[Part] = [
            Rows(table),
            text * bool(found),
            [image for image, _ in found],
            *(rows for _, rows in found),
        ]
        return Section("evidence", "Evidence across the catalogue", parts)

    def _settings(self) -> Iterator[dict[str, str]]:
        for model in self.drawn:
            for key, value in model.run.info["provenance"]["settings"].items():
                yield {"Of": f"{model.label}: {key}", "Settings": _near(json.dumps(value, ensure_ascii=False))}

    def inputs(self) -> Section:
        inputs = {k: v for each in self.models for k, v in each.run.info["provenance"]["inputs"].items()} | dict(
            self.other_inputs
        )
        files = [{"File": _near(key), "SHA-256": value} for key, value in inputs.items() if isinstance(value, str)]
        entries = [
            {"Of": key, "Settings": _near(json.dumps(value, ensure_ascii=False))}
            for key, value in inputs.items()
            if not isinstance(value, str)
        ]
        versions = ", ".join(
            f"{name} {each}" for name, each in self.models[0].run.info["provenance"]["versions"].items()
        )
        parts: list[Part] = [
            f"Made with {versions}.",
            Rows([*self._settings(), *entries], "Settings, priors and seeds"),
        ]
        return Section(
            "inputs", "To reproduce this", [*parts, Rows(files, f"Checksums of the {len(files)} input files")]
        )

    def write(self, output: Path) -> None:
        sections = [self.budget(), self.data(), self.posteriors(), self.evidence(), self.inputs()]
        lines = [*dict.fromkeys(origins([self.event])), *marks.legend(marks.caveat(each.run) for each in self.models)]
        heading = {"title": f"{self.event.name}: psi4pe report", "origins": lines, **self.opening()}
        write_text(output, layout.rendered(**heading, warnings=self.warnings, sections=sections, command=self.command))
