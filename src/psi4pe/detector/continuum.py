"""The rough shape of a detector's noise, without its lines and glitches, from a few seconds of strain."""

from typing import Any, NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import median_filter

from psi4pe.detector.dropouts import constant_runs
from psi4pe.plumbing.arrays import Real

# Every release keeps the noise from here up, though none is calibrated below 10 Hz.
_LOWEST_HZ = 8.7
_BANDS_PER_OCTAVE = 6
HALF_BAND = 2 ** (0.5 / _BANDS_PER_OCTAVE)  # from a band's middle to its top, as a factor
_PIECE_SECONDS = 2.0
_REACH_SECONDS = 16.0
# A low quantile passes under a forest of lines.
_QUANTILE = 0.35
# A line stands this many times above the median of so many bins.
_LINE_HEIGHT = 6.0
_LINE_BINS = 33
# In Hz. Those near 306 Hz are left out, since bilby's default design curve has them too.
_VIOLIN_LINES = ((299.0, 303.5), (314.0, 316.0))
# A sheer edge leaves no more than the window's leakage, 2 Hz below it.
_LEAKAGE = 1e-5


class Continuum(NamedTuple):
    frequencies: Real  # the middles of bands that are even in ln f, in Hz
    psd: Real  # one-sided, per Hz
    bin_frequencies: Real  # the spectrum that the bands come from, in steps of 0.5 Hz
    bin_psd: Real

    def between(self, low: float, high: float) -> Real:
        """The PSD in the bands whose middles lie from ``low`` to ``high``."""
        return self.psd[(self.frequencies >= low) & (self.frequencies <= high)]

    def level(self, low: float, high: float) -> float:
        """The median PSD of the bins from ``low`` to ``high``."""
        return float(np.median(self.bin_psd[(self.bin_frequencies >= low) & (self.bin_frequencies <= high)]))

    def is_real_ligo_noise(self) -> bool:
        """Whether the spectrum has a violin line of LIGO's beam splitters."""
        lines = self.bin_frequencies[self.bin_psd > _LINE_HEIGHT * median_filter(self.bin_psd, _LINE_BINS)]
        return any(((lines >= low) & (lines <= high)).any() for low, high in _VIOLIN_LINES)

    def starts_at(self, frequency: float) -> bool:
        """Whether there is noise from ``frequency`` up and none just below, as in noise simulated from there."""
        below = self.level(frequency - 2.5, frequency - 1.5)
        return below < _LEAKAGE * self.level(frequency, frequency + 2)


def _periodograms(strain: Any, gps: float) -> tuple[Real, Real]:
    """Frequencies, and a row of powers for each piece near ``gps`` that has no gap."""
    rate = float(strain.sample_rate.value)
    middle = round((gps - float(strain.t0.value)) * rate)
    reach = round(_REACH_SECONDS * rate)
    values = strain.value[max(0, middle - reach) : middle + reach]
    unusable = ~np.isfinite(values)
    for run in constant_runs(values, rate):
        unusable[run] = True

    size = round(_PIECE_SECONDS * rate)
    window = np.blackman(size)
    rows = []
    for start in range(0, len(values) - size + 1, size // 4):
        if not unusable[start : start + size].any():
            piece = values[start : start + size]
            rows.append(np.abs(fft.rfft((piece - piece.mean()) * window)) ** 2)
    return fft.rfftfreq(size, 1 / rate), np.array(rows) * 2 / (rate * (window @ window))


def continuum_of(strain: Any, gps: float, edge: float) -> Continuum | None:
    """The continuum of a gwpy series round ``gps``, or None if it has no two seconds without a gap.

    One of its bands starts at ``edge``, in Hz.
    """
    frequencies, powers = _periodograms(strain, gps)
    if not len(powers) or frequencies[-1] < 4 * _LOWEST_HZ:
        return None
    typical = np.median(powers, axis=0) / np.log(2)
    first, last = _BANDS_PER_OCTAVE * np.log2(np.array([_LOWEST_HZ, frequencies[-1]]) / edge)
    edges = edge * 2 ** (np.arange(np.ceil(first), last + 1e-9) / _BANDS_PER_OCTAVE)
    bands = np.split(typical, np.searchsorted(frequencies, edges))[1:-1]
    psd = np.array([np.quantile(band, _QUANTILE) for band in bands])
    return Continuum(np.sqrt(edges[1:] * edges[:-1]), np.maximum(psd, 1e-300), frequencies, typical)
