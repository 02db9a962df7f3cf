"""Edge lists as source x target matrices."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._utils.axes import Axes
from .._utils.convert import DENSE_LIMIT
from .._utils.errors import InputError, Option, some
from .._utils.labels import Label, label_key
from .._utils.matrix import Array, Matrix, is_sparse, to_dense
from . import side_files
from .contents import Edges, Numbers
from .nodes import node_axis
from .read_options import ReadOptions
from .tables.columns import recoded


def to_numbers(lists: Sequence[Edges], options: ReadOptions) -> list[Numbers]:
    """One matrix for each list. All share the union of their nodes."""
    _refuse_other_cells(lists)
    if options.rename is not None and options.label_file is None:
        lists = _renamed(lists, options)
    nodes, count = options.nodes, len(lists)
    sources, targets = [edges.sources for edges in lists], [edges.targets for edges in lists]
    declared = list(dict.fromkeys(node for edges in lists for node in edges.nodes))
    pair = None
    if isinstance(nodes, tuple) and len(nodes) == 2 and not isinstance(nodes[0], str):
        pair = nodes
    ids = lists[0].ids
    if options.rectangular or pair or (options.rectangular is None and any(x.rectangular for x in lists)):
        if options.symmetric or not (pair or nodes is None):
            raise InputError(
                "Rectangular data cannot be symmetric, and has two sets of nodes. Leave out ",
                Option("nodes"), ", or in Python give it a pair: (sources, targets).",
            )  # fmt: skip
        own = list(dict.fromkeys(node for edges in lists for node in edges.target_nodes))
        if not own:  # the declared nodes are those of both sides
            declared = []
        rows, starts = node_axis(sources, declared, pair and pair[0], ids, options)
        columns, ends = node_axis(targets, own, pair and pair[1], ids, options)
    else:
        rows, places = node_axis(sources + targets, declared, nodes, ids, options)
        columns, starts, ends = rows, places[:count], places[count:]
        if options.rectangular is options.symmetric is None and not declared and len(rows) > 4:
            used = np.zeros((2, len(rows)), dtype=bool)
            for i, j in zip(starts, ends):
                used[0, i], used[1, j] = True, True
            if not used.all(axis=0).any():
                options.note(
                    "No node is both a source and a target. ", Option("rectangular", True),
                    " gives sources x targets.",
                )  # fmt: skip

    result, one_way = [], []
    for edges, i, j in zip(lists, starts, ends):
        undirected = options.symmetric or (edges.undirected and options.symmetric is None and rows is columns)
        is_unstated = options.symmetric is None and edges.undirected is None and rows is columns
        if is_unstated and len(i) >= 20 and ((i <= j).all() or (i >= j).all()):
            one_way.append(edges.name)
        matrix = _matrix(edges, i, j, (rows, columns), bool(undirected), options)
        axes = Axes(row=edges.noun, column=edges.noun, kind="connectivity")
        numbers = Numbers(matrix, edges.name, rows, columns, axes=axes)
        if rows is columns or not options.transpose:  # or else the rows will be other nodes
            numbers = replace(numbers, row_facts=edges.row_facts)
        if edges.subject is not None:
            numbers = replace(numbers, facts={str(options.subjects): edges.subject})
        if options.label_file is not None:
            numbers = side_files.relabelled(numbers, options)
        result.append(numbers)
    if one_way:
        options.warn(
            f"All edges of {some(one_way, 2)} lie on one side of the diagonal, and were read as directed. "
            "For an undirected graph pass ", Option("symmetric", True), "; otherwise ",
            Option("symmetric", False), ".",
        )  # fmt: skip
    return result


def _refuse_other_cells(lists: Sequence[Edges]) -> None:
    """Cell 0 of one population is not cell 0 of another."""
    named = [edges for edges in lists if edges.cell_sets]

    def describe(edges: Edges) -> str:
        sources, targets = (some(sorted(names)) for names in edges.cell_sets or ())
        return f"{edges.name} leads from {sources} to {targets}"

    for edges in named:
        if edges.cell_sets != named[0].cell_sets:
            raise InputError(
                f"{describe(named[0])}, and {describe(edges)}. Those are different cells, and not two "
                "realisations of one network. Name only the files of one pair of populations."
            )


def _renamed(lists: Sequence[Edges], options: ReadOptions) -> list[Edges]:
    """Before the nodes are gathered, so that two spellings of one node become one."""
    present = {
        label_key(key) for edges in lists for key in (*edges.sources.keys, *edges.targets.keys, *edges.nodes)
    }
    names = side_files.renaming(present, options)

    def new(label: object) -> str:
        return label_key(names.get(label_key(label), label))

    def by_new(facts: object) -> Any:
        if isinstance(facts, Mapping):
            return {new(label): x for label, x in facts.items()}
        return facts

    return [
        replace(
            edges, sources=recoded(edges.sources, new), targets=recoded(edges.targets, new),
            nodes=list(map(new, edges.nodes)), target_nodes=list(map(new, edges.target_nodes)),
            row_facts={name: by_new(own) for name, own in edges.row_facts.items()},
        )
        for edges in lists
    ]  # fmt: skip


def compact(matrix: Matrix) -> Matrix:
    """A sparse matrix from a file is made dense if it is small, so that every format gives the same."""
    if matrix.shape[0] * matrix.shape[1] <= DENSE_LIMIT:
        return matrix.toarray()
    return matrix


def _total(weights: Array, i: Array, j: Array, shape: tuple[int, int]) -> tuple[Matrix, int]:
    """The sum of the weights of each pair, and how many pairs there are."""
    if shape[0] * shape[1] <= DENSE_LIMIT:
        flat, listed = i * shape[1] + j, np.zeros(shape[0] * shape[1], dtype=bool)
        listed[flat] = True
        return np.bincount(flat, weights, len(listed)).astype(float).reshape(shape), int(listed.sum())
    from scipy.sparse import csr_array

    matrix = csr_array((weights, (i, j)), shape=shape)
    return matrix, matrix.nnz


def _combined(
    weights: Array, i: Array, j: Array, shape: tuple[int, int], name: str, options: ReadOptions
) -> Matrix:
    matrix, pairs = _total(weights, i, j, shape)
    if pairs == len(i):
        return matrix
    fact = f"{len(i) - pairs:,} of the {len(i):,} edges in {name} repeat an earlier pair, and were "
    if options.repeats != "mean":
        options.note(fact, "summed; ", Option("repeats", "mean"), " averages them.")
        return matrix
    options.note(fact, "averaged.")
    counts = np.ravel(_total(np.ones(len(i)), i, j, shape)[0][i, j])
    return _total(weights / counts, i, j, shape)[0]


def _matrix(
    edges: Edges,
    i: Array,
    j: Array,
    labels: tuple[Sequence[Label], Sequence[Label]],
    undirected: bool,
    options: ReadOptions,
) -> Matrix:
    shape = len(labels[0]), len(labels[1])
    if edges.weights is None:
        weights = np.ones(len(i))
    else:
        weights = edges.weights
    known = ~np.isnan(weights)
    if known.all():
        listed = (weights, i, j)
    else:
        listed = (weights[known], i[known], j[known])
    if undirected:
        matrix = _undirected(edges, *listed, labels[0], options)
        i, j, known = np.append(i, j), np.append(j, i), np.append(known, known)
    else:
        matrix = _combined(*listed, shape, edges.name, options)
    if not known.all() and (options.missing == "ignore" or not is_sparse(matrix)):
        matrix = to_dense(matrix)
        measured = matrix[i[known], j[known]]
        matrix[i[~known], j[~known]] = np.nan
        matrix[i[known], j[known]] = measured
    if options.missing == "ignore":
        rows, columns = (np.bincount(ends, minlength=size) == 0 for ends, size in zip((i, j), shape))
        if rows.any() or columns.any():
            matrix = to_dense(matrix)
            matrix[rows], matrix[:, columns] = np.nan, np.nan
            options.note(
                f"In {edges.name}, {rows.sum()} nodes are never a source and {columns.sum()} never a target. "
                "Their rows and columns count as not measured, and other unlisted pairs as 0."
            )
    return matrix


def _undirected(
    edges: Edges, weights: Array, i: Array, j: Array, labels: Sequence[Label], options: ReadOptions
) -> Matrix:
    """Each edge both ways. One that is listed both ways with one weight counts once."""
    shape = len(labels), len(labels)
    if options.repeats is None and (i < j).any() and (i > j).any():
        matrix = _total(weights, i, j, shape)[0]
        both = (matrix != 0) * (matrix.T != 0)
        differing = np.transpose(((abs(matrix - matrix.T) - 1e-9 * abs(matrix)) * both > 0).nonzero())
        if not len(differing):
            matrix = _combined(weights, i, j, shape, edges.name, options)
            if twice := (both.sum() - both.diagonal().sum()) // 2:
                options.note(
                    f"{twice:,} edges of {edges.name} are listed both ways, and count once; ",
                    Option("repeats", "sum"), " counts every line.",
                )  # fmt: skip
            total = matrix + matrix.T
            return total - total * both / 2
        if edges.weights is not None:
            a, b = differing[0]
            raise InputError(
                f"{edges.name} is to be symmetric, but lists {labels[a]!r} to {labels[b]!r} with the weight "
                f"{matrix[a, b]:g} and the reverse with {matrix[b, a]:g}. Combine them with ",
                Option("repeats", "sum"), " or ", Option("repeats", "mean"), ", or read it as directed.",
            )  # fmt: skip
    halved = np.where(i == j, weights / 2, weights)
    upper = _combined(halved, np.minimum(i, j), np.maximum(i, j), shape, edges.name, options)
    return upper + upper.T
