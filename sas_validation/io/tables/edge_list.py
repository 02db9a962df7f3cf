"""Edges from the columns of a table."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..._utils.errors import InputError, Option, some
from ..._utils.headers import edge_columns, usual_weight
from ..._utils.labels import simple_name
from ..._utils.matrix import FOR_MISSING, Array
from ..contents import Coded, Edges
from ..read_options import ReadOptions
from .columns import Columns, coded, find_name
from .edge_comments import follow_statement, read_statement
from .labels import counts_up
from .numbers import is_number, whole_numbers

#: The headers of neuPrint, FlyWire, MICrONS and CATMAID, whose ids are names.
_LONG_IDS = re.compile("rootid|bodyid|skid|skeletonid|seg(ment)?id")
_DIRECTED = {
    **dict.fromkeys(("true", "yes", "1"), "directed"),
    **dict.fromkeys(("false", "no", "0"), "undirected"),
}
_PYNN = re.compile(r"#\s*columns\s*=\s*[\[(]\s*'i',\s*'j'")


def read_edges(table: Columns, name: str, options: ReadOptions, comments: Sequence[str] = ()) -> list[Edges]:
    """One list, or with a column of `subjects` one for each."""
    if not len(table):
        raise InputError("The edge list has a header but no edges.")
    if table.names[2:] == ["column 2"]:
        table = replace(table, names=[*table.names[:2], "weight"])
    usual = edge_columns(table.names)
    source, target = usual or (0, 1)
    if options.source is not None:
        source = table.find(options.source, "source")
    if options.target is not None:
        target = table.find(options.target, "target")
    if source == target or len(table.names) < 2:
        raise InputError(
            "An edge list needs two different columns of nodes. Set ", Option("source"), " and ",
            Option("target"), ", or ", Option("delimiter"), ".",
        )  # fmt: skip
    is_stated = options.symmetric or read_statement(comments).is_edge_list
    if usual is None and None in (options.source, options.target) and not is_stated:
        tell = options.note
        if re.search(
            "(?<![a-z])(post|target|to(?![a-z]))", table.names[source].lower()
        ):  # they seem reversed
            tell = options.warn
        tell(
            f"The edges were taken to run from {table.names[source]!r} to {table.names[target]!r}; ",
            Option("source"), " and ", Option("target"), " set the direction.",
        )  # fmt: skip
    subject = None
    if isinstance(options.subjects, str):
        subject = find_name(table.names, options.subjects)
    weight = _weight_column(table, {source, target, subject}, options)
    table = table.where(options.where)
    parts: Iterable[tuple[str | None, Columns]] = [(None, table)]
    if subject is not None:
        parts = table.groups(subject, "subject")
    lists = []
    for who, part in parts:
        weights = None
        if weight is not None:
            weights = _weights(part, weight, options)
        ends = part.ids(source, "node"), part.ids(target, "node")
        ids = None
        if _LONG_IDS.search(simple_name(table.names[source])):
            ids = "labels"
        edges = Edges(name, *ends, weights, ids=ids)
        if who is not None:
            edges = replace(edges, name=f"{name}:{who}", subject=who)
        edges = follow_statement(_with_directions(edges, part, options), comments, options)
        if any(map(_PYNN.match, comments)):
            edges = _as_projection(edges, options)
        lists.append(edges)
    return lists


def _weights(table: Columns, column: int, options: ReadOptions) -> Array:
    weights = table.numbers(column)
    for row in np.flatnonzero(np.isinf(weights))[:1]:
        raise InputError(
            f"The weight at {table.place(row, column)} is infinite. Replace it, or remove the line."
        )
    if options.missing == "error" and len(absent := np.flatnonzero(np.isnan(weights))):
        raise InputError(missing_text(len(absent), table.place(absent[0], column)), FOR_MISSING)
    return weights


def missing_text(count: int, place: str) -> str:
    values = f"{count} values are"
    if count == 1:
        values = "1 value is"
    return f"{values} missing (NaN or empty), the first at {place}. "


def _with_directions(edges: Edges, table: Columns, options: ReadOptions) -> Edges:
    """As Gephi marks each edge, or by a column that says whether it is directed."""
    found = (find_name(table.names, name) for name in ("directed", "edgetype", "type", "direction"))
    column = next((j for j in found if j is not None), None)
    if column is None:
        kinds = Coded([], np.empty(0))
    else:
        kinds = table.cells(column)
    words = [key.lower() for key in kinds.keys]
    if column is not None and simple_name(table.names[column]) == "directed":
        words = [_DIRECTED.get(word, word) for word in words]
    if options.symmetric is not None or not {"undirected"} <= set(words) <= {"directed", "undirected"}:
        return edges
    options.note(f"The edges that {edges.name} marks as undirected were entered both ways.")
    if "directed" not in words:
        return replace(edges, undirected=True)
    a, b = (np.array(list(map(str, x.keys)), dtype=object)[x.codes] for x in (edges.sources, edges.targets))
    both = np.flatnonzero((np.array(words) == "undirected")[kinds.codes] & (a != b))
    weights = None
    if edges.weights is not None:
        weights = np.append(edges.weights, edges.weights[both])
    sources, targets = coded(np.append(a, b[both])), coded(np.append(b, a[both]))
    return replace(edges, sources=sources, targets=targets, weights=weights, undirected=False)


def _as_projection(edges: Edges, options: ReadOptions) -> Edges:
    """PyNN numbers sources and targets from 0 within their own populations, and saves neither size."""
    numbers = [whole_numbers(map(str, x.keys)) for x in (edges.sources, edges.targets)]
    if options.rectangular is not None or options.nodes is not None or not (numbers[0] and numbers[1]):
        return replace(edges, ids="0")
    sizes = [max(own or [0]) + 1 for own in numbers]
    # In one population, the chance that no edge would reach its higher numbers on one side.
    chance = (min(sizes) / max(sizes)) ** len(edges.sources.codes)
    rectangular = chance < 0.05 and min(sizes) < 0.9 * max(sizes)
    taken = "one population"
    if rectangular:
        taken = "two populations"
    if sizes[0] != sizes[1]:
        options.note(
            f"The projection in {edges.name} reaches {sizes[0]} sources and {sizes[1]} targets, which were "
            f"taken as {taken}; ",
            Option("rectangular", not rectangular), " or ", Option("nodes"), " overrules that.",
        )  # fmt: skip
    return replace(edges, ids="0", rectangular=rectangular and not options.symmetric)


def _weight_column(table: Columns, taken: set[int | None], options: ReadOptions) -> int | None:
    if options.weight_column is False:
        return None
    if options.weight_column is not None and options.weight_column is not True:
        return table.find(options.weight_column, "weight_column")
    others = [i for i in range(len(table.names)) if i not in taken]
    if (usual := usual_weight([table.names[i] for i in others])) is not None:
        return others[usual]
    filters = {table.find(name, "where") for name in options.where or {}}
    numeric = [
        table.names[i]
        for i in others
        if i not in filters
        and any(map(is_number, table.text(i, slice(100))))
        and not (i == 0 and (not table.names[0] or counts_up(table.text(0))))
    ]
    if numeric == ["column 2", "column 3"] == table.names[2:] and taken == {0, 1, None}:  # weight and delay
        options.note(
            "The third column was taken as the weights; ", Option("weight_column"), " names another."
        )
        return 2
    if numeric:
        raise InputError(
            f"It is not clear which column holds the weights: {some(numeric, 10)}. Name it with ",
            Option("weight_column"), ", or count each edge as 1 with ", Option("weight_column", False), ".",
        )  # fmt: skip
    return None
