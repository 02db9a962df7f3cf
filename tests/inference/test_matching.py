"""The tests behind p_match and the baselines, against tests/textbook_match.py and SciPy."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import sas_validation as sv
from sas_validation.inference.stats import matching
from sas_validation.inference.stats.consistency import Jackknifed
from sas_validation.inference.stats.relabelling import Relabeller
from sas_validation.inference.stats.yardsticks import Yardsticks

import textbook_match
from textbook_match import sides


def p_above_level(plain):
    variance, df = textbook_match.welch(plain.variances([1, -1, 0]))
    return stats.t.sf((plain.x - plain.z) / np.sqrt(variance), df)


def p_above_matrices(plain):
    """By the permutation test of the runs against the null's matrices."""
    samples = plain.cross.mean(axis=0), plain.of_null.mean(axis=0)
    if len(samples[0]) == 1:
        return (1 + (samples[1] >= samples[0]).sum()) / (1 + len(samples[1]))
    return stats.permutation_test(samples, lambda a, b: a.mean() - b.mean(), alternative="greater").pvalue


def null_without_noise(n_runs):
    """A little more than the null has, with far less noise."""
    reference, true, null = sides("much quieter")
    return reference, (0.95 * null.mean(axis=0) + 0.05 * true + (true - true.mean(axis=0)))[:n_runs], null


@pytest.mark.parametrize("measure", ["sas", "pearson"])
@pytest.mark.parametrize("n_runs", [1, 2, 4])
def test_beating_the_nulls_matrices_is_not_enough_without_beating_its_level(n_runs, measure, examine):
    reference, model, null = null_without_noise(n_runs)
    plain = textbook_match.Match(reference, model, null, measure)
    if n_runs == 2:  # one pair does not show how the consistency varies
        plain.by_run = [np.array([x, plain.z, plain.c]) for x, _, _ in plain.by_run]
    found = examine(reference, model, null, measure=measure).match
    assert found.p_level == pytest.approx(max(p_above_level(plain), p_above_matrices(plain)), rel=1e-4)
    assert found.p_match == max(found.p_level, found.p_relabellings)


@pytest.mark.parametrize("n_subjects", [1, 2])
def test_the_level_against_one_or_two_subjects(n_subjects, examine):
    reference, model, null = null_without_noise(1)
    reference = reference[:n_subjects]
    cross, of_null = (textbook_match.table(reference, x, "pearson") for x in (model, null))
    gain = np.sqrt(textbook_match.among(model, "pearson") / textbook_match.among(null, "pearson"))
    lead = cross[:, 0] - gain * of_null.mean(axis=1)
    variances = [((gain * stats.sem(of_null.mean(axis=0))) ** 2, 7)]
    if n_subjects == 2:
        variances.append((stats.sem(lead) ** 2, 1))
    variance, df = textbook_match.welch(variances)
    expected = stats.t.sf(lead.mean() / np.sqrt(variance), df)
    assert examine(reference, model, null).match.p_level == pytest.approx(expected)


def test_a_noisier_model_has_only_the_nulls_matrices_to_beat(examine):
    reference, model, null = sides("noisier")
    model = 3 * model - 2 * model.mean(axis=0)
    plain = textbook_match.Match(reference, model, null, "pearson")
    assert plain.s < plain.null_consistency
    assert examine(reference, model, null).match.p_level == pytest.approx(p_above_matrices(plain))
    held = examine(reference, model, null).yardsticks.null
    assert matching._p_above_level(held, plain.cross, Jackknifed.fixed(plain.s, len(model))) == 0
    found = examine(reference, sides("quieter")[1], "relabel", n_null=8).match
    assert found.p_level == 1 / 1287  # the one best split of 5 runs and 8 surrogates


@pytest.mark.parametrize(
    ("p_values", "p_match"), [((0.3, 0.1, 0.2), 0.3), ((0.1, 0.3, None), 0.3), ((0.1, 0.2, 0.3), 0.3)]
)
def test_p_match_is_the_largest_of_three(p_values, p_match, examine):
    named = dict(zip(["p_level", "p_relabellings", "p_surrogates"], p_values))
    assert replace(examine(*sides("fixed")).match, **named).p_match == p_match


@pytest.mark.parametrize("model", ["quieter", "the null's mean"])
def test_a_baseline_is_a_null_held_at_the_models_noise(model, examine, monkeypatch):
    reference, runs, hubs = sides(model) if model == "quieter" else null_without_noise(4)
    null = hubs - 0.7 * hubs.mean(axis=0) + np.eye(4)[::-1]
    held = examine(reference, runs, hubs).yardsticks.null
    monkeypatch.setattr(Yardsticks, "baselines", {"strength": held})
    found = examine(reference, runs, null).result.baselines["strength"]

    plain, of_hubs = (textbook_match.Match(reference, runs, x, "pearson") for x in (null, hubs))
    assert found.match == pytest.approx((of_hubs.z - plain.z) / (plain.c - plain.z))
    x, y = of_hubs.cross.mean(axis=0), of_hubs.of_null.mean(axis=0)
    error = np.sqrt(max(x.var(ddof=1), y.var(ddof=1)) / len(x) + y.var(ddof=1) / len(y))
    p = max(stats.t.sf((x.mean() - y.mean()) / error, len(x) + len(y) - 2), p_above_level(of_hubs))
    assert (found.p, found.beaten) == (pytest.approx(p), model == "quieter")
    assert not examine(reference, runs, null, alpha=found.p).result.baselines["strength"].beaten


