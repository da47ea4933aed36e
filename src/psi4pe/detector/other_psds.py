"""The PSDs and the calibrations that a budget tries in place of an event's own, and the file that holds them."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from psi4pe.plumbing import store
from psi4pe.plumbing.arrays import Complex, Real
from psi4pe.plumbing.provenance import Inputs


def _no_corrections() -> Complex:
    return np.zeros((0, 0, 0), complex)


@dataclass(frozen=True)
class OtherPsds:
    psds: dict[str, Real]  # by name, each as a network holds its own
    lacking: str  # why none was estimated, if none was
    inputs: Inputs
    corrections: Complex = field(default_factory=_no_corrections)  # of the data, (curves, detectors, frequencies)

    def write(self, path: Path) -> None:
        meta = {"names": list(self.psds), "lacking": self.lacking, "inputs": self.inputs}
        arrays = {"psds": np.array(list(self.psds.values())), "corrections": self.corrections}
        store.save(path, "psds", {"": store.Record(meta, arrays)})

    @classmethod
    def read(cls, path: Path) -> "OtherPsds":
        """Return what ``write`` stored."""
        meta, arrays = store.load_first(path, "psds")
        psds = dict(zip(meta["names"], arrays["psds"], strict=True))
        return cls(psds, meta["lacking"], meta["inputs"], arrays.get("corrections", _no_corrections()))
