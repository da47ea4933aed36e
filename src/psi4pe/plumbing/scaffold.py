"""The files that a workflow folder is given, and what a user has done to them since."""

import hashlib
from pathlib import Path

# By path, each text that psi4pe may have written there: its length, and the start of its SHA-256.
Written = dict[str, list[tuple[int, str]]]
RECORD = "workflow/written.json"


def packaged() -> Path:
    """A wheel carries the files inside the package; a checkout has them at its top."""
    package = Path(__file__).parents[1]
    return package / "scaffold" if (package / "scaffold").is_dir() else package.parents[1]


def contents(*parts: str) -> dict[str, bytes]:
    files = (file for part in parts for file in (packaged() / part, *sorted((packaged() / part).rglob("*"))))
    return {file.relative_to(packaged()).as_posix(): file.read_bytes() for file in files if file.is_file()}


def stamp(content: bytes) -> tuple[int, str]:
    return len(content), hashlib.sha256(content).hexdigest()[:16]


def addition(file: Path, known: list[tuple[int, str]]) -> bytes | None:
    """What follows psi4pe's own text in the file, or None if that text has been edited."""
    content = file.read_bytes().removeprefix(b"\xef\xbb\xbf").replace(b"\r\n", b"\n")
    return next((content[size:] for size, start in known if stamp(content[:size]) == (size, start)), None)
