"""Wrong models, crossed with noise, measures and nulls. Less noise must buy nothing."""

from functools import cache
from itertools import product

import numpy as np
import pytest
from scipy import stats

import sas_validation as sv
from sas_validation.models import ActivityModel, ConnectivityModel
from sas_validation.nulls import NULLS
from sas_validation.tests import ActivityTest, ConnectivityTest, ConnectivityTestM2M

from helpers import shared

RUNS = 10
QUICK = {"n_null": 30, "n_resamples": 499, "locate": None, "n_jobs": 1}
CHANNEL, TIME = np.ogrid[0:1:16j, 0:1:20j]
NODES = np.arange(24)


def response(preferred):
    return 3 + 4 * CHANNEL + 14 * np.exp(-(((TIME - preferred) / 0.15) ** 2))


def rank_one(matrix):
    u, s, v = np.linalg.svd(matrix)
    return np.abs(s[0] * np.outer(u[:, 0], v[0]))


def wiring(groups):
    hubs = 1 + (NODES * 7 % 24) / 12
    return np.outer(hubs, hubs) * (0.5 + 3 * (groups[:, None] == groups)) * (1 - np.eye(24))


TUNED, WIRED = response(0.15 + 0.55 * CHANNEL), wiring(np.digitize(NODES, [11, 18]))
#: The means of simulated Poisson counts.
MEANS = {
    "activity": {
        "true": TUNED,
        "another condition": response(0.7 - 0.55 * CHANNEL),
        "reversed": TUNED[:, ::-1],
        "constant rates": np.repeat(TUNED.mean(axis=1, keepdims=True), 20, axis=1),
        "low rank": rank_one(TUNED),
    },
    "connectivity": {
        "true": WIRED,
        "another condition": wiring(NODES % 3),
        "reversed": WIRED[::-1, ::-1],
        "hubs": np.outer(WIRED.sum(axis=1), WIRED.sum(axis=0)) / WIRED.sum() * (1 - np.eye(24)),
        "low rank": rank_one(WIRED) * (1 - np.eye(24)),
    },
}


def at_each_noise(mean, rng):
    """The data's, a third of its variance, and none."""
    return {
        1: rng.poisson(mean, (RUNS, *mean.shape)),
        3: rng.poisson(3 * mean, (RUNS, *mean.shape)) / 3,
        0: mean,
    }


def own_null(matrix, rng):
    """A user's: each row in another order."""
    return rng.permuted(matrix, axis=1)


def surrogate(null, matrix, rng):
    return (own_null if callable(null) else NULLS[null].make)(matrix.astype(float), rng)


@cache
def surrogates(kind, null):
    """Of fresh data, at each noise."""
    rng, mean = np.random.default_rng(1), MEANS[kind]["true"]
    many = np.array([surrogate(null, rng.poisson(mean), rng) for _ in range(400)])
    thirds = many[RUNS : 4 * RUNS].reshape(RUNS, 3, *mean.shape).mean(axis=1)
    return {1: many[:RUNS], 3: thirds, 0: many.mean(axis=0)}


KINDS = {
    "shuffle": "activity",
    "rates": "activity",
    "time_shift": "activity",
    own_null: "activity",
    "relabel": "connectivity",
    "strength": "connectivity",
}


@pytest.mark.parametrize(
    ("null", "measure"),
    [
        *product(KINDS, ["sas", "pearson"]),
        *product(["rates", "relabel"], ["cosine", "cka"]),
        ("strength", "procrustes"),
    ],
)
def test_the_gauntlet(null, measure):
    kind = KINDS[null]
    rng = np.random.default_rng(0)
    cls, model = (
        (ActivityTest, ActivityModel) if kind == "activity" else (ConnectivityTest, ConnectivityModel)
    )
    reference = rng.poisson(MEANS[kind]["true"], (12, *MEANS[kind]["true"].shape))
    test = cls(reference, null=null, measure=measure, baselines=None, min_match=0.8, **QUICK)
    sources = {name: at_each_noise(mean, rng) for name, mean in MEANS[kind].items()}
    sources["the null's mean"] = surrogates(kind, null)
    found = {
        name: {noise: test.judge(model(x)).comparison for noise, x in own.items()}
        for name, own in sources.items()
    }
    for name, own in found.items():
        print(name, [f"{c.match:.2f} {np.round(c.match_interval, 2)} {c.verdict}" for c in own.values()])
    for c in found.pop("true").values():
        assert c.verdict in ("above null", "indistinguishable") and c.match == pytest.approx(1, abs=0.15)
    for name, own in found.items():
        assert own[1].passed or not (own[3].passed or own[0].passed), name
    empty = [*found["the null's mean"].values()]
    if null in ("rates", "time_shift", "strength", own_null):
        empty += found["constant rates" if kind == "activity" else "hubs"].values()
    assert all(c.match < 0.15 and not c.passed for c in empty)
    # They meet one draw of the null, so where it is low, all are above it together. That happens to about
    # alpha of the gauntlets, as the next test counts, but never by more than chance in a thousand allows.
    for c in empty:
        assert c.verdict == "at null" or c.excess.interval(0.001)[0] < 0


