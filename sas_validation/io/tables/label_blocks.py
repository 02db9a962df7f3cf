"""Finding the data in a sheet with several rows or columns of labels, or with remarks around them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from ..._utils.matrix import Array
from .grid import Grid, filled_width
from .labels import mostly_text
from .numbers import is_missing, is_number, is_text

#: How many rows and columns are searched for labels.
_MARGIN = 8


@dataclass(frozen=True)
class Placement:
    """Where a matrix stands in a grid."""

    rows: Sequence[Sequence[str]]
    lines: list[int]
    columns: list[int]
    row_labels: list[str] | None
    column_labels: list[str] | None
    corner: str = ""
    values: Array | None = None
    #: The labels of rows and columns that were taken for remarks.
    left_out: Sequence[str] = ()

    def place(self, row: int, column: int) -> str:
        if row < len(self.lines):
            return f"line {self.lines[row]}, column {self.columns[column] + 1}"
        return f"row {row + 1}, column {self.columns[column] + 1}"


def _padded(grid: Grid) -> tuple[list[list[str]], list[int], list[int]]:
    """The rows that hold anything at one width, their lines, and the widths they had."""
    kept = [i for i, row in enumerate(grid.rows) if any(row)]
    width = max(filled_width(grid.rows[i]) for i in kept)
    rows = [[*grid.rows[i], *[""] * width][:width] for i in kept]
    return rows, [grid.lines[i] for i in kept], [len(grid.rows[i]) for i in kept]


def matching_names(grid: Grid) -> Placement | None:
    """By a row and a column that hold the same names, as a connectivity matrix's labels do."""
    rows, lines, widths = _padded(grid)
    best, top, side = (0, 0), 0, 0
    for j in range(min(_MARGIN, len(rows[0]))):
        for i in range(min(_MARGIN, len(rows))):
            across, down = list(filter(None, rows[i][j + 1 :])), [row[j] for row in rows[i + 1 :] if row[j]]
            both = set(across) & set(down)
            distinct = len(set(across)) == len(across) and len(set(down)) == len(down)
            fit = sum(map(is_text, both)), len(both)  # names count before the numbers that may go with them
            if distinct and len(both) > max(1, min(len(across), len(down)) / 2) and fit > best:
                best, top, side = fit, i, j
    if not best[0]:
        return None
    header, names = rows[top], {row[side] for row in rows[top + 1 :]}
    labelled = [i for i in range(top + 1, len(rows)) if rows[i][side]]
    body = [
        i for i in labelled if rows[i][side] in header[side + 1 :] or any(map(is_number, rows[i][side + 1 :]))
    ]
    headed = [j for j in range(side + 1, len(header)) if header[j]]
    numeric = [j for j in range(side + 1, len(header)) if any(is_number(rows[i][j]) for i in body)]
    columns = [j for j in headed if header[j] in names or j in numeric]
    # Numbers without a label are passed over in the margins, but not among the data.
    stray = any(j > columns[0] and j not in columns for j in numeric) or any(
        not rows[i][side] and any(is_number(rows[i][j]) for j in columns) for i in range(body[0], len(rows))
    )
    if stray or not numeric or any(widths[i] <= columns[-1] for i in body):
        return None
    # Where entries may be empty, a label over or beside nothing else is a node without any.
    if any(is_missing(rows[i][j]) for i in body for j in columns):
        columns = [j for j in headed if j in columns or not any(is_text(rows[i][j]) for i in body)]
        body = [
            i
            for i in labelled
            if i in body or (i < body[-1] and not any(is_text(rows[i][j]) for j in columns))
        ]
    left_out = [rows[i][side] for i in labelled if i not in body]
    left_out += [header[j] for j in headed if j not in columns]
    labels = [rows[i][side] for i in body], [header[j] for j in columns]
    return Placement([rows[i] for i in body], [lines[i] for i in body], columns, *labels, left_out=left_out)


def has_stacked_header(grid: Grid) -> bool:
    """Whether names stand over a row of numbers that are labels too, as their empty corner shows."""
    rows = [row for row in grid.rows if any(row)]
    count = next((i for i, row in enumerate(rows) if row[0]), 0)
    return (
        1 < count < _MARGIN
        and mostly_text(rows[0])
        and all(map(is_number, rows[count - 1][1 : filled_width(rows[-1])]))
        and all(row[0] for row in rows[count:])
    )


def stacked_labels(grid: Grid, is_matrix: bool) -> Placement | None:
    """By the block of numbers, under several header rows or beside several columns of names.

    Under a single header those could be the columns of an edge list, unless it `is_matrix` for certain.
    """
    rows, lines, widths = _padded(grid)
    lower = rows[len(rows) // 2 :]
    texts = [j for j in range(min(_MARGIN, len(rows[0]))) if mostly_text([row[j] for row in lower])]
    if texts:
        left = texts[-1] + 1
    else:
        left = int(not rows[0][0])
    if not 0 < left < len(rows[0]) - 1:
        return None
    top = next((i for i, x in enumerate(rows) if any(x[:left]) and any(map(is_number, x[left:]))), len(rows))
    headers = [row[left:] for row in rows[:top] if any(row[left:])]
    body = rows[top:]
    if (
        len(body) < 2
        or top > _MARGIN
        or max(left * is_matrix, len(headers)) < 2
        or min(widths[top:]) < len(rows[0])
    ):
        return None
    if top and not any(rows[top - 1][left:]) and len(headers) < 2:  # it may be a row without values
        return None
    row_labels = _one_level([[row[j] for row in body] for j in range(left)])
    column_labels = None
    if headers:
        column_labels = _one_level(headers)
    if row_labels is None or (headers and column_labels is None):
        return None
    left_out = [" ".join(filter(None, row)) for row in rows[:top] if not any(row[left:])]
    columns = list(range(left, len(rows[0])))
    return Placement(body, lines[top:], columns, row_labels, column_labels, left_out=left_out)


def _one_level(levels: list[list[str]]) -> list[str] | None:
    """The innermost level that tells all apart, names before numbers; or else all levels joined."""
    complete = [level for level in levels if all(level) and len(set(level)) == len(level)]
    if complete:
        return max(reversed(complete), key=mostly_text)

    def merged(last: str, cell: str) -> str:
        return cell or last

    filled = [accumulate(level, merged) for level in levels]
    joined = [" ".join(filter(None, parts)) for parts in zip(*filled)]
    if all(joined) and len(set(joined)) == len(joined):
        return joined
    return None
