"""``psi4pe add-catalogue``: a draft catalogue of the runs in a folder."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml

from psi4pe.config.loading import validate
from psi4pe.config.reading import Reading
from psi4pe.errors import InputError, concerning
from psi4pe.plumbing.arrays import Real
from psi4pe.plumbing.files import write_new_text
from psi4pe.readers import discovery, loading, radii
from psi4pe.readers.listing import Listing
from psi4pe.readers.loading import Output
from psi4pe.waveforms.plausibility import JUNK_LENGTH, RINGDOWN_LEVEL
from psi4pe.waveforms.simulation import peak_time, total_power, with_mirror_modes

_ADVICE = """\
# A draft. Before using it:
# - set `mass`, the total mass in each run's code units; where it is absent, 1 is assumed;
# - look at each crop with `psi4pe inspect PATH --plot --before-peak ... --after-peak ...`;
# - add `parameters` to carry into the posterior.
"""
# At 500 solar masses, the top of the default prior, this many M fill the default segment.
_LONGEST = 750
# A black hole has rung down well within this many M.
_USUAL_AFTER = 120
_TAPER = 30


class Draft(NamedTuple):
    entries: list[dict[str, Any]]
    origin: str  # what a description must add about where their ψ4 is from
    notes: list[str]  # on what the crops leave out


def safe_name(name: str) -> str:
    return re.sub(r"[^\w.+-]+", "-", name, flags=re.ASCII).strip("-_.+")[-70:].lstrip("-_.+")


def add_catalogue(folder: Path, name: str | None, output: Path | None) -> None:
    folder = Path(os.path.abspath(folder))
    name = safe_name(name or folder.name) or "catalogue"
    output = output or Path("config/catalogues" if Path("config").is_dir() else ".") / f"{name}.yaml"
    entries, origin, notes = drafted(folder, {}, confirm=True)
    path = os.path.relpath(folder.resolve(), output.resolve().parent)
    label = {"description": name + origin} if origin else {}
    content = {"name": name, **label, "defaults": {"path": path}, "simulations": entries}
    comments = _ADVICE + "".join(f"# {note}\n" for note in notes)
    settings = yaml.safe_dump(content, sort_keys=False, default_flow_style=None, allow_unicode=True, width=120)
    write_new_text(output, comments + settings)
    for note in notes:
        print(note)
    print(f"Wrote {output}, with {len(entries)} simulation{'s' * (len(entries) > 1)}. Read its first lines.")


def drafted(folder: Path, settings: Mapping[str, Any], *, confirm: bool = False) -> Draft:
    """An entry for each run, or for the one that ``settings`` choose, with a radius and crop where they give none.

    With ``confirm``, entries also state what their readers would otherwise infer and warn of.
    """
    reading = validate(Reading, {key: settings[key] for key in Reading.model_fields if key in settings}, folder, folder)
    known = dict[Path, discovery.Runs]()
    entries = dict[str, Any]()
    problems = []
    chosen = reading.run is not None or reading.columns
    runs = [reading.run] if chosen else discovery.main_runs(discovery.runs_under(folder, reading, known))
    from_strain = False
    remarked = dict[str, list[str]]()
    for run in runs:
        label = safe_name(run if run and len(runs) > 1 else folder.name) or "run"
        label += f"-{len(entries) + 1}" if label.lower() in entries else ""
        try:
            with concerning(f"run '{run or ''}'"):
                listings = discovery.select(folder, reading.model_copy(update={"run": run}), known=known)
                draft, remarks = _draft(listings, reading)
        except InputError as error:
            problems.append(str(error))
            continue
        from_strain |= (reading.quantity or listings[0].quantity) == "strain"
        if confirm and listings[0].quantity == "strain" and not listings[0].differentiated:
            draft["quantity"] = "strain"
        if confirm and listings[0].conjugate:
            draft["conjugate"] = True
            remarks["conjugate"] = "its phase runs against the orbit that the file states, so conjugate is set."
        for key, remark in remarks.items():
            if key not in settings:
                remarked.setdefault(remark, []).append(label)
        draft = {key: value for key, value in draft.items() if key not in settings}
        entries[label.lower()] = {"name": label, **({"run": run} if len(runs) > 1 else {}), **draft}
    if problems:
        raise InputError("\n".join([f"{folder} holds runs that cannot be read:", *problems]))
    notes = [f"{_listed(labels)}: {remark}" for remark, labels in remarked.items()]
    return Draft(list(entries.values()), ", with ψ4 derived from strain" if from_strain else "", notes)


def _listed(labels: Sequence[str]) -> str:
    return ", ".join(labels) if len(labels) <= 4 else f"{', '.join(labels[:3])} and {len(labels) - 3} more"


def _loud_times(output: Output, peak: float) -> Real:
    """The times after the usual crop's taper starts, in M from the peak, at which the signal has not died down."""
    times, power = total_power(with_mirror_modes(output.series))
    loud = times[power > RINGDOWN_LEVEL**2 * power.max()] - peak
    return np.asarray(loud[loud >= _USUAL_AFTER - _TAPER])


def _crop(output: Output) -> tuple[dict[str, Any], dict[str, str]]:
    """A crop that is clear of the junk and holds the ringing, and remarks on what it leaves out, by key."""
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
    return {"before_peak": before, "after_peak": after, "taper": min(_TAPER, before // 3, after // 3)}, remarks


def _draft(listings: Sequence[Listing], reading: Reading) -> tuple[dict[str, Any], dict[str, str]]:
    """The largest radius whose output reaches well past the peak, its crop, and the remarks on that."""
    drafts = []
    for radius in [reading.radius] if reading.radius else reversed(loading.radii(listings)):
        choice: dict[str, Any] = {"radius": radius} if radius != math.inf else {}
        crop, remarks = _crop(radii.load(listings, reading.model_copy(update=choice)))
        drafts.append((min(crop["after_peak"], crop["before_peak"], 100), choice | crop, remarks))
        if crop["after_peak"] >= 100:
            break
    reach, draft, remarks = max(drafts, key=lambda each: each[0])
    if reach < 3:
        raise InputError("its largest amplitude lies at the very start or end of the output.")
    return draft, remarks
