"""NaN in trials. A channel that is NaN throughout was not measured. Any other NaN spoils its trial."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._utils.errors import Message, Option, some
from .._utils.matrix import Array
from .cutting import NOT_FINITE, Cut, Cutter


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
        if is_lacking.all() or not np.isfinite(matrix[~is_allowed]).all():
            cutter.dropped.append((cut.trial, NOT_FINITE))
            if not is_lacking.all() and np.isfinite(matrix[~is_lacking]).all():
                note = Message(
                    "Trials that lack a whole channel were dropped; ", Option("missing", "ignore"),
                    " keeps them, with that channel as not measured.",
                )  # fmt: skip
                cutter.notes.append(note)
            continue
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


def _lacking_throughout_source(cuts: Sequence[Cut], lacking: Sequence[Array]) -> list[Array]:
    """For each trial, the channels that all trials of its file lack, as a region that one person lacks."""
    keys = [(cut.trial.source, len(own)) for cut, own in zip(cuts, lacking)]
    shared: dict[tuple[int, int], Array] = {}
    for key, own in zip(keys, lacking):
        shared[key] = shared.get(key, own) & own
    return [shared[key] for key in keys]
