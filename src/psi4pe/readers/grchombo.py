"""GRChombo and GRTeclyn: one file for each mode, holding r ψ4 with two columns for each radius."""

import re
from collections.abc import Sequence
from pathlib import Path

from psi4pe.errors import InputError
from psi4pe.plumbing.columns import numbers_in, read_head
from psi4pe.readers.listing import Listing, Rows, base_name, several_modes
from psi4pe.waveforms.modes import Index


def scan_text(file: Path) -> list[Listing]:
    pattern = r"(?P<run>.*?)[_-]?Weyl4?(?:_extraction)?_(?:mode|integral)_(?P<l>1\d|\d)_?(?P<m>-?\d+)\.dat"
    found = re.fullmatch(pattern, base_name(file), re.IGNORECASE)
    if not found:
        return []
    head = read_head(file)
    lines = (re.match(r'[#"\s;,]*r[\s;,]*=[\s;,"]*(.*)', line, re.IGNORECASE) for line in head.header)
    radii = next((numbers_in(line[1]) for line in lines if line), None)
    if not radii or len(radii) + 1 != head.width or radii[::2] != radii[1::2]:
        raise InputError(
            f"{file}: expected a header line '# r = ...' that gives a radius for each of the {head.width - 1} "
            "columns after the time. Restore it, or describe the file with the setting columns."
        )
    index = int(found["l"]), int(found["m"])

    def read(radius: float, _: Sequence[Index]) -> Rows:
        return several_modes(file, head.width, 0, {index: 1 + radii.index(radius)})

    return [Listing("grchombo", file, {radius: [index] for radius in radii}, read, True, found["run"])]
