"""Cheaper routes to the SVD through a symmetric eigenproblem, taken only where they are as accurate.

Both give None for ties, near ties and very small singular values. Singular vectors are rows.
"""

from __future__ import annotations

import numpy as np

from .._utils.matrix import Array

#: Relative gaps under this leave singular vectors so sensitive that two correct algorithms disagree.
_SMALLEST_GAP = 1e-7
#: One first-order correction leaves an error of about its square.
_LARGEST_CORRECTION = 1e-6
_NEGLIGIBLE_CORRECTION = 1e-12
_EPS = np.finfo(float).eps


def allows_shortcut(matrix: Array) -> bool:
    """Whether it is large enough to gain, and its squares can neither overflow nor vanish."""
    return min(matrix.shape) >= 8 and bool(1e-100 < max(matrix.max(), -matrix.min()) < 1e100)


def is_symmetric_within_rounding(matrix: Array) -> bool:
    """As the result of `np.corrcoef` is. An SVD's own error is no smaller."""
    if matrix.shape[0] != matrix.shape[1]:
        return False
    return _within_rounding(matrix[0], matrix[:, 0]) and _within_rounding(matrix, matrix.T)


def _within_rounding(a: Array, b: Array) -> bool:
    return bool((np.abs(a - b) <= 2 * _EPS * np.abs(a)).all())


def svd_from_eigenvectors(matrix: Array, rtol: float) -> tuple[Array, Array, Array] | None:
    """``(u, s, signs)`` of a symmetric matrix. The signs are a column, and v is u * signs."""
    values, vectors = np.linalg.eigh(matrix)
    sizes = np.abs(values)
    order = np.argsort(-sizes)
    # Only values far under the threshold for zero are sure to be under it for the SVD too.
    order = order[sizes[order] > len(values) * _EPS * sizes.max() / 16]
    gaps = _relative_gaps(sizes[order])
    if gaps.min() <= max(2 * rtol, 16 * len(values) * _EPS):
        return None
    # A vector's error goes with 1 / gap. Weights fall from one component to the next, so the error of a
    # score is at most the largest mean of the first errors.
    mean_errors = np.cumsum(1 / gaps) / np.arange(1, len(gaps) + 1)
    if mean_errors.max() >= 1 / _SMALLEST_GAP:
        return None
    return vectors.T[order], sizes[order], np.sign(values[order])[:, None]


def svd_from_gram(matrix: Array, rtol: float) -> tuple[Array, Array, Array] | None:
    """``(u, s, v)`` from the eigenvectors of A A^T, with one correction that wins back the digits lost.

    The rows of U^T A would be orthogonal if U were exact. Their overlaps are computed at the scale of each
    row, not of the largest singular value, so they measure U's error and give its first-order correction.
    """
    if matrix.shape[0] > matrix.shape[1]:
        of_transpose = svd_from_gram(matrix.T, rtol)
        if of_transpose is None:
            return None
        v, s, u = of_transpose
        return u, s, v
    smallest_gap = max(_SMALLEST_GAP, 2 * rtol)
    values, vectors = np.linalg.eigh(matrix @ matrix.T)
    if values[0] <= 0 or _relative_gaps(np.sqrt(values[::-1])).min() <= smallest_gap:
        return None
    u = np.ascontiguousarray(vectors.T[::-1])
    v = u @ matrix
    correction = v @ v.T
    squares = correction.diagonal().copy()
    s = np.sqrt(squares)
    if _relative_gaps(s).min() <= smallest_gap:
        return None
    distance = squares[:, None] - squares
    np.fill_diagonal(distance, np.inf)
    correction /= distance
    # A share of a larger component in u grows by the ratio of the singular values in v.
    error = (np.abs(correction) * np.maximum(1.0, s / s[:, None])).max(axis=1)
    if error.max() > _LARGEST_CORRECTION:
        return None
    rows = np.flatnonzero(error > _NEGLIGIBLE_CORRECTION)
    u[rows] += correction[rows] @ u
    v[rows] += correction[rows] @ v
    v *= 1 / s[:, None]
    return u, s, v


def _relative_gaps(s: Array) -> Array:
    """From each of the falling values to the next, and from the last to zero, over the largest."""
    return -np.diff(s, append=0.0) / s[0]
