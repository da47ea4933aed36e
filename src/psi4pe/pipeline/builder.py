"""The jobs that every study needs: downloads, data conditioning and ψ4 conversion."""

import functools
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from psi4pe.config.black_holes import BlackHoles
from psi4pe.config.catalogue import Catalogue, Simulation, load_catalogue
from psi4pe.config.event import Event
from psi4pe.config.loading import load
from psi4pe.detector.segment import download_name, mirror_path
from psi4pe.errors import InputError, concerning
from psi4pe.pipeline import layout
from psi4pe.pipeline.job import Job, Made
from psi4pe.plumbing import sources
from psi4pe.plumbing.files import sha256
from psi4pe.plumbing.provenance import digest

# Larger files are told apart by size and modification time rather than by content.
_HASHED_BYTES = 200_000_000


def file_digest(file: Path) -> str:
    if not file.is_file():
        raise InputError(f"{file} does not exist. In a YAML file, a path is relative to that file.")
    status = file.stat()
    return sha256(file) if status.st_size <= _HASHED_BYTES else f"{status.st_size} {status.st_mtime_ns}"


class Builder:
    """Collects the jobs of one study."""

    def __init__(self, study: str, window_normalisation: str | None = None):
        self.study = study
        self._window_normalisation = window_normalisation
        self.jobs: dict[str, Job] = {}
        self.targets: list[str] = []
        self.downloads: list[str] = []
        self._named: dict[tuple[str, str], Path] = {}
        self._runs: dict[Path, Any] = {}
        self.catalogue = functools.cache(self._catalogue)
        self.event = functools.cache(self._event)
        self._listed = functools.cache(sources.listed_for)

    def path(self, pattern: str, **wildcards: object) -> Made:
        return Made(pattern.format(study=self.study, **wildcards))

    def add(self, function: str, output: Made, arguments: dict[str, Any], **details: Any) -> Made:
        self.jobs[str(output)] = Job(function, output, arguments, **details)
        return output

    def table(self, name: str, function: str, files: Sequence[Path] = (), **arguments: Any) -> Made:
        output = self.path(layout.TABLE + ".csv", table=name)
        self.targets.append(str(output))
        return self.add(function, output, arguments, files=lambda: [file_digest(file) for file in files])

    def figure(self, name: str, function: str, **arguments: Any) -> None:
        output = self.path(layout.FIGURE + ".png", figure=name)
        self.targets.append(str(self.add(function, output, arguments)))

    def checkpoints(self, interval: float, *names: str) -> dict[str, Any]:
        return {
            "checkpoints": Path(layout.CHECKPOINTS.format(study=self.study), *names),
            "interval": interval,
        }

    def _claim(self, kind: str, name: str, file: Path) -> None:
        other = self._named.setdefault((kind, name.lower()), file)
        if other != file:
            raise InputError(f"{other} and {file} both define the {kind} '{name}'. Rename one.")

    def _catalogue(self, file: Path) -> Catalogue:
        catalogue = load_catalogue(file)
        self._claim("catalogue", catalogue.name, file)
        return catalogue

    def _event(self, file: Path) -> tuple[Event, Made]:
        """The event, and its conditioned data."""
        event = load(Event, file)
        if self._window_normalisation:
            event = event.model_copy(update={"window_normalisation": self._window_normalisation})
        self._claim("event", event.name, file)
        paths = [*(entry.path for entry in event.strain.values()), *event.psd.values(), *event.asd.values()]
        source = event.simulated and self.catalogue(event.simulated.catalogue)[event.simulated.simulation]
        fetched = [] if source else [detector for detector in event.detectors if detector not in event.strain]

        def files() -> list[str]:
            with concerning(file):
                own = [found for path in paths for found in self._source_digests(path) or [file_digest(path)]]
            return own + (self._simulation_digests(source) if source else [])

        arguments = {
            "event": event.model_copy(update={"description": ""}),
            "source": source and _as_read(source),
        }
        needs = (
            *self.receipts([*paths, source.path if source else None]),
            *(self._strain(event, d) for d in fetched),
        )
        output = self.path(layout.DATA, event=event.name)
        return event, self.add("pipeline.prepare_data:condition_event", output, arguments, files=files, needs=needs)

    def _strain(self, event: Event, detector: str) -> Made:
        output = self.path(layout.STRAIN, event=event.name, file=Path(download_name(event, detector)).stem)
        self.downloads.append(str(output))
        # Only what decides which seconds are fetched; the PSD's path stands for "no estimate needed".
        kept = event.model_dump(include={"name", "gps", "duration", "post_trigger"})
        given = {detector: Path()} if detector in event.psd | event.asd else {}
        minimal = Event.model_construct(**kept, detectors=(detector,), psd=given)

        def files() -> list[str]:
            mirrored = sources.in_mirror(mirror_path(event.name, detector))
            return [file_digest(mirrored)] if mirrored else []

        return self.add("pipeline.fetch:fetch_strain", output, {"event": minimal}, files=files)

    def receipts(self, paths: Iterable[Path | None]) -> tuple[Made, ...]:
        receipts = []
        for path in dict.fromkeys(filter(None, paths)):
            if listed := self._listed(path):
                name = re.sub(r"[^\w.-]+", "-", path.name, flags=re.ASCII) + "-" + digest([s.path for s in listed])[:8]
                receipts.append(
                    self.add(
                        "pipeline.fetch:fetch_sources",
                        self.path(layout.RECEIPT, source=name),
                        {"listed": listed},
                    )
                )
        self.downloads += map(str, receipts)
        return tuple(receipts)

    def _source_digests(self, path: Path) -> list[str]:
        """The same before and after an intact download."""
        return [sha256(s.destination) if s.destination.is_file() else s.sha256 for s in self._listed(path)]

    def _simulation_digests(self, simulation: Simulation) -> list[str]:
        from psi4pe.readers import discovery, loading

        if simulation.path is None:
            return []
        if listed := self._source_digests(simulation.path):
            return listed
        with concerning(f"simulation {simulation.name}"):
            listings = discovery.select(simulation.path, simulation, simulation.name, self._runs)
            with concerning(simulation.path):
                return [file_digest(file) for file in loading.files_in_use(listings, simulation)]

    def model_digests(self, baseline: BlackHoles) -> list[str]:
        """Of a surrogate's data file. A model that cannot run as configured is refused here."""
        from psi4pe.waveforms import black_holes

        black_holes.check_model(baseline)
        if baseline.model not in black_holes.SURROGATE_FILES:
            return []
        listed = self._source_digests(baseline.data_file) if baseline.data_file else []
        return listed or [file_digest(black_holes.surrogate_file(baseline))]

    def modes(self, output: Made, catalogue: Catalogue, simulations: Sequence[Simulation]) -> Made:
        def files() -> list[str]:
            try:
                return [found for simulation in simulations for found in self._simulation_digests(simulation)]
            except InputError as error:
                raise InputError(f"{catalogue.file}: {error} {catalogue.needs}".strip()) from None

        arguments = {"simulations": [_as_read(simulation) for simulation in simulations]}
        needs = self.receipts(simulation.path for simulation in simulations)
        return self.add("pipeline.prepare_modes:convert_simulations", output, arguments, files=files, needs=needs)


def _as_read(simulation: Simulation) -> Simulation:
    """The entry without the settings that cannot change its modes."""
    parameters = {
        k: v for k, v in simulation.parameters.items() if simulation.synthetic and k in ("omega_1", "omega_2")
    }
    return simulation.model_copy(update={"weight": 1.0, "cutoff": None, "parameters": parameters})
