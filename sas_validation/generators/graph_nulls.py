"""Surrogates that move a matrix's entries about. Dense and sparse forms of a matrix give the same ones."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._utils.matrix import Array, Matrix, is_sparse, is_symmetric

#: Each round moves an edge with a probability of up to a half, so that no memory of the start is left.
_ROUNDS = 24


@dataclass(frozen=True)
class _Entries:
    """The non-zero entries that may move: of a symmetric matrix, only those under the diagonal."""

    matrix: Matrix
    rows: Array
    columns: Array
    values: Array
    symmetric: bool
    off_diagonal: bool

    @classmethod
    def of(cls, matrix: Matrix) -> _Entries:
        if is_sparse(matrix):
            listed = matrix.tocoo()
            rows, columns, values = listed.row.astype(np.int64), listed.col.astype(np.int64), listed.data
        else:
            rows, columns = np.nonzero(matrix)
            values = matrix[rows, columns]
        if is_symmetric(matrix, rtol=1e-12):
            under = rows > columns
            return cls(matrix, rows[under], columns[under], values[under], True, True)
        square = matrix.shape[0] == matrix.shape[1]
        return cls(matrix, rows, columns, values, False, square and not matrix.diagonal().any())

    @property
    def places(self) -> int:
        m, n = self.matrix.shape
        return m * (n - self.off_diagonal) // (1 + self.symmetric)

    def rebuilt(self, rows: Array, columns: Array, values: Array, diagonal: Array) -> Matrix:
        """A matrix like the original. `diagonal` is used only for a symmetric one."""
        if self.symmetric:
            on = np.flatnonzero(diagonal)
            rows, columns = np.concatenate([rows, columns, on]), np.concatenate([columns, rows, on])
            values = np.concatenate([values, values, diagonal[on]])
        if is_sparse(self.matrix):
            from scipy.sparse import csr_array

            index = np.int32 if max(self.matrix.shape) < 2**31 else np.int64
            return csr_array((values, (rows.astype(index), columns.astype(index))), shape=self.matrix.shape)
        matrix = np.zeros(self.matrix.shape)
        matrix[rows, columns] = values
        return matrix


def shuffle(matrix: Matrix, rng: np.random.Generator) -> Matrix:
    """The same values in random places. Symmetry and an empty diagonal are kept."""
    entries = _Entries.of(matrix)
    places = rng.choice(entries.places, len(entries.values), replace=False)
    if entries.symmetric:
        starts = np.cumsum(np.arange(matrix.shape[0]))
        rows = np.searchsorted(starts, places, side="right")
        columns = places - starts[rows - 1]
    else:
        rows, columns = np.divmod(places, matrix.shape[1] - entries.off_diagonal)
        if entries.off_diagonal:
            columns += columns >= rows
    return entries.rebuilt(rows, columns, entries.values, rng.permutation(matrix.diagonal()))


def relabel(matrix: Matrix, rng: np.random.Generator) -> Matrix:
    """Rows and columns permuted: alike in a square matrix, otherwise independently."""
    m, n = matrix.shape
    rows = rng.permutation(m)
    moved = matrix[rows][:, rows if m == n else rng.permutation(n)]
    return moved.sorted_indices() if is_sparse(moved) else moved


def degree(matrix: Matrix, rng: np.random.Generator) -> Matrix:
    """A random graph with the same in- and out-degrees, and the same weights dealt out at random.

    Uses global curveball trades (Carstens, Berger and Strona 2016), on rows and on columns in turn so that
    hubs mix as fast as other nodes. Of a dense graph the absent edges are traded, since they are fewer.
    """
    entries = _Entries.of(matrix)
    rows, columns = entries.rows, entries.columns
    dense = 2 * len(rows) > entries.places
    if dense:
        rows, columns = _complement(entries, rows, columns)
    if entries.symmetric:
        rows, columns = _mix_undirected(rows, columns, matrix.shape[0], rng)
    else:
        m, n = matrix.shape
        for _ in range(_ROUNDS // 2):
            rows, columns = _trade(rows, columns, rng.permutation(m), n, entries.off_diagonal, rng)
            columns, rows = _trade(columns, rows, rng.permutation(n), m, entries.off_diagonal, rng)
    if dense:
        rows, columns = _complement(entries, rows, columns)
    return entries.rebuilt(rows, columns, rng.permutation(entries.values), matrix.diagonal())


def _complement(entries: _Entries, rows: Array, columns: Array) -> tuple[Array, ...]:
    absent = np.ones(entries.matrix.shape, dtype=bool)
    absent[rows, columns] = False
    if entries.off_diagonal:
        np.fill_diagonal(absent, False)
    return np.nonzero(np.tril(absent) if entries.symmetric else absent)


def _mix_undirected(a: Array, b: Array, n: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Split the nodes in two, and trade the edges between the halves, where trades cannot collide."""
    a, b = a.copy(), b.copy()
    for _ in range(2 * _ROUNDS):
        half = rng.permutation(n)[: (n + 1) // 2]
        inside = np.zeros(n, dtype=bool)
        inside[half] = True
        across = np.flatnonzero(inside[a] != inside[b])
        x, y = a[across], b[across]
        near = np.where(inside[x], x, y)
        a[across], b[across] = _trade(near, x + y - near, half, n, False, rng)
    return np.maximum(a, b), np.minimum(a, b)


def _trade(
    rows: Array, columns: Array, order: Array, width: int, off_diagonal: bool, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Neighbours in `order` pair up, and deal out again the columns that only one of them has.

    Both steps sort integers that are packed as (pair, payload, which of the two rows).
    """
    seat = np.empty(order.max() + 1, dtype=np.int64)
    seat[order] = np.arange(len(order))
    seats, bits = seat[rows], int(width).bit_length()
    packed = np.sort((((seats >> 1) << bits | columns) << 1) | (seats & 1))
    owner, cell = packed & 1, packed >> 1
    pair, columns = cell >> bits, cell & ((1 << bits) - 1)
    free = np.ones(len(packed), dtype=bool)
    shared = np.flatnonzero(cell[1:] == cell[:-1])
    free[shared] = free[shared + 1] = False
    if off_diagonal:
        free &= (seat[columns] >> 1) != pair
    moving = np.flatnonzero(free)
    lots = rng.integers(2**31, size=len(moving))
    owner[moving] = np.sort(((pair[moving] << 31 | lots) << 1) | owner[moving]) & 1
    return order[2 * pair + owner], columns
