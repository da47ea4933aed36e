"""Quasi-circular black holes, as a model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from psi4pe.config.base import key_name
from psi4pe.config.black_holes import BlackHoleSettings
from psi4pe.config.loading import validate
from psi4pe.config.priors import Priors
from psi4pe.errors import Finding
from psi4pe.inference.analysis import Analysis
from psi4pe.inference.baseline import other_routes
from psi4pe.inference.baseline.model import check_can_fit, fit_adaptively
from psi4pe.inference.checks.black_hole_checks import check_black_holes
from psi4pe.inference.checks.records import Checks
from psi4pe.inference.result import Result
from psi4pe.inference.trial_records import BLACK_HOLES
from psi4pe.inference.trials.models import BinaryTrials, TrialModel
from psi4pe.waveforms import approximants
from psi4pe.waveforms.usability import check_usable

USUAL_MODEL = "IMRPhenomTPHM"


def completed_settings(given: Mapping[str, object], origin: object, folder: Path) -> BlackHoleSettings:
    """Return settings with q uniform from 1/6 and spins up to 0.99 where ``given`` is silent, if the model allows."""
    given = {key_name(key): value for key, value in given.items()}
    model = validate(BlackHoleSettings, {"model": given.get("model", USUAL_MODEL)}, origin, folder).model
    least_ratio, top_spin, spins = approximants.coverage(model)
    usual = {"model": model, "mass_ratio_priors": [{"minimum": least_ratio}], "max_spin": top_spin}
    if "draws" not in given and "route" not in given:
        usual["spins"] = spins
    settings = validate(BlackHoleSettings, usual | given, origin, folder)
    check_usable(settings)
    return settings


class BlackHoles:
    """Mergers of two black holes on a quasi-circular orbit, by a model of LALSimulation or pyseobnr.

    The mass ratio is uniform from 1/6 to 1. Spins are isotropic, and uniform in size up to 0.99. A model that covers
    less gets as much of that as it covers.

    Parameters
    ----------
    model
        A model that gives modes. The command ``psi4pe models`` lists those that work here.
    **keys
        Those of an entry under ``black_holes`` in a study, such as ``max_spin`` or ``effective_draws``.

    Attributes
    ----------
    settings
        Every such key, with its value.
    """

    formalism = "strain"

    def __init__(self, model: str = USUAL_MODEL, **keys: object):
        self.settings = completed_settings({"model": model, **keys}, "BlackHoles", Path.cwd())

    @property
    def name(self) -> str:
        """The model's name."""
        return self.settings.label

    @property
    def description(self) -> str:
        """The model, its spins, and how it is sampled."""
        return self.settings.origin

    def prepare(self, analysis: Analysis) -> Sequence[Finding]:
        """Return no warnings, or raise an InputError if the model cannot run.

        Parameters
        ----------
        analysis
            As for `Model.prepare`.
        """
        check_can_fit(analysis, self.settings)
        return []

    def fit(self, analysis: Analysis) -> Result:
        """Return the evidence and the posterior under the first mass-ratio prior.

        Parameters
        ----------
        analysis
            As for `Model.prepare`.
        """
        first, *others = self._results(analysis)
        return replace(first, under_other_priors=tuple(others))

    def check(self, analysis: Analysis, result: Result) -> Checks:
        """Return the coherence between detectors, and how ln B moves with the PSDs.

        Parameters
        ----------
        analysis, result
            As for `Model.check`.
        """
        return check_black_holes(analysis, self.settings, result)

    def __repr__(self) -> str:
        return f"Black holes: {self.description}"

    def _for_trials(self, priors: Priors) -> TrialModel:
        return BinaryTrials(self.name, priors, self.settings)

    def _results(self, analysis: Analysis) -> list[Result]:
        settings = self.settings
        if settings.adaptive:
            return fit_adaptively(analysis, settings)
        if settings.route == "fast":
            runs = other_routes.survey_draws(analysis, settings, range(settings.draws))
            runs = other_routes.refine_draws(analysis, settings, runs)
        else:
            runs = {}
            for prior in settings.mass_ratio_priors:
                runs[prior.label] = other_routes.sample_with_bilby(analysis, settings, prior)
        return other_routes.results_from(runs, settings, analysis.network, analysis.sampler.seed)


def baseline_for_trials(black_holes: BlackHoles, priors: Priors) -> BinaryTrials:
    """Return what trials ask of the black holes that verdicts are taken against."""
    return BinaryTrials(BLACK_HOLES, priors, black_holes.settings)


def black_holes_from(given: Mapping[str, object], origin: object, folder: Path) -> BlackHoles:
    """Return the model that a settings file describes. Its mistakes name ``origin``; its paths are in ``folder``."""
    settings = completed_settings(given, origin, folder)
    return BlackHoles(**settings.model_dump(exclude_unset=True))
