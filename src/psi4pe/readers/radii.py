"""A run at the radius that its settings name, which may be infinity."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from psi4pe.config.reading import Reading
from psi4pe.errors import Finding, InputError, concerning
from psi4pe.readers import loading
from psi4pe.readers.listing import INFINITY, Listing
from psi4pe.readers.loading import Output
from psi4pe.waveforms import extrapolation
from psi4pe.waveforms.extrapolation import Multipoles
from psi4pe.waveforms.plausibility import JUNK_LENGTH
from psi4pe.waveforms.simulation import Series, peak_time, with_mirror_modes

# Nearer than this, in M, the series in 1/r converges too slowly to help.
_NEAREST = 50.0
# A radius takes part if its output goes on this long after the peak, in M, unless the crop says otherwise.
_RINGDOWN = 100.0
# By default the order is the highest of these whose fit multiplies the radii's own noise by no more than this.
_ORDERS = (2, 1)
_MOST_GAIN = 8.0
_RUN_UP = 100.0
_AFTERMATH = 60.0
_DISAGREEMENT = 0.1


@dataclass(frozen=True)
class Radii:
    """One run at several radii, in retarded time, each cut to its unbroken stretch round the peak."""

    outputs: dict[float, Output]  # by radius in code units, from the innermost
    peak: float

    @property
    def mass(self) -> float:
        return next(iter(self.outputs.values())).mass

    @property
    def merger(self) -> tuple[float, float]:
        """The times over which waveforms are compared: round the peak, and after the junk."""
        junk = max(output.first_light for output in self.outputs.values()) + JUNK_LENGTH
        return min(max(self.peak - _RUN_UP, junk), self.peak - 10), self.peak + _AFTERMATH

    @property
    def by_radius(self) -> dict[float, Multipoles]:
        return {radius / self.mass: output.series for radius, output in self.outputs.items()}

    def without_drift(self) -> "Radii":
        drift = extrapolation.drift(self.by_radius, *self.merger)
        innermost = min(self.outputs)
        delays = {radius: drift * (radius - innermost) / self.mass for radius in self.outputs}
        return Radii({radius: _earlier(output, delays[radius]) for radius, output in self.outputs.items()}, self.peak)

    def usual_order(self) -> int:
        """Zero where the radii are too few or too close together for any fit."""
        possible = (order for order in _ORDERS if order < len(self.outputs))
        gains = ((order, np.linalg.norm(extrapolation.weights(list(self.outputs), order))) for order in possible)
        return next((order for order, gain in gains if gain <= _MOST_GAIN), 0)

    def at_infinity(self, order: int) -> Multipoles:
        """A polynomial of this order, or for zero the perturbative formula at the outermost radius."""
        if order >= len(self.outputs):
            shown = ", ".join(f"{radius:g}" for radius in self.outputs)
            raise InputError(f"extrapolation_order {order} needs {order + 1} radii, but those in use are {shown}.")
        by_radius = self.by_radius
        if order:
            return extrapolation.polynomial(by_radius, order)
        return extrapolation.perturbative(by_radius[max(by_radius)], max(by_radius))


def _stated(listings: Sequence[Listing], reading: Reading) -> Sequence[Listing]:
    """With the radius that ``radii`` gives to files that record none."""
    if not (reading.radius == "infinity" and listings[0].unstated and loading.radii(listings) == [INFINITY]):
        return listings
    if len(reading.radii or ()) != 1:
        raise InputError("the files do not record their one radius. To extrapolate from it, give it as radii: [r].")
    return [replace(each, contents=dict.fromkeys(reading.radii or (), each.contents[INFINITY])) for each in listings]


def at(reading: Reading, radius: float | None) -> Reading:
    return reading.model_copy(update={"radius": radius, "radii": None, "extrapolation_order": None})


def _candidates(listings: Sequence[Listing], reading: Reading) -> list[float]:
    """To extrapolate from: none, if that is not asked for or the files have done it."""
    available = loading.radii(listings)
    if reading.radius != "infinity" or listings[0].asymptotic or (INFINITY in available and not reading.radii):
        return []
    return sorted({loading.nearest_radius(listings, radius) for radius in reading.radii or available} - {INFINITY})


def _as_stored(reading: Reading) -> Reading:
    return at(reading, INFINITY) if reading.radius == "infinity" else reading


def files_in_use(listings: Sequence[Listing], reading: Reading) -> list[Path]:
    listings = _stated(listings, reading)
    candidates = _candidates(listings, reading)
    if not candidates:
        return loading.files_in_use(listings, _as_stored(reading))
    return [file for listing in listings if set(candidates) & set(listing.contents) for file in listing.files]


def _earlier(output: Output, delay: float) -> Output:
    series = {index: Series(times - delay, values) for index, (times, values) in output.series.items()}
    return replace(output, series=series, first_light=output.first_light - delay)


def gathered(listings: Sequence[Listing], reading: Reading, after_peak: float | None) -> Radii:
    """Those that ``radii`` lists. By default all that are far enough out, have every mode and reach past the peak."""
    if listings[0].asymptotic:
        raise InputError("each has been carried to infinity already.")
    listings = _stated(listings, reading := reading.model_copy(update={"radius": "infinity"}))
    candidates = _candidates(listings, reading) or [radius for radius in loading.radii(listings) if radius < INFINITY]
    if not reading.radii:
        nearest = _NEAREST * (reading.mass or listings[0].mass or 1.0)
        candidates = [radius for radius in candidates if radius >= nearest] or candidates[-1:]
    outputs = dict[float, Output]()
    peak = math.nan
    problems = list[InputError]()
    for radius in candidates:
        try:
            with concerning(f"radius {radius:g}"):
                output = loading.load(listings, at(reading, radius))
                output = _earlier(output, extrapolation.tortoise(radius / output.mass) * (not listings[0].retarded))
                wanted = next(iter(outputs.values()), output).series
                for absent in sorted(set(wanted) - set(output.series)):
                    raise InputError(f"it lacks mode {absent}. Leave that out with l_max or modes, or this with radii.")
                peak = peak if outputs else peak_time(with_mirror_modes(output.series))
                series = {index: extrapolation.unbroken(output.series[index], peak) for index in wanted}
                outputs[radius] = replace(output, series=series)
        except InputError as error:
            problems.append(error)
    if problems and (reading.radii or not outputs):
        raise problems[0]
    ends = {radius: min(each.times[-1] for each in output.series.values()) for radius, output in outputs.items()}
    needed = -math.inf if reading.radii else min(peak + (after_peak or _RINGDOWN), max(ends.values()))
    return Radii({radius: outputs[radius] for radius, end in ends.items() if end >= needed}, peak).without_drift()


def load(listings: Sequence[Listing], reading: Reading, after_peak: float | None = None) -> Output:
    listings = _stated(listings, reading)
    if not _candidates(listings, reading):
        return loading.load(listings, _as_stored(reading))
    radii = gathered(listings, reading, after_peak)
    order = radii.usual_order() if reading.extrapolation_order is None else reading.extrapolation_order
    series = dict(radii.at_infinity(order))
    used = list(radii.outputs.values())[0 if order else -1 :]
    files = list(dict.fromkeys(file for output in used for file in output.files))
    findings = list(dict.fromkeys(finding for output in used for finding in output.findings))
    if order and (apart := extrapolation.difference(series, radii.at_infinity(0), *radii.merger)) > _DISAGREEMENT:
        findings.append(
            Finding(
                "poor-convergence",
                f"round the peak, the polynomial in 1/r and the perturbative formula differ by "
                f"{apart:.0%}. Look at psi4pe inspect --plot, then set radii or extrapolation_order.",
            )
        )
    origin = loading.Extrapolation([output.radius for output in used], order)
    return replace(used[0], radius=INFINITY, series=series, files=files, findings=findings, extrapolated=origin)
