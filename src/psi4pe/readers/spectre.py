"""SpECTRE's Cauchy-characteristic extraction: r ψ4 at null infinity, in code units, from a worldtube at each radius."""

import functools
import re
from collections.abc import Sequence
from pathlib import Path

import h5py
import numpy as np

from psi4pe.config.reading import Quantity
from psi4pe.errors import InputError
from psi4pe.plumbing.hdf5 import as_text, open_hdf5, read_numbers
from psi4pe.readers import sxs
from psi4pe.readers.listing import INFINITY, Listing, Rows, base_stem
from psi4pe.waveforms.modes import Index


def _legend(dataset: h5py.Dataset) -> list[str]:
    """The columns' names, whether they are stored as a list or as one string."""
    text = " ".join(map(as_text, np.atleast_1d(dataset.attrs.get("Legend", ""))))
    return re.findall(r"time|(?:Real|Imag) Y_\d+,-?\d+", text, re.IGNORECASE)


def _read(file: Path, name: str, legend: list[str], _: float, modes: Sequence[Index]) -> Rows:
    with open_hdf5(file) as opened:
        table = read_numbers(opened[name], file, len(legend))
    order = np.argsort(table[:, 0], kind="stable")  # rows are written as they become ready
    columns = {(ell, m): [0, *(legend.index(f"{part} Y_{ell},{m}") for part in ("Real", "Imag"))] for ell, m in modes}
    return {index: table[:, own][order] for index, own in columns.items()}


def scan_hdf5(file: Path, content: h5py.File, quantity: Quantity = "psi4") -> list[Listing]:
    listings = []
    dataset = quantity.capitalize()
    for group in (name for name in content if name.endswith(".cce") or name == "Cce"):
        for name in (name for name in (f"{group}/{dataset}", f"{group}/{dataset}.dat") if name in content):
            legend = _legend(content[name])
            reals = (re.fullmatch(r"Real (Y_(\d+),(-?\d+))", label) for label in legend)
            indices = [(int(found[2]), int(found[3])) for found in reals if found and f"Imag {found[1]}" in legend]
            if not indices or legend[0].lower() != "time":
                raise InputError(f"{file}: {name} has no Legend that names its columns as time, Real Y_2,2 and so on.")
            radius = re.search(r"R(\d+)\.cce", group)
            contents = {float(radius[1]) if radius else INFINITY: indices}
            read = functools.partial(_read, file, name, legend)
            run = base_stem(file)
            run = re.sub(r"_?R\d{4}$", "", run) if radius else run
            listings.append(Listing("spectre-cce", file, contents, read, True, run, asymptotic=True))
    return [sxs.as_strain(listing, over_mass=False) for listing in listings] if quantity == "strain" else listings
