"""AthenaK: r ψ4 of every mode, with the real and the imaginary parts in two files for each radius."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from psi4pe.errors import InputError
from psi4pe.plumbing.columns import read_columns, read_head
from psi4pe.plumbing.labels import column_labels
from psi4pe.readers import restarts, tables
from psi4pe.readers.listing import THETA_PHI, Listing, Rows, base_name
from psi4pe.waveforms.modes import Index


def _columns(file: Path) -> tuple[int, dict[Index, int]]:
    """Some versions write the areal radius after the time, so the header decides where there is one."""
    head = read_head(file)
    labels = (re.fullmatch(r"(1\d(?=-?\d)|\d)(-?\d+)", label) for label in column_labels(head) or ())
    columns = {(int(found[1]), int(found[2])): column for column, found in enumerate(labels) if found}
    if not columns and not (indices := tables.whole_sets(head.width - 1)):
        raise InputError(
            f"{file}: its {head.width} columns are not a time and whole sets of modes from l = 2, and its header "
            "does not name them. Restore the header."
        )
    return head.width, columns or {index: column for column, index in enumerate(indices or (), start=1)}


def _partner(file: Path, name: str) -> Path:
    for other in sorted(file.parent.iterdir()):
        if base_name(other).lower() == name.lower():
            return other
    raise InputError(f"{file} holds one part of ψ4, and the other, {name}, is not beside it. Copy that too.")


def scan_text(file: Path) -> list[Listing]:
    found = re.fullmatch(r"(?P<run>.*?)([_-]?rpsi4_)(?:real|imag)(_(?P<r>\d+(?:\.\d+)?)\.txt)", base_name(file), re.I)
    if not found:
        return []
    files = [_partner(file, f"{found['run']}{found[2]}{part}{found[3]}") for part in ("real", "imag")]
    (width, columns), other = map(_columns, files)
    if other != (width, columns):
        raise InputError(f"{files[0]} and {files[1]} hold different modes. Are they from one run?")

    def read(_: float, modes: Sequence[Index]) -> Rows:
        real, imaginary = (read_columns(each, (width,), [0, *(columns[index] for index in modes)]) for each in files)
        count = min(len(real), len(imaginary))
        if np.array_equal(real[:count, 0], imaginary[:count, 0]):
            real = real[:count]
            imaginary = imaginary[:count]
        else:  # a job was killed between its two writes, and then restarted
            real = restarts.join([real])
            imaginary = restarts.join([imaginary])
            shared, first, second = np.intersect1d(real[:, 0], imaginary[:, 0], return_indices=True)
            if len(shared) < 0.9 * min(len(real), len(imaginary)):
                raise InputError(f"{files[0]} and {files[1]} have different times. Are they from one run?")
            real = real[first]
            imaginary = imaginary[second]
        return {index: np.column_stack([real[:, 0], real[:, n], imaginary[:, n]]) for n, index in enumerate(modes, 1)}

    contents = {float(found["r"]): list(columns)}
    return [Listing("athenak", files[0], contents, read, True, found["run"], sign=THETA_PHI, companions=(files[1],))]
