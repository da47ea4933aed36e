"""Which reader each file belongs to."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from types import ModuleType

from psi4pe.config.reading import Quantity
from psi4pe.errors import InputError
from psi4pe.plumbing.columns import NoRows
from psi4pe.plumbing.hdf5 import open_hdf5
from psi4pe.readers import (
    amss_ncku,
    athena,
    athena_catalogue,
    athenak,
    bam,
    core,
    core_hdf5,
    einstein_toolkit,
    grace,
    grchombo,
    lvc,
    maya,
    named_text,
    nrpy,
    quantities,
    rit,
    spec,
    spectre,
    sxs,
    sxs_compressed,
)
from psi4pe.readers.listing import Listing, base_name

_READERS = (einstein_toolkit, maya, grchombo, nrpy, bam, core, athena, rit, grace, sxs)
# These often lie beside output of the kinds above, as copies or as strain, and must then be asked for by run or format.
_SECOND_READERS = (athenak, amss_ncku, spec, spectre, sxs_compressed, core_hdf5, athena_catalogue, lvc)
_SECOND_FORMATS = ("sxs-finite-radii",)
# These have files of strain too, and take the quantity that is sought.
_STRAIN_READERS = (einstein_toolkit, core, core_hdf5, sxs, sxs_compressed, spec, spectre, athena_catalogue)
_RESTART_FOLDER = re.compile(r"(output|restart|segment)[-_]?\d+(-active)?", re.IGNORECASE)


def _scan(file: Path, readers: Sequence[ModuleType], alone: bool, *quantity: Quantity) -> list[Listing]:
    if not base_name(file).lower().endswith((".h5", ".hdf5")):
        texts = [each for each in readers if hasattr(each, "scan_text")]
        return [listing for each in texts for listing in each.scan_text(file, *quantity)]
    readers = [each for each in readers if hasattr(each, "scan_hdf5")]
    if not readers:
        return []
    is_wanted = alone or bool(re.search("psi4|extrawaveforms|characteristic", file.name, re.IGNORECASE))
    if is_wanted and file.stat().st_size == 0:
        raise NoRows(f"{file} is damaged: it is empty.")
    is_open = False
    try:
        with open_hdf5(file) as content:
            is_open = True
            return [listing for each in readers for listing in each.scan_hdf5(file, content, *quantity)]
    except InputError:
        if is_wanted or (is_open and readers[0] in _SECOND_READERS):
            raise
        return []  # a run's other output may be damaged without harm


def run_folder(file: Path) -> list[str]:
    return [part for part in file.parent.parts if not _RESTART_FOLDER.fullmatch(part)]


def _place(file: Path) -> tuple[str, ...]:
    """What a file has in common with its like in the run's other restarts."""
    return *run_folder(file), amss_ncku.RESTART.sub("", base_name(file))


def _listings(
    files: Sequence[Path], readers: Sequence[ModuleType], alone: bool, strict: bool, *quantity: Quantity
) -> list[Listing]:
    """A file with no rows is an error unless another restart of its run has one of the same name."""
    found = dict[tuple[object, ...], Listing]()
    empty = dict[Path, NoRows]()
    for file in files:
        try:
            found |= {(each.file, each.run, *each.contents): each for each in _scan(file, readers, alone, *quantity)}
        except NoRows as error:
            empty[file] = error
        except InputError:
            if strict:
                raise
    keys = {_place(file): key for key, each in found.items() for file in each.files}
    for file, problem in empty.items():
        key = keys.get(_place(file))
        if key:
            found[key] = replace(found[key], empty_restarts=(*found[key].empty_restarts, file))
        elif strict:
            raise problem
    return list(found.values())


def _psi4(files: Sequence[Path], wanted: str | None, strict: bool) -> tuple[list[Listing], list[Listing]]:
    """Listings of the first kind and of the second. Text from no code in particular is the last resort."""
    alone = len(files) == 1
    scanned = _listings(files, _READERS, alone, strict)
    first = [each for each in scanned if each.format not in _SECOND_FORMATS]
    taken = {each.file for each in scanned}
    rest = [file for file in files if file not in taken]
    second = [each for each in scanned if each.format in _SECOND_FORMATS]
    second += _listings(rest, _SECOND_READERS, alone, strict and not first and wanted != "text")
    if wanted == "text" or not (first or second):
        taken = {file for each in second for file in each.files}
        second += _listings([file for file in rest if file not in taken], [named_text], alone, strict)
    return first, second


def _strain(files: Sequence[Path], strict: bool) -> list[Listing]:
    """Listings of the files that say that they hold strain."""
    alone = len(files) == 1
    found = _listings(files, _STRAIN_READERS, alone, strict, "strain")
    taken = {each.file for each in found}
    return found + _listings([file for file in files if file not in taken], [named_text], alone, strict, "strain")


def scan(files: Sequence[Path], wanted: str | None, quantity: Quantity | None) -> tuple[list[Listing], list[Listing]]:
    """The listings that a path means, and those that must be asked for if there are any of the former.

    Strain often lies beside ψ4. It is read if ``quantity`` asks for it, or in a folder that holds nothing else.
    """
    if quantity == "strain":
        strain = [each for each in _strain(files, strict=True) if wanted in (None, each.format)]
        if not strain:
            return _psi4(files, wanted, strict=True)
        first, second = _psi4(_elsewhere(files, strain), wanted, strict=False)
        return strain, first + second
    first, second = _psi4(files, wanted, strict=True)
    if not (first or second):
        return _strain(files, strict=True), []
    named = [file for file in _elsewhere(files, first + second) if "strain" in quantities.named_in(file.name)]
    strain = [] if wanted else _strain(named, strict=False)
    if strain and not first:
        return second, strain
    return first, second + strain


def _elsewhere(files: Sequence[Path], listings: Sequence[Listing]) -> list[Path]:
    """The files that are in the folder of none of these listings' runs."""
    folders = {tuple(run_folder(listing.file)) for listing in listings}
    return [file for file in files if tuple(run_folder(file)) not in folders]
