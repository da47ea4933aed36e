"""One binary's inner products with the data and with itself, from which its likelihood follows."""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft

from psi4pe.config.black_holes import BlackHoleSettings
from psi4pe.detector.gates import lost_products
from psi4pe.detector.network import Network
from psi4pe.inference.likelihood.simd import LANES
from psi4pe.plumbing.arrays import Array, Complex, Real, spline_coefficients
from psi4pe.waveforms import black_holes
from psi4pe.waveforms.modes import Index, Modes
from psi4pe.waveforms.template import MEGAPARSEC_SECONDS, SOLAR_MASS_SECONDS

# No two detectors, nor one and the Earth's centre, are further apart than this and half of it, in seconds.
CROSSING = 0.043
# The share of an inspiral's squared SNR that may come before the template is whole.
_EARLY_SHARE = 2e-4
# The share of ∫|ḣ|² that the basis may leave out, times the squared SNR.
_DROPPED = 0.01
_OVERSAMPLING = 3.2
# The M ω up to which the ringdown is strong, and that beyond which a signal has nothing.
_RINGING = 1.3
_SILENT = 3.0
_STEP_SECONDS = 1 / 1024
_FINEST_STEP = 0.5


class Overlaps(NamedTuple):
    """The modes are combinations of real basis functions, in a frame whose z axis follows the radiation."""

    indices: tuple[Index, ...]
    coefficients: Array  # (modes, basis) complex64
    table: Array  # (detectors, times, basis) float32: B-spline coefficients of ⟨d|e⟩ at 1 Mpc
    gram: Array  # (detectors, basis, basis) float32
    lost: Array  # (gated detectors, times, basis, basis) float32: B-spline coefficients of what gates take from it
    start: float  # the arrival time, from gps, of the table's second row
    step: float  # seconds between rows
    anchor: float  # where the leading modes fit best, as an arrival time at the first detector
    axis: tuple[float, float]  # the azimuth and polar angle of the frame's z axis, in the model's frame
    reference: float  # the M f at which the spins are defined


@functools.cache
def _angular_momentum(l_max: int) -> tuple[tuple[Index, ...], Complex, Real, Complex]:
    """All modes up to l_max; the three operators on l = 2; and the eigenvalues and eigenvectors of L_y on all."""
    indices: tuple[Index, ...] = ()
    for ell in range(2, l_max + 1):
        indices += tuple((ell, m) for m in range(-ell, ell + 1))
    raising = np.diag([math.sqrt(ell * (ell + 1) - m * (m + 1)) for ell, m in indices[:-1]], -1)
    operators = np.array([(raising + raising.T) / 2, (raising - raising.T) / 2j, np.diag([m for _, m in indices])])
    return indices, operators[:, :5, :5], *np.linalg.eigh(operators[1])


def _in_radiation_frame(modes: Modes, mixing: Complex, whitened: Array) -> tuple[tuple[Index, ...], Array, Real]:
    """Turn z to the mean angular momentum of the l = 2 radiation in the band.

    Seen from there most binaries look alike, so one proposal for the inclination serves them all.
    """
    indices, operators, eigenvalues, vectors = _angular_momentum(modes.indices[-1][0])
    complete = np.zeros((len(indices), mixing.shape[1]), complex)
    complete[[ell * ell - 4 + ell + m for ell, m in modes.indices]] = mixing
    quadrupole = complete[:5].astype(np.complex64) @ whitened
    x, y, z = -np.einsum("aij,ji->a", operators, quadrupole @ quadrupole.conj().T).real
    azimuth = math.atan2(y, x)
    polar = math.atan2(math.hypot(x, y), z)
    complete *= np.exp(1j * azimuth * np.array([m for _, m in indices]))[:, None]
    turned = (vectors * np.exp(1j * polar * eigenvalues)) @ (vectors.conj().T @ complete)
    return indices, turned.astype(np.complex64), np.array([azimuth, polar])


def _basis(modes: Modes, dropped: float) -> tuple[Complex, Array]:
    """Coefficients (modes, basis) and real series (basis, times). Slopes count, as detectors favour the merger."""
    parts = np.concatenate([modes.values.real, modes.values.imag], dtype=np.float32)
    slopes = np.diff(parts).astype(float)
    power, vectors = np.linalg.eigh(slopes @ slopes.T)
    needed = max(2, int((np.cumsum(power) > dropped * power.sum()).sum()))
    vectors = vectors[:, ::-1][:, :needed]
    return vectors[: len(modes.indices)] + 1j * vectors[len(modes.indices) :], vectors.T.astype(np.float32) @ parts


