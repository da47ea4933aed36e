"""One waveform's inner products with the data and with itself, from which its likelihood follows."""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft

from psi4pe.detector.gates import lost_products
from psi4pe.detector.network import Network
from psi4pe.inference.likelihood.simd import LANES
from psi4pe.plumbing.arrays import Array, Real, spline_coefficients
from psi4pe.waveforms.modes import Index

# No two detectors, nor one and the Earth's centre, are further apart than this and half of it, in seconds.
CROSSING = 0.043
# The share of a waveform's power that its basis may leave out, times the squared SNR.
DROPPED = 0.01
_OVERSAMPLING = 3.2


class Products(NamedTuple):
    """Those of real basis functions at 1 Mpc. All are float32, and the basis is padded with zeros to whole vectors."""

    table: Array  # (detectors, times, basis): B-spline coefficients of ⟨d|e⟩
    gram: Array  # (detectors, basis, basis)
    lost: Array  # (gated detectors, times, basis, basis): B-spline coefficients of what gates take from it
    start: float  # the arrival time, from gps, of the table's second row
    step: float  # seconds between rows

    def padded(self, coefficients: Array) -> Array:
        """Return coefficients of the shape (modes, basis), padded as the basis is."""
        return np.pad(coefficients, [(0, 0), (0, self.gram.shape[1] - coefficients.shape[1])]).astype(np.complex64)


class Overlaps(NamedTuple):
    """The modes are combinations of the basis functions, in a frame whose z axis follows the radiation."""

    indices: tuple[Index, ...]
    coefficients: Array  # (modes, basis) complex64
    products: Products
    anchor: float  # where the leading modes fit best, as an arrival time at the first detector
    axis: tuple[float, float] = (0.0, 0.0)  # the azimuth and polar angle of the frame's z axis, in the model's frame
    reference: float = 0.0  # the M f at which any spins are defined


@dataclass(frozen=True)
class Correlator:
    """Correlates any waveform with the data.

    ``network`` has its loudest detector first. ``delays`` after that one, and ``snr``, are rough, from a search.
    """

    network: Network
    time_window: float
    delays: Real
    snr: float

    @property
    def reach(self) -> float:
        """The most seconds from gps at which a signal can arrive at any detector."""
        return self.time_window + CROSSING / 2

    @functools.cached_property
    def inspiral_power(self) -> Real:
        """An inspiral's squared SNR up to each frequency, in any units."""
        return np.cumsum(self.network.grid.frequencies ** (-7 / 3) * (self.network.whitener**2).sum(axis=0))

    def products(self, spectra: Array, gain: Real, origin: float) -> Products:
        """Return those of the functions whose complex64 ``spectra`` start at the band's lowest frequency.

        ``gain`` whitens them in each detector. Their time counts from ``origin``, in seconds after the peak.
        """
        network = self.network
        grid = self.network.grid
        count, width = spectra.shape
        bins = slice(grid.bins.start, grid.bins.start + width)
        rows = 2 * fft.next_fast_len(math.ceil(_OVERSAMPLING * bins.stop / 2), True)
        step = grid.duration / rows
        lead = origin + network.gps - network.start_time
        first = math.floor((lead - self.reach) / step) - 1
        times = math.ceil(2 * self.reach / step) + 5
        # Dividing by sinc⁴ turns samples of the overlap into its B-spline coefficients.
        filters = network.whitened[:, :width] * gain * (rows / 2 / np.sinc(grid.frequencies[:width] * step) ** 4)
        padded = LANES * math.ceil(count / LANES)
        table = np.zeros((len(gain), times, padded), np.float32)
        gram = np.zeros((len(gain), padded, padded), np.float32)
        products = np.zeros((count, rows // 2 + 1), np.complex64)
        conjugates = spectra.conj()
        for d, scale in enumerate(np.repeat(gain.astype(np.float32), 2, axis=1)):
            whitened = spectra.view(np.float32) * scale
            gram[d, :count, :count] = whitened @ whitened.T
            np.multiply(conjugates, filters[d].astype(np.complex64), out=products[:, bins])
            table[d, :, :count] = fft.irfft(products).take(range(first, first + times), axis=1, mode="wrap").T
        lost = np.zeros((len(network.gated), times, padded, padded), np.float32)
        for own, (d, directions) in zip(lost, network.gated.items(), strict=True):
            values = lost_products(directions, spectra * gain[d], bins.start, rows, first + np.arange(times))
            own[:, :count, :count] = spline_coefficients(values)[1:-1]
        return Products(table, gram, lost, (first + 1) * step - lead, step)

    def anchor(self, products: Products, powers: Array) -> float:
        """Return when the squared SNRs (detectors, times) have their highest sum, at the detectors' usual delays."""
        rows = np.arange(powers.shape[1])
        lags = self.delays / products.step
        total = np.sum([np.interp(rows + lag, rows, power) for lag, power in zip(lags, powers, strict=True)], axis=0)
        best = 1 + int(np.argmax(total[1:-1]))
        before, peak, after = total[best - 1 : best + 2]
        row = best + float(np.clip((after - before) / (2 * (2 * peak - before - after) + 1e-30), -0.5, 0.5))
        return products.start + products.step * (row - 1)
