"""Telling an edge list from a matrix, and finding where its columns start."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from statistics import mode

import numpy as np

from ..._utils.errors import InputError, Option, some
from ..._utils.headers import edge_columns
from ..._utils.labels import simple_name
from ..._utils.matrix import Array
from ..inputs import Input
from ..read_options import EDGE_OPTIONS, ReadOptions
from .columns import Columns
from .edge_comments import read_statement
from .grid import Grid, filled_width, split_again
from .label_blocks import matching_names
from .labels import mostly_text
from .numbers import is_number, is_text, whole_numbers
from .titles import note_titles

_SUFFIXES = {".edgelist", ".edges", ".el", ".ncol"}
_MOST_TITLES = 50
#: A table of bare numbers may be an edge list up to the first width, and is likely one up to the second.
_WIDEST, _USUAL_WIDTH = 30, 8


def find_header(
    grid: Grid, heads: Callable[[Sequence[str]], bool], widest: int = 200
) -> tuple[list[str], int] | None:
    """The names in the line that `heads` accepts, and the row that the data start in."""
    width = filled_width(next(filter(any, reversed(grid.rows))))
    opening = [_as_header(row, width, widest) for row in grid.rows[:_MOST_TITLES]]
    found = [i for i, row in enumerate(opening) if heads(row)]
    # A title such as "from A to B" has the words too, but is followed by the header or has another width.
    found = [i for i in found if grid.delimiter != " " or len(opening[i]) in (width, width - 1)]
    if found:
        if found[1:2] == [found[0] + 1]:
            header = found[1]
        else:
            header = found[0]
        return list(opening[header]), header + 1
    for comment in grid.comments:  # as NumPy's savetxt and PyNN write the header
        words = re.findall(r"\w+(?: ?[(\[]m?s[)\]])?", comment.rpartition("=")[2])
        for names in (words, grid.split_comment(comment)):
            if len(names) == width and heads(names):
                return names, 0
    return None


def _as_header(row: Sequence[str], width: int, widest: int) -> Sequence[str]:
    """The names that a row would give. It may have spaces between them where the data have tabs."""
    if len(row) >= widest:
        return []
    if filled_width(row) == 1 and len(row[0].split()) == width:
        return row[0].split()
    return row


def edge_table(grid: Grid, file: Input, options: ReadOptions) -> Columns | None:
    """The grid's columns, or None if it is a matrix."""
    if options.is_matrix or options.labels is not None:
        return None
    named = {
        simple_name(x) for x in (options.source, options.target) if isinstance(x, str) and not x.isdigit()
    }

    def heads(row: Sequence[str]) -> bool:
        if named:
            return named <= set(map(simple_name, row))
        return edge_columns(row) is not None

    if header := find_header(grid, heads):
        names, start = header
        under = [row[0] for row in grid.rows[start : start + 200]]
        if not named and set(under) == set(names[1:]) and len(under) == len(names) - 1:
            return None  # a matrix whose nodes are called pre and post
        note_titles(grid, max(start - 1, 0), start, file.name, options)
        return Columns.from_grid(grid, names, start, options)
    if named:
        raise InputError(
            f"No line has the columns {some(sorted(named))}. The first is {some(grid.rows[0], 20)}. Check "
            "the names, and ", Option("delimiter"), ".",
        )  # fmt: skip
    return _without_usual_header(grid, file, options)


