import numpy as np
import pytest
from scipy import stats

import sas_validation as sv
from sas_validation.generators import OneCluster
from sas_validation.inference.statistics import bootstrap_interval, greater_mean_test, holm, two_sample_test


def test_effect_size_is_signed_with_population_variances():
    assert sv.effect_size([1, 3], [5, 11]) == pytest.approx(-6 / np.sqrt((1 + 9) / 2))
    with pytest.raises(sv.InputError, match="y must hold"):
        sv.effect_size([1], [])


def test_p_null_against_scipy(rng):
    x, y = rng.normal(0.5, size=5), rng.normal(size=7)
    expected = stats.permutation_test((x, y), lambda a, b: a.mean() - b.mean(), alternative="greater").pvalue
    assert greater_mean_test(x, y, 9999, rng).p == pytest.approx(expected)


def test_p_differs_against_scipy(rng):
    scores = sv.sas_matrix(rng.normal(size=(9, 3, 4)))

    def statistic(a, b):
        a, b = a.astype(int), b.astype(int)
        own = [scores[np.ix_(x, x)][np.triu_indices(len(x), 1)].mean() for x in (a, b)]
        return sum(own) - 2 * scores[np.ix_(a, b)].mean()

    expected = stats.permutation_test(
        (np.arange(4), np.arange(4, 9)), statistic, alternative="greater"
    ).pvalue
    assert two_sample_test(scores[:4, :4], scores[4:, 4:], scores[:4, 4:], 9999, rng).p == pytest.approx(
        expected
    )


def test_interval_resamples_both_sides(rng):
    rows, columns = rng.normal(size=60), rng.normal(size=40)
    low, high = bootstrap_interval(rows[:, None] + columns, 0.05, 9999, rng)
    assert high - low == pytest.approx(2 * 1.96 * np.sqrt(rows.var() / 60 + columns.var() / 40), rel=0.05)


def test_holm():
    assert holm([0.04, None, 0.01, 0.03]) == pytest.approx([0.06, None, 0.03, 0.06])


@pytest.mark.parametrize("which", ["p_null", "p_differs"])
def test_a_true_hypothesis_is_rejected_at_about_alpha(which):
    runs, rejected, data = 400, 0, OneCluster(18, density=0.25, ratio=3, bounds=(0, 6))
    for seed in range(runs):
        rng = np.random.default_rng(seed)
        reference, prediction = ([data(rng) for _ in range(8)] for _ in range(2))
        if which == "p_null":  # the prediction is itself a shuffle of such data
            prediction = [rng.permutation(x.ravel()).reshape(x.shape) for x in prediction]
        c = sv.compare(reference, prediction, n_null=16, n_resamples=199, rng=seed, n_jobs=1)
        rejected += getattr(c, which) <= 0.05
    low, high = stats.binom.interval(0.999, runs, 0.05)
    assert low <= rejected <= high
