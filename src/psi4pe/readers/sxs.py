"""The SXS catalogue's first version: rMPsi4_*.h5 at infinity against t/M, and rPsi4_FiniteRadii_CodeUnits.h5."""

import functools
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import h5py

from psi4pe.config.reading import Quantity
from psi4pe.errors import InputError
from psi4pe.plumbing.hdf5 import open_hdf5, read_numbers
from psi4pe.readers import quantities
from psi4pe.readers.listing import INFINITY, THETA_PHI, Listing, Rows, base_stem
from psi4pe.waveforms.modes import Index

_DEFAULT_GROUP = "Extrapolated_N2.dir"


def modes_in(group: h5py.Group, file: Path) -> list[Index]:
    names = (re.fullmatch(r"Y_l(\d+)_m(-?\d+)\.dat", name) for name in group) if isinstance(group, h5py.Group) else ()
    indices = [(int(found[1]), int(found[2])) for found in names if found]
    if not indices:
        raise InputError(f"{file}: {group.name.lstrip('/')} has no datasets such as Y_l2_m2.dat.")
    return indices


def read_group(group: h5py.Group, file: Path, modes: Sequence[Index]) -> Rows:
    return {(ell, m): read_numbers(group[f"Y_l{ell}_m{m}.dat"], file, 3) for ell, m in modes}


def _read(file: Path, groups: Mapping[float, str], radius: float, modes: Sequence[Index]) -> Rows:
    with open_hdf5(file) as opened:
        return read_group(opened[groups[radius]], file, modes)


def as_strain(listing: Listing, over_mass: bool) -> Listing:
    """SXS gives h in the basis (θ, φ), and defines its ψ4 as −ḧ."""
    return replace(listing, quantity="strain", sign=THETA_PHI, over_mass=over_mass)


def scan_hdf5(file: Path, content: h5py.File, quantity: Quantity = "psi4") -> list[Listing]:
    groups = [name for name in content if re.fullmatch(r"(Extrapolated_N\d|OutermostExtraction)\.dir", name)]
    # Strain files have the same layout, so only the name tells them apart.
    if ("psi4" if "psi4" in file.name.lower() else quantities.stated(base_stem(file))) != quantity:
        return []
    stem = base_stem(file)
    listings = []
    for group in (group for group in groups if "sxs_format" not in content[group].attrs):
        contents = {INFINITY: modes_in(content[group], file)}
        read = functools.partial(_read, file, {INFINITY: group})
        run = f"{stem}/{group.removesuffix('.dir')}"
        optional = group != _DEFAULT_GROUP and _DEFAULT_GROUP in groups
        listings.append(Listing("sxs", file, contents, read, True, run, retarded=True, optional=optional))
    spheres = {float(name[1:-4]): name for name in content if re.fullmatch(r"R\d+\.dir", name)}
    if spheres:
        contents = {radius: modes_in(content[name], file) for radius, name in spheres.items()}
        listings.append(
            Listing("sxs-finite-radii", file, contents, functools.partial(_read, file, spheres), True, stem)
        )
    if quantity == "strain":
        return [as_strain(listing, over_mass=listing.format == "sxs") for listing in listings]
    return listings
