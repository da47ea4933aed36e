"""Where neighbouring runs are too unlike to be interpolated, as when one collapses and the other does not."""

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from psi4pe.interpolation.alignment import Aligned
from psi4pe.interpolation.layout import Layout
from psi4pe.plumbing.arrays import Array

# Neighbours whose amplitudes have a larger mismatch than this are always kept apart.
_UNLIKE = 0.15
# So are those between which the waveform changes by more than this, and this many times faster than next to them.
_SLIGHT = 0.1
_STEEPER = 3.5


def patches_of(layout: Layout, aligned: Aligned) -> Array:
    """Return for each run the number of its patch. No jump parts the runs of one patch.

    Runs are joined from the most alike to the least. So a jump is met where it is smallest, once both sides are whole.
    """
    distances = {}
    slopes = {}
    for first, second in layout.edges.tolist():
        distances[first, second] = aligned.distance(first, second)
        slope = distances[first, second] / np.linalg.norm(layout.unit[first] - layout.unit[second])
        slopes[first, second] = slopes[second, first] = float(slope)
    patches = DisjointSet(range(len(layout.runs)))
    jumps: list[tuple[int, int]] = []

    def is_jump(first: int, second: int) -> bool:
        if any({patches[a], patches[b]} == {patches[first], patches[second]} for a, b in jumps):
            return True
        if aligned.envelope_mismatch(first, second) > _UNLIKE:
            return True
        beside = []
        for run, other in ((first, second), (second, first)):
            beside += [slopes[run, each] for each in layout.neighbours[run] if not patches.connected(each, other)]
        is_steep = slopes[first, second] > _STEEPER * max(beside, default=np.inf)
        return is_steep and distances[first, second] > _SLIGHT

    for first, second in sorted(distances, key=distances.__getitem__):
        if patches.connected(first, second):
            continue
        if is_jump(first, second):
            jumps.append((first, second))
        else:
            patches.merge(first, second)
    return np.unique([patches[run] for run in range(len(layout.runs))], return_inverse=True)[1]
