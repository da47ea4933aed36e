"""Prior weights that are uniform over a region of parameters, however unevenly the runs cover it."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from psi4pe.errors import InputError
from psi4pe.plumbing.arrays import Real


def _area(polygon: Real) -> float:
    x, y = polygon.T
    return abs(float(x @ np.roll(y, 1) - y @ np.roll(x, 1))) / 2


def _nearer(polygon: Real, point: Real, other: Real) -> Real:
    """The part of a convex polygon that is nearer to ``point`` than to ``other``."""
    beyond = (polygon - (point + other) / 2) @ (other - point)
    if beyond.max() <= 0:
        return polygon
    kept = []
    for k, here in enumerate(beyond):
        if (here > 0) != (beyond[k - 1] > 0):
            kept.append(polygon[k] + (polygon[k - 1] - polygon[k]) * here / (here - beyond[k - 1]))
        if here <= 0:
            kept.append(polygon[k])
    return np.array(kept).reshape(-1, 2)


def _cell(region: Real, point: Real, points: Real) -> float:
    distances = np.linalg.norm(points - point, axis=1)
    for other in np.argsort(distances)[1:]:
        if not len(region) or distances[other] >= 2 * np.linalg.norm(region - point, axis=1).max():
            break
        region = _nearer(region, point, points[other])
    return _area(region)


def cell_sizes(corners: Sequence[Sequence[float]], runs: Sequence[Sequence[float]]) -> list[float]:
    """Return for each run the share of the region that is nearer to it than to any other: its Voronoi cell.

    The region is an interval or a convex polygon. Each parameter is measured in units of its range.
    Runs at one point share a cell.
    """
    region = np.array(corners)
    if not np.ptp(region, axis=0).all():
        raise InputError("the corners of uniform_over enclose nothing.")
    lowest = region.min(axis=0)
    extent = np.ptp(region, axis=0)
    region = (region - lowest) / extent
    points = (np.array(runs) - lowest) / extent
    if region.shape[1] == 1:
        region = np.array([[0, 0], [1, 0], [1, 1e-3], [0, 1e-3]])
        points = np.column_stack([points, 0 * points])
    middle = region - region.mean(axis=0)
    region = region[np.argsort(np.arctan2(middle[:, 1], middle[:, 0]))]
    x, y = (np.roll(region, -1, axis=0) - region).T
    turns = x * np.roll(y, -1) - y * np.roll(x, -1)  # from each side to the next
    if _area(region) < 1e-9 or (turns < -1e-12).any():
        raise InputError("the corners of uniform_over must be those of a convex polygon.")
    places = list(map(tuple, points.round(9)))
    counts = Counter(places)
    distinct = np.array(list(counts))
    sizes = {place: _cell(region, point, distinct) for place, point in zip(counts, distinct, strict=True)}
    return [sizes[place] / counts[place] / _area(region) for place in places]
