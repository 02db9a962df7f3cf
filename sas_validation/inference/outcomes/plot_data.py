"""One typical pair from a comparison, small enough to keep and to draw later."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..._utils.matrix import Array, Matrix, is_sparse
from ...ensemble import Ensemble
from ...measure.angles import SingularAngles

_PICTURE_SIDE = 112
_VECTORS, _VECTOR_LENGTH = 3, 1000


@dataclass(frozen=True, eq=False, repr=False)
class Example:
    """The pair whose SAS is nearest the mean, and one null matrix, for plots only.

    Pictures and vectors of large matrices are means over blocks of entries.
    """

    sas: float
    shape: tuple[int, int]
    units: str | None
    rows: tuple[str, ...] | None
    columns: tuple[str, ...] | None
    #: The times of the first and the last column, in seconds.
    time_span: tuple[float, float] | None
    reference: Array
    prediction: Array
    null: Array
    angle: Array
    weight: Array
    #: The leading singular vectors, as (reference or prediction, component, entry).
    left: Array
    right: Array


def _block_means(matrix: Matrix, axis: int, most: int) -> Matrix:
    size = matrix.shape[axis]
    if size <= most:
        return matrix
    step = -(-size // most)
    block = np.arange(size) // step
    counts = np.bincount(block)
    if not is_sparse(matrix):
        return np.add.reduceat(matrix, np.arange(0, size, step), axis) / np.expand_dims(counts, 1 - axis)
    from scipy.sparse import csr_array

    means = csr_array((1 / counts[block], (block, np.arange(size))))
    return matrix @ means.T if axis else means @ matrix


def half_precision(values: Array) -> tuple[Array, int]:
    """The values over a power of two, as 16-bit floats, and that power."""
    exponent = math.frexp(np.abs(values).max(initial=0.0))[1] - 15
    return np.ldexp(values, -exponent).astype("<f2"), exponent


def _short(values: Array) -> Array:
    """Three digits are plenty for a plot, and keep saved results small."""
    halves, exponent = half_precision(values)
    return np.ldexp(halves.astype(float), exponent)


def thumbnail(matrix: Matrix) -> Array:
    small = _block_means(_block_means(matrix, 0, _PICTURE_SIDE), 1, _PICTURE_SIDE)
    return _short(small.toarray() if is_sparse(small) else small)


def make_example(reference: Ensemble, prediction: Matrix, null: Array, angles: SingularAngles) -> Example:
    """`reference` holds the one matrix of the pair."""
    left, right = (
        np.array([_block_means(vectors[:, :_VECTORS].T, 1, _VECTOR_LENGTH) for vectors in side])
        for side in ((angles.left_a, angles.left_b), (angles.right_a, angles.right_b))
    )
    rows, columns = (
        tuple(map(str, labels)) if labels and len(labels) <= _VECTOR_LENGTH else None
        for labels in (reference.rows, reference.columns)
    )
    times = reference.times
    return Example(
        sas=angles.sas,
        shape=reference.matrix_shape,
        units=reference.units,
        rows=rows,
        columns=columns,
        time_span=None if times is None else (float(times[0]), float(times[-1])),
        reference=thumbnail(reference[0]),
        prediction=thumbnail(prediction),
        null=null,
        angle=angles.angle,
        weight=angles.weight,
        left=_short(left),
        right=_short(right),
    )
