"""How alike two neurons respond, free of trial noise, and how alike they would under each null.

Every function takes two sets of responses as fold x neuron x condition x bin, and returns a table of the
first's neurons x the second's. The formulas are those of "Method" in docs/geometry.md.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from ..._utils.matrix import Array

Folds = tuple[int, int]
#: The three ways to split four folds into two pairs. Each stands for 8 of their 24 orders.
_SPLITS: tuple[tuple[Folds, Folds], ...] = (((0, 1), (2, 3)), ((0, 2), (1, 3)), ((0, 3), (1, 2)))
#: How many products of two bins are held at a time for one neuron.
_PRODUCTS_AT_A_TIME = 2500


def measure_overlap(first: Array, second: Array) -> Array:
    """The mean of (x_a . y_b)(x_c . y_d) over the 24 orders a, b, c, d of the folds.

    No fold occurs twice in a term, so its expectation is the squared dot product of the true responses.
    """
    x = first.reshape(*first.shape[:2], -1)
    y = second.reshape(*second.shape[:2], -1)

    def multiply_both_ways(a: int, b: int) -> Array:
        products = x[a] @ y[b].T
        if first is second:
            return products + products.T
        return products + x[b] @ y[a].T

    total = np.zeros((x.shape[1], y.shape[1]))
    for pair, other_pair in _SPLITS:
        total += multiply_both_ways(*pair) * multiply_both_ways(*other_pair)
    return total / 12


def expect_under_shuffle(first: Array, second: Array) -> Array:
    """The mean overlap when one neuron's conditions are permuted and its time is rolled.

    What that leaves of a neuron is the spectrum of its mean over the conditions, and that of the rest.
    """
    x = np.fft.fft(first, norm="ortho")
    y = x
    if second is not first:
        y = np.fft.fft(second, norm="ortho")
    return _multiply_over_orders(x, y, _cross_spectra)


def _cross_spectra(spectra: Array, folds: Folds) -> Array:
    """Neuron x twice the frequencies."""
    a, b = spectra[folds[0]], spectra[folds[1]]
    n_conditions = a.shape[1]
    of_mean = n_conditions * (a.mean(axis=1) * b.mean(axis=1).conj()).real
    of_rest = np.einsum("ncf,ncf->nf", a, b.conj()).real - of_mean
    return np.hstack([of_mean, of_rest / np.sqrt(max(n_conditions - 1, 1))])


def expect_under_condition_shuffle(first: Array, second: Array) -> Array:
    """The mean overlap when one neuron's conditions are permuted, and its time stays.

    The means over the conditions keep their overlap. Of the rest, each condition meets each alike.
    There must be two conditions at least.
    """
    _, _, n_conditions, n_bins = first.shape
    first_mean = first.mean(axis=2, keepdims=True)
    second_mean = second.mean(axis=2, keepdims=True)
    first_rest = second_rest = first - first_mean
    if second is not first:
        second_rest = second - second_mean
    if n_bins > 2 * n_conditions**2:  # both give the same, and this is then less work
        of_rest = _sum_over_pairs_of_conditions(first_rest, second_rest)
    else:
        of_rest = _sum_over_pairs_of_bins(first_rest, second_rest)
    return n_conditions**2 * measure_overlap(first_mean, second_mean) + of_rest / (n_conditions - 1)


def _sum_over_pairs_of_conditions(first: Array, second: Array) -> Array:
    """The overlaps of each condition of one neuron with each of the other, summed."""
    total = np.zeros((first.shape[1], second.shape[1]))
    for i, j in np.ndindex(first.shape[2], second.shape[2]):
        total += measure_overlap(first[:, :, i], second[:, :, j])
    return total


def _sum_over_pairs_of_bins(first: Array, second: Array) -> Array:
    """The same sum, from each neuron's symmetrised bins x bins products."""
    n_bins = first.shape[3]
    step = max(1, _PRODUCTS_AT_A_TIME // n_bins)
    total = np.zeros((first.shape[1], second.shape[1]))
    for start in range(0, n_bins, step):
        total += _multiply_over_orders(first, second, partial(_multiply_bins, slice(start, start + step)))
    return total


def _multiply_bins(bins: slice, responses: Array, folds: Folds) -> Array:
    """Neuron x pair of bins, summed over the conditions. The pairs are `bins` with all from there on.

    The products are symmetric, so one triangle serves, with what is off the diagonal counted twice.
    """
    a, b = responses[folds[0]], responses[folds[1]]
    later = slice(bins.start, None)
    products = a[:, :, bins].swapaxes(1, 2) @ b[:, :, later]
    products += b[:, :, bins].swapaxes(1, 2) @ a[:, :, later]
    rows, columns = np.triu_indices(products.shape[1], m=products.shape[2])
    weights = np.where(rows == columns, 1.0, np.sqrt(2))
    return products[:, rows, columns] * (weights / 2)


def _multiply_over_orders(first: Array, second: Array, describe: Callable[[Array, Folds], Array]) -> Array:
    """The mean of f_i(a, b) . f_j(c, d) over the 24 orders, where f is `describe`, and f(a, b) = f(b, a)."""
    total = np.zeros((first.shape[1], second.shape[1]))
    for pair, other_pair in _SPLITS:
        products = describe(first, pair) @ describe(second, other_pair).T
        total += products
        if first is second:
            total += products.T
        else:
            total += describe(first, other_pair) @ describe(second, pair).T
    return total / 6


#: What earns no credit, by the names that ``null=`` and the baseline have.
EXPECTED_UNDER = {"shuffle": expect_under_shuffle, "condition_shuffle": expect_under_condition_shuffle}
