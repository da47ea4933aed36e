"""The three substitutions that turn a strain analysis into a ψ4 analysis.

They follow Calderón Bustillo et al., LIGO-P2200114, written in forms free of
cancellation. ``dt`` is the sampling interval of the detector data in seconds.
"""

import numpy as np

from psi4pe.plumbing.arrays import Array


def second_difference(series: Array, dt: float) -> Array:
    """Data: (x[m+1] − 2 x[m] + x[m−1]) / Δt², periodic along the last axis.

    Apply any window first; in that order the three substitutions are exact.
    """
    return ((np.roll(series, -1, -1) - series) - (series - np.roll(series, 1, -1))) / dt**2


def second_difference_response(frequencies: Array, dt: float) -> Array:
    """The factor by which ``second_difference`` scales a spectrum: −4 sin²(π f Δt) / Δt²."""
    return -((2 * np.sin(np.pi * frequencies * dt) / dt) ** 2)


def psi4_psd(psd: Array, frequencies: Array, dt: float) -> Array:
    """Noise: S(f) × 16 sin⁴(π f Δt) / Δt⁴.

    At f = 0 the difference keeps no information, so the result is infinite there.
    """
    factor = second_difference_response(frequencies, dt) ** 2
    return psd * np.where(factor > 0, factor, 1.0) + np.where(factor > 0, 0.0, np.inf)


def psi4_template(spectrum: Array, frequencies: Array, dt: float) -> Array:
    """Template: ψ̃4(f) × sinc²(f Δt), the spectrum of δ²h. Frequency is the last axis."""
    return spectrum * np.sinc(frequencies * dt) ** 2
