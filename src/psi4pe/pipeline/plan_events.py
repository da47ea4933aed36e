"""The jobs of a study's model selection: Tables II to V and Figures 10 and 11."""

from collections.abc import Sequence
from typing import Any, TypeVar

from psi4pe.config.black_holes import BlackHoles
from psi4pe.config.catalogue import Catalogue
from psi4pe.config.models import FORMALISM_MODELS, is_filtered
from psi4pe.config.study import EventEntry, Study
from psi4pe.errors import InputError, suggestion
from psi4pe.pipeline import layout
from psi4pe.pipeline.builder import Builder
from psi4pe.pipeline.job import Made
from psi4pe.pipeline.plan_injections import SLOW_MINUTES

T = TypeVar("T")
# Members for each job: enough work to outweigh starting one on a cluster.
_FULL_BATCH, _SURVEY_BATCH, _DRAW_BATCH = 4, 48, 64


def _batches(items: Sequence[T], size: int) -> list[Sequence[T]]:
    return [items[start : start + size] for start in range(0, len(items), size)]


def plan_events(build: Builder, study: Study, gate: dict[str, list[Made]]) -> list[dict[str, Any]]:
    """Returns, for each event, what its tables and figures need."""
    events = [_EventPlanner(build, study, entry).plan(gate) for entry in study.events]
    if len({event["name"] for event in events}) < len(events):
        raise InputError("an event is listed twice in the study.")
    for table in ("model_selection", "parameters", "simulations"):
        build.table(table, f"reporting.event_tables:{table}", events=events)
    return events


