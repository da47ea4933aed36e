"""What GWOSC says of its own data: flags for each second, and the band that a release is good for."""

import json
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import h5py
import numpy as np

from psi4pe.config.event import EventSettings
from psi4pe.detector.dropouts import runs_of
from psi4pe.detector.segment import segment_span
from psi4pe.errors import Finding, InputError
from psi4pe.plumbing.hdf5 import as_text

# The bits of the two masks from the lowest, for files that do not name them. A bit that is set means all is well.
_QUALITY_BITS = ("DATA", "CBC_CAT1", "CBC_CAT2", "CBC_CAT3", "BURST_CAT1", "BURST_CAT2", "BURST_CAT3")
_INJECTION_BITS = ("NO_CBC_HW_INJ", "NO_BURST_HW_INJ", "NO_DETCHAR_HW_INJ")
# Continuous and stochastic injections last for months, and are too faint to matter in seconds.
_INJECTIONS = dict(zip(_INJECTION_BITS, ("compact-binary", "burst", "detector-characterisation"), strict=True))
_VETOES = ("DATA", "CBC_CAT1")
# The band, in Hz, in which each real detector's releases are calibrated. LIGO's and Virgo's go higher than any merger.
VALID_BANDS = {
    "H1": (10.0, math.inf),
    "L1": (10.0, math.inf),
    "V1": (10.0, math.inf),
    "K1": (30.0, 1500.0),
    "G1": (40.0, 1620.0),
}
_FILTERED_FROM = {4096.0: 1700.0}


class Flag(NamedTuple):
    """GPS times at which the bit called ``name`` is not set."""

    name: str
    start: float
    end: float


def mask_flags(mask: Any, first: float, step: float, of_injections: bool, names: Sequence[str] = ()) -> list[Flag]:
    """Return the flags of a bit mask that starts at the GPS time ``first``. ``names`` are its bits', lowest first."""
    bits = np.nan_to_num(np.ravel(mask)).astype(np.int64)
    if not names:
        names = _INJECTION_BITS if of_injections else _QUALITY_BITS
    flags = []
    for bit, name in enumerate(names):
        if name not in (*_QUALITY_BITS, *_INJECTION_BITS):
            continue
        is_unset = (bits >> bit) & 1 == 0
        for run in runs_of(is_unset):
            flags.append(Flag(name, float(first + run.start * step), float(first + run.stop * step)))
    return flags


def hdf5_flags(content: h5py.File) -> list[Flag]:
    """Return the flags of one of GWOSC's files, or of strain that was fetched from them."""
    flags = []
    if "sources" in content.attrs:
        for stored in content.attrs.get("flags", ()):
            flags.append(Flag(*json.loads(stored)))
    for stem in ("quality/simple/DQ", "quality/injections/Inj"):
        mask = content.get(f"{stem}mask")
        if mask is not None and "strain/Strain" in content:
            names = [as_text(name) for name in content.get(f"{stem}Shortnames", ())]
            first = mask.attrs.get("Xstart", content["strain/Strain"].attrs["Xstart"])
            flags += mask_flags(mask[()], first, mask.attrs.get("Xspacing", 1.0), "Inj" in stem, names)
    return flags


def _reaches_likelihood(flag: Flag, event: EventSettings, detector: str) -> bool:
    """Return whether part of a flag lies in the segment and no gate covers that part."""
    first, last = segment_span(event)
    if flag.start >= last or flag.end <= first:
        return False
    for gate_start, gate_end in event.gates.get(detector, ()):
        if gate_start <= max(flag.start, first) and gate_end >= min(flag.end, last):
            return False
    return True


def _times(flags: Sequence[Flag]) -> str:
    return f"from GPS {min(flag.start for flag in flags):.0f} to {max(flag.end for flag in flags):.0f}"


def flag_findings(event: EventSettings, detector: str, flags: Sequence[Flag]) -> list[Finding]:
    """Return warnings on the flags in the segment that no gate covers. A veto is refused."""
    findings = []
    inside = [flag for flag in flags if _reaches_likelihood(flag, event, detector)]
    failed = [flag for flag in inside if flag.name in _QUALITY_BITS]
    if failed:
        names = ", ".join(dict.fromkeys(flag.name for flag in failed))
        text = f"GWOSC's quality mask flags the {detector} data {_times(failed)}, inside the segment: they fail {names}"
        if event.check_quality and any(flag.name in _VETOES for flag in failed):
            raise InputError(
                f"{text}, so they are not fit for analysis. Move the segment's ends with duration and post_trigger, "
                f"gate that time, or leave {detector} out. To go on regardless, set check_quality: false."
            )
        findings.append(Finding("flagged-data", f"{text}. A disturbance there could pass for a signal."))
    injected = [flag for flag in inside if flag.name in _INJECTIONS]
    if injected:
        kinds = " and a ".join(dict.fromkeys(_INJECTIONS[flag.name] for flag in injected))
        findings.append(
            Finding(
                "hardware-injection",
                f"GWOSC's mask flags a {kinds} hardware injection in {detector} {_times(injected)}, "
                "inside the segment. A signal there is simulated, not astrophysical.",
            )
        )
    return findings


def without_vetoed(strain: Any, event: EventSettings, flags: Sequence[Flag]) -> Any:
    """Return a gwpy series with its vetoed data outside the segment set to NaN, which no estimate of the PSD uses."""
    vetoes = [flag for flag in flags if flag.name in _VETOES]
    if not (event.check_quality and vetoes):
        return strain
    first, last = segment_span(event)
    times = strain.times.value
    outside = (times < first - strain.dt.value) | (times > last + strain.dt.value)
    for flag in vetoes:
        strain.value[(times >= flag.start) & (times < flag.end) & outside] = np.nan
    return strain


def band_findings(event: EventSettings, detector: str, rate: float) -> list[Finding]:
    """A warning for each end of the band that lies outside what a real detector's releases are good for."""
    if detector not in VALID_BANDS:
        return []
    low, high = event.frequency_band
    lowest, highest = VALID_BANDS[detector]
    filtered_from = _FILTERED_FROM.get(rate, math.inf)
    findings = []
    if low < lowest:
        findings.append(
            Finding(
                "outside-release",
                f"the band starts at {low:g} Hz, but no release of {detector} data is calibrated below "
                f"{lowest:g} Hz. Raise the start of frequency_band.",
            )
        )
    if high > highest:
        findings.append(
            Finding(
                "outside-release",
                f"the band reaches {high:g} Hz, but {detector} data are valid only up to {highest:g} Hz. "
                "Lower the end of frequency_band.",
            )
        )
    elif high > filtered_from:
        findings.append(
            Finding(
                "outside-release",
                f"the band reaches {high:g} Hz, but GWOSC's {detector} files at {rate:g} Hz are filtered "
                f"above about {filtered_from:g} Hz. Lower the end of frequency_band, or use the files at 16384 Hz.",
            )
        )
    return findings
