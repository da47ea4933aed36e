"""The container for every intermediate file: named arrays and a JSON header in one ``.npz``."""

import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from psi4pe.errors import InputError
from psi4pe.plumbing.arrays import Array
from psi4pe.plumbing.files import atomic

FORMAT_VERSION = 1


class Record(NamedTuple):
    meta: dict[str, Any]
    arrays: dict[str, Array]


def save(path: Path, kind: str, records: Mapping[str, Record]) -> None:
    header = {
        "format_version": FORMAT_VERSION,
        "kind": kind,
        "records": [
            {"name": name, "meta": record.meta, "arrays": list(record.arrays)} for name, record in records.items()
        ],
    }
    content: dict[str, Any] = {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)}
    for number, record in enumerate(records.values()):
        content |= {f"{number}.{key}": value for key, value in record.arrays.items()}
    with atomic(path) as scratch, scratch.open("wb") as file:
        np.savez(file, **content)


def load(path: Path, kind: str) -> dict[str, Record]:
    try:
        with path.open("rb") as file, np.load(file) as content:
            header = json.loads(content["header"].tobytes())
            if header["format_version"] > FORMAT_VERSION:
                raise InputError(
                    f"{path} has format version {header['format_version']}; this psi4pe reads "
                    f"up to {FORMAT_VERSION}. Upgrade psi4pe."
                )
            if header["kind"] != kind:
                raise InputError(f"{path} holds {header['kind']}, not {kind}.")
            return {
                entry["name"]: Record(entry["meta"], {key: content[f"{number}.{key}"] for key in entry["arrays"]})
                for number, entry in enumerate(header["records"])
            }
    except InputError:
        raise
    except (zipfile.BadZipFile, EOFError, KeyError, ValueError, NotImplementedError) as error:
        raise InputError(f"{path} is damaged ({error}). Delete it and run again.") from None


def load_first(path: Path, kind: str) -> Record:
    return next(iter(load(path, kind).values()))
