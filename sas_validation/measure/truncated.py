"""The leading components of a large matrix, from products with vectors alone."""

from __future__ import annotations

import numpy as np

from .._utils.errors import InputError, Option
from .._utils.matrix import Array, Matrix, frobenius_norm, is_sparse
from .lanczos import Operator, has_eigenvalue_above, leading_eigenvectors

#: Vectors longer than the first do not fit in a core's cache, and are read in pieces as long as the second.
_LONG, _PIECE = 2**16, 2**12


def truncated_svd(matrix: Matrix, depth: int, name: str) -> tuple[Array, Array, Array]:
    """The largest `depth` components as ``(u, s, v)``, with vectors as rows; fewer if the rank is lower.

    A Krylov method sees one direction of a repeated singular value and finds the others only by luck of
    rounding. So the rest of the space is searched again from a new start until nothing larger is found.
    """
    if matrix.shape[0] < matrix.shape[1]:
        v, s, u = truncated_svd(matrix.T, depth, name)
        return u, s, v
    scale, rng = frobenius_norm(matrix), np.random.default_rng(0)
    gram = _gram(matrix, scale)
    u, s, v = np.empty((0, matrix.shape[0])), np.empty(0), np.empty((0, matrix.shape[1]))
    bound, negligible, longest = 0.0, 0.0, 100
    for _ in range(2 * depth + 20):
        try:
            found, steps = leading_eigenvectors(gram, v, depth - len(v) or depth, bound, negligible, rng)
        except np.linalg.LinAlgError:
            break
        if not len(found):
            return u, s, v
        u, s, v = _components_within(matrix, np.vstack([v, found]), depth)
        longest = max(longest, steps)  # a value that was missed may be as hard to find as any so far
        negligible = (0.1 * max(matrix.shape) * np.finfo(float).eps * s[0] / scale) ** 2
        if len(s) == depth:
            bound = ((s[-1] + 1e-12 * s[0]) / scale) ** 2
            repeatable = [x for x in (s / scale) ** 2 if x > bound]
            if not has_eigenvalue_above(gram, v, bound, min(repeatable, default=bound), longest, rng):
                return u, s, v
    raise InputError(
        f"The truncated SVD of {name} did not converge. Try another ", Option("rank"), ", or none."
    )


def _gram(matrix: Matrix, scale: float) -> Operator:
    """Products with A^T A at unit scale."""
    if is_sparse(matrix) and matrix.shape[1] > _LONG:
        entries = matrix.tocoo()
        order = np.argsort(entries.col // _PIECE, kind="stable")
        index = (axis[order].astype(np.int32) for axis in (entries.row, entries.col))
        matrix = type(entries)((entries.data[order], tuple(index)), shape=matrix.shape)
    transposed = matrix.T
    return lambda x: transposed @ (matrix @ x / scale) / scale


def _components_within(matrix: Matrix, basis: Array, depth: int) -> tuple[Array, Array, Array]:
    """The SVD on the span of orthonormal rows. It uses the matrix itself, and so keeps small values exact."""
    u, s, rotation = np.linalg.svd(matrix @ basis.T, full_matrices=False)
    return u.T[:depth], s[:depth], rotation[:depth] @ basis
