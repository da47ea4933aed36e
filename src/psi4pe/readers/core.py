"""The CoRe database's text, as watpy writes it: u/M against r ψ4 / M or r h / M, with r and M in the header."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from psi4pe.config.reading import Quantity
from psi4pe.plumbing import text
from psi4pe.readers.listing import INFINITY, THETA_PHI, Listing, Rows, base_name, header_value, one_mode
from psi4pe.waveforms.modes import Index

_MODE = r"_l(?P<l>\d+)_m(?P<m>-?\d+)"
NAMES = {
    "psi4": rf"(?P<run>.*?)[_-]?Rpsi4{_MODE}_r(?P<r>\d+|inf)\.txt",
    "strain": rf"(?P<run>.*?)[_-]?Rh{_MODE}_r(?P<r>\d{{5}}|inf)\.txt",
}
_WIDTHS = {"psi4": (4, 7), "strain": range(3, 10)}


def metadata(file: Path) -> dict[str, str]:
    """Of the run that ``file`` belongs to, if its metadata.txt lies beside it."""
    beside = file.with_name("metadata.txt")
    if not beside.is_file():
        return {}
    with text.open_bytes(beside, text.MAX_SETTINGS_BYTES) as stream:
        pairs = [line.partition("=") for line in text.lines(stream, beside)]
    return {key.strip(): value.strip() for key, _, value in pairs}


def sign(file: Path) -> int:
    """The database keeps each code's own. It names runs BAM:0001 or THC:0001, and THC has the Einstein Toolkit's."""
    key = metadata(file).get("database_key") or file.absolute().parent.parent.name
    return THETA_PHI if re.match(r"BAM[:_]\d", key) else 1


def scan_text(file: Path, quantity: Quantity = "psi4") -> list[Listing]:
    found = re.fullmatch(NAMES[quantity], base_name(file), re.IGNORECASE)
    if not found:
        return []
    mass = header_value(file, "M")
    radius = INFINITY if found["r"].lower() == "inf" else header_value(file, "r")

    def read(radius: float, modes: Sequence[Index]) -> Rows:
        return {index: rows * mass for index, rows in one_mode(file, _WIDTHS[quantity])(radius, modes).items()}

    contents = {radius: [(int(found["l"]), int(found["m"]))]}
    listing = Listing("core", file, contents, read, True, found["run"], retarded=True, sign=sign(file), mass=mass)
    return [replace(listing, quantity=quantity, over_mass=False)]
