"""The event file that a name stands for, and the catalogue file for a path to ψ4 output."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from psi4pe.commands.add_catalogue import drafted, safe_name
from psi4pe.config.event import Event
from psi4pe.config.loading import validate
from psi4pe.detector.segment import mirror_path
from psi4pe.errors import InputError
from psi4pe.inference.baseline.search import LIGHT_ROUTE, LIGHTEST
from psi4pe.plumbing import download, sources
from psi4pe.plumbing.csv_tables import read_table
from psi4pe.plumbing.files import cache_folder, write_bytes, write_text
from psi4pe.workflow import scaffold

_SETTINGS = (".yaml", ".yml")
# Filters before a change of rate spoil the last fifth of the band.
_USABLE_SHARE_OF_RATE = 400 / 1024


def is_settings_file(path: Path) -> bool:
    return path.suffix.lower() in _SETTINGS


def event_file(given: str, scratch: Path, lightest: float) -> Path:
    """A name is looked for in ./config/events, among psi4pe's own events, in the mirror's events.csv, and at GWOSC."""
    if Path(given).is_file() or is_settings_file(Path(given)) or Path(given).name != given:
        return Path(given)
    name = validate(Event, {"name": given, "gps": 1, "detectors": "H1"}, "the event", Path.cwd()).name
    for folder in (Path(), scaffold.packaged()):
        for file in sorted(folder.glob("config/events/*.yaml")):
            if file.stem.lower() == name.lower():
                return file if folder == Path() else _copy_to_cache(file)
    content = _in_mirror(name) or _at_gwosc(name, lightest)
    write_text(file := scratch / f"{name}.yaml", yaml.safe_dump(content))
    return file


def _copy_to_cache(file: Path) -> Path:
    """Its downloads go beside its config folder, and the installation may be read-only."""
    folder = cache_folder() / "workflow"
    for name, content in scaffold.contents("config").items():
        if not (folder / name).is_file() or (folder / name).read_bytes() != content:
            write_bytes(folder / name, content)
    return folder / "config/events" / file.name


def _in_mirror(name: str) -> dict[str, Any] | None:
    from psi4pe.config.event import StrainFile
    from psi4pe.detector.strain import read_strain

    mirror = download.mirror()
    if mirror is None or not (table := mirror / "events.csv").is_file():
        return None
    for line, row in read_table(table, ["name", "gps", "detectors"]).items():
        if row.get("name", "").lower() == name.lower():
            content: dict[str, Any] = {key: row.get(key) for key in ("name", "gps", "detectors")}
            event = validate(Event, content, f"{table}, line {line}", mirror)
            low, high = event.frequency_band
            for detector in event.detectors:
                if file := sources.in_mirror(mirror_path(event.name, detector)):
                    rate = read_strain(StrainFile(path=file), detector, event.gps - 1, event.gps + 1).sample_rate.value
                    high = min(high, _USABLE_SHARE_OF_RATE * float(rate))
            return content | {"frequency_band": [low, high], "description": "data from the mirror; PSDs estimated"}
    return None


def _at_gwosc(name: str, lightest: float) -> dict[str, Any]:
    from psi4pe.detector import gwosc

    found = gwosc.look_up(name)
    if (mass := gwosc.redshifted_mass(found)) and mass < 0.8 * min(lightest, LIGHTEST):
        raise InputError(
            f"too-light: GWOSC gives {name} a redshifted total mass of {mass:.3g} solar masses. {LIGHT_ROUTE}"
        )
    content = {"name": name, "gps": found.get("gps"), "detectors": sorted(found.get("detectors") or ())}
    validate(Event, content, f"GWOSC's record of {name}", Path.cwd())
    return content | {"description": "open data from GWOSC; PSDs estimated"}


def catalogue_file(path: Path, settings: Mapping[str, Any], scratch: Path) -> Path:
    """Every run under ``path``, with the radius and crop that add-catalogue drafts wherever ``settings`` are silent."""
    path = Path(os.path.abspath(path))
    sources.fetch_if_listed(path)
    name = safe_name(path.name) or "catalogue"
    entries, origin = drafted(path, settings)
    content = {
        "name": name,
        "description": f"simulations in {path.name}{origin}",
        "defaults": {"path": str(path), **settings},
        "simulations": entries,
    }
    for entry in entries[:8]:
        if chosen := [f"{key} {float(value):g}" for key, value in entry.items() if key not in ("name", "run")]:
            print(f"{entry['name']}: using {', '.join(chosen)}")
    write_text(file := scratch / f"{name}.yaml", yaml.safe_dump(content, allow_unicode=True))
    return file
