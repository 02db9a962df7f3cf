"""The measures that stand beside SAS. All ignore scale, so each is its own overlap."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from .._utils import memory
from .._utils.errors import AllZeroError, InputError, Option
from .._utils.matrix import Array, Matrix, frobenius_norm, is_symmetric, to_dense
from .geometry import NEARLY_PARALLEL
from .pairs import split
from .prepared import EVERY_MATRIX, Chosen, Context, Relabelled

#: The eigenangle score (Gutzen et al. 2023) as SAS options, for symmetric positive-definite matrices.
EIGENANGLE = {"weight": "quadratic", "similarity": "angular"}
#: What a measure takes of some matrices: one array or more, each with a leading axis of matrices.
Parts = list[Array]
#: The bytes of a block of a set that is not kept, and those of a batch of relabelled matrices.
_BLOCK_BYTES, _BATCH_BYTES = 2**27, 2**24
_PROCRUSTES_TASK = 64


class Cosine:
    """The cosine between the matrices as vectors. The other rivals change what it is taken of."""

    #: A larger set is not copied whole, but prepared again in blocks whenever it is scored.
    most_bytes_kept: float = 2**28

    def __init__(self, matrices: Sequence[Matrix], names: Sequence[str], context: Context) -> None:
        self._matrices, self._context = matrices, context
        self._norms = [frobenius_norm(matrix) for matrix in matrices]
        for norm, name in zip(self._norms, names):
            if norm == 0:
                raise AllZeroError(f"{name} is all zeros, so it cannot be scaled to a norm of 1.")
        self._bytes_each = 8 * self._size(*matrices[0].shape)
        is_kept = len(self) * self._bytes_each <= self.most_bytes_kept
        self._blocks = [slice(0, len(self))]
        if not is_kept:
            self._blocks = split(len(self), max(1, _BLOCK_BYTES // self._bytes_each))
        memory.require(
            self._bytes_each * self._blocks[0].stop * min(2, len(self._blocks)),
            f"The {type(self).__name__} measure of {len(self)} matrices",
            "Use fewer or smaller matrices, or pool them.",
        )
        self._kept: Parts | None = None
        if is_kept:
            self._kept = self._parts(EVERY_MATRIX)
        self._orbit_sums: Array | None = None

    def __len__(self) -> int:
        return len(self._matrices)

    def _size(self, m: int, n: int) -> int:
        """How many numbers the preparation of an m x n matrix holds."""
        return m * n

    def _prepared(self, stack: Array) -> Parts:
        """From (matrices, rows, columns) at a norm of 1, which it may overwrite."""
        return [stack]

    def _relabel(self, parts: Parts, rows: Array, columns: Array) -> Parts:
        """The parts of one matrix, as they would be with its rows and columns in these orders."""
        return [_reordered(parts[0], rows, columns)]

    def _compare(self, a: Parts, b: Parts) -> Array:
        return _cosines(a[0], b[0])

    def _parts(self, chosen: Chosen) -> Parts:
        if self._kept is not None:
            return [part[chosen] for part in self._kept]
        numbers = np.arange(len(self))[chosen]
        stack = np.empty((len(numbers), *self._matrices[0].shape))
        for scaled, i in zip(stack, numbers):
            np.divide(to_dense(self._matrices[i]), self._norms[i], out=scaled)
        return self._prepared(stack)

    def scores(self, other: Cosine | None = None) -> tuple[Array, Array]:
        if other is None:
            values = self._scores_within()
        else:
            values = np.vstack([other._scores_of(self._parts(rows)) for rows in self._blocks])
        return values, values

    def overlaps(self, other: Cosine) -> Array:
        return self.scores(other)[1]

    def _scores_of(self, parts: Parts) -> Array:
        return np.hstack([self._compare(parts, self._parts(columns)) for columns in self._blocks])

    def _scores_within(self) -> Array:
        values = np.empty((len(self), len(self)))
        for number, rows in enumerate(self._blocks):
            parts = self._parts(rows)
            values[rows, rows] = self._compare(parts, parts)
            for columns in self._blocks[number + 1 :]:
                values[rows, columns] = self._compare(parts, self._parts(columns))
                values[columns, rows] = values[rows, columns].T
        return values

    def relabelled(
        self,
        other: Cosine,
        draws: Sequence[Relabelled],
        chosen: Chosen = EVERY_MATRIX,
        leading: int | None = None,
    ) -> Array:
        parts = self._parts(chosen)
        batches = split(len(draws), max(1, _BATCH_BYTES // self._bytes_each))
        return np.hstack([self._compare(parts, other._relabelled_parts(draws[batch])) for batch in batches])

    def _relabelled_parts(self, draws: Sequence[Relabelled]) -> Parts:
        originals = {}
        for i in {number for number, _, _ in draws}:
            originals[i] = [part[0] for part in self._parts(slice(i, i + 1))]
        moved = [self._relabel(originals[i], rows, columns) for i, rows, columns in draws]
        return [np.array(part) for part in zip(*moved)]

    def exact_chance(self, other: Cosine, orbits: Callable[[], Array]) -> Array | None:
        """The mean of all relabellings has, in each entry, the mean of that entry's orbit."""
        return self._sums_by_orbit(orbits) @ other._sums_by_orbit(orbits).T

    def _sums_by_orbit(self, orbits: Callable[[], Array]) -> Array:
        """Matrices x orbits, each over the square root of the orbit's size."""
        if self._orbit_sums is None:
            numbers = orbits().ravel()
            # Neighbouring entries mostly share their orbit, and such runs are summed first.
            starts = np.flatnonzero(np.diff(numbers, prepend=-1))
            sums = []
            for block in self._blocks:
                for matrix in self._parts(block)[0]:
                    sums.append(np.bincount(numbers[starts], np.add.reduceat(matrix.ravel(), starts)))
            self._orbit_sums = np.array(sums) / np.sqrt(np.bincount(numbers))
        return self._orbit_sums

    def distances(self) -> Array:
        """The Frobenius distances between the matrices at a norm of 1."""
        cosines = self._scores_within()
        distances = np.sqrt(2 - 2 * cosines)
        for i, j in np.argwhere(cosines > NEARLY_PARALLEL):
            first, second = self._parts(np.array([i, j]))[0]
            distances[i, j] = np.linalg.norm(first - second)
        return distances


