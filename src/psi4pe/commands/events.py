"""Loading an event for a command, and ``psi4pe add-event``."""

from pathlib import Path
from typing import TYPE_CHECKING

import yaml

from psi4pe.config.catalogue import load_catalogue
from psi4pe.config.event import Event
from psi4pe.config.loading import load, validate
from psi4pe.errors import InputError, concerning, warn_all
from psi4pe.plumbing.files import cache_folder, write_new_text

if TYPE_CHECKING:
    from psi4pe.detector.conditioning import Conditioned


def load_data(file: Path) -> tuple[Event, "Conditioned"]:
    from psi4pe.detector.conditioning import condition
    from psi4pe.simulations import convert

    event = load(Event, file)
    made_up = event.simulated
    source = convert(load_catalogue(made_up.catalogue)[made_up.simulation]).modes if made_up else None
    with concerning(file):
        data = condition(event, cache_folder() / "gwosc" / event.name, source)
    warn_all(data.findings)
    return event, data


def add_event(name: str, gps: str | None, detectors: list[str], output: Path | None) -> None:
    given: dict[str, object] = {"name": name, "gps": gps or 1, "detectors": " ".join(detectors) or "H1"}
    event = validate(Event, given, "add-event", Path.cwd())
    output = output or Path("config/events" if Path("config").is_dir() else ".") / f"{event.name}.yaml"
    if gps and not detectors:
        raise InputError("with --gps, give --detectors too, as in --detectors H1,L1.")
    if not gps:
        from psi4pe.detector import gwosc

        found = gwosc.look_up(name)
        given |= {
            "gps": found.get("gps"),
            "detectors": " ".join(detectors or sorted(found.get("detectors") or ())),
        }
        event = validate(Event, given, f"GWOSC's record of {name}", Path.cwd())
    content = event.model_dump(mode="json", include={"name", "gps", "detectors", "duration", "frequency_band"})
    advice = "# Without strain: and psd:, strain comes from the mirror or GWOSC, and PSDs are estimated.\n"
    write_new_text(output, yaml.safe_dump(content, sort_keys=False, default_flow_style=None) + advice)
    print(f"Wrote {output}. To use it in a study, add this line under events:\n  - ../events/{output.name}")
