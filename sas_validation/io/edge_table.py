"""Recognising an edge list in a grid, and reading its columns."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from .._utils.errors import InputError, some
from .columns import Columns, simple_name
from .edges import Edges
from .grid import Grid, filled_width
from .numbers import is_missing, is_number, is_text, whole_numbers
from .request import Request
from .table_labels import counts_up, mostly_text
from .table_matrix import refuse_missing

_ENDS = (
    ("sources?|src", "targets?|tgt|dst|dest(?:ination)?"),
    ("pre(?:syn(?:aptic)?)?", "post(?:syn(?:aptic)?)?"),
    ("from", "to"),
    ("origin|sender", "target|destination|receiver"),
    ("(?:node|neuron)1", "(?:node|neuron)2"),
)
_KIND = "(?:pt|root|body|neuron|cell|node|area|region|name|index|idx|g?id)*"
_WEIGHTS = ("w", "count", "syncount", "synapsecount", "synapses", "nsynapses", "strength", "value")
_SUFFIXES = {".edgelist", ".edges", ".el", ".ncol"}
_MOST_TITLES = 50


def _ends(names: list[str]) -> tuple[int, int] | None:
    """The columns that the usual headers mark as source and target."""
    simple = [simple_name(name) for name in names]
    for kind in ("", _KIND):
        for pair in _ENDS:
            a, b = (
                [i for i, x in enumerate(simple) if re.fullmatch(f"{kind}(?:{end}){kind}", x)] for end in pair
            )
            if len(a) == len(b) == 1:
                return a[0], b[0]
    if simple[:2] in (["i", "j"], ["row", "col"], ["row", "column"]) and simple[2:3] != ["k"]:
        return 0, 1
    return None


def read_edges(grid: Grid, path: Path, request: Request) -> Edges | None:
    """The grid's edges, or None if it is a matrix."""
    if request.format == "matrix" or request.labels is not None:
        return None
    table = _with_header(grid, request) or _without_header(grid, path, request)
    if table is None:
        return None
    if not table.rows:
        raise InputError("The edge list has a header but no edges.")
    usual = _ends(table.names) or (0, 1)
    source, target = (
        default if wanted is None else table.find(wanted, argument)
        for argument, wanted, default in zip(("source", "target"), (request.source, request.target), usual)
    )
    if source == target or len(table.names) < 2:
        raise InputError(
            "An edge list needs two different columns of nodes. Set source= and target=, or delimiter=."
        )
    weight = weight_column(table, {source, target}, request)
    table = table.where(request.where)
    ends = table.text(source), table.text(target)
    for column, cells in zip((source, target), ends):
        # Among numbered nodes, NA is a gap. Among names, it is a name.
        numbered = not any(map(is_text, cells[:100]))
        gaps = {cell for cell in set(cells) if not cell or (numbered and is_missing(cell))}
        if gaps and (any(map(is_number, cells)) or "" in gaps):
            raise InputError(
                f"A node is missing at {table.place(min(map(cells.index, gaps)), column)}. Fill it in, or "
                "remove the line."
            )
    weights = np.ones(len(table.rows))
    if weight is not None:
        weights = table.numbers(weight)
        refuse_missing(weights, lambda row: table.place(row, weight), request)
    return Edges(path.name, *ends, weights)


