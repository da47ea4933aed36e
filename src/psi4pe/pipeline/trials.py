"""The sampling jobs of the validation."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from psi4pe.config.black_holes import BlackHoles
from psi4pe.config.settings import Priors, Sampler, Survey
from psi4pe.detector.injection import distance_for_snr, inject
from psi4pe.inference.members import Analysis
from psi4pe.pipeline import sample
from psi4pe.pipeline.inject import read_template
from psi4pe.pipeline.products import read_data, write_runs
from psi4pe.provenance import derived_seed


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

    from psi4pe.inference.bilby_priors import simulation_priors

    network, template, runs = read_data(data)[0], read_template(modes, "psi4"), {}
    distributions = simulation_priors(priors, network.gps)
    for number in numbers:
        bilby.core.utils.random.seed(derived_seed(sampler.seed, "source", number))
        truth = {name: float(value) for name, value in distributions.sample().items()}
        injected = inject(network, template, truth, derived_seed(sampler.seed, "noise", number))
        run = Analysis(injected, priors, sampler, "calibration", **saving).full(str(number), template)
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
    write_runs(output, {str(number): analysis.full(str(number), template) for number in numbers})


def black_holes_by_bilby(output: Path, numbers: Sequence[int], baseline: BlackHoles, **rest: Any) -> None:
    sample.sample_black_holes(
        output, baseline=baseline, mass_ratio=baseline.mass_ratio_priors[numbers[0]], label="routes", **rest
    )


def black_holes_by_draws(output: Path, **rest: Any) -> None:
    sample.sample_draws(output, survey=Survey(nlive=256), label="routes", **rest)
