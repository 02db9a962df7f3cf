"""Intervals and tests from the variances of independent sources, by Student's t."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import stdtr, stdtrit

from ..._utils.matrix import Array
from .effects import RESOLUTION

#: What one source adds to the variance of an estimate, and the degrees of freedom with which that is known.
Variance = tuple[float, float]
#: The same for the numerator and the denominator of a ratio: their 2 x 2 covariance.
Covariance = tuple[Array, float]
#: The degrees of freedom of a variance that is not estimated from a sample.
KNOWN = 1e9
#: Welch's pooling rejects too often when a variance has fewer degrees of freedom than this.
_FEWEST_POOLED = 3


def variance_of_mean(values: Array) -> Variance:
    return float(values.var(ddof=1) / len(values)), len(values) - 1


def covariance_of_means(first: Array, second: Array) -> Covariance:
    return np.cov(first, second) / len(first), len(first) - 1


def pseudo_values(estimate: float, left_out: Array) -> Array:
    """The jackknife's stand-ins for independent values, from the estimate without each subject in turn.

    Their mean is the estimate, and the variance of their mean is its variance.
    """
    return estimate + (len(left_out) - 1) * (left_out.mean() - left_out)


def pool(variances: Sequence[Variance]) -> Variance:
    """Their sum, with Welch and Satterthwaite's degrees of freedom."""
    total = sum(variance for variance, _ in variances)
    if total <= 0:
        return total, KNOWN
    return total, 1 / sum((variance / total) ** 2 / df for variance, df in variances)


def _squared_critical_values(variances: Sequence[Variance], alpha: float) -> Array:
    """One for each source. One with few degrees of freedom keeps its own, as in Banerjee's interval."""
    _, pooled_df = pool([(variance, df) for variance, df in variances if df >= _FEWEST_POOLED])
    own_df = np.array([df for _, df in variances], dtype=float)
    df = np.where(own_df < _FEWEST_POOLED, own_df, pooled_df)
    return stdtrit(df, 1 - alpha / 2) ** 2


def half_width(variances: Sequence[Variance], alpha: float) -> float:
    return math.sqrt(_squared_critical_values(variances, alpha) @ [variance for variance, _ in variances])


def p_two_sided(difference: float, variances: Sequence[Variance]) -> float:
    """The alpha at which the interval of the difference just reaches zero."""
    if abs(difference) <= RESOLUTION:
        return 1.0
    if all(df >= _FEWEST_POOLED for _, df in variances):
        return 2 * p_greater(abs(difference), variances)
    log_low, log_high = -30.0, 0.0
    for _ in range(24):
        middle = (log_low + log_high) / 2
        if half_width(variances, math.exp(middle)) > abs(difference):
            log_low = middle
        else:
            log_high = middle
    return math.exp(log_high)


def p_greater(difference: float, variances: Sequence[Variance]) -> float:
    """Welch's one-sided test of whether the difference is above zero."""
    variance, df = pool(variances)
    if variance <= RESOLUTION**2:
        return float(difference <= RESOLUTION)
    return float(stdtr(df, -difference / math.sqrt(variance)))


def ratio_interval(
    numerator: float, denominator: float, covariances: Sequence[Covariance], alpha: float
) -> tuple[float, float] | None:
    """Fieller's interval: all r for which a t-test does not reject numerator - r denominator = 0.

    It is None if it has no ends, which is when the denominator is not clearly different from zero.
    """
    contrast = np.array([1.0, -numerator / denominator])
    variances = [(max(0.0, float(contrast @ matrix @ contrast)), df) for matrix, df in covariances]
    critical = _squared_critical_values(variances, alpha)
    spread = sum(value * matrix for value, (matrix, _) in zip(critical, covariances))
    # The ends are the roots of a r^2 - 2 b r + c.
    (c, b), (_, a) = np.outer([numerator, denominator], [numerator, denominator]) - spread
    if a <= 0:
        return None
    reach = math.sqrt(max(0.0, b * b - a * c))
    return float((b - reach) / a), float((b + reach) / a)


def mean_interval(table: Array, alpha: float) -> tuple[float, float] | None:
    """Of the mean of reference x model. A side with one matrix is taken to vary as the other does."""
    sides = [means for means in (table.mean(axis=1), table.mean(axis=0)) if len(means) > 1]
    if not sides:
        return None
    variances = [variance_of_mean(means) for means in sides]
    if len(sides) == 1:
        variance, df = variances[0]
        variances = [(variance * (1 + table.size), df)]
    reach = half_width(variances, alpha)
    return float(table.mean() - reach), float(table.mean() + reach)
