"""What a cutoff costs, found without sampling.

If the true signal has the SNR ρ, a template with mismatch m loses ρ² (1 − (1 − m)²) / 2 in ln L,
and to first order as much in ln B. A filtered signal at the same distance has lost a share p of
its power, which lowers ln B by ρ² p / 2 even when the template matches it.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from psi4pe.detector.injection import distance_for_snr
from psi4pe.detector.network import Network, Parameters
from psi4pe.plumbing.arrays import Real
from psi4pe.waveforms.modes import Modes
from psi4pe.waveforms.template import Template

_ANGLES = ("theta_jn", "phase", "psi", "ra", "dec")
_MASS_FACTORS = np.geomspace(0.6, 1.7, 27)


@dataclass(frozen=True)
class Cost:
    cutoff: float
    lost_power: float
    mismatch: float  # best over time and mass, and over the angles if they were freed
    mass_shift: float  # of the best fit, as a fraction

    def template_loss(self, snr: float) -> float:
        """The fall in ln B when a filtered template fits the true signal."""
        return snr**2 * self.mismatch * (1 - self.mismatch / 2)

    def signal_loss(self, snr: float) -> float:
        """The fall in ln B when the signal itself is filtered."""
        return snr**2 * self.lost_power / 2

    def snr_for(self, shift: float) -> float:
        """The SNR above which a filtered template shifts ln B by more than ``shift``."""
        return math.sqrt(shift / self.template_loss(1)) if self.mismatch > 1e-12 else math.inf


def cost(modes: Modes, network: Network, source: Parameters, cutoff: float, *, free_angles: bool = False) -> Cost:
    """``network`` holds strain; only its PSDs are used. ``source`` needs no distance."""
    network = network.downsampled()
    exact = Template(modes)
    filtered = Template(modes, "h-ffi", cutoff)
    truth = {**source, "luminosity_distance": distance_for_snr(network, exact, source, 1.0)}
    signal = network.whitened_signal(exact, truth)

    def fit(parameters: Parameters) -> tuple[float, float]:
        """The best match over time, and the time shift that gives it."""
        template = network.whitened_signal(filtered, parameters)
        series = network.grid.to_time((signal * template.conj()).sum(axis=0)) * network.grid.duration / 2
        shift = (int(series.argmax()) + network.grid.size // 2) % network.grid.size - network.grid.size // 2
        return float(series.max() / (np.linalg.norm(template) or 1)), shift * network.grid.dt

    scan = [truth | {"total_mass": truth["total_mass"] * factor} for factor in (1.0, *_MASS_FACTORS)]
    start = max(scan, key=lambda parameters: fit(parameters)[0])
    start["geocent_time"] += fit(start)[1]
    units = {"total_mass": 0.02 * truth["total_mass"], "geocent_time": 5e-4} | dict.fromkeys(
        _ANGLES * free_angles, 0.05
    )

    def moved(offset: Real) -> dict[str, float]:
        return start | {
            name: start[name] + unit * step for (name, unit), step in zip(units.items(), offset, strict=True)
        }

    def mismatch(offset: Real) -> float:
        template = network.whitened_signal(filtered, moved(offset))
        return float(1 - np.vdot(template, signal).real / (np.linalg.norm(template) or 1))

    simplex = np.vstack([np.zeros(len(units)), np.eye(len(units))])
    options = {"initial_simplex": simplex, "xatol": 0.02, "fatol": 1e-7, "adaptive": True, "maxfev": 3000}
    best = minimize(mismatch, simplex[0], method="Nelder-Mead", options=options)
    at_truth = network.whitened_signal(filtered, truth)
    norm = float(np.linalg.norm(at_truth))
    least = min(float(best.fun), 1 - np.vdot(at_truth, signal).real / (norm or 1))
    return Cost(cutoff, max(0.0, 1 - norm**2), max(0.0, least), moved(best.x)["total_mass"] / truth["total_mass"] - 1)


def sweep(modes: Modes, network: Network, source: Parameters, cutoff: float) -> list[Cost]:
    """Costs over a range of cutoffs that includes ``cutoff``."""
    cutoffs = np.linspace(0.02, max(0.4, 1.2 * cutoff), 20)
    return [cost(modes, network, source, each) for each in sorted({*cutoffs.tolist(), cutoff})]
