"""The systematic budgets of verdicts, and what each detector sees."""

from collections.abc import Iterator, Sequence
from typing import Any

from psi4pe.config.arguments import TableFile
from psi4pe.inference.checks.records import TERMS
from psi4pe.inference.run import read_runs
from psi4pe.reporting.results import budget, marks
from psi4pe.reporting.results.budget import Verdict
from psi4pe.reporting.results.fitted import Fitted, chance, leading, models_of
from psi4pe.reporting.subjects import EventLabel, Events, Examined, MemberRuns, Models, named, origins
from psi4pe.reporting.tables.table import Table, number, plus_minus

DETECTORS_READING = (
    "SNRs are those of the best fit to all the detectors, and each ln B is that of a detector on its own. Coherence is "
    "ln B of one signal over unrelated signals or noise in each detector. The residual's p is the chance that the "
    "noise around the event would leave as much power as the best fit does."
)


def own_verdicts(event: EventLabel, model: Fitted, black_holes: Fitted, members: MemberRuns) -> dict[str, Verdict]:
    """Of each simulation on its own, with a budget where it was varied. The best comes first."""
    runs = read_runs(named(members, event.name, model.group.catalogue, f"{model.group.formalism}.npz"))
    ranked = sorted(model.run.info["shares"], key=lambda name: -runs[name].evidence[0])
    return {n: budget.verdict_on(runs[n].evidence, model.checked.simulations.get(n), black_holes) for n in ranked}


def _verdicts(
    event: EventLabel, models: Sequence[Fitted], members: MemberRuns
) -> Iterator[tuple[Fitted, Fitted, str, Verdict]]:
    for baseline in (each for each in models if each.is_black_holes):
        for model in (each for each in models if not each.is_black_holes):
            yield baseline, model, "", budget.verdict_of(model, baseline)
            if model.run.info["members"] > 1 and any(model is each for each in leading(models)):
                own = own_verdicts(event, model, baseline, members).items()
                yield from ((baseline, model, name, each) for name, each in own if name in model.checked.simulations)


def budget_cells(verdict: Verdict) -> dict[str, str]:
    sizes = {budget.TERM_NAMES[term]: verdict.term(term) for term in TERMS} | {"total": verdict.systematic_error}
    cells = {name[0].upper() + name[1:]: budget.size_of(size) for name, size in sizes.items()}
    plain = Verdict(verdict.value, verdict.statistical_error, verdict.caveat)
    return {"Verdict": plain.shown, **cells, "Survives": verdict.survives or "unknown"}


def table_budget(models: Models, members: MemberRuns, examined: Examined, events: Events, output: TableFile) -> None:
    """Tabulate the systematic budget of each verdict, for whole catalogues and for their simulations."""
    rows = list[dict[str, Any]]()
    shown = []
    for event in events:
        for baseline, model, simulation, verdict in _verdicts(event, models_of(event, models, examined), members):
            key = {
                "event": event.name,
                "model": model.name,
                "formalism": model.group.formalism,
                "simulation": simulation,
            }
            values = {"log_bayes_factor": verdict.value, "statistical_error": verdict.statistical_error}
            rows.append(key | {"black_holes": baseline.name} | values | verdict.as_row() | {"caveat": verdict.caveat})
            place = {"Event": event.name, "Model": model.label, "Simulation": simulation or "all"}
            shown.append(place | {"Against": baseline.group.catalogue} | budget_cells(verdict))
    notes = [budget.READING, *marks.legend(row["caveat"] for row in rows), *origins(events)]
    blank = [{"Event": "none has both a catalogue and black holes"}]
    Table("Systematic budgets", rows, shown or blank, notes, ("event", "model", "systematic_error")).write(output)


def detector_cells(model: Fitted) -> dict[str, str]:
    found = model.checked.coherence
    residual = model.checked.residual
    cells = {"Model": model.label}
    if found:
        cells["ln B together"] = number(found.log_bayes_factor) + " *" * bool(found.note)
        for name, each in found.detectors.items():
            alone = plus_minus(each.log_bayes_factor, each.log_bayes_factor_error, 1)
            cells |= {f"{name} SNR": number(each.snr), f"{name} ln B": alone}
    tested = found and len(found.detectors) > 1
    cells["Coherence"] = (
        (f"{number(found.log_coherence, '+z.1f')}, " if tested else "") + found.state if found else "not tested"
    )
    return cells | {"Residual": chance(residual.p_value) if residual else "not tested"}


def detector_notes(models: Sequence[Fitted]) -> list[str]:
    noted = ((each.label, each.checked.coherence.note) for each in models if each.checked.coherence)
    return [DETECTORS_READING, *(f"* {label}: ln B is {note}." for label, note in noted if note)]


def table_detectors(models: Models, examined: Examined, events: Events, output: TableFile) -> None:
    """Tabulate each detector's SNR and ln B, the coherence between them, and the test of the residual."""
    rows = list[dict[str, Any]]()
    shown = []
    everything = []
    for event in events:
        for model in (found := leading(models_of(event, models, examined))):
            shown.append({"Event": event.name} | detector_cells(model))
            seen = model.checked.coherence
            if not seen:
                continue
            key = {"event": event.name, "model": model.name, "formalism": model.group.formalism}
            shared = {"network_log_bayes_factor": seen.log_bayes_factor, "log_coherence": seen.log_coherence}
            p_value = model.checked.residual and model.checked.residual.p_value
            shared_rest = {"coherence": seen.state, "residual_p_value": p_value, "note": seen.note}
            rows += [
                key | {"detector": d} | each.model_dump() | shared | shared_rest for d, each in seen.detectors.items()
            ]
        everything += found
    last = ("Coherence", "Residual")
    order = sorted(dict.fromkeys(column for row in shown for column in row), key=lambda column: column in last)
    shown = [{column: row.get(column, "") for column in order} for row in shown]
    notes = [*detector_notes(everything), *origins(events)]
    Table("Detectors and residuals", rows, shown, notes, ("event", "model", "detector")).write(output)
