"""Correlation and covariance matrices of trials."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from .._utils import memory
from .._utils.axes import Axes
from .._utils.convert import Item
from .._utils.errors import Caution, InputError, Option, check_choice, some
from .._utils.matrix import Array, Matrix, to_dense
from .._utils.released import old_names
from .._utils.types import Matrices
from ..ensemble import Ensemble, as_ensemble, assemble, items_of
from .cutting import is_constant
from .orientation import orient

STATISTICS = ("correlation", "covariance")
_PADDED = Caution(
    "Some trials end in zeros on all channels, as padding does, and those change the correlations. To cut "
    "the trials to the shortest instead, give ", Option("unequal", "crop"), ".",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class TrialActivity:
    """The trial behind a correlation matrix. Activity nulls are made from it, and then correlated."""

    activity: Ensemble
    statistic: Literal["correlation", "covariance"]

    def derive(self, surrogate: Matrix) -> Ensemble:
        return _correlate_trials(self.activity._with(_matrices=[surrogate]), self.statistic)


def correlate(trials: Matrices, statistic: Literal["correlation", "covariance"] = "correlation") -> Ensemble:
    """The ``"correlation"`` or ``"covariance"`` matrix of each channel x time matrix.

    A silent or constant channel counts as uncorrelated with the others, with a note. A trial in which all
    channels are so gives a zero matrix, which comparisons leave out. A channel that is NaN throughout was
    not measured, and neither are its row and its column. Samples at which all channels are NaN, such as
    censored volumes, are left out. A table with names on only its columns is read as time x channel.

    Returns
    -------
    Ensemble
        Channel x channel matrices that remember their trials, so that nulls can act on those.

    Examples
    --------
    >>> correlate([[1, 2, 3], [3, 2, 1], [0, 0, 0]])[0].round(9).tolist()
    [[1.0, -1.0, 0.0], [-1.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
    """
    check_choice("statistic", statistic, STATISTICS)
    return _correlate_trials(orient(as_ensemble(trials, "the trials")), statistic)


def _correlate_trials(trials: Ensemble, statistic: Literal["correlation", "covariance"]) -> Ensemble:
    count, channels, samples = trials.shape
    if samples < 2:
        raise InputError(
            "A correlation needs at least two columns of time. Use a smaller ", Option("bin_size"),
            " or longer trials.",
        )  # fmt: skip
    memory.require(
        8.0 * (count + 2) * channels**2,
        f"{count} {statistic} matrices of {channels} channels",
        "Check that the matrices are channel x time, or choose fewer channels.",
    )
    units = None
    if statistic == "covariance" and trials.units:
        if trials.units.isalpha():
            units = f"{trials.units}**2"
        else:
            units = f"({trials.units})**2"
    nouns = trials.axes.of_activity()

    items, notes = [], list(trials.notes)
    ever_silent = np.zeros(channels, dtype=bool)
    for i, trial in enumerate(items_of(trials)):
        activity, source = to_dense(trial.values), trials[[i]]
        is_censored = np.asarray(np.isnan(activity).all(axis=0))
        if is_censored.any() and not is_censored.all():
            source = source._with(_matrices=[_fill_with_means(activity, is_censored)])
            activity = activity[:, ~is_censored]
            notes.append(f"Each matrix was computed from the {nouns.column}s that were measured.")
        if _is_padded(activity):
            notes.append(_PADDED)
        matrix, is_silent = _correlate_channels(activity, statistic)
        ever_silent |= is_silent
        used = activity.shape[1]
        axes = Axes(nouns.matrix, nouns.row, nouns.row, "correlation", nouns.column, (used, used))
        items.append(
            Item(
                matrix, trial.name, trial.rows, trial.rows, units, subject=trial.subject, axes=axes,
                provenance=TrialActivity(source, statistic), populations=trial.populations,
            )
        )  # fmt: skip
    notes = list(dict.fromkeys(notes))
    if ever_silent.any():
        names = [(trials.rows or range(channels))[i] for i in np.flatnonzero(ever_silent)]
        notes.append(
            f"Silent or constant channels count as uncorrelated: {some(names)}, in one trial or more."
        )
    info = {key: value for key, value in trials.info.items() if key != "recipe"}
    return assemble(items, "the trials", notes=notes)._with(name=trials.name, info=info)


def _fill_with_means(activity: Array, is_censored: Array) -> Array:
    """Surrogates need every sample. A channel's mean adds nothing to its correlations."""
    return np.where(is_censored, activity[:, ~is_censored].mean(axis=1, keepdims=True), activity)


def _is_padded(activity: Array) -> bool:
    """Whether a signal that is hardly ever 0 is so in all channels at its end. Counts and rates often are."""
    if np.nan_to_num(activity[:, -1]).any():
        return False
    values = np.nan_to_num(activity)
    before = values[values.any(axis=1)][:, values.any(axis=0)]
    is_rarely_zero = np.count_nonzero(before) > 0.99 * before.size
    return bool(is_rarely_zero and (before % 1).any())


def _correlate_channels(activity: Array, statistic: str) -> tuple[Array, Array]:
    """From channel x time: channel x channel, and which channels are constant.

    These are Pearson's correlation and the sample covariance, over n - 1, as in ``numpy.corrcoef`` and
    ``numpy.cov``.
    """
    is_missing = np.isnan(activity)
    is_unmeasured = is_missing.all(axis=1)
    if is_missing[~is_unmeasured].any():
        raise InputError(
            "Trials in which only some channels lack a sample cannot be correlated. Leave out those channels "
            "or times, or pass finished correlations."
        )
    if activity.shape[1] < 2:
        raise InputError("A trial has only one measured sample, which gives no correlation. Leave it out.")
    if is_unmeasured.any():
        activity = np.where(is_missing, 0.0, activity)
    is_flat = is_constant(activity)
    centred = activity - activity.mean(axis=1, keepdims=True)
    centred[is_flat] = 0.0
    if statistic == "correlation":
        centred /= np.where(is_flat, 1.0, np.linalg.norm(centred, axis=1))[:, None]
    result = centred @ centred.T
    result = (result + result.T) / 2  # exactly symmetric, in spite of rounding
    if statistic == "covariance":
        result /= activity.shape[1] - 1
    elif not is_flat.all():
        np.fill_diagonal(result, 1.0)
    result[is_unmeasured] = np.nan
    result[:, is_unmeasured] = np.nan
    return result, is_flat & ~is_unmeasured


__getattr__ = old_names(globals())
