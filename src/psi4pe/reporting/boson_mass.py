"""The table and the figure of boson masses that events share."""

import math
from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np

from psi4pe.config.arguments import FigureFile, TableFile
from psi4pe.config.base import Section
from psi4pe.config.settings import Priors
from psi4pe.errors import InputError
from psi4pe.inference.evidence.boson_mass import Shared, shared
from psi4pe.reporting import names
from psi4pe.reporting.event_tables import shown_interval
from psi4pe.reporting.figures import style
from psi4pe.reporting.subjects import Events, Models, origins
from psi4pe.reporting.tables.table import Table, plus_minus

_UNIT = names.SHOWN_UNITS["boson_mass"]
_ASSUMPTION = "Every chosen event is assumed to be one of these simulations; the verdicts say whether that is likely."


class Sharing(Section):
    model: str  # CATALOGUE or CATALOGUE/SUBSET
    events: tuple[str, ...]
    mass_mu: dict[float, float]  # the model's prior weight for each value


Sharings = Annotated[tuple[Sharing, ...], "A list, with each group's model, events and mass_mu: {value: weight}."]


def _results(models: Models, events: Events, groups: Sharings) -> Iterator[tuple[Sharing, str, Shared]]:
    found = {(key["event"], key["model"], key["formalism"]): run for e in events for key, run in e.models(models)}
    for group in groups:
        for formalism in dict.fromkeys(formalism for _, model, formalism in found if model == group.model):
            runs = [found.get((event, group.model, formalism)) for event in group.events]
            if not all(run and "boson_mass" in run.samples for run in runs):
                raise InputError(f"{group.model} has no boson mass for one of {', '.join(group.events)}.")
            priors = [Priors(**run.info["provenance"]["settings"]["priors"]) for run in runs if run]
            if len(set(priors)) > 1:
                raise InputError(f"{', '.join(group.events)} were not all analysed under the same priors.")
            yield group, formalism, shared([run.samples["boson_mass"] for run in runs if run], group.mass_mu, priors[0])


def _origins(events: Events, groups: Sharings) -> list[str]:
    chosen = {name for group in groups for name in group.events}
    catalogues = {g.model.split("/")[0] for g in groups}
    used = (e.model_copy(update={"groups": [g for g in e.groups if g.catalogue in catalogues]}) for e in events)
    return origins([event for event in used if event.name in chosen])


def _evidence(result: Shared) -> str:
    value = result.log_bayes_factor
    return (f"below {value:.1f}" if result.is_upper_limit else plus_minus(value, result.error)).replace("-", "−")


def table_boson_mass(models: Models, events: Events, groups: Sharings, output: TableFile) -> None:
    """Tabulate the boson mass that events share, and the evidence that they do."""
    rows = list[dict[str, Any]]()
    shown = []
    for group, formalism, result in _results(models, events, groups):
        median, lower, upper = [math.nan] * 3 if result.is_upper_limit else result.quantiles([0.5, 0.05, 0.95])
        key = {"model": group.model, "formalism": formalism, "events": " ".join(group.events)}
        evidence = {"log_bayes_factor": result.log_bayes_factor, "log_bayes_factor_error": result.error}
        rows.append(
            key | {"median": median, "lower": lower, "upper": upper} | evidence | {"upper_limit": result.is_upper_limit}
        )
        mass = "none fits all" if result.is_upper_limit else shown_interval("boson_mass", median, lower, upper)
        line = {"Model": group.model, "Templates": names.FORMALISMS[formalism], "Events": ", ".join(group.events)}
        shown.append(line | {names.TABULATED["boson_mass"]: mass, "ln B, shared over separate": _evidence(result)})
    notes = [
        "The median and 90 % interval of one boson mass for all the events, and its evidence against a mass for each. "
        "Where the posteriors hardly overlap, ln B is an upper limit.",
        _ASSUMPTION,
        *_origins(events, groups),
    ]
    Table("A shared boson mass", rows, shown, notes).write(output)


def figure_boson_mass(models: Models, events: Events, groups: Sharings, output: FigureFile) -> None:
    """Draw each event's boson mass, and the one that they share."""
    results = list(_results(models, events, groups))
    with style.figure(output, (6.5, 2.8 * len(results)), [_ASSUMPTION, *_origins(events, groups)]) as canvas:
        panels = canvas.subplots(len(results), squeeze=False)[:, 0]
        for axes, (group, formalism, result) in zip(panels, results, strict=True):
            masses = result.masses / _UNIT
            for number, (event, row) in enumerate(zip(group.events, result.separate, strict=True)):
                look = style.PALETTE[number % 7], ("-", "--", ":")[number // 7 % 3]
                axes.plot(masses, row / np.gradient(masses), color=look[0], ls=look[1], label=event)
            if not result.is_upper_limit:
                axes.fill_between(masses, result.joint / np.gradient(masses), color="0.75", label="shared")
            cumulative = np.cumsum(result.separate.mean(axis=0))
            title = f"{group.model}, {names.FORMALISMS[formalism]}: ln B for sharing, {_evidence(result)}"
            axes.set(xlabel=names.TABULATED["boson_mass"], ylabel="Posterior density", title=title, ylim=(0, None))
            axes.set_xlim(*np.interp([0.001, 0.999], cumulative, masses))
            axes.legend()
