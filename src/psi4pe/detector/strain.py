"""Reading detector strain into gwpy series."""

import math
import re
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from gwpy.timeseries import TimeSeries

from psi4pe.config.event import StrainFile
from psi4pe.errors import InputError, concerning, suggestion
from psi4pe.plumbing import text
from psi4pe.plumbing.columns import read_columns, read_head
from psi4pe.plumbing.hdf5 import open_hdf5


def read_strain(source: StrainFile, detector: str, start: float, end: float) -> TimeSeries:
    """As much of [start, end] as the file has. The format is told from the content."""
    with text.open_bytes(source.path) as stream:
        magic = stream.read(6)
    if magic.startswith(b"\x89HDF"):
        with open_hdf5(source.path) as content, concerning(source.path):
            return _series(source, detector, start, end, *_hdf5(content, source.channel))
    if magic.startswith(b"IGWD"):
        found = _frame(source.path, detector, source.channel, start, end)
    elif magic == b"\x93NUMPY":
        found = _npy(source.path)
    else:
        found = _text(source.path)
    with concerning(source.path):
        return _series(source, detector, start, end, *found)


# Samples, then what the file states of its first time, its rate and its detector.
_Found = tuple[Any, float | None, float | None, str]


def _series(
    source: StrainFile,
    detector: str,
    start: float,
    end: float,
    samples: Any,
    first: Any,
    rate: Any,
    stated: str,
) -> TimeSeries:
    named = re.match(r"(?:[A-Z]-)?([A-Z]\d)(?![A-Za-z0-9])", stated) or re.match(r"[A-Z]-([A-Z]\d)_", source.path.name)
    if named and named[1] != detector:
        raise InputError(f"it holds {named[1]} data, but is listed for {detector}.")
    for key, ours, theirs in (("start", source.start, first), ("rate", source.rate, rate)):
        if ours is None and theirs is None:
            raise InputError(
                "it is a bare array. In the event file, give its first GPS time and its sampling rate: "
                f"strain: {{{detector}: {{path: ..., start: ..., rate: ...}}}}."
            )
        if ours is not None and theirs is not None and abs(ours - theirs) > 1e-5:
            raise InputError(f"its {key} is {theirs:.14g}, but the event file says {ours:.14g}.")
    first, rate = (
        float(first if source.start is None else source.start),
        float(rate if source.rate is None else source.rate),
    )
    rate = round(rate) if abs(rate - round(rate)) < 1e-6 * rate else rate
    if samples.ndim != 1 or samples.dtype.kind != "f":
        raise InputError("it does not hold one series of real numbers.")
    low, high = max(0, math.floor((start - first) * rate)), min(len(samples), math.ceil((end - first) * rate))
    if high <= low:
        raise InputError(
            f"it covers GPS {first:.3f} to {first + len(samples) / rate:.3f}, far from the event. Check gps."
        )
    return TimeSeries(np.asarray(samples[low:high], float), t0=first + low / rate, sample_rate=rate, name=detector)


def _hdf5(content: h5py.File, channel: str | None) -> _Found:
    if channel is None and "strain/Strain" in content:  # GWOSC's layout
        data, stated = (
            content["strain/Strain"],
            content["meta/Detector"][()] if "meta/Detector" in content else b"",
        )
        return data, data.attrs["Xstart"], 1 / data.attrs["Xspacing"], bytes(stated).decode(errors="replace")
    names: list[str] = []
    content.visititems(lambda name, item: names.append(name) if isinstance(item, h5py.Dataset) else None)
    name = _one_channel(names, channel)
    data = content[name]
    if "x0" in data.attrs and data.attrs.get("xunit", "s") not in ("s", b"s"):
        raise InputError(f"'{name}' is not a time series in seconds.")
    first, step = data.attrs.get("x0"), data.attrs.get("dx")  # gwpy's layout, or none
    return data, first, 1 / step if step else None, str(data.attrs.get("channel", name))


def _one_channel(names: list[str], wanted: str | None) -> str:
    if wanted in names or (wanted is None and len(names) == 1):
        return wanted or names[0]
    problem = "it holds several series or none" if wanted is None else f"it has no channel '{wanted}'"
    raise InputError(f"{problem}. Set channel. {suggestion(wanted or '', names)}")


def _frame(path: Path, detector: str, channel: str | None, start: float, end: float) -> _Found:
    from gwpy.io import gwf

    with concerning(path):
        try:
            names = list(gwf.get_channel_names(str(path)))
            likely = [name for name in names if name.startswith(detector) and "STRAIN" in name.upper()]
            name = _one_channel(names if channel or not likely else likely, channel)
            spans = gwf.data_segments([str(path)], name).coalesce()
            low, high = max(math.floor(start), spans[0][0]), min(math.ceil(end), spans[-1][1])
            limits = {"start": low, "end": high} if low < high else {}
            series = TimeSeries.read(str(path), name, format="gwf", **limits)
        except InputError:
            raise
        except (RuntimeError, ValueError, OSError, IndexError) as error:
            raise InputError(f"this frame file cannot be read ({error}). If it is gzipped, unpack it.") from None
    return series.value, series.t0.value, series.sample_rate.value, name


def _npy(path: Path) -> _Found:
    try:
        with text.open_bytes(path) as stream:
            return np.load(stream), None, None, ""
    except ValueError as error:
        raise InputError(f"{path} is not an array of numbers ({error}).") from None


def _text(path: Path) -> _Found:
    header, table = " ".join(read_head(path).header), read_columns(path, (1, 2))
    if table.shape[1] == 2:
        times = table[:, 0]
        step = (times[-1] - times[0]) / max(len(times) - 1, 1)
        if not step > 0 or not np.abs(times - times[0] - step * np.arange(len(times))).max() < 0.1 * step:
            raise InputError(
                f"{path}: the first column must be evenly spaced GPS times, with no gap and enough digits."
            )
        return table[:, 1], times[0], 1 / step, ""
    patterns = (
        r"starting GPS (\d+(?:\.\d+)?)",
        r"(\d+) samples per second",
        r"strain.* for ([A-Z]\d)\b",
        r"duration (\d+)",
    )
    first, rate, detector, duration = (
        re.search(pattern, header, re.IGNORECASE) for pattern in patterns
    )  # GWOSC's header
    if rate and duration and len(table) != int(rate[1]) * int(duration[1]):
        raise InputError(f"{path} has {len(table)} samples, but its header promises {duration[1]} s at {rate[1]} Hz.")
    return (
        table[:, 0],
        first and float(first[1]),
        rate and float(rate[1]),
        detector[1].upper() if detector else "",
    )
