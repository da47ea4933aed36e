"""A run at the radius that its settings name, which may be infinity."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from psi4pe.config.reading import Reading
from psi4pe.errors import Finding, InputError, concerning
from psi4pe.readers import loading
from psi4pe.readers.listing import INFINITY, Listing, files_of
from psi4pe.readers.loading import Output
from psi4pe.waveforms import extrapolation
from psi4pe.waveforms.extrapolation import Multipoles
from psi4pe.waveforms.modes import Index
from psi4pe.waveforms.plausibility import JUNK_LENGTH
from psi4pe.waveforms.simulation import Series, peak_time, with_mirror_modes

# Nearer than this, in M, the series in 1/r converges too slowly to help.
_NEAREST = 50.0
# A radius takes part if its output goes on this long after the peak, in M, unless the crop says otherwise.
_RINGDOWN = 100.0
# By default the order is the highest of these whose fit multiplies the radii's own noise by no more than this.
_ORDERS = (2, 1)
_MOST_GAIN = 8.0
# Waveforms are compared over this many M before the peak, and this many after.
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
        """Return a copy without the lag that grows with the radius, where waves do not keep to tortoise time."""
        drift = extrapolation.drift(self.by_radius, *self.merger)
        innermost = min(self.outputs)
        outputs = {}
        for radius, output in self.outputs.items():
            outputs[radius] = _earlier(output, drift * (radius - innermost) / self.mass)
        return Radii(outputs, self.peak)

    def usual_order(self) -> int:
        """Return the order of the polynomial, which is zero where the radii are too few or too close together."""
        radii = list(self.outputs)
        for order in _ORDERS:
            if order < len(radii) and np.linalg.norm(extrapolation.weights(radii, order)) <= _MOST_GAIN:
                return order
        return 0

    def at_infinity(self, order: int) -> Multipoles:
        """Return the modes by a polynomial of this order, or for zero by the perturbative formula."""
        if order >= len(self.outputs):
            shown = loading.shown_radii(self.outputs)
            raise InputError(f"extrapolation_order {order} needs {order + 1} radii, but those in use are {shown}.")
        by_radius = self.by_radius
        if order:
            return extrapolation.polynomial(by_radius, order)
        return extrapolation.perturbative(by_radius[max(by_radius)], max(by_radius))


def _stated(listings: Sequence[Listing], reading: Reading) -> Sequence[Listing]:
    """Return the listings with the radius that ``radii`` gives to files that record none."""
    if not (reading.radius == "infinity" and listings[0].unstated and loading.radii(listings) == [INFINITY]):
        return listings
    if len(reading.radii or ()) != 1:
        raise InputError("the files do not record their one radius. To extrapolate from it, give it as radii: [r].")
    return [replace(each, contents=dict.fromkeys(reading.radii or (), each.contents[INFINITY])) for each in listings]


def at(reading: Reading, radius: float | None) -> Reading:
    """Return the settings for one radius."""
    return reading.model_copy(update={"radius": radius, "radii": None, "extrapolation_order": None})


def _candidates(listings: Sequence[Listing], reading: Reading) -> list[float]:
    """Return the radii to extrapolate from: none, if that is not asked for or the files have done it."""
    available = loading.radii(listings)
    if reading.radius != "infinity" or listings[0].asymptotic or (INFINITY in available and not reading.radii):
        return []
    return sorted({loading.nearest_radius(listings, radius) for radius in reading.radii or available} - {INFINITY})


def _as_stored(reading: Reading) -> Reading:
    return at(reading, INFINITY) if reading.radius == "infinity" else reading


def files_in_use(listings: Sequence[Listing], reading: Reading) -> list[Path]:
    """Return the files that ``load`` may read."""
    listings = _stated(listings, reading)
    candidates = _candidates(listings, reading)
    if not candidates:
        return loading.files_in_use(listings, _as_stored(reading))
    return files_of(listing for listing in listings if set(candidates) & set(listing.contents))


def _earlier(output: Output, delay: float) -> Output:
    series = {index: Series(times - delay, values) for index, (times, values) in output.series.items()}
    return replace(output, series=series, first_light=output.first_light - delay)


def _in_retarded_time(listings: Sequence[Listing], reading: Reading, radius: float) -> Output:
    output = loading.load(listings, at(reading, radius))
    return output if listings[0].retarded else _earlier(output, extrapolation.tortoise(radius / output.mass))


def _round_peak(output: Output, indices: Collection[Index], peak: float) -> Output:
    """Return these modes of an output, each cut to its unbroken stretch round the peak."""
    absent = set(indices) - set(output.series)
    if absent:
        raise InputError(f"it lacks mode {min(absent)}. Leave that out with l_max or modes, or this with radii.")
    series = {index: extrapolation.unbroken(output.series[index], peak) for index in indices}
    return replace(output, series=series)


def _far_enough(listings: Sequence[Listing], reading: Reading) -> list[float]:
    """Return the radii that ``radii`` lists, or else those that are far enough out, or else the outermost."""
    candidates = _candidates(listings, reading) or sorted(set(loading.radii(listings)) - {INFINITY})
    if reading.radii:
        return candidates
    nearest = _NEAREST * (reading.mass or listings[0].mass or 1.0)
    return [radius for radius in candidates if radius >= nearest] or candidates[-1:]


def _end(output: Output) -> float:
    return float(min(mode.times[-1] for mode in output.series.values()))


def gathered(listings: Sequence[Listing], reading: Reading, after_peak: float | None) -> Radii:
    """Return the radii that ``radii`` lists, or all that are far enough out, have every mode and pass the peak."""
    if listings[0].asymptotic:
        raise InputError("each has been carried to infinity already.")
    reading = reading.model_copy(update={"radius": "infinity"})
    listings = _stated(listings, reading)
    outputs: dict[float, Output] = {}
    problems = []
    for radius in _far_enough(listings, reading):
        try:
            with concerning(f"radius {radius:g}"):
                output = _in_retarded_time(listings, reading, radius)
                if not outputs:  # the innermost one decides
                    indices = list(output.series)
                    peak = peak_time(with_mirror_modes(output.series))
                outputs[radius] = _round_peak(output, indices, peak)
        except InputError as error:
            problems.append(error)
    if problems and (reading.radii or not outputs):
        raise problems[0]
    if not reading.radii:
        needed = min(peak + (after_peak or _RINGDOWN), max(map(_end, outputs.values())))
        outputs = {radius: output for radius, output in outputs.items() if _end(output) >= needed}
    return Radii(outputs, peak).without_drift()


def _convergence_findings(radii: Radii, by_polynomial: Multipoles) -> list[Finding]:
    difference = extrapolation.difference(by_polynomial, radii.at_infinity(0), *radii.merger)
    if not difference > _DISAGREEMENT:
        return []
    text = (
        f"round the peak, the polynomial in 1/r and the perturbative formula differ by {difference:.0%}. Look at "
        "psi4pe inspect --plot, then set radii or extrapolation_order."
    )
    return [Finding("poor-convergence", text)]


def load(listings: Sequence[Listing], reading: Reading, after_peak: float | None = None) -> Output:
    """Return a run at the radius that its settings name, extrapolated if that is infinity."""
    listings = _stated(listings, reading)
    if not _candidates(listings, reading):
        return loading.load(listings, _as_stored(reading))
    radii = gathered(listings, reading, after_peak)
    order = radii.usual_order() if reading.extrapolation_order is None else reading.extrapolation_order
    series = dict(radii.at_infinity(order))
    used = list(radii.outputs.values()) if order else [radii.outputs[max(radii.outputs)]]
    used_radii = []
    files = []
    findings = []
    for output in used:
        used_radii.append(output.radius)
        files += output.files
        findings += output.findings
    if order:
        findings += _convergence_findings(radii, series)
    return replace(
        used[0],
        radius=INFINITY,
        series=series,
        files=list(dict.fromkeys(files)),
        findings=list(dict.fromkeys(findings)),
        extrapolated=loading.Extrapolation(used_radii, order),
    )
