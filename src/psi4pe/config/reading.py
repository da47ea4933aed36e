"""How to read and crop one simulation."""

import re
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from psi4pe.config.base import AnyCase, Count, Number, Positive, Section

MAX_ELL = 12


class Reading(Section):
    """Settings that are ``None`` follow the file, or its format's convention."""

    format: Annotated[str, AnyCase] | None = None
    run: str | None = None  # which of several runs under the path; may hold * and ?
    radius: Positive | None = None  # code units
    mass: Positive | None = None  # total mass in code units; 1 unless the file states it
    l_max: Annotated[Count, Field(ge=2, le=MAX_ELL)] | None = None
    modes: tuple[tuple[Count, Count], ...] | None = None  # (l, m) stands for both signs of m
    columns: tuple[Annotated[str, AnyCase], ...] | None = None  # time, re_2_2, im_2_-2, skip, ...
    sign: Annotated[Count, Field(ge=-1, le=1)] | None = None  # −1 where the file holds −ḧ
    conjugate: bool = False  # true where the file holds ḧ₊ + i ḧ×
    scaled_by_radius: bool | None = None  # whether the file holds r ψ4 rather than ψ4
    time_scale: Positive = 1.0  # multiplies the file's times into code units
    amplitude_scale: Positive = 1.0  # multiplies the file's values into code units
    time_range: tuple[Number, Number] | None = None  # t/M; all else is ignored

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.sign == 0:
            raise ValueError("sign must be 1 or -1")
        if self.time_range and self.time_range[0] >= self.time_range[1]:
            raise ValueError("time_range must be [start, end] with start < end")
        for ell, m in self.modes or ():
            if not (2 <= ell <= MAX_ELL and abs(m) <= ell):
                raise ValueError(f"({ell}, {m}) is not a mode: l runs from 2 to {MAX_ELL}, and |m| ≤ l")
        return self


def _parameter_value(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if re.fullmatch(r"[+-]?[\d.]+,[\d.,]+", value.strip()):
        raise ValueError(f"write '{value}' with a decimal point and no separators")
    try:
        return float(value)
    except ValueError:
        return value


ParameterValue = Annotated[float | str, BeforeValidator(_parameter_value)]
