"""The size of a model over that of the data, which the match does not see."""

from __future__ import annotations

import math

import numpy as np

from ..._utils.errors import Message, Option
from ..._utils.matrix import Array, Matrix, frobenius_norm, is_sparse, pad_to, to_dense
from ...ensemble import Ensemble
from ...layout import Layout
from ..sides.aligning import Aligned
from ..sides.reference import Reference
from ..sides.sample import subject_numbers
from .intervals import Variance, half_width, variance_of_mean

#: Of half an interval of the logarithm. Saved results hold only finite numbers.
_WIDEST = 100.0


def estimate_scale(aligned: Aligned) -> tuple[float | None, tuple[float, float] | None]:
    """Return the model's size over the data's, and its 1 - alpha interval.

    A matrix's size is the Frobenius norm of its measured entries, in the reference's units and before any
    transform. With pooling it is that of the populations' means. A side's size is the mean over its subjects.
    The interval is Welch's for the logarithm of the ratio, whose variance is the sum of var(mean) / mean^2
    over both sides (the delta method).

    There is no scale for a model that was rescaled or z-scored, and no interval for one subject on each side.
    """
    if aligned.is_rescaled or _is_z_scored(aligned):
        return None, None
    reference = aligned.reference
    without_diagonal = reference.steps.no_diagonal or _has_conventional_diagonal(aligned)
    data = _measure_sizes(reference.given, reference, without_diagonal)
    model = _measure_sizes(aligned.ensemble, reference, without_diagonal)
    if not data.any():
        return None, None
    if not model.any():
        return 0.0, None
    scale = float(model.mean() / data.mean())
    variances = _estimate_variances(data, model)
    if not variances:
        return scale, None
    factor = math.exp(min(half_width(variances, reference.settings.alpha), _WIDEST))
    return scale, (scale / factor, scale * factor)


def _estimate_variances(data: Array, model: Array) -> list[Variance]:
    """Of the logarithm of each side's mean. A side with one subject is taken to vary as the other does."""
    sides = [sizes / sizes.mean() for sizes in (data, model) if len(sizes) > 1]
    variances = [variance_of_mean(sizes) for sizes in sides]
    if len(sides) == 1:
        variance, df = variances[0]
        return [(variance * (1 + len(sides[0])), df)]
    return variances


def _measure_sizes(ensemble: Ensemble, reference: Reference, without_diagonal: bool) -> Array:
    """The mean norm of each subject's matrices."""
    norms = []
    for matrix in ensemble:
        if reference.pooling:
            entries = _pool_entries(matrix, ensemble.populations or (), reference)
        else:
            entries = _keep_measured(matrix, reference.overlap_steps.before, without_diagonal)
        norms.append(frobenius_norm(entries))
    subjects = subject_numbers(ensemble)
    return np.bincount(subjects, norms) / np.bincount(subjects)


def _keep_measured(matrix: Matrix, layout: Layout, without_diagonal: bool) -> Matrix:
    """The whole of a matrix that is stored as a triangle, with zeros where it is not judged."""
    matrix = layout.mirrored(pad_to(matrix, layout.shape))
    if layout.measured is not None:
        matrix = np.where(layout.measured, to_dense(matrix), 0.0)
    if not without_diagonal:
        return matrix
    if is_sparse(matrix):
        entries = matrix.tocoo()
        return entries.data[layout.is_free(entries.row, entries.col)]
    return matrix[layout.free()]


def _pool_entries(matrix: Matrix, populations: tuple[str, ...], reference: Reference) -> Array:
    assert reference.pooling is not None
    means = reference.pooling.pooled(reference.layout.mirrored(matrix), populations)
    steps = reference.overlap_steps
    if steps.kept:
        means = means[np.ix_(*steps.kept)]
    if steps.after.measured is not None:
        means = means[steps.after.measured]
    return np.nan_to_num(means)


def _has_conventional_diagonal(aligned: Aligned) -> bool:
    """Whether it holds one value throughout both sides, as the ones of correlation matrices.

    It would draw every scale towards 1.
    """
    reference = aligned.reference
    if not reference.layout.same_nodes:
        return False
    values = np.concatenate([matrix.diagonal() for matrix in (*reference.given, *aligned.ensemble)])
    values = values[~np.isnan(values)]
    if reference.kind == "correlation":  # silent channels may have zeros
        values = values[values != 0]
    return bool(values.any() and np.allclose(values, values[0], rtol=1e-4, atol=0))


def _is_z_scored(aligned: Aligned) -> bool:
    """Whether each channel of each of the model's trials is flat, or has mean 0 and standard deviation 1."""
    if aligned.reference.kind != "activity":
        return False
    for matrix in aligned.ensemble:
        trial = np.nan_to_num(to_dense(matrix))
        channels = trial[trial.any(axis=1)]
        if not len(channels):
            continue
        n_samples = np.flatnonzero(channels.any(axis=0))[-1] + 1  # zeros may have been appended
        is_centred = np.abs(channels.sum(axis=1)) <= 1e-4 * n_samples
        # The variance may have been taken over n - 1.
        has_unit_variance = np.abs(np.square(channels).sum(axis=1) - n_samples) <= 1 + 1e-4 * n_samples
        if not (is_centred & has_unit_variance).all():
            return False
    return True


def notes_on_scale(aligned: Aligned) -> list[str]:
    """What ``max_scale`` cannot judge, if it was asked for."""
    if aligned.reference.settings.max_scale is None:
        return []
    gate = Option("max_scale")
    if aligned.is_rescaled:
        return [Message("A model that was rescaled cannot meet ", gate, ". Give it the reference's units.")]
    if _is_z_scored(aligned):
        return [Message("Z-scored trials have lost their size, and cannot meet ", gate, ".")]
    if _has_conventional_diagonal(aligned):
        note = Message(
            gate,
            " judges the entries off the diagonal, which is the same on both sides. Correlations do not show "
            "the size of the activity; covariances do.",
        )
        return [note]
    return []
