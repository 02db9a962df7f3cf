"""Parsing large tables with NumPy once their layout is known.

Each function gives None where the text is not plain enough. It is then read cell by cell, which also finds
the place of an error.
"""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..._utils.matrix import Array
from .grid import COMMENT, Grid, Line

_INTEGER = re.compile("0|[1-9][0-9]{0,18}")
_FLOAT = re.compile(r"[-+]?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]*)?(?:e[-+]?[0-9]+)?")


def _loadtxt(lines: Iterable[str], delimiter: str, **more: Any) -> Array | None:
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # older versions only warn as they cut 1.5 to an integer
        try:
            return np.loadtxt(lines, delimiter=None if delimiter == " " else delimiter, comments=None, **more)
        except (ValueError, OverflowError, Warning):
            return None


def parse_wide(rows: Sequence[Sequence[str]], columns: list[int], mark: str) -> Array | None:
    """These columns of rows that are still text."""
    wide = [row for row in rows if isinstance(row, Line)]
    if not wide:
        return None
    delimiter = wide[0].delimiter
    lines = [row.text if isinstance(row, Line) else delimiter.join(row) for row in rows]
    if any(not isinstance(row, Line) and any(delimiter in cell for cell in row) for row in rows):
        return None
    if mark == ",":
        if delimiter == "," or any(
            line.find(".", line.find(delimiter) * (columns[0] > 0)) >= 0 for line in lines
        ):
            return None
        lines = [line.replace(",", ".") for line in lines]
    if delimiter == " " and not all(map(all, (row for row in rows if not isinstance(row, Line)))):
        return None

    def with_nan(line: str) -> str:
        line = f"{delimiter}{line}{delimiter}"
        for gap in ("", "", "NA", "NA"):  # twice, as neighbours share a delimiter
            line = line.replace(f"{delimiter}{gap}{delimiter}", f"{delimiter}nan{delimiter}")
        return line[1:-1]

    values = _loadtxt(lines, delimiter, usecols=columns, ndmin=2)
    if values is None:
        values = _loadtxt(map(with_nan, lines), delimiter, usecols=columns, ndmin=2)
    return values if values is not None and len(values) == len(rows) else None


def parse_rest(grid: Grid, width: int) -> Array | None:
    """The lines after the grid's opening, as bare numbers."""
    values = _loadtxt((grid.all_lines or [])[grid.lines[-1] :], grid.delimiter, ndmin=2)
    return values if values is not None and values.shape[1] == width else None


def parse_columns(grid: Grid, first: int) -> tuple[list[Array], Array] | None:
    """The columns from the row `first` to the end of the text, and the line of each row.

    Columns are integers, floats or untrimmed text, as the opening suggests.
    """
    assert grid.all_lines is not None
    start, opening = grid.lines[first], [row for row in grid.rows[first:] if any(row)]
    if len(set(map(len, opening))) > 1:
        return None
    points = not grid.may_have_commas and grid.decimal != ","

    def kind(cells: Sequence[str]) -> str:
        if all(map(_INTEGER.fullmatch, cells)):
            return "i8"
        return "f8" if points and all(map(_FLOAT.fullmatch, cells)) else "O"

    kinds, lines = [kind(cells) for cells in zip(*opening)], grid.all_lines[start - 1 :]
    for tolerant in (False, True):
        if tolerant:
            kinds = ["O"] * len(kinds)
            lines = [x if x.strip(f' \t"{grid.delimiter}') and not grid.is_comment(x) else "" for x in lines]
        dtype = [(str(j), own) for j, own in enumerate(kinds)]
        table = _loadtxt(lines, grid.delimiter, dtype=dtype, quotechar='"', ndmin=1)
        if table is None or (not tolerant and kinds[0] == "O" and any(map(COMMENT.match, set(table["0"])))):
            continue
        numbers = np.arange(start, start + len(lines) - (not lines[-1]))
        if len(numbers) != len(table):
            numbers = start + np.flatnonzero([bool(line.strip()) for line in lines])
        return ([table[name] for name, _ in dtype], numbers) if len(numbers) == len(table) else None
    return None
