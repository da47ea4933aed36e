"""A catalogue's entries for the runs in a folder, each with a radius and a crop that suit it."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from psi4pe.config.loading import validate
from psi4pe.config.reading import Reading
from psi4pe.errors import InputError, concerning
from psi4pe.plumbing.arrays import Real
from psi4pe.readers import discovery, loading, radii
from psi4pe.readers.listing import Listing
from psi4pe.readers.loading import Output
from psi4pe.waveforms.plausibility import JUNK_LENGTH, RINGDOWN_LEVEL
from psi4pe.waveforms.simulation import peak_time, total_power, with_mirror_modes

# At 500 solar masses, the top of the default prior, this many M fill the default segment.
_LONGEST = 750
# A black hole has rung down well within this many M.
_USUAL_AFTER = 120
_TAPER = 30
# A radius serves if its output goes on for this many M after the peak.
_WELL_PAST = 100

Entry = dict[str, str | float]  # as a catalogue file holds it


class Draft(NamedTuple):
    entries: list[Entry]
    origin: str  # what a description must add about where their ψ4 is from
    notes: list[str]  # on what the crops leave out


class _Choice(NamedTuple):
    """The keys that were chosen for one run."""

    keys: Entry
    remarks: dict[str, str]  # by the key that each is about
    reach: int  # the M that it keeps on the shorter side of the peak, up to _WELL_PAST
    is_long_enough: bool


def safe_name(name: str) -> str:
    """Return the nearest text that can be a name, which may be empty."""
    plain = re.sub(r"[^\w.+-]+", "-", name, flags=re.ASCII).strip("-_.+")
    return plain[-70:].lstrip("-_.+")


def drafted(folder: Path, given: Mapping[str, object], *, confirm: bool = False) -> Draft:
    """Return an entry for each run, or for the one that the ``given`` keys choose, with what those leave open.

    With ``confirm``, entries also state what their readers would otherwise infer and warn of.
    """
    reading = validate(Reading, {key: given[key] for key in Reading.model_fields if key in given}, folder, folder)
    known: dict[Path, discovery.Runs] = {}
    runs: Sequence[str | None] = [reading.run]
    if reading.run is None and not reading.columns:
        runs = discovery.main_runs(discovery.runs_under(folder, reading, known))

    entries: dict[str, Entry] = {}
    problems = []
    from_strain = False
    names_by_remark = defaultdict(list)
    for run in runs:
        try:
            with concerning(f"run '{run or ''}'"):
                listings = discovery.select(folder, reading.model_copy(update={"run": run}), known=known)
                choice = _best_choice(listings, reading)
        except InputError as error:
            problems.append(str(error))
            continue
        from_strain |= (reading.quantity or listings[0].quantity) == "strain"
        if confirm:
            _state_what_was_inferred(choice, listings[0])

        name = safe_name(run if run and len(runs) > 1 else folder.name) or "run"
        if name.lower() in entries:
            name += f"-{len(entries) + 1}"
        entry: Entry = {"name": name}
        if run is not None and len(runs) > 1:
            entry["run"] = run
        entries[name.lower()] = entry | {key: value for key, value in choice.keys.items() if key not in given}
        for key, remark in choice.remarks.items():
            if key not in given:
                names_by_remark[remark].append(name)
    if problems:
        raise InputError("\n".join([f"{folder} holds runs that cannot be read:", *problems]))
    notes = [f"{_listed(names)}: {remark}" for remark, names in names_by_remark.items()]
    return Draft(list(entries.values()), ", with ψ4 derived from strain" if from_strain else "", notes)


def _state_what_was_inferred(choice: _Choice, listing: Listing) -> None:
    if listing.quantity == "strain" and not listing.differentiated:
        choice.keys["quantity"] = "strain"
    if listing.conjugate:
        choice.keys["conjugate"] = True
        choice.remarks["conjugate"] = "its phase runs against the orbit that the file states, so conjugate is set."


def _listed(names: Sequence[str]) -> str:
    if len(names) <= 4:
        return ", ".join(names)
    return f"{', '.join(names[:3])} and {len(names) - 3} more"


def _loud_times(output: Output, peak: float) -> Real:
    """Return the times after the usual crop's taper starts, in M from the peak, at which the signal is still loud."""
    times, power = total_power(with_mirror_modes(output.series))
    loud = times[power > RINGDOWN_LEVEL**2 * power.max()] - peak
    return np.asarray(loud[loud >= _USUAL_AFTER - _TAPER])


def _crop(output: Output) -> _Choice:
    """Return a crop that is clear of the junk and holds the ringing."""
    peak = peak_time(with_mirror_modes(output.series))
    covered = min(peak - series.times[0] for series in output.series.values())
    clear = min(covered, max(40, peak - output.first_light - JUNK_LENGTH))
    left = min(series.times[-1] - peak for series in output.series.values())
    loud = _loud_times(output, peak)
    # What is loud again only after a silence may be noise from the boundary.
    rings_on = len(loud) > 0 and loud[0] <= _USUAL_AFTER
    wanted = math.ceil(loud[-1]) + 2 * _TAPER if rings_on else _USUAL_AFTER
    before = math.floor(min(_LONGEST, clear))
    after = math.floor(min(_LONGEST, wanted, left))

    remarks = {}
    limit = f"{_LONGEST} M, which fill the default segment at 500 solar masses"
    if clear > 1.1 * before:
        remarks["before_peak"] = f"before_peak stops at {limit}. The output has more, which a light event may need."
    if len(loud) and loud[-1] > after - _TAPER:
        cause = limit if after == _LONGEST else f"{after} M"
        remarks["after_peak"] = (
            f"after_peak stops at {cause}, but it is still ringing, at over {RINGDOWN_LEVEL:.0%} of its peak, until "
            f"{loud[-1]:.0f} M of the output's {left:.0f} M."
        )
    elif rings_on:
        remarks["after_peak"] = f"it is still ringing at the usual {_USUAL_AFTER} M, so after_peak is {after} M."
    keys: Entry = {"before_peak": before, "after_peak": after, "taper": min(_TAPER, before // 3, after // 3)}
    return _Choice(keys, remarks, min(before, after, _WELL_PAST), after >= _WELL_PAST)


def _best_choice(listings: Sequence[Listing], reading: Reading) -> _Choice:
    """Return the largest radius whose output reaches well past the peak, with its crop."""
    candidates = [reading.radius] if reading.radius else loading.radii(listings)[::-1]
    choices = []
    for radius in candidates:
        keys: Entry = {} if radius == math.inf else {"radius": radius}
        crop = _crop(radii.load(listings, reading.model_copy(update=keys)))
        choices.append(crop._replace(keys=keys | crop.keys))
        if crop.is_long_enough:
            break
    best = max(choices, key=lambda choice: choice.reach)
    if best.reach < 3:
        raise InputError("its largest amplitude lies at the very start or end of the output.")
    return best
