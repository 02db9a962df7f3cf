"""One matrix's singular values, vectors and ties."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._utils import memory
from .._utils.errors import AllZeroError, Message, Option, shape_text
from .._utils.matrix import Array, Matrix, Shape, is_zero, to_dense
from .options import Options
from .shortcuts import allows_shortcut, is_symmetric_within_rounding, svd_from_eigenvectors, svd_from_gram


@dataclass(frozen=True)
class Decomposition:
    """The non-zero components of a matrix. Singular vectors are rows."""

    u: Array
    s: Array
    #: The right vectors, or if `symmetric` a column of the signs by which they differ from the left ones.
    right: Array
    #: ``tied[j]`` joins components j and j + 1. The last entry is False.
    tied: Array
    #: Whether it came by a route of shortcuts.py, and whether by that for symmetric matrices.
    shortcut: bool
    symmetric: bool


def require_dense_memory(shape: Shape, count: int = 1) -> None:
    """Refuse full decompositions that cannot fit: the kept vectors, and LAPACK's work space."""
    m, n = shape
    matrices = f"{count} matrices"
    if count == 1:
        matrices = "1 matrix"
    memory.require(
        8 * (count * min(m, n) * (m + n) + 3 * m * n + 5 * min(m, n) ** 2),
        f"The dense SVD of {matrices} of {shape_text(shape)}",
        Message(
            "Use fewer matrices, or score the leading components only: ",
            Option("rank", 20),
            " keeps sparse matrices sparse.",
        ),
    )


def decompose(
    matrix: Matrix, options: Options, name: str, depth: int | None = None, shortcut: bool = False
) -> Decomposition:
    """Decompose fully, or iteratively down to `depth` components."""
    if is_zero(matrix):
        raise AllZeroError(f"{name} is all zeros, and SAS is not defined for a zero matrix.")
    by_shortcut, symmetric = None, False
    if depth is not None:
        from .truncated import truncated_svd

        u, s, right = truncated_svd(matrix, depth, name)
    else:
        dense = np.require(to_dense(matrix), requirements="A")  # as it may have come over a network
        if shortcut and not options.custom and options.decimals is None:
            by_shortcut, symmetric = _try_shortcut(dense, options.rtol)
        u, s, right = by_shortcut or _svd(dense)
    s = s[s > max(matrix.shape) * np.finfo(float).eps * s[0]]
    if options.decimals is not None:
        s = _rounded(s, options.decimals, name)
    tied = np.append(s[:-1] - s[1:] <= options.rtol * s[0], False)
    return Decomposition(u[: len(s)], s, right[: len(s)], tied, by_shortcut is not None, symmetric)


def singular_values(matrix: Matrix) -> Array:
    """From the largest down. Without the vectors they take a third of the time."""
    dense = np.require(to_dense(matrix), requirements="A")
    if is_symmetric_within_rounding(dense):
        return np.sort(np.abs(np.linalg.eigvalsh(dense)))[::-1]
    return np.linalg.svd(dense, compute_uv=False)


def _try_shortcut(matrix: Array, rtol: float) -> tuple[tuple[Array, Array, Array] | None, bool]:
    """What a shortcut gives, if anything, and whether it is that for symmetric matrices."""
    if not allows_shortcut(matrix):
        return None, False
    try:
        if is_symmetric_within_rounding(matrix):
            found = svd_from_eigenvectors(matrix, rtol)
            return found, found is not None
        return svd_from_gram(matrix, rtol), False
    except np.linalg.LinAlgError:
        return None, False


def _svd(matrix: Array) -> tuple[Array, Array, Array]:
    if matrix.shape[0] < matrix.shape[1]:  # LAPACK is faster on the tall form
        v, s, u = _svd(matrix.T)
        return u, s, v
    try:
        u, s, v = np.linalg.svd(matrix, full_matrices=False)
    except np.linalg.LinAlgError:  # divide and conquer can fail to converge on clustered values
        from scipy.linalg import svd

        u, s, v = svd(matrix, full_matrices=False, lapack_driver="gesvd")
    return u.T, s, v


def _rounded(s: Array, decimals: int, name: str) -> Array:
    # Rounding noise must not send equal values such as 2.5 to different sides.
    reliable = 12 - math.ceil(math.log10(s[0]))
    rounded = np.round(np.round(s, max(reliable, decimals)), decimals)
    if not rounded[0] > 0:
        raise AllZeroError(
            Option("decimals", decimals),
            f" rounds every singular value of {name} to zero (the largest is {s[0]:.3g}). Use more, or ",
            Option("rtol"),
            ", which is relative.",
        )
    return rounded[rounded > 0]
