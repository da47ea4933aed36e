"""What trials yield: each model's evidence in each trial's data, and the verdicts that follow."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from psi4pe.plumbing import store
from psi4pe.plumbing.store import Record

# What trials call the truth of a black-hole injection.
BLACK_HOLES = "black-holes"
# A source's parameters, by the columns of a table of trials. Its time is `time`, in seconds from gps.
Source = Mapping[str, float | str]
# The black holes' parameters of which a trial keeps the medians.
REPORTED = ("total_mass", "total_mass_source", "mass_ratio", "chi_eff", "chi_p", "luminosity_distance")


@dataclass(frozen=True)
class Trial:
    """All that decides one set of simulated data, given the event and the model that is the truth."""

    number: int
    source: Source
    noise_seed: int


@dataclass(frozen=True)
class Outcome:
    """One model fitted to one trial's data."""

    trial: Trial
    snr: float  # the signal's optimal one
    offsets: Mapping[str, float]  # of each detector's real noise, in seconds after the event's segment
    log_bayes_factor: float = math.nan  # against noise, under the comoving distance prior
    error: float = math.nan
    converged: bool = False
    added_waveforms: int = 0  # that were made for this trial alone
    medians: Mapping[str, float] = field(default_factory=dict)  # of the black holes' posterior
    lookalike: Source = field(default_factory=dict)  # a sample of it


def as_record(outcomes: Sequence[Outcome], **meta: Any) -> Record:
    return Record({"outcomes": list(map(asdict, outcomes)), **meta}, {})


def outcomes_in(record: Record) -> list[Outcome]:
    return [Outcome(**each | {"trial": Trial(**each["trial"])}) for each in record.meta["outcomes"]]


def write_outcomes(path: Path, outcomes: Sequence[Outcome], stretches: int | None) -> None:
    store.save(path, "trials", {"outcomes": as_record(outcomes, stretches=stretches)})


def read_outcomes(paths: Sequence[Path]) -> tuple[list[Outcome], int | None]:
    """Return the outcomes in some batches of one series, in order, and the stretches of their noise."""
    records = [store.load_first(path, "trials") for path in paths]
    outcomes = [outcome for record in records for outcome in outcomes_in(record)]
    return sorted(outcomes, key=lambda outcome: outcome.trial.number), records[0].meta["stretches"]


class TrialVerdict(NamedTuple):
    """Both sides of a verdict, on one trial's data."""

    model: Outcome
    black_holes: Outcome

    @property
    def log_bayes_factor(self) -> float:
        """It is NaN if either side found no evidence at all."""
        return self.model.log_bayes_factor - self.black_holes.log_bayes_factor

    @property
    def error(self) -> float:
        return math.hypot(self.model.error, self.black_holes.error)

    @property
    def converged(self) -> bool:
        return self.model.converged and self.black_holes.converged


def verdicts_of(model: Sequence[Outcome], black_holes: Sequence[Outcome]) -> list[TrialVerdict]:
    """Return the verdicts of two models' outcomes on the same trials."""
    verdicts = [TrialVerdict(*both) for both in zip(model, black_holes, strict=True)]
    assert all(each.model.trial == each.black_holes.trial for each in verdicts)
    return verdicts


@dataclass(frozen=True)
class Trials:
    """One model's verdicts on injections of black holes, and on as many of its own."""

    of_black_holes: Sequence[TrialVerdict]
    of_source: Sequence[TrialVerdict]
    stretches: int | None = None  # of real noise that are independent; None for Gaussian noise
