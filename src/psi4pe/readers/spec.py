"""SpEC's text, which numbers its columns in the header: [2] = Mag{rMPsi4(2,-2)}, or Re and Im."""

import re
from pathlib import Path

from psi4pe.errors import InputError
from psi4pe.plumbing.columns import read_head
from psi4pe.plumbing.labels import column_labels
from psi4pe.readers import tables
from psi4pe.readers.listing import INFINITY, Listing, base_name

_QUANTITY = re.compile(r"\[\d+\].*?(r?)M?Psi4\W*\(\s*\d+[\s,;.\"]+-?\d+", re.IGNORECASE)
_RADIUS, _MODE = r"_R(\d{3,})m?(?![a-z\d])", r"_L\d+_M-?\d+"


def scan_text(file: Path) -> list[Listing]:
    named = re.fullmatch(r"(.*psi4.*)\.dat", base_name(file), re.IGNORECASE)
    if not named:
        return []
    head = read_head(file)
    scaled = {bool(found[1]) for found in map(_QUANTITY.search, head.header) if found}
    if not scaled:
        return []
    labels = column_labels(head) or []
    if not (table := tables.from_labels(file, labels)):
        raise InputError(
            f"{file}: its header does not number each of its {head.width} columns. Restore it, or {tables.DESCRIBE}."
        )
    radius = re.search(_RADIUS, named[1], re.IGNORECASE)
    extrapolated = bool(re.search("extrap|asymptotic", named[1], re.IGNORECASE))
    return [
        Listing(
            "spec-text",
            file,
            {float(radius[1]) if radius else INFINITY: list(table.parts)},
            table.read,
            scaled.pop() if len(scaled) == 1 else None,
            re.sub(f"{_RADIUS}|{_MODE}", "", named[1], flags=re.IGNORECASE),
            retarded=tables.is_retarded(labels[table.time]),
            unstated=not (radius or extrapolated),
        )
    ]
