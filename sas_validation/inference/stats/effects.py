"""Effect size, and the correction of p-values for their number."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..._utils.errors import InputError
from ..._utils.matrix import Array

#: Scores closer than this may differ by rounding alone.
RESOLUTION = 1e-9


def effect_size(x: ArrayLike, y: ArrayLike) -> float:
    """The paper's theta, with its sign: the difference of the means over the quadratic mean of the spreads.

    Returns
    -------
    float
        With population variances. Where neither side varies, 0 for equal means and otherwise infinite.

    Examples
    --------
    >>> effect_size([3, 5], [0, 2])
    3.0
    """
    samples = []
    for name, values in (("x", x), ("y", y)):
        sample = np.asarray(values).ravel()
        if sample.dtype.kind not in "biuf" or not sample.size or not np.isfinite(sample).all():
            raise InputError(f"{name} must hold at least one real number, and no NaN or infinity.")
        samples.append(sample.astype(float))
    scale = 2.0 ** (math.frexp(max(np.abs(sample).max() for sample in samples))[1] - 1)  # divides exactly
    return theta(samples[0] / scale, samples[1] / scale, resolution=1e-14)


def theta(x: Array, y: Array, resolution: float = RESOLUTION) -> float:
    """`effect_size` without its checks. A spread or difference within `resolution` counts as none."""
    difference = float(x.mean() - y.mean())
    spread = math.sqrt((x.var() + y.var()) / 2)
    if spread > resolution:
        return difference / spread
    if abs(difference) > resolution:
        return math.copysign(math.inf, difference)
    return 0.0


def holm(p_values: Sequence[float | None]) -> list[float | None]:
    """Holm's correction over the p-values that exist."""
    ranked = sorted((p, i) for i, p in enumerate(p_values) if p is not None)
    corrected: list[float | None] = [None] * len(p_values)
    highest = 0.0
    for position, (p, i) in enumerate(ranked):
        n_remaining = len(ranked) - position
        highest = max(highest, n_remaining * p)
        corrected[i] = min(1.0, highest)
    return corrected


def distinct_pairs(scores: Array) -> Array:
    """The scores of different matrices, once for each pair."""
    return scores[np.triu_indices(len(scores), 1)]
