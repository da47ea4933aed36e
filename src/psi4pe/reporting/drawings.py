"""Figures that are drawn from results in memory, for steps and commands alike."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from psi4pe.detector.audit import Cost
from psi4pe.detector.network import Network
from psi4pe.inference.run import Run
from psi4pe.plumbing.arrays import Array
from psi4pe.reporting import names
from psi4pe.reporting.figures import style
from psi4pe.reporting.results import marks


class Trace:
    """Whitened spectra as time series round the first of some fits, below the frequencies that the fits have."""

    def __init__(self, network: Network, fits: Sequence[Array]):
        self._grid = grid = network.grid
        power = np.cumsum(sum((np.abs(each) ** 2).sum(axis=0) for each in fits))
        self.top = min(grid.band[1], 1.5 * grid.frequencies[np.searchsorted(power, 0.98 * power[-1])])
        self._low_pass = np.clip((1.2 - grid.frequencies / self.top) / 0.2, 0, 1)
        peak = network.times[np.abs(grid.to_time(fits[0] * self._low_pass)).sum(axis=0).argmax()]
        self._near = np.abs(network.times - peak + 0.02) < 0.14
        self.times = network.times[self._near]

    def __call__(self, whitened: Array) -> Array:
        """In units of the noise's standard deviation."""
        scale = self._grid.duration / (2 * np.linalg.norm(self._low_pass))
        return np.asarray(self._grid.to_time(whitened * self._low_pass)[:, self._near] * scale)


def draw_fits(
    output: Path, network: Network, fits: Sequence[tuple[str, str, Any, Run]], origins: Sequence[str], pdf: bool = True
) -> None:
    """Each fit is its label, its formalism, its line style and its model."""
    spectra = [run.fit for *_, run in fits]
    series = Trace(network, spectra)
    origins = [
        *origins,
        *marks.legend(marks.caveat(run) for *_, run in fits),
        f"Data and fits are shown below {series.top:.0f} Hz.",
    ]
    with style.figure(output, (8, 1.8 * len(network.detectors) + 1), origins, pdf=pdf) as canvas:
        panels = canvas.subplots(len(network.detectors), sharex=True, sharey=True, squeeze=False)[:, 0]
        strain = series(network.whitened)
        psi4 = series(network.second_differenced().whitened)
        for d, axes in enumerate(panels):
            axes.plot(series.times, strain[d], color="0.8", lw=2.5, label="strain data")
            axes.plot(series.times, psi4[d], color="0.5", lw=0.6, label="Ψ4 data")
            for (label, formalism, dashes, run), fit in zip(fits, spectra, strict=True):
                colour = style.FORMALISM_COLOURS[formalism]
                label = label + marks.signs(marks.caveat(run))
                axes.plot(series.times, series(fit)[d], ls=dashes, color=colour, lw=1, label=label)
            axes.set_ylabel(f"{network.detectors[d]} whitened [σ]")
        panels[-1].set_xlabel(f"Time − {network.gps} [s]")
        style.legend(canvas)


def draw_corner(output: Path, run: Run, gps: float, origins: Sequence[str], pdf: bool = False) -> None:
    """Of the masses, spins and distance of black holes, or of all that is sampled for simulations."""
    import corner

    is_binary = "black_holes" in run.info["provenance"]["settings"]
    labels = {
        name: label for name, label in names.BLACK_HOLE_CORNER.items() if is_binary and np.ptp(run.samples[name]) > 1e-9
    }
    labels = labels or names.SAMPLED
    columns = [1e3 * (run.samples[name] - gps) if name == "geocent_time" else run.samples[name] for name in labels]
    size = 1.5 * len(labels)
    with style.figure(output, (size, size), origins, pdf=pdf, layout=None) as canvas:
        options = {"color": style.BLUE, "plot_datapoints": False, "smooth": 1.0, "levels": (0.5, 0.9), "max_n_ticks": 3}
        corner.corner(
            np.column_stack(columns), labels=list(labels.values()), fig=canvas, quiet=True, labelpad=0.06, **options
        )
        canvas.subplots_adjust(bottom=1.25 / size)  # room for labels of two lines
        canvas.text(0.95, 0.9, "\n".join(marks.legend([marks.caveat(run)])), color=style.RED, ha="right", fontsize=12)


def draw_costs(output: Path, costs: Sequence[Cost], cutoff: float, origin: str, *, pdf: bool = True) -> None:
    with style.figure(output, (5, 3.4), [origin], pdf=pdf) as canvas:
        axes = canvas.subplots()
        cutoffs = [cost.cutoff for cost in costs]
        lost_power = [cost.lost_power for cost in costs]
        mismatch = [cost.mismatch for cost in costs]
        axes.plot(cutoffs, lost_power, color=style.RED, label="share of SNR² lost")
        axes.plot(cutoffs, mismatch, color=style.ORANGE, label="mismatch, best over time and mass")
        axes.axvline(cutoff, color="0.4", ls="--", lw=0.8, label=f"Mω0 = {cutoff:g}")
        style.logarithmic(axes)
        axes.set(xlabel="Cutoff Mω0", ylabel="Fraction", ylim=(1e-7, 1))
        axes.legend(loc="upper left")
