"""The mode type that templates are made from."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from psi4pe.plumbing.arrays import Complex, Real
from psi4pe.plumbing.store import Record, load_first

Index = tuple[int, int]


@dataclass(frozen=True)
class Modes:
    """Spin-weighted multipoles on an even time grid, in units of the total mass M.

    ``values`` holds r M ψ4, or r h / M where ``quantity`` is "strain", with
    h = h₊ − i h× = Σ h_lm ₋₂Y_lm and ψ4 = +ḧ. Every mode of the sum is listed.
    """

    times: Real  # (n,) t/M, zero at the peak
    indices: tuple[Index, ...]
    values: Complex  # (modes, n)
    quantity: Literal["psi4", "strain"] = "psi4"
    taper: float = 0.0  # the length of the ramp that has been applied inside each end, if it is known

    @property
    def step(self) -> float:
        return float(self.times[-1] - self.times[0]) / (len(self.times) - 1)

    @property
    def amplitude(self) -> Real:
        """The root of Σ|mode|² at each time."""
        return np.sqrt((np.abs(self.values) ** 2).sum(axis=0))

    def __getitem__(self, index: Index) -> Complex:
        return self.values[self.indices.index(index)]

    def to_record(self, **extra: Any) -> Record:
        meta = {"indices": self.indices, "quantity": self.quantity, "taper": self.taper, **extra}
        return Record(meta, {"times": self.times, "values": self.values})

    @classmethod
    def from_record(cls, record: Record) -> "Modes":
        indices = tuple((ell, m) for ell, m in record.meta["indices"])
        meta, arrays = record
        return cls(arrays["times"], indices, arrays["values"], meta["quantity"], meta.get("taper", 0.0))


def read_source(path: Path) -> tuple[Modes, dict[str, Any]]:
    """The ψ4 modes of an injected source, alone or stored with their integral, and their notes."""
    record = load_first(path, "modes")
    return Modes.from_record(record), record.meta
