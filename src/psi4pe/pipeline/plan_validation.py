"""The jobs of ``snakemake validation``."""

import functools
from pathlib import Path
from typing import Any

from psi4pe.config.loading import load
from psi4pe.config.settings import CHECKPOINT_SECONDS
from psi4pe.config.validation import Estimates, Surveys, Validation
from psi4pe.errors import InputError
from psi4pe.pipeline import layout
from psi4pe.pipeline.builder import Builder
from psi4pe.pipeline.job import Made
from psi4pe.pipeline.plan_injections import SLOW_MINUTES

_BATCH = 25


def _trials(build: Builder, test: str, function: str, count: int, minutes: int = 30, **arguments: Any) -> list[Made]:
    return [
        build.add(
            f"pipeline.trials:{function}",
            build.path(layout.TRIALS, test=test, batch=start // _BATCH),
            {"numbers": list(range(start, min(count, start + _BATCH))), **arguments},
            options=build.checkpoints(CHECKPOINT_SECONDS, test),
            minutes=minutes,
        )
        for start in range(0, count, _BATCH)
    ]


def _plan_surveys(build: Builder, settings: Surveys) -> None:
    (event, data), catalogue = build.event(settings.event), build.catalogue(settings.catalogue)
    if event.simulated is None:
        raise InputError(f"{settings.event}: the event of the survey's validation must be simulated.")
    modes = build.modes(build.path(layout.MODES, catalogue=catalogue.name, batch=0), catalogue, catalogue.simulations)
    batches, member = {}, build.catalogue(event.simulated.catalogue)[event.simulated.simulation]
    source = build.modes(build.path(layout.SOURCE_MODES, source=f"survey-{member.name}"), catalogue, [member])
    for mass in settings.total_masses:
        simulated = event.simulated.model_copy(update={"total_mass": mass})
        given: dict[str, Any] = {
            "data": data,
            "modes": modes,
            "source": source,
            "simulated": simulated,
            "priors": settings.priors,
        }
        batches[f"{mass:g}"] = (
            _trials(build, f"survey-{mass:g}", "surveys", settings.seeds, **given),
            _trials(build, f"full-{mass:g}", "full_runs", 1, **given, nlive=settings.reference_nlive)[0],
        )
    origin = f"Waveforms: {catalogue.description}. Data: {event.label}, at each total mass."
    build.table("surveys", "reporting.validation:surveys_table", batches=batches, origin=origin)


def _plan_estimates(build: Builder, settings: Estimates) -> None:
    catalogue, batches = build.catalogue(settings.source.catalogue), {}
    member = catalogue[settings.source.simulation]
    modes = build.modes(build.path(layout.SOURCE_MODES, source=f"psd-{member.name}"), catalogue, [member])
    for file in settings.events:
        event, data = build.event(file)
        if set(event.psd) != set(event.detectors):
            raise InputError(f"{file}: the validation of PSD estimates needs a psd file for every detector.")
        given: dict[str, Any] = {"data": data, "modes": modes, "event": event, "settings": settings}
        batches[event.name] = _trials(build, f"psd-{event.name}", "psd_estimates", settings.realisations, **given)
    origin = f"Waveform: {member.name} from {catalogue.description}, at SNR {settings.snr:g}, in {settings.seconds} s"
    build.table("psd_estimates", "reporting.validation:estimates_table", batches=batches, origin=origin)


def plan_validation(build: Builder) -> None:
    settings = load(Validation, Path("config/validation.yaml").absolute())
    event, data = build.event(settings.event)
    catalogue = build.catalogue(settings.source.catalogue)
    simulation = catalogue[settings.source.simulation]
    modes = build.modes(build.path(layout.SOURCE_MODES, source=simulation.name), catalogue, [simulation])
    origin = f"Waveform: {simulation.name} from {catalogue.description}. PSDs: {event.label}."

    if settings.surveys:
        _plan_surveys(build, settings.surveys)
    if settings.estimates:
        _plan_estimates(build, settings.estimates)
    trials = functools.partial(_trials, build)
    given: dict[str, Any] = {"data": data, "modes": modes}
    calibration = settings.calibration
    runs = trials(
        "calibration",
        "prior_draws",
        calibration.injections,
        **given,
        priors=calibration.priors,
        sampler=calibration.sampler,
    )
    build.table("calibration", "reporting.validation:calibration_table", batches=runs, origin=origin)
    build.figure("calibration", "reporting.validation:calibration_figure", batches=runs, origin=origin)

    source, seeds = settings.source.parameters(event.gps), settings.seeds
    by_snr = {
        f"{snr:g}": trials(
            f"seeds-{snr:g}", "repeats", seeds.count, **given, sampler=seeds.sampler, source=source, snr=snr
        )
        for snr in seeds.snrs
    }
    build.table("seeds", "reporting.validation:seeds_table", batches=by_snr, origin=origin)

    engines = settings.engines
    plain = trials(
        "bilby",
        "repeats",
        1,
        SLOW_MINUTES,
        **given,
        sampler=engines.sampler.model_copy(update={"engine": "bilby"}),
    )
    alike = trials("fast", "repeats", engines.repeats, **given, sampler=engines.sampler)
    precise = trials("precise", "repeats", 1, **given, sampler=engines.sampler.model_copy(update={"nlive": 4096}))
    build.table(
        "engines",
        "reporting.validation:engines_table",
        plain=plain[0],
        alike=alike,
        precise=precise[0],
        origin=origin,
    )

    routes = settings.routes
    reduced, reduced_data = build.event(routes.event)
    given = {
        "data": reduced_data,
        "baseline": routes.black_holes,
        "priors": routes.priors,
        "sampler": routes.sampler,
    }
    plain = trials("route-bilby", "black_holes_by_bilby", 1, SLOW_MINUTES, **given)
    draws = trials("route-fast", "black_holes_by_draws", routes.black_holes.draws, **given)
    origin = f"Model: {routes.black_holes.model}. Data: {reduced.label}."
    build.table("routes", "reporting.validation:routes_table", plain=plain[0], draws=draws, origin=origin)
