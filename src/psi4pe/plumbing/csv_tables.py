"""CSV tables as spreadsheets save them."""

import csv
import io
import re
from collections.abc import Collection
from pathlib import Path

from psi4pe.errors import InputError
from psi4pe.plumbing.text import read_settings_text

_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def read_table(path: Path, required: Collection[str]) -> dict[int, dict[str, str]]:
    """Rows by line number, with lower-case keys and no empty cells.

    The header is the first line that names all the ``required`` columns; anything above is a title.
    """
    text = read_settings_text(path)
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=False)
        try:
            rows = dict((reader.line_num, [cell.strip() for cell in row]) for row in reader)
        except csv.Error as error:
            raise InputError(f"{path}, line {reader.line_num}: {error}.") from None
        for start, row in rows.items():
            header = [re.sub(r"[\s-]+", "_", cell.lstrip("# ").lower()) for cell in row]
            if len(header) > 1 and set(required) <= set(header):
                body = {n: cells for n, cells in rows.items() if n > start and any(cells) and cells != row}
                return _with_decimal_points(path, _records(path, start, header, body), delimiter)
    raise InputError(
        f"{path} has no header line with the column{'s' * (len(required) > 1)} {', '.join(required)} and others."
    )


def _records(path: Path, start: int, header: list[str], body: dict[int, list[str]]) -> dict[int, dict[str, str]]:
    repeated = {name for name in header if name and header.count(name) > 1}
    if repeated:
        raise InputError(f"{path}, line {start}: the column '{repeated.pop()}' appears twice.")
    named = max(i for i, name in enumerate(header) if name) + 1
    records = {}
    for number, cells in body.items():
        if cells[0].startswith("#"):
            continue
        if len(cells) < named or any(cells[named:]):
            raise InputError(
                f"{path}, line {number}: found {len(cells)} cells under {named} columns. Keep the separators of "
                "empty cells, and quote any cell that contains a separator."
            )
        records[number] = {name: cell for name, cell in zip(header, cells, strict=False) if name and cell}
    return records


def _with_decimal_points(path: Path, records: dict[int, dict[str, str]], delimiter: str) -> dict[int, dict[str, str]]:
    """Turn decimal commas into points, unless a comma or a point might separate thousands."""
    cells = [(number, cell) for number, record in records.items() for cell in record.values()]
    commas = [(number, cell) for number, cell in cells if _DECIMAL_COMMA.fullmatch(cell)]
    if not commas:
        return records
    points = [(number, cell) for number, cell in cells if re.fullmatch(r"[+-]?\d*\.\d+([eE][+-]?\d+)?", cell)]
    if points or (delimiter != ";" and all(_THOUSANDS.fullmatch(cell) for _, cell in commas)):
        number, cell = commas[0]
        raise InputError(
            f"{path}, line {number}: '{cell}' is ambiguous, because a comma or a point here might separate "
            "thousands. Write every number with a decimal point and no separators."
        )
    return {
        number: {
            key: cell.replace(",", ".") if _DECIMAL_COMMA.fullmatch(cell) else cell for key, cell in record.items()
        }
        for number, record in records.items()
    }
