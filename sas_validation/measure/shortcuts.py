"""Cheaper routes to the SVD through a symmetric eigenproblem, taken only where they are as accurate."""

from __future__ import annotations

import numpy as np

from .._utils.matrix import Array

#: Relative gaps under this leave singular vectors so sensitive that two correct algorithms disagree.
_SMALLEST_GAP = 1e-7
#: One first-order correction leaves an error of about its square.
_LARGEST_CORRECTION = 1e-6
_NEGLIGIBLE_CORRECTION = 1e-12


def shortcut_svd(matrix: Array, rtol: float) -> tuple[Array, Array, Array] | None:
    """``(u, s, v)`` with vectors as rows, or None for ties, near ties and very small singular values."""
    m, n = matrix.shape
    if min(m, n) < 8 or not 1e-100 < max(matrix.max(), -matrix.min()) < 1e100:
        return None
    gap = max(_SMALLEST_GAP, 2 * rtol)
    try:
        if m == n and _within_rounding(matrix[0], matrix[:, 0]) and _within_rounding(matrix, matrix.T):
            return _from_eigenvectors(matrix, gap)
        if m <= n:
            return _from_gram(matrix, gap)
        result = _from_gram(matrix.T, gap)
        return result and (result[2], result[1], result[0])
    except np.linalg.LinAlgError:
        return None


def _within_rounding(a: Array, b: Array) -> bool:
    """As the two triangles from `np.corrcoef` are. An SVD's own error is no smaller."""
    return np.array_equal(a, b) or bool((np.abs(a - b) <= 2 * np.finfo(float).eps * np.abs(a)).all())


def _separated(s: Array, gap: float) -> bool:
    """Whether falling values keep their distance from each other and from zero."""
    return bool(-np.diff(s, append=0.0).max() > gap * s[0])


def _from_eigenvectors(matrix: Array, gap: float) -> tuple[Array, Array, Array] | None:
    values, vectors = np.linalg.eigh(matrix)
    order = np.argsort(-np.abs(values))
    # Only values far under the threshold for zero are sure to be under it for the SVD too.
    order = order[np.abs(values[order]) > len(values) * np.finfo(float).eps * np.abs(values).max() / 16]
    s, u = np.abs(values[order]), vectors.T[order]
    return (u, s, u * np.sign(values[order])[:, None]) if _separated(s, gap) else None


def _from_gram(wide: Array, gap: float) -> tuple[Array, Array, Array] | None:
    """Eigenvectors of A A^T, then one correction that wins back the digits lost by squaring.

    The rows of U^T A would be orthogonal if U were exact. Their overlaps are computed at the scale of each
    row, not of the largest singular value, so they measure U's error and give its first-order correction.
    """
    values, vectors = np.linalg.eigh(wide @ wide.T)
    if values[0] <= 0 or not _separated(np.sqrt(values[::-1]), gap):
        return None
    u = np.ascontiguousarray(vectors.T[::-1])
    v = u @ wide
    correction = v @ v.T
    squares = correction.diagonal().copy()
    s = np.sqrt(squares)
    if not _separated(s, gap):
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
