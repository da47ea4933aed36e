"""A table as LaTeX floats that fit a page of revtex4-2, in one column or two. They need no package.

Text is wrapped to the width that there is. What is still too wide or too long goes on in further floats.
"""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from psi4pe.reporting import latex

Grid = Sequence[Sequence[str]]  # the headings, and then the rows

# In points. The text of a preprint is the narrowest, at 468.
_PAGE_WIDTH = 466.0
_GAP = 7.0
_WRAPPED = 62.0  # a column of words is no narrower than this, unless they all are
_LONGEST_NUMBER = 120.0
_PAGE_LINES = 50
_FEWEST_LINES = 12
_SMALL = r"\fontsize{8}{10}\linespread{1}\selectfont"
# These say what a row is about, and are repeated in every float.
_KEYS = ("Event", "Model", "Templates", "Simulation", "Against", "Source", "SNR")
_MOST_KEYS = 4


class _Column(NamedTuple):
    cells: Sequence[str]
    least: float
    natural: float


def _unbreakable(cell: str) -> float:
    """Return the width of a cell's widest word, or of all of it if it is a number with its errors."""
    if re.match(r"[+−±<]?\d", cell) and latex.width(cell) < _LONGEST_NUMBER:
        return latex.width(cell)
    return max((latex.width(word.strip()) for word in latex.words(cell)), default=0.0)


def _column(cells: Sequence[str]) -> _Column:
    narrowest = max(map(_unbreakable, cells))
    natural = max(narrowest, min(latex.width(cells[0]), _WRAPPED), *map(latex.width, cells[1:]))
    return _Column(cells, max(narrowest, min(max(map(latex.width, cells[1:]), default=0.0), _WRAPPED)), natural)


def _side_by_side(grid: Grid) -> list[list[_Column]]:
    """Return the columns in groups that each fit the page's width, and each start with the keys."""
    columns = [_column(cells) for cells in zip(*grid, strict=True)]
    keys = 1
    while keys < min(len(columns) - 1, _MOST_KEYS) and grid[0][keys] in _KEYS:
        keys += 1
    groups = [columns[:keys]]
    for column in columns[keys:]:
        needed = sum(each.least + _GAP for each in (*groups[-1], column))
        if needed > _PAGE_WIDTH and len(groups[-1]) > keys:
            groups.append(columns[:keys])
        groups[-1].append(column)
    return groups


def _widths(columns: Sequence[_Column]) -> list[float]:
    """Return each column's least width, and a share of what is left over."""
    spare = _PAGE_WIDTH - sum(column.least + _GAP for column in columns)
    wanted = sum(column.natural - column.least for column in columns)
    share = min(max(spare / wanted, 0.0), 1.0) if wanted else 0.0
    return [column.least + share * (column.natural - column.least) for column in columns]


def _line_count(text: str, width: float) -> int:
    lines = 1
    used = 0.0
    for word in latex.words(text):
        if used and used + latex.width(word.strip()) > width + 0.01:
            lines += 1
            used = 0.0
        used += latex.width(word)
    return lines


def _cell(text: str, width: float) -> str:
    if latex.width(text) <= width + 0.01:
        return latex.escaped(text)
    return rf"\parbox[t]{{{width:.1f}pt}}{{\raggedright {latex.escaped(text)}\strut}}"


def _tabulars(columns: Sequence[_Column], room: int) -> list[str]:
    """Return these columns as tabulars of at most ``room`` lines, each under the headings."""
    widths = _widths(columns)
    lines = []
    heights = []
    for row in zip(*(column.cells for column in columns), strict=True):
        lines.append(" & ".join(map(_cell, row, widths)) + r" \\")
        heights.append(0.2 + max(map(_line_count, row, widths)))
    pages: list[list[str]] = [[]]
    used = heights[0]
    for line, height in zip(lines[1:], heights[1:], strict=True):
        if used + height > room and pages[-1]:
            pages.append([])
            used = heights[0]
        pages[-1].append(line)
        used += height
    start = [rf"\begin{{tabular}}{{{'l' * len(columns)}}}", r"\hline\hline", lines[0], r"\hline"]
    return ["\n".join([*start, *rows, r"\hline\hline", r"\end{tabular}"]) for rows in pages]


def _laid_out(grid: Grid, room: int) -> list[str]:
    return [tabular for columns in _side_by_side(grid) for tabular in _tabulars(columns, room)]


def floats(name: str, title: str, grid: Grid, notes: Sequence[str], may_turn: bool = False) -> str:
    """Return the floats, labelled tab:NAME, tab:NAME-2 and so on. The first note goes into the caption.

    With ``may_turn``, rows and columns change places unless that takes more floats.
    """
    reading, *others = notes or [""]
    under = " ".join(others)
    taken = _line_count(under, _PAGE_WIDTH) + math.ceil(3.5 * latex.width(reading) / _PAGE_WIDTH)
    room = max(_PAGE_LINES - taken, _FEWEST_LINES)
    layouts = [list(zip(*grid, strict=True)), grid] if may_turn and len(grid[0]) > 1 else [grid]
    tabulars = min((_laid_out(each, room) for each in layouts), key=len) if grid[0] else [""]

    label = re.sub(r"[^A-Za-z0-9]+", "-", name)
    lines = []
    for number, tabular in enumerate(tabulars, start=1):
        caption = f"{title}. {reading}".strip() if number == 1 else f"{title}, continued."
        lines += [r"\begin{table*}", r"\sloppy", rf"\caption{{{latex.escaped(caption)}}}"]
        lines.append(rf"\label{{tab:{label}{f'-{number}' if number > 1 else ''}}}")
        lines += [rf"\centering{_SMALL}", rf"\setlength{{\tabcolsep}}{{{_GAP / 2}pt}}"]
        lines += [r"\renewcommand{\arraystretch}{1.2}", tabular]
        if under:
            lines.append(rf"\par\smallskip\parbox{{\linewidth}}{{\raggedright {latex.escaped(under)}}}")
        lines.append(r"\end{table*}")
    return "\n".join(lines) + "\n"
