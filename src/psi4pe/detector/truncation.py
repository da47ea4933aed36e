"""What a crop costs in ln B, from the signal that would have come before and after it.

The part that is missing is not known, so it is modelled. Before the crop the signal is continued
as an inspiral, or as fading faster if it does so in the crop; after it, as a black hole's ringdown.
The power in the band follows from the amplitude and the frequency at each time.
"""

import numpy as np
from scipy.signal import hilbert

from psi4pe.arrays import Real
from psi4pe.detector.network import Network
from psi4pe.waveforms.modes import Modes
from psi4pe.waveforms.template import MEGAPARSEC_SECONDS, SOLAR_MASS_SECONDS, Template

# Noise scatters a loss in ln B by the root of twice itself. One is reported if it stands clear of
# that, or if it is this share of the signal and not negligible.
_CLEAR_LOSS, _SHARE, _NEGLIGIBLE_LOSS = 3.0, 0.01, 0.3
# To leading order an inspiral's frequency goes as |t|^(−3/8), and its strain as |t|^(−1/4).
_CHIRP, _STRAIN_GROWTH = 3 / 8, 1 / 4
_RINGDOWN_TIME = 11.5


def _level(modes: Modes, start: float, end: float) -> tuple[float, float]:
    """The r.m.s. amplitude and M ω between two times."""
    inside = (modes.times >= start) & (modes.times <= end)
    if inside.sum() < 3 or not modes.values[:, inside].any():
        return 0.0, 0.0
    values = modes.values[:, inside]
    power = float((np.abs(values) ** 2).sum(axis=0).mean())
    return power**0.5, float((np.abs(np.diff(values)) ** 2).sum(axis=0).mean() / power) ** 0.5 / modes.step


def missing_power(template: Template, network: Network, total_mass: float) -> tuple[float, float]:
    """The squared SNR that the crop leaves out at its start and at its end, as shares of the template's."""
    modes, grid, mass = template.modes, network.grid, total_mass * SOLAR_MASS_SECONDS
    weight = (network.matching(template).whitener ** 2).sum(axis=0)
    whole = float((np.abs(template.spectra(total_mass, grid)) ** 2 @ weight).sum())
    weight *= template.gain(total_mass, grid) ** 2
    parts = np.concatenate([modes.values.real, modes.values.imag])
    envelope = np.sqrt((np.abs(hilbert(parts)) ** 2).sum(axis=0) / 2)

    def share(times: Real, amplitude: Real, omega: Real) -> float:
        lacking = np.maximum(amplitude - np.interp(times, modes.times, envelope, left=0, right=0), 0)
        seen = np.interp(omega / (2 * np.pi * mass), grid.frequencies, weight, left=0, right=0)
        power = np.trapezoid(lacking**2 * seen, times) * grid.duration / (2 * mass * MEGAPARSEC_SECONDS**2)
        return float(power / whole) if whole else 0.0

    first, last = modes.times[[0, -1]]
    (early, omega), (later, later_omega) = (
        _level(modes, 0.7 * first, 0.45 * first),
        _level(modes, 0.45 * first, 0.2 * first),
    )
    before = after = 0.0
    # A frequency that is not rising towards the peak's belongs to noise or to a burst, not to an inspiral.
    if early and later and omega < 1.1 * later_omega:
        slowest = _STRAIN_GROWTH + (2 * _CHIRP if modes.quantity == "psi4" else 0)
        fading = max(slowest, np.log(later / early) / np.log(0.575 / 0.325))
        ago = np.geomspace(max(1.0, (network.gps - network.start_time) / (-0.575 * first * mass)), 1.0, 400)
        before = share(0.575 * first * ago, early * ago**-fading, omega * ago**-_CHIRP)
    ringing, omega = _level(modes, 0.0, min(0.4 * last, _RINGDOWN_TIME))
    if ringing:
        times = np.linspace(0.5 * last, 0.5 * last + 10 * _RINGDOWN_TIME, 200)
        decay = 2 * np.exp(-times / _RINGDOWN_TIME) / (1 + np.exp(-2 * times / _RINGDOWN_TIME))
        after = share(times, ringing * decay, np.full(len(times), omega))
    return before, after


def crop_findings(template: Template, network: Network, total_mass: float, log_likelihood: float) -> list[str]:
    """``log_likelihood`` is the best fit's, which is half its squared SNR."""
    findings = []
    texts = (
        (
            "starts-in-band",
            "is already in the band when the template starts",
            "Raise before_peak, if the run allows.",
        ),
        ("ends-in-band", "is still ringing when the template ends", "Raise after_peak, or shorten taper."),
    )
    for (name, what, remedy), share in zip(texts, missing_power(template, network, total_mass), strict=True):
        loss = share * log_likelihood
        if loss > (_NEGLIGIBLE_LOSS if share > _SHARE else _CLEAR_LOSS):
            findings.append(
                f"{name}: the crop costs roughly {loss:.{0 if loss > 3 else 1}f} in ln B, which is not in the error. "
                f"At {total_mass:.0f} solar masses the signal {what}, and about {share:.1%} of its power is "
                f"missing. {remedy}"
            )
    return findings
