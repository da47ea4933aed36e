"""The workflow's steps for one catalogue and one event, in order, as ``analyse`` and ``compare`` run them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from psi4pe.config.catalogue import CatalogueSettings
from psi4pe.config.study import Options
from psi4pe.errors import concerning
from psi4pe.steps import checksums, combine, examine, prepare, sample
from psi4pe.steps.effort import SamplingOptions


def effort_for(label: str, options: Options, checkpoints: Path, cores: int) -> SamplingOptions:
    sampler = options.sampler
    seconds = options.checkpoint_seconds
    return SamplingOptions(label, options.priors, sampler.nlive, sampler.seed, sampler, checkpoints, seconds, cores)


@dataclass(frozen=True)
class Chain:
    """Its files lie under ``scratch`` as they do under a study's results."""

    catalogue: CatalogueSettings
    event: str
    data: Path
    options: Options
    scratch: Path

    def file(self, kind: str) -> Path:
        suffix = "json" if kind in ("checks", "examined") else "npz"
        return self.scratch / kind / self.event / self.catalogue.name / f"{self.options.formalism}.{suffix}"

    @property
    def _cutoffs(self) -> dict[str, float]:
        return {each.name: each.cutoff or self.options.cutoff for each in self.catalogue.simulations}

    def prepare(self) -> None:
        options = self.options
        modes = self.file("modes")
        prepare.convert(self.catalogue.file, modes, list(self.catalogue.weights(options.subset)))
        with concerning(self.catalogue.file):
            prepare.check(self.data, [modes], options.priors, self.file("checks"), options.formalism, self._cutoffs)

    def fit(self, effort: SamplingOptions) -> None:
        catalogue = self.catalogue
        options = self.options
        data = self.data
        modes, runs, members, model = map(self.file, ("modes", "runs", "members", "models"))
        models = [f"{catalogue.name}/{options.subset}" if options.subset else catalogue.name]
        survey = (
            options.survey if options.survey.applies(len(catalogue.weights(options.subset)), options.sampler) else None
        )
        sample.sample_simulations(data, modes, options.formalism, effort, runs, self._cutoffs, survey)
        weights = checksums.of_weights(catalogue, models)
        entries = checksums.of_entries(catalogue)
        sample.refine([runs], data, [modes], catalogue.file, effort, members, survey, models, False, weights)
        combine.combine(members, data, [modes], catalogue.file, models, effort.seed, model, entries)

    def examine(self, effort: SamplingOptions, psds: Sequence[Path] = ()) -> Path:
        model, members, modes, output = map(self.file, ("models", "members", "modes", "examined"))
        examine.examine_catalogue(model, members, self.data, [modes], self.catalogue.file, effort, output, psds)
        return output
