"""The data conditioning job."""

from pathlib import Path

from psi4pe.config.catalogue import Simulation
from psi4pe.config.event import Event
from psi4pe.detector.conditioning import condition
from psi4pe.errors import warn_all
from psi4pe.pipeline import layout
from psi4pe.plumbing import store
from psi4pe.simulations import convert


def condition_event(output: Path, event: Event, source: Simulation | None) -> None:
    downloads = Path(layout.STRAIN.format(event=event.name, file="")).parent
    conditioned = condition(event, downloads, convert(source).modes if source else None)
    warn_all(conditioned.findings)
    store.save(output, "data", {event.name: conditioned.to_record()})
