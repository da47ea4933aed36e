"""Signs that a simulation was read or cropped wrongly. Each finding starts with its check's name."""

from collections.abc import Mapping

import numpy as np

from psi4pe.waveforms.modes import Index, Modes
from psi4pe.waveforms.simulation import Series, tapered

# Mergers of compact objects peak at |r M ψ4| of 0.005 to 0.15, and radii are 30 M or more.
LOUDEST, _FAINTEST = 0.5, 0.002
_RINGDOWN_LEVEL = 0.05
_JUNK_LEVEL, JUNK_LENGTH = 0.01, 50.0


def peak_amplitude(series: Mapping[Index, Series]) -> float:
    """The largest finite |r M ψ4| of any single mode."""
    return max(float(np.abs(values[np.isfinite(values)]).max(initial=0)) for _, values in series.values())


def amplitude_findings(peak: float) -> list[str]:
    if peak > LOUDEST:
        return [
            f"radius-applied-twice: the peak |r M ψ4| of {peak:.3g} is more than any merger emits. If the "
            "extraction radius is in the amplitude twice, set scaled_by_radius: true or amplitude_scale: 1/r."
        ]
    if peak < _FAINTEST:
        return [
            f"radius-not-applied: the peak |r M ψ4| of {peak:.3g} is faint for a compact merger. If the files "
            "hold ψ4 and not r ψ4, set scaled_by_radius: false. Check mass too."
        ]
    return []


def crop_findings(modes: Modes, taper: float, first_light: float | None) -> list[str]:
    """``modes`` are cropped but not tapered. ``first_light`` is measured from the peak."""
    findings, peak = [], modes.amplitude.max()
    left = modes.amplitude[modes.times >= modes.times[-1] - max(taper, 10.0)].max() / peak
    if left > _RINGDOWN_LEVEL:
        findings.append(
            f"ends-before-ringdown: the signal is still at {left:.0%} of its peak when the template closes, "
            f"{modes.times[-1]:.0f} M after it. Raise after_peak, shorten taper, or run the simulation longer."
        )
    if first_light is not None:
        end = first_light + JUNK_LENGTH
        junk = tapered(modes, taper).amplitude[modes.times < end].max(initial=0) / peak
        if junk > _JUNK_LEVEL:
            remedy = f"Lower before_peak to {-end:.0f}." if end < -taper else "It overlaps the merger itself."
            findings.append(
                f"junk-radiation: the crop includes the first {JUNK_LENGTH:.0f} M of radiation from the initial "
                f"data, at up to {junk:.0%} of the peak. {remedy}"
            )
    return findings
