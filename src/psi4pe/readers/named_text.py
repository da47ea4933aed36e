"""Text from no code in particular, whose name or header gives l, m and the radius."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from psi4pe.config.reading import Quantity
from psi4pe.errors import InputError
from psi4pe.plumbing.columns import Head, read_head
from psi4pe.plumbing.labels import column_labels
from psi4pe.readers import quantities, tables
from psi4pe.readers.listing import INFINITY, Listing, Rows, base_name
from psi4pe.waveforms.modes import Index

_SUFFIX = re.compile(r"\.(?:asc|dat|txt|csv|tsv|out)$", re.I)
_MODE_IN_NAME = re.compile(r"(?<![a-z])(?:l|ell)[_=]?(\d+)[_.,-]?m[_=]?([-+mnp]?\d+)(?![a-qs-z])", re.I)
_PAIR_IN_NAME = re.compile(
    r"(?:(?<=psi4)|(?<=mode)|(?<=lm)|(?<=strain)|(?<=\bh)|(?<=\brh))[_-]?([2-9])_?([-m]?\d)(?![\da-qs-z])", re.I
)
_R = r"r(?:ad|adius|_?ex|_?ext|_?det)?"
_RADIUS_IN_NAME = re.compile(rf"(?<![a-z]){_R}[_=]?(\d+(?:[.p]\d+)?|inf)m?(?![a-z\d])", re.I)
_EQUALS = r'[\s;,"]*[=:][\s;,"]*'
_MODE_IN_HEADER = re.compile(
    rf"\b(?:l|ell){_EQUALS}(\d+)\b.*?\bm{_EQUALS}(-?\d+)(?![.\d])|\bl\W+m\)?{_EQUALS}\(?(\d+)[\s,;]+(-?\d+)", re.S
)
_RADIUS_IN_HEADER = re.compile(rf"(?<![a-z]){_R}{_EQUALS}(\d+(?:\.\d*|,\d+(?![\d.]))?(?:[ed][+-]?\d+)?|inf)", re.I)
_OTHER_QUANTITY = re.compile(r"(?<![a-z])(?:mp|r?hdot|news|r?phi\d?|r?psi_?[0-3])(?![a-z])", re.I)


class Stated(NamedTuple):
    """What a file's name and header say of it."""

    mode: Index | None
    radius: float | None
    run: str


def _agreed(file: Path, what: str, *values: object) -> None:
    given = list(dict.fromkeys(value for value in values if value is not None))
    if len(given) > 1:
        raise InputError(f"{file}: its name gives {what} as {given[0]}, and its header as {given[1]}. Correct one.")


def stated(file: Path, head: Head) -> Stated:
    stem = _SUFFIX.sub("", base_name(file))
    header = "\n".join(head.header)
    in_name = _MODE_IN_NAME.search(stem) or _PAIR_IN_NAME.search(stem)
    named = (int(in_name[1]), int(re.sub("[mn]", "-", in_name[2].lower()).lstrip("p"))) if in_name else None
    rest = stem.replace(in_name[0], "_") if in_name else stem
    indices = {(int(a or c), int(b or d)) for a, b, c, d in _MODE_IN_HEADER.findall(header)}
    headed = indices.pop() if len(indices) == 1 else None
    _agreed(file, "the mode", named, headed)
    tokens = _RADIUS_IN_NAME.findall(rest)
    exact = _RADIUS_IN_HEADER.search(header)
    short = tokens[0] if len(tokens) == 1 else ""  # of two, as in R01_psi4_r100, either may number the run
    radii = [float(short.lower().replace("p", "."))] if short else []
    radii += [float(exact[1].lower().replace(",", ".").replace("d", "e"))] if exact else []
    if len(radii) == 2 and abs(radii[0] - radii[1]) >= 1:  # a name may round it
        _agreed(file, "the radius", *radii)
    run = re.sub(r"[_.-]{2,}", "_", _RADIUS_IN_NAME.sub("_", rest) if short else rest).strip("_.-")
    return Stated(named or headed, radii[-1] if radii else None, run)


def described(listing: Listing, head: Head, skipped: Collection[int] = ()) -> Listing:
    """The listing, with what its file's name and header say of the quantity and its units, but for some columns."""
    name = _RADIUS_IN_NAME.sub("_", _SUFFIX.sub("", base_name(listing.file)))
    header = "\n".join(head.header)
    labels = " ".join(label for column, label in enumerate(column_labels(head) or ()) if column not in skipped)
    quantity = quantities.stated(name, header, labels)
    return replace(
        listing,
        quantity=quantity,
        disputed=not quantity and bool(quantities.named_in(f"{name} {header}")),
        scaled_by_radius=quantities.is_scaled(quantity, name, header) if quantity else None,
        over_mass=(quantity == "strain" and quantities.is_over_mass(name, header)) or None,
    )


def _unlabelled(file: Path, head: Head, index: Index) -> tables.Table:
    """Three columns are the time and the real and imaginary parts, unless the header hints otherwise."""
    hints = [part for line in head.header[-3:] for word in re.split(r"[\s,;]+", line) for part in tables.parts_in(word)]
    if head.width != 3 or hints[:1] not in ([], ["re"]):
        raise InputError(
            f"{file} has {head.width} columns and no header that names each. Set columns, as in [time, re, im, skip]."
        )
    return tables.Table(file, 3, 0, {index: {"re": 1, "im": 2}})


def _refuse_polar(file: Path, rows: Rows) -> Rows:
    for table in rows.values():
        first, second = table[np.isfinite(table).all(axis=1), 1:].T
        if len(first) and first.min() >= 0 and np.abs(second).max() > max(3, first.max()):
            raise InputError(
                f"{file}: its columns look like an amplitude and a phase, and no header says. "
                "Set columns to [time, amp, phase] or [time, re, im]."
            )
    return rows


def scan_text(file: Path, quantity: Quantity = "psi4") -> list[Listing]:
    """Files that do not say what they hold, or that contradict themselves, count as ψ4 here."""
    name = base_name(file)
    if not _SUFFIX.search(name):
        return []
    in_name = quantities.named_in(name)
    if in_name == {"strain"} != {quantity} or (not in_name and _OTHER_QUANTITY.search(name)):
        return []
    try:
        head = read_head(file)
    except InputError:
        if quantity in in_name and _MODE_IN_NAME.search(name):
            raise
        return []
    listing = described(Listing("text", file, {}, lambda *_: {}, None), head)
    is_known = listing.quantity or listing.disputed
    if (listing.quantity or "psi4") != quantity and not (listing.disputed and in_name == {quantity}):
        return []
    if not is_known and _OTHER_QUANTITY.search(" ".join(head.header)):
        return []
    said = stated(file, head)
    labels = column_labels(head) or []
    if not (is_known or said.radius) or not (said.mode or any(map(tables.index_in, labels))):
        return []
    labelled = tables.from_labels(file, labels, said.mode)
    table = labelled or (said.mode and _unlabelled(file, head, said.mode))
    if not table:
        return []

    def read(radius: float, modes: Sequence[Index]) -> Rows:
        return table.read(radius, modes) if labelled else _refuse_polar(file, table.read(radius, modes))

    contents = {said.radius or INFINITY: list(table.parts)}
    retarded = tables.is_retarded((labels or [""])[table.time])
    return [replace(listing, contents=contents, read=read, run=said.run, retarded=retarded, unstated=not said.radius)]
