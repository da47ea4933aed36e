"""How precisely a continuous family is sampled, and over what a catalogue is interpolated."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, field_validator, model_validator

from psi4pe.config.base import AnyCase, Count, Positive, Section


class Precision(Section):
    """Draws are made until there are the first two, or ``most_draws`` of them."""

    effective_draws: Annotated[Positive, Field(ge=10, le=50_000)] = 400.0
    log_bayes_factor_error: Positive = 0.1
    most_draws: Annotated[Count, Field(ge=64, le=2_000_000)] = 20_000


def _names(given: Any) -> Any:
    """Return parameters' names as a list. One may stand alone, and commas may part several."""
    return given.split(",") if isinstance(given, str) else given


class Interpolation(Precision):
    over: Annotated[tuple[Annotated[str, AnyCase], ...], BeforeValidator(_names)]

    @model_validator(mode="before")
    @classmethod
    def _is_a_block(cls, given: Any) -> Any:
        if isinstance(given, str | list | bool):
            raise ValueError("name the parameters under over, as in {over: [chi]}, or leave the key out")
        return given

    @field_validator("over")
    @classmethod
    def _few_and_distinct(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if not 1 <= len(names) <= 3:
            raise ValueError(f"name one to three parameters, not {len(names)}")
        if len(set(names)) < len(names):
            raise ValueError("a parameter is named twice")
        return names
