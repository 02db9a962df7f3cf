"""A grid as a matrix: titles, margins and labels off, and the rest as numbers."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from ..._utils import memory
from ..._utils.axes import Axes
from ..._utils.errors import InputError, Message, Option, TooLargeError, some
from ..._utils.labels import Labels, Positions, positions_of
from ..._utils.matrix import Array
from ..contents import Numbers
from ..read_options import ReadOptions
from .blocks import check_blocks
from .bulk import parse_rest, parse_wide
from .grid import TOO_LARGE, Grid, filled_width
from .label_blocks import Placement, has_stacked_header, matching_names, stacked_labels
from .labels import counts_up, find_labels, mostly_text, same_names, to_labels
from .numbers import is_number, is_text, parse
from .titles import first_table_row, note_commented_rows, skipped_title

Rows = Sequence[Sequence[str]]
_TARGET_FIRST = re.compile(
    r"(?:post|target|to\b|receiv).*[\\/|]\s*(?:pre|source|from|send).*"
    r"|(?:targets?|post(?:[-_ ]?syn(?:aptic)?)?)(?:[_ ](?:area|neuron|cell|region|id))?",
    re.IGNORECASE,
)


def read_matrix(grid: Grid, name: str, options: ReadOptions, of_activity: bool = False) -> Numbers:
    """`of_activity` says that its rows and columns are not nodes, even if there are as many of each."""
    layout = None
    if grid.long is not None:
        layout = _tall(grid, name, options)
    if layout is None:
        grid = grid.whole()
        layout = _layout(grid, name, options)
    note_commented_rows(grid, options)
    values = _values(grid, layout)
    check_blocks(layout, values.shape, name, options)
    of_activity = of_activity or options.for_trials
    if (
        layout.column_labels is None
        and options.labels is None
        and (of_activity or len(values) != values.shape[1])
    ):
        layout = replace(layout, column_labels=_names_in_comment(grid, layout))
    return _labelled(values, layout, name, of_activity, options)


def _names_in_comment(grid: Grid, layout: Placement) -> list[str] | None:
    """The names of the columns, where the comment above them has one for each, as from NumPy's savetxt."""
    names = grid.split_comment(grid.heading)
    if len(names) != len(layout.columns) or len(set(names)) < len(names) or not all(map(is_text, names)):
        return None
    is_split_by_blanks = grid.delimiter == " " or grid.delimiter not in grid.heading
    is_prose = any(len(word) > 1 and word.isalpha() and word.islower() for word in names)
    if len(names) < 2 or (is_split_by_blanks and is_prose):
        return None
    return names


def _tall(grid: Grid, name: str, options: ReadOptions) -> Placement | None:
    """A long table of bare numbers, whose opening shows the layout of all of it."""
    trial = replace(options)
    try:
        layout = _plain_layout(replace(grid, rows=list(grid.rows), lines=list(grid.lines)), name, trial)
        opening = _values(grid, layout)
    except InputError:
        return None
    plain = layout.row_labels is None and not grid.may_have_commas and not np.isnan(opening).any()
    if not plain or (rest := parse_rest(grid, opening.shape[1])) is None:
        return None
    options.notes += trial.notes
    return replace(layout, values=np.concatenate([opening, rest]))


def _layout(grid: Grid, name: str, options: ReadOptions) -> Placement:
    """One row and one column of labels are tried first, and then several."""
    several, notes = options.labels in (None, "both"), len(options.notes)
    certain = options.is_matrix or options.labels == "both"
    layout = None
    if several and has_stacked_header(grid):
        layout = stacked_labels(grid, certain)
    if layout is None:
        try:
            layout = _plain_layout(replace(grid, rows=list(grid.rows), lines=list(grid.lines)), name, options)
            return replace(layout, values=_values(grid, layout))
        except InputError as error:
            fits = several and not isinstance(error, TooLargeError)
            if not fits or (layout := matching_names(grid) or stacked_labels(grid, certain)) is None:
                raise
    del options.notes[notes:]
    options.note(
        f"{name} has several rows or columns of labels or remarks. Its data were taken from lines "
        f"{layout.lines[0]} to {layout.lines[-1]}, columns {layout.columns[0] + 1} to "
        f"{layout.columns[-1] + 1}; ", Option("cells"), " names another range.",
    )  # fmt: skip
    if layout.left_out:
        options.note(f"{some(layout.left_out, 10)} have no numbers in {name}, and were left out.")
    return layout


