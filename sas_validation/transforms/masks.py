"""Entries that were not measured. In an ensemble they are NaN."""

from __future__ import annotations

import numpy as np

from .._utils.errors import InputError, Option, shape_text
from .._utils.labels import Labels, informative, merge_labels
from .._utils.matrix import Array, Matrix, is_sparse, to_dense
from ..ensemble import Ensemble, as_ensemble
from ..layout import Layout


def measured_entries(*ensembles: Ensemble) -> Array | None:
    """True where every matrix has a value, or None if all have all."""
    unmeasured = None
    for ensemble in ensembles:
        for matrix in ensemble:
            if is_sparse(matrix) or not np.isnan(matrix.min()):
                continue
            if unmeasured is None:
                unmeasured = np.zeros(matrix.shape, dtype=bool)
            unmeasured |= np.isnan(matrix)
    if unmeasured is None:
        return None
    return ~unmeasured


def blanked(ensemble: Ensemble, measured: Array | None) -> Ensemble:
    if measured is None:
        return ensemble
    return ensemble._with(_matrices=[np.where(measured, to_dense(matrix), np.nan) for matrix in ensemble])


def filled(matrix: Matrix, measured: Array | None) -> Matrix:
    """With the mean of the measured entries in the others. Zeros would make the mask a shared pattern."""
    if measured is None:
        return matrix
    matrix = to_dense(matrix)
    known = measured & ~np.isnan(matrix)
    values = matrix[known]
    if not len(values):
        return np.zeros(matrix.shape)
    mean = values.mean().clip(values.min(), values.max())  # despite rounding, a constant stays constant
    return np.where(known, matrix, mean)


def with_mean_diagonal(matrix: Matrix, layout: Layout) -> Matrix:
    """`filled` for the diagonal alone, which keeps a sparse matrix sparse."""
    from scipy.sparse import csr_array

    on = csr_array((np.ones(len(layout.diagonal[0])), layout.diagonal), shape=layout.shape)
    rest = csr_array(matrix) - on * csr_array(matrix)
    return rest + on * (rest.sum() / (layout.shape[0] * layout.shape[1] - on.nnz))


def align_mask(mask: object, reference: Ensemble, layout: Layout) -> Array:
    """``mask=`` as a boolean array in the reference's order."""
    if isinstance(mask, str):
        return layout.free()
    given = as_ensemble(mask, "the mask")
    rows = _shared_labels(reference.rows, given.rows, "row")
    columns = _shared_labels(reference.columns, given.columns, "column")
    values = to_dense(given._reindexed(rows, columns)[0])
    if given.shape != (1, *reference.matrix_shape) or not np.isin(values, (0, 1)).all():
        raise InputError(
            Option("mask"),
            f" must be one array of {shape_text(reference.matrix_shape)} that is True where measured and "
            f"False elsewhere. It has {len(given)} of {shape_text(given.matrix_shape)}, with values from "
            f"{values.min():g} to {values.max():g}.",
        )
    return values == 1


def _shared_labels(of_reference: Labels, of_mask: Labels, axis: str) -> Labels:
    """None unless both have labels that say something."""
    first, second = informative((of_reference, of_mask))
    if first is None or second is None:
        return None
    return merge_labels([first, second], ("the reference", "the mask"), axis, "exact")


def read_as_zero(reference: Ensemble, layout: Layout) -> Array | None:
    """False where ``missing="zero"`` filled in what was evidently not measured, as opposed to absent.

    That is all of the empty entries if several matrices share them, or if zeros are written out elsewhere.
    Otherwise it is the wholly empty rows and columns.
    """
    absent = reference._absent
    if absent is None:
        return None
    first, free = to_dense(reference[0]), layout.free()
    if layout.triangle:
        free &= layout.stored(np.ones(layout.shape)) > 0
    if len(reference) == 1 and first[free & ~absent].all():
        absent = np.asarray(absent.all(axis=0) | absent.all(axis=1, keepdims=True))
    elif layout.triangle:
        absent = absent & free
        absent = absent | absent.T
    if not (absent & free).any():
        return None
    return ~absent
