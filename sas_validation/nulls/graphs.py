"""Surrogates that move a matrix's entries about, and keep its layout.

Dense and sparse forms of a matrix give the same ones.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._utils.matrix import Array, Matrix, is_sparse, to_dense
from ..layout import Layout
from .rewiring import rewire
from .spatial import shuffle_by_distance

_MOST_SCALINGS = 500


@dataclass(frozen=True)
class _Entries:
    """The non-zero entries that may move: of a symmetric matrix, only those under the diagonal."""

    layout: Layout
    sparse: bool
    symmetric: bool
    rows: Array
    columns: Array
    values: Array
    #: The measured entries of the diagonal, and their rows and columns.
    diagonal: Array
    on_diagonal: tuple[Array, Array]

    @classmethod
    def of(cls, matrix: Matrix, layout: Layout | None) -> _Entries:
        layout = layout or Layout.of_nodes(matrix.shape).with_entries([matrix])
        matrix = layout.mirrored(matrix)
        symmetric = layout.is_symmetric(matrix)
        if is_sparse(matrix):
            listed = matrix.sorted_indices().tocoo()
            rows, columns = listed.row.astype(np.int64), listed.col.astype(np.int64)
            moving = layout.is_free(rows, columns)
            if symmetric:
                moving &= rows > columns
            rows, columns, values = rows[moving], columns[moving], listed.data[moving]
        else:
            moving = (matrix != 0) & layout.free()
            if symmetric:
                moving = np.tril(moving)
            places = np.flatnonzero(moving)  # several times faster than rows and columns from `np.nonzero`
            rows = places // matrix.shape[1]
            columns, values = places - rows * matrix.shape[1], matrix.take(places)
        on = layout.diagonal
        if layout.measured is not None:
            on = on[0][layout.measured[on]], on[1][layout.measured[on]]
        diagonal = np.zeros(0)
        if len(on[0]):
            diagonal = np.asarray(matrix[on]).ravel()
        return cls(layout, is_sparse(matrix), symmetric, rows, columns, values, diagonal, on)

    def free(self) -> Array:
        if self.symmetric:
            return np.tril(self.layout.free())
        return self.layout.free()

    @property
    def places(self) -> int:
        if self.layout.measured is not None:
            return int(self.free().sum())
        m, n = self.layout.shape
        return (m * n - len(self.diagonal)) // (1 + self.symmetric)

    def at(self, places: Array) -> tuple[Array, Array]:
        """The rows and columns of numbered places."""
        n = self.layout.shape[1]
        if self.layout.measured is not None:
            return np.divmod(np.flatnonzero(self.free())[places], n)
        if self.symmetric:
            rows = (0.5 + np.sqrt(2 * places + 1.0)).astype(np.int64)  # row r starts at r (r - 1) / 2
            return rows, places - rows * (rows - 1) // 2
        skipped = np.sort(self.on_diagonal[0] * n + self.on_diagonal[1]) - np.arange(len(self.diagonal))
        return np.divmod(places + np.searchsorted(skipped, places, side="right"), n)

    def rebuilt(self, rows: Array, columns: Array, values: Array, diagonal: Array) -> Matrix:
        if self.symmetric:
            rows, columns, values = np.r_[rows, columns], np.r_[columns, rows], np.r_[values, values]
        on_rows, on_columns = (axis[diagonal != 0] for axis in self.on_diagonal)
        rows, columns = np.r_[rows, on_rows], np.r_[columns, on_columns]
        values, shape = np.r_[values, diagonal[diagonal != 0]], self.layout.shape
        if self.sparse:
            from scipy.sparse import csr_array

            index = np.promote_types(np.int32, np.min_scalar_type(-max(shape)))
            matrix = csr_array((values, (rows.astype(index), columns.astype(index))), shape=shape)
        else:
            matrix = np.zeros(shape)
            matrix.put(rows * shape[1] + columns, values)
        return self.layout.stored(matrix)


def shuffle(matrix: Matrix, rng: np.random.Generator, layout: Layout | None = None) -> Matrix:
    """The same values in random places. Symmetry is kept, and the diagonal is shuffled among itself."""
    entries = _Entries.of(matrix, layout)
    places = rng.choice(entries.places, len(entries.values), replace=False)
    return entries.rebuilt(*entries.at(places), entries.values, rng.permutation(entries.diagonal))


def relabel(matrix: Matrix, rng: np.random.Generator, layout: Layout | None = None) -> Matrix:
    """Rows and columns permuted: alike where they are the same nodes, otherwise independently."""
    layout = layout or Layout.of_nodes(matrix.shape).with_entries([matrix])
    rows, columns = layout.relabelling(rng)
    moved = layout.stored(layout.mirrored(matrix)[rows][:, columns])
    if is_sparse(moved):
        return moved.sorted_indices()
    return moved


def distance(matrix: Matrix, rng: np.random.Generator, layout: Layout, distances: Array) -> Matrix:
    """As `shuffle`, but only among pairs of nodes that are about equally far apart."""
    entries = _Entries.of(matrix, layout)
    rows, columns = np.nonzero(entries.free())
    lengths = distances[rows, columns]
    if entries.symmetric:
        lengths = (lengths + distances[columns, rows]) / 2
    values = shuffle_by_distance(to_dense(layout.mirrored(matrix))[rows, columns], lengths, rng)
    present = values != 0
    return entries.rebuilt(
        rows[present], columns[present], values[present], rng.permutation(entries.diagonal)
    )


def degree(matrix: Matrix, rng: np.random.Generator, layout: Layout | None = None) -> Matrix:
    """A random graph with the same in- and out-degrees of each sign, and the weights dealt out at random."""
    entries = _Entries.of(matrix, layout)
    return entries.rebuilt(*_rewired(entries, rng), entries.diagonal)


def strength(matrix: Matrix, rng: np.random.Generator, layout: Layout | None = None) -> Matrix:
    """As `degree`, with rows and columns then scaled in turn to each node's summed weights of each sign."""
    entries = _Entries.of(matrix, layout)
    rows, columns, values = _rewired(entries, rng)
    # Rows and columns get one list of nodes, in which they coincide if the matrix is symmetric.
    offset = entries.layout.shape[0]
    if entries.symmetric:
        offset = 0
    for sign in (1, -1):
        old, new = entries.values * sign > 0, values * sign > 0
        if old.any():
            ends = np.r_[entries.rows[old], entries.columns[old] + offset]
            wanted = np.bincount(ends, np.tile(entries.values[old] * sign, 2))
            scaled = _scaled(rows[new], columns[new] + offset, values[new] * sign, wanted, entries.symmetric)
            values[new] = sign * scaled
    return entries.rebuilt(rows, columns, values, entries.diagonal)


