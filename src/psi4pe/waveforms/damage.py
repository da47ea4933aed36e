"""Runs as they really end: in NaN, in a blow-up, or with junk that is louder than the merger."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from psi4pe.errors import Finding, InputError
from psi4pe.plumbing.arrays import Real
from psi4pe.waveforms.modes import Index
from psi4pe.waveforms.plausibility import JUNK_LENGTH, LOUDEST
from psi4pe.waveforms.simulation import Series, total_power, with_mirror_modes

# The envelope is the largest amplitude within this many M either side, which bridges the zeros of a head-on collision.
_BRIDGE = 5.0
# A burst is over once the envelope is down to this share of it, and two bursts are apart at the second.
_OVER = 0.5
_APART = 0.2
# No merger grows by the first factor in the second's M. Nor does one end above LOUDEST, at the third times its burst.
_STEEP = 100.0
_STEEP_TIME = 10.0
_RUNAWAY = 10.0
# Not even a radius applied twice gives this amplitude, so it is a crash whatever follows it.
_ABSURD = 1e4
# A burst after the junk is taken for the merger from the first share of the junk, and mentioned from the second.
_MERGER = 0.1
_NOTABLE = 0.02
# Before light arrives, by this many M, a run is silent; if it is not, its times do not start with the simulation.
_LEAD = 30.0
_SILENT = 0.01


class Mended(NamedTuple):
    series: dict[Index, Series]
    findings: list[Finding]
    causes: list[str]  # why there is less output than the files seem to hold


def _between(series: Mapping[Index, Series], start: float, end: float) -> dict[Index, Series]:
    kept = {index: (mode.times >= start) & (mode.times <= end) for index, mode in series.items()}
    for index in (index for index in series if kept[index].sum() < 8):
        raise InputError(f"mode {index} has no output in the usable part of the run. Leave it out with l_max or modes.")
    return {index: Series(times[kept[index]], values[kept[index]]) for index, (times, values) in series.items()}


def _without_nan_tail(series: Mapping[Index, Series]) -> tuple[dict[Index, Series], float | None]:
    ends = {index: int(np.flatnonzero(np.isfinite(mode.values)).max(initial=-1)) + 1 for index, mode in series.items()}
    lost = {index: float(series[index].times[end]) for index, end in ends.items() if end < len(series[index].times)}
    for index in (index for index in lost if ends[index] < 8):
        subject = "the run" if len(lost) == len(series) else f"mode {index}"
        raise InputError(f"{subject} is NaN from t = {lost[index]:g} M to its end, so it holds nothing to use.")
    trimmed = {index: Series(times[: ends[index]], values[: ends[index]]) for index, (times, values) in series.items()}
    return trimmed, min(lost.values(), default=None)


def _blow_up(times: Real, amplitude: Real, envelope: Real, junk_end: float) -> tuple[int, int] | None:
    """The last sound sample, and the one at which the run outgrows its burst; if it ends in runaway growth."""
    record = np.maximum.accumulate(np.where(times > junk_end, amplitude, 0))
    end = int(amplitude.argmax()) if amplitude.max() > _ABSURD else len(times) - 1
    found = None
    # What follows a blow-up may be erratic, with dips of its own, so it is peeled off from the end.
    while len(dips := np.flatnonzero((envelope[:end] < _OVER * record[:end]) & (record[:end] < envelope[end]))):
        dip = int(dips[-1])
        final = envelope[end]
        earlier = envelope[max(0, np.searchsorted(times, times[end] - _STEEP_TIME - _BRIDGE) - 1)]
        if final < _STEEP * earlier and final < max(LOUDEST, _RUNAWAY * record[dip]):
            break
        burst = int(np.argmax(record >= record[dip]))
        quiet = envelope[burst : dip + 1] <= max(1.5 * envelope[burst : dip + 1].min(), 1e-3 * record[dip])
        end = burst + int(np.flatnonzero(quiet)[-1])
        found = end, dip + int(np.argmax(amplitude[dip:] > record[dip]))
    return found


def _later_burst(times: Real, amplitude: Real, envelope: Real, first_light: float) -> tuple[int, int] | None:
    """The quiet before a separate, later burst, and its peak; if the loudest moment lies in the junk."""
    top = int(amplitude.argmax())
    is_lit = amplitude[times < first_light - _LEAD].max(initial=0) > _SILENT * amplitude[top]
    if times[top] > first_light + JUNK_LENGTH or is_lit:
        return None
    lull = np.minimum.accumulate(envelope[top:])
    heights = np.where(
        (lull < _APART * amplitude[top:]) & (times[top:] > first_light + JUNK_LENGTH), amplitude[top:], 0
    )
    peak = top + int(heights.argmax())
    if heights.max() < _NOTABLE * amplitude[top] or envelope[peak:].min() > _OVER * amplitude[peak]:
        return None
    return top + int(np.argmax(envelope[top:] <= max(1.5 * lull[peak - top], 0.01 * amplitude[peak]))), peak


def mended(series: Mapping[Index, Series], first_light: float) -> Mended:
    """Without what comes after a crash, and without junk that would be taken for the peak."""
    series, nan_from = _without_nan_tail(series)
    times, power = total_power(with_mirror_modes(series))
    amplitude = np.sqrt(power)
    causes = []
    envelope = maximum_filter1d(amplitude, min(len(times), 2 * int(_BRIDGE / np.median(np.diff(times))) + 1))
    nan = "" if nan_from is None else f"is NaN from t = {nan_from:g} M"
    crash = _blow_up(times, amplitude, envelope, first_light + JUNK_LENGTH)
    if crash:
        end = crash[0]
        when = times[crash[1]]
        causes.append(
            f"the run blew up near t = {when:.0f} M{nan and ' and '}{nan}, and is used up to {times[end]:.0f} M"
        )
        series = _between(series, -np.inf, times[end])
        times = times[: end + 1]
        amplitude = amplitude[: end + 1]
        envelope = envelope[: end + 1]
    elif nan:
        causes.append(f"the run {nan}")
    later = _later_burst(times, amplitude, envelope, first_light)
    if causes and not later and times[amplitude.argmax()] < first_light + JUNK_LENGTH:
        causes[0] += ", with nothing louder than its junk before that"
    findings = [Finding("blew-up", f"{cause}. What comes before a crash may be spoilt too.") for cause in causes]
    if amplitude.any() and times[top := amplitude.argmax()] > times[-1] - _BRIDGE:
        causes.append(
            f"the run is loudest at its very end, t = {times[top]:.0f} M, so it stopped before its merger or blew up. "
            "To use an earlier burst, set time_range"
        )
    elif later:
        quiet = times[later[0]]
        peak = times[later[1]]
        share = amplitude[later[1]] / amplitude.max()
        if share < _MERGER:
            taken = "first"
            other = f"[{quiet:.0f}, {times[-1]:.0f}]"
        else:
            taken = "later one"
            other = f"[{times[0]:.0f}, {quiet:.0f}]"
            causes.append(f"the junk before t = {quiet:.0f} M is louder than the merger, and is left out")
            series = _between(series, quiet, np.inf)
        text = (
            f"the loudest moment, t = {times[amplitude.argmax()]:.0f} M, lies in the junk from the initial data, and a "
            f"burst at t = {peak:.0f} M reaches {share:.0%} of it. The {taken} is taken for the merger. For the other, "
            f"set time_range: {other}."
        )
        findings.append(Finding("two-peaks", text))
    return Mended(dict(series), findings, causes)
