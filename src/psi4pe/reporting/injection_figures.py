"""Figures 6 to 9: posteriors of the injections."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from psi4pe.config.arguments import FigureFile
from psi4pe.config.models import TABLE_I_PAIRS
from psi4pe.inference.run import Run
from psi4pe.plumbing.arrays import Array
from psi4pe.reporting import names
from psi4pe.reporting.figures import style
from psi4pe.reporting.injection_tables import injection_rows
from psi4pe.reporting.subjects import InjectionLabel, OneSource, Runs, Sources


def _quietest(source: InjectionLabel, files: Runs) -> dict[tuple[str, str], Run]:
    runs = [((injection, template), run) for _, injection, template, run in source.runs(files)]
    least = min(run.info["psi4_snr"] for _, run in runs)
    return {pair: run for pair, run in runs if run.info["psi4_snr"] < least * 1.000001}


def _marked(injection: str, template: str) -> dict[str, str]:
    colours = dict[tuple[str, str], str](zip(TABLE_I_PAIRS, style.PALETTE, strict=True))
    label = f"{names.MODELS[injection]} fitted with {names.MODELS[template]}"
    return {"color": colours.get((injection, template), "0.4"), "label": label}


def _histograms(axes: Any, values: Mapping[tuple[str, str], Array]) -> None:
    low, high = np.quantile(np.concatenate(list(values.values())), [0.002, 0.998])
    edges = np.linspace(low, high, 41)
    for pair, samples in values.items():
        axes.hist(samples, edges, density=True, histtype="step", **_marked(*pair))
    axes.set_yticks([])


def figure_posteriors(runs: Runs, source: OneSource, output: FigureFile) -> None:
    """Draw the posteriors of one source's quietest injection."""
    fits = _quietest(source, runs)
    first = next(iter(fits.values())).info
    with style.figure(output, (9, 5), [f"SNR {first['psi4_snr']:.3g}. Dashed: true values.", source.note]) as canvas:
        for axes, (name, label) in zip(canvas.subplots(2, 4).flat, names.SAMPLED.items(), strict=True):
            zero, unit = (first["truth"][name], 1e-3) if name == "geocent_time" else (0, 1)
            _histograms(axes, {pair: (run.samples[name] - zero) / unit for pair, run in fits.items()})
            axes.axvline((first["truth"][name] - zero) / unit, color="black", ls="--", lw=0.9)
            axes.set_xlabel(label)
        canvas.supylabel("Posterior density", fontsize=9)
        style.legend(canvas)


def figure_mass_interval(runs: Runs, sources: Sources, output: FigureFile) -> None:
    """Draw the recovered mass against SNR."""
    with style.figure(output, (max(6, 4 * len(sources)), 3.3), [source.note for source in sources]) as canvas:
        for axes, source in zip(canvas.subplots(1, len(sources), squeeze=False)[0], sources, strict=True):
            rows = sorted(injection_rows(source, runs), key=lambda row: row["snr"])
            pairs = list(dict.fromkeys((row["injection"], row["template"]) for row in rows))
            for pair in [pair for pair in pairs if pair in (("psi4", "psi4"), ("psi4", "d2h-ffi"))] or pairs:
                keys = ("snr", "total_mass_lower", "total_mass_median", "total_mass_upper")
                chosen = [row for row in rows if (row["injection"], row["template"]) == pair]
                snr, lower, median, upper = (np.array([row[key] for row in chosen]) for key in keys)
                axes.fill_between(snr, lower, upper, color=_marked(*pair)["color"], alpha=0.25, lw=0)
                axes.errorbar(snr, median, [median - lower, upper - median], fmt="o-", ms=3, **_marked(*pair))
            axes.axhline(source.parameters["total_mass"], color="black", ls="--", lw=0.9, label="true mass")
            axes.set(title=source.name, xlabel="Network SNR", ylabel="Total mass, 90 % interval [M☉]")
        style.legend(canvas)


def figure_likelihoods(runs: Runs, sources: Sources, output: FigureFile) -> None:
    """Draw the posteriors of ln L for the quietest injections."""
    with style.figure(output, (max(9, 4 * len(sources)), 3.6), [source.note for source in sources]) as canvas:
        for axes, source in zip(canvas.subplots(1, len(sources), squeeze=False)[0], sources, strict=True):
            fits = _quietest(source, runs)
            _histograms(axes, {pair: run.samples["log_likelihood"] for pair, run in fits.items()})
            snr = next(iter(fits.values())).info["psi4_snr"]
            axes.set(
                title=f"{source.name}, SNR {snr:.3g}", xlabel="ln L, relative to noise", ylabel="Posterior density"
            )
        style.legend(canvas)
