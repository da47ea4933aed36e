"""Text in which each column has a role: the time, or one part of one mode."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from psi4pe.errors import InputError
from psi4pe.plumbing.columns import read_columns
from psi4pe.readers.listing import Rows
from psi4pe.waveforms.modes import Index

DESCRIBE = "describe the file with the setting columns"
_TIME = re.compile(r"\W*(?:t|u|time|\w*_time|t_?ret\w*|retarded\W*time|t\W+r.*)(?:\W+M)?\W*", re.IGNORECASE)
_PARTS = {
    "re": r"(?<![a-z])(?:re|real)(?:(?![a-z])|(?=r?m?psi|r?h(?![a-z])))|psi_?4_?r(?:e|eal)?(?![a-z])",
    "im": r"(?<![a-z])(?:im|imag|imaginary)(?:(?![a-z])|(?=r?m?psi|r?h(?![a-z])))|psi_?4_?i(?:m|mag)?(?![a-z])",
    "amp": r"(?<![a-z])(?:amp|ampl|amplitude|mag|magnitude|abs)(?![a-z])|^a$",
    "phase": r"(?<![a-z])(?:phase|arg|phi)(?![a-z])",
}
_INDICES = (r"(?<![a-z])l\W?(\d+)[\W_]*m=?(-?\d+)", r"\(\s*(\d+)[\s,;.]+(-?\d+)\s*\)", r"_(\d+)[_,](-?\d+)\W*$")


@dataclass(frozen=True)
class Table:
    file: Path
    width: int
    time: int
    parts: dict[Index, dict[str, int]]  # the column of re and im, or of amp and phase

    def __post_init__(self) -> None:
        for index, known in self.parts.items():
            if not ({"re", "im"} <= set(known) or {"amp", "phase"} <= set(known) or (index[1] == 0 and "re" in known)):
                raise InputError(
                    f"{self.file}: columns: mode {index} needs both its real and its imaginary part, "
                    "or its amplitude and phase."
                )

    def _used(self, index: Index) -> dict[str, int]:
        known = self.parts[index]
        names = next(pair for pair in (("re", "im"), ("amp", "phase"), ("re",)) if set(pair) <= set(known))
        return {name: known[name] for name in names}

    def read(self, _: float, modes: Sequence[Index]) -> Rows:
        keep = [self.time, *(column for index in modes for column in self._used(index).values())]
        by_column = dict(zip(keep, read_columns(self.file, (self.width,), keep).T, strict=True))
        rows = {}
        for index in modes:
            part = {name: by_column[column] for name, column in self._used(index).items()}
            with np.errstate(invalid="ignore"):
                if "amp" in part:
                    part = {"re": part["amp"] * np.cos(part["phase"]), "im": part["amp"] * np.sin(part["phase"])}
            rows[index] = np.column_stack([by_column[self.time], part["re"], part.get("im", np.zeros(len(part["re"])))])
        return rows


def whole_sets(count: int) -> list[Index] | None:
    """The modes from l = 2 upwards, each l from m = −l, if ``count`` of them end with a whole l."""
    indices = [(ell, m) for ell in range(2, int((count + 4) ** 0.5)) for m in range(-ell, ell + 1)]
    return indices if 0 < len(indices) == count else None


def parts_in(label: str) -> list[str]:
    return [name for name, pattern in _PARTS.items() if re.search(pattern, label, re.IGNORECASE)]


def index_in(label: str) -> Index | None:
    found = next(filter(None, (re.search(pattern, label, re.IGNORECASE) for pattern in _INDICES)), None)
    return (int(found[1]), int(found[2])) if found else None


def from_labels(file: Path, labels: Sequence[str], only: Index | None = None) -> Table | None:
    """``only`` is the mode of labels that name none. ``None`` if they name no part of any mode."""
    parts: dict[Index, dict[str, int]] = {}
    for column, label in enumerate(labels):
        names = parts_in(label)
        index = (index_in(label) or only) if len(names) == 1 else None
        if index and parts.setdefault(index, {}).setdefault(names[0], column) != column:
            raise InputError(f"{file}: two columns could be the same part of mode {index}, so {DESCRIBE}.")
    times = [column for column, label in enumerate(labels) if _TIME.fullmatch(label)]
    if parts and not times:
        raise InputError(f"{file}: its header names no column as the time, so {DESCRIBE}.")
    return Table(file, len(labels), times[0], parts) if parts else None


def is_retarded(label: str) -> bool:
    return bool(re.match(r"\W*(?:u\b|t\W+r|t_?ret|retarded)", label, re.IGNORECASE))
