"""One table, written as CSV for programs and as Markdown, LaTeX and HTML for people."""

import csv
import html
import io
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from psi4pe.plumbing.files import write_text

Row = Mapping[str, Any]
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
}


@dataclass(frozen=True)
class Table:
    title: str
    rows: Sequence[Row]  # for the CSV: one result each, numbers unformatted
    shown: Sequence[Row]  # for people: cells are text
    notes: Sequence[str]  # where the waveforms and data came from, and how to read the numbers
    columns: Sequence[str] = ()  # of the CSV, if it has no rows

    def write(self, output: Path) -> None:
        """Write ``output``, a ``.csv``, and the other three formats beside it."""
        header = _columns(self.shown)
        cells = [[_one_line(row.get(column, "")) for column in header] for row in self.shown]
        notes = [_one_line(note) for note in dict.fromkeys(self.notes)]
        for suffix, render in ((".md", _markdown), (".tex", _latex), (".html", _html)):
            write_text(output.with_suffix(suffix), render(self.title, header, cells, notes))
        write_text(output, _csv(self.rows, _columns(self.rows) or self.columns))


def headed(row: Row) -> dict[str, Any]:
    return {column.capitalize(): cell for column, cell in row.items()}


def number(value: float, form: str = "z.1f") -> str:
    return format(value, form).replace("-", "−")


def plus_minus(value: float, error: float, digits: int = 2) -> str:
    return f"{number(value, f'z.{digits}f')} ± {error:.{digits}f}"


def interval(median: float, lower: float, upper: float) -> str:
    """A median and its 90 % interval, to two significant figures of the interval's half-width."""
    if upper == lower:
        return f"{median:.4g}"
    digits = max(0, 1 - math.floor(math.log10((upper - lower) / 2)))
    return f"{number(median, f'z.{digits}f')} (+{upper - median:.{digits}f} −{median - lower:.{digits}f})"


def _columns(rows: Sequence[Row]) -> list[str]:
    return list(dict.fromkeys(column for row in rows for column in row))


def _one_line(text: object) -> str:
    return " ".join(str(text).split())


def _csv(rows: Sequence[Row], columns: Sequence[str]) -> str:
    def cell(value: Any) -> Any:
        if isinstance(value, float):
            return "" if math.isnan(value) else f"{value:.8g}"
        # A spreadsheet would run text that starts like a formula.
        return f"'{value}" if isinstance(value, str) and re.match(r"\s*[=+@-]", value) else value

    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerows([columns, *([cell(row.get(column, "")) for column in columns] for row in rows)])
    return buffer.getvalue()


def _markdown(title: str, header: list[str], cells: list[list[str]], notes: list[str]) -> str:
    def escape(text: str) -> str:
        return re.sub(r"([\\`*|<>\[\]$&~]|(?<!\w)_|_(?!\w))", r"\\\1", text)

    body = [f"| {' | '.join(map(escape, row))} |" for row in (header, *cells)]
    body.insert(1, "|" + "---|" * len(header))
    return "\n".join([f"# {escape(title)}", "", *body, "", *(f"- {escape(note)}" for note in notes), ""])


def _latex(title: str, header: list[str], cells: list[list[str]], notes: list[str]) -> str:
    def escape(text: str) -> str:
        plain = "".join(_LATEX.get(character, character) for character in text)
        return re.sub(r" \(\+([\d.]+) \$-\$([\d.]+)\)", r"$^{+\1}_{-\2}$", plain)

    top, *body = (" & ".join(map(escape, row)) + r" \\" for row in (header, *cells))
    tabular = [
        rf"\begin{{tabular}}{{{'l' * len(header)}}}",
        r"\hline",
        top,
        r"\hline",
        *body,
        r"\hline",
        r"\end{tabular}",
    ]
    caption = rf"\caption{{{escape(' '.join([f'{title}.', *notes]))}}}"
    return "\n".join([r"\begin{table*}", r"\centering\footnotesize", *tabular, caption, r"\end{table*}", ""])


def _html(title: str, header: list[str], cells: list[list[str]], notes: list[str]) -> str:
    def row(tag: str, texts: list[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts) + "</tr>"

    style = (
        "body{font:14px sans-serif;margin:2em;background:#fff;color:#111}table{border-collapse:collapse}"
        "td,th{padding:.3em .8em;border-bottom:1px solid #ccc;text-align:left}"
    )
    return "\n".join(
        [
            f'<!doctype html><meta charset="utf-8"><title>{html.escape(title)}</title><style>{style}</style>',
            f"<h1>{html.escape(title)}</h1><table>",
            row("th", header),
            *(row("td", texts) for texts in cells),
            "</table><ul>",
            *(f"<li>{html.escape(note)}</li>" for note in notes),
            "</ul>\n",
        ]
    )