class _EventPlanner:
    def __init__(self, build: Builder, study: Study, entry: EventEntry):
        self.build, self.study, self.entry = build, study, entry
        self.event, self.data = build.event(entry.file)

    def plan(self, gate: dict[str, list[Made]]) -> dict[str, Any]:
        build, entry, name = self.build, self.entry, self.event.name
        catalogues = [
            build.catalogue(f) for f in (self.study.catalogues if entry.catalogues is None else entry.catalogues)
        ]
        baselines = self.study.black_holes if entry.black_holes is None else entry.black_holes
        labels = [*(catalogue.name for catalogue in catalogues), *(baseline.label for baseline in baselines)]
        if not labels or len(set(labels)) < len(labels):
            raise InputError(f"event {name} needs catalogues or black_holes to be compared with, each named once.")
        known = [subset for catalogue in catalogues for subset in catalogue.subsets]
        for subset in (*(entry.subsets or ()), *entry.refine_for, *filter(None, [entry.best_fit])):
            if subset not in known:
                raise InputError(f"event {name}: no catalogue has the subset '{subset}'. {suggestion(subset, known)}")

        groups = [self._baseline(baseline) for baseline in baselines]
        for catalogue in catalogues:
            own = self._catalogue(catalogue, gate.setdefault(name, [self.data]))
            groups += own
            if len(catalogue.simulations) > 1:
                figure = f"evidence~{name}~{catalogue.name}"
                build.figure(figure, "reporting.event_figures:evidence", label=self.event.label, groups=own)
        gate.setdefault(name, [self.data])
        event = {"name": name, "label": self.event.label, "data": self.data, "groups": groups}
        build.figure(f"best_fit~{name}", "reporting.event_figures:best_fit", event=event, subset=entry.best_fit)
        posteriors = build.path(layout.POSTERIORS, group=f"event~{name}")
        build.targets.append(str(build.add("reporting.bilby_result:export_event", posteriors, {"event": event})))
        return event

    def _sampling(
        self, function: str, output: Made, names: Sequence[str], arguments: dict[str, Any], **details: Any
    ) -> Made:
        study = self.study
        shared = {
            "data": self.data,
            "priors": study.priors,
            "sampler": study.sampler,
            "label": "/".join([self.event.name, *names]),
        }
        details.setdefault("minutes", SLOW_MINUTES if study.sampler.engine == "bilby" else 30)
        return self.build.add(
            f"pipeline.sample:{function}",
            output,
            shared | arguments,
            waits_for=(self.build.path(layout.CHECKED),),
            options=self.build.checkpoints(study.checkpoint_seconds, "events", self.event.name, *names),
            **details,
        )

    def _catalogue(self, catalogue: Catalogue, gate: list[Made]) -> list[dict[str, Any]]:
        build, study, entry = self.build, self.study, self.entry
        survey = study.survey if study.survey.applies(len(catalogue.simulations), study.sampler) else None
        batches = _batches(
            catalogue.simulations,
            _SURVEY_BATCH if survey else 1 if study.sampler.engine == "bilby" else _FULL_BATCH,
        )
        modes = [
            build.modes(build.path(layout.MODES, catalogue=catalogue.name, batch=number), catalogue, batch)
            for number, batch in enumerate(batches)
        ]
        gate += modes
        subsets = [subset for subset in catalogue.subsets if entry.subsets is None or subset in entry.subsets]
        chosen: dict[str, str | None] = {f"{catalogue.name}/{subset}": subset for subset in subsets}
        if entry.subsets is None or not subsets:
            chosen = {catalogue.name: None, **chosen}
        weights = {name: catalogue.weights(subset) for name, subset in chosen.items()}
        labelled = {name: catalogue.members(subset) for name, subset in chosen.items()}
        favoured = [catalogue.weights(subset) for subset in entry.refine_for if survey and subset in catalogue.subsets]
        parameters = {simulation.name: simulation.parameters for simulation in catalogue.simulations}

        groups = []
        for formalism in study.formalisms:
            model, names = FORMALISM_MODELS[formalism], (catalogue.name, formalism)
            where = {"event": self.event.name, "catalogue": catalogue.name, "formalism": formalism}
            cutoffs = {s.name: s.cutoff or study.cutoff for s in catalogue.simulations if is_filtered(model)}
            runs = [
                self._sampling(
                    "sample_batch",
                    build.path(layout.BATCH_RUNS, **where, batch=number),
                    names,
                    {"modes": modes[number], "model": model, "survey": survey}
                    | {"cutoffs": {s.name: cutoffs[s.name] for s in batch if cutoffs}},
                )
                for number, batch in enumerate(batches)
            ]
            waveforms = {"modes": modes, "model": model, "cutoffs": cutoffs}
            refining = waveforms | {"batches": runs, "survey": survey, "groups": favoured}
            members = self._sampling("refine_members", build.path(layout.MEMBER_RUNS, **where), names, refining)
            combining = {"members": members, "data": self.data, "weights": weights, "parameters": labelled}
            models = build.add(
                "pipeline.combine:combine_catalogue",
                build.path(layout.MODELS, **where),
                waveforms | combining | {"seed": study.sampler.seed},
            )
            groups.append(
                where
                | {
                    "waveforms": catalogue.description,
                    "models": models,
                    "members": members,
                    "parameters": parameters,
                }
            )
        return groups

    def _baseline(self, baseline: BlackHoles) -> dict[str, Any]:
        build, study = self.build, self.study
        where = {"event": self.event.name, "catalogue": baseline.label, "formalism": "strain"}
        names = (baseline.label, "strain")
        # A draw does not depend on how many there are, so raising their number keeps the old ones.
        drawing = baseline.model_copy(update={"draws": 2, "least_effective_draws": 1.0})

        reads = {"files": lambda: build.model_digests(baseline), "needs": build.receipts([baseline.data_file])}

        def batch(number: int, function: str, arguments: dict[str, Any], minutes: int) -> Made:
            output = build.path(layout.BASELINE_RUNS, **where, batch=number)
            return self._sampling(function, output, names, arguments | {"baseline": drawing}, minutes=minutes, **reads)

        if baseline.route == "bilby":
            priors = enumerate(baseline.mass_ratio_priors)
            runs = [batch(n, "sample_black_holes", {"mass_ratio": prior}, SLOW_MINUTES) for n, prior in priors]
        else:
            draws = enumerate(_batches(range(baseline.draws), _DRAW_BATCH))
            runs = [
                batch(n, "sample_draws", {"numbers": list(numbers), "survey": study.survey}, 30) for n, numbers in draws
            ]
        refining = {"batches": runs, "model": "strain", "baseline": drawing}
        refining |= {"survey": study.survey if baseline.route == "fast" else None}
        refining |= {"sampler": study.sampler.model_copy(update={"engine": "fast"})}
        members = self._sampling("refine_members", build.path(layout.MEMBER_RUNS, **where), names, refining)
        combining = {"members": members, "data": self.data, "baseline": baseline, "seed": study.sampler.seed}
        models = build.add("pipeline.combine:combine_baseline", build.path(layout.MODELS, **where), combining)
        route = f"{baseline.draws} prior draws" if baseline.route == "fast" else "plain bilby"
        return where | {"waveforms": f"LALSimulation's {baseline.model}, by {route}", "models": models}
