"""The steps that validate the adaptive black-hole baseline. bilby's own source model makes every injection."""

from dataclasses import replace
from typing import Annotated

import bilby
import numpy as np

from psi4pe.config.arguments import Baseline, DataFile, Numbers, Output
from psi4pe.config.base import Count
from psi4pe.config.black_holes import BlackHoleSettings
from psi4pe.detector.injection import gaussian_noise
from psi4pe.detector.network import Network, read_data
from psi4pe.inference.baseline.model import fit
from psi4pe.inference.bilby_engine.priors import black_hole_priors, simulation_priors
from psi4pe.inference.bilby_engine.reference import black_hole_signal
from psi4pe.inference.run import write_runs
from psi4pe.plumbing import store
from psi4pe.plumbing.provenance import derived_seed
from psi4pe.steps.effort import SamplingOptions

# Those that hardly depend on the frequency at which the spins are defined.
_RANKED = (
    "chirp_mass", "mass_ratio", "chi_eff", "chi_p", "a_1", "luminosity_distance", "theta_jn", "ra", "dec",
    "geocent_time",
)  # fmt: skip


def _with_derived(source: dict[str, float]) -> dict[str, float]:
    """By bilby's conversions, not ours."""
    conversion = bilby.gw.conversion
    found = conversion.generate_spin_parameters(
        conversion.generate_mass_parameters(source | {"reference_frequency": 20})
    )
    return {name: float(found[name]) for name in _RANKED}


def _injected(
    network: Network, model: BlackHoleSettings, source: dict[str, float], seed: int | None
) -> tuple[Network, float]:
    """The data, and the signal's optimal SNR. Without a seed there is no noise."""
    signal = black_hole_signal(model, network, source)
    noise = 0.0 if seed is None else gaussian_noise(network, seed).series
    snr = float(np.linalg.norm(signal * network.whitener))
    return replace(network, series=noise + network.grid.to_time(signal)), snr


def inject_black_holes(
    data: DataFile,
    black_holes: Baseline,
    source: Annotated[dict[str, float], "bilby's parameters but for the time and distance, with snr."],
    noise_seed: Annotated[Count | None, "Of the Gaussian noise; null for none."],
    output: Output,
) -> None:
    """Replace an event's data by a simulated black-hole merger, keeping its PSDs."""
    network, meta = read_data(data)
    truth = {name: value for name, value in source.items() if name != "snr"}
    truth |= {"geocent_time": network.gps, "luminosity_distance": 1000.0}
    truth["luminosity_distance"] *= _injected(network, black_holes, truth, None)[1] / source["snr"]
    record = _injected(network, black_holes, truth, noise_seed)[0].to_record
    known = {"truth": _with_derived(truth), "noise_seed": noise_seed}
    store.save(output, "data", {"injection": record(findings=[], inputs=meta["inputs"], **known)})


def trial_black_hole_calibration(
    data: DataFile, black_holes: Baseline, numbers: Numbers, effort: SamplingOptions, output: Output
) -> None:
    """Fit black holes that bilby draws from its own priors, in Gaussian noise, and rank the true values."""
    network = read_data(data)[0]
    runs = {}
    priors = simulation_priors(effort.priors, network.gps)
    priors.update(black_hole_priors(black_holes.mass_ratio_priors[0], black_holes.max_spin))
    for number in numbers:
        bilby.core.utils.random.seed(derived_seed(effort.seed, "black holes", number))
        source = {name: float(value) for name, value in priors.sample().items()}
        injected, snr = _injected(network, black_holes, source, derived_seed(effort.seed, "noise", number))
        own = replace(effort, label=str(number), checkpoints=effort.checkpoints and effort.checkpoints / str(number))
        run = next(iter(fit(own.on(injected), black_holes).values()))
        truth = _with_derived(source)
        ranks = {name: float(np.mean(run.samples[name] < truth[name])) for name in _RANKED}
        runs[str(number)] = replace(
            run, samples={}, info={"ranks": ranks, "snr": snr, "findings": run.info["findings"]}
        )
    write_runs(output, runs)
