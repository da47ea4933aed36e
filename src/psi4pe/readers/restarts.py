"""Joining the pieces of a restarted run."""

from collections.abc import Sequence

import numpy as np

from psi4pe.errors import InputError
from psi4pe.plumbing.arrays import Real

# Times closer than this fraction of a step are the same instant, printed differently.
_SAME_TIME = 1e-3


def join(pieces: Sequence[Real]) -> Real:
    """Rows with strictly increasing times (the first column). Where restarts overlap, the later wins.

    Pieces are ordered by their first time. A jump back in time inside a piece is a restart too.
    """
    filled = sorted((piece for piece in pieces if len(piece)), key=lambda piece: float(piece[0, 0]))
    if not filled:
        raise InputError("it has no samples.")
    rows = np.concatenate(filled)
    times = rows[:, 0]
    if not np.isfinite(times).all():
        raise InputError("its time column holds NaN or infinity.")
    steps = np.diff(times)
    if len(steps) > 8 and (steps < 0).sum() > 0.4 * (steps != 0).sum():
        raise InputError("its times mostly do not increase. Is the time in the expected column, and in rising order?")
    tolerance = _SAME_TIME * np.median(steps[steps > 0]) if (steps > 0).any() else 0.0
    earliest_later = np.append(np.minimum.accumulate(times[:0:-1])[::-1], np.inf)
    return np.asarray(rows[times < earliest_later - tolerance])


def disagreement(pieces: Sequence[Real], joined: Real) -> float:
    """The largest change that a later restart made to an earlier one, as a share of the peak."""
    rows = np.concatenate(pieces)
    rows = rows[(rows[:, 0] >= joined[0, 0]) & (rows[:, 0] <= joined[-1, 0])]
    changes = np.nan_to_num(
        [rows[:, k] - np.interp(rows[:, 0], joined[:, 0], joined[:, k]) for k in (1, 2)], posinf=0, neginf=0
    )
    peak = np.abs(np.nan_to_num(joined[:, 1:], posinf=0, neginf=0)).max()
    return float(np.abs(changes).max() / peak) if peak else 0.0
