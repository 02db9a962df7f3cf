"""Which axis of bare numbers is time, by how smoothly they change along each."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .matrix import Array, Matrix, to_dense

#: Only this many matrices are looked at, and this many of their rows and columns.
_MOST_MATRICES = 4
_MOST_LINES = 200
_FEWEST_ROWS = 16
#: A smaller variance is only that of rounding errors.
_ROUNDING = 1e-24


def measure_smoothness(matrix: Array) -> float:
    """How much more two rows differ when they are two apart than when they are neighbours.

    `matrix` is scaled to at most 1. This is the ratio of the variogram at lags 2 and 1. It is 1 for rows in
    any order, 1 + r for a first-order autoregressive series with the correlation r, and up to 4 for a smooth
    one.

    Over pairs of rows, a mean is raised by the few borders between populations of like channels, and a median
    by chance where channels differ in size. Time raises both, so the smaller counts.
    """
    near = np.var(matrix[1:] - matrix[:-1], axis=1)
    far = np.var(matrix[2:] - matrix[:-2], axis=1)
    if np.median(near) < _ROUNDING:
        return 1.0
    return float(min(np.median(far) / np.median(near), far.mean() / near.mean()))


def is_smoother_down(matrices: Sequence[Matrix]) -> bool:
    """Whether the numbers clearly run as time does from row to row, and not from column to column."""
    corners = []
    for matrix in matrices[:_MOST_MATRICES]:
        corner = np.asarray(to_dense(matrix[:_MOST_LINES, :_MOST_LINES]), dtype=float)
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
