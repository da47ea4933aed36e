"""The GR-Athena++ catalogue: r M ψ4 against t/M, with a group for each radius, in an archive or unpacked.

There are three files: at the radius itself, extrapolated from it, and by characteristic extraction from it.
"""

import functools
import re
import tarfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import h5py

from psi4pe.config.reading import Quantity
from psi4pe.plumbing.hdf5 import open_hdf5
from psi4pe.readers import archives, sxs
from psi4pe.readers.listing import THETA_PHI, Listing, Rows, base_name
from psi4pe.waveforms.modes import Index

_NAMES = {
    quantity: re.compile(rf"(.*{symbol}_(Asymptotic|CCE|FiniteRadii)_GeometricUnits)\.h5", re.IGNORECASE)
    for quantity, symbol in (("psi4", "rPsi4"), ("strain", "rh"))
}


@contextmanager
def _opened(file: Path, member: str) -> Iterator[h5py.File]:
    if not member:
        with open_hdf5(file) as content:
            yield content
        return
    with archives.opened(file) as (archive, members), h5py.File(archive.extractfile(members[member])) as content:
        yield content


def _read(file: Path, member: str, groups: dict[float, str], radius: float, modes: Sequence[Index]) -> Rows:
    with _opened(file, member) as content:
        return sxs.read_group(content[groups[radius]], file, modes)


def _listings(file: Path, member: str, content: h5py.File, quantity: Quantity) -> list[Listing]:
    named = _NAMES[quantity].fullmatch(member.removeprefix("./") or base_name(file))
    groups = {float(name): name for name in content if re.fullmatch(r"\d+(\.\d+)?", name)}
    if not (named and groups):
        return []
    contents = {radius: sxs.modes_in(content[name], file) for radius, name in groups.items()}
    # Nothing says which time this is, but only a retarded one starts below zero.
    start = sxs.read_group(content[groups[max(groups)]], file, (first := contents[max(groups)][:1]))[first[0]][:1, 0]
    return [
        Listing(
            "gr-athena-hdf5",
            file,
            contents,
            functools.partial(_read, file, member, groups),
            True,
            named[1],
            retarded=bool((start < 0).any()),
            sign=THETA_PHI,
            asymptotic=named[2].lower() != "finiteradii",
            quantity=quantity,
            over_mass=quantity == "strain" or None,
        )
    ]


def scan_hdf5(file: Path, content: h5py.File, quantity: Quantity = "psi4") -> list[Listing]:
    return _listings(file, "", content, quantity)


def scan_text(file: Path, quantity: Quantity = "psi4") -> list[Listing]:
    """The archives are named for their resolution, as 384.tar is."""
    if not re.fullmatch(r"(.*\D)?\d{3}\.tar", base_name(file), re.IGNORECASE) or not tarfile.is_tarfile(file):
        return []
    listings = []
    with archives.opened(file) as (archive, members):
        for name in filter(_NAMES[quantity].fullmatch, members):
            with h5py.File(archive.extractfile(members[name])) as content:
                listings += _listings(file, name, content, quantity)
    return listings
