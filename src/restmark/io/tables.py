"""Output tables: UTF-8 TSV in which users' text cannot become a spreadsheet formula."""

import csv
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from numbers import Integral, Real
from pathlib import Path
from typing import Any, TextIO

# Text that already starts with an apostrophe gets one more, so that reading is exact.
_NEEDS_GUARD = re.compile(r"'*\s*[=+\-@]")
_CONTROL = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029]+")

Row = Mapping[str, Any]


def write_table(path: Path, rows: Iterable[Row], columns: Sequence[str]) -> None:
    """Write `rows` to a file; a key that a row lacks is an empty cell."""
    with path.open("w", encoding="utf-8", newline="") as file:
        print_table(file, rows, columns)


def print_table(file: TextIO, rows: Iterable[Row], columns: Sequence[str]) -> None:
    """Write `rows` to an open stream."""
    writer = csv.writer(file, delimiter="\t", lineterminator="\n")
    writer.writerow(map(_cell, columns))
    writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)


def read_table(path: Path) -> list[dict[str, str]]:
    """Read what `write_table` wrote, every cell as the text that it stood for."""
    with path.open(encoding="utf-8", newline="") as file:
        header, *rows = ([unguarded(c) for c in row] for row in csv.reader(file, delimiter="\t"))
    return [dict(zip(header, row, strict=True)) for row in rows]


def join_tables(path: Path, parts: Mapping[str, Path], column: str) -> None:
    """Write tables one below the other, and name each one's rows in `column`.

    That follows the first table's columns, and any that only the others have come after it.
    """
    headers = []
    for part in parts.values():
        with part.open(encoding="utf-8", newline="") as file:
            headers.append(next(csv.reader(file, delimiter="\t")))
    columns = list(dict.fromkeys(chain(headers[0], [column], *headers)))
    with path.open("w", encoding="utf-8", newline="") as joined:
        writer = csv.DictWriter(joined, columns, delimiter="\t", lineterminator="\n")
        writer.writeheader()
        for name, part in parts.items():
            with part.open(encoding="utf-8", newline="") as file:
                rows = csv.DictReader(file, delimiter="\t")
                writer.writerows(row | {column: _cell(name)} for row in rows)


def columns_of(rows: Iterable[Row], first: Sequence[str] = ()) -> list[str]:
    """Return `first`, then every other key of `rows` in order of appearance."""
    return list(dict.fromkeys([*first, *(key for row in rows for key in row)]))


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.6g}"
    if isinstance(value, str):
        return guarded(str(value))
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real):
        return _cell(float(value))
    return guarded(str(value))


def guarded(text: str) -> str:
    """Return text as a cell: on one line, and with an apostrophe if it could be a formula."""
    text = _CONTROL.sub(" ", text)
    return f"'{text}" if _NEEDS_GUARD.match(text) else text


def unguarded(cell: str) -> str:
    """Return the text that a written cell stands for."""
    return cell[1:] if cell.startswith("'") and _NEEDS_GUARD.match(cell) else cell