def _plain_layout(grid: Grid, name: str, options: ReadOptions) -> Placement:
    start = first_table_row(grid, options)
    rows, lines = _rectangle(grid.rows[start:], grid.lines[start:], options)
    for row, line in zip(grid.rows[:start], grid.lines):
        if filled_width(row) == len(rows[0]) and 2 * sum(map(is_number, row)) >= len(rows[0]) and all(row):
            options.warn(skipped_title(row, line, name), " It has numbers: if it is data, correct its text.")
        elif any(row):
            options.notes.append(skipped_title(row, line, name))
    kept_rows = [i for i, row in enumerate(rows) if any(row)]
    kept_columns = [j for j in range(len(rows[0])) if any(row[j] for row in rows)]
    table = [rows[i] for i in kept_rows]
    if len(kept_columns) < len(rows[0]):
        table = [[row[j] for j in kept_columns] for row in table]
    if _has_index_column(table) and options.labels in (None, "both"):
        table, kept_columns = [row[1:] for row in table], kept_columns[1:]
    if options.labels in (None, "both") and (order := _columns_named_by_a_column(table)):
        if len(order) < len(table[0]):
            left_out = some(name or j + 1 for j, name in enumerate(table[0]) if j not in order)
            options.notes.append(f"The columns of text {left_out} in {name} were left out.")
        if order != list(range(len(table[0]))):
            table, kept_columns = [[row[j] for j in order] for row in table], [kept_columns[j] for j in order]
    if options.labels is None:
        header, labelled = find_labels(table)
    else:
        header, labelled = options.labels in ("both", "columns"), options.labels in ("both", "rows")

    stacked = start > 0 and filled_width(grid.rows[start - 1]) == len(rows[0])
    if (
        stacked
        and header
        and labelled
        and len(table) > 2
        and not any(table[1][1:])
        and table[1][0] not in table[0][1:]
    ):
        # Under several rows of labels, pandas gives the name of the index a row of its own.
        options.notes.append(
            f"Line {lines[kept_rows.pop(1)]} of {name}, {table[1][0]!r}, was skipped as the index's name."
        )
        del table[1]

    # Along an axis without labels, an empty row or column may be data that is all missing.
    inner_rows, inner_columns = kept_rows[header:], kept_columns[labelled:]
    if header and labelled:
        all_rows, all_columns = inner_rows, inner_columns
    elif header:
        all_rows, all_columns = list(range(kept_rows[0] + 1, len(rows))), inner_columns
    elif labelled:
        all_rows, all_columns = inner_rows, list(range(kept_columns[0] + 1, len(rows[0])))
    else:
        all_rows, all_columns = list(range(len(rows))), list(range(len(rows[0])))
    inner_rows, inner_columns = _settle_blanks(
        (inner_rows, inner_columns),
        (all_rows, all_columns),
        lambda: any("" in row[labelled:] for row in table[header:]),
        options,
    )
    if not inner_rows or not inner_columns:
        if options.for_trials:
            advice = []
        else:
            advice = [" If it is an edge list, pass ", Option("format", "edgelist"), "."]
        raise InputError("The table has labels but no numbers.", *advice)
    row_labels = None
    if labelled:
        row_labels = [rows[i][kept_columns[0]] for i in inner_rows]
    column_labels = None
    if header:
        column_labels = [rows[kept_rows[0]][j] for j in inner_columns]
    for axis, cells in (("row", row_labels), ("column", column_labels)):
        if cells and not all(cells):
            raise InputError(
                f"The label of {axis} {cells.index('') + 1} is empty. Name it, or leave the {axis} out with ",
                Option("cells"), ".",
            )  # fmt: skip
    data = [rows[i] for i in inner_rows]
    if header and labelled:
        corner = table[0][0]
    else:
        corner = ""
    return Placement(data, [lines[i] for i in inner_rows], inner_columns, row_labels, column_labels, corner)


