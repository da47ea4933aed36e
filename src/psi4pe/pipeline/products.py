"""Reading and writing what jobs hand to each other."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from psi4pe.detector.network import Network
from psi4pe.inference.run import Run
from psi4pe.plumbing import store
from psi4pe.waveforms.modes import Modes


def _only(path: Path, kind: str) -> store.Record:
    (record,) = store.load(path, kind).values()
    return record


def read_data(path: Path) -> tuple[Network, dict[str, Any]]:
    record = _only(path, "data")
    return Network.from_record(record), record.meta


def read_source(path: Path) -> tuple[Modes, dict[str, Any]]:
    """The ψ4 modes of an injected source, alone or stored with their integral."""
    record = next(iter(store.load(path, "modes").values()))
    return Modes.from_record(record), record.meta


def read_runs(path: Path) -> dict[str, Run]:
    return {name: Run.from_record(record) for name, record in store.load(path, "runs").items()}


def read_run(path: Path) -> Run:
    return Run.from_record(_only(path, "runs"))


def write_runs(path: Path, runs: Mapping[str, Run]) -> None:
    store.save(path, "runs", {name: run.to_record() for name, run in runs.items()})
