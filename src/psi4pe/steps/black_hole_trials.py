"""The steps that validate the adaptive black-hole baseline. bilby's own source model makes every injection."""

from dataclasses import replace
from typing import Annotated

import numpy as np

from psi4pe.config.arguments import Baseline, Data, Output
from psi4pe.config.base import Count
from psi4pe.config.black_holes import BlackHoles
from psi4pe.detector.injection import gaussian_noise
from psi4pe.detector.network import Network, read_data
from psi4pe.inference.bilby_engine.reference import black_hole_signal
from psi4pe.plumbing import store


def _injected(network: Network, model: BlackHoles, source: dict[str, float], seed: int | None) -> tuple[Network, float]:
    """The data, and the signal's optimal SNR. Without a seed there is no noise."""
    signal = black_hole_signal(model, network, source)
    noise = 0.0 if seed is None else gaussian_noise(network, seed).series
    snr = float(np.linalg.norm(signal * network.whitener))
    return replace(network, series=noise + network.grid.to_time(signal)), snr


def inject_black_holes(
    data: Data,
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
    store.save(output, "data", {"injection": record(findings=[], inputs=meta["inputs"], truth=truth)})
