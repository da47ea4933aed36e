"""Figures 10 and 11, the evidence across a catalogue, and corner plots."""

import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from psi4pe.detector.network import Network, read_data
from psi4pe.inference.run import read_runs
from psi4pe.plumbing.arrays import Array
from psi4pe.reporting import names, style


def draw_fits(
    output: Path,
    network: Network,
    fits: Sequence[tuple[str, str, Any, Array]],
    origins: Sequence[str],
    *,
    pdf: bool = True,
) -> None:
    """Each fit is its label, its formalism, its line style and its whitened spectra."""
    grid = network.grid
    times = network.start_time - network.gps + np.arange(grid.size) * grid.dt
    power = np.cumsum(sum((np.abs(fit[3]) ** 2).sum(axis=0) for fit in fits))
    top = min(grid.band[1], 1.5 * grid.frequencies[np.searchsorted(power, 0.98 * power[-1])])
    low_pass = np.clip((1.2 - grid.frequencies / top) / 0.2, 0, 1)

    def series(whitened: Array) -> Array:
        return grid.to_time(whitened * low_pass) * grid.duration / (2 * np.linalg.norm(low_pass))

    near = np.abs(times - times[np.abs(series(fits[0][3])).sum(axis=0).argmax()] + 0.02) < 0.14
    origins = [*origins, f"Data and fits are shown below {top:.0f} Hz."]
    with style.figure(output, (8, 1.8 * len(network.detectors) + 1), origins, pdf=pdf) as canvas:
        panels = canvas.subplots(len(network.detectors), sharex=True, sharey=True, squeeze=False)[:, 0]
        for d, axes in enumerate(panels):
            axes.plot(times[near], series(network.whitened)[d, near], color="0.8", lw=2.5, label="strain data")
            axes.plot(
                times[near],
                series(network.second_differenced().whitened)[d, near],
                color="0.5",
                lw=0.6,
                label="Ψ4 data",
            )
            for label, formalism, dashes, fit in fits:
                axes.plot(
                    times[near],
                    series(fit)[d, near],
                    ls=dashes,
                    color=style.FORMALISM_COLOURS[formalism],
                    lw=1,
                    label=label,
                )
            axes.set_ylabel(f"{network.detectors[d]} whitened [σ]")
        panels[-1].set_xlabel(f"Time − {network.gps} [s]")
        canvas.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)


def best_fit(output: Path, event: Mapping[str, Any], subset: str | None = None) -> None:
    """Each catalogue's best fit, or that of ``subset`` in a catalogue that has it."""
    catalogues = dict.fromkeys(group["catalogue"] for group in event["groups"] if group["formalism"] != "strain")
    dashes, fits = dict(zip(catalogues, itertools.cycle(("-", "--", ":", "-.")), strict=False)), []
    for group in event["groups"]:
        models, name = read_runs(group["models"]), f"{group['catalogue']}/{subset}"
        run = models.get(name) or max(models.values(), key=lambda run: run.max_log_likelihood)
        real, imaginary = np.array(run.info["best_fit_whitened"])
        label = f"{name if name in models else group['catalogue']}, {names.FORMALISMS[group['formalism']]}"
        fits.append((label, group["formalism"], dashes.get(group["catalogue"], "-"), real + 1j * imaginary))
    origins = [
        f"Data: {event['label']}.",
        *(f"{group['catalogue']}: {group['waveforms']}." for group in event["groups"]),
    ]
    draw_fits(output, read_data(event["data"])[0], fits, origins)


def evidence(output: Path, label: str, groups: Sequence[Mapping[str, Any]]) -> None:
    """A map if two numerical parameters vary across the catalogue; otherwise one axis."""
    parameters = groups[0]["parameters"]
    members = list(parameters)
    numeric = [
        key for key in parameters[members[0]] if all(isinstance(each.get(key), float) for each in parameters.values())
    ]
    columns = {key: np.array([parameters[member][key] for member in members]) for key in numeric}
    varying = sorted((key for key in numeric if np.ptp(columns[key])), key=lambda key: not key.startswith("omega"))
    results = {}
    for group in groups:
        runs = read_runs(group["members"])
        pairs = [(runs[m].log_bayes_factor["comoving"], runs[m].log_bayes_factor_error["comoving"]) for m in members]
        results[group["formalism"]] = np.array(pairs).T
    origins = [f"Data: {label}. Waveforms: {groups[0]['waveforms']}."]
    with style.figure(output, (4 * len(groups) + 1, 3.6) if len(varying) > 1 else (5, 3.4), origins) as canvas:
        if len(varying) > 1:
            panels, top = (
                canvas.subplots(1, len(groups), sharey=True, squeeze=False)[0],
                max(r[0].max() for r in results.values()),
            )
            floor = max(top - 15, min(r[0].min() for r in results.values()))
            for axes, (formalism, (values, _)) in zip(panels, results.items(), strict=True):
                size = float(np.clip(12000 / len(members), 4, 200))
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
        positions = columns[varying[0]] if varying else members if len(members) <= 12 else np.arange(len(members))
        for (formalism, (values, errors)), marker in zip(results.items(), "os^", strict=False):
            colour, name = style.FORMALISM_COLOURS[formalism], names.FORMALISMS[formalism]
            axes.errorbar(positions, values, errors, fmt=marker, mfc="none", color=colour, label=name)
        axes.set(xlabel=varying[0] if varying else "Simulation", ylabel="ln B, comoving prior")
        axes.margins(x=0.15)
        axes.legend()


def draw_corner(output: Path, samples: Mapping[str, Array], gps: float, origins: Sequence[str]) -> None:
    import corner

    columns = [1e3 * (samples[name] - gps) if name == "geocent_time" else samples[name] for name in names.SAMPLED]
    with style.figure(output, (12, 12), origins, pdf=False) as canvas:
        canvas.set_layout_engine("none")
        options = {
            "color": style.BLUE,
            "plot_datapoints": False,
            "smooth": 1.0,
            "levels": (0.5, 0.9),
            "quiet": True,
        }
        corner.corner(
            np.column_stack(columns),
            labels=list(names.SAMPLED.values()),
            fig=canvas,
            max_n_ticks=3,
            **options,
        )
