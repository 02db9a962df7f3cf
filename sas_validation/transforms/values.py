"""Transforms of a matrix's values. NaN marks what was not measured, and stays."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._utils.errors import InputError, check_choice, shape_text
from .._utils.matrix import Array, Matrix, as_matrix, is_sparse, stored_values, to_dense
from .masks import filled

Transform = str | Callable[[Any], Any]


def _on_values(matrix: Matrix, function: Callable[[Array], Array]) -> Matrix:
    """For a function that keeps zero at zero, so that a sparse matrix stays sparse."""
    if not is_sparse(matrix):
        return function(matrix)
    changed = matrix.copy()
    changed.data = function(matrix.data)
    return changed


def log(matrix: Matrix, scale: float) -> Matrix:
    """log10(1 + |w| / scale), with the sign of w."""
    return _on_values(matrix, lambda w: np.sign(w) * np.log1p(np.abs(w) / scale) / np.log(10))


def binary(matrix: Matrix, scale: float) -> Matrix:
    """1 where there is an entry."""
    return _on_values(matrix, lambda w: np.abs(np.sign(w)))


def center(matrix: Matrix, scale: float) -> Matrix:
    """Less the mean of its entries."""
    dense = to_dense(matrix)
    centred = dense - np.nanmean(dense)
    if np.nanmax(np.abs(centred)) <= 1e-13 * np.nanmax(np.abs(dense)):
        centred *= 0.0  # what rounding leaves of a constant matrix is no structure
    return centred


def rank(matrix: Matrix, scale: float) -> Matrix:
    """Each entry's mean rank, counted from that of the smallest value, over the number of entries."""
    if is_sparse(matrix) and (matrix.data.min(initial=1) < 0 or matrix.nnz == np.prod(matrix.shape)):
        matrix = to_dense(matrix)
    n_unstored = matrix.shape[0] * matrix.shape[1] - stored_values(matrix).size  # a sparse matrix's zeros

    def ranks(values: Array) -> Array:
        known, result = ~np.isnan(values), values.copy()
        _, where, counts = np.unique(values[known], return_inverse=True, return_counts=True)
        mean_ranks = n_unstored + np.cumsum(counts) - counts / 2
        lowest = n_unstored / 2
        if n_unstored == 0:
            lowest = mean_ranks[0]
        result[known] = (mean_ranks[where] - lowest) / (n_unstored + known.sum())
        return result

    return _on_values(matrix, ranks)


#: Each takes a matrix and the reference's `smallest_weight`.
TRANSFORMS: dict[str, Callable[[Matrix, float], Matrix]] = {
    "log": log,
    "center": center,
    "binary": binary,
    "rank": rank,
}


def as_transforms(given: Transform | Sequence[Transform] | None) -> tuple[Transform, ...]:
    if given is None:
        return ()
    listed: tuple[Any, ...] = (given,)
    if isinstance(given, list | tuple):
        listed = tuple(given)
    for transform in listed:
        if not callable(transform):
            check_choice("transform", transform, TRANSFORMS, "a function of a matrix")
    return listed


def smallest_weight(matrices: Sequence[Matrix]) -> float:
    """The first percentile of the magnitudes that are not zero. The very smallest may be rounding."""
    values = _nonzero_magnitudes(matrices)
    if not len(values):
        return 1.0
    return float(np.quantile(values, 0.01, method="lower", overwrite_input=True))


def _nonzero_magnitudes(matrices: Sequence[Matrix]) -> Array:
    found = []
    for matrix in matrices:
        values = np.abs(stored_values(matrix)).ravel()
        found.append(values.compress(values > 0))
    return np.concatenate(found)


def magnitudes(matrices: Sequence[Matrix]) -> tuple[Array, float]:
    """The magnitudes that are not zero, from the largest down, and their share of the measured entries."""
    n_unmeasured = sum(np.count_nonzero(np.isnan(stored_values(matrix))) for matrix in matrices)
    n_measured = len(matrices) * np.prod(matrices[0].shape, dtype=float) - n_unmeasured
    present = np.sort(_nonzero_magnitudes(matrices))[::-1]
    return present, len(present) / n_measured


def unit_factor(reference: tuple[Array, float], other: tuple[Array, float]) -> float:
    """The factor that gives `other` the reference's typical weight. Both are as `magnitudes` returns them.

    That is the geometric mean of the largest entries: the same share on both sides, half of what the sparser
    side has. A norm would hang on the few largest of heavy-tailed weights, and a small weight on rounding.
    """
    share = min(reference[1], other[1]) / 2
    log_means = []
    for values, density in (reference, other):
        count = max(1, round(len(values) * share / density))
        log_means.append(np.log(values[:count]).mean())
    return float(np.exp(log_means[0] - log_means[1]))


def transformed(matrix: Matrix, transform: Transform, scale: float, name: str) -> Matrix:
    if isinstance(transform, str):
        return TRANSFORMS[transform](matrix, scale)
    unmeasured = np.isnan(stored_values(matrix))
    given = matrix.copy()  # a user's function may work in place, or reuse its result
    if unmeasured.any():
        given = filled(matrix, ~unmeasured)
    result = as_matrix(transform(given), f"The transform of {name}").copy()
    if result.shape != matrix.shape:
        raise InputError(
            f"A transform must keep the shape, but turned {shape_text(matrix.shape)} into "
            f"{shape_text(result.shape)}. Make such a change to the matrices beforehand."
        )
    if unmeasured.any():
        return np.where(unmeasured, np.nan, to_dense(result))
    return result
