"""MAYA: its raw text, and the HDF5 files that mayawaves makes from it. Both hold ψ4 = +ḧ."""

import re
from collections.abc import Sequence
from pathlib import Path

import h5py
import numpy as np

from psi4pe.errors import InputError
from psi4pe.plumbing.hdf5 import open_hdf5, read_numbers
from psi4pe.readers.einstein_toolkit import MODE
from psi4pe.readers.listing import Listing, Rows, base_name, base_stem, one_mode
from psi4pe.waveforms.modes import Index


def scan_text(file: Path) -> list[Listing]:
    # Windows cannot keep the "::" in these names, so anything short may stand for it.
    found = re.fullmatch(rf"(?P<run>.*?)[_-]?Ylm_WEYLSCAL4.{{0,6}}Psi4r?_{MODE}\.asc", base_name(file), re.IGNORECASE)
    if not found:
        return []
    contents = {float(found["r"]): [(int(found["l"]), int(found["m"]))]}
    return [Listing("maya-text", file, contents, one_mode(file), False, found["run"])]


def scan_hdf5(file: Path, content: h5py.File) -> list[Listing]:
    if "radiative/psi4" not in content:
        return []
    groups = {float(name[7:]): name for name in content["radiative/psi4"] if re.fullmatch(r"radius=[\d.]+", name)}
    contents = {
        radius: [
            (int(ell[2:]), int(m[2:]))
            for ell, orders in content[f"radiative/psi4/{name}/modes"].items()
            for m in orders
        ]
        for radius, name in groups.items()
    }

    def read(radius: float, modes: Sequence[Index]) -> Rows:
        rows = {}
        with open_hdf5(file) as opened:
            sphere = opened[f"radiative/psi4/{groups[radius]}"]
            times = read_numbers(sphere["time"], file)
            for ell, m in modes:
                parts = [read_numbers(sphere[f"modes/l={ell}/m={m}/{part}"], file) for part in ("real", "imaginary")]
                if any(len(part) != len(times) for part in parts):
                    raise InputError(f"{file}: mode ({ell}, {m}) and its times differ in length.")
                rows[ell, m] = np.column_stack([times, *parts])
        return rows

    return [Listing("maya-hdf5", file, contents, read, False, base_stem(file))]
