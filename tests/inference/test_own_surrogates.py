"""A model must beat its own surrogates. Its p-value is its rank among them."""

import numpy as np
import pytest

import sas_validation as sv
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
