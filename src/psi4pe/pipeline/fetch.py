"""Download jobs. Each leaves its files under ``resources/`` and a receipt with their checksums."""

from collections.abc import Sequence
from pathlib import Path

from psi4pe.config.event import Event
from psi4pe.detector.segment import mirror_path
from psi4pe.plumbing import download, sources
from psi4pe.plumbing.files import sha256, write_json


def fetch_sources(receipt: Path, listed: Sequence[sources.Source]) -> None:
    for source in listed:
        sources.fetch(source)
    write_json(receipt, {"format_version": 1, "files": {source.path: source.sha256 for source in listed}})


def fetch_strain(receipt: Path, event: Event) -> None:
    (detector,), file = event.detectors, receipt.with_suffix(".hdf5")
    if mirrored := sources.in_mirror(mirror_path(event.name, detector)):
        download.copy_verified(mirrored, file, None)
    elif not file.is_file():
        from psi4pe.detector import gwosc

        gwosc.fetch_strain(event, detector, file)
    write_json(receipt, {"format_version": 1, "files": {file.name: sha256(file)}})