def _scaled(a: Array, b: Array, values: Array, wanted: Array, symmetric: bool) -> Array:
    """Weights from `a` to `b` that sum to `wanted` at each node, as nearly as the wiring allows."""
    size, least = len(wanted), values.min() * 1e-12

    def shortfall(sums: Array) -> Array:
        return np.divide(wanted, sums, out=np.ones(size), where=sums > 0)

    for _ in range(_MOST_SCALINGS):
        if symmetric:
            factor = np.sqrt(shortfall(np.bincount(a, values, size) + np.bincount(b, values, size)))
            values *= factor[a] * factor[b]
        else:
            values *= shortfall(np.bincount(a, values, size))[a]
            factor = shortfall(np.bincount(b, values, size))
            values *= factor[b]
        np.maximum(values, least, out=values)
        if np.abs(factor - 1).max() < 1e-7:
            break
    return values


def _rewired(entries: _Entries, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Of positive, negative and absent edges, the commonest kind is left unlisted, since that is faster."""
    rows, columns, signs = entries.rows, entries.columns, np.sign(entries.values)
    counts = {0: entries.places - len(signs), 1: (signs > 0).sum(), -1: (signs < 0).sum()}
    unlisted, *listed = sorted(counts, key=lambda sign: -counts[sign])
    if unlisted:
        table = np.zeros(entries.layout.shape)
        table[rows, columns] = signs
        rows, columns = np.nonzero(entries.free() & (table != unlisted))
        signs = table[rows, columns]
    rows, columns, kinds = rewire(rows, columns, signs == listed[1], entries.layout, entries.symmetric, rng)
    signs = np.array(listed)[kinds]
    if unlisted:
        table = entries.free() * unlisted
        table[rows, columns] = signs
        rows, columns = np.nonzero(table)
        signs = table[rows, columns]
    values = np.empty(len(signs))
    for sign in (1, -1):
        values[signs == sign] = rng.permutation(entries.values[entries.values * sign > 0])
    return rows, columns, values


def is_full(matrix: Matrix, layout: Layout) -> bool:
    """Whether hardly an edge is absent or of the other sign, so that degrees say nothing."""
    entries = _Entries.of(matrix, layout)
    return max((entries.values > 0).sum(), (entries.values < 0).sum()) >= 0.99 * entries.places
