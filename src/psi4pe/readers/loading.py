"""From listings to modes in the package's convention: r M ψ4 = +r M ḧ against t/M, in LAL's polarisation basis."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from psi4pe.config.reading import MAX_ELL, Reading
from psi4pe.errors import InputError
from psi4pe.readers import pieces
from psi4pe.readers.listing import INFINITY, Listing
from psi4pe.waveforms import damage
from psi4pe.waveforms.modes import Index, Modes
from psi4pe.waveforms.simulation import Crop, Series, cropped, peak_time, with_mirror_modes


@dataclass(frozen=True)
class Output:
    """One run at one radius."""

    format: str
    radius: float
    mass: float
    series: dict[Index, Series]
    first_light: float  # the t/M at which radiation from the initial data reaches the radius
    files: list[Path]
    findings: list[str]
    extrapolated: dict[str, Any] | None = None  # from which radii, and by a polynomial of which order
    from_strain: bool = False
    causes: Sequence[str] = ()  # why there is less output than the files seem to hold
    spans: Mapping[Index, tuple[Path, Path]] = field(default_factory=dict)  # the files where each mode starts and ends

    def cropped(self, crop: Crop) -> Modes:
        """A crop that does not fit is explained by what happened to the run."""
        try:
            return cropped(self.series, crop)
        except InputError as error:
            reasons = [*self.causes, self._absent_at_peak() or str(error)]
            raise InputError("; ".join(reasons)) from None

    def _absent_at_peak(self) -> str | None:
        peak = peak_time(with_mirror_modes(self.series))
        for index, (times, _) in self.series.items():
            if not times[0] <= peak <= times[-1]:
                side, verb, when = (0, "starts", "after") if times[0] > peak else (-1, "ends", "before")
                return (
                    f"mode {index} {verb} at t = {times[side]:g} M, in {self.spans[index][side]}, {when} the peak at "
                    f"t = {peak:.0f} M. Leave that mode out with l_max or modes, or supply the rest of it."
                )
        return None


def radii(listings: Sequence[Listing]) -> list[float]:
    return sorted({radius for listing in listings for radius in listing.contents})


def nearest_radius(listings: Sequence[Listing], wanted: float | None) -> float:
    available, shown = radii(listings), ", ".join(f"{radius:g}" for radius in radii(listings))
    if listings[0].asymptotic and wanted in (None, INFINITY):
        if len(available) > 1:
            raise InputError(
                f"it holds a waveform at infinity from each of several radii. Set radius to one of {shown}."
            )
        return available[0]
    if available == [INFINITY] or (wanted is None and len(available) == 1) or wanted == available[-1]:
        return available[-1]
    nearest = min(available, key=lambda radius: abs(radius - (wanted or 0)))
    if wanted is None or not math.isclose(nearest, wanted, abs_tol=0.006):  # names keep two decimals
        problem = "it has several radii" if wanted is None else f"it has no radius {wanted:g}"
        raise InputError(f"{problem}. Set radius to one of {shown}{', or infinity' * (not listings[0].asymptotic)}.")
    return nearest


def _modes(listings: Sequence[Listing], radius: float, reading: Reading) -> set[Index]:
    present = {(ell, m) for listing in listings for ell, m in listing.contents.get(radius, ()) if abs(m) <= ell}
    chosen = {index for index in present if 2 <= index[0] <= (reading.l_max or MAX_ELL)}
    if reading.modes is not None:
        asked = {(ell, abs(m)) for ell, m in reading.modes}
        chosen = {(ell, m) for ell, m in chosen if (ell, abs(m)) in asked}
        for absent in sorted(asked - {(ell, abs(m)) for ell, m in chosen}):
            raise InputError(f"mode {absent} is absent at this radius, or above l_max. It has {sorted(present)}.")
    if not chosen:
        raise InputError(f"it has no mode from l = 2 to l_max at this radius, only {sorted(present)}.")
    return chosen


def files_in_use(listings: Sequence[Listing], reading: Reading) -> list[Path]:
    radius = nearest_radius(listings, reading.distance)
    modes = _modes(listings, radius, reading)
    return [file for listing in listings if modes & set(listing.contents.get(radius, ())) for file in listing.files]


def _factor(listings: Sequence[Listing], reading: Reading, radius: float) -> float:
    """From the files' values to r ψ4."""
    first, stated = listings[0], {listing.scaled_by_radius for listing in listings}
    scaled = reading.scaled_by_radius
    if scaled is None and (len(stated) > 1 or (scaled := first.scaled_by_radius) is None):
        raise InputError(
            f"the name and header of {first.file.name} do not settle whether it holds r ψ4 or ψ4. "
            "Set scaled_by_radius: true for r ψ4, or false for ψ4."
        )
    distance = reading.distance if radius == INFINITY else radius
    if not scaled and distance in (None, INFINITY):
        raise InputError("scaled_by_radius is false, but the files state no radius. Set radius.")
    return (reading.sign or first.sign) * reading.amplitude_scale * (1.0 if scaled else distance or 1.0)


def load(listings: Sequence[Listing], reading: Reading) -> Output:
    """Read only the radius and the modes that ``reading`` asks for."""
    first, radius = listings[0], nearest_radius(listings, reading.distance)
    mass = reading.mass or first.mass or 1.0
    parts, findings = pieces.gathered(listings, radius, _modes(listings, radius, reading))
    factor = mass * _factor(listings, reading, radius)
    joined, of_restarts, causes = pieces.joined(parts, reading.time_scale / mass)
    conjugate = first.conjugate if reading.conjugate is None else reading.conjugate
    if conjugate and reading.conjugate is None:
        findings.append(
            "phase-reversed: the phase of (2, 2) runs against the orbit that the file's LNhatz states, so its modes "
            "were conjugated. To confirm that, set conjugate: true; to read them as they are, false."
        )
    series, (start, end) = {}, reading.time_range or (-math.inf, math.inf)
    for index, rows in joined.items():
        times = rows[:, 0] * (reading.time_scale / mass)
        if (kept := (times >= start) & (times <= end)).sum() < 8:
            within = " inside time_range" * bool(reading.time_range)
            raise InputError(". ".join([f"mode {index}: it has only {kept.sum()} samples{within}", *causes]) + ".")
        with np.errstate(over="ignore"):
            values = (rows[kept, 1:] * [factor, -factor if conjugate else factor]).view(complex)[:, 0]
        series[index] = Series(times[kept], values)
    first_light = 0.0 if first.retarded or radius == INFINITY else radius / mass
    first_light = -math.inf if first.from_strain else first_light  # its junk is cut off, and its times start anywhere
    sound = damage.mended(series, first_light)
    return Output(
        first.format,
        radius,
        mass,
        sound.series,
        first_light,
        files_in_use(listings, reading),
        [*findings, *of_restarts, *sound.findings],
        from_strain=first.from_strain,
        causes=[*causes, *sound.causes],
        spans={index: pieces.span(own) for index, own in parts.items()},
    )
