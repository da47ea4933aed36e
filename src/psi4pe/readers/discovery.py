"""Finding the runs under a path, whatever wrote them."""

import fnmatch
import glob
import itertools
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from psi4pe.config.reading import Quantity, Reading
from psi4pe.errors import InputError, suggestion
from psi4pe.readers import interleaved, plain_columns
from psi4pe.readers.listing import Listing
from psi4pe.readers.scanning import run_folder, scan

MAX_FILES = 200_000

Runs = dict[str, list[Listing]]


def files_under(path: Path) -> list[Path]:
    """The files that a file, a folder or a glob stands for."""
    roots = [path] if path.exists() else _matches(path)
    if not roots:
        raise InputError(f"{path} does not exist. Check the path; in a YAML file it is relative to that file.")
    files = [root for root in roots if not root.is_dir()]
    visited = set()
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


def _shared(listings: Sequence[Listing]) -> list[str]:
    folders = zip(*(run_folder(listing.file) for listing in listings), strict=False)
    return [parts[0] for parts in itertools.takewhile(lambda parts: len(set(parts)) == 1, folders)]


def discover(path: Path, wanted: str | None = None, quantity: Quantity | None = None) -> Runs:
    """Listings by run. Restart folders belong to one run; any other folders hold different runs."""
    first, second = scan(files_under(path), wanted, quantity)
    if not (first or second):
        raise InputError(
            f"{path}: found no ψ4 output in a known format, nor strain. Files are recognised by the names that "
            "their code gave them, or by a name or header with l, m and the radius, such as psi4_l2_m2_r100.asc. "
            "Describe any other text file with the setting columns."
        )
    formats = sorted({listing.format for listing in first + second})
    if wanted and wanted not in formats:
        raise InputError(f"{path} holds output in the format {' and '.join(formats)}. Set format to one that it holds.")
    if wanted and wanted not in {listing.format for listing in first}:
        first = [listing for listing in second if listing.format == wanted]
    if wanted or not first:
        first = first or second
        second = []
    runs: Runs = {}
    shared = _shared(first)
    of_all = _shared(first + second)

    def name_of(listing: Listing) -> str:
        folder = run_folder(listing.file)
        below = folder[len(shared if folder[: len(shared)] == shared else of_all) :]
        return "/".join(filter(None, [*below, listing.run]))

    for listing in first:
        runs.setdefault(name_of(listing), []).append(listing)
    main = set(runs)
    for listing in (listing for listing in second if name_of(listing) not in main):
        runs.setdefault(name_of(listing), []).append(replace(listing, optional=True))
    return runs


def key_of(path: Path, reading: Reading) -> Path:
    """Under which the runs are remembered that these settings find there."""
    return path / f".{reading.format}-{reading.quantity}"


def runs_under(path: Path, reading: Reading, known: dict[Path, Runs]) -> Runs:
    """``known`` remembers folders, for catalogues that keep many runs in one."""
    key = key_of(path, reading)
    if key not in known:
        known[key] = discover(path, reading.format, reading.quantity)
    return known[key]


def main_runs(runs: Runs) -> list[str]:
    return [name for name, listings in runs.items() if not listings[0].optional]


def select(path: Path, reading: Reading, name: str = "", known: dict[Path, Runs] | None = None) -> list[Listing]:
    """The listings of the one run that the settings mean.

    With several runs and no ``run`` setting, the one called ``name`` is taken.
    """
    listings = _of_run(path, reading, name, {} if known is None else known)
    return [interleaved.with_radii(listing, reading) if listing.interleaved else listing for listing in listings]


def _of_run(path: Path, reading: Reading, name: str, known: dict[Path, Runs]) -> list[Listing]:
    if reading.columns:
        return [plain_columns.scan(file, reading) for file in files_under(path)]
    runs = runs_under(path, reading, known)
    if reading.run is None:
        chosen = [name] if name and name in runs else _asked_for(runs, name) or main_runs(runs)
    elif reading.run in runs:
        chosen = [reading.run]
    else:
        chosen = [run for run in runs if any(fnmatch.fnmatchcase(run, p) for p in (reading.run, f"*/{reading.run}"))]
        chosen = [run for run in chosen if not runs[run][0].optional] or chosen
    if not chosen:
        raise InputError(f"{path} has no run '{reading.run}'. {suggestion(reading.run or '', runs)}")
    if len(chosen) > 1 and not set(reading.run or "") & set("*?"):
        shown = ", ".join(repr(run) for run in chosen[:12]) + (", ..." if len(chosen) > 12 else "")
        raise InputError(
            f"{path} holds {len(chosen)} runs ({shown}){f', none called {name!r}' if name else ''}. Choose one "
            "with the setting run, or use run: '*' if they are restarts of one."
        )
    return _one_format(path, [listing for run in chosen for listing in runs[run]], reading.format)


def _asked_for(runs: Runs, name: str) -> list[str]:
    """Runs of the second kind in a folder called ``name``, unless that folder holds a run of the first."""
    inside = [run for run in runs if name and run.startswith(f"{name}/")]
    return inside if all(runs[run][0].optional for run in inside) else []


def _one_format(path: Path, listings: list[Listing], wanted: str | None) -> list[Listing]:
    formats = sorted({listing.format for listing in listings})
    if wanted is None and formats == ["einstein-toolkit-hdf5", "einstein-toolkit-text"]:
        wanted = formats[0]  # the Multipole thorn can write the same numbers twice
    if wanted not in formats and (wanted or len(formats) > 1):
        raise InputError(f"{path} holds output in the format {' and '.join(formats)}. Set format to one that it holds.")
    return [listing for listing in listings if listing.format == (wanted or formats[0])]
