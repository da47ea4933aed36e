"""A simulation as someone else might sensibly have read it: at other radii, with other crops, on another grid."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from psi4pe import simulations
from psi4pe.config.catalogue import Simulation
from psi4pe.errors import InputError, collected_findings, concerning
from psi4pe.inference.checks.records import Term
from psi4pe.readers import discovery, loading, radii
from psi4pe.readers.listing import Listing
from psi4pe.waveforms.extrapolation import Multipoles
from psi4pe.waveforms.modes import Modes
from psi4pe.waveforms.plausibility import JUNK_LENGTH
from psi4pe.waveforms.simulation import Crop, cropped, peak_time, tapered, with_mirror_modes

# Lengths grow and shrink by this factor.
_FACTOR = 1.5
# Radii under this share of the chosen one are not sensible choices, unless there is no other.
_INNERMOST = 0.5
_LEAST_CHANGE = 3.0
_SHORT_TAPER = 10.0


class Variant(NamedTuple):
    term: Term
    name: str  # the same for every simulation
    description: str
    settings: dict[str, Any]  # the keys that give it, in place of the entry's own
    modes: Modes


def _run_up(series: Multipoles, first_light: float) -> float:
    return peak_time(with_mirror_modes(series)) - first_light


def _crop_variants(series: Multipoles, first_light: float, base: Modes) -> Iterator[Variant]:
    """A longer crop stops short of the junk, and of the end of the output."""
    before = -float(base.times[0])
    after = float(base.times[-1])
    taper = base.taper
    peak = peak_time(with_mirror_modes(series))
    earliest = min(peak - first_light - JUNK_LENGTH, *(peak - each.times[0] for each in series.values()))
    latest = min(each.times[-1] - peak for each in series.values())
    longest = (taper + min(before, after)) / 2
    changes = {
        "later start": ("before_peak", taper + (before - taper) / _FACTOR),
        "earlier start": ("before_peak", max(before, min(_FACTOR * before, earliest))),
        "earlier end": ("after_peak", taper + (after - taper) / _FACTOR),
        "later end": ("after_peak", max(after, min(_FACTOR * after, latest))),
        "shorter taper": ("taper", taper / _FACTOR),
        "longer taper": ("taper", min(_FACTOR * taper or _SHORT_TAPER, longest)),
    }
    for name, (key, length) in changes.items():
        old = Crop(before, after, taper)
        crop = replace(old, **(keys := {key: math.floor(length)}))
        if abs(keys[key] - getattr(old, key)) >= _LEAST_CHANGE:
            with suppress(InputError):
                yield Variant("crop", name, f"{key} {keys[key]}", keys, tapered(cropped(series, crop), crop.taper))


def _other_radii(
    simulation: Simulation, listings: Sequence[Listing], output: loading.Output
) -> Iterator[tuple[str, dict[str, Any]]]:
    """For each, its name and the keys that give it. Those for one name come in order of preference."""
    finite = [radius for radius in loading.radii(listings) if math.isfinite(radius)]
    if len(finite) < 2:
        return
    if not math.isfinite(output.radius):
        used = output.extrapolated and output.extrapolated["order"]
        names = {0: "perturbative", 1: "polynomial of order 1", 2: "polynomial of order 2"}
        own = {"radii": finite} if used is None or len(simulation.radii or finite) < 2 else {}
        yield from ((name, own | {"extrapolation_order": order}) for order, name in names.items() if order != used)
        return
    inner = [r for r in finite if r < output.radius]
    outer = [r for r in finite if r > output.radius]
    inner = [r for r in inner if r >= _INNERMOST * output.radius] or inner[-1:] * (not outer)
    roles = {"innermost": inner, "outermost": outer[::-1], "next in": inner[:0:-1], "next out": outer}
    yield from ((name, {"radius": radius}) for name, choices in roles.items() for radius in choices)
    yield "infinity", {"radius": "infinity"}


def _radius_variants(
    simulation: Simulation, listings: Sequence[Listing], output: loading.Output, base: Modes
) -> list[Variant]:
    """A radius is passed over if it lacks a mode, does not cover the crop, or ends before the merger reaches it."""
    crop = Crop(simulation.before_peak, simulation.after_peak, simulation.taper)
    found = dict[str, Variant]()
    for name, keys in _other_radii(simulation, listings, output):
        if name not in found and all(keys != each.settings for each in found.values()):
            with suppress(InputError):
                other = radii.load(listings, simulation.model_copy(update=keys), crop.after_peak)
                modes = tapered(cropped(other.series, crop), crop.taper)
                late = abs(_run_up(other.series, other.first_light) - _run_up(output.series, output.first_light))
                diverges = name == "infinity" and any(each.name == "poor-convergence" for each in other.findings)
                if modes.indices == base.indices and late < JUNK_LENGTH and not diverges:
                    how = other.extrapolated and f"infinity, {radii.method(**other.extrapolated)}"
                    found[name] = Variant("radius", name, how or f"r = {other.radius:g}", keys, modes)
    return list(found.values())


def _resolutions(simulation: Simulation) -> Iterator[Variant]:
    for number, each in enumerate(simulation.resolutions, start=1):
        with concerning(f"other_resolutions, entry {number}"):
            modes = simulations.convert(each).modes
        text = ", ".join(filter(None, [each.path.name if each.path else None, each.run]))
        yield Variant("resolution", f"resolution {number}", text, {"path": each.path, "run": each.run}, modes)


def variants_of(simulation: Simulation, base: Modes, known: simulations.Known) -> list[Variant]:
    """``base`` are its modes as they were fitted."""
    found = list(_resolutions(simulation))
    with concerning(f"simulation {simulation.name}"), collected_findings():
        if simulation.path is None:
            series = simulations.synthetic_series(simulation)
            first_light = -math.inf
        else:
            listings = discovery.select(simulation.path, simulation, simulation.name, known)
            output = radii.load(listings, simulation, simulation.after_peak)
            series = output.series
            first_light = output.first_light
            found += _radius_variants(simulation, listings, output, base)
    return [*found, *_crop_variants(series, first_light, base)]
