"""Downloads that retry, leave no partial file and accept no wrong checksum."""

import os
import shutil
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from psi4pe.errors import InputError
from psi4pe.plumbing import text
from psi4pe.plumbing.files import atomic, sha256

T = TypeVar("T")
MIRROR_VARIABLE = "PSI4PE_MIRROR"
TIMEOUT = (3.05, 60)  # seconds to connect, and between bytes
_PAUSES = (0.3, 1.0, 3.0)
_TRANSIENT = (408, 429)


def mirror() -> Path | None:
    folder = os.environ.get(MIRROR_VARIABLE)
    if folder and not Path(folder).is_dir():
        raise InputError(f"{MIRROR_VARIABLE} is set to {folder}, which is not a folder. Correct it or unset it.")
    return Path(folder).absolute() if folder else None


def with_retries(action: Callable[[], T], what: str, mirror_path: str) -> T:
    """Repeat a request through passing faults. A host that cannot be reached gets one more try."""
    import requests

    for attempt, pause in enumerate((*_PAUSES, None)):
        try:
            return action()
        except requests.RequestException as error:
            status = error.response.status_code if error.response is not None else None
            unreachable = isinstance(error, requests.ConnectionError) and "Max retries" in str(error)
            final = status is not None and status < 500 and status not in _TRANSIENT
            if pause is None or final or (unreachable and attempt):
                cause = "the server cannot be reached" if unreachable else f"HTTP {status}" if status else str(error)
                raise InputError(
                    f"could not fetch {what}: {cause}. To work offline, set {MIRROR_VARIABLE} to a mirror "
                    f"folder that holds {mirror_path}."
                ) from None
            time.sleep(pause)
    raise AssertionError("the last attempt returns or raises")


def download(url: str, destination: Path, checksum: str | None, mirror_path: str) -> None:
    import requests

    def attempt() -> None:
        with atomic(destination) as scratch, requests.get(url, stream=True, timeout=TIMEOUT) as reply:
            reply.raise_for_status()
            with scratch.open("wb") as file:
                for block in reply.iter_content(1 << 20):
                    file.write(block)
                    text.check_size(url, file.tell())
            verify(scratch, checksum, url)

    with_retries(attempt, url, mirror_path)


def verify(file: Path, checksum: str | None, origin: object) -> None:
    if checksum is not None and (found := sha256(file)) != checksum.lower():
        raise InputError(
            f"{origin} has the wrong checksum: its SHA-256 is {found}, not {checksum}. It is damaged or has "
            "changed, so it was not used. Replace it with the original."
        )


def copy_verified(source: Path, destination: Path, checksum: str | None) -> None:
    with atomic(destination) as scratch:
        shutil.copyfile(source, scratch)
        verify(scratch, checksum, source)
