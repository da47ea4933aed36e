"""The call that gives any LALSimulation model's modes in the time domain."""

from collections.abc import Sequence
from typing import NamedTuple

import lal
import lalsimulation

from psi4pe.plumbing.arrays import Complex
from psi4pe.waveforms.modes import Index


class Binary(NamedTuple):
    """In SI units."""

    masses: tuple[float, float]
    spins: Sequence[float]  # the three components of each, at the reference frequency
    distance: float
    step: float
    start: float  # the frequency of the (2,2) mode, as is the next
    reference: float


def chosen_modes(binary: Binary, l_max: int, approximant: int) -> tuple[float, dict[Index, Complex]]:
    """Return the time of the first sample in seconds, and the modes."""
    first = lalsimulation.SimInspiralChooseTDModes(
        0.0, binary.step, *binary.masses, *binary.spins, binary.start, binary.reference, binary.distance,
        lal.CreateDict(), l_max, approximant,
    )  # fmt: skip
    modes = {}
    node = first
    while node is not None:
        modes[int(node.l), int(node.m)] = node.mode.data.data
        node = node.next
    return float(first.mode.epoch), modes