def _cosines(a: Array, b: Array) -> Array:
    return np.clip(a.reshape(len(a), -1) @ b.reshape(len(b), -1).T, -1.0, 1.0)


def _reordered(matrix: Array, rows: Array, columns: Array) -> Array:
    return matrix.take(rows, axis=0).take(columns, axis=1)


class Pearson(Cosine):
    """The correlation of the entries that carry information. A matrix that is constant there has 0."""

    def _prepared(self, stack: Array) -> Parts:
        used = self._context.entries()
        count = max(1, int(used.sum()))
        mask = used.astype(float)
        for matrix in stack:
            matrix *= mask
            mean = matrix.sum() / count
            matrix -= mean
            matrix *= mask
            norm = frobenius_norm(matrix)
            if norm > 1e-13 * abs(mean) * math.sqrt(count):
                matrix /= norm
            else:
                matrix[:] = 0.0
        return [stack]


class CKA(Cosine):
    """Centred kernel alignment as Albers, Kurth et al. define it, which is without the centring.

    It is the square root of the cosine between A A^T and B B^T, averaged with that of the transposes.
    """

    most_bytes_kept = math.inf

    def _size(self, m: int, n: int) -> int:
        return m * n + m * m + n * n

    def _prepared(self, stack: Array) -> Parts:
        parts = [stack @ stack.swapaxes(1, 2), stack.swapaxes(1, 2) @ stack]
        for grams in parts:
            grams /= np.sqrt(np.einsum("kij,kij->k", grams, grams))[:, None, None]
        return parts

    def _relabel(self, parts: Parts, rows: Array, columns: Array) -> Parts:
        of_rows, of_columns = parts
        return [_reordered(of_rows, rows, rows), _reordered(of_columns, columns, columns)]

    def _compare(self, a: Parts, b: Parts) -> Array:
        of_rows = np.sqrt(_cosines(a[0], b[0]).clip(0.0))
        of_columns = np.sqrt(_cosines(a[1], b[1]).clip(0.0))
        return (of_rows + of_columns) / 2

    def exact_chance(self, other: Cosine, orbits: Callable[[], Array]) -> None:
        return None


class Procrustes(Cosine):
    """The angular similarity after the best rotation of the rows. Its cosine is the nuclear norm of B A^T."""

    most_bytes_kept = math.inf

    def _prepared(self, stack: Array) -> Parts:
        _, n_rows, n_columns = stack.shape
        if n_rows > n_columns:  # a rotation of the rows changes nothing, so the R of QR will do
            return [np.asarray(np.linalg.qr(stack, mode="r"))]
        return [stack]

    def _relabel(self, parts: Parts, rows: Array, columns: Array) -> Parts:
        return [parts[0].take(columns, axis=1)]

    def _compare(self, a: Parts, b: Parts) -> Array:
        (first,), (second,) = a, b
        is_within = a is b
        places = []
        for i in range(len(first)):
            first_column = 0
            if is_within:
                first_column = i + 1
            for start in range(first_column, len(second), _PROCRUSTES_TASK):
                places.append((i, slice(start, start + _PROCRUSTES_TASK)))
        tasks = [(first[i], second[columns]) for i, columns in places]
        task_bytes = (1 + _PROCRUSTES_TASK) * first[0].nbytes
        results = self._context.workers.map(_nuclear_norms, tasks, "Procrustes pairs", task_bytes=task_bytes)
        scores = np.ones((len(first), len(second)))
        for norms, place in zip(results, places):
            scores[place] = 1 - np.arccos(norms.clip(0.0, 1.0)) * (2 / np.pi)
        if is_within:
            return np.minimum(scores, scores.T)
        return scores

    def exact_chance(self, other: Cosine, orbits: Callable[[], Array]) -> None:
        return None


def _nuclear_norms(matrix: Array, others: Array) -> Array:
    return np.linalg.svd(others @ matrix.T, compute_uv=False).sum(axis=1)


def check_positive_definite(matrices: Sequence[Matrix], names: Sequence[str]) -> None:
    """Refuse matrices whose singular vectors are not their eigenvectors. Zero eigenvalues may occur."""
    for matrix, name in zip(matrices, names):
        fault = "is not symmetric"
        if is_symmetric(matrix, 1e-10):
            values = np.linalg.eigvalsh(to_dense(matrix))
            if values[0] >= -1e-10 * abs(values[-1]):
                continue
            fault = f"has the eigenvalue {values[0]:.3g}"
        raise InputError(
            f"The eigenangle score needs symmetric positive-definite matrices, and {name} {fault}. Use ",
            Option("measure", "sas"),
            ".",
        )
