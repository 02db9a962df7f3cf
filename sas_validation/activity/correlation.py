"""Correlation and covariance matrices of trials."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from .._utils import memory
from .._utils.convert import Item
from .._utils.errors import InputError, Option, check_choice, some
from .._utils.matrix import Matrix, stored_values, to_dense
from .._utils.released import old_names
from .._utils.types import Matrices
from ..ensemble import Ensemble, as_ensemble, assemble
from .cutting import is_constant

STATISTICS = ("correlation", "covariance")


@dataclass(frozen=True, eq=False)
class TrialActivity:
    """The trial behind a correlation matrix. Activity nulls are made from it, and then correlated."""

    activity: Ensemble
    statistic: Literal["correlation", "covariance"]

    def derive(self, surrogate: Matrix) -> Ensemble:
        return correlate(self.activity._with(_matrices=[surrogate]), self.statistic)


def correlate(trials: Matrices, statistic: Literal["correlation", "covariance"] = "correlation") -> Ensemble:
    """The ``"correlation"`` or ``"covariance"`` matrix of each channel x time matrix.

    A silent or constant channel counts as uncorrelated with the others, with a note. A trial in which all
    channels are so gives a zero matrix, which comparisons leave out.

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
    ensemble = as_ensemble(trials, "the trials")
    count, channels, samples = ensemble.shape
    if any(np.isnan(stored_values(matrix)).any() for matrix in ensemble):
        raise InputError(
            "Trials with missing samples cannot be correlated. Leave out those channels or times, or pass "
            "finished correlations."
        )
    if samples < 2:
        raise InputError(
            "A correlation needs at least two columns of time. Use a smaller ",
            Option("bin_size"),
            " or longer trials.",
        )
    memory.require(
        8.0 * (count + 2) * channels**2,
        f"{count} {statistic} matrices of {channels} channels",
        "Check that the matrices are channel x time, or choose fewer channels.",
    )
    units = None
    if statistic == "covariance" and ensemble.units:
        units = f"{ensemble.units}**2" if ensemble.units.isalpha() else f"({ensemble.units})**2"
    items, silent = [], np.zeros((count, channels), dtype=bool)
    for i, name in enumerate(ensemble.names):
        matrix = to_dense(ensemble[i])
        silent[i] = is_constant(matrix)
        centred = (matrix - matrix.mean(axis=1, keepdims=True)) * ~silent[i, :, None]
        if statistic == "correlation":
            centred /= np.where(silent[i], 1.0, np.linalg.norm(centred, axis=1))[:, None]
        result = centred @ centred.T
        result = (result + result.T) / 2
        if statistic == "covariance":
            result /= samples - 1
        elif not silent[i].all():
            np.fill_diagonal(result, 1.0)
        items.append(
            Item(
                result,
                name,
                ensemble.rows,
                ensemble.rows,
                units,
                None,
                TrialActivity(ensemble[[i]], statistic),
                ensemble.subjects[i] if ensemble.subjects else None,
                ensemble.populations,
            )
        )
    notes = list(ensemble.notes)
    if silent.any():
        names = [(ensemble.rows or range(channels))[i] for i in np.flatnonzero(silent.any(axis=0))]
        notes.append(
            f"Silent or constant channels count as uncorrelated: {some(names)}, in one trial or more."
        )
    info = {key: value for key, value in ensemble.info.items() if key != "recipe"}
    return assemble(items, "the trials", notes=notes)._with(name=ensemble.name, info=info)


__getattr__ = old_names(globals())