def test_no_signal_leaves_no_match_interval_or_baseline(examine, rng):
    reference, model, _ = sides("quieter")
    found = examine(reference, model, 1.001 * reference.mean(axis=0), baselines="relabel").result
    assert (found.verdict, found.match, found.match_interval, found.baselines) == (
        "no signal",
        None,
        None,
        {},
    )


def test_a_null_can_have_all_the_structure_once_its_noise_is_gone(examine, rng):
    pattern = rng.normal(size=(30, 30))
    reference = pattern + rng.normal(size=(4, 30, 30))
    null = reference.mean(axis=0) + 3 * rng.normal(size=(20, 30, 30))
    noisy, smooth = (
        examine(reference, x, null) for x in (pattern + 3 * rng.normal(size=(3, 30, 30)), pattern)
    )
    assert (noisy.match.has_signal, smooth.match.has_signal, smooth.yardsticks.has_signal) == (
        True,
        False,
        True,
    )


def test_a_model_that_leaves_most_entries_out_has_no_interval(examine, rng):
    reference, model = rng.normal(size=(12, 12)) + 0.3 * rng.normal(size=(2, 4, 12, 12))
    model[:, 3:] = np.nan
    found = examine(reference, model, missing="ignore", n_null=5).result
    assert found.match is not None and found.match_interval is None


@pytest.mark.parametrize(("n_runs", "n_draws"), [(1, 1), (1, 2), (1, 5), (2, 5)])
def test_only_a_fixed_prediction_adds_the_error_of_its_relabellings(
    n_runs, n_draws, examine, monkeypatch, rng
):
    reference, model, null = sides("quieter")
    draws = rng.normal(0, 0.01, size=(7, 7, n_draws))
    monkeypatch.setattr(Relabeller, "draw_chance", lambda _, a, b, *more: draws[: len(a), : len(b)])
    expected = 0
    if n_runs == 1 and n_draws > 1:
        expected = stats.sem(draws[:, 0].mean(axis=0)) ** 2
    assert examine(reference, model[:n_runs], null[:7]).result.excess.chance_variance == pytest.approx(
        expected
    )


def test_own_surrogates_are_made_only_while_a_pass_is_open(examine, rng):
    pattern = rng.normal(size=(5, 5))
    reference, model = pattern + 0.3 * rng.normal(size=(2, 4, 5, 5))

    def p_surrogates(model, null, **options):
        return examine(reference, model, null, n_null=12, **options).match.p_surrogates

    assert p_surrogates(model, "rates") < 0.05
    assert p_surrogates(-model, "rates") is None and p_surrogates(model, "shuffle") is None
    assert p_surrogates(model, "rates", alpha=1 / 120) is None  # which is the relabellings' p-value


def test_a_model_without_trials_cannot_meet_its_own_surrogates(examine, rng):
    trials = rng.normal(size=(6, 2)) @ rng.normal(size=(8, 2, 60)) + rng.normal(size=(8, 6, 60))
    correlations = sv.activity.correlate(sv.Ensemble(trials, times=np.arange(60)))
    bare = examine(correlations[:4], np.asarray(correlations[4:]), "time_shift", n_null=12).match
    assert (bare.lacking, bare.p_surrogates) == ("trials", None)


def test_a_function_of_distance_does_not_beat_the_distance_baseline(examine, monkeypatch, rng):
    """Even if it is above the baseline's level, as it can be under SAS."""
    monkeypatch.setattr(matching, "_p_above_baseline", lambda *_: 0.001)
    places = np.arange(10.0)
    distances = np.abs(places - places[:, None])
    falling, pattern = np.exp(-distances / 3) * (distances > 0), rng.lognormal(0, 0.5, (10, 10))
    reference = sv.Ensemble(falling * pattern * rng.gamma(50, size=(4, 10, 10)))
    reference.info["distances"] = distances
    for model, beaten in ((falling, False), (falling * pattern, True)):
        found = examine(reference, model, baselines=["distance", "strength"], n_null=40).result.baselines
        assert (found["distance"].beaten, found["strength"].p) == (beaten, 0.001)


def test_the_distance_baseline_asks_no_surrogates_of_a_model_with_other_nodes(examine, rng):
    pattern = rng.lognormal(size=(12, 12))
    reference, model = (pattern * rng.gamma(50, size=(4, 12, 12)) for _ in range(2))
    options = {"distances": rng.random((12, 2)), "baselines": "distance", "n_null": 12}
    larger = np.pad(model, [(0, 0), (0, 1), (0, 1)], constant_values=1)
    assert examine(reference, larger, pad=True, **options).result.baselines["distance"].beaten
