"""A model must beat its own surrogates. Its p-value is its rank among them."""

import numpy as np
import pytest

import sas_validation as sv
from sas_validation.inference.stats import own_surrogates
from sas_validation.inference.stats.own_surrogates import p_beats_own_surrogates
from sas_validation.nulls import Surrogates

RNG = np.random.default_rng(0)
PATTERN = RNG.normal(size=(5, 5))
REFERENCE, MODEL = PATTERN + 0.2 * RNG.normal(size=(2, 6, 5, 5))


def noise(matrix, rng):
    return rng.normal(size=matrix.shape)


@pytest.mark.parametrize(
    ("n_runs", "n_null", "alpha", "each"),
    [(1, 50, 0.05, 40), (1, 30, 0.05, 30), (2, 50, 0.1, 10), (3, 50, 0.05, 14)],
)
def test_the_runs_share_two_over_alpha_surrogates(n_runs, n_null, alpha, each, examine):
    found = examine(REFERENCE, MODEL[:n_runs], noise, n_null=n_null, alpha=alpha).match
    assert found.p_surrogates == pytest.approx(1 / (each + 1) ** n_runs)


def test_a_model_that_is_its_own_surrogate_is_at_null(examine):
    def keeps_the_model(matrix, rng):
        if any(np.array_equal(matrix, own) for own in MODEL):
            return matrix
        return noise(matrix, rng)

    found = examine(REFERENCE, MODEL, keeps_the_model, n_null=20)
    assert found.match.p_level < 0.01 and found.result.match > 0.9
    assert (found.result.p_match, found.result.verdict) == (1, "at null")


def test_each_subject_brings_its_first_matrix(examine):
    yardsticks, seen = examine(REFERENCE, MODEL, n_null=6).yardsticks, []

    def watch(matrix, rng):
        seen.append(matrix[0, 0])
        return noise(matrix, rng)

    model = sv.Ensemble(MODEL, subjects=list("aabbbb"))
    assert p_beats_own_surrogates(model, Surrogates(watch), yardsticks) == 1 / 4**2
    assert seen == MODEL[[0, 0, 0, 2, 2, 2], 0, 0].tolist()


@pytest.mark.parametrize(("sign", "p"), [(1, 1 / 7), (-1, 1)])
def test_a_surrogate_that_is_all_zero_has_no_excess(sign, p, examine):
    yardsticks = examine(REFERENCE, MODEL, n_null=6).yardsticks
    zero = Surrogates(lambda matrix, rng: 0 * matrix)
    assert p_beats_own_surrogates(sv.Ensemble(sign * MODEL[:1]), zero, yardsticks) == p


def test_trials_are_mixed_with_all_the_others(examine):
    """Mixed with itself alone, the one good trial would tie with its surrogates."""
    yardsticks = examine(REFERENCE, MODEL, n_null=6).yardsticks
    model = sv.Ensemble([PATTERN, *-MODEL], subjects=["a"] * 7)
    assert p_beats_own_surrogates(model, Surrogates("trial_shuffle"), yardsticks) == 1 / 7


@pytest.fixture
def surrogates_of(monkeypatch):
    """The matrices that a model is ranked among."""
    excess, seen = own_surrogates._excess, []
    monkeypatch.setattr(own_surrogates, "_excess", lambda x, *more: seen.append(x) or excess(x, *more))

    def make(model, null, yardsticks):
        p_beats_own_surrogates(model, Surrogates(null), yardsticks)
        return seen[-2]

    return make


def neurons(size, rng, labels=None):
    populations = ["E"] * (size - 2) + ["I"] * 2
    return sv.Ensemble(1 + rng.random((2, size, size)), labels, labels, populations=populations)


@pytest.mark.parametrize(("size", "options"), [(6, {"pool": 2}), (8, {"pool": 2}), (8, {"pad": True})])
def test_surrogates_of_other_neurons_keep_the_models_layout(size, options, examine, surrogates_of, rng):
    reference, model = neurons(6, rng), neurons(size, rng)
    reference = sv.Ensemble(np.triu(reference), populations=reference.populations)
    yardsticks = examine(reference, model, n_null=4, **options).yardsticks
    made = surrogates_of(model, "shuffle", yardsticks)[0]
    assert np.array_equal(np.sort(made, axis=None), np.sort(model[0], axis=None))
    assert sorted(made.diagonal()) == sorted(model[0].diagonal())


def test_surrogates_of_the_same_neurons_keep_the_references_layout(examine, surrogates_of):
    yardsticks = examine(np.triu(REFERENCE), MODEL, n_null=4).yardsticks
    assert not np.tril(surrogates_of(sv.Ensemble(MODEL), "shuffle", yardsticks), -1).any()


def test_pooled_neurons_need_the_references_distances(examine, rng):
    def p_of(reference, model):
        options = {"pool": 2, "n_null": 4, "distances": rng.random((6, 2))}
        yardsticks = examine(reference, reference, **options).yardsticks
        return p_beats_own_surrogates(model, Surrogates("distance"), yardsticks)

    labelled = neurons(6, rng, list("abcdef"))
    assert p_of(neurons(6, rng), neurons(6, rng)) > 0 and p_of(labelled, neurons(5, rng, list("abcef"))) > 0
    for reference in (neurons(6, rng), labelled):
        with pytest.raises(sv.InputError, match="the prediction has others"):
            p_of(reference, neurons(8, rng))


def test_surrogates_of_trials_come_to_the_references_units_under_the_logarithm(examine, surrogates_of, rng):
    """Shifts in time leave correlations a tenth of their size."""
    trials = rng.normal(size=(6, 1, 200)) + 0.3 * rng.normal(size=(6, 12, 200))
    correlations = sv.activity.correlate(sv.Ensemble(trials, times=np.arange(200)))
    yardsticks = examine(correlations[:3], correlations[3:], transform="log", n_null=4).yardsticks
    made = np.abs(surrogates_of(correlations[3:], "time_shift", yardsticks))
    assert np.quantile(made, 0.75) == pytest.approx(0.9, rel=0.5)


def test_the_references_unmeasured_entries_do_not_apply_to_other_neurons(examine, rng):
    reference, model = neurons(6, rng), neurons(8, rng)
    options = {"pool": 2, "n_null": 4, "mask": np.arange(36).reshape(6, 6) != 1}
    yardsticks = examine(reference, reference, **options).yardsticks
    assert p_beats_own_surrogates(model, Surrogates(lambda matrix, rng: matrix), yardsticks) == 1
