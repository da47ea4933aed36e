"""Open data from GWOSC, or from the server that GWOSC_SERVER_URL names."""

import json
import math
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import h5py
import numpy as np
import requests
import tenacity
from gwosc import locate
from gwosc.api import v2

from psi4pe.config.event import EventSettings
from psi4pe.detector import quality
from psi4pe.detector.segment import data_span, mirror_path, segment_span
from psi4pe.errors import InputError, concerning
from psi4pe.plumbing import download
from psi4pe.plumbing.files import atomic, sha256
from psi4pe.plumbing.hdf5 import open_hdf5
from psi4pe.plumbing.scratch import temporary_folder

T = TypeVar("T")
_RATE = 4096
_ALIASES = {"S200114f": "200114_020818"}
# The catalogues of the LIGO, Virgo and KAGRA collaborations. GWOSC also serves other groups', such as IAS-O3a.
_OFFICIAL = re.compile(r"GWTC|O\d[a-z]?_|Initial_LIGO")


def host() -> str:
    return os.environ.get("GWOSC_SERVER_URL", "https://gwosc.org").rstrip("/")


def _ask(question: Callable[[], T], what: str, path: str) -> T:
    """gwosc waits minutes for a silent host, so a short request goes first."""

    def attempt() -> T:
        requests.get(f"{host()}/api/v2/runs", timeout=download.TIMEOUT)
        try:
            return question()
        except tenacity.RetryError:
            raise InputError(
                f"could not fetch {what}: {host()} keeps failing. Try later, or set {download.MIRROR_VARIABLE} "
                f"to a mirror folder that holds {path}."
            ) from None

    return download.with_retries(attempt, f"{what} from {host()}", path)


def look_up(name: str) -> dict[str, Any]:
    """The collaborations' newest record of an event, or failing that anyone's: at least ``gps`` and ``detectors``."""
    wanted = _ALIASES.get(name, name)
    with requests.Session() as session:
        session.params = {"include-default-parameters": "true"}
        found = _ask(
            lambda: list(v2.fetch_event_versions(name=wanted, host=host(), session=session)),
            f"the event {name}",
            mirror_path(name, "<detector>"),
        )
    exact = [entry for entry in found if entry["name"] == wanted]
    candidates = sorted({entry["name"] for entry in exact or found})
    if len(candidates) != 1:
        choices = f" It has {', '.join(candidates[:12])}." if candidates else ""
        raise InputError(f"GWOSC has no event called exactly '{name}'.{choices} Or give --gps and --detectors.")
    return dict(max(exact or found, key=_precedence))


def _precedence(record: dict[str, Any]) -> tuple[bool, int]:
    return bool(_OFFICIAL.match(str(record.get("catalog")))), record["version"]


def redshifted_mass(record: dict[str, Any]) -> float | None:
    """The published total mass in a record from ``look_up``, if it has one."""
    best = {each.get("name"): each.get("best") for each in record.get("default_parameters") or ()}
    if not (best.get("mass_1_source") and best.get("mass_2_source")):
        return None
    return float((best["mass_1_source"] + best["mass_2_source"]) * (1 + (best.get("redshift") or 0)))


def _urls(event: EventSettings, detector: str) -> list[str]:
    """Files for all the data wanted, or failing that for the segment alone."""
    for start, end in (data_span(event, detector), segment_span(event)):
        try:
            urls = locate.get_urls(detector, math.floor(start), math.ceil(end), sample_rate=_RATE, host=host())
        except requests.RequestException:
            raise
        except ValueError:
            continue
        spans = {url: [int(n) for n in url.rsplit(".", 1)[0].split("-")[-2:]] for url in urls}
        whole = [url for url, (first, length) in spans.items() if first <= start and first + length >= end]
        return [min(whole, key=lambda url: spans[url][1])] if whole else sorted(urls, key=lambda url: spans[url])
    raise InputError(
        f"GWOSC has no {detector} data at GPS {event.gps}. If {detector} was not observing, remove it from detectors."
    )


def fetch_strain(event: EventSettings, detector: str, destination: Path) -> None:
    """Write the strain round an event in gwpy's layout, with its flags, and the address and checksum of each source."""
    path = mirror_path(event.name, detector)
    start = math.floor(data_span(event, detector)[0])
    end = math.ceil(data_span(event, detector)[1])
    samples = np.full((end - start) * _RATE, np.nan)
    origins = []
    flags = []
    for url in _ask(lambda: _urls(event, detector), f"{detector} strain for {event.name}", path):
        with temporary_folder() as scratch, concerning(url):
            file = scratch / "strain.hdf5"
            download.download(url, file, None, path)
            origins.append(f"{url} sha256:{sha256(file)}")
            with open_hdf5(file) as content:
                data = content["strain/Strain"]
                flags += [flag for flag in quality.hdf5_flags(content) if flag.start < end and flag.end > start]
                if data.attrs["Xspacing"] != 1 / _RATE:
                    raise InputError(f"it is not sampled at {_RATE} Hz.")
                offset = round((float(data.attrs["Xstart"]) - start) * _RATE)
                low = max(0, offset)
                high = min(len(samples), offset + len(data))
                if low < high:
                    samples[low:high] = data[low - offset : high - offset]
    first, last = (round((edge - start) * _RATE) for edge in segment_span(event))
    if not np.isfinite(samples[first:last]).all():
        raise InputError(
            f"GWOSC's {detector} data have a gap (NaN) within the segment round GPS {event.gps}. "
            f"Remove {detector} from detectors, or shorten duration."
        )
    with atomic(destination) as scratch_file, h5py.File(scratch_file, "w") as out:
        attributes = {
            "x0": float(start),
            "dx": 1 / _RATE,
            "xunit": "s",
            "unit": "",
            "name": f"{detector}:Strain",
        }
        out.create_dataset(f"{detector}:Strain", data=samples).attrs.update(attributes)
        out.attrs.update({"format_version": 1, "sources": origins, "flags": [json.dumps(flag) for flag in flags]})
