"""The RIT catalogue: r M ψ4 at infinity against t/M, in an archive or unpacked.

Archives are read as streams. Nothing in them is ever written to disk.
"""

import re
import tarfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from psi4pe.errors import InputError
from psi4pe.plumbing import columns, text
from psi4pe.readers.listing import INFINITY, Listing, Rows, base_name, one_mode
from psi4pe.waveforms.modes import Index

_WIDTHS = range(3, 9)  # time, real and imaginary parts; then amplitude, phase, perhaps frequency
_MAX_MEMBERS = 10_000


def _mode(name: str) -> Index | None:
    found = re.fullmatch(r"(?:.*/)?r\w*psi4\w*?_l(\d+)_m(-?\d+)_rInf\.asc", name, re.IGNORECASE)
    return (int(found[1]), int(found[2])) if found else None


@contextmanager
def _archive(file: Path) -> Iterator[tuple[tarfile.TarFile, dict[Index, tarfile.TarInfo]]]:
    try:
        with tarfile.open(file) as archive:
            members: dict[Index, tarfile.TarInfo] = {}
            for count, member in enumerate(archive):
                text.check_size(f"{file}, unpacked,", member.offset_data + member.size)
                if count > _MAX_MEMBERS:
                    raise InputError(f"{file} holds more than the limit of {_MAX_MEMBERS} files.")
                index = _mode(member.name) if member.isfile() else None
                if index in members:
                    raise InputError(f"{file} holds mode {index} twice. Unpack it and name one run's folder.")
                if index:
                    members[index] = member
            yield archive, members
    except (tarfile.TarError, EOFError, zlib.error, OSError) as error:
        raise InputError(f"{file} is a damaged archive ({error}). Copy it again.") from None


def scan_text(file: Path) -> list[Listing]:
    if index := _mode(base_name(file)):
        return [Listing("rit", file, {INFINITY: [index]}, one_mode(file, _WIDTHS), True, retarded=True)]
    named = re.fullmatch(r"(?:ExtrapPsi4_)?(.*)\.(?:tar\.gz|tgz|tar)", file.name, re.IGNORECASE)
    if not named or "psi4" not in file.name.lower():
        return []
    with _archive(file) as (_, members):
        contents = {INFINITY: list(members)}

    def read(_: float, modes: Sequence[Index]) -> Rows:
        rows = {}
        with _archive(file) as (archive, members):
            for index in sorted(modes, key=lambda index: members[index].offset):
                origin, stream = f"{file}: {members[index].name}", archive.extractfile(members[index])
                assert stream is not None
                rows[index] = columns.parse(text.lines(stream, origin), origin, _WIDTHS, (0, 1, 2))
        return rows

    return [Listing("rit", file, contents, read, True, named[1], retarded=True)] if members else []
