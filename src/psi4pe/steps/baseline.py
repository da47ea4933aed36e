"""The adaptive black-hole baseline."""

from psi4pe.config.arguments import Baseline, DataFile, Output
from psi4pe.detector.network import read_data
from psi4pe.errors import InputError
from psi4pe.inference.baseline.model import fit
from psi4pe.inference.run import write_runs
from psi4pe.steps.effort import SamplingOptions


def adapt_black_holes(data: DataFile, black_holes: Baseline, effort: SamplingOptions, output: Output) -> None:
    """Draw masses and spins where the posterior is, until a black-hole model's evidence is as precise as asked."""
    if not black_holes.adaptive:
        raise InputError("--black-holes gives draws or route: bilby, which are for the other black-hole steps.")
    network, meta = read_data(data)
    runs = fit(effort.on(network), black_holes)
    for run in runs.values():
        run.info["provenance"]["inputs"] = meta["inputs"]
    write_runs(output, runs)
