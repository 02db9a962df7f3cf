"""Which axis of bare numbers is time, by how smoothly they change along each."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .matrix import Array, Matrix, is_sparse

#: Only this many matrices are looked at, and this many of their rows and columns.
_MOST_MATRICES = 4
_MOST_LINES = 200
_FEWEST_ROWS = 16


def measure_smoothness(matrix: Array) -> float:
    """How much more two rows differ when they are two apart than when they are neighbours.

    This is the ratio of the variogram at lags 2 and 1. It is 1 for rows in any order, 1 + r for a
    first-order autoregressive series with the correlation r, and up to 4 for a smooth one. The median over
    pairs of rows keeps it at 1 for populations of like channels, whose few borders would raise a mean.
    """
    near, far = (np.median(np.var(matrix[lag:] - matrix[:-lag], axis=1)) for lag in (1, 2))
    return float(far / near) if near > 0 else 1.0


def is_smoother_down(matrices: Sequence[Matrix]) -> bool:
    """Whether the numbers clearly run as time does from row to row, and not from column to column."""
    corners = []
    for matrix in matrices[:_MOST_MATRICES]:
        corner = matrix[:_MOST_LINES, :_MOST_LINES]
        corner = np.asarray(corner.toarray() if is_sparse(corner) else corner, dtype=float)
        known = np.isfinite(corner)
        corner = corner[known.any(axis=1)][:, known.any(axis=0)]
        if len(corner) >= _FEWEST_ROWS and corner.shape[1] >= 3 and np.isfinite(corner).all():
            corners.append(corner / (np.abs(corner).max() or 1.0))
    if not corners:
        return False
    down = np.mean([measure_smoothness(corner) for corner in corners]) - 1
    chance = 8 / np.sqrt(sum(corner.size for corner in corners))  # about four standard errors for noise
    if down <= 0.15 + chance:
        return False
    across = np.mean([measure_smoothness(corner.T) for corner in corners]) - 1
    return bool(across < down / 3)
