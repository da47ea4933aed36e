"""One table, written as CSV for programs and as Markdown, LaTeX and HTML for people."""

import csv
import html
import io
import itertools
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from tabulate import tabulate

from psi4pe.plumbing.files import write_text

Cell = str | float | None
Row = Mapping[str, Cell]  # of a CSV file
Line = Mapping[str, str]  # of a table for people
_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "±": r"$\pm$",
    "−": "$-$",
    "×": r"$\times$",
    "²": "$^2$",
    "☉": r"$_\odot$",
    "≥": r"$\geq$",
    "Ψ": r"$\Psi$",
    "ψ": r"$\psi$",
    "δ": r"$\delta$",
    "Δ": r"$\Delta$",
    "ω": r"$\omega$",
    "μ": r"$\mu$",
    "σ": r"$\sigma$",
    "χ": r"$\chi$",
    "†": r"\dag{}",
    "‡": r"\ddag{}",
    "§": r"\S{}",
}


_STYLE = (
    "body{font:14px sans-serif;margin:2em;background:#fff;color:#111}table{border-collapse:collapse}"
    "td,th{padding:.3em .8em;border-bottom:1px solid #ccc;text-align:left}"
)


@dataclass(frozen=True)
class Table:
    title: str
    rows: Sequence[Row]  # for the CSV: one result each, numbers unformatted
    shown: Sequence[Line]  # for people
    notes: Sequence[str]  # where the waveforms and data came from, and how to read the numbers
    columns: Sequence[str] = ()  # of the CSV, if it has no rows

    def write(self, output: Path) -> None:
        """Write ``output``, a ``.csv``, and the other three formats beside it."""
        write_text(output.with_suffix(".md"), self._markdown())
        write_text(output.with_suffix(".tex"), self._latex())
        head = f'<!doctype html><meta charset="utf-8"><title>{html.escape(self.title)}</title><style>{_STYLE}</style>'
        write_text(output.with_suffix(".html"), f"{head}\n<h1>{html.escape(self.title)}</h1>{self.html()}\n")
        self.write_csv(output)

    def write_csv(self, output: Path) -> None:
        write_text(output, self.csv())

    def html(self) -> str:
        """Return the table and its notes, as part of a page."""
        notes = [f"<li>{html.escape(note)}</li>" for note in self._notes()]
        return "\n".join([self._grid("unsafehtml", html.escape), "<ul>", *notes, "</ul>"])

    def _notes(self) -> list[str]:
        return list(map(_one_line, dict.fromkeys(self.notes)))

    def _grid(self, form: str, escape: Callable[[str], str]) -> str:
        """Return the cells in one of tabulate's formats. Its own escapes cover neither Markdown nor Greek letters."""
        header = columns_of(self.shown)
        cells = []
        for line in self.shown:
            cells.append([escape(_one_line(line.get(column, ""))) for column in header])
        return str(tabulate(cells, list(map(escape, header)), form, disable_numparse=True, stralign=None))

    def _markdown(self) -> str:
        notes = [f"- {_for_markdown(note)}" for note in self._notes()]
        return "\n".join([f"# {_for_markdown(self.title)}", "", self._grid("github", _for_markdown), "", *notes, ""])

    def _latex(self) -> str:
        caption = _for_latex(" ".join([f"{self.title}.", *self._notes()]))
        tabular = self._grid("latex_raw", _for_latex)
        lines = [r"\begin{table*}", r"\centering\footnotesize", tabular, rf"\caption{{{caption}}}", r"\end{table*}"]
        return "\n".join(lines) + "\n"

    def csv(self) -> str:
        """Return the rows as a CSV file's text."""
        buffer = io.StringIO()
        writer = csv.DictWriter(buffer, columns_of(self.rows) or self.columns, lineterminator="\n")
        writer.writeheader()
        for row in self.rows:
            writer.writerow({column: _for_csv(cell) for column, cell in row.items()})
        return buffer.getvalue()


def headed(row: Line) -> dict[str, str]:
    """Return a row with its columns' names as headings."""
    return {column.capitalize(): cell for column, cell in row.items()}


def columns_of(rows: Sequence[Row]) -> list[str]:
    """Return every column that any row has, in the order in which they first come."""
    return list(dict.fromkeys(itertools.chain.from_iterable(rows)))


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _for_csv(cell: Cell) -> Cell:
    if isinstance(cell, float):
        return "" if math.isnan(cell) else f"{cell:.8g}"
    if isinstance(cell, str) and re.match(r"\s*[=+@-]", cell):  # a spreadsheet would run it as a formula
        return f"'{cell}"
    return cell


def _for_markdown(text: str) -> str:
    return re.sub(r"([\\`*|<>\[\]$&~]|(?<!\w)_|_(?!\w))", r"\\\1", text)


def _for_latex(text: str) -> str:
    """Return the text escaped, with any interval as a superscript and a subscript."""
    escaped = text.translate(str.maketrans(_LATEX))
    return re.sub(r" \(\+([\d.]+) \$-\$([\d.]+)\)", r"$^{+\1}_{-\2}$", escaped)
