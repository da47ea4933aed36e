"""What tables and figures are about: injected sources and events, and which file holds each of their results."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, NamedTuple

from psi4pe.config.base import Section
from psi4pe.detector.network import read_data
from psi4pe.errors import InputError
from psi4pe.inference.run import Run, read_run, read_runs

Runs = Annotated[Sequence[Path], "From the step sample-injection, named SOURCE/LEVEL/INJECTION~TEMPLATE.npz."]
Models = Annotated[Sequence[Path], "From combine and combine-black-holes, named EVENT/CATALOGUE/FORMALISM.npz."]
MemberRuns = Annotated[Sequence[Path], "From the step refine, named EVENT/CATALOGUE/FORMALISM.npz."]
Examined = Annotated[Sequence[Path], "From the two steps examine-*, named EVENT/CATALOGUE/FORMALISM.json."]
Conditioned = Annotated[Sequence[Path], "From the step condition, named EVENT.npz, for their warnings."]


def named(files: Sequence[Path], *parts: str) -> Path:
    for file in (file for file in files if file.parts[-3:] == parts):
        return file
    raise InputError(f"a file whose path ends in {'/'.join(parts)} is needed, and none was given.")


class InjectionLabel(Section):
    name: str
    waveforms: str  # where its waveform comes from
    event: str  # whose PSDs it is injected with
    cutoff: float
    parameters: dict[str, float]
    simulation_parameters: dict[str, float | str]
    fits: tuple[tuple[str, str, str], ...] = ()  # level, injected model and template model

    @property
    def note(self) -> str:
        origin = f"{self.waveforms}, with the PSDs of {self.event}"
        return f"{self.name}: simulated injection of {origin}; cutoff Mω0 = {self.cutoff:g}."

    def runs(self, files: Runs) -> Iterator[tuple[str, str, str, Run]]:
        return ((at, i, t, read_run(named(files, self.name, at, f"{i}~{t}.npz"))) for at, i, t in self.fits)


class Group(NamedTuple):
    catalogue: str  # or a black-hole model, whose formalism is "strain"
    formalism: str
    waveforms: str


class EventLabel(Section):
    name: str
    label: str
    groups: tuple[Group, ...]
    findings: tuple[str, ...] = ()  # of the checks on its data

    def read(self, group: Group, files: Sequence[Path]) -> dict[str, Run]:
        return read_runs(named(files, self.name, group.catalogue, f"{group.formalism}.npz"))

    def models(self, files: Models) -> Iterator[tuple[dict[str, str], Run]]:
        for group in self.groups:
            for model, run in self.read(group, files).items():
                key = {"event": self.name, "model": model, "formalism": group.formalism}
                yield key | {"waveforms": group.waveforms, "data": self.label}, run


def with_findings(events: Sequence[EventLabel], data: Conditioned) -> list[EventLabel]:
    found = {file.stem: tuple(read_data(file)[1]["findings"]) for file in data}
    return [event.model_copy(update={"findings": found.get(event.name, ())}) for event in events]


def origins(events: Sequence[EventLabel]) -> list[str]:
    """Events whose data are described alike share a line."""
    alike: dict[str, list[str]] = {}
    for event in events:
        alike.setdefault(event.label.removeprefix(event.name), []).append(event.name)
    waveforms = [f"{group.catalogue}: {group.waveforms}." for event in events for group in event.groups]
    return [*(f"Data: {', '.join(found)}{text}." for text, found in alike.items()), *waveforms]


OneSource = Annotated[InjectionLabel, f"The source's {', '.join(InjectionLabel.model_fields)}."]
Sources = Annotated[tuple[InjectionLabel, ...], f"A list, with each source's {', '.join(InjectionLabel.model_fields)}."]
OneEvent = Annotated[EventLabel, "The event's name, its label, and its groups: [catalogue, formalism, waveforms] each."]
Events = Annotated[tuple[EventLabel, ...], "A list, with each event's name, label and groups."]
