"""The sampling jobs of the validation."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from psi4pe.config.black_holes import BlackHoles
from psi4pe.config.event import Event, Simulated
from psi4pe.config.settings import Priors, Sampler, Survey
from psi4pe.config.validation import Estimates
from psi4pe.detector.conditioning import from_series
from psi4pe.detector.injection import distance_for_snr, inject
from psi4pe.detector.network import Network, read_data
from psi4pe.inference.evidence.combination import combine
from psi4pe.inference.evidence.members import Analysis, refinement
from psi4pe.inference.run import Run, write_runs
from psi4pe.pipeline import sample
from psi4pe.pipeline.inject import read_template
from psi4pe.pipeline.templates import member_template
from psi4pe.plumbing import store
from psi4pe.plumbing.columns import read_columns
from psi4pe.plumbing.provenance import derived_seed
from psi4pe.waveforms.template import Grid, Template

_KINDS = ("smooth", "median")


def prior_draws(
    output: Path,
    numbers: Sequence[int],
    data: Path,
    modes: Path,
    priors: Priors,
    sampler: Sampler,
    **saving: Any,
) -> None:
    """Sources drawn by bilby from its own priors, in Gaussian noise."""
    import bilby

    from psi4pe.inference.bilby_engine.priors import simulation_priors

    network, template, runs = read_data(data)[0], read_template(modes, "psi4"), {}
    distributions = simulation_priors(priors, network.gps)
    for number in numbers:
        bilby.core.utils.random.seed(derived_seed(sampler.seed, "source", number))
        truth = {name: float(value) for name, value in distributions.sample().items()}
        injected = inject(network, template, truth, derived_seed(sampler.seed, "noise", number))
        run = Analysis(injected, priors, sampler, "calibration", **saving).sampled(str(number), template)
        ranks = {name: float(np.mean(run.samples[name] < value)) for name, value in truth.items()}
        runs[str(number)] = replace(
            run, samples={}, info={"ranks": ranks, "snr": injected.optimal_snr(template, truth)}
        )
    write_runs(output, runs)


def repeats(
    output: Path,
    numbers: Sequence[int],
    data: Path,
    modes: Path,
    sampler: Sampler,
    source: Mapping[str, float] | None = None,
    snr: float = 0.0,
    **saving: Any,
) -> None:
    """One analysis under many seeds: of the event, or of ``source`` injected in zero noise."""
    network, template = read_data(data)[0], read_template(modes, "psi4")
    if source:
        network = inject(
            network,
            template,
            {**source, "luminosity_distance": distance_for_snr(network, template, source, snr)},
        )
    analysis = Analysis(network, Priors(), sampler, "repeats", **saving)
    write_runs(output, {str(number): analysis.sampled(str(number), template) for number in numbers})


def black_holes_by_bilby(output: Path, numbers: Sequence[int], baseline: BlackHoles, **rest: Any) -> None:
    sample.sample_black_holes(
        output, baseline=baseline, mass_ratio=baseline.mass_ratio_priors[numbers[0]], label="routes", **rest
    )


def black_holes_by_draws(output: Path, **rest: Any) -> None:
    sample.sample_draws(output, survey=Survey(nlive=256), label="routes", **rest)


def _survey_case(data: Path, modes: Path, source: Path, simulated: Simulated) -> tuple[Network, dict[str, Template]]:
    network, template = read_data(data)[0], read_template(source, "h-no-filter")
    truth = simulated.parameters(network.gps)
    truth["luminosity_distance"] = distance_for_snr(network, template, truth, simulated.snr)
    templates = {name: member_template(record, "psi4", None) for name, record in store.load(modes, "modes").items()}
    return inject(network, template, truth, simulated.noise_seed), templates


def _summed(runs: Mapping[str, Run]) -> Run:
    return replace(combine(runs, dict.fromkeys(runs, 1.0), {}, 0), samples={}, info={})


def surveys(
    output: Path, numbers: Sequence[int], priors: Priors, checkpoints: Path, interval: float, **case: Any
) -> None:
    """A catalogue's evidence under many seeds, by a survey with the default settings."""
    (network, templates), survey, totals = _survey_case(**case), Survey(), {}
    for number in numbers:
        analysis = Analysis(network, priors, Sampler(seed=number), "surveys", checkpoints / str(number), interval)
        runs = {name: analysis.quick(name, template, survey) for name, template in templates.items()}
        levels = refinement(runs, [dict.fromkeys(runs, 1.0)], analysis.sampler, survey)
        totals[str(number)] = _summed(analysis.refined(runs, levels, templates.__getitem__))
    write_runs(output, totals)


def full_runs(
    output: Path, numbers: Sequence[int], priors: Priors, nlive: int, checkpoints: Path, interval: float, **case: Any
) -> None:
    """The same evidence from a full run of every member, with ``nlive`` for those that hold over 1 % of it."""
    network, templates = _survey_case(**case)
    analysis = Analysis(network, priors, Sampler(seed=numbers[0]), "full", checkpoints, interval)
    runs = {name: analysis.sampled(name, template) for name, template in templates.items()}
    shares = combine(runs, dict.fromkeys(runs, 1.0), {}, 0).info["shares"]
    runs |= {name: analysis.sampled(name, templates[name], nlive) for name, share in shares.items() if share > 0.01}
    write_runs(output, {"sum": _summed(runs)})


def psd_estimates(
    output: Path, numbers: Sequence[int], data: Path, modes: Path, event: Event, settings: Estimates, **saving: Any
) -> None:
    """One source in realisations of the event's noise, analysed with the true PSDs and with each estimate."""
    from gwpy.timeseries import TimeSeries

    network, runs = read_data(data)[0], {}
    template, strain = read_template(modes, "psi4"), read_template(modes, "h-no-filter")
    truth = settings.source.parameters(event.gps)
    truth["luminosity_distance"] = distance_for_snr(network, template, truth, settings.snr)
    low, high = event.frequency_band
    # The noise is made four times as long as it is used, so that it is not periodic, and wider than the band.
    grid = Grid(4.0 * settings.seconds, network.grid.sampling_frequency, (0.5 * low, 1.1 * high))
    tables = [read_columns(event.psd[detector], (2,)) for detector in event.detectors]
    psd = np.array([np.interp(grid.frequencies, *table[table[:, 0] >= low].T) for table in tables])
    start = event.gps - settings.seconds / 2
    silence = Network(event.detectors, event.gps, start, grid, np.zeros((len(psd), grid.size)), psd)
    variants = {"true": event} | {kind: event.model_copy(update={"psd": {}, "psd_estimate": kind}) for kind in _KINDS}
    for number in numbers:
        series = inject(silence, strain, truth, derived_seed(settings.sampler.seed, event.name, number)).series
        strains = {
            detector: TimeSeries(values[: grid.size // 4], t0=start, sample_rate=grid.sampling_frequency)
            for detector, values in zip(event.detectors, series, strict=True)
        }
        for kind, variant in variants.items():
            conditioned, findings = from_series(variant, strains, dict.fromkeys(strains, f"realisation {number}"))
            run = Analysis(conditioned, Priors(), settings.sampler, kind, **saving).sampled(
                f"{kind}-{number}", template
            )
            runs[f"{kind} {number}"] = replace(run, samples={}, info={"findings": findings})
    write_runs(output, runs)
