"""Whether, and how far, a model's matrices are distributed otherwise than the reference's."""

from __future__ import annotations

import numpy as np

from ..._utils.matrix import Array
from ..settings import Settings
from ..sides.sample import Sample, evenly_spaced
from .effects import RESOLUTION
from .match import Excess
from .permutation import smallest_p, two_sample_test


def permute_sides(
    data: Sample, model: Sample, overlaps: Array, settings: Settings
) -> tuple[float | None, float]:
    """``p_differs``, and the least that it could be. `overlaps` is reference matrices x model matrices.

    A mean over more matrices has less noise, and the test would take that for a difference. So every subject
    on both sides brings equally many.
    """
    if data.n_subjects == 1 or model.n_subjects == 1:
        return None, 1.0
    each = min(np.bincount(data.subjects).min(), np.bincount(model.subjects).min())
    of_data, of_model = _matrices_by_subject(data, each), _matrices_by_subject(model, each)
    p = two_sample_test(
        _mean_by_subjects(data.overlaps_within, of_data, of_data),
        _mean_by_subjects(model.overlaps_within, of_model, of_model),
        _mean_by_subjects(overlaps, of_data, of_model),
        settings.n_resamples,
        settings.seed,
    )
    return p, smallest_p(data.n_subjects, model.n_subjects, settings.n_resamples, symmetric=True)


def _matrices_by_subject(sample: Sample, each: int) -> Array:
    """Subjects x `each`: the numbers of so many of a subject's matrices, evenly spaced among them."""
    chosen = []
    for subject in range(sample.n_subjects):
        numbers = np.flatnonzero(sample.subjects == subject)
        chosen.append(numbers[evenly_spaced(len(numbers), each)])
    return np.array(chosen)


def _mean_by_subjects(table: Array, rows: Array, columns: Array) -> Array:
    """From matrices x matrices to subjects x subjects. `rows` and `columns` are subjects x their matrices."""
    pairs = table[np.ix_(rows.ravel(), columns.ravel())]
    return pairs.reshape(*rows.shape, *columns.shape).mean(axis=(1, 3))


def estimate_distance(excess: Excess, has_signal: bool) -> float | None:
    """1 - 2 x / (c + s), for the excess x across the sides, c within the reference and s within the model."""
    if len(excess.reference) == 1 or len(excess.runs) == 1 or excess.among_runs is None:
        return None
    if not has_signal and excess.reference.min() <= RESOLUTION:
        return None
    within = excess.reference.mean() + excess.among_runs
    if within <= RESOLUTION:
        return None
    return float(1 - 2 * excess.model.mean() / within)


def spectra_differ(data: Sample, model: Sample) -> bool:
    """Grossly, as those of a model cut to a low rank do, which a few matrices may be unable to prove."""
    ours, theirs = _shares_of_spectrum(data), _shares_of_spectrum(model)
    width = max(ours.shape[1], theirs.shape[1])
    ours, theirs = (np.pad(shares, [(0, 0), (0, width - shares.shape[1])]) for shares in (ours, theirs))
    across = _summed_differences(ours, theirs).mean()
    within = max(
        _summed_differences(side, side).sum() / (len(side) * (len(side) - 1)) for side in (ours, theirs)
    )
    return bool(across > max(2 * within, 0.2))


def _shares_of_spectrum(sample: Sample) -> Array:
    """Matrices x components: the singular values over their sum."""
    values = sample.singular_values
    return values / values.sum(axis=1, keepdims=True)


def _summed_differences(first: Array, second: Array) -> Array:
    return np.abs(first[:, None] - second).sum(axis=2)
