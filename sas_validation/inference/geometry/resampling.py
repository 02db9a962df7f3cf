"""The two tests of a geometry that draw at random: against relabelled models, and for a difference."""

from __future__ import annotations

import math
from itertools import permutations, product

import numpy as np

from ..._utils.matrix import Array
from .match import Tables
from .population import measure_power

#: With fewer conditions, too many relabellings are nearly the model itself.
FEWEST_RELABELLED = 4
#: Relabelling takes the neurons of most power. A neuron's power does not depend on the labels.
_MOST_RELABELLED = 400
_SIGNS_AT_A_TIME = 500
#: Statistics that agree to this share are tied.
_TIE = 1e-9


def count_draws(alpha: float) -> int:
    """Enough for p-values down to a fifth of alpha, and 99 at least."""
    return max(99, math.ceil(5 / alpha) - 1)


def rank_among_relabellings(
    reference: Array, model: Array, rolls_time: bool, alpha: float, rng: np.random.Generator
) -> float:
    """The p-value of the model among copies whose neurons all have one other order of conditions and time.

    The sides are fold x neuron x condition x bin. The statistic is the sum of the squared dot products of
    their trial means. Where there are few relabellings, all are tried.
    """
    data, means = _average_strongest(reference), _average_strongest(model)
    _, n_conditions, n_bins = means.shape
    n_shifts = 1
    if rolls_time:
        n_shifts = n_bins
    n_draws = count_draws(alpha)
    relabellings: list[tuple[Array | tuple[int, ...], int]]
    if math.factorial(n_conditions) * n_shifts <= 2 * n_draws:
        relabellings = list(product(permutations(range(n_conditions)), range(n_shifts)))
    else:
        relabellings = [(np.arange(n_conditions), 0)]
        relabellings += [(rng.permutation(n_conditions), int(rng.integers(n_shifts))) for _ in range(n_draws)]
    likeness = []
    for order, shift in relabellings:
        relabelled = np.roll(means[:, order], shift, axis=2)
        likeness.append(np.square(data.reshape(len(data), -1) @ relabelled.reshape(len(means), -1).T).sum())
    as_it_is = likeness[0]
    return float(np.mean(np.array(likeness) >= as_it_is * (1 - _TIE)))


def _average_strongest(responses: Array) -> Array:
    strongest = np.argsort(measure_power(responses))[-_MOST_RELABELLED:]
    return responses[:, strongest].mean(axis=0)


def flip_signs(tables: Tables, n_resamples: int, rng: np.random.Generator) -> float:
    """The p-value of c + s - 2 x being above 0, by a wild bootstrap over the units of both sides.

    Permuting the units would not do: those of a model with less noise are not exchangeable with the data's.
    """
    terms = _weigh_terms(tables)
    observed = terms.sum() - _TIE * np.abs(terms).sum()
    as_large = 0
    for done in range(0, n_resamples, _SIGNS_AT_A_TIME):
        signs = rng.choice([-1.0, 1.0], (min(_SIGNS_AT_A_TIME, n_resamples - done), len(terms)))
        flipped = np.einsum("ru,ru->r", signs @ terms, signs)
        as_large += int((flipped >= observed).sum())
    return (1 + as_large) / (1 + n_resamples)


def _weigh_terms(tables: Tables) -> Array:
    """Unit x unit, the reference's first: the centred terms whose sum is c + s - 2 x."""
    terms = np.block([[tables.within_reference, tables.across], [tables.across.T, tables.within_model]])
    power = np.concatenate([tables.reference_power, tables.model_power])
    by_row = terms.sum(axis=1) / power.sum()
    overall = by_row.sum() / power.sum()
    terms -= np.outer(power, by_row)
    terms -= np.outer(by_row - overall * power, power)
    np.fill_diagonal(terms, 0.0)

    n_reference = len(tables.reference_power)
    reference, model = slice(None, n_reference), slice(n_reference, None)
    for side in (reference, model):
        terms[side, side] /= power[side].sum() ** 2 - np.square(power[side]).sum()
    pairs_across = power[reference].sum() * power[model].sum()
    terms[reference, model] /= -pairs_across
    terms[model, reference] /= -pairs_across
    return terms
