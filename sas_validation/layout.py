"""What in a reference is storage or convention, and so no structure that a model can earn credit for."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations, product

import numpy as np

from ._utils.labels import Labels, label_key
from ._utils.matrix import Array, Matrix, Shape, frobenius_norm, is_sparse

#: Where each row and each column of a relabelled matrix comes from.
Relabelling = tuple[Array, Array]
#: The norm of A - A^T that rounding may leave, over that of the triangle under the diagonal.
_ASYMMETRY = 2e-3


@dataclass(frozen=True, eq=False)
class Layout:
    #: A number for the node of each row and column. Where two agree, their entry is on the diagonal.
    #: Padding has -1 in rows and -2 in columns.
    row_nodes: Array
    column_nodes: Array
    #: False where nothing was measured. None if everything was.
    measured: Array | None = None
    #: ``"upper"`` or ``"lower"``, if only that triangle is stored.
    triangle: str | None = None

    @classmethod
    def of_nodes(
        cls, shape: Shape, rows: Labels = None, columns: Labels = None, activity: bool = False
    ) -> Layout:
        """Rows and columns are matched by label, or by position if they are square and no activity."""
        m, n = shape
        column_nodes = np.arange(m, m + n)  # none of them is a row's
        if rows and columns and rows != columns and not activity:
            index = {label_key(label): i for i, label in enumerate(rows)}
            keys = list(map(label_key, columns))
            if len(index) == m and len(set(keys)) == n:
                column_nodes = np.array([index.get(key, m + j) for j, key in enumerate(keys)])
        if m == n and column_nodes.min() >= m and not activity:
            column_nodes = np.arange(n)
        return cls(np.arange(m), column_nodes)

    def with_entries(self, matrices: Sequence[Matrix], measured: Array | None = None) -> Layout:
        """With the triangle that these matrices are stored in, if any. They hold no NaN."""
        triangle = None
        if self.same_nodes:
            triangle = shared_triangle(matrices)
        if triangle and measured is not None and not _outside(measured, triangle).any():
            triangle = None
        return replace(self, measured=measured, triangle=triangle)

    @property
    def shape(self) -> Shape:
        return len(self.row_nodes), len(self.column_nodes)

    @cached_property
    def same_nodes(self) -> bool:
        rows, columns = (nodes[nodes >= 0] for nodes in (self.row_nodes, self.column_nodes))
        return self.shape[0] == self.shape[1] and np.array_equal(rows, columns)

    @cached_property
    def diagonal(self) -> tuple[Array, Array]:
        """The rows and the columns of its entries."""
        _, rows, columns = np.intersect1d(self.row_nodes, self.column_nodes, return_indices=True)
        return rows, columns

    def is_free(self, rows: Array, columns: Array) -> Array:
        """Whether these entries are measured and off the diagonal."""
        free = self.row_nodes[rows] != self.column_nodes[columns]
        if self.measured is None:
            return free
        return free & self.measured[rows, columns]

    def free(self) -> Array:
        return self.is_free(*np.ogrid[: self.shape[0], : self.shape[1]])

    def is_symmetric(self, matrix: Matrix) -> bool:
        """Up to rounding, as after single precision or a text file."""
        if not self.same_nodes:
            return False
        if self.measured is not None and (self.measured != self.measured.T).any():
            return False
        asymmetry = frobenius_norm(matrix - matrix.T)
        if asymmetry <= _ASYMMETRY * abs(matrix[-1, 0]):  # mostly one entry of the triangle settles it
            return True
        return asymmetry <= _ASYMMETRY * frobenius_norm(_outside(matrix, "upper"))

    def mirrored(self, matrix: Matrix) -> Matrix:
        """The whole of a matrix that is stored in this layout's triangle. Any other stays as it is."""
        if self.triangle is None or triangle_of(matrix) != self.triangle:
            return matrix
        return matrix + _outside(matrix.T, self.triangle)

    def stored(self, matrix: Matrix) -> Matrix:
        """With zeros where the layout holds nothing."""
        if self.triangle:
            matrix = matrix - _outside(matrix, self.triangle)
        if self.measured is None:
            return matrix
        return np.where(self.measured, matrix, 0.0)

    def padded(self, shape: Shape) -> Layout:
        more = [(0, new - old) for new, old in zip(shape, self.shape)]
        row_nodes = np.pad(self.row_nodes, more[0], constant_values=-1)
        column_nodes = np.pad(self.column_nodes, more[1], constant_values=-2)
        measured = self.measured
        if measured is not None:
            measured = np.pad(measured, more, constant_values=True)
        return Layout(row_nodes, column_nodes, measured, self.triangle)

    @cached_property
    def _classes(self) -> list[tuple[Array | None, Array | None]]:
        """Rows and columns that trade places: nodes that have both, only a row, and only a column."""
        rows, columns = self.diagonal
        only_rows = np.setdiff1d(np.flatnonzero(self.row_nodes >= 0), rows)
        only_columns = np.setdiff1d(np.flatnonzero(self.column_nodes >= 0), columns)
        return [(rows, columns), (only_rows, None), (None, only_columns)]

    @cached_property
    def _sizes(self) -> list[int]:
        """How many nodes each class has."""
        return [max(len(places) for places in members if places is not None) for members in self._classes]

    def _relabelling(self, orders: Sequence[Sequence[int] | Array]) -> Relabelling:
        moved = np.arange(self.shape[0]), np.arange(self.shape[1])
        for members, order in zip(self._classes, orders):
            for axis, places in zip(moved, members):
                if places is not None:
                    axis[places] = places[np.asarray(order, dtype=int)]
        return moved

    def relabelling(self, rng: np.random.Generator) -> Relabelling:
        """A random one. A node's row and column move together, so the diagonal stays the diagonal."""
        return self._relabelling([rng.permutation(size) for size in self._sizes])

    @cached_property
    def orbits(self) -> Array:
        """For each entry a number from 0, shared by the entries whose place a relabelling can give it."""
        # Padding stays where it is, so each of its lines is a class of its own.
        row_class, column_class = (np.arange(size) + len(self._classes) for size in self.shape)
        for number, (rows, columns) in enumerate(self._classes):
            if rows is not None:
                row_class[rows] = number
            if columns is not None:
                column_class[columns] = number
        orbits = row_class[:, None] * (column_class.max() + 1) + column_class
        orbits[self.diagonal] = -1
        return np.unique(orbits, return_inverse=True)[1].reshape(self.shape)

    @property
    def n_relabellings(self) -> int:
        """How many there are, or at least a billion."""
        return math.prod(math.factorial(min(size, 13)) for size in self._sizes)

    def relabellings(self) -> Iterator[Relabelling]:
        """All of them, starting with the one that moves nothing."""
        return map(self._relabelling, product(*(permutations(range(size)) for size in self._sizes)))


def _outside(matrix: Matrix, triangle: str) -> Matrix:
    """The part of a matrix that is neither in `triangle` nor on the diagonal."""
    if is_sparse(matrix):
        from scipy.sparse import csr_array, tril, triu

        if triangle == "upper":
            return csr_array(tril(matrix, -1))
        return csr_array(triu(matrix, 1))
    if triangle == "upper":
        return np.tril(matrix, -1)
    return np.triu(matrix, 1)


def triangle_of(matrix: Matrix) -> str | None:
    """``"upper"`` or ``"lower"``, if that is the only one with entries."""
    if matrix.shape[0] != matrix.shape[1] or matrix.shape[0] < 3:
        return None
    has_upper = (abs(_outside(matrix, "lower")) > 0).sum() > 0
    has_lower = (abs(_outside(matrix, "upper")) > 0).sum() > 0
    if has_upper == has_lower:
        return None
    if has_upper:
        return "upper"
    return "lower"


def shared_triangle(matrices: Sequence[Matrix]) -> str | None:
    triangle = triangle_of(matrices[0])
    if triangle and all(triangle_of(matrix) == triangle for matrix in matrices[1:]):
        return triangle
    return None
