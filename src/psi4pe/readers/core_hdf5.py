"""The CoRe database's data.h5, in which each dataset is one of its text files without the header."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import h5py
import numpy as np

from psi4pe.errors import InputError
from psi4pe.plumbing.arrays import Real
from psi4pe.plumbing.hdf5 import open_hdf5, read_table
from psi4pe.readers import core
from psi4pe.readers.listing import Listing, Rows, base_stem
from psi4pe.waveforms.modes import Index


def _mass(file: Path, tables: Sequence[Real]) -> float:
    """The first column is u/M and the last is t, except at infinity, where t may be absent."""
    for table in (table for table in tables if len(table) > 2 and table.shape[1] > 3):
        slopes = np.diff(table[[0, len(table) // 2, -1], -1]) / np.diff(table[[0, len(table) // 2, -1], 0])
        if slopes[0] > 0 and math.isclose(*slopes, rel_tol=1e-4) and not math.isclose(slopes[0], 1):
            return float(slopes[0])
    if found := re.match(r"\d+\.?\d*(?:e[+-]?\d+)?", core.metadata(file).get("id_mass", ""), re.IGNORECASE):
        return float(found[0])
    raise InputError(f"{file} does not record the mass. Put the run's metadata.txt, with its id_mass, beside it.")


def _power_of_mass(file: Path, psi4: Real, strain: Real, mass: float) -> int:
    """The power of M that makes the stored ψ4 equal to the second derivative of the stored r h / M."""
    times, values = strain[:, 0], strain[:, 1] + 1j * strain[:, 2]
    near = (times > times[0] + 0.2 * (times[-1] - times[0])) & np.isfinite(values)
    peak = times[near][np.abs(values[near]).argmax()]
    near &= np.abs(times - peak + 50) < 50
    second = np.abs(np.gradient(np.gradient(values[near], times[near]), times[near]))
    ratio = np.median(second / np.interp(times[near], psi4[:, 0], np.hypot(psi4[:, 1], psi4[:, 2])))
    power = min((2, 1, 0), key=lambda power: abs(np.log(ratio / mass**power)))
    return power if abs(np.log(ratio / mass**power)) < 0.25 else 2


def scan_hdf5(file: Path, content: h5py.File) -> list[Listing]:
    datasets: dict[float, dict[Index, str]] = {}
    for group in (name for name in content if re.fullmatch(r"rpsi4_\d+-?\d+", name)):
        for found in filter(None, (re.fullmatch(core.NAME, name, re.IGNORECASE) for name in content[group])):
            datasets.setdefault(float(found["r"]), {})[int(found["l"]), int(found["m"])] = f"{group}/{found[0]}"
    if not datasets:
        return []
    ends = (datasets[min(datasets)], datasets[max(datasets)])
    mass = _mass(file, [read_table(content[next(iter(names.values()))], file, 3) for names in ends])

    def read(radius: float, modes: Sequence[Index]) -> Rows:
        with open_hdf5(file) as opened:
            # watpy writes r ψ4 / M. The strain beside it, whose units are not in doubt, has the last word.
            psi4, power = datasets[radius].get((2, 2), ""), 2
            if psi4 and (strain := psi4.replace("rpsi4_", "rh_").replace("Rpsi4_", "Rh_")) in opened:
                pair = [read_table(opened[name], file, 3) for name in (psi4, strain)]
                with np.errstate(all="ignore"):
                    power = _power_of_mass(file, pair[0], pair[1], mass) if min(map(len, pair)) > 50 else 2
            scales = [mass, mass ** (power - 1), mass ** (power - 1)]
            return {index: read_table(opened[datasets[radius][index]], file, 3)[:, :3] * scales for index in modes}

    contents, stem = {radius: list(names) for radius, names in datasets.items()}, base_stem(file)
    run = "" if stem == "data" else stem
    return [Listing("core-hdf5", file, contents, read, True, run, True, core.sign(file), mass)]
