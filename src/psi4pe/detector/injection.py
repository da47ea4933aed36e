"""Simulated data: a signal alone, or in Gaussian noise."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from psi4pe.detector.network import Network, Parameters
from psi4pe.errors import InputError
from psi4pe.waveforms.template import Template

# A source that must be nearer than this (1 kpc) to reach an SNR of one has no power in the band.
FAINTEST_REACH_MPC = 1e-3


class Injection(NamedTuple):
    """What is known of a simulated signal."""

    truth: dict[str, float]  # under bilby's names
    psi4_snr: float  # of the same source as Ψ4, which fixed its distance
    optimal_snr: float
    log_noise_evidence: float

    @classmethod
    def stored_in(cls, content: Mapping[str, Any]) -> "Injection | None":
        """Return the injection that a stored header describes, if it describes one."""
        if "psi4_snr" not in content:
            return None
        return cls(content["truth"], content["psi4_snr"], content["optimal_snr"], content["log_noise_evidence"])


def distance_for_snr(network: Network, template: Template, parameters: Parameters, snr: float) -> float:
    """The luminosity distance in Mpc at which the source has this optimal network SNR."""
    nearby = {**parameters, "luminosity_distance": 1.0}
    reach = network.optimal_snr(template, nearby)
    if not reach > FAINTEST_REACH_MPC:
        low, high = network.grid.band
        raise InputError(
            f"at a total mass of {parameters['total_mass']:g} solar masses the source has no power "
            f"between {low:g} and {high:g} Hz. Check its mass, its orientation and the band."
        )
    return reach / snr


def gaussian_noise(network: Network, seed: int) -> Network:
    """Strain noise with the network's PSD in the band. It is periodic, so it needs no window."""
    real, imaginary = np.random.default_rng(seed).normal(size=(2, *network.psd.shape))
    return replace(network, series=network.grid.to_time((real + 1j * imaginary) / network.whitener))


def inject(network: Network, template: Template, parameters: Parameters, noise_seed: int | None = None) -> Network:
    """Replace strain data by a signal, keeping the PSDs.

    One seed gives one noise realisation, whether the model is strain or its second difference.
    """
    if noise_seed is None:
        background = replace(network, series=np.zeros_like(network.series))
    else:
        background = gaussian_noise(network, noise_seed)
    background = background.matching(template)
    signal = background.grid.to_time(background.signal(template, parameters))
    return replace(background, series=background.series + signal)
