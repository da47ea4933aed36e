"""What a study reads: events and batches of simulations, their checksums, and the downloads that they need."""

import functools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from psi4pe.config.black_holes import BlackHoleSettings
from psi4pe.config.catalogue import CatalogueSettings, read_catalogue
from psi4pe.config.event import EventSettings, PlacedSimulation
from psi4pe.config.loading import load
from psi4pe.detector.segment import download_name, mirror_path
from psi4pe.errors import InputError, concerning
from psi4pe.plumbing.provenance import digest
from psi4pe.plumbing.sources import in_mirror
from psi4pe.steps.checksums import Contents, of_file, relative
from psi4pe.workflow.mistakes import Known, stop_on_mistake

T = TypeVar("T")
Readable = EventSettings | CatalogueSettings | BlackHoleSettings | Path


def in_batches(items: Sequence[T], size: int) -> Known[list[T]]:
    return Known("batch", {str(n // size): list(items[n : n + size]) for n in range(0, len(items), size)})


def _mirror_checksum(path: str) -> str | None:
    file = in_mirror(path)
    return of_file(file) if file else None


class Inputs:
    """A batch, or an injected source, is a catalogue cut down to those simulations."""

    def __init__(self, settings: Any):
        self.settings = settings
        self._contents = Contents()
        self._read = list[Readable]()
        self.events = Known[EventSettings]("event")
        self.catalogues = Known[CatalogueSettings]("catalogue")
        self.batches = Known[Known[CatalogueSettings]]("catalogue")
        self.injected = Known[CatalogueSettings]("source")
        self._files = dict[tuple[type, str], Path]()
        self._checksums = dict[int, str]()
        self._varied = dict[int, str]()
        self._for_budgets = list[Path]()
        self.event = functools.cache(self._event)
        self.catalogue = functools.cache(self._catalogue)
        self._in_mirror = functools.cache(_mirror_checksum)  # every download's rule asks for the whole list

    def _claim(self, thing: EventSettings | CatalogueSettings, file: Path) -> None:
        kind = "event" if isinstance(thing, EventSettings) else "catalogue"
        other = self._files.setdefault((type(thing), thing.name.lower()), file)
        if other != file:
            raise InputError(f"{other} and {file} both define the {kind} '{thing.name}'. Rename one.")

    def _catalogue(self, file: Path) -> CatalogueSettings:
        catalogue = read_catalogue(file)
        self._claim(catalogue, file)
        return self.catalogues.setdefault(catalogue.name, catalogue)

    def _event(self, file: Path) -> EventSettings:
        event = load(EventSettings, file)
        self._claim(event, file)
        normalisation = getattr(self.settings, "window_normalisation", None)
        if normalisation:
            event = event.model_copy(update={"window_normalisation": normalisation})
        self._paths(event)  # a mistake in its source shows now
        self._read.append(event)
        return self.events.setdefault(event.name, event)

    def member(self, source: PlacedSimulation) -> CatalogueSettings:
        catalogue = self.catalogue(source.catalogue)
        return replace(catalogue, simulations=(catalogue[source.simulation],))

    def _split(self, catalogue: CatalogueSettings, size: int) -> None:
        parts = in_batches(catalogue.simulations, size).items()
        self.batches.setdefault(
            catalogue.name, Known("batch", {n: replace(catalogue, simulations=(*p,)) for n, p in parts})
        )

    def _everything(self) -> list[Readable]:
        return [
            *self._read,
            *self.injected.values(),
            *(each for parts in self.batches.values() for each in parts.values()),
        ]

    def file(self, thing: EventSettings | CatalogueSettings | Path) -> str:
        return relative(thing if isinstance(thing, Path) else self._files[type(thing), thing.name.lower()])

    def _checksum(self, thing: Readable) -> str:
        if isinstance(thing, EventSettings):
            with concerning(self.file(thing)):
                return self._contents.of_event(thing)
        if not isinstance(thing, CatalogueSettings):
            return of_file(thing) if isinstance(thing, Path) else self._contents.of_model(thing)
        try:
            return self._contents.of_simulations(thing.simulations)
        except InputError as error:
            raise InputError(f"{thing.file}: {error} {thing.needs}".strip()) from None

    @stop_on_mistake()
    def checksum(self, thing: Readable) -> str:
        return self._checksums.get(id(thing)) or self._checksum(thing)

    @stop_on_mistake()
    def checksum_of_variations(self, thing: EventSettings | CatalogueSettings) -> str:
        """Of all that the budget reads."""
        if id(thing) not in self._varied:
            with concerning(self.file(thing)):
                own = self._contents
                self._varied[id(thing)] = (
                    own.of_other_psds(thing) if isinstance(thing, EventSettings) else own.of_variations(thing)
                )
        return self._varied[id(thing)]

    def _mistakes(self) -> Iterator[str]:
        for thing in self._everything():
            try:
                self._checksums[id(thing)] = self._checksum(thing)
            except InputError as error:
                yield str(error)

    def _paths(self, thing: Readable) -> list[Path | None]:
        if isinstance(thing, EventSettings):
            return [*thing.files, *(self._paths(self.member(thing.simulated)) if thing.simulated else ())]
        return (
            [each.path for each in thing.simulations]
            if isinstance(thing, CatalogueSettings)
            else [thing if isinstance(thing, Path) else thing.data_file]
        )

    def receipts(self, *things: Readable) -> dict[str, dict[str, Any]]:
        """For the files of these, or of the whole study, that config/sources.csv lists."""
        found = {}
        for path in dict.fromkeys(
            path for each in things or [*self._everything(), *self._for_budgets] for path in self._paths(each)
        ):
            if path and (listed := self._contents.listed(path)):
                name = re.sub(r"[^\w.-]+", "-", path.name, flags=re.ASCII) + "-" + digest([s.path for s in listed])[:8]
                found[name] = {"path": relative(path), "checksum": digest([source[:3] for source in listed])}
        return found

    @stop_on_mistake()
    def strain(self, *events: EventSettings) -> dict[str, dict[str, Any]]:
        """For the detectors of these, or of the whole study, that have no file."""
        return {
            f"{event.name}/{Path(download_name(event, detector)).stem}": {
                "detector": detector,
                "segment": event.model_dump(include={"gps", "duration", "post_trigger"}),
                "off_source": detector not in event.psd | event.asd,
                "checksum": self._in_mirror(mirror_path(event.name, detector)),
            }
            for event in events or self.events.values()
            for detector in event.detectors
            if not (event.simulated or detector in event.strain)
        }
