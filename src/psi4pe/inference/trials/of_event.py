"""The trials of one event: injections from each model's posterior, into noise like the event's."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from psi4pe.detector.noise import Noise
from psi4pe.inference.trial_records import Outcome, Trial, Trials, verdicts_of
from psi4pe.inference.trials.models import TrialModel
from psi4pe.inference.trials.series import PRACTICE, Series, trials_from
from psi4pe.plumbing.arrays import Array
from psi4pe.plumbing.provenance import derived_seed


class Truth(NamedTuple):
    """A model, and its posterior on the event."""

    model: TrialModel
    posterior: Mapping[str, Array]


@dataclass(frozen=True)
class EventTrials:
    """A series depends on its own two models alone, so adding a catalogue changes no other's trials."""

    event: str
    noise: Noise
    seed: int
    cores: int = 1
    checkpoints: Path | None = None

    def _drawn(self, truth: Truth, purpose: str, numbers: Iterable[int]) -> list[Trial]:
        seed = derived_seed(self.seed, self.event, purpose, truth.model.name)
        return trials_from(truth.model, truth.posterior, self.noise.network.gps, seed, numbers)

    def trials(self, truth: Truth, numbers: Iterable[int]) -> list[Trial]:
        return self._drawn(truth, "trials", numbers)

    def series(self, truth: Truth, fitted: TrialModel) -> Series:
        practice = self._drawn(truth, "practice", range(PRACTICE))
        seed = derived_seed(self.seed, self.event, "series", truth.model.name, fitted.name)
        folder = self.checkpoints / truth.model.name / fitted.name if self.checkpoints else None
        return Series(truth.model, fitted, self.noise, practice, seed, self.cores, folder)

    def _outcomes(self, truth: Truth, fitted: TrialModel, count: int) -> list[Outcome]:
        return self.series(truth, fitted).outcomes(self.trials(truth, range(1, count + 1)))

    def run(self, black_holes: Truth, candidates: Iterable[Truth], count: int) -> list[Trials]:
        """Return each candidate's verdicts on ``count`` trials of each kind. They share those of black holes."""
        baseline = self._outcomes(black_holes, black_holes.model, count)
        found = []
        for candidate in candidates:
            of_black_holes = verdicts_of(self._outcomes(black_holes, candidate.model, count), baseline)
            own = self._outcomes(candidate, candidate.model, count)
            of_source = verdicts_of(own, self._outcomes(candidate, black_holes.model, count))
            found.append(Trials(of_black_holes, of_source, self.noise.stretches))
        return found
