"""SXS files named rMPsi4_*.h5: r M ψ4 against t/M, where SXS defines ψ4 = −ḧ."""

import functools
import re
from collections.abc import Sequence
from pathlib import Path

import h5py

from psi4pe.errors import InputError
from psi4pe.plumbing.hdf5 import open_hdf5, read_numbers
from psi4pe.readers.listing import INFINITY, Listing, Rows, base_name
from psi4pe.waveforms.modes import Index

_DEFAULT_GROUP = "Extrapolated_N2.dir"


def _read(file: Path, group: str, _: float, modes: Sequence[Index]) -> Rows:
    with open_hdf5(file) as opened:
        return {(ell, m): read_numbers(opened[f"{group}/Y_l{ell}_m{m}.dat"], file, 3) for ell, m in modes}


def scan_hdf5(file: Path, content: h5py.File) -> list[Listing]:
    groups = [name for name in content if re.fullmatch(r"(Extrapolated_N\d|OutermostExtraction)\.dir", name)]
    # Strain files have the same layout, so only the name tells that this is ψ4.
    if not groups or "psi4" not in file.name.lower():
        return []
    stem, listings = base_name(file).rsplit(".", 1)[0], []
    for group in groups:
        names = (re.fullmatch(r"Y_l(\d+)_m(-?\d+)\.dat", name) for name in content[group])
        contents = {INFINITY: [(int(found[1]), int(found[2])) for found in names if found]}
        if not contents[INFINITY]:
            raise InputError(f"{file}: {group} has no datasets such as Y_l2_m2.dat.")
        read, run = functools.partial(_read, file, group), f"{stem}/{group.removesuffix('.dir')}"
        optional = group != _DEFAULT_GROUP and _DEFAULT_GROUP in groups
        listings.append(Listing("sxs", file, contents, read, True, run, retarded=True, sign=-1, optional=optional))
    return listings
