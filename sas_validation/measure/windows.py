"""Tied singular values: finding their windows, and aligning the vectors in them by canonical angles.

docs/method.md states the rules. Everything here works on a batch of windows of one size.
"""

from __future__ import annotations

import numpy as np

from .._utils.matrix import Array
from .geometry import NEARLY_PARALLEL, elevation_between, elevation_of, folded_angle
from .options import Options

#: Canonical cosines, and sums of angles, are equal within this.
_EQUAL = 1e-9


def find_windows(tied: Array) -> tuple[tuple[Array, ...], Array, Array]:
    """Runs of ties along the last axis: their indices on the other axes, their starts and their stops."""
    padded = np.zeros((*tied.shape[:-1], tied.shape[-1] + 2), dtype=bool)
    padded[..., 1:-1] = tied
    *where, edges = np.nonzero(padded[..., 1:] != padded[..., :-1])
    return tuple(index[::2] for index in where), edges[::2], edges[1::2] + 1


def align_windows(
    ua: Array, va: Array, ub: Array, vb: Array, weights: Array, options: Options
) -> tuple[Array, Array, Array]:
    """The singular angles of each window, and the rotations of a's and of b's vectors that give them.

    The vectors come as (windows, vectors, length). `weights` is (windows, angles), with zeros where
    ``rank`` cuts a window. A rotation has one column for each angle.
    """
    count = len(ua)
    left, right = ua @ ub.swapaxes(1, 2), va @ vb.swapaxes(1, 2)
    # The first half of the batch is U-aligned, and the second V-aligned.
    rotation_a, rotation_b = _canonical_rotations(
        np.concatenate([left, right]), np.concatenate([right, left])
    )
    rotation_a, rotation_b = (
        rotation.reshape(2, count, *rotation.shape[1:]) for rotation in (rotation_a, rotation_b)
    )
    angles = folded_angle(
        _rotated_elevations(ua, ub, left, rotation_a, rotation_b),
        _rotated_elevations(va, vb, right, rotation_a, rotation_b),
    )
    sums = angles.sum(axis=2)
    scores = (weights * options.similarity_of(angles)).sum(axis=2)
    # The alignment with the smaller sum of angles is taken, and of equal ones that with the higher score.
    are_equal = np.abs(sums[0] - sums[1]) <= _EQUAL
    v_is_better = np.where(are_equal, scores[1] > scores[0], sums[1] < sums[0])
    chosen = v_is_better.astype(int), np.arange(count)
    return angles[chosen], rotation_a[chosen], rotation_b[chosen]


def _rotated_elevations(a: Array, b: Array, overlap: Array, rotation_a: Array, rotation_b: Array) -> Array:
    cosines = np.einsum("swpj,swpj->swj", rotation_a, overlap @ rotation_b)
    elevations = elevation_of(cosines)
    side, window = np.nonzero((np.abs(cosines) > NEARLY_PARALLEL).any(axis=2))
    if len(window):
        elevations[side, window] = elevation_between(
            rotation_a[side, window].swapaxes(1, 2) @ a[window],
            rotation_b[side, window].swapaxes(1, 2) @ b[window],
        )
    return elevations


def _canonical_rotations(own: Array, other: Array) -> tuple[Array, Array]:
    """Rotations that make the overlap `own` diagonal. The overlap `other` settles what that leaves open."""
    size = min(own.shape[1:])
    index = np.arange(size)
    rotation_a, cosines, rotation_b = _svd(own)
    zero = cosines <= _EQUAL
    equal = (cosines[:, :-1] - cosines[:, 1:] <= _EQUAL) & ~zero[:, 1:]

    # Equal cosines share a rotation. Each group is shifted clear of the others, so that one
    # eigendecomposition diagonalises all of a window's groups and keeps them in their places.
    which = np.flatnonzero(equal.any(axis=1))
    if len(which):
        a, b = rotation_a[which, :, :size], rotation_b[which, :, :size]
        group = np.zeros((len(which), size))
        group[:, 1:] = np.cumsum(~equal[which], axis=1)
        block = a.swapaxes(1, 2) @ other[which] @ b
        in_one_group = group[:, :, None] == group[:, None, :]
        symmetric_part = (block + block.swapaxes(1, 2)) / 2
        block = -symmetric_part * in_one_group  # negated, since `eigh` puts the smallest value first
        block[:, index, index] += 3 * group
        extra = np.linalg.eigh(block)[1]
        rotation_a[which, :, :size], rotation_b[which, :, :size] = a @ extra, b @ extra

    # At zero cosines the two matrices rotate independently. Falling values above 1 on the diagonal hold
    # the settled vectors in their places.
    which = np.flatnonzero(zero[:, -1])
    if len(which):
        a, b = rotation_a[which], rotation_b[which]
        settled = (~zero[which]).sum(axis=1)[:, None]
        block = a.swapaxes(1, 2) @ other[which] @ b
        block *= (np.arange(block.shape[1]) >= settled)[:, :, None]
        block *= (np.arange(block.shape[2]) >= settled)[:, None, :]
        block[:, index, index] += np.where(index < settled, 1 + settled - index, 0)
        extra_a, _, extra_b = _svd(block)
        rotation_a[which], rotation_b[which] = a @ extra_a, b @ extra_b
    return rotation_a[:, :, :size], rotation_b[:, :, :size]


def _svd(blocks: Array) -> tuple[Array, Array, Array]:
    try:
        left, values, right = np.linalg.svd(blocks)
    except np.linalg.LinAlgError:  # divide and conquer can fail to converge on clustered values
        from scipy.linalg import svd

        left, values, right = map(np.array, zip(*(svd(block, lapack_driver="gesvd") for block in blocks)))
    return left, values, right.swapaxes(1, 2)
