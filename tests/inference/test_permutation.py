"""The permutation tests, against SciPy and against every case listed by hand."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from sas_validation.inference.stats import permutation
from sas_validation.inference.stats.permutation import (
    first_of_each_row_test,
    greater_mean_test,
    permutations,
    smallest_p,
    standardised,
    two_sample_test,
)


@pytest.fixture(params=["kept", "streamed"])
def either_way(request, monkeypatch):
    if request.param == "streamed":
        monkeypatch.setattr(permutation, "_MOST_KEPT", 0)


def test_p_null_against_scipy(rng, either_way):
    x, y = rng.normal(0.5, size=5), rng.normal(size=7)
    expected = stats.permutation_test((x, y), lambda a, b: a.mean() - b.mean(), alternative="greater").pvalue
    assert greater_mean_test(x, y, 9999, 0) == pytest.approx(expected)
    assert greater_mean_test(x, y, 700, 0) == pytest.approx(expected, abs=0.05)


def test_ties_and_rounding_count_against_the_model():
    assert greater_mean_test(np.array([0.1 + 0.2]), np.array([0.3, 0.3, 0.0]), 99, 0) == 3 / 4


@pytest.mark.parametrize(("a", "b"), [(4, 5), (5, 3), (4, 4), (2, 12), (9, 2), (3, 8)])
def test_p_differs_from_its_definition(a, b, rng, either_way):
    scores = np.corrcoef(rng.normal(size=(a + b, 6)) + np.arange(6) * (np.arange(a + b)[:, None] < a) / 3)
    statistics = []
    for first in map(list, combinations(range(a + b), a)):
        second = [i for i in range(a + b) if i not in first]
        cross = scores[np.ix_(first, second)].mean()
        d1, d2 = (np.mean([scores[pair] for pair in combinations(x, 2)]) - cross for x in (first, second))
        statistics.append((d1 + d2, d1 - d2))
    size = np.abs(stats.zscore(statistics)).max(axis=1)
    found = two_sample_test(scores[:a, :a], scores[a:, a:], scores[:a, a:], 9999, 0)
    assert found == pytest.approx(np.mean(size >= size[0] - 1e-12))


@pytest.mark.parametrize(("resamples", "count"), [(9999, 3003), (3002, 3003), (3001, 3002), (1200, 1201)])
def test_all_groups_are_listed_if_the_resamples_allow(resamples, count, either_way):
    """There are 3003 groups of 6 among 14."""
    marks = np.concatenate(list(permutations(6, 14, resamples, 0, "p_null")))
    assert marks.shape == (count, 14) and (marks.sum(axis=1) == 6).all()
    assert marks[0].tolist() == [1] * 6 + [0] * 8
    assert (len(np.unique(marks, axis=0)) == 3003) == (count == 3003)
    assert marks.mean(axis=0) == pytest.approx(6 / 14, abs=0.05)


def test_the_smallest_p_is_what_the_clearest_case_gets():
    for a, b, resamples in ((3, 3, 999), (3, 4, 999), (12, 12, 99)):
        sides = np.arange(a + b) < a
        scores = 1.0 * (sides[:, None] == sides)
        one_sided = greater_mean_test(np.ones(a), np.zeros(b), resamples, 0)
        two_sided = two_sample_test(scores[:a, :a], scores[a:, a:], scores[:a, a:], resamples, 0)
        assert smallest_p(a, b, resamples) == pytest.approx(one_sided)
        assert smallest_p(a, b, resamples, symmetric=True) == pytest.approx(two_sided)


def test_the_first_of_each_row_is_ranked_among_all_choices():
    table = np.array([[2.0, 0, 5], [4, 2, 0]])  # of the 9 sums, 2 + 4, 5 + 4 and 5 + 2 reach 6
    for seed in range(5):
        assert first_of_each_row_test(table, 8, seed) == pytest.approx(3 / 9)
    assert first_of_each_row_test(table, 7, 0) * 8 in range(1, 9)


def test_with_many_rows_it_is_the_sign_test():
    table = np.array([[1.0, 0]] * 13 + [[0, 1.0]] * 7)
    assert first_of_each_row_test(table, 9999, 0) == pytest.approx(stats.binom.sf(12, 20, 0.5), abs=0.015)
    assert first_of_each_row_test(np.array([[1.0, 0]] * 20), 99, 0) == 1 / 100


def test_standardising_leaves_nothing_of_rounding(rng):
    x = rng.normal(size=(2, 3, 5))
    assert standardised(x) == pytest.approx(stats.zscore(x, axis=2))
    assert not standardised(np.array([0.3, 0.1 + 0.2])).any()
