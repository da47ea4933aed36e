"""``psi4pe upgrade``: today's rules for a folder made by an earlier ``psi4pe init``."""

import json
import re
from collections.abc import Sequence
from pathlib import Path

from psi4pe import pipeline
from psi4pe.commands.init import record_rules, rule_files
from psi4pe.errors import InputError
from psi4pe.plumbing import scaffold
from psi4pe.plumbing.files import write_bytes

_INCLUDE = re.compile(rb"""^include:\s*["']([^"'\n]+)["']""", re.MULTILINE)


def upgrade(folder: Path) -> None:
    if not (folder / "Snakefile").is_file() or not (folder / "config/studies").is_dir():
        raise InputError(f"{folder} is not a workflow folder: it lacks a Snakefile or config/studies.")
    written = _written(folder)
    current = rule_files(with_validation=_has_validation(folder))
    changes = {}
    edited = []
    for name, content in current.items():
        file = folder / name
        own = b""
        if file.exists():
            added = scaffold.addition(file, [scaffold.stamp(content), *written.get(name, [])])
            if added is None and name not in written:
                raise InputError(f"{file} is yours, but psi4pe now needs that name. Rename it. Nothing was changed.")
            if added is None:
                edited.append(name)
                added = _own_includes(folder, name, [*written, *current])
            own = added
        _refuse_old_names(file, own)
        if not file.exists() or file.read_bytes() != content + own:
            changes[name] = content + own
    if not changes:
        print(f"The rules in {folder} are up to date.")
        return

    backup = _unused_backup(folder)
    for name in changes:
        if (folder / name).exists():
            write_bytes(backup / name, (folder / name).read_bytes())
    for name in sorted(changes, reverse=True):  # the Snakefile last, so that it never includes a missing file
        write_bytes(folder / name, changes[name])
    record_rules(folder, current)

    kept = f" The files that were replaced are in {backup}." if backup.exists() else ""
    print(f"Upgraded the rules in {folder}.{kept}")
    for name in edited:
        print(f"warning: you had edited psi4pe's own lines in {name}. Copy what you need from {backup / name}.")


def _has_validation(folder: Path) -> bool:
    return (folder / "config/validation.yaml").exists() or (folder / "workflow/rules/validation.smk").exists()


def _own_includes(folder: Path, name: str, ours: Sequence[str]) -> bytes:
    """Return the lines with which an edited file includes rule files of the user's."""
    lines = b""
    for included in _INCLUDE.findall((folder / name).read_bytes()):
        target = Path(name).parent / included.decode()
        if target.as_posix() not in ours:
            lines += b'include: "%s"\n' % included
    return lines


def _unused_backup(folder: Path) -> Path:
    number = 1
    while (folder / f"before-upgrade-{number}").exists():
        number += 1
    return folder / f"before-upgrade-{number}"


def _written(folder: Path) -> scaffold.Written:
    file = folder / scaffold.RECORD
    if not file.exists():
        return pipeline.WRITTEN
    try:
        record = json.loads(file.read_bytes())
        newer = record["format_version"] > 1
        files = dict(record["files"])
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{file} is damaged. Restore it; nothing was changed.") from None
    if newer:
        raise InputError(f"{file} is from a newer psi4pe. Upgrade psi4pe itself.")
    return files


def _refuse_old_names(file: Path, own: bytes) -> None:
    """Raise if the user's own text, or a file that it includes, uses a name that today's Snakefile lacks."""
    found = re.search(pipeline.OLD_NAMES.encode(), re.sub(rb"#.*", b"", own))
    if found:
        raise InputError(
            f"{file}: a rule of yours uses '{found[0].decode()}', which only the earlier Snakefile defines. Write its "
            "paths and its command out in full, and then upgrade. Nothing was changed, and the folder works as it is."
        )
    for name in _INCLUDE.findall(own):
        included = file.parent / name.decode()
        if included.is_file():
            _refuse_old_names(included, included.read_bytes())
