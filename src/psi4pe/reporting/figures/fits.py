"""Whitened data with the best fits: the paper's Figures 10 and 11, and a verdict at a glance."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from psi4pe.detector.network import Network
from psi4pe.plumbing.arrays import Array
from psi4pe.reporting import names
from psi4pe.reporting.figures import style
from psi4pe.reporting.figures.style import Canvas
from psi4pe.reporting.numbers import number
from psi4pe.reporting.results import marks, wording
from psi4pe.reporting.results.budget import Verdict
from psi4pe.reporting.results.fitted import EventResults, FittedModel
from psi4pe.reporting.results.labels import EventLabel, origins


class Trace:
    """Turns whitened spectra into time series round the first of some fits, below the frequencies that they have."""

    def __init__(self, network: Network, models: Sequence[FittedModel]):
        grid = network.grid
        fits = np.array([model.result.whitened_fit for model in models])
        power = np.cumsum((np.abs(fits) ** 2).sum(axis=(0, 1)))
        self.top = min(grid.band[1], 1.5 * grid.frequencies[np.searchsorted(power, 0.98 * power[-1])])
        self._grid = grid
        self._low_pass = np.clip((1.2 - grid.frequencies / self.top) / 0.2, 0, 1)
        peak = network.times[np.abs(grid.to_time(fits[0] * self._low_pass)).sum(axis=0).argmax()]
        self._near = np.abs(network.times - peak + 0.02) < 0.14
        self.times = network.times[self._near]

    @property
    def note(self) -> str:
        return f"Data and fits are shown below {self.top:.0f} Hz."

    def __call__(self, whitened: Array) -> Array:
        """Return each detector's series, in units of the noise's standard deviation."""
        scale = self._grid.duration / (2 * np.linalg.norm(self._low_pass))
        return np.asarray(self._grid.to_time(whitened * self._low_pass)[:, self._near] * scale)


class _Curve(NamedTuple):
    model: FittedModel
    label: str
    dashes: str = "-"


def _data_with_fits(network: Network, curves: Sequence[_Curve], notes: Sequence[str]) -> Canvas:
    trace = Trace(network, [curve.model for curve in curves])
    strain = trace(network.whitened)
    psi4 = trace(network.second_differenced().whitened)
    footer = [*notes, *marks.legend(marks.caveat(curve.model.result) for curve in curves), trace.note]
    with style.figure((8, 1.8 * len(network.detectors) + 1), footer) as canvas:
        panels = canvas.subplots(len(network.detectors), sharex=True, sharey=True, squeeze=False)[:, 0]
        for row, axes in enumerate(panels):
            axes.plot(trace.times, strain[row], color="0.8", lw=2.5, label="strain data")
            axes.plot(trace.times, psi4[row], color="0.5", lw=0.6, label="Ψ4 data")
            for model, label, dashes in curves:
                fit = trace(model.result.whitened_fit)[row]
                colour = style.FORMALISM_COLOURS[model.group.formalism]
                axes.plot(trace.times, fit, ls=dashes, color=colour, lw=1, label=label + marks.signs_of(model.result))
            axes.set_ylabel(f"{network.detectors[row]} whitened [σ]")
        panels[-1].set_xlabel(f"Time − {network.gps} [s]")
        style.legend(canvas)
    return canvas


def lone_fit(network: Network, model: FittedModel, notes: Sequence[str]) -> Canvas:
    """Return the whitened data with one model's best fit."""
    best = model.result.best_waveform
    return _data_with_fits(network, [_Curve(model, f"best fit ({best})" if best else "best fit")], notes)


def best_fits(network: Network, event: EventResults, subset: str | None = None) -> Canvas:
    """Return the whitened data with each group's best fit: that of ``subset`` if it has one, or else its best."""
    catalogues = dict.fromkeys(model.group.catalogue for model in event.candidates)
    dashes = dict(zip(catalogues, itertools.cycle(("-", "--", ":", "-.")), strict=False))
    curves = []
    for group in event.groups:
        by_name = {model.name: model for model in event.under_every_prior if model.group == group}
        name = f"{group.catalogue}/{subset}"
        if name in by_name:
            model = by_name[name]
        else:
            name = group.catalogue
            model = max(by_name.values(), key=lambda model: model.result.max_log_likelihood)
        label = f"{name}, {names.FORMALISMS[group.formalism]}"
        curves.append(_Curve(model, label, dashes.get(group.catalogue, "-")))
    return _data_with_fits(network, curves, origins([event]))


def verdict_at_a_glance(network: Network, event: EventResults, model: FittedModel, verdict: Verdict) -> Canvas:
    """Return the best fits of black holes and of one model in the loudest detector, under their verdict."""
    pair = (event.baselines[0], model)
    trace = Trace(network, pair)
    better = max(pair, key=lambda each: each.log_bayes_factor)
    row = int(np.linalg.norm(better.result.whitened_fit, axis=1).argmax())
    data = trace(network.whitened)[row]
    shown = EventLabel(name=event.name, label=event.label, groups=(pair[0].group, model.group))
    with style.figure((8, 3.4), [*origins([shown]), *marks.legend([verdict.caveat]), trace.note]) as canvas:
        panels = canvas.subplots(1, 2, sharey=True)
        for axes, each, colour in zip(panels, pair, ("black", style.BLUE), strict=True):
            axes.plot(trace.times, data, color="0.78", lw=3.5, label=f"{network.detectors[row]} data")
            axes.plot(trace.times, trace(each.result.whitened_fit)[row], color=colour, lw=1.6, label="best fit")
            value = "not quoted" if each.result.refusal else number(each.log_bayes_factor)
            axes.set_title(f"{each.label}: ln B = {value}", color=colour, fontsize=10.5)
            axes.set(xlabel=f"Time − {network.gps} [s]", xlim=trace.times[[0, -1]])
            axes.legend(loc="upper left")
        panels[0].set_ylabel("Whitened strain [σ]")
        sentence = wording.sentence(event.name, model.label, verdict, event.coherence)
        canvas.suptitle(sentence.replace(": ", ":\n", 1), fontsize=12, fontweight="bold", wrap=True)
    return canvas