def test_the_mean_of_a_null_has_no_match_over_fresh_draws_of_the_null(rng):
    """The null's mean beats its own surrogates, which are noisy. So only the null's level can stop it."""
    runs, small = 50, WIRED[::2, ::2]
    options = {"measure": "pearson", "baselines": None, **QUICK, "n_null": 20}
    mean = np.mean([surrogate("strength", rng.poisson(small), rng) for _ in range(600)], axis=0)
    found = [
        sv.compare(rng.poisson(small, (6, 12, 12)), mean, "strength", rng=seed, **options)
        for seed in range(runs)
    ]
    assert stats.ttest_1samp([c.match for c in found], 0).pvalue > 0.001
    assert sum(c.passed for c in found) <= stats.binom.ppf(0.999, runs, 0.05)


@pytest.fixture(scope="module")
def reaches(reach):
    first, second = np.asarray(reach["reach1"]), np.asarray(reach["reach2"])
    held_out = first[1::2]
    return sv.Ensemble(first[::2], times=0.02 * np.arange(20)), {
        "true": held_out,
        "reach2": second,
        "reversed": held_out[..., ::-1],
        "rates": np.repeat(held_out.mean(axis=2, keepdims=True), 20, axis=2),
    }


@pytest.mark.parametrize(
    ("model", "measure", "null", "expected", "within"),
    [
        ("true", "sas", "shuffle", [1.04, 1.00, 1.04], 0.15),
        ("reach2", "sas", "shuffle", [0.74, 0.88, 0.89], 0.15),
        ("reversed", "sas", "shuffle", [0.76, 0.56, 0.61], 0.15),
        ("true", "pearson", "shuffle", [1.01, 1.01, 0.91], 0.03),
        ("reach2", "pearson", "shuffle", [0.80, 0.90, 0.83], 0.03),
        ("reversed", "pearson", "shuffle", [0.64, 0.64, 0.58], 0.03),
        ("rates", "pearson", "shuffle", [0.85, 0.85, 0.84], 0.03),
        ("true", "sas", "rates", [1.14, 1.07, 1.16], 0.3),
        ("rates", "pearson", "rates", [0.08, 0.08, 0.08], 0.08),
    ],
)
def test_the_real_reaches_against_a_separate_prototype(model, measure, null, expected, within, reaches):
    reference, trials = reaches[0], reaches[1][model]
    threes = [trials[i : i + 3].mean(axis=0) for i in range(0, len(trials) - 2, 3)]
    test = ActivityTest(reference, null=null, measure=measure, baselines=None, locate=None)
    scores = [test.judge(ActivityModel(x)) for x in (trials, threes, trials.mean(axis=0))]
    assert [score.match for score in scores] == pytest.approx(expected, abs=within)
    assert {score.passed for score in scores} == {model != null}


def test_constant_rates_are_no_better_than_their_baseline_or_than_real_trials(reaches):
    reference, trials = reaches
    models = [ActivityModel(trials["true"], "held out"), ActivityModel(trials["rates"].mean(axis=0), "flat")]
    result = ActivityTest(reference, measure="pearson", min_match=0.75).judge(models)
    (pair,) = result.pairwise().itertuples()
    assert (pair.model, pair.better) == ("held out", True)
    flat = result["flat"].values[0]
    assert not flat.comparison.baselines["rates"].beaten and flat.passed
    assert (
        flat.summary.startswith("This pass proves little") and 'null="rates"' in flat.summary.split(". ")[0]
    )


def test_the_mean_response_of_v1_beats_the_rates_null_and_constant_rates_do_not():
    trials = np.asarray(sv.datasets.fetch_v1_gratings(shared("v1_gratings"), directions=[0])[3][0])
    test = ActivityTest(trials[::2], null="rates", measure="pearson", baselines=None, locate=None)
    mean = trials[1::2].mean(axis=0)
    assert test.judge(ActivityModel(mean)).passed
    assert (
        test.judge(ActivityModel(np.ones_like(mean) * mean.mean(axis=1, keepdims=True))).verdict == "at null"
    )


def test_the_thetas_decide_nothing():
    with np.load(shared("simulated/hopf_correlations.npz")) as file:
        c = sv.compare(np.load(shared("human/bold_correlations.npy")), file["0.4"], "relabel", baselines=None)
    assert c.theta_null < 1 and c.match_interval[0] > 0.25 and c.verdict == "above null"


def test_a_null_of_given_matrices_is_held_at_the_models_noise_too():
    rng, hubs = np.random.default_rng(0), MEANS["connectivity"]["hubs"]
    reference, null = rng.poisson(WIRED, (8, 24, 24)), rng.poisson(hubs, (30, 24, 24))
    for measure in ("sas", "pearson"):
        smooth, true = (
            sv.compare(reference, x, null, measure=measure, baselines=None) for x in (hubs, WIRED)
        )
        assert (smooth.verdict, true.verdict) == ("at null", "above null")
        assert (smooth.match, true.match) == pytest.approx((0, 1), abs=0.1)


def test_models_meet_each_other_at_their_noise(rng):
    other = MEANS["connectivity"]["another condition"]
    noisy, smooth = (
        ConnectivityModel(rng.poisson(WIRED, (8, 24, 24)), "noisy"),
        ConnectivityModel(other, "smooth"),
    )
    result = ConnectivityTestM2M(measure="pearson", baselines=None, **QUICK).judge([noisy, smooth])
    direct = sv.compare(noisy.produce_connectivity(), other, measure="pearson", baselines=None, **QUICK)
    assert result["noisy", "smooth"].match == direct.match
