"""Lost power and mismatch against the cutoff."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from psi4pe.detector.audit import Cost, sweep
from psi4pe.detector.network import read_data
from psi4pe.reporting import names, style
from psi4pe.waveforms.modes import read_source


def draw(output: Path, costs: Sequence[Cost], cutoff: float, origin: str, *, pdf: bool = True) -> None:
    with style.figure(output, (5, 3.4), [origin], pdf=pdf) as canvas:
        axes, cutoffs = canvas.subplots(), [cost.cutoff for cost in costs]
        axes.plot(cutoffs, [cost.lost_power for cost in costs], color=style.RED, label="share of SNR² lost")
        axes.plot(
            cutoffs,
            [cost.mismatch for cost in costs],
            color=style.ORANGE,
            label="mismatch, best over time and mass",
        )
        axes.axvline(cutoff, color="0.4", ls="--", lw=0.8, label=f"Mω0 = {cutoff:g}")
        style.logarithmic(axes)
        axes.set(xlabel="Cutoff Mω0", ylabel="Fraction", ylim=(1e-7, 1))
        axes.legend(loc="upper left")


def of_source(output: Path, source: Mapping[str, Any]) -> None:
    costs = sweep(read_source(source["modes"])[0], read_data(source["data"])[0], source["parameters"], source["cutoff"])
    draw(output, costs, source["cutoff"], names.source_note(source))
