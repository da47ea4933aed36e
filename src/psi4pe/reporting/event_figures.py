"""Figures 10 and 11, and the evidence across a catalogue."""

import itertools
from typing import Annotated

import numpy as np

from psi4pe.config.arguments import CatalogueFile, DataFile, FigureFile
from psi4pe.config.catalogue import read_catalogue
from psi4pe.detector.network import read_data
from psi4pe.reporting import names
from psi4pe.reporting.drawings import draw_corner, draw_fits
from psi4pe.reporting.figures import style
from psi4pe.reporting.subjects import MemberRuns, Models, OneEvent

_Subset = Annotated[str | None, "Whose best fit to draw, in a catalogue that has it; default: the best of all."]


def figure_best_fit(
    models: Models, data: DataFile, event: OneEvent, output: FigureFile, subset: _Subset = None
) -> None:
    """Draw an event's whitened data with each catalogue's best fit."""
    catalogues = dict.fromkeys(group.catalogue for group in event.groups if group.formalism != "strain")
    dashes = dict(zip(catalogues, itertools.cycle(("-", "--", ":", "-.")), strict=False))
    fits = []
    for group in event.groups:
        found = event.read(group, models)
        name = f"{group.catalogue}/{subset}"
        run = found.get(name) or max(found.values(), key=lambda run: run.max_log_likelihood)
        label = f"{name if name in found else group.catalogue}, {names.FORMALISMS[group.formalism]}"
        fits.append((label, group.formalism, dashes.get(group.catalogue, "-"), run))
    origins = [f"Data: {event.label}.", *(f"{group.catalogue}: {group.waveforms}." for group in event.groups)]
    draw_fits(output, read_data(data)[0], fits, origins)


def figure_black_holes(models: Models, data: DataFile, event: OneEvent, output: FigureFile) -> None:
    """Draw the masses, spins and distance of an event's first black-hole model, under its first prior."""
    group = next(group for group in event.groups if group.formalism == "strain")
    name, run = next(iter(event.read(group, models).items()))
    origins = [f"Data: {event.label}. {name}: {group.waveforms}. Contours hold 50 and 90 %."]
    draw_corner(output, run, read_data(data)[0].gps, origins, pdf=True)


def figure_evidence(members: MemberRuns, catalogue: CatalogueFile, event: OneEvent, output: FigureFile) -> None:
    """Draw ln B across a catalogue: a map if two numerical parameters vary, and otherwise one axis."""
    parameters = read_catalogue(catalogue).members()
    groups = event.groups
    results = {}
    simulations = list(parameters)
    columns = {key: [each.get(key) for each in parameters.values()] for key in parameters[simulations[0]]}
    numeric = {key: np.array(column) for key, column in columns.items() if all(isinstance(x, float) for x in column)}
    varying = sorted((key for key in numeric if np.ptp(numeric[key])), key=lambda key: not key.startswith("omega"))
    for group in groups:
        found = event.read(group, members)
        runs = [found[name] for name in simulations]
        pairs = [(run.log_bayes_factor["comoving"], run.log_bayes_factor_error["comoving"]) for run in runs]
        results[group.formalism] = np.array(pairs).T
    origins = [f"Data: {event.label}. Waveforms: {groups[0].waveforms}."]
    with style.figure(output, (4 * len(groups) + 1, 3.6) if len(varying) > 1 else (5, 3.4), origins) as canvas:
        if len(varying) > 1:
            panels = canvas.subplots(1, len(groups), sharey=True, squeeze=False)[0]
            everything = np.array(list(results.values()))[:, 0]
            size = float(np.clip(12000 / len(simulations), 4, 200))
            scale = {"vmin": max(everything.max() - 15, everything.min()), "vmax": everything.max()}
            for axes, (formalism, (values, _)) in zip(panels, results.items(), strict=True):
                points = axes.scatter(numeric[varying[0]], numeric[varying[1]], size, values, marker="s", lw=0, **scale)
                axes.set(title=names.FORMALISMS[formalism], xlabel=varying[0], ylabel=varying[1])
                axes.margins(0.08)
            canvas.colorbar(points, ax=panels, label="ln B, comoving prior", extend="min")
            return
        axes = canvas.subplots()
        listed = simulations if len(simulations) <= 12 else np.arange(len(simulations))
        positions = numeric[varying[0]] if varying else listed
        for (formalism, (values, errors)), marker in zip(results.items(), "os^", strict=False):
            colour = style.FORMALISM_COLOURS[formalism]
            name = names.FORMALISMS[formalism]
            axes.errorbar(positions, values, errors, fmt=marker, mfc="none", color=colour, label=name)
        axes.set(xlabel=varying[0] if varying else "Simulation", ylabel="ln B, comoving prior")
        axes.margins(x=0.15)
        axes.legend()
