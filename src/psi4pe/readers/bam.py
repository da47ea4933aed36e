"""BAM: r ψ4, one file for each mode. The name numbers the sphere; the header gives its radius."""

import re
from pathlib import Path

from psi4pe.readers.listing import THETA_PHI, Listing, base_name, header_value, one_mode


def scan_text(file: Path) -> list[Listing]:
    pattern = r"(?P<run>.*?)[_-]?Rpsi4mode(?P<l>\d)(?P<m>[m-]?\d)_r\d+\.l(?P<level>\d+)"
    found = re.fullmatch(pattern, base_name(file), re.IGNORECASE)
    if not found:
        return []
    contents = {header_value(file, "r"): [(int(found["l"]), int(found["m"].lower().replace("m", "-")))]}
    # The same sphere read from two refinement levels is two records, not two restarts.
    run = found["run"] + ("" if found["level"] == "0" else f"l{found['level']}")
    return [Listing("bam", file, contents, one_mode(file), True, run, sign=THETA_PHI)]
