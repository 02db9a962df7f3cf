"""NaN in trials. A channel that is NaN throughout was not measured, and nor was a censored volume.

Any other NaN spoils its trial.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._utils.errors import Message, Option, some
from .._utils.matrix import Array
from .cutting import NOT_FINITE, Cut, Cutter, may_lack_samples
from .recording import Signal


def keep_usable(
    cuts: Sequence[Cut], matrices: Sequence[Array], cutter: Cutter
) -> tuple[list[Cut], list[Array]]:
    """Return the trials that can be used, and tell `cutter` of the others. Matrices are channel x time."""
    if all(np.isfinite(matrix).all() for matrix in matrices):
        return list(cuts), list(matrices)
    missing = cutter.options.missing
    lacking = [np.asarray(np.isnan(matrix).all(axis=1)) for matrix in matrices]
    if missing != "error":
        allowed = lacking
    else:
        allowed = _lacking_throughout_source(cuts, lacking)
    kept_cuts, kept_matrices = [], []
    names: dict[object, None] = {}
    for cut, matrix, is_lacking, is_allowed in zip(cuts, matrices, lacking, allowed):
        is_censored = np.asarray(np.isnan(matrix).all(axis=0) & may_lack_samples(cut, cutter.sampler))
        if is_lacking.all() or not np.isfinite(matrix[~is_allowed][:, ~is_censored]).all():
            cutter.dropped.append((cut.trial, NOT_FINITE))
            cutter.ways_to_keep += _advise_keeping(cut, matrix, is_lacking)
            continue
        if is_censored[: cut.count].any():
            cutter.notes.append("Samples at which no channel has a value count as not measured.")
        if missing == "zero":
            matrix[is_allowed] = 0.0
        labels = cutter.options.select(cut.trial.data)[1] or range(len(matrix))
        names.update((labels[i], None) for i in np.flatnonzero(is_allowed))
        kept_cuts.append(cut)
        kept_matrices.append(matrix)
    if names:
        if missing == "zero":
            taken = "zero"
        else:
            taken = "not measured"
        cutter.notes.append(
            f"The channels {some(names)} have no values in some trials, and count as {taken} there."
        )
    return kept_cuts, kept_matrices


def _advise_keeping(cut: Cut, matrix: Array, is_lacking: Array) -> list[Message]:
    """For a trial that is dropped: how to keep it, if there is a way."""
    if is_lacking.all():
        return []
    measured = matrix[~is_lacking]
    is_whole_signal = cut.trial.is_whole and isinstance(cut.trial.data, Signal)
    if np.isfinite(measured).all():
        what = "a whole channel"
    elif is_whole_signal and np.isfinite(measured[:, ~np.isnan(measured).all(axis=0)]).all():
        what = "all channels at some samples"
    else:
        return []
    advice = Message(
        f"Trials that lack {what} were dropped; ", Option("missing", "ignore"),
        " keeps them, with what they lack as not measured.",
    )  # fmt: skip
    return [advice]


def _lacking_throughout_source(cuts: Sequence[Cut], lacking: Sequence[Array]) -> list[Array]:
    """For each trial, the channels that all trials of its file lack, as a region that one person lacks."""
    keys = [(cut.trial.source, len(own)) for cut, own in zip(cuts, lacking)]
    shared: dict[tuple[int, int], Array] = {}
    for key, own in zip(keys, lacking):
        shared[key] = shared.get(key, own) & own
    return [shared[key] for key in keys]
