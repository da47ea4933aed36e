"""From listings to modes in the package's convention: r M ψ4 = +r M ḧ against t/M."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from psi4pe.config.reading import MAX_ELL, Reading
from psi4pe.errors import InputError, concerning
from psi4pe.plumbing.arrays import Real
from psi4pe.readers import restarts
from psi4pe.readers.listing import INFINITY, Listing
from psi4pe.waveforms.modes import Index
from psi4pe.waveforms.simulation import Series

_RESTART_MISMATCH = 0.2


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


def radii(listings: Sequence[Listing]) -> list[float]:
    return sorted({radius for listing in listings for radius in listing.contents})


def nearest_radius(listings: Sequence[Listing], wanted: float | None) -> float:
    available = radii(listings)
    if available == [INFINITY] or (wanted is None and len(available) == 1) or wanted == available[-1]:
        return available[-1]
    nearest = min(available, key=lambda radius: abs(radius - (wanted or 0)))
    if wanted is None or not math.isclose(nearest, wanted, abs_tol=0.006):  # names keep two decimals
        problem = "it has several radii" if wanted is None else f"it has no radius {wanted:g}"
        raise InputError(f"{problem}. Set radius to one of {', '.join(f'{r:g}' for r in available)}, or infinity.")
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
    return [listing.file for listing in listings if modes & set(listing.contents.get(radius, ()))]


def load(listings: Sequence[Listing], reading: Reading) -> Output:
    """Read only the radius and the modes that ``reading`` asks for."""
    first, radius = listings[0], nearest_radius(listings, reading.distance)
    modes = _modes(listings, radius, reading)
    pieces: dict[Index, list[Real]] = {index: [] for index in sorted(modes)}
    for listing in listings:
        if wanted := [index for index in listing.contents.get(radius, ()) if index in modes]:
            for index, rows in listing.read(radius, wanted).items():
                pieces[index].append(rows)

    mass = reading.mass or first.mass or 1.0
    scaled = first.scaled_by_radius if reading.scaled_by_radius is None else reading.scaled_by_radius
    distance = reading.distance if radius == INFINITY else radius
    if not scaled and distance in (None, INFINITY):
        raise InputError("scaled_by_radius is false, but the files state no radius. Set radius.")
    factor = (reading.sign or first.sign) * reading.amplitude_scale * mass * (1.0 if scaled else distance or 1.0)
    series, findings = {}, []
    for index, parts in pieces.items():
        with concerning(f"mode {index}"):
            rows = restarts.join(parts)
            if index == (2, 2) or len(pieces) == 1:
                findings += _restart_findings(index, parts, rows)
            times = rows[:, 0] * (reading.time_scale / mass)
            start, end = reading.time_range or (-math.inf, math.inf)
            kept = (times >= start) & (times <= end)
            if kept.sum() < 8:
                raise InputError(
                    f"it has only {kept.sum()} samples{' inside time_range' if reading.time_range else ''}."
                )
        values = (rows[kept, 1:] * [factor, -factor if reading.conjugate else factor]).view(complex)[:, 0]
        series[index] = Series(times[kept], values)
    first_light = 0.0 if first.retarded or radius == INFINITY else radius / mass
    return Output(first.format, radius, mass, series, first_light, files_in_use(listings, reading), findings)


def _restart_findings(index: Index, pieces: list[Real], joined: Real) -> list[str]:
    if sum(map(len, pieces)) == len(joined) or (change := restarts.disagreement(pieces, joined)) < _RESTART_MISMATCH:
        return []
    return [
        f"restarts-disagree: where restarts overlap, mode {index} differs by {change:.0%} of its peak, and the "
        "later one was kept. Are they really one run?"
    ]
