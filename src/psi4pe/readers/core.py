"""The CoRe database's text, as watpy writes it: u/M against r ψ4 / M, with r and M in the header."""

import re
from collections.abc import Sequence
from pathlib import Path

from psi4pe.readers.listing import INFINITY, Listing, Rows, base_name, header_value, one_mode
from psi4pe.waveforms.modes import Index


def scan_text(file: Path) -> list[Listing]:
    pattern = r"(?P<run>.*?)[_-]?Rpsi4_l(?P<l>\d+)_m(?P<m>-?\d+)_r(?P<r>\d+|inf)\.txt"
    found = re.fullmatch(pattern, base_name(file), re.IGNORECASE)
    if not found:
        return []
    mass = header_value(file, "M")
    radius = INFINITY if found["r"].lower() == "inf" else header_value(file, "r")

    def read(radius: float, modes: Sequence[Index]) -> Rows:
        return {index: rows * mass for index, rows in one_mode(file, (4, 7))(radius, modes).items()}

    contents = {radius: [(int(found["l"]), int(found["m"]))]}
    return [Listing("core", file, contents, read, True, found["run"], retarded=True, mass=mass)]
