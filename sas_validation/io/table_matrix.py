"""A grid as a matrix: titles, margins and labels off, and the rest as numbers."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import chain

import numpy as np

from .._utils.convert import Item
from .._utils.errors import InputError, some
from .._utils.labels import Labels, Positions, positions_of
from .._utils.matrix import Array, as_matrix
from .grid import SPREADSHEET_ERROR, Grid, filled_width
from .numbers import is_number, parse
from .request import Request
from .table_labels import counts_up, find_labels, mostly_text, same_names, to_labels
from .titles import first_table_row


def read_matrix(grid: Grid, name: str, request: Request) -> Item:
    start = first_table_row(grid, request)
    for row, line in zip(grid.rows[:start], grid.lines):
        if any(row):
            request.notes.append(f"Line {line} of {name} was skipped as a title.")
    rows, lines = _rectangle(grid.rows[start:], grid.lines[start:], request)
    kept_rows = [i for i, row in enumerate(rows) if any(row)]
    kept_columns = [j for j in range(len(rows[0])) if any(row[j] for row in rows)]
    table = [
        rows[i] if len(kept_columns) == len(rows[0]) else [rows[i][j] for j in kept_columns]
        for i in kept_rows
    ]
    if _has_index_column(table) and request.labels in (None, "both"):
        table, kept_columns = [row[1:] for row in table], kept_columns[1:]
    if request.labels in (None, "both") and (order := _columns_named_by_a_column(table)):
        if len(order) < len(table[0]):
            left_out = some(name for j, name in enumerate(table[0]) if j not in order)
            request.notes.append(f"The columns of text {left_out} in {name} were left out.")
        table, kept_columns = [[row[j] for j in order] for row in table], [kept_columns[j] for j in order]
    if re.fullmatch(SPREADSHEET_ERROR, table[0][0]):
        raise InputError(
            f"{table[0][0]!r} at line {lines[kept_rows[0]]} is a spreadsheet's error. Correct it."
        )
    if request.labels is None:
        header, labelled = find_labels(table)
    else:
        header, labelled = request.labels in ("both", "columns"), request.labels in ("both", "rows")

    # Along an axis without labels, an empty row or column may be data that is all missing.
    inner_rows, inner_columns = kept_rows[header:], kept_columns[labelled:]
    all_rows = inner_rows if labelled else list(range(kept_rows[0] + 1 if header else 0, len(rows)))
    all_columns = (
        inner_columns if header else list(range(kept_columns[0] + 1 if labelled else 0, len(rows[0])))
    )
    gaps = any("" in row[labelled:] for row in table[header:])
    inner_rows, inner_columns = _settle_blanks(
        (inner_rows, inner_columns), (all_rows, all_columns), gaps, request
    )
    if not inner_rows or not inner_columns:
        raise InputError(
            "The table has labels but no numbers. If it is an edge list, pass format='edgelist'."
        )

    def place(index: int) -> str:
        i, j = divmod(index, len(inner_columns))
        return f"line {lines[inner_rows[i]]}, column {inner_columns[j] + 1}"

    cells = list(chain.from_iterable([rows[i][j] for j in inner_columns] for i in inner_rows))
    advice = ", or use labels=, skip_rows= or format= if it is not meant as data"
    values = parse(cells, grid.mark(start + inner_rows[0]), place, advice)
    refuse_missing(values, place, request)
    values = values.reshape(len(inner_rows), len(inner_columns))
    row_cells = [rows[i][kept_columns[0]] for i in inner_rows] if labelled else None
    column_cells = [rows[kept_rows[0]][j] for j in inner_columns] if header else None
    return _labelled(values, row_cells, column_cells, name, request)


def refuse_missing(values: Array, place: Callable[[int], str], request: Request) -> None:
    if request.missing == "ignore":
        return
    for index in np.flatnonzero(np.isinf(values))[:1]:
        count = np.isinf(values).sum()
        raise InputError(
            f"There are infinite values ({count}), the first at {place(int(index))}. Replace or remove them."
        )
    absent = np.flatnonzero(np.isnan(values))
    if len(absent) and request.missing != "zero":
        raise InputError(
            f"{len(absent)} value{' is' if len(absent) == 1 else 's are'} missing (NaN or empty), the first "
            "at "
            f'{place(int(absent[0]))}. If they stand for absent entries, use missing="zero".'
        )
    values[absent] = 0.0


def _rectangle(
    rows: list[list[str]], lines: list[int], request: Request
) -> tuple[list[list[str]], list[int]]:
    """Rows of one width. Only empty cells are cut off, and only R's short header is made longer."""
    first, *body = [i for i, row in enumerate(rows) if any(row)]
    rows = list(rows)
    width = max(filled_width(rows[i]) for i in body or [first])
    head = filled_width(rows[first])
    if body and head == width - 1 and len(rows[first]) < min(len(rows[i]) for i in body) and rows[first][0]:
        side = [rows[i][0] for i in body]
        named = mostly_text(rows[first]) or mostly_text(side) or same_names(rows[first][:head], side)
        if request.labels == "both" or (named and request.labels is None):
            rows[first] = ["", *rows[first]]
    width = max(width, filled_width(rows[first]))
    for i in (first, *body):
        if len(rows[i]) < width:
            widest = next(k for k in (first, *body) if filled_width(rows[k]) == width)
            raise InputError(
                f"Line {lines[i]} has {len(rows[i])} cells, but line {lines[widest]} has {width}. The file "
                "may be truncated. Complete or remove the line, or set delimiter= or skip_rows=."
            )
    width = min(len(rows[i]) for i in (first, *body))
    return [row if len(row) == width else (row + [""] * width)[:width] for row in rows], lines


