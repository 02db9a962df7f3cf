"""Lanczos iterations on a positive semi-definite operator, outside the eigenvectors that are known.

ARPACK would not do: older versions of SciPy let only one thread use it, and newer ones draw from the
system's entropy when the Krylov space runs out.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._utils.matrix import Array
from .._utils.workers import stop_if_abandoned

Operator = Callable[[Array], Array]
#: Rounding errors scale with the largest eigenvalue, so one search keeps only those above this share of it.
_RANGE = 1e-2
#: The error of an eigenvector is about its residual over the gap to the rest of the spectrum.
_VECTOR_ERROR, _ROUNDING = 1e-11, 1e-15
#: A random start has less than this share of its expected weight on a given vector once in 10,000 times.
_UNLUCKY = 1e-8
_TEST_EVERY = 6


def _orthogonalise(x: Array, *bases: Array) -> float:
    """In place, against orthonormal rows. Gives the norm that is left."""
    after = float(np.linalg.norm(x))
    for _ in range(3):
        for basis in filter(len, bases):
            x -= np.dot(np.dot(basis, x), basis)  # `@` would hold the GIL
        before, after = after, float(np.linalg.norm(x))
        if after >= 0.7 * before:  # without cancellation, once is enough
            return after
    return 0.0  # nothing but rounding errors, which still lie in the span


def _random_start(rng: np.random.Generator, *bases: Array) -> Array:
    x = rng.standard_normal(bases[0].shape[1:])
    norm = _orthogonalise(x, *bases)
    return x / norm


def leading_eigenvectors(
    product: Operator, known: Array, count: int, above: float, negligible: float, rng: np.random.Generator
) -> tuple[Array, int]:
    """Up to `count` more eigenvectors as rows, by thick restarts, and the number of products that it took.

    After the first, only those with an eigenvalue `above` that are sought. There are none if all that remain
    are `negligible`.

    Raises
    ------
    numpy.linalg.LinAlgError
        If they do not converge.
    """
    length = known.shape[1]
    size = min(max(3 * count, count + 30), length - len(known) - 1)
    basis, projected = np.empty((size + 1, length)), np.zeros((size + 1, size + 1))
    basis[0] = _random_start(rng, known)
    j = kept = 0
    for step in range(1, 100 * length):
        stop_if_abandoned()
        residual = product(basis[j])
        projected[j, j] = residual @ basis[j]
        coupled = slice(j - 1, j + 1)
        if j == kept:  # after a restart, to every vector that was kept
            coupled = slice(0, j + 1)
        residual -= np.dot(projected[j, coupled], basis[coupled])
        norm = _orthogonalise(residual, known, basis[: j + 1])
        j += 1
        if norm > _ROUNDING * projected.diagonal().max():
            np.divide(residual, norm, out=basis[j])
        else:  # the space so far is invariant
            basis[j], norm = _random_start(rng, known, basis[:j]), 0.0
        projected[j, j - 1] = projected[j - 1, j] = norm
        if j < size and (j % _TEST_EVERY or j <= count):
            continue
        values, vectors = np.linalg.eigh(projected[:j, :j])
        values, vectors = values[::-1], vectors.T[::-1]
        if values[0] <= negligible:
            return basis[:0], step
        wanted = max(1, int((values[:count] > max(above, _RANGE * values[0])).sum()))
        allowed = np.maximum(_VECTOR_ERROR * (values[:wanted] - values[wanted]), _ROUNDING * values[0])
        if (norm * np.abs(vectors[:wanted, -1]) <= allowed).all():
            return np.ascontiguousarray(vectors[:wanted]) @ basis[:j], step
        if j == size:
            j = kept = count + (size - count) // 3
            basis[:kept], basis[kept] = np.ascontiguousarray(vectors[:kept]) @ basis[:size], basis[size]
            projected[:] = 0.0
            projected[:kept, :kept] = np.diag(values[:kept])
            projected[kept, :kept] = projected[:kept, kept] = norm * vectors[:kept, -1]
    raise np.linalg.LinAlgError("The Lanczos iteration did not converge.")


def has_eigenvalue_above(
    product: Operator, known: Array, bound: float, nearest: float, steps: int, rng: np.random.Generator
) -> bool:
    """Whether there is one more above `bound`, where none is to be expected below `nearest`.

    The pivots of ``bound - T`` stay positive as long as no Ritz value has passed the bound. The search ends
    early once the start can have next to no weight from `nearest` up. That weight is at most 1 / sum(p^2),
    over the Lanczos polynomials p at that point.
    """
    current = _random_start(rng, known)
    previous, norm, pivot = np.zeros_like(current), 0.0, 1.0
    polynomial, last, squares = 1.0, 0.0, 1.0
    for _ in range(steps):
        stop_if_abandoned()
        residual = product(current) - norm * previous
        diagonal = float(residual @ current)
        pivot = bound - diagonal - norm**2 / pivot
        if pivot <= 0:
            return True
        residual -= diagonal * current
        before, norm = norm, _orthogonalise(residual, known)
        if norm <= _ROUNDING * bound:
            break
        polynomial, last = ((nearest - diagonal) * polynomial - before * last) / norm, polynomial
        squares += polynomial**2
        if squares * _UNLUCKY > len(current):
            break
        previous, current = current, residual / norm
    return False
