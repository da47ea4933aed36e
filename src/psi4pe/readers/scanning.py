"""Which reader each file belongs to."""

import itertools
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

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
from psi4pe.readers.listing import Listing, base_name, files_of

# Each has ``scan_text(file)``, ``scan_hdf5(file, content)`` or both, which return a file's listings, or none if it is
# not theirs.
_READERS = (einstein_toolkit, maya, grchombo, nrpy, bam, core, athena, rit, grace, sxs)
# These often lie beside output of the kinds above, as copies or as strain, and must then be asked for by run or format.
_SECOND_READERS = (athenak, amss_ncku, spec, spectre, sxs_compressed, core_hdf5, athena_catalogue, lvc)
_SECOND_FORMATS = ("sxs-finite-radii",)
# These have files of strain too, and take the quantity that is sought.
_STRAIN_READERS = (einstein_toolkit, core, core_hdf5, sxs, sxs_compressed, spec, spectre, athena_catalogue)
_RESTART_FOLDER = re.compile(r"(output|restart|segment)[-_]?\d+(-active)?", re.IGNORECASE)


class Scanned(NamedTuple):
    main: list[Listing]  # what the path means
    on_request: list[Listing]  # what must be asked for, if there is any of the former


def run_folder(file: Path) -> list[str]:
    """Return the parts of a file's folder, without those that only number a restart."""
    return list(itertools.filterfalse(_RESTART_FOLDER.fullmatch, file.parent.parts))


def _place(file: Path) -> tuple[str, ...]:
    """Return what a file has in common with its like in the run's other restarts."""
    return *run_folder(file), amss_ncku.RESTART.sub("", base_name(file))


@dataclass(frozen=True)
class _Search:
    """One pass over some files."""

    is_one_file: bool  # whether the user named just one, which must then be readable
    quantity: Quantity = "psi4"

    def _functions(self, readers: Sequence[ModuleType], name: str) -> list[Callable[..., list[Listing]]]:
        functions = []
        for reader in readers:
            if hasattr(reader, name):
                function = getattr(reader, name)
                functions.append(function if self.quantity == "psi4" else partial(function, quantity="strain"))
        return functions

    def _in_text(self, file: Path, readers: Sequence[ModuleType]) -> list[Listing]:
        listings = []
        for scan_text in self._functions(readers, "scan_text"):
            listings += scan_text(file)
        return listings

    def _in_hdf5(self, file: Path, readers: Sequence[ModuleType]) -> list[Listing]:
        functions = self._functions(readers, "scan_hdf5")
        if not functions:
            return []
        is_wanted = self.is_one_file or re.search("psi4|extrawaveforms|characteristic", file.name, re.IGNORECASE)
        if is_wanted and file.stat().st_size == 0:
            raise NoRows(f"{file} is damaged: it is empty.")
        listings = []
        is_open = False
        try:
            with open_hdf5(file) as content:
                is_open = True
                for scan_hdf5 in functions:
                    listings += scan_hdf5(file, content)
        except InputError:
            # The second readers' files have no telling names, so a fault that one of them finds counts.
            if is_wanted or (is_open and readers is _SECOND_READERS):
                raise
            return []  # a run's other output may be damaged without harm
        return listings

    def listings(self, files: Iterable[Path], readers: Sequence[ModuleType], *, strict: bool) -> list[Listing]:
        """Return what these readers find. If ``strict``, a fault in a file is an error.

        So is a file with no rows, unless another restart of its run has one of the same name.
        """
        found: dict[tuple[object, ...], Listing] = {}
        empty = {}
        for file in files:
            is_hdf5 = base_name(file).lower().endswith((".h5", ".hdf5"))
            try:
                for listing in self._in_hdf5(file, readers) if is_hdf5 else self._in_text(file, readers):
                    found[listing.file, listing.run, *listing.contents] = listing
            except NoRows as error:
                empty[file] = error
            except InputError:
                if strict:
                    raise
        keys_by_place = {}
        for key, listing in found.items():
            for file in listing.files:
                keys_by_place[_place(file)] = key
        for file, problem in empty.items():
            if _place(file) in keys_by_place:
                key = keys_by_place[_place(file)]
                found[key] = replace(found[key], empty_restarts=(*found[key].empty_restarts, file))
            elif strict:
                raise problem
        return list(found.values())


def _unclaimed(files: Iterable[Path], listings: Iterable[Listing]) -> list[Path]:
    claimed = set(files_of(listings))
    return [file for file in files if file not in claimed]


def _psi4(files: Sequence[Path], wanted: str | None, *, strict: bool) -> Scanned:
    """Return the listings of ψ4. Text from no code in particular is the last resort."""
    search = _Search(is_one_file=len(files) == 1)
    main = []
    on_request = []
    for listing in search.listings(files, _READERS, strict=strict):
        if listing.format in _SECOND_FORMATS:
            on_request.append(listing)
        else:
            main.append(listing)
    rest = _unclaimed(files, main + on_request)
    on_request += search.listings(rest, _SECOND_READERS, strict=strict and not main and wanted != "text")
    if wanted == "text" or not (main or on_request):
        on_request += search.listings(_unclaimed(rest, on_request), [named_text], strict=strict)
    return Scanned(main, on_request)


def _strain(files: Sequence[Path], *, strict: bool) -> list[Listing]:
    """Return the listings of the files that say that they hold strain."""
    search = _Search(is_one_file=len(files) == 1, quantity="strain")
    found = search.listings(files, _STRAIN_READERS, strict=strict)
    return found + search.listings(_unclaimed(files, found), [named_text], strict=strict)


def _elsewhere(files: Sequence[Path], listings: Sequence[Listing]) -> list[Path]:
    """Return the files that are in the folder of none of these listings' runs."""
    folders = {tuple(run_folder(listing.file)) for listing in listings}
    return [file for file in files if tuple(run_folder(file)) not in folders]


def scan(files: Sequence[Path], wanted: str | None, quantity: Quantity | None) -> Scanned:
    """Return the listings in these files. ``wanted`` is the format that the settings name, if any.

    Strain often lies beside ψ4. It is read if ``quantity`` asks for it, or in a folder that holds nothing else.
    """
    if quantity == "strain":
        strain = [listing for listing in _strain(files, strict=True) if wanted in (None, listing.format)]
        if not strain:
            return _psi4(files, wanted, strict=True)
        main, on_request = _psi4(_elsewhere(files, strain), wanted, strict=False)
        return Scanned(strain, main + on_request)
    main, on_request = _psi4(files, wanted, strict=True)
    if not (main or on_request):
        return Scanned(_strain(files, strict=True), [])
    named = [file for file in _elsewhere(files, main + on_request) if "strain" in quantities.named_in(file.name)]
    strain = [] if wanted else _strain(named, strict=False)
    if strain and not main:
        return Scanned(on_request, strain)
    return Scanned(main, on_request + strain)
