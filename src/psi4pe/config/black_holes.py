"""The black-hole baseline of a study."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from psi4pe.config.base import AnyCase, Count, Name, Number, Positive, Section
from psi4pe.config.loading import Location


class MassRatioPrior(Section):
    """Uniform in q = m2/m1 from ``minimum`` to 1, or in Q = 1/q from 1 to 1/``minimum``."""

    uniform_in: Literal["q", "Q"] = "q"
    minimum: Annotated[Number, Field(gt=0.04, lt=1)] = 1 / 6

    @property
    def label(self) -> str:
        top = f"{1 / self.minimum:.3g}"
        return f"q in [1/{top}, 1]" if self.uniform_in == "q" else f"Q in [1, {top}]"

    def density(self, q: float) -> float:
        if q < self.minimum:
            return 0.0
        return (1 if self.uniform_in == "q" else self.minimum / q**2) / (1 - self.minimum)

    def quantile(self, fraction: float) -> float:
        if self.uniform_in == "q":
            return self.minimum + fraction * (1 - self.minimum)
        return 1 / (1 + (1 - fraction) * (1 / self.minimum - 1))


PAPER_MASS_RATIO_PRIORS = tuple(
    MassRatioPrior.model_construct(uniform_in=kind, minimum=1 / top) for top in (6, 4) for kind in ("q", "Q")
)


class BlackHoles(Section):
    """Quasi-circular black holes: spins uniform in magnitude and isotropic in direction."""

    model: Name = "NRSur7dq4"  # a LALSimulation approximant
    data_file: Location | None = None  # a surrogate's HDF5 file; default: LAL_DATA_PATH
    route: Annotated[Literal["fast", "bilby"], AnyCase] = "fast"
    mass_ratio_priors: Annotated[tuple[MassRatioPrior, ...], Field(min_length=1)] = PAPER_MASS_RATIO_PRIORS
    max_spin: Annotated[Number, Field(ge=0, lt=1)] = 0.99
    draws: Annotated[Count, Field(ge=2, le=200_000)] = 1024  # fast route, as are the next three
    least_effective_draws: Positive = 10.0
    before_peak: Annotated[Positive, Field(ge=300)] = 2500.0
    l_max: Annotated[Count, Field(ge=2)] | None = None

    @property
    def label(self) -> str:
        return self.model if self.route == "fast" else f"{self.model}-bilby"

    @property
    def description(self) -> str:
        return f"LALSimulation's {self.model}, by " + (
            f"{self.draws} prior draws" if self.route == "fast" else "plain bilby"
        )

    @model_validator(mode="after")
    def _all_modes_in_bilby(self) -> Self:
        if self.route == "bilby" and self.l_max is not None:
            raise ValueError("l_max applies to the fast route only; the bilby route uses all the model's modes")
        return self
