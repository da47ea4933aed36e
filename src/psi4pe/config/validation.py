"""``config/validation.yaml``: the statistical checks of the fast engine."""

from typing import Annotated

from pydantic import Field

from psi4pe.config.base import Count, Positive, Section
from psi4pe.config.black_holes import BlackHoles
from psi4pe.config.event import Source
from psi4pe.config.loading import Location
from psi4pe.config.settings import Priors, Sampler

Repeats = Annotated[Count, Field(ge=2)]


class Calibration(Section):
    injections: Repeats
    priors: Priors
    sampler: Sampler


class Seeds(Section):
    count: Repeats
    snrs: tuple[Positive, ...]
    sampler: Sampler


class Engines(Section):
    sampler: Sampler  # for bilby, and for the fast runs that measure the sampling noise
    repeats: Repeats


class Routes(Section):
    event: Location
    black_holes: BlackHoles
    priors: Priors
    sampler: Sampler


class Surveys(Section):
    event: Location  # simulated; its source is injected again at each total mass
    catalogue: Location
    total_masses: tuple[Positive, ...]
    seeds: Repeats
    priors: Priors
    reference_nlive: Annotated[Count, Field(ge=32)]


class Estimates(Section):
    events: tuple[Location, ...]  # their PSD files colour the noise
    source: Source
    snr: Positive
    seconds: Annotated[Count, Field(ge=24, le=1024)]
    realisations: Repeats
    sampler: Sampler


class Validation(Section):
    event: Location
    source: Source
    calibration: Calibration
    seeds: Seeds
    engines: Engines
    routes: Routes
    surveys: Surveys | None = None
    estimates: Estimates | None = None
