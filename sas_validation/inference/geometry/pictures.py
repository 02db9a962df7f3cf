"""What a result keeps of the two sides of a geometry: their sizes, and enough to draw them."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..._utils.matrix import Array
from ..outcomes.plot_data import block_means, shorten
from .population import Population, measure_power
from .side import Side

_MOST_CONDITIONS, _MOST_BINS, _COMPONENTS = 48, 60, 3


@dataclass(frozen=True, eq=False, repr=False)
class Geometry:
    """The two sides of a geometry. Each pair, and each array's first axis, is (reference, prediction).

    Attributes
    ----------
    n_neurons, n_units
        How many neurons were judged, and in how many units: sessions, or else the neurons themselves.
    n_conditions, n_bins
        How many were judged.
    conditions
        The names of those that are drawn: all, or 48 evenly spaced ones.
    similarity
        Side x condition x condition: the dot products of the conditions' responses, free of trial noise and
        of their common time course, as shares of the side's whole power in a condition.
    trajectories
        Side x condition x bin x component: the three leading principal components. The prediction's are
        rotated, among themselves, to face the reference's.
    """

    n_neurons: tuple[int, int]
    n_units: tuple[int, int]
    n_conditions: int
    n_bins: int
    conditions: tuple[str, ...]
    similarity: Array
    trajectories: Array


def make_pictures(side: Side, reference: Population, model: Population) -> Geometry:
    """`side` is the reference as it was read."""
    n_conditions = len(side.conditions)
    drawn = np.linspace(0, n_conditions - 1, min(n_conditions, _MOST_CONDITIONS)).round().astype(int)
    of_reference, of_model = _find_components(reference), _find_components(model)
    left, _, right = np.linalg.svd(of_model.T @ of_reference)
    trajectories = np.array([of_reference, of_model @ left @ right])
    trajectories = trajectories.reshape(2, n_conditions, side.bins.count, -1)[:, drawn]
    thinned = [[block_means(path, 0, _MOST_BINS) for path in paths] for paths in trajectories]
    return Geometry(
        n_neurons=(reference.n_neurons, model.n_neurons),
        n_units=(reference.n_units, model.n_units),
        n_conditions=n_conditions,
        n_bins=side.bins.count,
        conditions=tuple(side.conditions[i] for i in drawn),
        similarity=shorten(np.array([_relate_conditions(x.responses, drawn) for x in (reference, model)])),
        trajectories=shorten(np.array(thinned)),
    )


def _relate_conditions(responses: Array, drawn: Array) -> Array:
    n_conditions = responses.shape[2]
    power = measure_power(responses).sum() / n_conditions
    if power <= 0:
        return np.zeros((len(drawn), len(drawn)))
    tuning = responses[:, :, drawn] - responses.mean(axis=2, keepdims=True)
    products = np.mean([np.tensordot(a, b, ([0, 2], [0, 2])) for a, b in combinations(tuning, 2)], axis=0)
    return (products + products.T) / (2 * power)


def _find_components(population: Population) -> Array:
    """(Conditions x bins) x component, from the trial means. All components together have unit variance."""
    means = population.responses.mean(axis=0).reshape(population.n_neurons, -1)
    components = np.zeros((means.shape[1], _COMPONENTS))
    if not means.any():
        return components
    if means.shape[0] < means.shape[1]:
        _, weights = np.linalg.eigh(means @ means.T)
        leading = means.T @ weights[:, ::-1][:, :_COMPONENTS]
    else:
        variances, courses = np.linalg.eigh(means.T @ means)
        leading = (courses * np.sqrt(np.abs(variances)))[:, ::-1][:, :_COMPONENTS]
    largest = np.abs(leading).argmax(axis=0)
    components[:, : leading.shape[1]] = leading * np.sign(leading[largest, np.arange(leading.shape[1])])
    return components / np.sqrt(np.square(means).sum() / len(components))
