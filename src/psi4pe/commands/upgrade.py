"""``psi4pe upgrade``: today's rules for a folder made by an earlier ``psi4pe init``."""

import itertools
import json
import re
from pathlib import Path
from typing import Any

from psi4pe import pipeline
from psi4pe.commands.init import record_rules
from psi4pe.errors import InputError
from psi4pe.plumbing import scaffold
from psi4pe.plumbing.files import write_bytes

_INCLUDE = re.compile(rb"""^include:\s*["']([^"'\n]+)["']""", re.MULTILINE)


def upgrade(folder: Path) -> None:
    if not (folder / "Snakefile").is_file() or not (folder / "config/studies").is_dir():
        raise InputError(f"{folder} is not a workflow folder: it lacks a Snakefile or config/studies.")
    written = _written(folder)
    current = scaffold.contents("Snakefile", "workflow")
    new = {}
    edited = []
    for name, content in current.items():
        file = folder / name
        own = b""
        found = scaffold.addition(file, [scaffold.stamp(content), *written.get(name, [])]) if file.exists() else b""
        if found is None and name not in written:
            raise InputError(f"{file} is yours, but psi4pe now needs that name. Rename it. Nothing was changed.")
        if found is None:
            edited.append(name)
            included = _INCLUDE.findall(file.read_bytes())
            own = b"".join(b'include: "%s"\n' % each for each in included if each.decode() not in written | current)
        new[name] = content + (found or own)
        _refuse_old_names(file, found or own)
    changes = {n: text for n, text in new.items() if not (folder / n).exists() or (folder / n).read_bytes() != text}
    if not changes:
        print(f"The rules in {folder} are up to date.")
        return
    backup = next(p for n in itertools.count(1) if not (p := folder / f"before-upgrade-{n}").exists())
    for name in (name for name in changes if (folder / name).exists()):
        write_bytes(backup / name, (folder / name).read_bytes())
    for name in sorted(changes, reverse=True):  # the Snakefile last, so that it never includes a missing file
        write_bytes(folder / name, changes[name])
    record_rules(folder)
    print(f"Upgraded the rules in {folder}." + f" The files that were replaced are in {backup}." * backup.exists())
    for name in edited:
        print(f"warning: you had edited psi4pe's own lines in {name}. Copy what you need from {backup / name}.")


def _written(folder: Path) -> scaffold.Written:
    file = folder / scaffold.RECORD
    try:
        record: Any = (
            json.loads(file.read_bytes()) if file.exists() else {"format_version": 1, "files": pipeline.WRITTEN}
        )
        newer = record["format_version"] > 1
        files = dict(record["files"])
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{file} is damaged. Restore it; nothing was changed.") from None
    if newer:
        raise InputError(f"{file} is from a newer psi4pe. Upgrade psi4pe itself.")
    return files


def _refuse_old_names(file: Path, own: bytes) -> None:
    """In the user's own text, and in the files that it includes."""
    found = re.search(pipeline.OLD_NAMES.encode(), re.sub(rb"#.*", b"", own))
    if found:
        raise InputError(
            f"{file}: a rule of yours uses '{found[0].decode()}', which only the earlier Snakefile defines. Write its "
            "paths and its command out in full, and then upgrade. Nothing was changed, and the folder works as it is."
        )
    for included in (file.parent / each.decode() for each in _INCLUDE.findall(own)):
        if included.is_file():
            _refuse_old_names(included, included.read_bytes())