def _with_header(grid: Grid, request: Request) -> Columns | None:
    named = {
        simple_name(x) for x in (request.source, request.target) if isinstance(x, str) and not x.isdigit()
    }

    def heads(row: list[str]) -> bool:
        return named <= set(map(simple_name, row)) if named else len(row) < 200 and _ends(row) is not None

    width = len(grid.rows[-1])
    found = [i for i, row in enumerate(grid.rows[:_MOST_TITLES]) if heads(row)]
    # A title such as "from A to B" has the words too, but is followed by the header or has another width.
    found = [i for i in found if grid.delimiter != " " or len(grid.rows[i]) in (width, width - 1)]
    if found:
        header = found[1] if found[1:2] == [found[0] + 1] else found[0]
        names, under = grid.rows[header], [row[0] for row in grid.rows[header + 1 : header + 200]]
        if not named and set(under) == set(names[1:]) and len(under) == len(names) - 1:
            return None  # a matrix whose nodes are called pre and post
        return Columns.from_grid(grid, names, header + 1)
    for comment in grid.comments:  # as NumPy's savetxt and PyNN write the header
        names = re.findall(r"\w+", comment.rpartition("=")[2])
        if len(names) == filled_width(grid.rows[-1]) and heads(names):
            return Columns.from_grid(grid, names, 0)
    if named:
        raise InputError(
            f"No line has the columns {some(sorted(named))}. The first is {some(grid.rows[0], 20)}."
        )
    return None


def _without_header(grid: Grid, path: Path, request: Request) -> Columns | None:
    filled = [i for i, row in enumerate(grid.rows) if any(row)]
    width = max(filled_width(grid.rows[i]) for i in filled[len(filled) // 2 :][:100])
    start = next(
        i for i in filled if not any(map(is_text, grid.rows[i])) or filled_width(grid.rows[i]) == width
    )
    first, *rest = [grid.rows[i][:width] for i in filled if i >= start]
    header = bool(rest) and any(is_text(a) and is_number(b) for a, b in zip(first, rest[-1]))
    body = [row for row in (rest if header else [first, *rest]) if len(row) > 1]
    nodes = [[row[column] for row in body] for column in (0, 1)]
    named = (
        bool(body)
        and all(map(mostly_text, (nodes[0][:1000], nodes[1][:1000])))
        and (len(body) > 1 or width == 3)
    )
    declared = request.format == "edgelist" or bool(_SUFFIXES & {suffix.lower() for suffix in path.suffixes})
    if not (declared or named):
        if (
            width not in (2, 3)
            or (width == 2 and len(body) <= 2)
            or not first[0]
            or (header and len(body) == width)
        ):
            return None
        if whole_numbers(nodes[0] + nodes[1]) is None:
            return None
        if not request.edge_options:
            raise InputError(
                f"{width} columns that start with whole numbers could be a matrix or an edge list. Say "
                'which: format="matrix" or format="edgelist".'
            )
    if named and not declared and width > 3 and request.source is None:
        raise InputError(
            "The first two columns hold names, but no header marks a source and a target. For an edge list, "
            "give source= and target=. A matrix can have only one column of labels."
        )
    if named and not header and width == 2 and not set(first) & set(nodes[0][1:] + nodes[1][1:]):
        request.warn(
            f"The first line of {path.name}, {some(first)}, was read as an edge. If it is a header, name its "
            "columns with source= and target=."
        )
    if header:
        return Columns.from_grid(grid, grid.rows[start], start + 1)
    names = ["weight" if i == 2 and width == 3 else f"column {i}" for i in range(width)]
    return Columns.from_grid(grid, names, start)


def weight_column(table: Columns, ends: set[int], request: Request) -> int | None:
    if request.weight is False:
        return None
    if request.weight is not None and request.weight is not True:
        return table.find(request.weight, "weight")
    others = [i for i in range(len(table.names)) if i not in ends]
    for known in (r"weights?(\s*[(\[].*)?", "|".join(_WEIGHTS)):
        found = [
            i
            for i in others
            if re.fullmatch(known, table.names[i].lower()) or re.fullmatch(known, simple_name(table.names[i]))
        ]
        if len(found) == 1:
            return found[0]
    filters = {table.find(name, "where") for name in request.where or {}}
    numeric = [
        table.names[i]
        for i in others
        if i not in filters
        and any(map(is_number, table.text(i)[:100]))
        and not (i == 0 and (not table.names[0] or counts_up(table.text(0))))
    ]
    if numeric:
        raise InputError(
            f"It is not clear which column holds the weights: {some(numeric, 10)}. Name it with weight=, or "
            "count each edge as 1 with weight=False."
        )
    return None
