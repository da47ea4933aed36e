"""How an evidence moves with the calibration: posterior samples are weighed again under each response curve."""

import math
from collections.abc import Callable

import numpy as np

from psi4pe.detector.calibration import recalibrated
from psi4pe.detector.network import Network
from psi4pe.inference.checks.records import Shift
from psi4pe.inference.likelihood.distance import DistanceTables
from psi4pe.plumbing.arrays import Complex, Real

# With a larger r.m.s. error than this the weights have degenerated, and fewer curves are each measured afresh.
_WORST_ERROR = 0.15
_FRESH_CURVES = 12

# Gives the change of ln B on other data, its error, and whether that took a fresh run.
Measure = Callable[[Network], tuple[float, float, bool]]


class Recalibrator:
    """Finds ln L of signals under each correction of the data. Dividing the signals by it comes to the same."""

    def __init__(self, network: Network, corrections: Complex, distances: DistanceTables):
        self._network = network
        self._distances = distances
        self._responses = 1 / np.concatenate([np.ones((1, *network.psd.shape)), corrections])
        count = len(self._responses)
        self._filters = (self._responses * network.whitened.conj()).reshape(count, -1)
        self._gains = (np.abs(self._responses) ** 2).reshape(count, -1)

    def log_ratios(self, signals: Complex) -> Real:
        """Return the change of each signal's distance-marginalised ln L, shape (signals, curves).

        ``signals`` are spectra at 1 Mpc, shape (signals, detectors, frequencies).
        """
        whitened = signals * self._network.whitener
        flat = whitened.reshape(len(signals), -1)
        overlaps = (flat @ self._filters.T).real
        norms = np.abs(flat) ** 2 @ self._gains.T
        for row, directions in self._network.gated.items():
            for curve, response in enumerate(self._responses[:, row]):
                hidden = ((whitened[:, row] * response) @ directions.conj().T).real
                norms[:, curve] -= (hidden**2).sum(axis=1)
        sigma = np.sqrt(np.maximum(norms, 1e-20))
        values = self._distances.log_likelihood("comoving", (overlaps / sigma).ravel(), np.log(sigma).ravel())
        values = values.reshape(norms.shape)
        return values[:, 1:] - values[:, :1]


def mean_ratios(log_ratios: Real) -> tuple[Real, Real]:
    """Return ln of the mean over the first axis, and its error."""
    total = np.logaddexp.reduce(log_ratios)
    errors = np.linalg.norm(np.exp(log_ratios - total) - 1 / len(log_ratios), axis=0)
    return total - math.log(len(log_ratios)), errors


def root_mean_square(values: Real) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def curve_name(curve: int) -> str:
    return f"curve {curve + 1}"


def _shift(curve: int, value: float, error: float, rerun: bool = False) -> Shift:
    name = curve_name(curve)
    return Shift(term="calibration", name=name, description=name, value=value, error=error, rerun=rerun)


def calibration_shifts(log_ratios: Real, network: Network, corrections: Complex, afresh: Measure | None) -> list[Shift]:
    """Return a shift for each curve, from these ratios of posterior samples.

    If they have degenerated, return those of the first few curves as measured ``afresh``, or else none.
    """
    values, errors = mean_ratios(log_ratios)
    if root_mean_square(errors) < _WORST_ERROR:
        return [_shift(curve, value, error) for curve, (value, error) in enumerate(zip(values, errors, strict=True))]
    if afresh is None:
        return []
    return [_shift(n, *afresh(recalibrated(network, each))) for n, each in enumerate(corrections[:_FRESH_CURVES])]
