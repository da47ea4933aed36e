"""The event file that a name stands for, and the catalogue file for a path to ψ4 output."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from psi4pe.commands.add_catalogue import drafted, safe_name
from psi4pe.config.event import EventSettings
from psi4pe.config.loading import validate
from psi4pe.errors import InputError
from psi4pe.inference.baseline.search import LIGHT_ROUTE, LIGHTEST
from psi4pe.library import lookup
from psi4pe.plumbing import scaffold, sources
from psi4pe.plumbing.files import cache_folder, write_bytes, write_text

_SETTINGS = (".yaml", ".yml")


def is_settings_file(path: Path) -> bool:
    return path.suffix.lower() in _SETTINGS


def event_file(given: str, scratch: Path, lightest: float) -> Path:
    """A name is looked for in ./config/events, among psi4pe's own events, in the mirror's events.csv, and at GWOSC."""
    if Path(given).is_file() or is_settings_file(Path(given)) or Path(given).name != given:
        return Path(given)
    name = validate(EventSettings, {"name": given, "gps": 1, "detectors": "H1"}, "the event", Path.cwd()).name
    for folder in (Path(), scaffold.packaged()):
        for file in sorted(folder.glob("config/events/*.yaml")):
            if file.stem.lower() == name.lower():
                return file if folder == Path() else _copy_to_cache(file)
    event, mass = lookup.look_up(name)
    if mass and mass < 0.8 * min(lightest, LIGHTEST):
        raise InputError(
            f"too-light: GWOSC gives {name} a redshifted total mass of {mass:.3g} solar masses. {LIGHT_ROUTE}"
        )
    content = event.model_dump(mode="json", exclude_unset=True)
    file = scratch / f"{name}.yaml"
    write_text(file, yaml.safe_dump(content))
    return file


def _copy_to_cache(file: Path) -> Path:
    """Its downloads go beside its config folder, and the installation may be read-only."""
    folder = cache_folder() / "workflow"
    for name, content in scaffold.contents("config").items():
        if not (folder / name).is_file() or (folder / name).read_bytes() != content:
            write_bytes(folder / name, content)
    return folder / "config/events" / file.name


def catalogue_file(path: Path, settings: Mapping[str, Any], scratch: Path) -> Path:
    """Every run under ``path``, with the radius and crop that add-catalogue drafts wherever ``settings`` are silent."""
    path = Path(os.path.abspath(path))
    sources.fetch_if_listed(path)
    name = safe_name(path.name) or "catalogue"
    entries, origin, notes = drafted(path, settings)
    content = {
        "name": name,
        "description": f"simulations in {path.name}{origin}",
        "defaults": {"path": str(path), **settings},
        "simulations": entries,
    }
    for entry in entries[:8]:
        chosen = [f"{key} {float(value):g}" for key, value in entry.items() if key not in ("name", "run")]
        if chosen:
            print(f"{entry['name']}: using {', '.join(chosen)}", flush=True)
    for note in notes[:8]:
        print(note, flush=True)
    file = scratch / f"{name}.yaml"
    write_text(file, yaml.safe_dump(content, allow_unicode=True))
    return file
