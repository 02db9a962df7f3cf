"""Effect size, and resampling of whole matrices.

Pairwise scores share matrices and are not independent, so no test here treats them as a sample.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, islice
from typing import Any

import numpy as np

from .._utils.errors import InputError
from .._utils.matrix import Array

#: Scores closer than this may differ by rounding alone.
RESOLUTION = 1e-9
_BATCH = 1000


def effect_size(x: Any, y: Any) -> float:
    """The paper's theta, with its sign: the difference of the means over the quadratic mean of the spreads.

    Variances are population variances. Where neither side varies, it is 0 for equal means and otherwise
    infinite.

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
    difference, spread = float(x.mean() - y.mean()), math.sqrt((x.var() + y.var()) / 2)
    if spread > resolution:
        return difference / spread
    return math.copysign(math.inf, difference) if abs(difference) > resolution else 0.0


@dataclass(frozen=True)
class Permutation:
    """A permutation test's p-value, and the smallest that these group sizes could have given."""

    p: float
    smallest: float


def _regroupings(size: int, total: int, resamples: int, rng: np.random.Generator) -> Iterator[Array]:
    """Batches of 0/1 rows that mark a group: all but the observed one if they are few, else random ones."""
    if math.comb(total, size) <= resamples + 1:
        others = islice(combinations(range(total), size), 1, None)
        while batch := list(islice(others, _BATCH)):
            marks = np.zeros((len(batch), total))
            np.put_along_axis(marks, np.array(batch), 1.0, axis=1)
            yield marks
    else:
        for start in range(0, resamples, _BATCH):
            marks = np.zeros((min(_BATCH, resamples - start), total))
            marks[:, :size] = 1.0
            yield rng.permuted(marks, axis=1, out=marks)


def _upper_tail(observed: float, resampled: Array, floor: float) -> Permutation:
    reached = int((resampled >= observed - RESOLUTION).sum())
    return Permutation((reached + 1) / (len(resampled) + 1), max(floor, 1 / (len(resampled) + 1)))


def greater_mean_test(x: Array, y: Array, resamples: int, rng: np.random.Generator) -> Permutation:
    """Whether `x` has the greater mean, one-sided."""
    pooled = np.concatenate([x, y])
    sums = np.concatenate([marks @ pooled for marks in _regroupings(len(x), len(pooled), resamples, rng)])
    return _upper_tail(x.mean(), sums / len(x), 0.0)


def two_sample_test(
    within_a: Array, within_b: Array, cross: Array, resamples: int, rng: np.random.Generator
) -> Permutation:
    """Whether two sets of matrices differ, by self(a) + self(b) - 2 cross without self-pairs."""
    a, b = cross.shape
    scores = np.block([[within_a, cross], [cross.T, within_b]])
    np.fill_diagonal(scores, 0.0)
    row_sums = scores.sum(axis=1)

    def statistic(marks: Array) -> Array:
        inside = np.einsum("ij,ij->i", marks @ scores, marks)
        between = marks @ row_sums - inside
        outside = row_sums.sum() - inside - 2 * between
        return inside / (a * (a - 1)) + outside / (b * (b - 1)) - 2 * between / (a * b)

    observed = statistic((np.arange(a + b) < a)[None].astype(float))[0]
    resampled = np.concatenate([statistic(marks) for marks in _regroupings(a, a + b, resamples, rng)])
    # Swapping two groups of equal size leaves the statistic as it is.
    return _upper_tail(observed, resampled, (1 + (a == b)) / math.comb(a + b, a))


def bootstrap_interval(
    cross: Array, alpha: float, resamples: int, rng: np.random.Generator
) -> tuple[float, float]:
    """The percentile interval of the mean, resampling rows and columns."""
    means = []
    for start in range(0, resamples, _BATCH):
        count = min(_BATCH, resamples - start)
        rows, columns = (_resampled_shares(size, count, rng) for size in cross.shape)
        means.append(np.einsum("ij,ij->i", rows @ cross, columns))
    low, high = np.quantile(np.concatenate(means), [alpha / 2, 1 - alpha / 2])
    return float(low), float(high)


def _resampled_shares(size: int, count: int, rng: np.random.Generator) -> Array:
    drawn = rng.integers(size, size=(count, size)) + size * np.arange(count)[:, None]
    return np.bincount(drawn.ravel(), minlength=count * size).reshape(count, size) / size


def holm(p_values: Sequence[float | None]) -> list[float | None]:
    """Holm's correction over the p-values that exist."""
    ranked = sorted((p, i) for i, p in enumerate(p_values) if p is not None)
    corrected: list[float | None] = [None] * len(p_values)
    highest = 0.0
    for position, (p, i) in enumerate(ranked):
        corrected[i] = highest = min(1.0, max(highest, (len(ranked) - position) * p))
    return corrected


def distinct_pairs(scores: Array) -> Array:
    """The scores of different matrices, once for each pair."""
    return scores[np.triu_indices(len(scores), 1)]
