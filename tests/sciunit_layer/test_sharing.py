"""Tests of a suite share a model's runs, and no number changes. All data is simulated."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sciunit

from sas_validation.capabilities import ProducesActivity, ProducesConnectivity
from sas_validation.models import ActivityModel
from sas_validation.suite import SASSuite
from sas_validation.tests import ActivityTest, ConnectivityTest, CorrelationTest

from helpers import signal

QUICK = {"n_null": 8, "n_resamples": 49, "baselines": None, "locate": None, "n_realizations": 4}
PATTERN = np.random.default_rng(0).gamma(2, size=(5, 20))
DATA = {name: [signal(x, 100) for x in PATTERN + np.random.default_rng(i).normal(size=(3, 5, 20))]
        for i, name in enumerate("ab")}  # fmt: skip


class Simulator:
    def __init__(self, breaks_at=None):
        self.calls, self.breaks_at = Counter(), breaks_at
        self.buffer = signal(PATTERN.copy(), 100)

    def __call__(self, condition, rng, gain=1.0):
        """It writes each run over the last."""
        self.calls[condition] += 1
        if self.calls.total() == self.breaks_at:
            raise RuntimeError("the node is down")
        self.buffer.magnitude[:] = (gain * PATTERN + rng.normal(size=(5, 20))).T
        return self.buffer


def digests(score):
    return {name: (c.digests["prediction"], c.match) for name, c in score.comparisons.items()}


@pytest.mark.parametrize("executor", [None, ThreadPoolExecutor(1)])
def test_each_run_is_made_once_and_each_score_is_that_of_its_test_alone(executor):
    tests = [
        ActivityTest(DATA, zscore=True, baseline=(0, 0.05), **QUICK),
        CorrelationTest(DATA, condition="b", executor=executor, **QUICK | {"n_realizations": 6}),
        ActivityTest(DATA, bin_size="20ms", **QUICK | {"n_realizations": 3}),
        ActivityTest(DATA, condition="a", rng=1, **QUICK),
    ]
    simulator = Simulator()
    model = ActivityModel(simulator)
    scores = SASSuite(tests).judge(model).values[0]
    assert simulator.calls == {"a": 4 + 4, "b": 6}
    assert [digests(score) for score in scores] == [digests(test.judge(model)) for test in tests]


def test_a_whole_ensemble_that_comes_as_an_iterator():
    model = ActivityModel(lambda rng: (PATTERN + rng.normal(size=(5, 20)) for _ in range(3)))
    result = SASSuite([ActivityTest(DATA["a"], **QUICK), CorrelationTest(DATA["a"], **QUICK)]).judge(model)
    assert result.table()["n_prediction"].tolist() == [3, 3]


def test_a_failure_reaches_only_the_tests_that_it_would_have():
    tests = [
        ActivityTest(DATA["a"], **QUICK | {"n_realizations": 6}),
        ActivityTest(DATA["a"], **QUICK),
        ActivityTest([signal(np.tile(PATTERN, 2), 100)], window=(0.25, 0.4), **QUICK),
    ]
    simulator = Simulator(breaks_at=5)
    broken, scored, unread = SASSuite(tests).judge(ActivityModel(simulator)).values[0]
    assert (
        "the node is down" in broken.notes[0] and unread.verdict == "error" and "down" not in unread.notes[0]
    )
    assert scored.comparison.n_prediction == 4 and simulator.calls.total() == 5
    with pytest.raises(RuntimeError, match="down"):
        SASSuite(tests).judge(ActivityModel(Simulator(breaks_at=5)), stop_on_error=True)


def test_a_broken_model_is_not_run_in_further_conditions():
    simulator = Simulator(breaks_at=1)
    result = SASSuite([ActivityTest(DATA, **QUICK)] * 2).judge(ActivityModel(simulator))
    assert simulator.calls.total() == 1 and all("down" in score.notes[0] for score in result.values[0])


class Louder(ActivityTest):
    def generate_prediction(self, model):
        model.params["gain"] = 10.0
        return super().generate_prediction(model)


def test_nothing_is_shared_across_what_may_change_the_model():
    def louder(test, tests, score):
        score.model.params["gain"] = 10.0

    first, last = (ActivityTest(DATA["a"], **QUICK) for _ in range(2))
    suites = (
        SASSuite([first, Louder(DATA["a"], **QUICK), last]),
        SASSuite([first, last], hooks={first: {"f": louder}}),
    )
    for suite in suites:
        scores = suite.judge(ActivityModel(Simulator())).values[0]
        assert np.mean(scores[-1].prediction) > 5 * np.mean(scores[0].prediction)


def test_connectivity_and_activity_are_different_runs():
    class Both(sciunit.Model, ProducesActivity, ProducesConnectivity):
        def produce_activity(self, rng):
            return rng.random((5, 20))

        def produce_connectivity(self, rng):
            return rng.random((5, 5))

    tests = [ConnectivityTest(PATTERN[:, :5], **QUICK), ActivityTest(PATTERN, **QUICK)]
    scores = SASSuite(tests).judge(Both()).values[0]
    assert [score.prediction.shape for score in scores] == [(4, 5, 5), (4, 5, 20)]