def _values(grid: Grid, layout: Placement) -> Array:
    if layout.values is not None:
        return layout.values
    mark = grid.mark(grid.lines.index(layout.lines[0]))
    if (values := parse_wide(layout.rows, layout.columns, mark)) is not None:
        return values
    memory.require(80 * len(layout.rows) * len(layout.columns), "Parsing this table", TOO_LARGE)
    cells = list(chain.from_iterable(map(list(row).__getitem__, layout.columns) for row in layout.rows))
    advice = Message(
        ", or use ", Option("labels"), ", ", Option("skip_rows"), ", ", Option("cells"), " or ",
        Option("format"),
        " if it is not meant as data",
    )  # fmt: skip
    values = parse(cells, mark, lambda index: layout.place(*divmod(index, len(layout.columns))), advice)
    return values.reshape(len(layout.rows), len(layout.columns))


def _rectangle(rows: Rows, lines: list[int], options: ReadOptions) -> tuple[Rows, list[int]]:
    """Rows of one width. Only empty cells are cut off, and only R's short header is made longer."""
    first, *body = [i for i, row in enumerate(rows) if any(row)]
    rows = list(rows)
    if options.symmetric and len(body) > 1 and all(len(rows[i]) == len(rows[i - 1]) + 1 for i in body[1:]):
        longest = len(rows[body[-1]])  # a lower triangle whose lines end at the diagonal
        triangle = [first, *body]
        if len(rows[first]) > len(rows[body[0]]):  # it is a header
            triangle = body
        for i in triangle:
            rows[i] = [*rows[i], *[""] * (longest - len(rows[i]))]
    width = max(filled_width(rows[i]) for i in body or [first])
    head = filled_width(rows[first])
    if body and head == width - 1 and len(rows[first]) < min(len(rows[i]) for i in body) and rows[first][0]:
        side = [rows[i][0] for i in body]
        named = mostly_text(rows[first]) or mostly_text(side) or same_names(rows[first][:head], side)
        if options.labels == "both" or (named and options.labels is None):
            rows[first] = ["", *rows[first]]
    width = max(width, filled_width(rows[first]))
    for i in (first, *body):
        if len(rows[i]) < width:
            widest = next(k for k in (first, *body) if filled_width(rows[k]) == width)
            raise InputError(
                f"Line {lines[i]} has {len(rows[i])} cells, but line {lines[widest]} has {width}. The file "
                "may be truncated. Complete or remove the line, or set ",
                Option("delimiter"),
                ", ",
                Option("skip_rows"),
                " or ",
                Option("cells"),
                ".",
            )
    width = min(len(rows[i]) for i in (first, *body))
    for i, row in enumerate(rows):
        if len(row) != width:
            rows[i] = [*row, *[""] * width][:width]
    return rows, lines


def _has_index_column(table: Rows) -> bool:
    """Whether pandas or R numbered the rows, in front of a column of names."""
    body = table[1:]
    return len(table[0]) > 2 and counts_up([row[0] for row in body]) and mostly_text([row[1] for row in body])


def _columns_named_by_a_column(table: Rows) -> list[int] | None:
    """For a square matrix whose row labels stand anywhere, or that has remarks: the labels, then the data."""
    header, body = table[0], table[1:]
    if not 0 < len(header) - len(body) < 10 or len(body) < 2 or not mostly_text(header):
        return None
    texts = [j for j in range(len(header)) if not any(is_number(row[j]) for row in body)]
    data = [j for j in range(len(header)) if j not in texts]
    labels = [j for j in texts if same_names([header[k] for k in data], [row[j] for row in body])]
    if not labels:
        return None
    return [labels[0], *data]


