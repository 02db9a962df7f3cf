"""Shuffling values among pairs of nodes that are about equally far apart. See docs/studies.md."""

from __future__ import annotations

import math

import numpy as np

from .._utils.matrix import Array

#: Distances that agree to so many digits of the largest are ties, as those on a grid are.
_DIGITS = 9
#: A trend is clear at so many standard errors.
_CLEAR = 3.0


def shuffle_by_distance(values: Array, distances: Array, rng: np.random.Generator) -> Array:
    """The values in another order, with the same dependence on distance. Both arrays are by pair of nodes.

    The pairs are sorted by distance and cut into runs of about sqrt(pairs), from a random offset, and the
    values are shuffled within each run. Equal distances share a run. Where values change steeply, a run would
    blur their trend, and a model of distance alone would beat its surrogates. So runs are also cut at each
    step of the values' isotonic regression on distance. A smooth function of distance stays as it is.
    """
    rounded = np.round(distances / distances.max(), _DIGITS)
    _, which, counts = np.unique(rounded, return_inverse=True, return_counts=True)
    # From here on, arrays are by distinct distance, from the shortest.
    distance_ranks = _rank_ties(counts)
    value_ranks = np.bincount(which, _rank(values)) / counts

    run_length = round(math.sqrt(len(values)))
    starts_run = _changes((distance_ranks + rng.integers(run_length)) // run_length)
    if _is_smooth(value_ranks):
        starts_step = _changes(value_ranks)
    else:
        starts_step = _find_steps(value_ranks, counts, _find_direction(distance_ranks, value_ranks))

    groups = np.cumsum(starts_run | starts_step)[which]
    shuffled = np.empty(len(values))
    shuffled[np.lexsort((rng.random(len(values)), groups))] = values[np.argsort(groups, kind="stable")]
    return shuffled


def _is_smooth(values: Array) -> bool:
    """Whether they turn between rising and falling less than half as often as noise, which does at 2 in 3."""
    directions = np.sign(np.diff(values))
    directions = directions[directions != 0]
    return bool(3 * np.count_nonzero(np.diff(directions)) < len(directions))


def _find_direction(distances: Array, values: Array) -> Array:
    """Whether values rise with distance: as they do overall, or in the narrowest window that clearly says."""
    places = np.arange(len(values))
    trend = _measure_trend(distances, values, np.zeros_like(places))
    window = len(values) // 2
    while window > _CLEAR**2 + 1:  # in a narrower one no trend is clear
        in_window = _measure_trend(distances, values, places // window)
        trend = np.where(np.abs(in_window) > _CLEAR, in_window, trend)
        window //= 2
    return trend > 0


def _measure_trend(distances: Array, values: Array, groups: Array) -> Array:
    """For each value the correlation in its group, in standard errors."""
    sizes = np.bincount(groups)
    x = distances - (np.bincount(groups, distances) / sizes)[groups]
    y = values - (np.bincount(groups, values) / sizes)[groups]
    spreads = np.sqrt(np.bincount(groups, x * x) * np.bincount(groups, y * y))
    correlations = np.divide(np.bincount(groups, x * y), spreads, out=np.zeros(len(sizes)), where=spreads > 0)
    return np.asarray((correlations * np.sqrt(sizes - 1))[groups])


def _find_steps(values: Array, weights: Array, rises: Array) -> Array:
    """True where a step of the isotonic regression starts, in each stretch that has one direction."""
    from scipy.optimize import isotonic_regression

    starts_step = np.zeros(len(values), dtype=bool)
    starts = np.flatnonzero(_changes(rises))
    for start, stop in zip(starts, [*starts[1:], len(values)]):
        fit = isotonic_regression(values[start:stop], weights=weights[start:stop], increasing=rises[start])
        starts_step[start + fit.blocks[:-1]] = True
    return starts_step


def _changes(labels: Array) -> Array:
    """True for the first, and for each that is not as the one before."""
    return np.append(True, labels[1:] != labels[:-1])


def _rank(values: Array) -> Array:
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray(_rank_ties(counts)[which])


def _rank_ties(counts: Array) -> Array:
    """The mean rank, from 0, of each group of ties."""
    return np.asarray(np.cumsum(counts) - (counts + 1) / 2)
