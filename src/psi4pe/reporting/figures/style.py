"""What all figures share: colours, type, the line that says where they came from, and saving."""

import io
import textwrap
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.artist import Artist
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


_DPI = 130


def _own_style() -> AbstractContextManager[None]:
    return matplotlib.style.context(["default", _SETTINGS])  # importing gwpy changes the defaults


class Canvas(Figure):
    """A figure that keeps its style and its footer wherever it is saved, and that a notebook shows without pyplot."""

    def savefig(self, fname: Any, **options: Any) -> None:
        with _own_style():
            super().savefig(fname, **{"dpi": _DPI, "bbox_inches": "tight", **options})

    def png(self) -> bytes:
        """Return the figure as a PNG file's content."""
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()

    def _repr_png_(self) -> bytes:
        return self.png()

    def write(self, output: Path) -> None:
        """Write the figure atomically, in the format that the suffix names."""
        undated = {"CreationDate": None} if output.suffix == ".pdf" else None
        with atomic(output) as scratch:
            self.savefig(scratch, metadata=undated)

    def write_with_pdf(self, output: Path) -> None:
        """Write the figure, and a PDF of it beside that."""
        for path in dict.fromkeys([output.with_suffix(".pdf"), output]):
            self.write(path)


@contextmanager
def figure(size: tuple[float, float], origins: Iterable[str] = (), *, layout: Any = "constrained") -> Iterator[Canvas]:
    """Yield a figure of this size in inches to draw on, and then put the origins in its footer."""
    with _own_style():
        canvas = Canvas(figsize=size, layout=layout)
        yield canvas
        footer = "\n".join(textwrap.fill(origin, int(size[0] * 19)) for origin in dict.fromkeys(origins))
        canvas.text(0.005, -0.005, footer, fontsize=7, color="0.3", va="top")


def legend(canvas: Figure | SubFigure, columns: int = 3) -> None:
    """Put a legend above the panels, with each of their labels once."""
    entries: dict[str, Artist] = {}
    for axes in canvas.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    above: Any = "outside upper center"  # which matplotlib's own annotations lack
    canvas.legend(entries.values(), entries, loc=above, ncols=columns)


def logarithmic(axes: Any) -> None:
    """Make a logarithmic y axis whose labels need no mathematical text."""
    axes.set_yscale("log")
    axes.yaxis.set_major_formatter("{x:.0e}")
    axes.yaxis.set_minor_formatter("")
