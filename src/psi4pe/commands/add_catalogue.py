"""``psi4pe add-catalogue``: a draft catalogue of the runs in a folder."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from psi4pe.config.loading import validate
from psi4pe.config.reading import Reading
from psi4pe.errors import InputError, concerning
from psi4pe.plumbing.files import write_new_text
from psi4pe.readers import discovery, loading, radii
from psi4pe.readers.listing import Listing
from psi4pe.waveforms.plausibility import JUNK_LENGTH
from psi4pe.waveforms.simulation import peak_time, with_mirror_modes

_ADVICE = """\
# A draft. Before using it:
# - set `mass`, the total mass in each run's code units; where it is absent, 1 is assumed;
# - look at each crop with `psi4pe inspect PATH --plot --before-peak ... --after-peak ...`;
# - add `parameters` to carry into the posterior.
"""
# At 500 solar masses, the top of the default prior, this many M fill the default segment.
_LONGEST = 750


def safe_name(name: str) -> str:
    return re.sub(r"[^\w.+-]+", "-", name, flags=re.ASCII).strip("-_.+")[-70:].lstrip("-_.+")


def add_catalogue(folder: Path, name: str | None, output: Path | None) -> None:
    folder = Path(os.path.abspath(folder))
    name = safe_name(name or folder.name) or "catalogue"
    output = output or Path("config/catalogues" if Path("config").is_dir() else ".") / f"{name}.yaml"
    entries, origin = drafted(folder, {})
    path = os.path.relpath(folder.resolve(), output.resolve().parent)
    label = {"description": name + origin} if origin else {}
    content = {"name": name, **label, "defaults": {"path": path}, "simulations": entries}
    write_new_text(
        output,
        _ADVICE + yaml.safe_dump(content, sort_keys=False, default_flow_style=None, allow_unicode=True, width=120),
    )
    print(f"Wrote {output}, with {len(entries)} simulation{'s' * (len(entries) > 1)}. Read its first lines.")


def drafted(folder: Path, settings: Mapping[str, Any]) -> tuple[list[dict[str, Any]], str]:
    """An entry for each run, or for the one that ``settings`` choose, with a radius and crop where they give none.

    With them comes what a description must add about where their ψ4 is from.
    """
    reading = validate(Reading, {key: settings[key] for key in Reading.model_fields if key in settings}, folder, folder)
    known, entries, problems = dict[Path, discovery.Runs](), dict[str, Any](), []
    chosen = reading.run is not None or reading.columns
    runs = [reading.run] if chosen else discovery.main_runs(discovery.runs_under(folder, reading.format, known))
    from_strain = False
    for run in runs:
        label = safe_name(run if run and len(runs) > 1 else folder.name) or "run"
        label += f"-{len(entries) + 1}" if label.lower() in entries else ""
        try:
            with concerning(f"run '{run or ''}'"):
                listings = discovery.select(folder, reading.model_copy(update={"run": run}), known=known)
                draft = _draft(listings, reading)
        except InputError as error:
            problems.append(str(error))
            continue
        from_strain |= listings[0].from_strain
        draft = {key: value for key, value in draft.items() if key not in settings}
        entries[label.lower()] = {"name": label, **({"run": run} if len(runs) > 1 else {}), **draft}
    if problems:
        raise InputError("\n".join([f"{folder} holds runs that cannot be read:", *problems]))
    return list(entries.values()), ", with ψ4 derived from strain" if from_strain else ""


def _draft(listings: Sequence[Listing], reading: Reading) -> dict[str, Any]:
    """The largest radius whose output reaches well past the peak, and a crop clear of the junk."""
    drafts = []
    for radius in [reading.radius] if reading.radius else reversed(loading.radii(listings)):
        choice: dict[str, Any] = {"radius": radius} if radius != math.inf else {}
        output = radii.load(listings, reading.model_copy(update=choice))
        peak = peak_time(with_mirror_modes(output.series))
        covered = min(peak - series.times[0] for series in output.series.values())
        after = math.floor(min(120, *(series.times[-1] - peak for series in output.series.values())))
        before = math.floor(min(_LONGEST, covered, max(40, peak - output.first_light - JUNK_LENGTH)))
        crop = {"before_peak": before, "after_peak": after, "taper": min(30, before // 3, after // 3)}
        drafts.append((min(after, before, 100), choice | crop))
        if after >= 100:
            break
    reach, draft = max(drafts, key=lambda pair: pair[0])
    if reach < 3:
        raise InputError("its largest amplitude lies at the very start or end of the output.")
    return draft
