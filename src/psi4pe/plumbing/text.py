"""Opening text files as people save them: gzipped or not, in any common encoding."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from psi4pe.errors import InputError, warn_all

MAX_DATA_BYTES = 4_000_000_000  # of one data file, after decompression
MAX_SETTINGS_BYTES = 20_000_000
_MAX_LINE = 100_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Look-alikes that word processors and spreadsheets put in, and padding that crashes leave.
_PLAIN = str.maketrans(
    {"\u00a0": " ", "\u202f": " ", "\u2212": "-", "\ufeff": None, "\u200b": None, "\x1a": None, "\0": None}
)


def check_size(origin: object, size: int, limit: int | None = None) -> None:
    limit = limit or MAX_DATA_BYTES
    if size > limit:
        raise InputError(f"{origin} is larger than the limit of {limit / 1e6:g} MB. Is it the right file?")


@contextmanager
def open_bytes(path: Path, limit: int | None = None) -> Iterator[IO[bytes]]:
    """The file's content, decompressed if it is gzipped, whatever its name."""
    if not path.is_file():
        raise InputError(f"{path} {'is not a file' if path.exists() else 'does not exist'}. Check the path.")
    check_size(path, path.stat().st_size, limit)
    with path.open("rb") as raw:
        if raw.peek(2)[:2] != b"\x1f\x8b":
            yield raw
            return
        try:
            with gzip.open(raw) as unpacked:
                yield unpacked  # type: ignore[misc]
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise InputError(f"{path} is a damaged gzip file ({error}). Copy it again.") from None


def _encoding(start: bytes) -> str:
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes and high_bytes.count(0) > 0.7 * len(high_bytes):
            return name
    return "utf-8"


def lines(stream: IO[bytes], origin: object) -> Iterator[str]:
    """Decoded lines. Bytes of a legacy code page, which no number contains, become U+FFFD."""
    encoding = _encoding(stream.read(64))
    stream.seek(0)
    decoded, size = io.TextIOWrapper(stream, encoding, errors="replace"), 0
    while line := decoded.readline(_MAX_LINE):
        size += len(line)
        if size > MAX_DATA_BYTES or len(line) == _MAX_LINE:
            check_size(origin, size)
            raise InputError(f"{origin} has a line of over {_MAX_LINE} characters. Is it a text file?")
        yield line if line.isascii() and line[-1] == "\n" else line.translate(_PLAIN)


def read_settings_text(path: Path) -> str:
    """The whole of a small file whose words matter."""
    with open_bytes(path, MAX_SETTINGS_BYTES) as stream:
        content = stream.read(MAX_SETTINGS_BYTES + 1)
    check_size(path, len(content), MAX_SETTINGS_BYTES)
    encoding = _encoding(content[:64])
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(f"{path} is not valid {encoding}. Save it as UTF-8.") from None
        line = content.count(b"\n", 0, error.start) + 1
        warn_all([f"code-page: {path}, line {line}, is not UTF-8 and was read as Windows-1252. Save it as UTF-8."])
        text = content.decode("cp1252", errors="replace")
    return text.translate(_PLAIN).replace("\r\n", "\n").replace("\r", "\n")
