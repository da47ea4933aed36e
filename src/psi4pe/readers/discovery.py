"""Finding the runs under a path, whatever wrote them."""

import fnmatch
import glob
import itertools
import os
import re
from pathlib import Path

from psi4pe.config.reading import Reading
from psi4pe.errors import InputError, suggestion
from psi4pe.plumbing.hdf5 import open_hdf5
from psi4pe.readers import (
    athena,
    bam,
    core,
    einstein_toolkit,
    grace,
    grchombo,
    maya,
    nrpy,
    plain_columns,
    rit,
    sxs,
)
from psi4pe.readers.listing import Listing, base_name

MAX_FILES = 200_000
_TEXT_READERS = (einstein_toolkit, maya, grchombo, nrpy, bam, core, athena, rit, grace)
_HDF5_READERS = (einstein_toolkit, maya, sxs)
_RESTART_FOLDER = re.compile(r"(output|restart|segment)[-_]?\d+(-active)?", re.IGNORECASE)

Runs = dict[str, list[Listing]]


def files_under(path: Path) -> list[Path]:
    """The files that a file, a folder or a glob stands for."""
    roots = [path] if path.exists() else _matches(path)
    if not roots:
        raise InputError(f"{path} does not exist. Check the path; in a YAML file it is relative to that file.")
    files, visited = [root for root in roots if not root.is_dir()], set()
    for root in filter(Path.is_dir, roots):
        for folder, subfolders, names in os.walk(root, followlinks=True, onerror=_raise):
            real = os.path.realpath(folder)
            subfolders[:] = [] if real in visited else sorted(name for name in subfolders if name[0] != ".")
            files += [] if real in visited else [Path(folder, name) for name in sorted(names) if name[0] != "."]
            visited.add(real)
            if len(files) > MAX_FILES:
                raise InputError(f"{path} holds more than the limit of {MAX_FILES} files. Name a folder deeper down.")
    return files


def _raise(error: OSError) -> None:
    raise error


def _matches(pattern: Path) -> list[Path]:
    """Folders that exist are taken literally, even with brackets in their names."""
    base = next(parent for parent in pattern.absolute().parents if parent.is_dir())
    found = glob.glob(str(pattern.absolute().relative_to(base)), root_dir=base, recursive=True)
    return [base / name for name in sorted(found)]


def _scan(file: Path, alone: bool) -> list[Listing]:
    if not base_name(file).lower().endswith((".h5", ".hdf5")):
        return [listing for reader in _TEXT_READERS for listing in reader.scan_text(file)]
    try:
        with open_hdf5(file) as content:
            return [listing for reader in _HDF5_READERS for listing in reader.scan_hdf5(file, content)]
    except InputError:
        if alone or "psi4" in file.name.lower():
            raise
        return []  # a run's other output may be damaged without harm


def discover(path: Path) -> Runs:
    """Listings by run. Restart folders belong to one run; any other folders hold different runs."""
    files = files_under(path)
    listings = [listing for file in files for listing in _scan(file, len(files) == 1)]
    if not listings:
        raise InputError(
            f"{path}: found no ψ4 output in a known format. Files are recognised by the names that their code "
            "gave them, such as mp_Psi4_l2_m2_r100.00.asc. Describe any other text file with the setting columns."
        )
    folders = [[part for part in entry.file.parent.parts if not _RESTART_FOLDER.fullmatch(part)] for entry in listings]
    shared = len(list(itertools.takewhile(lambda parts: len(set(parts)) == 1, zip(*folders, strict=False))))
    runs: Runs = {}
    for listing, folder in zip(listings, folders, strict=True):
        runs.setdefault("/".join(filter(None, [*folder[shared:], listing.run])), []).append(listing)
    return runs


def main_runs(runs: Runs) -> list[str]:
    return [name for name, listings in runs.items() if not listings[0].optional]


def select(path: Path, reading: Reading, name: str = "", known: dict[Path, Runs] | None = None) -> list[Listing]:
    """The listings of the one run that the settings mean.

    With several runs and no ``run`` setting, the one called ``name`` is taken. ``known`` remembers
    folders, for catalogues that keep many runs in one.
    """
    if reading.columns:
        return [plain_columns.scan(file, reading) for file in files_under(path)]
    known = {} if known is None else known
    if path not in known:
        known[path] = discover(path)
    runs = known[path]
    if reading.run is None:
        chosen = [name] if name and name in runs else main_runs(runs)
    elif reading.run in runs:
        chosen = [reading.run]
    else:
        chosen = [run for run in runs if any(fnmatch.fnmatchcase(run, p) for p in (reading.run, f"*/{reading.run}"))]
    if not chosen:
        raise InputError(f"{path} has no run '{reading.run}'. {suggestion(reading.run or '', runs)}")
    if len(chosen) > 1 and not set(reading.run or "") & set("*?"):
        shown = ", ".join(repr(run) for run in chosen[:12]) + (", ..." if len(chosen) > 12 else "")
        raise InputError(
            f"{path} holds {len(chosen)} runs ({shown}){f', none called {name!r}' if name else ''}. Choose one "
            "with the setting run, or use run: '*' if they are restarts of one."
        )
    return _one_format(path, [listing for run in chosen for listing in runs[run]], reading.format)


def _one_format(path: Path, listings: list[Listing], wanted: str | None) -> list[Listing]:
    formats = sorted({listing.format for listing in listings})
    if wanted is None and formats == ["einstein-toolkit-hdf5", "einstein-toolkit-text"]:
        wanted = formats[0]  # the Multipole thorn can write the same numbers twice
    if wanted not in formats and (wanted or len(formats) > 1):
        raise InputError(f"{path} holds output in the format {' and '.join(formats)}. Set format to one that it holds.")
    return [listing for listing in listings if listing.format == (wanted or formats[0])]
