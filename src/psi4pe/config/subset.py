"""A subset of a catalogue: which runs it takes, in which order of their bodies, and with what prior."""

from collections.abc import Mapping
from typing import Annotated, NamedTuple, Self

from pydantic import model_validator

from psi4pe.config.base import AnyCase, Number, Section
from psi4pe.errors import InputError

Parameters = dict[str, float | str]


class Mixture(NamedTuple):
    """A prior over a finite set of waveforms."""

    name: str  # as tables show it
    weights: Mapping[str, float]  # all above zero
    parameters: Mapping[str, Mapping[str, float | str]]  # of each waveform that has any


class Subset(Section):
    where: str | None = None
    weight_by: str | None = None  # a parameter that multiplies each member's weight
    either_order: bool = False  # a run that meets ``where`` with its two bodies swapped counts, swapped
    uniform_over: tuple[dict[Annotated[str, AnyCase], Number], ...] | None = None  # the corners of a region

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.either_order and not self.where:
            raise ValueError("either_order needs a condition, under where, that says which body comes first")
        if self.uniform_over is not None:
            names = {frozenset(corner) for corner in self.uniform_over}
            if len(names) != 1 or (len(*names), min(len(self.uniform_over), 3)) not in ((1, 2), (2, 3)):
                raise ValueError(
                    "uniform_over takes the two ends of one parameter, such as [{x: 0}, {x: 1}], or three or more "
                    "corners that each give the same two parameters"
                )
        return self


def swapped(parameters: Parameters) -> Parameters:
    """With each pair of names that end in _1 and _2 exchanged."""
    partners = {name: name[:-1] + "21"[name.endswith("2")] for name in parameters if name.endswith(("_1", "_2"))}
    return {name: parameters.get(partners.get(name, name), value) for name, value in parameters.items()}


def cells(corners: tuple[dict[str, float], ...], members: dict[str, Parameters]) -> dict[str, float]:
    from psi4pe.config.cells import cell_sizes

    axes = list(corners[0])
    for name, parameters in members.items():
        for axis in (axis for axis in axes if not isinstance(parameters.get(axis), float)):
            raise InputError(f"uniform_over needs the parameter '{axis}' as a number, which simulation {name} lacks.")
    region, points = ([[float(each[axis]) for axis in axes] for each in group] for group in (corners, members.values()))
    return dict(zip(members, cell_sizes(region, points), strict=True))
