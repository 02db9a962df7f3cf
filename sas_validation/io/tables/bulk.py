"""Parsing large tables with NumPy or pandas once their layout is known.

Each function gives None where the text is not plain enough. It is then read cell by cell, which also finds
the place of an error.
"""

from __future__ import annotations

import io
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..._utils.matrix import Array
from ..contents import Coded
from .grid import COMMENT, Grid, Line, join_cells

_INTEGER = re.compile("0|[1-9][0-9]{0,18}")
_FLOAT = re.compile(r"[-+]?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]*)?(?:e[-+]?[0-9]+|E-[0-9]+)?")
#: For a shorter text, importing pandas takes longer than NumPy's parser does.
_WORTH_PANDAS = 2**22
_CELLS_AT_ONCE = 2**19


def _loadtxt(lines: Sequence[str], delimiter: str, **more: Any) -> Array | None:
    if not any(map(str.strip, lines)):
        return None
    if delimiter != " ":  # NumPy's default is any run of blanks
        more["delimiter"] = delimiter
    try:
        return np.loadtxt(lines, comments=None, **more)
    except (ValueError, OverflowError):
        return None


def _strict_integers(kinds: Sequence[str]) -> dict[int, Callable[[str], int]] | None:
    """Converters for an older NumPy, which cuts 1.5 to an integer with no more than a warning."""
    if np.lib.NumpyVersion(np.__version__) >= "2.4.0":
        return None
    return {j: int for j, kind in enumerate(kinds) if kind == "i8"}


def parse_wide(rows: Sequence[Sequence[str]], columns: list[int], mark: str) -> Array | None:
    """These columns of rows that are still text."""
    wide = [row for row in rows if isinstance(row, Line)]
    if not wide:
        return None
    delimiter = wide[0].delimiter
    lines = [join_cells(row, delimiter) for row in rows]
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
        values = _loadtxt(list(map(with_nan, lines)), delimiter, usecols=columns, ndmin=2)
    if values is not None and len(values) == len(rows):
        return values
    return None


def parse_rest(grid: Grid, width: int) -> Array | None:
    """The lines after the grid's opening, as bare numbers."""
    assert grid.long is not None
    values = _loadtxt(grid.long.lines[grid.lines[-1] :], grid.delimiter, ndmin=2)
    if values is not None and values.shape[1] == width:
        return values
    return None


def _has_kind(dtype: Any, kind: str) -> bool:
    """Whether pandas found the type that is expected. A part of a column of floats may hold only integers."""
    if kind == "O":
        return dtype.kind not in "ifub"
    return dtype.kind == "i" or (dtype.kind == "f" and kind == "f8")


def _read_csv(grid: Grid, skip: int, kinds: Sequence[str]) -> list[Array | Coded] | None:
    """Only where each line is a row, and pandas finds the integers and names by itself.

    Told that a column holds integers, it would also take those that went through a float.
    """
    import pandas as pd

    long, delimiter = grid.long, grid.delimiter
    if long is None or any(line.count('"') % 2 for line in grid.opening[:skip]):
        return None
    settings: dict[str, Any] = {"sep": delimiter}
    if delimiter == " ":
        settings["sep"] = r"\s+"
    # A newer pandas rounds exactly, and reads parts on threads. If their types differ, the result shows it.
    in_parts = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    if in_parts:
        settings["float_precision"] = "round_trip"
        settings |= {"chunksize": _CELLS_AT_ONCE // len(kinds), "low_memory": False}
    else:  # or else it would warn of a late gap among the weights
        settings["dtype"] = {j: kind for j, kind in enumerate(kinds) if kind == "f8"}
    try:
        read = pd.read_csv(
            long.path or io.BytesIO(long.read().encode()),
            header=None, skiprows=skip, na_filter=False, skip_blank_lines=False, compression=None,
            **settings,
        )  # fmt: skip
        parts = [read]
        if in_parts:
            with read:
                parts = list(read)
    except (ValueError, OverflowError, pd.errors.DtypeWarning):
        return None
    for part in parts:
        if not all(map(_has_kind, part.dtypes, kinds)) or part.shape[1] != len(kinds):
            return None
    frame = pd.concat(parts, ignore_index=True)
    columns: list[Array | Coded] = []
    for j, kind in enumerate(kinds):
        if kind != "O":
            columns.append(frame[j].to_numpy(kind))
            continue
        codes, keys = frame[j].factorize(use_na_sentinel=False)
        keys = keys.tolist()
        if (
            set(map(type, keys)) != {str}
            or "\n" in "".join(keys)
            or (j == 0 and any(map(COMMENT.match, keys)))
        ):
            return None
        if j in (0, len(kinds) - 1) and "" in keys:  # it may be an empty line, or one that is cut short
            return None
        columns.append(Coded(keys, codes))
    return columns


def _blank_comments(grid: Grid, lines: Sequence[str], start: int) -> list[str]:
    """With nothing in place of comments and of empty rows. `start` is the number of the first line."""
    blanked = []
    for number, line in enumerate(lines, start):
        if grid.is_comment(line):
            grid.keep_if_row(line, number, among_rows=True)
            blanked.append("")
        elif line.strip(f' \t"{grid.delimiter}'):
            blanked.append(line)
        else:
            blanked.append("")
    return blanked


def parse_columns(grid: Grid, first: int) -> tuple[Sequence[Array | Coded], Array] | None:
    """The columns from the row `first` to the end of the text, and the line of each row.

    Columns are integers, floats or untrimmed text, as the opening suggests.
    """
    assert grid.long is not None
    start, opening = grid.lines[first], [row for row in grid.rows[first:] if any(row)]
    if len(set(map(len, opening))) > 1:
        return None
    points = not grid.may_have_commas and grid.decimal != ","

    def kind(cells: Sequence[str]) -> str:
        if all(map(_INTEGER.fullmatch, cells)):
            return "i8"
        if points and all(map(_FLOAT.fullmatch, cells)):
            return "f8"
        return "O"

    kinds = [kind(cells) for cells in zip(*opening)]
    if grid.long.size > _WORTH_PANDAS and (columns := _read_csv(grid, start - 1, kinds)):
        cells = columns[0]
        if isinstance(cells, Coded):
            cells = cells.codes
        return columns, np.arange(start, start + len(cells))
    lines = grid.long.lines[start - 1 :]
    for tolerant in (False, True):
        if tolerant:
            kinds = ["O"] * len(kinds)
            lines = _blank_comments(grid, lines, start)
        dtype = [(str(j), own) for j, own in enumerate(kinds)]
        table = _loadtxt(
            lines, grid.delimiter, dtype=dtype, quotechar='"', ndmin=1, converters=_strict_integers(kinds)
        )
        if table is None or (not tolerant and kinds[0] == "O" and any(map(COMMENT.match, set(table["0"])))):
            continue
        numbers = np.arange(start, start + len(lines) - (not lines[-1]))
        if len(numbers) != len(table):
            numbers = start + np.flatnonzero([bool(line.strip()) for line in lines])
        if len(numbers) != len(table):
            return None
        return ([table[name] for name, _ in dtype], numbers)
    return None
