"""The files that a workflow folder is given, and what a user has done to them since."""

import hashlib
from pathlib import Path

# By path, each text that psi4pe may have written there: its length, and the start of its SHA-256.
Written = dict[str, list[tuple[int, str]]]
RECORD = "workflow/written.json"


def packaged() -> Path:
    """Return the folder of these files. A wheel carries them inside the package; a checkout has them at its top."""
    package = Path(__file__).parents[1]
    return package / "scaffold" if (package / "scaffold").is_dir() else package.parents[1]


def contents(*parts: str) -> dict[str, bytes]:
    """Return the packaged files that are these paths or lie below them, by their relative paths."""
    top = packaged()
    found = {}
    for part in parts:
        for file in (top / part, *sorted((top / part).rglob("*"))):
            if file.is_file():
                found[file.relative_to(top).as_posix()] = file.read_bytes()
    return found


def stamp(content: bytes) -> tuple[int, str]:
    return len(content), hashlib.sha256(content).hexdigest()[:16]


def addition(file: Path, known: list[tuple[int, str]]) -> bytes | None:
    """What follows psi4pe's own text in the file, or None if that text has been edited."""
    content = file.read_bytes().removeprefix(b"\xef\xbb\xbf").replace(b"\r\n", b"\n")
    for size, checksum in known:
        if stamp(content[:size]) == (size, checksum):
            return content[size:]
    return None
