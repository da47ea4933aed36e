"""Any text file of columns, laid out as the setting ``columns`` says."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from psi4pe.config.reading import Reading
from psi4pe.errors import InputError
from psi4pe.plumbing.columns import read_columns
from psi4pe.readers.listing import INFINITY, Listing, Rows
from psi4pe.waveforms.modes import Index


def scan(file: Path, reading: Reading) -> Listing:
    names = reading.columns or ()
    parts: dict[Index, dict[str, int]] = {}
    for column, name in enumerate(names):
        found = re.fullmatch(r"(re|im)_(\d+)_(-?\d+)", name)
        if name not in ("time", "skip") and (not found or names.count(name) > 1):
            raise InputError(f"columns: '{name}' is repeated, or is not time, skip, re_<l>_<m> or im_<l>_<m>.")
        if found:
            parts.setdefault((int(found[2]), int(found[3])), {})[found[1]] = column
    if names.count("time") != 1 or not parts:
        raise InputError("columns must name one time column and at least one mode, as in [time, re_2_2, im_2_2].")
    for index, known in parts.items():
        if "re" not in known or ("im" not in known and index[1] != 0):
            raise InputError(f"columns: mode {index} needs both its real and its imaginary part.")
    if reading.scaled_by_radius is None or not (reading.scaled_by_radius or reading.radius):
        raise InputError("with columns, set scaled_by_radius: true if the file holds r ψ4, or else false and a radius.")

    def read(_: float, modes: Sequence[Index]) -> Rows:
        keep = [names.index("time"), *(column for index in modes for column in parts[index].values())]
        table = read_columns(file, (len(names),), keep)
        by_column = dict(zip(keep, table.T, strict=True))
        return {
            index: np.column_stack(
                [
                    table[:, 0],
                    *(by_column.get(parts[index].get(part, -1), 0 * table[:, 0]) for part in ("re", "im")),
                ]
            )
            for index in modes
        }

    contents = {float(reading.radius or INFINITY): list(parts)}
    return Listing("columns", file, contents, read, reading.scaled_by_radius, unstated=True)
