"""The ψ4 conversion job."""

from collections.abc import Sequence
from pathlib import Path

from psi4pe.config.catalogue import Simulation
from psi4pe.errors import warn_all
from psi4pe.plumbing import store
from psi4pe.simulations import convert_all


def convert_simulations(output: Path, simulations: Sequence[Simulation]) -> None:
    converted = convert_all(simulations)
    warn_all(f"{finding} ({name})" for name, each in converted.items() for finding in each.findings)
    store.save(output, "modes", {name: each.to_record() for name, each in converted.items()})
