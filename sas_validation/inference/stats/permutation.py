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
    return (_kept if total * resamples <= _MOST_KEPT else _batches)(size, total, resamples, seed, purpose)


@lru_cache(maxsize=6)
def _kept(size: int, total: int, resamples: int, seed: int, purpose: str) -> tuple[Array, ...]:
    return (np.concatenate(list(_batches(size, total, resamples, seed, purpose))),)


@lru_cache(maxsize=6)
def _members(size: int, total: int, resamples: int, seed: int, purpose: str, mark: int = 1) -> Array:
    """The places of the marks, or of the others, as (members, permutations)."""
    marks = np.concatenate(list(_batches(size, total, resamples, seed, purpose)))
    return np.nonzero(marks == mark)[1].reshape(len(marks), -1).T.copy()


def _batches(size: int, total: int, resamples: int, seed: int, purpose: str) -> Iterator[Array]:
    if math.comb(total, size) <= resamples + 1:
        groups = combinations(range(total), size)
        while batch := list(islice(groups, _BATCH)):
            marks = np.zeros((len(batch), total))
            np.put_along_axis(marks, np.array(batch), 1.0, axis=1)
            yield marks
    else:
        rng, observed = stream(seed, purpose), (np.arange(total) < size).astype(float)
        yield observed[None]
        for start in range(0, resamples, _BATCH):
            marks = np.tile(observed, (min(_BATCH, resamples - start), 1))
            yield rng.permuted(marks, axis=1, out=marks)


def smallest_p(a: int, b: int, resamples: int, symmetric: bool = False) -> float:
    """The least that such groups can give. A `symmetric` statistic ignores a swap of equal groups."""
    return max((1 + (symmetric and a == b)) / math.comb(a + b, a), 1 / (resamples + 1))


def _upper_tail(statistics: Array) -> float:
    return float((statistics >= statistics[0] - RESOLUTION).mean())


def greater_mean_test(x: Array, y: Array, resamples: int, seed: int) -> float:
    """Whether `x` has the greater mean, one-sided."""
    pooled = np.concatenate([x, y]) / len(x)
    key = len(x), len(pooled), resamples, seed, "p_null"
    if len(pooled) * resamples <= _MOST_KEPT:
        return _upper_tail(pooled.take(_members(*key)).sum(axis=0))
    return _upper_tail(np.concatenate([marks @ pooled for marks in _batches(*key)]))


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
    return (statistics - statistics.mean(axis=-1, keepdims=True)) / np.where(
        spread > RESOLUTION, spread, np.inf
    )


def two_sample_test(within_a: Array, within_b: Array, cross: Array, resamples: int, seed: int) -> float:
    """Whether two sets differ in where they lie or in how much they vary, after Song and Chen.

    With d1 = self(a) - cross and d2 = self(b) - cross, the statistic is the larger magnitude of d1 + d2 and
    d1 - d2, each standardised over the permutations.
    """
    a, b = cross.shape
    scores = np.block([[within_a, cross], [cross.T, within_b]])
    np.fill_diagonal(scores, 0.0)
    row_sums = scores.sum(axis=1)

    if min(a, b) <= 6 and (a + b) * resamples <= _MOST_KEPT:  # a small group's pairs are quickly listed
        members = _members(a, a + b, resamples, seed, "p_differs", int(a <= b))
        inside = 2 * sum(scores.take(x * (a + b) + y) for x, y in combinations(members, 2))
        touching, (a, b) = row_sums.take(members).sum(axis=0), sorted((a, b))
    else:
        batches = permutations(a, a + b, resamples, seed, "p_differs")
        inside, touching = np.hstack([[np.einsum("ij,ij->i", x @ scores, x), x @ row_sums] for x in batches])
    between = touching - inside
    first, second = inside / (a * (a - 1)), (row_sums.sum() - inside - 2 * between) / (b * (b - 1))
    both = np.array([first + second - 2 * between / (a * b), first - second])
    return _upper_tail(np.abs(standardised(both)).max(axis=0))
