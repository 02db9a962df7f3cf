"""The interval of a match and the test of two, where matrices are few and in results of version 0.2."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from sas_validation.inference.stats.match import Baseline, Excess

import textbook_match


def terms(model, runs, chance_variance=0.0):
    """With a null of 0.25 and a ceiling of 0.75 that are certain, for which the match is 2 x - 0.5."""
    model, runs = np.array(model, dtype=float), np.array(runs, dtype=float)
    return Excess(
        model=model,
        null=np.full(len(model), 0.25),
        ceiling=np.full(len(model), 0.75),
        runs=runs,
        null_by_run=np.full(len(runs), 0.25),
        ceiling_by_run=np.full(len(runs), 0.75),
        null_variance=(0.0, 1e9),
        ceiling_variance=0.0,
        chance_variance=chance_variance,
        reference=np.full(len(model), 0.75),
        among_runs=None,
    )


def t_interval(values):
    return stats.ttest_1samp(2 * np.array(values) - 0.5, 0).confidence_interval(0.95)


def test_an_interval_needs_three_subjects_or_one_and_several_runs():
    values = [0.4, 0.5, 0.6]
    assert terms(values, [0.5]).interval(0.05) == pytest.approx(t_interval(values))
    assert terms([0.5], [0.4, 0.6]).interval(0.05) == pytest.approx(t_interval([0.4, 0.6]))
    assert terms([0.4, 0.6], values).interval(0.05) is None
    assert terms([0.5], [0.5], 0.01).interval(0.05) is None


def test_a_fixed_prediction_keeps_the_error_of_its_relabellings():
    a, b = terms([0.5] * 3, [0.5], 0.03**2), terms([0.4] * 3, [0.4], 0.04**2)
    assert a.interval(0.05) == pytest.approx(stats.norm.interval(0.95, 0.5, 0.06))
    p, interval = a.compare_with(b, 0.05)
    assert (p, *interval) == pytest.approx((2 * stats.norm.sf(2), *stats.norm.interval(0.95, 0.2, 0.1)))


def test_two_models_against_few_subjects():
    x, y = np.array([0.5, 0.6, 0.65, 0.7]), np.array([0.3, 0.5, 0.4, 0.45, 0.6])
    welch = stats.ttest_ind(2 * x, 2 * y, equal_var=False)
    p, interval = terms([x.mean()], x).compare_with(terms([y.mean()], y), 0.05)
    assert (p, *interval) == pytest.approx((welch.pvalue, *welch.confidence_interval(0.95)))
    p, _ = terms([x.mean()], x).compare_with(terms([0.4], [0.4]), 0.05)
    assert p == pytest.approx(stats.ttest_1samp(x, 0.4).pvalue)
    p, _ = terms([0.55], x[:2]).compare_with(terms([0.4], [0.4]), 0.05)
    assert p == pytest.approx(stats.ttest_1samp(x[:2], 0.4).pvalue, rel=1e-4)
    assert terms([0.5], [0.5]).compare_with(terms([0.4], [0.4]), 0.05) == (None, None)
    two = terms(x[:2], [0.55]).compare_with(terms(y[:2], [0.4]), 0.05)
    assert two == (pytest.approx(stats.ttest_rel(x[:2], y[:2]).pvalue, rel=1e-4), None)


def test_the_error_of_one_null_cancels_between_models():
    x, y = [0.5, 0.6, 0.65, 0.7], [0.3, 0.5, 0.4, 0.45]
    a, b = (replace(terms(own, [np.mean(own)]), null_variance=(v, 9)) for own, v in ((x, 0.001), (y, 0.004)))
    paired = stats.ttest_rel(x, y).pvalue
    assert a.compare_with(b, 0.05)[0] == pytest.approx(paired)
    # At different levels, what is left is the difference of the errors, times 1 less the match.
    differences = np.subtract(x, y)
    left = ((1 - b.match) * (0.004**0.5 - 0.001**0.5)) ** 2
    variance, df = textbook_match.welch([(stats.sem(differences) ** 2, 3), (left, 9)])
    expected = 2 * stats.t.sf(differences.mean() / np.sqrt(variance), df)
    assert a.compare_with(replace(b, null=b.null + 1e-8), 0.05)[0] == pytest.approx(expected, rel=1e-5)


def of_version_0_2(model, runs, reference):
    old = object.__new__(Excess)
    arrays = {"model": model, "runs": runs, "reference": reference, "null": [0.25] * len(model)}
    old.__setstate__({key: np.array(x) for key, x in arrays.items()} | {"null_variance": (0.0, 1e9)})
    return old


def test_version_0_2_held_nothing_at_the_models_noise():
    old = of_version_0_2([0.5] * 3, [0.4, 0.5, 0.6], [0.75] * 3)
    assert (old.match, *old.interval(0.05)) == pytest.approx((0.5, *t_interval([0.4, 0.5, 0.6])))


@pytest.mark.parametrize("spread", [0.01, 0.2])
def test_version_0_2_took_a_single_matrix_to_vary_as_the_wider_of_the_others(spread):
    reference, runs = 0.75 + spread * np.array([-1.5, -0.5, 0.5, 1.5]), np.array([0.3, 0.35, 0.45, 0.5])
    single, several = of_version_0_2([0.7] * 4, [0.7], reference), of_version_0_2([0.4] * 4, runs, reference)
    variances = np.array([max(reference.var(ddof=1), runs.var(ddof=1)), runs.var(ddof=1) / 4])
    df = 3 * variances.sum() ** 2 / (variances**2).sum()
    assert single.compare_with(several, 0.05)[0] == pytest.approx(
        2 * stats.t.sf(0.3 / variances.sum() ** 0.5, df)
    )


@pytest.mark.parametrize(("n_subjects", "n_runs", "is_tested"), [(2, 1, False), (3, 1, True), (2, 2, True)])
def test_version_0_2_needed_something_that_varies(n_subjects, n_runs, is_tested):
    reference = np.linspace(0.7, 0.8, n_subjects)
    single = of_version_0_2([0.7] * n_subjects, [0.7], reference)
    other = of_version_0_2([0.4] * n_subjects, np.linspace(0.3, 0.5, n_runs), reference)
    assert (single.compare_with(other, 0.05)[0] is not None) == is_tested
    assert (single.compare_with(terms(other.model, other.runs), 0.05)[0] is not None) == is_tested


def test_a_baselines_figures():
    assert Baseline(0.141, 0.01, True, 0.139).figures() == "0.14"
    assert Baseline(-0.001, 0.01, True, 0.31).figures() == "0.00 (0.31 without noise)"


def test_version_0_2_chose_the_wider_by_its_unbiased_variance():
    reference, runs = 0.75 + 0.01 * np.array([-1.0, -1, 1, 1]), np.array([0.391, 0.409])
    single, other = of_version_0_2([0.7] * 4, [0.7], reference), of_version_0_2([0.25] * 4, runs, reference)
    assert runs.var() < reference.var() < reference.var(ddof=1) < runs.var(ddof=1)
    t = stats.t.ppf(0.975, [1, 3])
    # Fieller's: the runs move only the numerator, and the reference only the denominator. Over pairs of n
    # subjects, the jackknife's error is 2 (n - 1) / (n - 2) times that of their means.
    of_runs, of_ceiling = 1.5 * runs.var(ddof=1), (3 * stats.sem(reference)) ** 2
    for end in single.compare_with(other, 0.05)[1]:
        assert (0.45 - 0.5 * end) ** 2 == pytest.approx(t**2 @ [of_runs, end**2 * of_ceiling], rel=1e-6)
