"""Edge lists as source x target matrices over shared nodes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from .._utils import memory
from .._utils.convert import DENSE_LIMIT, Item
from .._utils.errors import InputError, some
from .._utils.labels import as_labels, label_key
from .._utils.matrix import Array, Matrix, as_matrix
from .numbers import whole_numbers
from .paths import natural_key
from .request import Request

#: For each node: its label, and its place in a sparse matrix's index.
_BYTES_PER_NODE = 100


@dataclass(frozen=True)
class Edges:
    name: str
    sources: list[str]
    targets: list[str]
    weights: Array
    #: What the file itself declares, as GraphML does.
    nodes: Sequence[str] = ()
    undirected: bool | None = None


@dataclass(frozen=True)
class _Axis:
    labels: tuple[Any, ...]
    #: From the text in the file to the row or column.
    index: dict[str, int]


def to_items(lists: Sequence[Edges], request: Request) -> list[Item]:
    """One matrix for each list. All share the union of their nodes."""
    from scipy.sparse import coo_array

    sources = {node for edges in lists for node in edges.sources}
    targets = {node for edges in lists for node in edges.targets}
    nodes = request.nodes
    pair = isinstance(nodes, tuple) and len(nodes) == 2 and not isinstance(nodes[0], str)
    if request.rectangular or pair:
        if request.symmetric or not (pair or nodes is None):
            raise InputError("Rectangular data cannot be symmetric, and takes nodes=(sources, targets).")
        rows, columns = (
            _axis(used, (), given, request) for used, given in zip((sources, targets), nodes or (None, None))
        )
    else:
        declared = list(dict.fromkeys(node for edges in lists for node in edges.nodes))
        rows = columns = _axis(sources | targets | set(declared), declared, nodes, request)

    items, one_way = [], []
    for edges in lists:
        i, j = (
            np.array([axis.index[x] for x in ends], dtype=np.int64)
            for axis, ends in ((rows, edges.sources), (columns, edges.targets))
        )
        shape = len(rows.labels), len(columns.labels)
        matrix = as_matrix(coo_array((edges.weights, (i, j)), shape=shape), edges.name)
        if request.symmetric or (edges.undirected and request.symmetric is None and rows is columns):
            matrix = _mirrored(matrix, rows.labels, edges.name)
        elif request.symmetric is edges.undirected is None and rows is columns and len(i) >= 20:
            one_way += [edges.name] * bool((i <= j).all() or (i >= j).all())
        items.append(Item(compact(matrix), edges.name, rows.labels, columns.labels))
    if one_way:
        request.warn(
            f"All edges of {some(one_way, 2)} lie on one side of the diagonal, and were read as directed. "
            "For an undirected graph pass symmetric=True; otherwise symmetric=False."
        )
    return items


def compact(matrix: Matrix) -> Matrix:
    """A sparse matrix from a file is made dense if it is small, so that every format gives the same."""
    return matrix.toarray() if matrix.shape[0] * matrix.shape[1] <= DENSE_LIMIT else matrix


def _mirrored(matrix: Matrix, labels: Sequence[Any], name: str) -> Matrix:
    """Add the reverse of each edge that lacks one."""
    both = (matrix != 0).multiply(matrix.T != 0)
    excess = (abs(matrix - matrix.T) - 1e-9 * abs(matrix)).multiply(both).tocoo()
    for k in np.flatnonzero(excess.data > 0)[:1]:
        i, j = excess.row[k], excess.col[k]
        raise InputError(
            f"{name} is to be symmetric, but lists {labels[i]!r} to {labels[j]!r} with the weight "
            f"{matrix[i, j]:g} and the reverse with {matrix[j, i]:g}. Make them agree, or read it as "
            "directed."
        )
    total = matrix + matrix.T
    return as_matrix(total - total.multiply(both) / 2, name)


def _axis(used: set[str], declared: Sequence[str], given: Any, request: Request) -> _Axis:
    cells = list(used)
    numbers = whole_numbers(cells)
    values: list[Any] = cells if numbers is None else numbers
    if given is not None and not isinstance(given, Integral):
        labels = as_labels(given) if isinstance(given, Iterable) else None
        place = {label_key(label): i for i, label in enumerate(labels or ())}
        if not labels or len(place) < len(labels):
            raise InputError("nodes must be a count, or a list of labels without repeats.")
        index = {cell: place.get(cell, place.get(str(value), -1)) for cell, value in zip(cells, values)}
        if absent := sorted((cell for cell in cells if index[cell] < 0), key=natural_key):
            raise InputError(
                f"The edges name nodes that are not in nodes=: {some(absent)}. Add them, or filter with "
                "where=."
            )
        return _Axis(labels, index)
    if numbers is None or request.ids == "labels" or (declared and given is None and request.ids is None):
        if given is not None or request.ids in ("0", "1"):
            raise InputError(
                "These nodes are names, not row numbers. Give nodes= as a list of them, and no ids=."
            )
        labels = tuple(sorted(set(numbers)) if numbers else declared or sorted(cells, key=natural_key))
        place = {label: i for i, label in enumerate(labels)}
        return _Axis(labels, {cell: place[value] for cell, value in zip(cells, values)})
    first, count = _numbering(set(numbers), given, request)
    return _Axis(
        tuple(range(first, first + count)), {cell: value - first for cell, value in zip(cells, numbers)}
    )


def _numbering(ids: set[int], count: Any, request: Request) -> tuple[int, int]:
    """The first id and the number of nodes, where ids are row numbers."""
    low, high = min(ids), max(ids)
    first = min(low, 1) if request.ids is None else int(request.ids)
    as_labels = 'If the ids are names, use ids="labels", which keeps only those that occur.'
    if request.ids is None and count is None and high > 2 * len(ids) + 20:
        raise InputError(
            f"Node ids go up to {high:,}, but only {len(ids):,} occur, so the matrix would be mostly empty "
            f"rows. {as_labels} If they are row numbers, use ids=0 or ids=1, or give nodes=."
        )
    if request.ids is None and count is not None and low > 0 and high < count:
        raise InputError(
            f"Ids from {low} to {high} among {count} nodes could count from 0 or 1. Use ids=0 or ids=1."
        )
    if count is None:
        count = high - first + 1
        if count > len(ids):
            request.notes.append(
                f"{count - len(ids)} of the ids from {first} to {high} have no edge, and were kept as "
                "isolated nodes."
            )
    if low < first or high >= first + count:
        raise InputError(
            f"The ids run from {low} to {high}, which {count} nodes counted from {first} cannot hold. Check "
            "nodes= and ids=."
        )
    memory.require(_BYTES_PER_NODE * count, f"A matrix of {count:,} nodes", as_labels)
    return first, int(count)
