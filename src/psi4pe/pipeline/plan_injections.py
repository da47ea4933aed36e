"""The jobs of a study's injections: Table I and Figures 2 to 9."""

from typing import Any

from psi4pe.config.models import is_filtered
from psi4pe.config.study import InjectedSource, Injections, Study
from psi4pe.pipeline import layout
from psi4pe.pipeline.builder import Builder
from psi4pe.pipeline.job import Made
from psi4pe.plumbing.provenance import derived_seed

SLOW_MINUTES = 720


def plan_injections(
    build: Builder, study: Study, injections: Injections, gate: dict[str, list[Made]]
) -> list[dict[str, Any]]:
    """Returns, for each source, what its tables and figures need."""
    sources = [_plan_source(build, study, injections, source, gate) for source in injections.sources]
    build.table("injections", "reporting.injection_tables:injections", sources=sources, noise=injections.noise)
    build.table("cutoff_cost", "reporting.injection_tables:cutoff_cost", sources=sources)
    build.figure(
        "sine_gaussian",
        "reporting.formalism_figures:sine_gaussian",
        data=sources[0]["data"],
        label=sources[0]["event"],
    )
    build.figure(
        "whitened_data",
        "reporting.formalism_figures:whitened_data",
        data=sources[0]["data"],
        label=sources[0]["event"],
    )
    for source in sources:
        waveform = {key: value for key, value in source.items() if key != "runs"}
        build.figure(f"templates~{source['name']}", "reporting.formalism_figures:templates", source=waveform)
        build.figure(f"audit~{source['name']}", "reporting.audit_figure:of_source", source=waveform)
        build.figure(f"posteriors~{source['name']}", "reporting.injection_figures:posteriors", source=source)
    build.figure("mass_interval", "reporting.injection_figures:mass_interval", sources=sources)
    build.figure("likelihoods", "reporting.injection_figures:likelihoods", sources=sources)
    posteriors = build.path(layout.POSTERIORS, group="injections")
    build.targets.append(str(build.add("reporting.bilby_result:export_injections", posteriors, {"sources": sources})))
    return sources


def _plan_source(
    build: Builder, study: Study, injections: Injections, source: InjectedSource, gate: dict[str, list[Made]]
) -> dict[str, Any]:
    event, data = build.event(source.event)
    catalogue, name = build.catalogue(source.catalogue), source.name
    simulation = catalogue[source.simulation]
    cutoff = source.cutoff or simulation.cutoff or study.cutoff
    psi4 = build.modes(build.path(layout.SOURCE_MODES, source=name), catalogue, [simulation])
    gate.setdefault(event.name, [data]).append(psi4)

    def waveform(model: str) -> Made:
        if model == "psi4":
            return psi4
        output = build.path(layout.SOURCE_STRAIN, source=name, method=model.split("-", 1)[1])
        arguments = {"modes": psi4, "cutoff": cutoff if is_filtered(model) else None}
        return build.add("pipeline.inject:integrate_source", output, arguments)

    parameters = source.parameters(event.gps)
    levels: dict[str, float | None] = {f"snr{snr:g}": snr for snr in injections.snrs}
    if source.luminosity_distance:
        parameters["luminosity_distance"], levels = source.luminosity_distance, {"distance": None}
    noise_seed = derived_seed(study.sampler.seed, name, "noise") if injections.noise == "gaussian" else None
    runs = []
    for level, snr in levels.items():
        loud = injections.loud_nlive if (snr or 0) > injections.loud_above else None
        sampler = study.sampler.model_copy(update={"nlive": loud or injections.nlive or study.sampler.nlive})
        for injection, template in injections.pairs:
            wildcards = {"source": name, "level": level, "injection": injection}
            injected = build.add(
                "pipeline.inject:make_injection",
                build.path(layout.INJECTION, **wildcards),
                {
                    "name": name,
                    "data": data,
                    "psi4": psi4,
                    "waveform": waveform(injection),
                    "model": injection,
                }
                | {"parameters": parameters, "snr": snr, "noise_seed": noise_seed},
            )
            run = build.add(
                "pipeline.sample:sample_injection",
                build.path(layout.INJECTION_RUN, **wildcards, template=template),
                {"data": injected, "waveform": waveform(template), "model": template}
                | {"priors": study.priors, "sampler": sampler, "label": f"{name}/{level}/{injection}"},
                waits_for=(build.path(layout.CHECKED),),
                options=build.checkpoints(study.checkpoint_seconds, "injections", name, level, injection),
                minutes=SLOW_MINUTES if sampler.engine == "bilby" else 30,
            )
            runs.append({"level": level, "injection": injection, "template": template, "run": run})
    return {
        "name": name,
        "waveforms": f"{simulation.name} from {catalogue.description}",
        "event": event.label,
        "data": data,
        "modes": psi4,
        "cutoff": cutoff,
        "parameters": parameters,
        "simulation_parameters": simulation.parameters,
        "runs": runs,
    }
