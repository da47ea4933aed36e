"""One of bilby's one-dimensional priors, as limits and a table that files can hold."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from psi4pe.config.base import Section
from psi4pe.config.span import POSSIBLE, Span

_CELLS = 512
# A prior with no end is cut where this share lies beyond.
_TAIL = 1e-6
_MOST_IMPOSSIBLE = 0.01
_NOT_DENSITIES = ("Constraint", "Joint", "Conditional", "Discrete", "Categorical", "SlabSpike")


class Shape(Section):
    """A prior that is not the usual one between its limits."""

    parameter: str
    description: str
    shares: Annotated[tuple[Annotated[float, Field(ge=0)], ...], Field(min_length=_CELLS, max_length=_CELLS)]


def is_bilby_prior(given: object) -> bool:
    """Return whether it is one, without the seconds that importing bilby takes."""
    return any(kind.__name__ == "Prior" and kind.__module__.startswith("bilby.") for kind in type(given).__mro__)


def _limits(parameter: str, prior: Any) -> tuple[float, float]:
    """Return the limits of a prior's support, cut to the values that are possible."""
    lowest, highest = POSSIBLE[parameter]
    below = float(prior.cdf(lowest)) if prior.minimum < lowest else 0.0
    above = 1 - float(prior.cdf(highest)) if prior.maximum > highest else 0.0
    if not below + above <= _MOST_IMPOSSIBLE:
        raise ValueError(
            f"{parameter}: {below + above:.0%} of this prior lies outside {lowest:.4g} to {highest:.4g}. Truncate it"
        )
    is_scale = parameter in ("total_mass", "luminosity_distance")
    has_lower_end = prior.minimum > lowest if is_scale else math.isfinite(prior.minimum)
    low = prior.minimum if has_lower_end else prior.rescale(below + _TAIL)
    high = prior.maximum if math.isfinite(prior.maximum) else prior.rescale(1 - above - _TAIL)
    return max(float(low), lowest), min(float(high), highest)


def _description(prior: Any) -> str:
    numbers = []
    for name, value in prior.get_instantiation_dict().items():
        if isinstance(value, int | float):
            numbers.append(f"{name}={value:.14g}")
    return f"{type(prior).__name__}({', '.join(numbers)})"


def tabulated(parameter: str, prior: Any) -> tuple[tuple[float, float], Shape | None]:
    """Return a bilby prior's limits, and its shape unless that is the usual one. A mistake is a ValueError."""
    kinds = " ".join(kind.__name__ for kind in type(prior).__mro__)
    if any(word in kinds for word in _NOT_DENSITIES):
        raise ValueError(f"{parameter}: give a density of this parameter alone, not a {type(prior).__name__}")
    if prior.minimum == prior.maximum:
        return (float(prior.minimum), float(prior.maximum)), None
    span = Span(parameter, *_limits(parameter, prior))
    shares = np.abs(np.diff(prior.cdf(span.at(np.linspace(0, 1, _CELLS + 1)))))
    if not (span.low < span.high and shares.sum() > 0.5):
        raise ValueError(f"{parameter}: {_description(prior)} has no support")
    shares /= shares.sum()
    # A GPS time resolves a quarter of a microsecond, which makes even cells look uneven.
    rounding = 4 * np.spacing(span.high) * _CELLS / span.width
    if parameter != "luminosity_distance" and np.allclose(shares * _CELLS, 1, rtol=0, atol=1e-4 + rounding):
        return (span.low, span.high), None
    rounded = [float(f"{share:.6g}") for share in shares]
    return (span.low, span.high), Shape(parameter=parameter, description=_description(prior), shares=rounded)
