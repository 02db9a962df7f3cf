"""The tests against a null's scores, and their allowance for surrogates that share their sources."""

import numpy as np
import pytest
from scipy import stats

from sas_validation.inference.settings import Settings
from sas_validation.inference.stats.null_scores import NullTable, mean_by_subject

from textbook_match import welch

SETTINGS = Settings.from_keywords()
N_SUBJECTS = 5


def surrogates(sources, rng, spread=1.0):
    """Scores that are alike for surrogates of the same `sources`, and the groups of their columns' means."""
    kinds = list(dict.fromkeys(sources))
    groups = np.array([kinds.index(own) for own in sources])
    means = spread * np.arange(len(kinds))[groups] + 0.3 * rng.normal(size=len(sources))
    table = np.tile(means, (N_SUBJECTS, 1))
    for column, own in enumerate(sources):
        table[list(own), column] = np.nan
    return NullTable(table, groups), means, [means[groups == i] for i in range(len(kinds))]


def runs_of(values):
    return np.tile(values, (N_SUBJECTS, 1)).astype(float)


def of_draws(means):
    return stats.sem(means) ** 2, len(means) - 1


def between_and_within(groups):
    """The variance components of a one-way analysis of variance with equal groups."""
    within = np.mean([group.var(ddof=1) for group in groups])
    return within * (stats.f_oneway(*groups).statistic - 1) / len(groups[0]), within


def test_a_subject_without_a_pair_gets_the_mean_of_all():
    table = np.array([[1, 3, np.nan], [np.nan, np.nan, 8], [np.nan] * 3])
    assert mean_by_subject(table).tolist() == [2, 8, 4]


def test_independent_matrices_are_tested_by_permutation_alone(rng):
    null, model = rng.normal(size=(N_SUBJECTS, 6)), 0.4 + rng.normal(size=(N_SUBJECTS, 3))
    samples = model.mean(axis=0), null.mean(axis=0)
    expected = stats.permutation_test(samples, lambda a, b: a.mean() - b.mean(), alternative="greater")
    table = NullTable(null, None)
    assert table.p_beaten_by(model, SETTINGS) == pytest.approx(expected.pvalue)
    assert table.variance(model) == pytest.approx(of_draws(samples[1]))
    assert table.variance(model, 3.0) == pytest.approx((3 * stats.sem(samples[1]) ** 2, 5))


def test_one_null_matrix_is_taken_to_vary_as_the_runs_do():
    model = runs_of([1, 3, 8])
    table = NullTable(np.zeros((N_SUBJECTS, 1)), np.zeros(1, dtype=int))
    assert table.variance(model) == pytest.approx((np.var([1, 3, 8]), 1))
    assert (table.p_by_t_test(model), table.p_beaten_by(model, SETTINGS)) == (1, 1 / 4)


@pytest.mark.parametrize("runs", [[3.0], [3.0, 3.01], [1.0, 9.0]])
def test_runs_are_taken_to_vary_no_less_than_null_matrices(runs):
    null = np.array([0.0, 1, 2, 0.5])
    spread = max(null.var(ddof=1), np.var(runs) * 2)
    t = (np.mean(runs) - null.mean()) / np.sqrt(spread / len(runs) + null.var(ddof=1) / 4)
    found = NullTable(runs_of(null), None).p_by_t_test(runs_of(runs))
    assert found == pytest.approx(stats.t.sf(t, len(runs) + 2))


@pytest.mark.parametrize("sources", [[(0,), (1,), (2,), (3,), (4,)], [(0, 1, 2), (1, 3, 4)]])
def test_shared_sources_add_a_variance_that_more_surrogates_do_not_lower(sources, rng):
    """It is the jackknife's for d of n left out, d / (n - d) times that between the sources."""
    table, means, groups = surrogates(sources * 4, rng)
    between, _ = between_and_within(groups)
    d = len(sources[0])
    of_sources = between * d / (N_SUBJECTS - d), N_SUBJECTS - 1
    assert table.variance(runs_of([9])) == pytest.approx(welch([of_draws(means), of_sources]))
    if d > 1:
        assert table.variance(runs_of([1, 9])) == pytest.approx(table.variance(runs_of([9])))


@pytest.mark.parametrize(("n_runs", "their_df"), [(2, 1), (4, 3), (9, 4)])
def test_the_models_runs_help_to_tell_how_much_sources_vary(n_runs, their_df, rng):
    table, means, groups = surrogates([(i,) for i in range(N_SUBJECTS)] * 3, rng)
    between, within = between_and_within(groups)
    runs = 3 * rng.normal(size=n_runs)
    pooled = np.average([between, runs.var(ddof=1) - within], weights=[4, their_df])
    assert table.variance(runs_of(runs)) == pytest.approx(
        welch([of_draws(means), (pooled / 4, 4 + their_df)])
    )


def test_sources_that_show_no_effect_add_nothing(rng):
    means = np.array([0.0, 0.1, 1, 1.1])
    table = runs_of(means)
    table[[0, 1, 0, 1], range(4)] = np.nan
    assert NullTable(table, np.array([0, 1, 0, 1])).variance(runs_of([9])) == pytest.approx(of_draws(means))
    one_subject = NullTable(means[None], np.array([0, 0, 1, 1]))
    assert one_subject.variance(np.ones((1, 1))) == pytest.approx(of_draws(means))
    for sources in ([(0,)] * 4, [(0,), (1,), (2,)]):
        table, means, _ = surrogates(sources, rng)
        assert table.variance(runs_of([9])) == pytest.approx(of_draws(means))


def test_overlapping_sources_that_never_repeat_add_all_their_variance(rng):
    table, means, _ = surrogates([(0, 1), (1, 2), (2, 4)], rng)
    assert table.variance(runs_of([9])) == pytest.approx(welch([of_draws(means), (means.var(ddof=1), 4)]))


def test_shared_sources_keep_a_small_lead_from_passing(rng):
    table, means, groups = surrogates([(0, 1, 2), (1, 3, 4), (0, 2, 4)] * 12, rng)
    model = runs_of(np.full(10, 2.0))
    between, _ = between_and_within(groups)
    variance, df = welch([(means.var(ddof=1) * (1 / 10 + 1 / 36), 44), (between * 3 / 2, 4)])
    expected = stats.t.sf((2 - np.nanmean(table.table, axis=1).mean()) / np.sqrt(variance), df)
    assert table.p_beaten_by(model, SETTINGS) == pytest.approx(expected)
    assert table.p_by_permutation(model, SETTINGS) < 0.01 and expected > 0.1


def test_a_surrogate_gains_nothing_by_skipping_a_hard_subject(rng):
    table, means, _ = surrogates([(0,), (1,), (2,), (3,), (4,)], rng)
    ease = np.array([[-9.0], [0], [1], [2], [4]])
    assert NullTable(table.table + ease, table.groups).variance(7 + ease) == pytest.approx(of_draws(means))
