"""IMRPhenomTPHM's modes, from those in its co-precessing frame.

Three quarters of the time of ``SimInspiralChooseTDModes`` goes into rotating every mode twice at every sample, and
black holes spend most of theirs in that call. Here the two rotations are composed first, and only the five
co-precessing modes that the model has are turned.
"""

import functools
import math

import lal
import lalsimulation
import numpy as np

from psi4pe.plumbing.arrays import Array, Complex, Real
from psi4pe.waveforms.lal_modes import Binary, chosen_modes
from psi4pe.waveforms.modes import Index

MODEL = "imrphenomtphm"
_L_MAX = 5
_CO_PRECESSING = ((2, 1), *((ell, ell) for ell in range(2, _L_MAX + 1)))


def _spinors(alpha: Real, cos_beta: Real, gamma: Real) -> tuple[Complex, Complex]:
    """Return the rotation to the frame of the spins' reference time, at each sample, as two complex numbers."""
    cos_beta = np.clip(cos_beta, -1, 1)
    a = np.sqrt((1 + cos_beta) / 2) * np.exp(-0.5j * (alpha + gamma))
    b = np.sqrt((1 - cos_beta) / 2) * np.exp(0.5j * (alpha - gamma))
    # LAL sets γ to −α there, and at the first sample.
    reference = 1 + int(np.abs(alpha + gamma)[1:].argmin())
    first = a[reference]
    second = b[reference]
    return first.conjugate() * a + second.conjugate() * b, first * b - second * a


def _powers(values: Array, highest: int) -> Array:
    powers = np.empty((highest + 1, len(values)), complex)
    powers[0] = 1
    for exponent in range(highest):
        np.multiply(powers[exponent], values, out=powers[exponent + 1])
    return powers


def _turned(modes: dict[Index, Complex], a: Complex, b: Complex, l_max: int) -> dict[Index, Complex]:
    """Return every mode up to ``l_max`` after the rotations, by the last column of each Wigner matrix."""
    of_a = _powers(a, 2 * l_max)
    of_b = _powers(b, 2 * l_max)
    turned: dict[Index, Complex] = {}
    for ell in range(2, l_max + 1):
        orders = np.arange(-ell, ell + 1)
        factors = np.sqrt([math.comb(2 * ell, ell + m) for m in orders])[:, None]
        direct = factors * of_a[: 2 * ell + 1] * (of_b[2 * ell :: -1] * modes[ell, ell])
        mirrored = direct
        if ell == 2:  # the column before the last, for the (2,1) mode
            cubic = np.array([1, 3, 3, 1])[:, None] * of_a[:4] * (of_b[3::-1] * modes[2, 1])
            odd = np.zeros_like(direct)
            odd[:-1] += cubic * a.conj()
            odd[1:] -= cubic * b.conj()
            odd *= 2 / factors
            mirrored = direct - odd
            direct = direct + odd
        # The modes with m < 0 are the mirror images of these.
        values = direct + (-1.0) ** orders[:, None] * mirrored[::-1].conj()
        turned |= {(ell, int(m)): own for m, own in zip(orders, values, strict=True)}
    return turned


def modes_of(binary: Binary, l_max: int, end: float = 1e3) -> tuple[float, dict[Index, Complex]]:
    """Return the time of the first sample, and the modes up to ``end`` seconds after the peak.

    The reference must lie after the start.
    """
    first, alpha, cos_beta, gamma, _ = lalsimulation.SimIMRPhenomTPHM_CoprecModes(
        *binary.masses, *binary.spins, binary.distance, 0.0, binary.step, binary.start, binary.reference, 0.0,
        lal.CreateDict(), 0,
    )  # fmt: skip
    epoch = float(first.mode.epoch)
    kept = slice(math.ceil((end - epoch) / binary.step))
    modes = {index: lalsimulation.SphHarmTimeSeriesGetMode(first, *index).data.data[kept] for index in _CO_PRECESSING}
    a, b = _spinors(alpha.data.data[kept], cos_beta.data.data[kept], gamma.data.data[kept])
    return epoch, _turned(modes, a, b, min(l_max, _L_MAX))


@functools.cache
def agrees_with_lal() -> bool:
    """Return whether the installed LALSimulation has the conventions that are assumed here."""
    masses = 60 * lal.MSUN_SI, 40 * lal.MSUN_SI
    binary = Binary(masses, (0.3, 0.6, 0.1, -0.2, 0.4, 0.1), 100 * lal.MRSUN_SI, 1e-3, 25.0, 50.0)
    _, theirs = chosen_modes(binary, _L_MAX, lalsimulation.IMRPhenomTPHM)
    try:
        _, ours = modes_of(binary, _L_MAX)
    except (AttributeError, TypeError, ValueError):
        return False
    return ours.keys() == theirs.keys() and all(np.allclose(ours[each], theirs[each], 0, 1e-6) for each in ours)
