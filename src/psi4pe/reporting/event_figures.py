"""Figures 10 and 11, and the evidence across a catalogue."""

import itertools
from typing import Annotated

import numpy as np

from psi4pe.config.arguments import CatalogueFile, Data, FigureFile
from psi4pe.config.catalogue import load_catalogue
from psi4pe.detector.network import read_data
from psi4pe.reporting import names, style
from psi4pe.reporting.drawings import draw_fits
from psi4pe.reporting.subjects import MemberRuns, Models, OneEvent

_Subset = Annotated[str | None, "Whose best fit to draw, in a catalogue that has it; default: the best of all."]


def figure_best_fit(models: Models, data: Data, event: OneEvent, output: FigureFile, subset: _Subset = None) -> None:
    """Draw an event's whitened data with each catalogue's best fit."""
    catalogues = dict.fromkeys(group.catalogue for group in event.groups if group.formalism != "strain")
    dashes, fits = dict(zip(catalogues, itertools.cycle(("-", "--", ":", "-.")), strict=False)), []
    for group in event.groups:
        found, name = event.read(group, models), f"{group.catalogue}/{subset}"
        run = found.get(name) or max(found.values(), key=lambda run: run.max_log_likelihood)
        real, imaginary = np.array(run.info["best_fit_whitened"])
        label = f"{name if name in found else group.catalogue}, {names.FORMALISMS[group.formalism]}"
        fits.append((label, group.formalism, dashes.get(group.catalogue, "-"), real + 1j * imaginary))
    origins = [
        f"Data: {event.label}.",
        *(f"{group.catalogue}: {group.waveforms}." for group in event.groups),
    ]
    draw_fits(output, read_data(data)[0], fits, origins)


def figure_evidence(members: MemberRuns, catalogue: CatalogueFile, event: OneEvent, output: FigureFile) -> None:
    """Draw ln B across a catalogue: a map if two numerical parameters vary, and otherwise one axis."""
    parameters, groups = load_catalogue(catalogue).members(), event.groups
    simulations = list(parameters)
    numeric = [
        key
        for key in parameters[simulations[0]]
        if all(isinstance(each.get(key), float) for each in parameters.values())
    ]
    columns = {key: np.array([parameters[member][key] for member in simulations]) for key in numeric}
    varying = sorted((key for key in numeric if np.ptp(columns[key])), key=lambda key: not key.startswith("omega"))
    results = {}
    for group in groups:
        runs = event.read(group, members)
        pairs = [
            (runs[m].log_bayes_factor["comoving"], runs[m].log_bayes_factor_error["comoving"]) for m in simulations
        ]
        results[group.formalism] = np.array(pairs).T
    origins = [f"Data: {event.label}. Waveforms: {groups[0].waveforms}."]
    with style.figure(output, (4 * len(groups) + 1, 3.6) if len(varying) > 1 else (5, 3.4), origins) as canvas:
        if len(varying) > 1:
            panels, top = (
                canvas.subplots(1, len(groups), sharey=True, squeeze=False)[0],
                max(r[0].max() for r in results.values()),
            )
            floor = max(top - 15, min(r[0].min() for r in results.values()))
            for axes, (formalism, (values, _)) in zip(panels, results.items(), strict=True):
                size = float(np.clip(12000 / len(simulations), 4, 200))
                points = axes.scatter(
                    columns[varying[0]],
                    columns[varying[1]],
                    size,
                    values,
                    marker="s",
                    vmin=floor,
                    vmax=top,
                    lw=0,
                )
                axes.set(title=names.FORMALISMS[formalism], xlabel=varying[0], ylabel=varying[1])
                axes.margins(0.08)
            canvas.colorbar(points, ax=panels, label="ln B, comoving prior", extend="min")
            return
        axes = canvas.subplots()
        positions = (
            columns[varying[0]] if varying else simulations if len(simulations) <= 12 else np.arange(len(simulations))
        )
        for (formalism, (values, errors)), marker in zip(results.items(), "os^", strict=False):
            colour, name = style.FORMALISM_COLOURS[formalism], names.FORMALISMS[formalism]
            axes.errorbar(positions, values, errors, fmt=marker, mfc="none", color=colour, label=name)
        axes.set(xlabel=varying[0] if varying else "Simulation", ylabel="ln B, comoving prior")
        axes.margins(x=0.15)
        axes.legend()
