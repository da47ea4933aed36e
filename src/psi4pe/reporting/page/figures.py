"""The page's figures. Each is one panel wide, so that it can be read on a phone."""

import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d

from psi4pe.detector.network import Network
from psi4pe.detector.transients import sine_gaussian_snrs
from psi4pe.inference.checks.records import TERMS
from psi4pe.reporting import names
from psi4pe.reporting.drawings import Trace
from psi4pe.reporting.figures import style
from psi4pe.reporting.results import budget
from psi4pe.reporting.results.budget import Verdict
from psi4pe.reporting.results.fitted import Fitted
from psi4pe.reporting.tables.table import number

_WIDTH = 3.7
_QUALITY = 6.0
_MOST_LISTED = 12
Drawing = Callable[[Path], None]
COMPARED = {
    "total_mass": names.TABULATED["total_mass"],
    "total_mass_source": names.TABULATED["total_mass_source"],
    "luminosity_distance": names.TABULATED["luminosity_distance"],
    "inclination": names.TABULATED["inclination"],
    "dec": names.SAMPLED["dec"],
    "ra": names.SAMPLED["ra"],
}


def _short(text: str, width: int = 26) -> str:
    return text if len(text) <= width else text[: width - 1] + "…"


def colours(models: Sequence[Fitted]) -> list[str]:
    """The first black holes are black."""
    others = iter((style.BLUE, style.RED, style.GREEN, style.PURPLE, style.ORANGE, style.SKY) * len(models))
    return ["black" if n == 0 and each.is_black_holes else next(others) for n, each in enumerate(models)]


def budget_figure(verdict: Verdict, title: str, file: Path) -> None:
    """A bar for each term, with a dot for each of its variations."""
    rows = [(budget.TERM_NAMES[term], verdict.term(term), term) for term in TERMS]
    totals = [("systematic", verdict.systematic_error, None), ("statistical", verdict.statistical_error, None)]
    reach = 1.45 * max(size or 0.0 for _, size, _ in [*rows, *totals])
    with style.figure(file, (_WIDTH, 2.7), [], pdf=False) as canvas:
        axes = canvas.subplots()
        for place, (_, size, term) in enumerate([*rows, *totals]):
            if size is None:
                axes.text(0.03 * reach, place, "not measured", va="center", color=style.RED, style="italic")
                continue
            axes.barh(place, 2 * size, 0.62, -size, color="#BFDDF2" if term else "0.75")
            axes.text(size + 0.04 * reach, place, budget.size_of(size), va="center")
            shifts = [each.shift for each in verdict.variations if each.simulations.term == term]
            axes.plot(shifts, [place] * len(shifts), "o", ms=3.5, color=style.BLUE)
        axes.axvline(0, color="black", lw=0.6)
        axes.axhline(len(rows) - 0.5, color="0.6", lw=0.6)
        axes.set_yticks(range(len(rows) + 2), [label for label, *_ in [*rows, *totals]])
        axes.set(xlim=(-reach / 1.3, reach), ylim=(len(rows) + 1.5, -0.5), xlabel="Change of the verdict, in ln B")
        canvas.suptitle(f"{_short(title)}: {number(verdict.value, '+z.2f')}", fontsize=10)


def spectrogram(network: Network, row: int, file: Path) -> None:
    grid = network.grid
    size = max(len(network.grid.frequencies), round(400 * network.grid.duration))
    frequencies = np.geomspace(grid.frequencies[0], grid.frequencies[-1], 90)
    times = network.times[0] + np.arange(size) * grid.duration / size
    near = np.abs(times) < 1
    snr = sine_gaussian_snrs(network.whitened[row], grid, frequencies, _QUALITY, size)[:, near]
    with style.figure(file, (_WIDTH, 2.5), [], pdf=False) as canvas:
        axes = canvas.subplots()
        mesh = axes.pcolormesh(times[near], frequencies, snr, vmin=0, vmax=8, shading="nearest")
        for gate in (each for each in network.gates if each.detector == network.detectors[row]):
            axes.axvspan(gate.start, gate.end, fill=False, hatch="//", color="white", lw=0.5)
        axes.set(yscale="log", xlim=times[near][[0, -1]], xlabel="Time from gps [s]", ylabel="Frequency [Hz]")
        ticks = [each for each in (10, 20, 50, 100, 200, 500, 1000) if frequencies[0] <= each <= frequencies[-1]]
        axes.set_yticks(ticks, map(str, ticks))
        axes.set_yticks([], minor=True)
        axes.set_title(network.detectors[row], fontsize=10)
        canvas.colorbar(mesh, label="SNR", extend="max", pad=0.02)


