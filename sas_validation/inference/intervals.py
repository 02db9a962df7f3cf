"""Intervals and tests from the variances of independent sources, by Student's t.

A part is ``(variance, degrees of freedom)``.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import stdtr, stdtrit

from .._utils.matrix import Array
from .statistics import RESOLUTION

Part = tuple[float, float]
#: Welch's pooling rejects too often when a variance has fewer degrees of freedom than this.
_FEWEST_POOLED = 3


def variance_of_mean(values: Array) -> Part:
    return float(values.var(ddof=1) / len(values)), len(values) - 1


def pooled(parts: Sequence[Part]) -> Part:
    """Their sum, with Welch and Satterthwaite's degrees of freedom."""
    total = sum(variance for variance, _ in parts)
    return total, 1 / sum((variance / total) ** 2 / df for variance, df in parts) if total > 0 else math.inf


def _factors(parts: Sequence[Part], alpha: float) -> Array:
    """Each part's squared critical value. A thin one keeps its own, as in Banerjee's interval."""
    shared = pooled([part for part in parts if part[1] >= _FEWEST_POOLED])[1]
    freedom = [df if df < _FEWEST_POOLED else min(shared, 1e9) for _, df in parts]
    return stdtrit(freedom, 1 - alpha / 2) ** 2


def half_width(parts: Sequence[Part], alpha: float) -> float:
    return math.sqrt(_factors(parts, alpha) @ [variance for variance, _ in parts])


def p_two_sided(difference: float, parts: Sequence[Part]) -> float:
    """The alpha at which the interval just reaches zero."""
    if abs(difference) <= RESOLUTION:
        return 1.0
    if all(df >= _FEWEST_POOLED for _, df in parts):
        return 2 * p_greater(abs(difference), parts)
    low, high = -30.0, 0.0
    for _ in range(24):
        middle = (low + high) / 2
        low, high = (middle, high) if half_width(parts, math.exp(middle)) > abs(difference) else (low, middle)
    return math.exp(high)


def p_greater(difference: float, parts: Sequence[Part]) -> float:
    variance, df = pooled(parts)
    if variance <= RESOLUTION**2:
        return float(difference <= RESOLUTION)
    return float(stdtr(df, -difference / math.sqrt(variance)))


def ratio_interval(
    top: float, bottom: float, covariances: Sequence[tuple[Array, float]], alpha: float
) -> tuple[float, float] | None:
    """Fieller's interval of top / bottom, from parts with 2 x 2 covariances. None if it has no ends."""
    at_estimate = np.array([1.0, -top / bottom])
    parts = [(max(0.0, float(at_estimate @ x @ at_estimate)), df) for x, df in covariances]
    spread = sum(factor * x for factor, (x, _) in zip(_factors(parts, alpha), covariances))
    (c, b), (_, a) = np.outer([top, bottom], [top, bottom]) - spread
    if a <= 0:
        return None
    reach = math.sqrt(max(0.0, b * b - a * c))
    return float((b - reach) / a), float((b + reach) / a)


def mean_interval(table: Array, alpha: float) -> tuple[float, float] | None:
    """Of the mean of reference x model. A side with one matrix is taken to vary as the other does."""
    sides = [means for means in (table.mean(axis=1), table.mean(axis=0)) if len(means) > 1]
    if not sides:
        return None
    parts = [variance_of_mean(means) for means in sides]
    if len(sides) == 1:
        parts = [(parts[0][0] * (1 + table.size), parts[0][1])]
    reach = half_width(parts, alpha)
    return float(table.mean() - reach), float(table.mean() + reach)
