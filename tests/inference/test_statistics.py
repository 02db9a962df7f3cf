from itertools import combinations

import numpy as np
import pytest
from scipy import stats

import sas_validation as sv
from sas_validation.inference.stats.effects import holm
from sas_validation.inference.stats.intervals import (
    half_width,
    mean_interval,
    p_two_sided,
    ratio_interval,
    variance_of_mean,
)
from sas_validation.inference.stats.permutation import greater_mean_test, two_sample_test


def test_effect_size_is_signed_with_population_variances():
    assert sv.effect_size([1, 3], [5, 11]) == pytest.approx(-6 / np.sqrt((1 + 9) / 2))
    with pytest.raises(sv.InputError, match="y must hold"):
        sv.effect_size([1], [])


def test_p_null_against_scipy(rng):
    x, y = rng.normal(0.5, size=5), rng.normal(size=7)
    expected = stats.permutation_test((x, y), lambda a, b: a.mean() - b.mean(), alternative="greater").pvalue
    assert greater_mean_test(x, y, 9999, 0) == pytest.approx(expected)


def test_p_differs_from_its_definition(rng):
    scores = sv.sas_matrix(rng.normal(size=(9, 3, 4)))
    statistics = []
    for a in map(list, combinations(range(9), 4)):
        b = [i for i in range(9) if i not in a]
        cross = scores[np.ix_(a, b)].mean()
        d1, d2 = (np.mean([scores[pair] for pair in combinations(x, 2)]) - cross for x in (a, b))
        statistics.append((d1 + d2, d1 - d2))
    size = np.abs(stats.zscore(statistics)).max(axis=1)
    found = two_sample_test(scores[:4, :4], scores[4:, 4:], scores[:4, 4:], 9999, 0)
    assert found == pytest.approx(np.mean(size >= size[0]))


def test_interval_and_p_value_are_welchs(rng):
    x, y = rng.normal(1, 2, size=9), rng.normal(size=6)
    welch = stats.ttest_ind(x, -y, equal_var=False)
    assert mean_interval(x[:, None] + y, 0.05) == pytest.approx(welch.confidence_interval(0.95))
    parts = [variance_of_mean(x), variance_of_mean(y)]
    assert p_two_sided(x.mean() + y.mean(), parts) == pytest.approx(welch.pvalue)


def test_a_variance_from_two_values_keeps_its_own_critical_value():
    assert half_width([(4.0, 1), (1.0, 30)], 0.05) == pytest.approx(
        np.hypot(2 * stats.t.ppf(0.975, 1), stats.t.ppf(0.975, 30))
    )
    assert p_two_sided(2 * stats.t.ppf(0.99, 2), [(4.0, 2)]) == pytest.approx(0.02, rel=1e-4)


def test_the_ends_of_a_ratios_interval_are_where_a_t_test_just_rejects(rng):
    top, bottom = rng.normal(2, 0.5, size=8), rng.normal(4, 1, size=8)
    for end in ratio_interval(top.mean(), bottom.mean(), [(np.cov(top, bottom) / 8, 7)], 0.05):
        assert stats.ttest_1samp(top - end * bottom, 0).pvalue == pytest.approx(0.05)
    assert ratio_interval(1.0, 0.1, [(np.eye(2), 7)], 0.05) is None


def test_holm():
    assert holm([0.04, None, 0.01, 0.03]) == pytest.approx([0.06, None, 0.03, 0.06])