def bare_layout(grid: Grid) -> tuple[int, int, bool]:
    """For columns without a known header: their first row, their number, and whether that row names them."""
    filled = [i for i, row in enumerate(grid.rows) if any(row)]
    sample = [grid.rows[i] for i in filled[len(filled) // 2 :][:100]]
    width = mode(map(filled_width, sample))
    # Beyond the usual width, numbers or text right beside it are a column that is often empty.
    while any(len(x) > width and is_number(x[width]) for x in sample) or (
        all(len(x) > width for x in sample) and any(x[width][:1] not in "#" for x in sample)
    ):
        width += 1
    pattern = list(map(is_number, sample[-1][:width]))

    def is_row(row: Sequence[str]) -> bool:
        cells = (grid.delimiter == "\t" and len(row) < width and split_again(row, width)) or row[:width]
        alike = any(pattern) and list(map(is_number, cells)) == pattern
        if alike or not any(map(is_text, row)):
            return True
        beyond = next(filter(None, row[width:]), "#")
        return filled_width(row[:width]) == width and (grid.delimiter != " " or beyond.startswith("#"))

    start = next((i for i in filled if is_row(grid.rows[i])), filled[0])
    first = (len(grid.rows[start]) < width and split_again(grid.rows[start], width)) or grid.rows[start]
    header = start < filled[-1] and any(is_text(a) and b for a, b in zip(first, pattern))
    return start, width, header


def bare_columns(grid: Grid, name: str, options: ReadOptions) -> Columns:
    start, width, header = bare_layout(grid)
    note_titles(grid, start, start + header, name, options)
    if header:
        names = grid.rows[start]
    else:
        names = [f"column {i}" for i in range(width)]
    return Columns.from_grid(grid, names, start + header, options)


def _without_usual_header(grid: Grid, file: Input, options: ReadOptions) -> Columns | None:
    declared = options.format == "edgelist" or bool(_SUFFIXES & set(file.suffixes))
    declared = declared or read_statement(grid.comments).is_edge_list
    last = next(filter(any, reversed(grid.rows)))
    if len(last) > 200 and filled_width(last) > 200 and not declared:
        return None
    start, width, header = bare_layout(grid)
    first = grid.rows[start][:width]
    body = [row for row in grid.rows[start + header :] if len(row) > 1 and any(row)]
    numbered = [x for x in (options.source, options.target) if x is not None and str(x).isdigit()]
    if len(numbered) == 2:
        ends = [int(x) for x in numbered]
    else:
        ends = [0, 1]
    nodes = [[row[column] for row in body[:1000] if column < len(row)] for column in ends]
    named = bool(body) and all(map(mostly_text, nodes)) and (len(body) > 1 or width == 3)
    if not (declared or named):
        square = len(body) == width > 3 or (header and len(body) == width)
        whole = whole_numbers(nodes[0] + nodes[1]) is not None
        if numbered and not square and (whole or any(map(mostly_text, nodes))):
            return bare_columns(grid, file.name, options)
        if (
            width > 3
            and len(body) > width
            and any(map(is_number, body[-1][1:]))
            and _text_columns(body, width) > 1
        ):
            raise _no_ends("Several columns hold names", options)
        if square or not whole or not first[0] or width < 2 or (width == 2 and len(body) <= 2):
            return None
        if width > 3 and not holds_edges(_opening(body, width), file.name, options, len(body)):
            return None
        ask_if_edges(width, options)
    if named and not declared and width > 3 and options.source is None:
        if matching_names(grid):
            return None
        raise _no_ends("The first two columns hold names", options)
    if named and not header and width == 2 and not set(first) & set(nodes[0][1:] + nodes[1][1:]):
        options.warn(
            f"The first line of {file.name}, {some(first)}, was read as an edge. If it is a header, name its "
            "columns with ", Option("source"), " and ", Option("target"), ".",
        )  # fmt: skip
    return bare_columns(grid, file.name, options)


def _text_columns(body: Sequence[Sequence[str]], width: int) -> int:
    """How many columns hold names that repeat, as nodes do and a matrix's labels do not."""
    columns = [[row[j] for row in body[:1000] if j < len(row)] for j in range(width)]
    return sum(mostly_text(cells) and len(set(cells)) < len(cells) for cells in columns)


def _no_ends(fact: str, options: ReadOptions) -> InputError:
    edges = [" For an edge list, give ", Option("source"), " and ", Option("target"), ", by number from 0."]
    if options.for_trials:
        edges = []
    return InputError(
        f"{fact}, but no header marks a source and a target.", *edges,
        " For a matrix with several columns of labels, give ", Option("format", "matrix"), ".",
    )  # fmt: skip


def _opening(body: Sequence[Sequence[str]], width: int) -> Array:
    """The first rows as numbers, with NaN for any other cell."""

    def number(cell: str) -> float:
        try:
            return float(cell.replace(",", "."))
        except ValueError:
            return np.nan

    width = min(width, _WIDEST + 1)
    return np.array([list(map(number, [*row, *[""] * width][:width])) for row in body[:1000]])


def holds_edges(values: Array, name: str, options: ReadOptions, length: int | None = None) -> bool:
    """Whether numbers look so much like an edge list that the user has to say. Less doubt gives a warning.

    `values` may be the opening of a table with `length` rows.
    """
    length, width = length or len(values), values.shape[1]
    if options.for_trials or not 2 <= width <= _WIDEST or length <= min(width, _USUAL_WIDTH):
        return False
    ends, others = values[:1000, :2], values[:1000, 2:]
    if length == width or not np.isfinite(ends).all() or (ends % 1 != 0).any() or (ends < 0).any():
        return False
    pairs, (sources, targets) = len(np.unique(ends, axis=0)), map(set, ends.T.tolist())
    distinct, shared = pairs > 0.8 * len(ends), 2 * len(sources & targets) > len(sources)
    others = others[np.isfinite(others)]
    connected = width <= 3 and len(sources | targets) <= 1.5 * len(ends)
    if width <= _USUAL_WIDTH and (
        (others % 1).any() or (distinct and (connected or options.given(EDGE_OPTIONS)))
    ):
        return pairs > 2
    # Nodes come again and again, often in order, and their ids are unlike the values beside them.
    repeat = distinct and 2 < len(sources) < len(ends) and len(targets) < len(ends)
    ordered = repeat and (np.diff(ends, axis=0) >= 0).all(axis=0).sum() == 1
    unlike = repeat and shared and np.isin(others, ends).mean() < 0.1
    narrow = shared and width <= _USUAL_WIDTH
    if narrow and (ordered or unlike):
        return True
    simple = pairs == len(ends) and (ends[:, 0] == ends[:, 1]).mean() < 0.1  # no pair twice, and few loops
    if unlike or (ordered and length > 10) or (narrow and simple and length > 2 * width):
        options.warn(
            f"{name} was read as a matrix, though its first two columns could be the ends of edges. Say "
            "which: ", Option("format", "matrix"), " or ", Option("format", "edgelist"), ".",
        )  # fmt: skip
    return False


def ask_if_edges(width: int, options: ReadOptions, axis: str = "columns") -> None:
    """Unless the options show that it is an edge list."""
    if not (options.given(EDGE_OPTIONS) or options.symmetric):
        if options.for_trials:
            what, other = ("a list of spikes", "spikes")
        else:
            what, other = ("an edge list", "edgelist")
        raise InputError(
            f"{width} {axis} that start with whole numbers could be a matrix or {what}. Say which: ",
            Option("format", "matrix"), " or ", Option("format", other), ".",
        )  # fmt: skip
