"""The leading components of a large matrix, from products with vectors alone."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from .._utils.errors import InputError
from .._utils.matrix import Array, Matrix, frobenius_norm


def truncated_svd(matrix: Matrix, depth: int, name: str) -> tuple[Array, Array, Array]:
    """The largest `depth` components as ``(u, s, v)``, with vectors as rows.

    A Krylov method sees one direction of a repeated singular value and finds the others only by luck of
    rounding. So the rest of the space is searched again from a new start until nothing larger turns up.
    """
    if matrix.shape[0] < matrix.shape[1]:
        v, s, u = truncated_svd(matrix.T, depth, name)
        return u, s, v
    size = matrix.shape[1]
    scale, transposed = frobenius_norm(matrix), matrix.T
    rng = np.random.default_rng(0)
    v = np.empty((0, size))
    products = 0

    def gram_outside(x: Array) -> Array:
        """A^T A at unit scale, on the space orthogonal to what has been found."""
        nonlocal products
        products += 1
        x = x.ravel()
        if len(v):
            x = x - (v @ x) @ v
        y = transposed @ (matrix @ x / scale) / scale
        return y - (v @ y) @ v if len(v) else y

    operator = LinearOperator((size, size), gram_outside, dtype=float)
    for _ in range(depth + 1):
        products = 0
        try:
            found = eigsh(operator, depth, v0=rng.standard_normal(size), ncv=min(size, 2 * depth + 20))[1]
        except ArpackError:
            break
        basis = np.linalg.qr(np.hstack([v.T, found]))[0]
        u, s, turn = np.linalg.svd(matrix @ basis, full_matrices=False)
        u, s, v = u.T[:depth], s[:depth], turn[:depth] @ basis.T
        rest = _largest_eigenvalue(gram_outside, rng.standard_normal(size), max(60, products // 5))
        if scale * np.sqrt(max(rest, 0.0)) <= s[-1] + 1e-12 * s[0]:
            return u, s, v
    raise InputError(f"The truncated SVD of {name} did not converge. Try another rank, or none.")


def _largest_eigenvalue(product: Callable[[Array], Array], start: Array, steps: int) -> float:
    """A lower bound from plain Lanczos steps, which closes in quickly on any value that stands out."""
    current, previous = start / np.linalg.norm(start), np.zeros_like(start)
    diagonal, beside = [], [0.0]
    for _ in range(steps):
        residual = product(current) - beside[-1] * previous
        diagonal.append(float(residual @ current))
        residual -= diagonal[-1] * current
        beside.append(float(np.linalg.norm(residual)))
        if beside[-1] <= 1e-10 * max(diagonal) or not beside[-1]:
            break
        previous, current = current, residual / beside[-1]
    return float(eigvalsh_tridiagonal(diagonal, beside[1:-1])[-1]) if len(diagonal) > 1 else diagonal[0]
