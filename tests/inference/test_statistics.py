import numpy as np
import pytest
from scipy import stats

import sas_validation as sv
from sas_validation.inference.stats.effects import distinct_pairs, holm, theta
from sas_validation.inference.stats.intervals import (
    covariance_of_means,
    half_width,
    mean_interval,
    p_greater,
    p_two_sided,
    pool,
    pseudo_values,
    ratio_interval,
    variance_of_mean,
)


def test_effect_size_is_signed_with_population_variances():
    assert sv.effect_size([1, 3], [5, 11]) == pytest.approx(-6 / np.sqrt((1 + 9) / 2))


@pytest.mark.parametrize("bad", [[], [1, np.nan], [1j], ["1"]])
def test_effect_size_refuses(bad):
    with pytest.raises(sv.InputError, match="y must hold"):
        sv.effect_size([1], bad)


@pytest.mark.parametrize("unit", [1e-300, 1e-12, 1.0, 3e307])
def test_effect_size_is_the_same_in_any_unit(unit):
    assert sv.effect_size(unit * np.array([3, 5]), unit * np.array([0, 2])) == pytest.approx(3)


def test_theta_of_scores_that_do_not_vary():
    assert (sv.effect_size([2, 2], [1]), sv.effect_size([0.1 + 0.2], [0.3])) == (np.inf, 0)
    low, high = np.full(2, 0.3), np.full(3, 0.4)
    assert (theta(high, low), theta(low, high), theta(low, low + 1e-12)) == (np.inf, -np.inf, 0)
    assert theta(np.array([0.4, 0.4 + 1e-12]), low) == np.inf


def test_distinct_pairs():
    assert distinct_pairs(np.arange(9).reshape(3, 3)).tolist() == [1, 2, 5]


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
    for end in ratio_interval(top.mean(), bottom.mean(), [covariance_of_means(top, bottom)], 0.05):
        assert stats.ttest_1samp(top - end * bottom, 0).pvalue == pytest.approx(0.05)
    assert ratio_interval(1.0, 0.1, [(np.eye(2), 7)], 0.05) is None
    on_the_edge = half_width([(1.0, 7)], 0.05)
    assert ratio_interval(0.0, on_the_edge, [(np.eye(2), 7)], 0.05) is None


def test_holm():
    assert holm([0.04, None, 0.01, 0.03]) == pytest.approx([0.06, None, 0.03, 0.06])
    assert holm([0.7, 0.8]) == [1, 1] and holm([0.01, 0.5]) == [0.02, 0.5]


def test_a_side_with_one_matrix_gives_a_prediction_interval(rng):
    x = rng.normal(size=6)
    expected = stats.t.interval(0.9, 5, x.mean(), x.std(ddof=1) * np.sqrt(1 + 1 / 6))
    assert mean_interval(x[:, None], 0.1) == pytest.approx(expected)
    assert mean_interval(x[None], 0.1) == pytest.approx(expected)
    assert mean_interval(x[:2, None], 0.1) is not None and mean_interval(x[:1, None], 0.1) is None


def test_the_pseudo_values_of_a_mean_are_the_values(rng):
    x = rng.normal(size=5)
    assert pseudo_values(x.mean(), np.array([np.delete(x, i).mean() for i in range(5)])) == pytest.approx(x)


def test_variances_with_three_degrees_of_freedom_are_pooled_and_those_with_two_are_not():
    pooled_df = (4 + 1) ** 2 / (4**2 / 3 + 1 / 30)
    assert pool([(4.0, 3), (1.0, 30)]) == pytest.approx((5, pooled_df))
    assert half_width([(4.0, 3), (1.0, 30)], 0.05) == pytest.approx(5**0.5 * stats.t.ppf(0.975, pooled_df))
    assert p_two_sided(-3.0, [(4.0, 3), (1.0, 30)]) == pytest.approx(
        2 * stats.t.sf(3 / 5**0.5, pooled_df), 1e-12
    )
    for alpha in (1e-9, 0.02, 0.9):
        reach = np.hypot(2 * stats.t.isf(alpha / 2, 2), stats.t.isf(alpha / 2, 30))
        assert p_two_sided(-reach, [(4.0, 2), (1.0, 30)]) == pytest.approx(alpha, rel=1e-4)


def test_the_one_sided_test_is_welchs(rng):
    x, y = rng.normal(1, 2, size=9) / 1e5, rng.normal(size=6) / 1e5
    expected = stats.ttest_ind(x, y, equal_var=False, alternative="greater").pvalue
    assert p_greater(x.mean() - y.mean(), [variance_of_mean(x), variance_of_mean(y)]) == pytest.approx(
        expected
    )


def test_without_variance_a_difference_is_certain_and_rounding_is_none():
    none = [(0.0, 5)]
    assert [p_greater(x, none) for x in (0.1, 1e-12, -0.1)] == [0, 1, 1]
    assert [p_two_sided(x, none) for x in (0.1, 1e-12, -0.1)] == [0, 1, 0]
    assert half_width(none, 0.05) == 0
    assert ratio_interval(1.0, 4.0, [(np.zeros((2, 2)), 5)], 0.05) == (0.25, 0.25)


def test_a_ratios_interval_pools_its_degrees_of_freedom_at_the_estimate():
    """The first source moves the numerator and the denominator alike, and the second only the latter."""
    sources = [(np.full((2, 2), 1e-4), 4), (np.diag([0.0, 1e-4]), 9)]
    df = (0.25 + 0.25) ** 2 / (0.25**2 / 4 + 0.25**2 / 9)  # at 0.5, the sources add (1 - 0.5)^2 and 0.5^2
    low, high = ratio_interval(0.1, 0.2, sources, 0.05)
    found = [(0.1 - end * 0.2) / np.sqrt(1e-4 * ((1 - end) ** 2 + end**2)) for end in (high, low)]
    assert found == pytest.approx(stats.t.interval(0.95, df))
