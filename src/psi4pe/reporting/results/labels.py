"""What results are about: the lines that every table and figure shows on its data and its waveforms."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from psi4pe.config.base import Section


class Group(NamedTuple):
    """One model under one formalism. Its results are those of its subsets, or of its mass-ratio priors."""

    catalogue: str  # the model's name
    formalism: str
    waveforms: str  # where they come from


class Labelled(Protocol):
    """An event, with the models that were fitted to it."""

    @property
    def name(self) -> str: ...

    @property
    def label(self) -> str: ...

    @property
    def groups(self) -> Sequence[Group]: ...


class EventLabel(Section):
    name: str
    label: str  # the name, and what the data are
    groups: tuple[Group, ...]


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


def origins(events: Sequence[Labelled]) -> list[str]:
    """Return the lines on the data, and then on the waveforms. Events whose data are described alike share a line."""
    names_by_description = defaultdict(list)
    waveform_lines = []
    for event in events:
        names_by_description[event.label.removeprefix(event.name)].append(event.name)
        waveform_lines += [f"{group.catalogue}: {group.waveforms}." for group in event.groups]
    data_lines = [f"Data: {', '.join(names)}{text}." for text, names in names_by_description.items()]
    return data_lines + waveform_lines
