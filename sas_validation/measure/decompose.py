"""One matrix's singular values, vectors and ties."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._utils import memory
from .._utils.errors import AllZeroError, Message, Option, shape_text
from .._utils.matrix import Array, Matrix, Shape, is_zero, to_dense
from .options import Options
from .shortcuts import shortcut_svd


@dataclass(frozen=True)
class Decomposition:
    """The non-zero components of a matrix. Singular vectors are the *rows* of `u` and `v`."""

    u: Array
    s: Array
    v: Array
    #: ``tied[j]`` joins components j and j + 1. The last entry is False.
    tied: Array
    #: Whether it came from `shortcut_svd`.
    shortcut: bool = False


def require_dense_memory(shape: Shape, count: int = 1) -> None:
    """Refuse full decompositions that cannot fit: the kept vectors, and LAPACK's work space."""
    m, n = shape
    memory.require(
        8 * (count * min(m, n) * (m + n) + 3 * m * n + 5 * min(m, n) ** 2),
        f"The dense SVD of {count} matri{'ces' if count > 1 else 'x'} of {shape_text(shape)}",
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
    quick = None
    if depth is not None:
        from .truncated import truncated_svd

        u, s, v = truncated_svd(matrix, depth, name)
    else:
        dense = np.require(to_dense(matrix), requirements="A")  # as it may have come over a network
        if shortcut and not options.custom and options.decimals is None:
            quick = shortcut_svd(dense, options.rtol)
        u, s, v = quick or _svd(dense)
    s = s[s > max(matrix.shape) * np.finfo(float).eps * s[0]]
    if options.decimals is not None:
        s = _rounded(s, options.decimals, name)
    tied = np.append(s[:-1] - s[1:] <= options.rtol * s[0], False)
    return Decomposition(u[: len(s)], s, v[: len(s)], tied, quick is not None)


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
