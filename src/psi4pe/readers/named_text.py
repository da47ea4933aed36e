"""Text from no code in particular, whose name or header gives l, m and the radius."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from psi4pe.errors import InputError
from psi4pe.plumbing.columns import Head, read_head
from psi4pe.plumbing.labels import column_labels
from psi4pe.readers import tables
from psi4pe.readers.listing import INFINITY, Listing, Rows, base_name
from psi4pe.waveforms.modes import Index

_SUFFIX = re.compile(r"\.(?:asc|dat|txt|csv|tsv|out)$", re.I)
_MODE_IN_NAME = re.compile(r"(?<![a-z])(?:l|ell)[_=]?(\d+)[_.,-]?m[_=]?([-+mnp]?\d+)(?![a-qs-z])", re.I)
_PAIR_IN_NAME = re.compile(r"(?:(?<=psi4)|(?<=mode)|(?<=lm))[_-]?([2-9])_?([-m]?\d)(?![\da-qs-z])", re.I)
_R = r"r(?:ad|adius|_?ex|_?ext|_?det)?"
_RADIUS_IN_NAME = re.compile(rf"(?<![a-z]){_R}[_=]?(\d+(?:[.p]\d+)?|inf)m?(?![a-z\d])", re.I)
_EQUALS = r'[\s;,"]*[=:][\s;,"]*'
_MODE_IN_HEADER = re.compile(
    rf"\b(?:l|ell){_EQUALS}(\d+)\b.*?\bm{_EQUALS}(-?\d+)(?![.\d])|\bl\W+m\)?{_EQUALS}\(?(\d+)[\s,;]+(-?\d+)", re.S
)
_RADIUS_IN_HEADER = re.compile(rf"(?<![a-z]){_R}{_EQUALS}(\d+(?:\.\d*|,\d+(?![\d.]))?(?:[ed][+-]?\d+)?|inf)", re.I)
_PSI4 = r"(?:psi|ψ|weyl)_?4"
_SCALED = re.compile(rf"(?:(?<![a-z])|(?<=re)|(?<=im)){_R}[\s_*·]*m?[\s_*·]*{_PSI4}|{_PSI4}\s*\*\s*r\b", re.I)
_OTHER_QUANTITY = re.compile(r"(?<![a-z])(?:mp|r?h(?:lm|overm|dot)?|strain|news|r?phi\d?|r?psi_?[0-3])(?![a-z])", re.I)


class Stated(NamedTuple):
    """What a file's name and header say of it."""

    mode: Index | None
    radius: float | None
    scaled: bool | None  # whether it holds r ψ4; None if they do not say, or disagree
    run: str


def _agreed(file: Path, what: str, *values: object) -> None:
    if len(given := list(dict.fromkeys(value for value in values if value is not None))) > 1:
        raise InputError(f"{file}: its name gives {what} as {given[0]}, and its header as {given[1]}. Correct one.")


def stated(file: Path, head: Head) -> Stated:
    stem, header = _SUFFIX.sub("", base_name(file)), "\n".join(head.header)
    in_name = _MODE_IN_NAME.search(stem) or _PAIR_IN_NAME.search(stem)
    named = (int(in_name[1]), int(re.sub("[mn]", "-", in_name[2].lower()).lstrip("p"))) if in_name else None
    rest = stem.replace(in_name[0], "_") if in_name else stem
    indices = {(int(a or c), int(b or d)) for a, b, c, d in _MODE_IN_HEADER.findall(header)}
    headed = indices.pop() if len(indices) == 1 else None
    _agreed(file, "the mode", named, headed)
    tokens, exact = _RADIUS_IN_NAME.findall(rest), _RADIUS_IN_HEADER.search(header)
    short = tokens[0] if len(tokens) == 1 else ""  # of two, as in R01_psi4_r100, either may number the run
    radii = [float(short.lower().replace("p", "."))] if short else []
    radii += [float(exact[1].lower().replace(",", ".").replace("d", "e"))] if exact else []
    if len(radii) == 2 and abs(radii[0] - radii[1]) >= 1:  # a name may round it
        _agreed(file, "the radius", *radii)
    run = re.sub(r"[_.-]{2,}", "_", _RADIUS_IN_NAME.sub("_", rest) if short else rest).strip("_.-")
    says = [bool(_SCALED.search(text)) for text in (run, header) if re.search(_PSI4, text, re.I)]
    return Stated(named or headed, radii[-1] if radii else None, says[0] if len(set(says)) == 1 else None, run)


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


def scan_text(file: Path) -> list[Listing]:
    if not _SUFFIX.search(name := base_name(file)):
        return []
    is_named = bool(re.search(_PSI4, name, re.I))
    if not is_named and _OTHER_QUANTITY.search(name):
        return []
    try:
        head = read_head(file)
    except InputError:
        if is_named and _MODE_IN_NAME.search(name):
            raise
        return []
    is_psi4 = is_named or bool(re.search(_PSI4, " ".join(head.header), re.I))
    if not is_psi4 and _OTHER_QUANTITY.search(" ".join(head.header)):
        return []
    said, labels = stated(file, head), column_labels(head) or []
    if not (is_psi4 or said.radius) or not (said.mode or any(map(tables.index_in, labels))):
        return []
    labelled = tables.from_labels(file, labels, said.mode)
    if not (table := labelled or (said.mode and _unlabelled(file, head, said.mode))):
        return []

    def read(radius: float, modes: Sequence[Index]) -> Rows:
        return table.read(radius, modes) if labelled else _refuse_polar(file, table.read(radius, modes))

    contents, retarded = {said.radius or INFINITY: list(table.parts)}, tables.is_retarded((labels or [""])[table.time])
    return [Listing("text", file, contents, read, said.scaled, said.run, retarded, unstated=not said.radius)]
