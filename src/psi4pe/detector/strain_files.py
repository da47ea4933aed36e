"""What one file of strain holds, whatever its layout."""

import math
import re
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np

from psi4pe.detector import quality
from psi4pe.errors import InputError, suggestion
from psi4pe.plumbing import text
from psi4pe.plumbing.arrays import Real
from psi4pe.plumbing.columns import read_columns, read_head
from psi4pe.plumbing.hdf5 import as_text, read_numbers

_TIME = re.compile(r"t|times?|gps(?:_?times?)?|sample_?times|time_?array|timestamps", re.IGNORECASE)
_MOST_GAPS = 1000


class Stretch(NamedTuple):
    """Evenly spaced samples, with what the file states of them."""

    samples: Any
    first: float | None = None
    rate: float | None = None
    detector: str = ""


def _timed(times: Real, samples: Any, detector: str, subject: str) -> list[Stretch]:
    """Samples with a time each, cut at their gaps."""
    steps = np.diff(times)
    is_rising = len(steps) > 0 and (steps > 0).all()
    cuts = np.flatnonzero(steps > 1.5 * np.median(steps)) + 1 if is_rising else np.array([], int)
    if is_rising and len(cuts) <= _MOST_GAPS:
        runs = np.split(times, cuts)
        longest = max(runs, key=len)
        step = (longest[-1] - longest[0]) / (len(longest) - 1)
        if all(np.abs(run - run[0] - step * np.arange(len(run))).max() < 0.1 * step for run in runs):
            # A GPS time is good to 0.2 µs, so a short stretch gives its rate only roughly.
            is_whole = abs(round(1 / step) * step - 1) * (longest[-1] - longest[0]) < 1e-6
            rate = round(1 / step) if is_whole else 1 / step
            return [
                Stretch(samples[a : a + len(run)], run[0], rate, detector)
                for a, run in zip([0, *cuts], runs, strict=True)
            ]
    raise InputError(
        f"{subject} must be evenly spaced GPS times, apart from gaps, in rising order and with enough digits."
    )


def _one_channel(names: list[str], wanted: str | None, detector: str) -> str:
    """Failing a choice, the only one that is called strain, or that has this detector's name as well."""
    if wanted is not None and wanted in names:
        return wanted
    likely = names
    for word in ("strain", detector.lower()):
        likely = [name for name in likely if word in name.lower()] or likely
    if wanted is None and len(likely) == 1:
        return likely[0]
    problem = "it holds several series or none" if wanted is None else f"it has no channel '{wanted}'"
    raise InputError(f"{problem}. Set channel. {suggestion(wanted or '', names)}")


def in_hdf5(content: h5py.File, path: Path, detector: str, channel: str | None) -> list[Stretch]:
    if channel in (None, "strain/Strain") and "strain/Strain" in content:  # GWOSC's layout
        data = content["strain/Strain"]
        stated = content["meta/Detector"][()] if "meta/Detector" in content else ""
        return [Stretch(data, data.attrs["Xstart"], 1 / data.attrs["Xspacing"], as_text(stated))]
    names: list[str] = []
    content.visititems(lambda name, item: names.append(name) if getattr(item, "ndim", 0) else None)
    clocks = [name for name in names if _TIME.fullmatch(name.rsplit("/", 1)[-1])]
    data = content[name := _one_channel([name for name in names if name not in clocks] or names, channel, detector)]
    if "x0" in data.attrs and data.attrs.get("xunit", "s") not in ("s", b"s"):
        raise InputError(f"'{name}' is not a time series in seconds.")
    stated = as_text(data.attrs.get("channel", name))
    for first, step in (("x0", "dx"), ("start_time", "delta_t")):  # gwpy's, and PyCBC's
        if first in data.attrs or step in data.attrs:
            return [
                Stretch(data, data.attrs.get(first), 1 / data.attrs[step] if data.attrs.get(step) else None, stated)
            ]
    beside = [clock for clock in clocks if content[clock].parent == data.parent and clock != name]
    clocks = beside or [clock for clock in clocks if "/" not in clock and clock != name]
    if not clocks:
        return [Stretch(data, detector=stated)]
    times = read_numbers(content[clocks[0]], path)
    if data.shape != times.shape:
        raise InputError(f"'{name}' has the shape {data.shape}, but '{clocks[0]}' has {len(times)} times.")
    return _timed(times, data, stated, f"'{clocks[0]}'")


def in_frame(
    path: Path, detector: str, channel: str | None, start: float, end: float
) -> tuple[list[Stretch], list[quality.Flag]]:
    from gwpy.io import gwf
    from gwpy.timeseries import TimeSeries

    def read(name: str) -> list[Any]:
        spans = gwf.data_segments([str(path)], name).coalesce()
        near = [(max(math.floor(start), low), min(math.ceil(end), high)) for low, high in spans]
        near = [(low, high) for low, high in near if low < high] or spans[:1]
        return [TimeSeries.read(str(path), name, format="gwf", start=low, end=high) for low, high in near]

    try:
        names = list(gwf.get_channel_names(str(path)))
        masks = [name for name in names if name.upper().endswith(("DQMASK", "INJMASK"))]
        own = [name for name in names if name not in masks and (channel or name.startswith(detector))]
        name = _one_channel(own or names, channel, detector)
        stretches = [Stretch(each.value, each.t0.value, each.sample_rate.value, name) for each in read(name)]
        flags = [
            flag
            for mask in masks
            if mask[:2] == name[:2]
            for each in read(mask)
            for flag in quality.mask_flags(each.value, each.t0.value, each.dt.value, "INJ" in mask.upper())
        ]
    except InputError:
        raise
    except (RuntimeError, ValueError, OSError, IndexError) as error:
        raise InputError(f"this frame file cannot be read ({error}). If it is gzipped, unpack it.") from None
    return stretches, flags


def in_npy(path: Path) -> list[Stretch]:
    try:
        with text.open_bytes(path) as stream:
            return [Stretch(np.load(stream))]
    except ValueError as error:
        raise InputError(f"{path} is not an array of numbers ({error}).") from None


def in_text(path: Path) -> list[Stretch]:
    header = " ".join(read_head(path).header)
    table = read_columns(path, (1, 2))
    if table.shape[1] == 2:
        return _timed(table[:, 0], table[:, 1], "", f"{path}: the first column")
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
    named = detector[1].upper() if detector else ""
    return [Stretch(table[:, 0], float(first[1]) if first else None, float(rate[1]) if rate else None, named)]
