"""What the adaptive sampler asks of a model, and what it is told."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

from psi4pe.errors import Finding
from psi4pe.inference.adaptive.mixture import Proposal
from psi4pe.inference.adaptive.overlaps import Basis, Correlator
from psi4pe.plumbing.arrays import Real


class Space(Protocol):
    """A model's own parameters. A point is ln M, and then numbers that a priori are nearly standard normal."""

    def flat(self) -> Proposal:
        """Return the proposal that has been fitted to nothing."""

    def features(self, points: Real) -> Real:
        """Return for each point the functions on which the best-fitting ln M depends. The first is a constant."""

    def log_priors(self, points: Real) -> Real:
        """Return ln of the density in these coordinates under each of the model's priors, shape (points, priors)."""

    def bases(self, correlator: Correlator, points: Real) -> Iterator[Basis]:
        """Yield the waveform at each of these points, in the band of the correlator's data."""


class Goal(NamedTuple):
    """Draws are made until the first two are reached under every prior, or there are ``most_draws``."""

    effective_draws: float
    log_bayes_factor_error: float
    most_draws: int


class Found(NamedTuple):
    """Where a search says that the draws should start."""

    proposal: Proposal
    powers: Real  # each detector's ρ² at the best fit
    arrivals: Real  # and its time from gps
    findings: list[Finding]
