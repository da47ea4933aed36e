"""A study's values beside the published ones."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from psi4pe.config.priors import DISTANCE_PRIORS
from psi4pe.errors import InputError
from psi4pe.plumbing.csv_tables import read_table
from psi4pe.reporting import names
from psi4pe.reporting.numbers import plus_minus, shown_interval
from psi4pe.reporting.results import marks, wording
from psi4pe.reporting.results.fitted import EventResults
from psi4pe.reporting.results.injections import InjectionResults
from psi4pe.reporting.tables.table import Row, Table, headed

_CREDIT = (
    "Published values are from Calderón Bustillo et al., LIGO-P2200114, whose injections and Proca rows use "
    "Proca-star simulations. Where our waveforms differ, so must the values. Boson masses are in 1e-13 eV."
)


class _Key(NamedTuple):
    """The columns that identify a value in the published table."""

    data: str
    model: str
    formalism: str
    quantity: str


class _Ours(NamedTuple):
    key: _Key  # with our own name for the model
    value: float
    text: str
    waveforms: str
    caveat: str = ""


def _of_injections(injections: Sequence[InjectionResults]) -> Iterator[_Ours]:
    for source, fits in injections:
        for fit in fits:
            place = f"snr{fit.snr:g}", source.name, f"{fit.injected}~{fit.template}"
            evidence = fit.run.evidence
            peak = fit.run.max_log_likelihood
            yield _Ours(_Key(*place, "log_bayes_factor"), evidence.value, plus_minus(*evidence), source.waveforms)
            yield _Ours(_Key(*place, "max_log_likelihood"), peak, f"{peak:.1f}", source.waveforms)


def _of_event(event: EventResults) -> Iterator[_Ours]:
    for model in event.under_every_prior:
        result = model.result
        if result.refusal:
            continue
        place = event.name, model.name, model.group.formalism
        waveforms = model.group.waveforms
        caveat = marks.caveat(result)
        for prior in DISTANCE_PRIORS:
            key = _Key(*place, f"log_bayes_factor_{prior}")
            yield _Ours(key, result.log_bayes_factor[prior], wording.evidence(result, prior), waveforms, caveat)
        for parameter in model.quoted(names.TABULATED):
            median, lower, upper = model.interval(parameter)
            text = shown_interval(parameter, median, lower, upper) + marks.signs(caveat)
            yield _Ours(_Key(*place, parameter), median, text, waveforms, caveat)


def _published_value(entry: Mapping[str, str], origin: str) -> tuple[float, str]:
    """Return a row's value, and how to show it with any interval."""
    try:
        value = float(entry.get("published", ""))
        plus = float(entry.get("published_plus", 0))
        minus = float(entry.get("published_minus", 0))
    except ValueError:
        raise InputError(f"{origin}: the published value is not a number.") from None
    if not plus:
        return value, entry["published"]
    return value, shown_interval(entry["quantity"], value, value - minus, value + plus)


def published(
    file: Path, their_names: Mapping[str, str], injections: Sequence[InjectionResults], events: Sequence[EventResults]
) -> Table:
    """Return those values in ``file`` that we have too. ``their_names`` gives our models' names there."""
    our_values = list(_of_injections(injections))
    for event in events:
        our_values += _of_event(event)
    by_their_key = {}
    for ours in our_values:
        by_their_key[ours.key._replace(model=their_names.get(ours.key.model, ours.key.model))] = ours

    rows: list[Row] = []
    shown = []
    notes = [_CREDIT]
    for line, entry in read_table(file, [*_Key._fields, "published"]).items():
        key = _Key(*(entry.get(column, "") for column in _Key._fields))
        if key not in by_their_key:
            continue
        ours = by_their_key[key]
        value, text = _published_value(entry, f"{file}, line {line}")
        place = {
            "table": entry.get("table", ""),
            "data": key.data,
            "formalism": key.formalism,
            "quantity": key.quantity,
        }
        our_columns: Row = {"model": ours.key.model, "ours": ours.value, "waveforms": ours.waveforms}
        rows.append({**place, **our_columns, "published_model": key.model, "published": value, "caveat": ours.caveat})
        cells = {"Our model": ours.key.model, "Ours": ours.text, "Published model": key.model, "Published": text}
        shown.append(headed(place) | cells)
        notes.append(f"{ours.key.model}: {ours.waveforms}.")
    notes += marks.legend(str(row["caveat"]) for row in rows)
    columns = ("table", "quantity", "ours", "published")
    return Table("Our values beside the published ones", rows, shown or [{"Table": "no row matches"}], notes, columns)
