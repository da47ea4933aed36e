"""Which stretch of time an event needs, its window, and where its strain is looked for."""

import math

import numpy as np

from psi4pe.config.event import EventSettings
from psi4pe.plumbing.arrays import Real, ramp

# Off-source time on either side of the segment, in segment lengths, when a PSD is estimated.
_OFF_SOURCE = 32
_MAX_OFF_SOURCE_SECONDS = 1024


def segment_span(event: EventSettings) -> tuple[float, float]:
    end = event.gps + event.post_trigger
    return end - event.duration, end


def _padded(event: EventSettings, margin: float) -> tuple[int, int]:
    start, end = segment_span(event)
    return math.floor(start - margin), math.ceil(end + margin)


def wide_span(event: EventSettings) -> tuple[int, int]:
    """Whole seconds: the segment, and the off-source data for an estimate of the PSD."""
    return _padded(event, min(_OFF_SOURCE * event.duration, _MAX_OFF_SOURCE_SECONDS))


def data_span(event: EventSettings, detector: str) -> tuple[int, int]:
    """What is fetched. A detector with a PSD file needs little more than the segment."""
    return _padded(event, 1) if event.has_psd(detector) else wide_span(event)


def tukey(size: int, event: EventSettings) -> Real:
    samples = np.arange(size)
    rise = event.roll_off / event.duration * (size - 1)
    return ramp(samples, 0, rise) * ramp(samples, size - 1, size - 1 - rise)


def mirror_path(event: str, detector: str) -> str:
    return f"strain/{event}/{detector}.hdf5"


def download_name(event: EventSettings, detector: str) -> str:
    start, end = data_span(event, detector)
    return f"{detector}-{start}-{end - start}.hdf5"
