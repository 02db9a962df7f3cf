"""The measures that stand beside SAS. All ignore scale, so each is its own overlap."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._utils import memory
from .._utils.errors import AllZeroError, InputError, Option
from .._utils.matrix import Array, Matrix, frobenius_norm, is_symmetric, to_dense
from .geometry import NEARLY_PARALLEL

if TYPE_CHECKING:
    from .interface import Context, Relabelled

#: The eigenangle score (Gutzen et al. 2023) as SAS options, for symmetric positive-definite matrices.
EIGENANGLE = {"weight": "quadratic", "similarity": "angular"}
_BATCH_BYTES = 2**25


class Cosine:
    """The cosine between the matrices as vectors. The other rivals change what it is taken of."""

    def __init__(self, matrices: Sequence[Matrix], names: Sequence[str], context: Context) -> None:
        count, (m, n) = len(matrices), matrices[0].shape
        memory.require(
            8 * count * self._size(m, n),
            f"The {type(self).__name__} measure of {count} matrices",
            "Use fewer or smaller matrices, or pool them.",
        )
        self._context, self._stack = context, np.empty((count, m, n))
        for i, (matrix, name) in enumerate(zip(matrices, names)):
            if not (norm := frobenius_norm(matrix)):
                raise AllZeroError(f"{name} is all zeros, so it cannot be scaled to a norm of 1.")
            self._stack[i] = to_dense(matrix) / norm
        self._parts = self._prepared(self._stack)
        self._orbit_sums: Array | None = None

    def __len__(self) -> int:
        return len(self._stack)

    def _size(self, m: int, n: int) -> int:
        return m * n

    def _prepared(self, stack: Array) -> list[Array]:
        return [stack]

    def _moved(self, i: int, rows: Array, columns: Array) -> list[Array]:
        return [self._parts[0][i][rows][:, columns]]

    def _compare(self, a: list[Array], b: list[Array]) -> Array:
        return _cosines(a[0], b[0])

    def scores(self, other: Cosine | None = None) -> tuple[Array, Array]:
        values = self._compare(self._parts, (self if other is None else other)._parts)
        return values, values

    def relabelled(
        self, other: Cosine, draws: Sequence[Relabelled], own: slice = slice(None), leading: int | None = None
    ) -> Array:
        step = max(1, _BATCH_BYTES // sum(part[0].nbytes for part in self._parts))
        return np.hstack(
            [
                self._compare(
                    [part[own] for part in self._parts],
                    [
                        np.array(x)
                        for x in zip(*(other._moved(*draw) for draw in draws[start : start + step]))
                    ],
                )
                for start in range(0, len(draws), step)
            ]
        )

    def exact_chance(self, other: Cosine, orbits: Callable[[], Array]) -> Array | None:
        """The mean of all relabellings has, in each entry, the mean of that entry's orbit."""
        return self._sums_by_orbit(orbits) @ other._sums_by_orbit(orbits).T

    def _sums_by_orbit(self, orbits: Callable[[], Array]) -> Array:
        """Matrices x orbits, each over the square root of the orbit's size."""
        if self._orbit_sums is None:
            numbers = orbits().ravel()
            sums = np.array([np.bincount(numbers, matrix.ravel()) for matrix in self._parts[0]])
            self._orbit_sums = sums / np.sqrt(np.bincount(numbers))
        return self._orbit_sums

    def distances(self) -> Array:
        """The Frobenius distances between the matrices at a norm of 1."""
        cosines = _cosines(self._stack, self._stack)
        distances = np.sqrt(2 - 2 * cosines)
        for i, j in np.argwhere(cosines > NEARLY_PARALLEL):
            distances[i, j] = np.linalg.norm(self._stack[i] - self._stack[j])
        return distances


def _cosines(a: Array, b: Array) -> Array:
    return np.clip(a.reshape(len(a), -1) @ b.reshape(len(b), -1).T, -1.0, 1.0)


class Pearson(Cosine):
    """The correlation of the entries that carry information. A matrix that is constant there has 0."""

    def _prepared(self, stack: Array) -> list[Array]:
        used = self._context.entries()
        for matrix in stack:
            values = matrix[used]
            centred = values - values.mean() if len(values) else values
            norm = np.linalg.norm(centred)
            matrix[:] = 0.0
            if norm > 1e-13 * np.linalg.norm(values):
                matrix[used] = centred / norm
        return [stack]


class CKA(Cosine):
    """As the paper defines it: not centred, the square root of the usual linear CKA, and over both axes."""

    def _size(self, m: int, n: int) -> int:
        return m * n + m * m + n * n

    def _prepared(self, stack: Array) -> list[Array]:
        grams = stack @ stack.swapaxes(1, 2), stack.swapaxes(1, 2) @ stack
        return [x / np.sqrt(np.einsum("kij,kij->k", x, x))[:, None, None] for x in grams]

    def _moved(self, i: int, rows: Array, columns: Array) -> list[Array]:
        return [grams[i][order][:, order] for grams, order in zip(self._parts, (rows, columns))]

    def _compare(self, a: list[Array], b: list[Array]) -> Array:
        return np.mean([np.sqrt(_cosines(x, y).clip(0.0)) for x, y in zip(a, b)], axis=0)

    def exact_chance(self, other: Cosine, orbits: Callable[[], Array]) -> None:
        return None


class Procrustes(Cosine):
    """The angular similarity after the best rotation of the rows."""

    def _prepared(self, stack: Array) -> list[Array]:
        # A rotation of the rows changes nothing, so the R of QR will do.
        return [np.asarray(np.linalg.qr(stack, mode="r")) if stack.shape[1] > stack.shape[2] else stack]

    def _moved(self, i: int, rows: Array, columns: Array) -> list[Array]:
        return [self._parts[0][i][:, columns]]

    def _compare(self, a: list[Array], b: list[Array]) -> Array:
        (first,), (second,) = a, b
        same = first is second
        scores = np.ones((len(first), len(second)))
        spans = [
            (i, slice(j, j + 64)) for i in range(len(first)) for j in range((i + 1) * same, len(second), 64)
        ]
        tasks = [(first[i], second[others]) for i, others in spans]
        results = self._context.workers.map(
            _nuclear_norms, tasks, "Procrustes pairs", task_bytes=65 * first[0].nbytes
        )
        for norms, (i, others) in zip(results, spans):
            scores[i, others] = 1 - np.arccos(norms.clip(0.0, 1.0)) * (2 / np.pi)
        return np.minimum(scores, scores.T) if same else scores

    def exact_chance(self, other: Cosine, orbits: Callable[[], Array]) -> None:
        return None


def _nuclear_norms(matrix: Array, others: Array) -> Array:
    return np.linalg.svd(others @ matrix.T, compute_uv=False).sum(axis=1)


def check_positive_definite(matrices: Sequence[Matrix], names: Sequence[str]) -> None:
    """Refuse matrices whose singular vectors are not their eigenvectors. Zero eigenvalues may occur."""
    for matrix, name in zip(matrices, names):
        values = np.linalg.eigvalsh(to_dense(matrix)) if is_symmetric(matrix, 1e-10) else None
        if values is None or values[0] < -1e-10 * abs(values[-1]):
            fault = "is not symmetric" if values is None else f"has the eigenvalue {values[0]:.3g}"
            raise InputError(
                f"The eigenangle score needs symmetric positive-definite matrices, and {name} {fault}. Use ",
                Option("measure", "sas"),
                ".",
            )
