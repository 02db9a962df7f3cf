"""The measures that the paper sets beside SAS, for all pairs of a set of matrices."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from .._utils import memory
from .._utils.errors import AllZeroError, InputError
from .._utils.matrix import Array, Matrix, frobenius_norm, is_symmetric, to_dense
from .._utils.workers import Workers
from .geometry import NEARLY_PARALLEL

#: The eigenangle score (Gutzen et al. 2023) as SAS options, for symmetric positive-definite matrices.
EIGENANGLE = {"weight": "quadratic", "similarity": "angular"}


def rival_scores(measure: str, matrices: Sequence[Matrix], names: Sequence[str], workers: Workers) -> Array:
    """All pairs under one of `RIVALS`. Each matrix is first scaled to a Frobenius norm of 1."""
    count, (m, n) = len(matrices), matrices[0].shape
    memory.require(
        8 * count * (m * n + (max(m, n) ** 2 if measure == "cka" else 0)),
        f"The {measure} measure of {count} matrices",
        "Use fewer or smaller matrices.",
    )
    stack = np.empty((count, m, n))
    for i, (matrix, name) in enumerate(zip(matrices, names)):
        if not (norm := frobenius_norm(matrix)):
            raise AllZeroError(f"{name} is all zeros, so it cannot be scaled to a norm of 1.")
        stack[i] = to_dense(matrix) / norm
    return RIVALS[measure](stack, workers)


def check_positive_definite(matrices: Sequence[Matrix], names: Sequence[str]) -> None:
    """Refuse matrices whose singular vectors are not their eigenvectors. Zero eigenvalues may occur."""
    for matrix, name in zip(matrices, names):
        values = np.linalg.eigvalsh(to_dense(matrix)) if is_symmetric(matrix, 1e-10) else None
        if values is None or values[0] < -1e-10 * abs(values[-1]):
            fault = "is not symmetric" if values is None else f"has the eigenvalue {values[0]:.3g}"
            raise InputError(
                f"The eigenangle score needs symmetric positive-definite matrices, and {name} {fault}. "
                'Use measure="sas".'
            )


def _cosine(stack: Array, workers: Workers) -> Array:
    flat = stack.reshape(len(stack), -1)
    return np.clip(flat @ flat.T, -1.0, 1.0)


def _frobenius(stack: Array, workers: Workers) -> Array:
    cosines = _cosine(stack, workers)
    distances = np.sqrt(2 - 2 * cosines)
    for i, j in np.argwhere(cosines > NEARLY_PARALLEL):
        distances[i, j] = np.linalg.norm(stack[i] - stack[j])
    return distances


def _cka(stack: Array, workers: Workers) -> Array:
    """As the paper defines it: not centred, and the square root of the usual linear CKA."""
    scores = np.zeros((len(stack), len(stack)))
    for side in (stack, stack.swapaxes(1, 2)):
        grams = side.swapaxes(1, 2) @ side
        grams /= np.sqrt(np.einsum("kij,kij->k", grams, grams))[:, None, None]
        scores += np.sqrt(_cosine(grams, workers).clip(0.0)) / 2
    return scores


def _procrustes(stack: Array, workers: Workers) -> Array:
    if stack.shape[1] > stack.shape[2]:  # a rotation of the rows changes nothing, so the R of QR will do
        stack = np.asarray(np.linalg.qr(stack, mode="r"))
    scores = np.ones((len(stack), len(stack)))
    spans = [(i, slice(j, j + 64)) for i in range(len(stack)) for j in range(i + 1, len(stack), 64)]
    tasks = [(stack[i], stack[others]) for i, others in spans]
    results = workers.map(_nuclear_norms, tasks, "Procrustes pairs", task_bytes=65 * stack[0].nbytes)
    for norms, (i, others) in zip(results, spans):
        scores[i, others] = scores[others, i] = 1 - np.arccos(norms.clip(0.0, 1.0)) * (2 / np.pi)
    return scores


def _nuclear_norms(matrix: Array, others: Array) -> Array:
    return np.linalg.svd(others @ matrix.T, compute_uv=False).sum(axis=1)


RIVALS: dict[str, Callable[[Array, Workers], Array]] = {
    "cosine": _cosine,
    "frobenius": _frobenius,
    "cka": _cka,
    "procrustes": _procrustes,
}
