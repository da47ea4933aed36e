"""``psi4pe add-event``."""

from pathlib import Path

import yaml

from psi4pe.config.event import Event
from psi4pe.config.loading import validate
from psi4pe.errors import InputError
from psi4pe.plumbing.files import write_new_text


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
