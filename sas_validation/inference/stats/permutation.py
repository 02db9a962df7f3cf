"""Permutation tests over whole matrices, or whole subjects.

Pairwise scores share matrices and are not independent, so no test treats them as a sample.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import combinations, islice, product

import numpy as np

from ..._utils.matrix import Array
from ..._utils.random import stream
from .effects import RESOLUTION

_BATCH, _MOST_KEPT = 1000, 2**21


def permutations(size: int, total: int, resamples: int, seed: int, purpose: str) -> Iterable[Array]:
    """Batches of 0/1 rows that mark a group: the observed one, then all others, or many at random.

    Small sets are kept, since every model of a suite needs the same.
    """
    if total * resamples <= _MOST_KEPT:
        return [_all_marks(size, total, resamples, seed, purpose)]
    return _draw_marks(size, total, resamples, seed, purpose)


@lru_cache(maxsize=6)
def _all_marks(size: int, total: int, resamples: int, seed: int, purpose: str) -> Array:
    return np.concatenate(list(_draw_marks(size, total, resamples, seed, purpose)))


@lru_cache(maxsize=6)
def _members(size: int, total: int, resamples: int, seed: int, purpose: str, mark: int = 1) -> Array:
    """The places of the marks, or with ``mark=0`` of the others, as (members, permutations)."""
    places = []
    for marks in _draw_marks(size, total, resamples, seed, purpose):
        places.append(np.flatnonzero(marks == mark).reshape(len(marks), -1) % total)
    return np.concatenate(places).T.copy()


def _draw_marks(size: int, total: int, resamples: int, seed: int, purpose: str) -> Iterator[Array]:
    if math.comb(total, size) <= resamples + 1:
        groups = combinations(range(total), size)
        while batch := list(islice(groups, _BATCH)):
            marks = np.zeros((len(batch), total))
            np.put_along_axis(marks, np.array(batch), 1.0, axis=1)
            yield marks
        return
    rng = stream(seed, purpose)
    observed = (np.arange(total) < size).astype(float)
    yield observed[None]
    for start in range(0, resamples, _BATCH):
        marks = np.tile(observed, (min(_BATCH, resamples - start), 1))
        yield rng.permuted(marks, axis=1, out=marks)


def smallest_p(a: int, b: int, resamples: int, symmetric: bool = False) -> float:
    """The least that such groups can give. A `symmetric` statistic ignores a swap of equal groups."""
    n_most_extreme = 1
    if symmetric and a == b:
        n_most_extreme = 2
    return max(n_most_extreme / math.comb(a + b, a), 1 / (resamples + 1))


def _upper_tail(statistics: Array) -> float:
    return float((statistics >= statistics[0] - RESOLUTION).mean())


def greater_mean_test(x: Array, y: Array, resamples: int, seed: int) -> float:
    """Whether `x` has the greater mean, one-sided."""
    pooled = np.concatenate([x, y]) / len(x)
    key = len(x), len(pooled), resamples, seed, "p_null"
    if len(pooled) * resamples <= _MOST_KEPT:
        return _upper_tail(pooled.take(_members(*key)).sum(axis=0))
    return _upper_tail(np.concatenate([marks @ pooled for marks in _draw_marks(*key)]))


def first_of_each_row_test(table: Array, resamples: int, seed: int) -> float:
    """Whether the first column has a greater sum than any other choice of one value from each row."""
    n_rows, n_columns = table.shape
    if n_columns**n_rows <= resamples + 1:
        choices = np.array(list(product(range(n_columns), repeat=n_rows)))
    else:
        choices = stream(seed, "p_own").integers(n_columns, size=(resamples + 1, n_rows))
        choices[0] = 0
    return _upper_tail(table[np.arange(n_rows), choices].mean(axis=1))


def standardised(statistics: Array) -> Array:
    """Along the last axis. What varies by rounding alone becomes 0."""
    spread = statistics.std(axis=-1, keepdims=True)
    deviations = statistics - statistics.mean(axis=-1, keepdims=True)
    return deviations / np.where(spread > RESOLUTION, spread, np.inf)


def two_sample_test(within_a: Array, within_b: Array, cross: Array, resamples: int, seed: int) -> float:
    """Whether two sets differ in where they lie or in how much they vary, after Song and Chen.

    With d1 = self(a) - cross and d2 = self(b) - cross, the statistic is the larger magnitude of d1 + d2 and
    d1 - d2, each standardised over the permutations. `cross` is a x b.
    """
    a, b = cross.shape
    scores = np.block([[within_a, cross], [cross.T, within_b]])
    np.fill_diagonal(scores, 0.0)
    in_smaller, touching_smaller = _sums_of_smaller_group(scores, a, resamples, seed)
    between = touching_smaller - in_smaller
    in_larger = scores.sum() - in_smaller - 2 * between

    n_smaller, n_larger = sorted((a, b))
    mean_smaller = in_smaller / (n_smaller * (n_smaller - 1))
    mean_larger = in_larger / (n_larger * (n_larger - 1))
    location = mean_smaller + mean_larger - 2 * between / (a * b)
    spread = mean_smaller - mean_larger
    return _upper_tail(np.abs(standardised(np.array([location, spread]))).max(axis=0))


def _sums_of_smaller_group(scores: Array, n_first: int, resamples: int, seed: int) -> tuple[Array, Array]:
    """For each permutation, the sum of the scores inside the smaller group, and that of its whole rows."""
    total = len(scores)
    n_smaller = min(n_first, total - n_first)
    mark = int(n_first == n_smaller)
    row_sums = scores.sum(axis=1)
    # A small group's pairs are quickly listed. For a larger one, matrix products are faster.
    if n_smaller <= max(6, total / 10) and n_smaller * resamples <= _MOST_KEPT:
        members = _members(n_first, total, resamples, seed, "p_differs", mark)
        inside = np.zeros(members.shape[1])
        for i, j in combinations(members, 2):
            inside += 2 * scores.take(i * total + j)
        return inside, row_sums.take(members).sum(axis=0)
    inside_by_batch, touching_by_batch = [], []
    for marks in permutations(n_first, total, resamples, seed, "p_differs"):
        is_member = (marks == mark).astype(float)
        inside_by_batch.append(np.einsum("pi,pi->p", is_member @ scores, is_member))
        touching_by_batch.append(is_member @ row_sums)
    return np.concatenate(inside_by_batch), np.concatenate(touching_by_batch)
