"""One typical pair from a comparison, small enough to keep and to draw later."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..._utils.labels import Labels
from ..._utils.matrix import Array, Matrix, is_sparse, to_dense
from ...ensemble import Ensemble
from ...measure.angles import SingularAngles

_PICTURE_SIDE = 112
_VECTORS, _VECTOR_LENGTH = 3, 1000


@dataclass(frozen=True, eq=False, repr=False)
class Example:
    """The pair whose SAS is nearest the mean, and one null matrix, for plots only.

    Pictures and vectors of large matrices are means over blocks of entries. With ``with_sas=False`` it is
    the pair whose measure is nearest the mean, and has no SAS, angles, weights or vectors.
    """

    sas: float | None
    shape: tuple[int, int]
    units: str | None
    rows: tuple[str, ...] | None
    columns: tuple[str, ...] | None
    #: The times of the first and the last column, in seconds.
    time_span: tuple[float, float] | None
    reference: Array
    prediction: Array
    null: Array
    angle: Array | None
    weight: Array | None
    #: The leading singular vectors, as (reference or prediction, component, entry).
    left: Array | None
    right: Array | None


def block_means(matrix: Matrix, axis: int, most: int) -> Matrix:
    """With at most `most` entries along an axis."""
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
    if axis == 0:
        return means @ matrix
    return matrix @ means.T


def half_precision(values: Array) -> tuple[Array, int]:
    """The values over a power of two, as 16-bit floats, and that power."""
    exponent = math.frexp(np.abs(values).max(initial=0.0))[1] - 15
    return np.ldexp(values, -exponent).astype("<f2"), exponent


def shorten(values: Array) -> Array:
    """Three digits are plenty for a plot, and keep saved results small."""
    halves, exponent = half_precision(values)
    return np.ldexp(halves.astype(float), exponent)


def thumbnail(matrix: Matrix) -> Array:
    small = block_means(block_means(matrix, 0, _PICTURE_SIDE), 1, _PICTURE_SIDE)
    return shorten(to_dense(small))


def make_example(
    reference: Ensemble, prediction: Matrix, null: Array, angles: SingularAngles | None
) -> Example:
    """`reference` holds the one matrix of the pair."""
    time_span = None
    if reference.times is not None:
        time_span = float(reference.times[0]), float(reference.times[-1])
    example = Example(
        sas=None,
        shape=reference.matrix_shape,
        units=reference.units,
        rows=_shown_labels(reference.rows),
        columns=_shown_labels(reference.columns),
        time_span=time_span,
        reference=thumbnail(reference[0]),
        prediction=thumbnail(prediction),
        null=null,
        angle=None,
        weight=None,
        left=None,
        right=None,
    )
    if angles is None:
        return example
    return replace(
        example,
        sas=angles.sas,
        angle=angles.angle,
        weight=angles.weight,
        left=_leading_vectors(angles.left_a, angles.left_b),
        right=_leading_vectors(angles.right_a, angles.right_b),
    )


def _shown_labels(labels: Labels) -> tuple[str, ...] | None:
    if not labels or len(labels) > _VECTOR_LENGTH:
        return None
    return tuple(map(str, labels))


def _leading_vectors(*sides: Array) -> Array:
    """From entry x component for each side, to side x component x entry."""
    return shorten(np.array([block_means(vectors[:, :_VECTORS].T, 1, _VECTOR_LENGTH) for vectors in sides]))