def _has_index_column(table: list[list[str]]) -> bool:
    """Whether pandas or R numbered the rows, in front of a column of names."""
    body = table[1:]
    return len(table[0]) > 2 and counts_up([row[0] for row in body]) and mostly_text([row[1] for row in body])


def _columns_named_by_a_column(table: list[list[str]]) -> list[int] | None:
    """For a square matrix whose row labels stand anywhere, or that has remarks: the labels, then the data."""
    header, body = table[0], table[1:]
    if not 0 < len(header) - len(body) < 10 or len(body) < 2 or not mostly_text(header):
        return None
    texts = [j for j in range(len(header)) if not any(is_number(row[j]) for row in body)]
    data = [j for j in range(len(header)) if j not in texts]
    labels = [j for j in texts if same_names([header[k] for k in data], [row[j] for row in body])]
    return [labels[0], *data] if labels else None


def _settle_blanks(
    without: tuple[list[int], list[int]],
    with_blanks: tuple[list[int], list[int]],
    gaps: bool,
    request: Request,
) -> tuple[list[int], list[int]]:
    """Which rows and columns are data. `gaps` says that the table has other empty cells."""
    if request.blank or without == with_blanks:
        return with_blanks if request.blank == "keep" else without
    square_without, square_with = (len(rows) == len(columns) for rows, columns in (without, with_blanks))
    if square_with and not square_without and gaps:
        return with_blanks
    if not gaps and (square_without or request.missing != "zero"):
        return without
    if square_without and not square_with and len(without[0]) in map(len, with_blanks):
        return without
    raise InputError(
        "The table has wholly empty rows or columns, which could be spacing or missing values. Use "
        'blank="skip" or blank="keep".'
    )


def _labelled(
    values: Array, row_cells: list[str] | None, column_cells: list[str] | None, name: str, request: Request
) -> Item:
    for axis, cells in (("row", row_cells), ("column", column_cells)):
        if cells and not all(cells):
            raise InputError(
                f"The label of {axis} {cells.index('') + 1} is empty. Name it, or remove the {axis}."
            )
        sums = np.moveaxis(values, int(axis == "column"), 0)
        if (
            cells
            and cells[-1].lower() in ("total", "sum", "all")
            and np.allclose(sums[-1], sums[:-1].sum(axis=0))
        ):
            raise InputError(f"The last {axis}, {cells[-1]!r}, is the sum of the others. Remove it.")
    rows, columns = _axis(row_cells), _axis(column_cells)
    if values.shape[0] == values.shape[1]:
        if row_cells and column_cells and same_names(row_cells, column_cells):
            order = positions_of(rows, columns)
            values, columns = values if order is None else values[:, order], rows
        elif (rows is None or isinstance(rows, Positions)) != (
            columns is None or isinstance(columns, Positions)
        ):
            rows = columns = columns if rows is None or isinstance(rows, Positions) else rows
            request.notes.append(f"{name} is square with labels on one side, and they were used for both.")
    return Item(as_matrix(values, name, request.missing, (rows, columns)), name, rows, columns)


def _axis(cells: list[str] | None) -> Labels:
    if cells is None:
        return None
    return Positions(to_labels(cells)) if counts_up(cells) else to_labels(cells)
