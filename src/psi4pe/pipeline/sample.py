"""The sampling jobs."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from psi4pe.config.black_holes import BlackHoles, MassRatioPrior
from psi4pe.config.settings import Survey
from psi4pe.detector.network import read_data
from psi4pe.errors import InputError
from psi4pe.inference.evidence.edges import piled_up
from psi4pe.inference.evidence.members import Analysis, refinement
from psi4pe.inference.run import Run, read_runs, write_runs
from psi4pe.pipeline.inject import read_template
from psi4pe.pipeline.templates import drawn_template, member_template
from psi4pe.plumbing import store
from psi4pe.waveforms.template import Template


def sample_injection(output: Path, data: Path, waveform: Path, model: str, **analysis: Any) -> None:
    (network, meta), template = read_data(data), read_template(waveform, model)
    near, far = analysis["priors"].luminosity_distance
    low, high = analysis["priors"].total_mass
    truth = meta["truth"]
    if not (near <= truth["luminosity_distance"] <= far and low <= truth["total_mass"] <= high):
        raise InputError(
            f"{data}: the source, of {truth['total_mass']:g} solar masses at {truth['luminosity_distance']:.4g} Mpc, "
            "lies outside the priors. Widen them, or change its SNR."
        )
    run = Analysis(network, **analysis).full(model, template)
    facts = {key: meta[key] for key in ("truth", "psi4_snr", "optimal_snr", "inputs")}
    write_runs(output, {model: run.noting(**facts, log_noise_evidence=network.log_noise_evidence)})


def sample_batch(
    output: Path,
    data: Path,
    modes: Path,
    model: str,
    cutoffs: Mapping[str, float],
    survey: Survey | None,
    **analysis: Any,
) -> None:
    (network, meta), runs = read_data(data), {}
    shared = Analysis(network, **analysis)
    for name, record in store.load(modes, "modes").items():
        template = member_template(record, model, cutoffs.get(name))
        run = shared.quick(name, template, survey) if survey else shared.full(name, template)
        runs[name] = run.noting(inputs=meta["inputs"] | record.meta["inputs"])
    write_runs(output, runs)


def sample_draws(
    output: Path, data: Path, baseline: BlackHoles, numbers: Sequence[int], survey: Survey, **analysis: Any
) -> None:
    (network, meta), runs = read_data(data), {}
    shared = Analysis(network, **analysis)
    for number in numbers:
        name = f"draw-{number}"
        binary, template = drawn_template(baseline, shared.sampler.seed, name)
        runs[name] = shared.quick(name, template, survey).noting(parameters=binary, inputs=meta["inputs"])
    write_runs(output, runs)


def sample_black_holes(
    output: Path, data: Path, baseline: BlackHoles, mass_ratio: MassRatioPrior, **analysis: Any
) -> None:
    from psi4pe.inference.bilby_engine import reference

    network, meta = read_data(data)
    shared, name = (
        Analysis(network, **analysis),
        f"{mass_ratio.uniform_in}-{mass_ratio.minimum:.4f}".replace("Q", "inverse"),
    )
    settings = shared.seeded(name, shared.sampler.nlive)
    run = reference.sample_black_holes(baseline, mass_ratio, network, shared.priors, settings, shared.checkpoint(name))
    run = shared.described(run, piled_up(run, shared.priors, network.gps), black_holes=baseline.model_dump(mode="json"))
    write_runs(output, {mass_ratio.label: run.noting(inputs=meta["inputs"])})


def refine_members(
    output: Path,
    batches: Sequence[Path],
    data: Path,
    model: str,
    survey: Survey | None,
    modes: Sequence[Path] = (),
    cutoffs: Mapping[str, float] | None = None,
    baseline: BlackHoles | None = None,
    groups: Sequence[Mapping[str, float]] = (),
    **analysis: Any,
) -> None:
    """Gather a catalogue's runs, and replace the surveyed ones that carry the weight."""
    runs, homes = dict[str, Run](), dict[str, int]()
    for number, batch in enumerate(batches):
        found = read_runs(batch)
        runs |= found
        homes |= dict.fromkeys(found, number)
    if survey:
        shared = Analysis(read_data(data)[0], **analysis)

        def template(name: str) -> Template:
            if baseline:
                return drawn_template(baseline, shared.sampler.seed, name)[1]
            return member_template(store.load(modes[homes[name]], "modes")[name], model, (cutoffs or {}).get(name))

        levels = refinement(runs, [dict.fromkeys(runs, 1.0), *groups], shared.sampler, survey)
        runs = shared.refined(runs, levels, template)
    write_runs(output, runs)
