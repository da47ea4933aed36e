"""What all figures share: colours, type, the line that says where they came from, and saving."""

import textwrap
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure, SubFigure

from psi4pe.plumbing.files import atomic

# The Okabe-Ito palette, which colour-blind readers can tell apart.
PALETTE = ("#0072B2", "#56B4E9", "#009E73", "#B8A800", "#E69F00", "#D55E00", "#CC79A7")
BLUE, SKY, GREEN, YELLOW, ORANGE, RED, PURPLE = PALETTE
FORMALISM_COLOURS = {"psi4": BLUE, "ffi": ORANGE, "no-filter": SKY, "strain": "black"}
_SETTINGS: Any = {
    "font.size": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.2,
    "text.parse_math": False,  # users' names stay text, dollar signs and all
    "axes.formatter.use_mathtext": False,
}


@contextmanager
def figure(
    output: Path, size: tuple[float, float], origins: Iterable[str], *, pdf: bool = True, layout: Any = "constrained"
) -> Iterator[Figure]:
    """Yield a figure, then write it to ``output`` and as a PDF beside it."""
    with matplotlib.style.context(["default", _SETTINGS]):  # importing gwpy changes the defaults
        canvas = Figure(figsize=size, layout=layout)
        yield canvas
        footer = "\n".join(textwrap.fill(origin, int(size[0] * 19)) for origin in dict.fromkeys(origins))
        canvas.text(0.005, -0.005, footer, fontsize=7, color="0.3", va="top")
        for path in dict.fromkeys([output.with_suffix(".pdf"), output] if pdf else [output]):
            with atomic(path) as scratch:
                undated = {"CreationDate": None} if path.suffix == ".pdf" else None
                canvas.savefig(scratch, dpi=130, bbox_inches="tight", metadata=undated)


def legend(canvas: Figure | SubFigure) -> None:
    """Above the panels, with each of their labels once."""
    pairs = (pair for axes in canvas.axes for pair in zip(*axes.get_legend_handles_labels(), strict=True))
    entries = {label: handle for handle, label in pairs}
    canvas.legend(entries.values(), entries, loc="outside upper center", ncols=3)


def logarithmic(axes: Any) -> None:
    """A logarithmic y axis whose labels need no mathematical text."""
    axes.set_yscale("log")
    axes.yaxis.set_major_formatter("{x:.0e}")
    axes.yaxis.set_minor_formatter("")