def fits(network: Network, row: int, models: Sequence[Fitted], file: Path) -> None:
    """For each model, the data with its best fit, and below that what it leaves."""
    trace = Trace(network, [each.run.fit for each in models])
    data = trace(network.whitened)[row]
    limit = 1.1 * max(np.abs(trace(network.whitened)).max(), 3.0)
    with style.figure(file, (_WIDTH, 0.6 + 1.75 * len(models)), [], pdf=False) as canvas:
        panels = canvas.subplots(2 * len(models), sharex=True, height_ratios=[3, 2] * len(models))
        for model, colour, upper, lower in zip(models, colours(models), panels[::2], panels[1::2], strict=True):
            fit = trace(model.run.fit)[row]
            upper.plot(trace.times, data, color="0.72", lw=1.6)
            upper.plot(trace.times, fit, color=colour, lw=1.1)
            upper.set(ylim=(-limit, limit), ylabel="Data [σ]")
            upper.set_title(
                f"{network.detectors[row]}: {_short(model.label, 36)}", fontsize=9, loc="left", color=colour
            )
            lower.axhspan(-2, 2, color="0.92", lw=0)
            lower.plot(trace.times, data - fit, color=colour, lw=0.8)
            lower.set(ylim=np.array([-1, 1]) * max(2 * limit / 3, 1.05 * np.abs(data - fit).max()), ylabel="Residual")
        panels[-1].set(xlabel="Time from gps [s]", xlim=trace.times[[0, -1]])


def posteriors(parameters: Sequence[str], models: Sequence[Fitted], file: Path) -> None:
    with style.figure(file, (_WIDTH, 0.2 * len(models) + 1.5 * len(parameters)), [], pdf=False) as canvas:
        for axes, name in zip(canvas.subplots(len(parameters)), parameters, strict=True):
            low, high = (
                f([np.quantile(each.run.samples[name], q) for each in models]) for f, q in ((min, 0.002), (max, 0.998))
            )
            edges = np.linspace(low, high + 1e-9, 161)
            for model, colour in zip(models, colours(models), strict=True):
                samples = model.run.samples[name]
                width = np.clip(0.15 * np.ptp(np.quantile(samples, [0.25, 0.75])) / (edges[1] - edges[0]), 1, 4)
                counts = gaussian_filter1d(np.histogram(samples, edges)[0].astype(float), width)
                heights = counts / max(counts.max(), 1e-9)
                middles = (edges[1:] + edges[:-1]) / 2
                axes.plot(middles, heights, color=colour, label=_short(model.label, 40))
                axes.fill_between(middles, heights, color=colour, alpha=0.12, lw=0)
            axes.set(xlabel=COMPARED[name], yticks=[], ylim=(0, 1.05))
            axes.spines["left"].set_visible(False)
        canvas.legend(*canvas.axes[0].get_legend_handles_labels(), loc="outside upper left")


def evidence(
    values: Mapping[str, tuple[float, float]], against: float | None, title: str, colour: str, file: Path
) -> None:
    """Each simulation's ln B and total error, best first. A long list goes by rank."""
    heights, errors = np.array(list(values.values())).T
    listed = len(values) <= _MOST_LISTED
    places = np.arange(1, len(values) + 1)
    with style.figure(file, (_WIDTH, 1.4 + 0.22 * len(values) if listed else 3.0), [], pdf=False) as canvas:
        axes = canvas.subplots()
        axes.errorbar(heights, places, xerr=errors, fmt="o", ms=4 if listed else 2, lw=1, color=colour)
        if against is not None and math.isfinite(against):
            axes.axvline(against, color="black", lw=1, label="black holes")
            canvas.legend(loc="outside lower right")
        axes.set(xlabel="ln B against noise", ylim=(len(values) + 0.6, 0.4), ylabel="" if listed else "Rank")
        axes.margins(x=0.1)
        if listed:
            axes.set_yticks(places, [_short(name, 20) for name in values])
        canvas.suptitle(_short(title, 44), fontsize=10)
