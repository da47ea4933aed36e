"""A study as lists: its injections, and what each event is compared with."""

from typing import Any, NamedTuple

from psi4pe.config.black_holes import BlackHoleSettings
from psi4pe.config.catalogue import CatalogueSettings
from psi4pe.config.settings import Survey, survey_for
from psi4pe.config.study import EventEntry, InjectedSource, Injections, SharedBosonMass, Study
from psi4pe.errors import InputError, suggestion
from psi4pe.plumbing.provenance import derived_seed
from psi4pe.steps.checksums import of_entries, of_weights
from psi4pe.workflow.inputs import Inputs
from psi4pe.workflow.mistakes import Known

# Simulations for each job: enough work to outweigh starting one on a cluster.
_FULL_BATCH = 4
_SURVEY_BATCH = 48


class InjectionPlan(NamedTuple):
    event: str
    noise_seed: int | None
    snr: Known[float | None]  # by level, as is the next
    nlive: Known[int]
    label: dict[str, Any]


class CataloguePlan(NamedTuple):
    """A catalogue, as one event is compared with it."""

    survey: Survey | None
    models: list[str]
    favoured: list[str]
    entries_checksum: str
    favoured_checksum: str


class EventPlan(NamedTuple):
    catalogues: Known[CataloguePlan]
    black_holes: Known[BlackHoleSettings]
    best_fit: str | None


class ExpandedStudy(Inputs):
    def __init__(self, settings: Study):
        super().__init__(settings)
        self.sources = Known[InjectionPlan]("source")
        self.comparisons = Known[EventPlan]("event")
        injections = settings.injections
        if injections:
            self.sources.update({each.name: self._source(injections, each) for each in injections.sources})
        for entry in settings.events:
            name = self.event(entry.file).name
            if name in self.comparisons:
                raise InputError("an event is listed twice in the study.")
            self.comparisons[name] = self._comparison(name, entry)
        self.shared_boson_masses = [self._sharing(each) for each in settings.shared_boson_mass]
        self._read += filter(None, [settings.published])

    def _sharing(self, entry: SharedBosonMass) -> dict[str, Any]:
        name = entry.catalogue
        mass_mu = dict[float, float]()
        model = f"{name}/{entry.subset}" if entry.subset else name
        for event in entry.events:
            if event not in self.comparisons:
                raise InputError(f"shared_boson_mass: there is no event {event}. {suggestion(event, self.comparisons)}")
            known = [each for found in self.comparisons[event].catalogues.values() for each in found.models]
            if model not in known:
                raise InputError(f"shared_boson_mass: {event} is not compared with {model}. {suggestion(model, known)}")
        members = self.catalogues[name].members(entry.subset)
        for member, weight in self.catalogues[name].weights(entry.subset).items():
            if "mass_mu" not in members[member]:
                raise InputError(f"shared_boson_mass: simulation {member} of {name} has no parameter mass_mu.")
            value = float(members[member]["mass_mu"])
            mass_mu[value] = mass_mu.get(value, 0.0) + weight
        return {"model": model, "events": entry.events, "mass_mu": mass_mu}

    def _source(self, injections: Injections, source: InjectedSource) -> InjectionPlan:
        event = self.event(source.event)
        member = self.member(source)
        sampler = self.settings.sampler
        (simulation,) = self.injected.setdefault(source.name, member).simulations
        parameters = source.parameters(event.gps)
        snrs = Known[float | None]("level", {f"snr{snr:g}": snr for snr in injections.snrs})
        if source.luminosity_distance:
            parameters["luminosity_distance"] = source.luminosity_distance
            snrs = Known("level", {"distance": None})
        loud = {level: (snr or 0) > injections.loud_above and injections.loud_nlive for level, snr in snrs.items()}
        nlive = Known("level", {level: loud[level] or injections.nlive or sampler.nlive for level in snrs})
        noise_seed = derived_seed(sampler.seed, source.name, "noise") if injections.noise == "gaussian" else None
        label = {"name": source.name, "waveforms": f"{simulation.name} from {member.description}", "event": event.label}
        cutoff = source.cutoff or simulation.cutoff or self.settings.cutoff
        numbers = {"cutoff": cutoff, "parameters": parameters, "simulation_parameters": simulation.parameters}
        return InjectionPlan(event.name, noise_seed, snrs, nlive, label | numbers)

    def _comparison(self, name: str, entry: EventEntry) -> EventPlan:
        catalogues = list(
            map(self.catalogue, self.settings.catalogues if entry.catalogues is None else entry.catalogues)
        )
        baselines = self.settings.black_holes if entry.black_holes is None else entry.black_holes
        labels = [*(catalogue.name for catalogue in catalogues), *(baseline.label for baseline in baselines)]
        if not labels or len(set(labels)) < len(labels):
            raise InputError(f"event {name} needs catalogues or black_holes to be compared with, each named once.")
        known = [subset for catalogue in catalogues for subset in catalogue.subsets]
        for subset in (*(entry.subsets or ()), *entry.refine_for, *filter(None, [entry.best_fit])):
            if subset not in known:
                raise InputError(f"event {name}: no catalogue has the subset '{subset}'. {suggestion(subset, known)}")
        self._read += baselines
        if self.settings.checks:
            self._for_budgets += [path for each in catalogues for path in each.other_paths]
            self._for_budgets += self.events[name].other_files if catalogues and baselines else []
        candidates = Known("catalogue", {each.name: self._candidates(each, entry) for each in catalogues})
        return EventPlan(
            candidates, Known("black-hole model", {each.label: each for each in baselines}), entry.best_fit
        )

    def _candidates(self, catalogue: CatalogueSettings, entry: EventEntry) -> CataloguePlan:
        study = self.settings
        name = catalogue.name
        survey = survey_for(len(catalogue.simulations), study.survey, study.sampler)
        self._split(catalogue, _SURVEY_BATCH if survey else 1 if study.sampler.engine == "bilby" else _FULL_BATCH)
        subsets = [f"{name}/{each}" for each in catalogue.subsets if entry.subsets is None or each in entry.subsets]
        favoured = []
        if survey:
            favoured = [name, *(f"{name}/{each}" for each in entry.refine_for if each in catalogue.subsets)]
        models = subsets if entry.subsets and subsets else [name, *subsets]
        return CataloguePlan(survey, models, favoured, of_entries(catalogue), of_weights(catalogue, favoured))
