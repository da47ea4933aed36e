"""Priors and sampler settings."""

from typing import Annotated, Literal

from pydantic import Field

from psi4pe.config.base import AnyCase, Count, Positive, Range, Section

DISTANCE_PRIORS = ("comoving", "uniform")
CHECKPOINT_SECONDS = 60.0
ManyLivePoints = Annotated[Count, Field(ge=32)]
LivePoints = Annotated[ManyLivePoints, Field(le=200_000)]
Seed = Annotated[Count, Field(ge=0)]


class Priors(Section):
    """Ranges of the priors. Orientation and sky position are isotropic; ψ is uniform."""

    total_mass: Range = (50.0, 500.0)  # redshifted, solar masses, uniform
    luminosity_distance: Range = (10.0, 10000.0)  # Mpc; both distance priors are always evaluated
    time_window: Annotated[Positive, Field(ge=0.001)] = 0.1  # seconds on either side of gps


class Sampler(Section):
    engine: Annotated[Literal["fast", "bilby"], AnyCase] = "fast"
    nlive: LivePoints = 1000
    seed: Seed = 1
    dlogz: Annotated[Positive, Field(le=1)] = 0.1
    walk_steps: Annotated[Count, Field(ge=20)] = 400  # fast engine: proposals per new point
    naccept: Annotated[Count, Field(ge=1)] = 60  # bilby engine: accepted steps per new point
    marginalise_distance: bool = True  # bilby engine; its table takes a minute or two to build


class Survey(Section):
    """How a large catalogue is first estimated cheaply."""

    above: Annotated[Count, Field(ge=0)] = 24  # catalogues with more members are surveyed
    nlive: Annotated[Count, Field(ge=32, le=4096)] = 96
    refinement: Positive = 4.0  # live points shared among the heavy members, in units of nlive

    def applies(self, members: int, sampler: Sampler) -> bool:
        return members > self.above and sampler.engine == "fast"
