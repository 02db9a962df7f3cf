"""Whether, and how far, a model's matrices are distributed otherwise than the reference's."""

from __future__ import annotations

import numpy as np

from ..._utils.matrix import Array
from ..settings import Settings
from ..sides.sample import Sample
from .effects import RESOLUTION
from .match import Excess
from .permutation import smallest_p, two_sample_test

#: So many matrices of a side show how its singular values are spread.
_MOST_SPECTRA = 64


def permute_sides(
    data: Sample, model: Sample, overlaps: Array, settings: Settings
) -> tuple[float | None, float]:
    """``p_differs``, and the least that it could be. `overlaps` is reference matrices x model matrices."""
    if data.n_subjects == 1 or model.n_subjects == 1:
        return None, 1.0
    p = two_sample_test(
        data.by_subject(data.overlaps_within, data),
        model.by_subject(model.overlaps_within, model),
        data.by_subject(overlaps, model),
        settings.n_resamples,
        settings.seed,
    )
    return p, smallest_p(data.n_subjects, model.n_subjects, settings.n_resamples, symmetric=True)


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
    spectra = sample.singular.spectra
    values = spectra.stack.s[:_MOST_SPECTRA, : spectra.options.rank]
    return values / values.sum(axis=1, keepdims=True)


def _summed_differences(first: Array, second: Array) -> Array:
    return np.abs(first[:, None] - second).sum(axis=2)