def _settle_blanks(
    without: tuple[list[int], list[int]],
    with_blanks: tuple[list[int], list[int]],
    has_gaps: Callable[[], bool],
    options: ReadOptions,
) -> tuple[list[int], list[int]]:
    """Which rows and columns are data. `has_gaps` says whether the table has other empty cells."""
    if options.blank or without == with_blanks:
        if options.blank == "keep":
            return with_blanks
        return without
    gaps = has_gaps()
    square_without, square_with = (len(rows) == len(columns) for rows, columns in (without, with_blanks))
    if square_with and not square_without and gaps:
        return with_blanks
    if not gaps and (square_without or options.missing == "error"):
        return without
    if square_without and not square_with and len(without[0]) in map(len, with_blanks):
        return without
    raise InputError(
        "The table has wholly empty rows or columns, which could be spacing or missing values. Use ",
        Option("blank", "skip"),
        " or ",
        Option("blank", "keep"),
        ".",
    )


def _labelled(
    values: Array, layout: Placement, name: str, of_activity: bool, options: ReadOptions
) -> Numbers:
    row_cells, column_cells = layout.row_labels, layout.column_labels
    _refuse_totals(values, row_cells, "row")
    _refuse_totals(values.T, column_cells, "column")
    if options.transpose is None and not of_activity and _TARGET_FIRST.fullmatch(layout.corner):
        options.warn(
            f"The corner of {name}, {layout.corner!r}, says target x source, and it was read as it stands. ",
            Option("transpose", True), " makes it source x target.",
        )  # fmt: skip
    if row_cells and column_cells and not options.cells and not of_activity:
        _warn_of_margins(row_cells, column_cells, name, options)
    rows, columns = _axis(row_cells), _axis(column_cells)
    places, axes = layout.columns, Axes()
    if values.shape[0] == values.shape[1] and not of_activity:
        if row_cells and column_cells and same_names(row_cells, column_cells):
            if (order := positions_of(rows, columns)) is not None:
                values, places = values[:, order], [places[j] for j in order]
            columns = rows
        elif _has_names(rows) != _has_names(columns):
            options.notes.append(f"{name} is square with labels on one side, and they were used for both.")
            if _has_names(rows):
                columns = rows
            else:
                rows, axes = columns, Axes(has_header_only=True)
    place = replace(layout, rows=[], columns=places).place
    return Numbers(values, name, rows, columns, place=place, axes=axes)


def _has_names(labels: Labels) -> bool:
    return labels is not None and not isinstance(labels, Positions)


def _refuse_totals(values: Array, labels: list[str] | None, axis: str) -> None:
    """`labels` are those of the first axis of `values`."""
    if not labels or labels[-1].lower() not in ("total", "sum", "all"):
        return
    if np.allclose(values[-1], values[:-1].sum(axis=0)):
        raise InputError(
            f"The last {axis}, {labels[-1]!r}, is the sum of the others. Leave it out with ", Option("cells"),
            ".",
        )  # fmt: skip


def _warn_of_margins(rows: list[str], columns: list[str], name: str, options: ReadOptions) -> None:
    """A square matrix with a few more columns or rows at its edge may have sizes or means there."""
    for axis, own, other in (("columns", columns, rows), ("rows", rows, columns)):
        nodes = set(other)
        inner = [i for i, label in enumerate(own) if label in nodes]
        if inner:
            square = len(inner) == len(other) == inner[-1] - inner[0] + 1 > 2
        else:
            square = False
        if square and 0 < len(own) - len(other) <= 3 and mostly_text(own):
            options.warn(
                f"{name} would be square without the {axis} {some(x for x in own if x not in nodes)}, which "
                "were read as data. ", Option("cells"), " names the range to read.",
            )  # fmt: skip


def _axis(cells: list[str] | None) -> Labels:
    if cells is None:
        return None
    if counts_up(cells):
        return Positions(to_labels(cells))
    return to_labels(cells)
