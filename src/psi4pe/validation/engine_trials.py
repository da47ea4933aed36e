"""The sampling steps of the validation."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import numpy as np

from psi4pe.config.arguments import DataFile, EventFile, Numbers, Output, SourceModes
from psi4pe.config.base import Count, Positive
from psi4pe.config.event import EventSettings
from psi4pe.config.loading import load
from psi4pe.config.settings import Survey
from psi4pe.detector.conditioning import from_series
from psi4pe.detector.injection import distance_for_snr, inject
from psi4pe.detector.network import Network, read_data
from psi4pe.detector.psd_files import read_spectrum
from psi4pe.inference.analysis import Makers, refinement
from psi4pe.inference.evidence.combination import combine
from psi4pe.inference.run import Run, write_runs
from psi4pe.plumbing import store
from psi4pe.plumbing.provenance import derived_seed
from psi4pe.steps.effort import SamplingOptions
from psi4pe.steps.templates import member_template, read_template
from psi4pe.waveforms.template import Grid, Template

_KINDS = ("smooth", "median")
_Source = Annotated[dict[str, float], "The source's parameters, under bilby's names, with its snr."]
_Catalogue = Annotated[Path, "The modes of the whole catalogue, from the step convert."]
_NoiseSeed = Annotated[Count, "Of the Gaussian noise."]


def _placed(network: Network, template: Template, source: Mapping[str, float]) -> dict[str, float]:
    truth = {name: value for name, value in source.items() if name != "snr"}
    return truth | {"luminosity_distance": distance_for_snr(network, template, truth, source["snr"])}


def trial_calibration(
    data: DataFile, modes: SourceModes, numbers: Numbers, effort: SamplingOptions, output: Output
) -> None:
    """Fit sources that bilby draws from its own priors, in Gaussian noise, and rank the true values."""
    import bilby

    from psi4pe.inference.bilby_engine.priors import simulation_priors

    network = read_data(data)[0]
    template = read_template(modes, "psi4")
    runs = {}
    distributions = simulation_priors(effort.priors, network.gps)
    for number in numbers:
        bilby.core.utils.random.seed(derived_seed(effort.seed, "source", number))
        truth = {name: float(value) for name, value in distributions.sample().items()}
        injected = inject(network, template, truth, derived_seed(effort.seed, "noise", number))
        run = effort.on(injected).sampled(str(number), template)
        ranks = {name: float(np.mean(run.samples[name] < value)) for name, value in truth.items()}
        info = {"ranks": ranks, "snr": injected.optimal_snr(template, truth)}
        runs[str(number)] = replace(run, samples={}, info=info)
    write_runs(output, runs)


def trial_repeats(
    data: DataFile,
    modes: SourceModes,
    numbers: Numbers,
    effort: SamplingOptions,
    output: Output,
    source: Annotated[dict[str, float] | None, "Inject this in zero noise: bilby's parameters, with snr."] = None,
) -> None:
    """Repeat one analysis under many seeds, of the event itself or of an injection."""
    network = read_data(data)[0]
    template = read_template(modes, "psi4")
    analysis = effort.on(inject(network, template, _placed(network, template, source)) if source else network)
    write_runs(output, {str(number): analysis.sampled(str(number), template) for number in numbers})


def _survey_case(data: Path, modes: Path, members: Path, source: _Source, noise_seed: int) -> tuple[Network, Makers]:
    network = read_data(data)[0]
    template = read_template(modes, "h-no-filter")
    templates = {
        name: partial(member_template, each, "psi4", None) for name, each in store.load(members, "modes").items()
    }
    return inject(network, template, _placed(network, template, source), noise_seed), templates


def _summed(runs: Mapping[str, Run]) -> Run:
    return replace(combine(runs, dict.fromkeys(runs, 1.0), {}, 0), samples={}, info={})


def trial_surveys(
    data: DataFile, modes: SourceModes, members: _Catalogue, source: _Source, noise_seed: _NoiseSeed,
    numbers: Numbers, effort: SamplingOptions, output: Output,
) -> None:  # fmt: skip
    """Survey a catalogue on one injection, with the default settings and each number added to the seed."""
    network, templates = _survey_case(data, modes, members, source, noise_seed)
    survey = Survey()
    totals = {}
    for number in numbers:
        folder = effort.checkpoints and effort.checkpoints / str(number)
        analysis = replace(effort, seed=effort.seed + number, checkpoints=folder).on(network)
        runs = analysis.surveyed(templates, survey)
        levels = refinement(runs, [dict.fromkeys(runs, 1.0)], analysis.sampler, survey)
        totals[str(number)] = _summed(analysis.refined(runs, levels, templates))
    write_runs(output, totals)


def trial_full_runs(
    data: DataFile, modes: SourceModes, members: _Catalogue, source: _Source, noise_seed: _NoiseSeed,
    heavy_nlive: Annotated[Count, "Live points for members with over 1 % of the evidence."],
    effort: SamplingOptions, output: Output,
) -> None:  # fmt: skip
    """Sum the same evidence from a full run of every member."""
    network, templates = _survey_case(data, modes, members, source, noise_seed)
    analysis = effort.on(network)
    runs = {name: analysis.sampled(name, make()) for name, make in templates.items()}
    shares = combine(runs, dict.fromkeys(runs, 1.0), {}, 0).info["shares"]
    runs |= {n: analysis.sampled(n, templates[n](), heavy_nlive) for n, share in shares.items() if share > 0.01}
    write_runs(output, {"sum": _summed(runs)})


def trial_psd_estimates(
    event: EventFile, data: DataFile, modes: SourceModes, source: _Source,
    seconds: Annotated[Positive, "The length of the simulated data."],
    numbers: Numbers, effort: SamplingOptions, output: Output,
) -> None:  # fmt: skip
    """Fit one source in realisations of an event's noise, with the true PSDs and with each estimate."""
    from gwpy.timeseries import TimeSeries

    real = load(EventSettings, event)
    network = read_data(data)[0]
    runs = {}
    template = read_template(modes, "psi4")
    strain = read_template(modes, "h-no-filter")
    truth = _placed(network, template, source)
    low, high = real.frequency_band
    # The noise is made four times as long as it is used, so that it is not periodic, and wider than the band.
    grid = Grid(4.0 * seconds, network.grid.sampling_frequency, (0.5 * low, 1.1 * high))
    tables = [read_spectrum(real.psd[detector], detector) for detector in real.detectors]
    psd = np.array([np.interp(grid.frequencies, *table[table[:, 0] >= low].T) for table in tables])
    start = real.gps - seconds / 2
    silence = Network(real.detectors, real.gps, start, grid, np.zeros((len(psd), grid.size)), psd)
    variants = {"true": real} | {kind: real.model_copy(update={"psd": {}, "psd_estimate": kind}) for kind in _KINDS}
    for number in numbers:
        series = inject(silence, strain, truth, derived_seed(effort.seed, effort.label, number)).series
        strains = {
            detector: TimeSeries(values[: grid.size // 4], t0=start, sample_rate=grid.sampling_frequency)
            for detector, values in zip(real.detectors, series, strict=True)
        }
        for kind, variant in variants.items():
            conditioned, findings = from_series(variant, strains, dict.fromkeys(strains, f"realisation {number}"))
            run = replace(effort, label=kind).on(conditioned).sampled(f"{kind}-{number}", template)
            runs[f"{kind} {number}"] = replace(run, samples={}, info={"findings": findings})
    write_runs(output, runs)