@dataclass(frozen=True)
class Correlator:
    """Gives the overlaps of any binary.

    ``network`` has its loudest detector first. ``delays`` after that one, and ``snr``, are rough, from a search.
    """

    network: Network
    settings: BlackHoleSettings
    time_window: float
    delays: Real
    snr: float

    @property
    def reach(self) -> float:
        """The most seconds from gps at which a signal can arrive at any detector."""
        return self.time_window + CROSSING / 2

    @functools.cached_property
    def _inspiral_power(self) -> Real:
        return np.cumsum(self.network.grid.frequencies ** (-7 / 3) * (self.network.whitener**2).sum(axis=0))

    def modes(self, total_mass: float, mass_ratio: float, spins: Real, finer: int = 1) -> tuple[Modes, float]:
        """Return a binary's modes, and the M f at which its spins are defined.

        Their step divides the segment, so that a plain FFT gives the segment's own frequencies.
        """
        grid = self.network.grid
        seconds = total_mass * SOLAR_MASS_SECONDS
        power = self._inspiral_power
        early = _EARLY_SHARE * min(1.0, (30 / self.snr) ** 2) * np.interp(0.08 / seconds, grid.frequencies, power)
        # Higher modes enter the band before (2,2) does, and a loud signal shows them.
        lowest = float(np.interp(early, power, grid.frequencies) * np.interp(self.snr, [12, 24], [1, 0.75])) * seconds
        # The aliases of the ringdown must miss the band.
        step = 2 * math.pi / (min(2 * math.pi * grid.band[1] * seconds, _RINGING) + _RINGING)
        # IMRPhenomTPHM's ringdown is off by up to 2 % for each M of its step, so a loud one needs a fine step.
        step = min(step, max(_STEP_SECONDS / seconds * min(1.0, 25 / self.snr), _FINEST_STEP))
        if not black_holes.takes_coarse_steps(self.settings):
            step = min(step, 0.7)
        size = 2 * fft.next_fast_len(math.ceil(grid.duration / seconds / step / 2), real=True)
        step = grid.duration / seconds / size
        room = (self.network.gps - self.network.start_time - self.reach) / seconds
        return black_holes.modes_in_band(self.settings, mass_ratio, spins.ravel().tolist(), lowest, room, step / finer)

    def __call__(self, total_mass: float, mass_ratio: float, spins: Real) -> Overlaps:
        network = self.network
        grid = self.network.grid
        seconds = total_mass * SOLAR_MASS_SECONDS
        modes, reference = self.modes(total_mass, mass_ratio, spins)
        mixing, series = _basis(modes, _DROPPED / max(self.snr, 10) ** 2)
        size = round(grid.duration / (seconds * modes.step))
        count = len(series)
        top = min(grid.bins.stop, size // 2, math.ceil(_SILENT / (2 * math.pi * seconds) * grid.duration))
        bins = slice(grid.bins.start, max(top, grid.bins.start + 1))
        spectra = fft.rfft(series, size)[:, bins]
        width = bins.stop - bins.start
        gain = network.whitener[:, :width] * (seconds**2 * modes.step / MEGAPARSEC_SECONDS)

        rows = 2 * fft.next_fast_len(math.ceil(_OVERSAMPLING * bins.stop / 2), True)
        step = grid.duration / rows
        lead = modes.times[0] * seconds + network.gps - network.start_time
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

        loudness = np.linalg.norm(gain[:, ::4], axis=0).astype(np.float32)
        indices, turned, axis = _in_radiation_frame(modes, mixing, spectra[:, ::4] * loudness)
        coefficients = np.zeros((len(indices), padded), np.complex64)
        coefficients[:, :count] = turned
        start = (first + 1) * step - lead
        anchor = start + step * (self._best_row(coefficients, table, gram, step) - 1)
        return Overlaps(indices, coefficients, table, gram, lost, start, step, anchor, (axis[0], axis[1]), reference)

    def _best_row(self, coefficients: Array, table: Array, gram: Array, step: float) -> float:
        """Where the (2, ±2) modes have the most squared SNR, summed over the detectors at their usual delays."""
        leading = coefficients[4] + coefficients[0].conj()
        rows = np.arange(table.shape[1])
        norms = np.einsum("i,dij,j->d", leading.conj(), gram, leading).real + 1e-30
        powers = ((table @ leading.real) ** 2 + (table @ leading.imag) ** 2) / norms[:, None]
        shifted = [np.interp(rows + lag, rows, power) for lag, power in zip(self.delays / step, powers, strict=True)]
        total = np.sum(shifted, axis=0)
        best = 1 + int(np.argmax(total[1:-1]))
        before, peak, after = total[best - 1 : best + 2]
        return best + float(np.clip((after - before) / (2 * (2 * peak - before - after) + 1e-30), -0.5, 0.5))
