"""What users stored with version 0.1 opens whole. The pickles are our own, from data/released/make.py."""

import copy
import pickle

import numpy as np
import pytest

import sas_validation as sv
from sas_validation import report
from sas_validation.generators import OneCluster
from sas_validation.models import ActivityModel, ConnectivityModel
from sas_validation.tests import ActivityTest, ConnectivityTest, ConnectivityTestM2M

from helpers import FEW, ROOT


def stored(name):
    return pickle.loads((ROOT / "tests/data/released" / f"{name}.pickle").read_bytes())


def test_a_score_keeps_its_numbers_and_its_verdict(tmp_path):
    score = stored("score")
    assert str(score) == "SAS 0.3144 (null 0.1980, ceiling 0.3129): indistinguishable"
    assert (score.score, score.norm_score, score.comparison.p_differs) == (0.31444883349765307, 1.0, 0.3)
    assert score.passed and score.match is None and score.comparison.baselines == {}
    assert (
        "true" in score.json()
        and "indistinguishable" in score._repr_html_()
        and "n_null" in score.test.json()
    )
    assert str(pickle.loads(pickle.dumps(score))) == str(score)
    again = score.test.judge(score.model)
    assert again.score == pytest.approx(score.score) and again.match is not None


@pytest.mark.parametrize("name", ["score", "activity_score", "result", "m2m"])
def test_results_are_shown_saved_and_reported(name, tmp_path):
    old = stored(name)
    saved = report.load(report.save(old, tmp_path / "r.json"))
    assert "version 0.1" in str(saved) and saved.table().match.isna().all() and old._repr_html_()
    assert "version 0.1" in report.write_html(old, tmp_path / "r.html").read_text("utf-8")
    assert len(saved.entries) == {"score": 1, "activity_score": 2, "result": 2, "m2m": 1}[name]


def test_ensembles():
    ensemble = stored("ensemble")
    assert ensemble.digest() == "872f22b4746a7685d36b3ae4955e8a9962bd3b42ca46bd7770f9929bfd447a6a"
    assert (ensemble.name, ensemble.units, ensemble[1:].subjects, ensemble.populations) == (
        "simulated",
        "nS",
        None,
        None,
    )
    assert sv.sas(stored("frame"), np.eye(3)) == pytest.approx(1)


def test_trials_still_know_their_spikes():
    trials = stored("trials")
    assert trials["left"].digest() == "56e32a3b4e235bc4a6e38ee90f00c8360b52258a67c44a82c12af3bdaeec0ca3"
    options = {"null": "dither_spikes", "n_null": 8, "baselines": None}
    score = ActivityTest(trials, condition="left", **options).judge(ActivityModel(trials["right"]))
    assert score.comparison.n_null == sv.compare(stored("correlations"), np.eye(5), **options).n_null == 8
    straight, reordered = (
        sv.compare(x, trials["right"], **options | {"null_options": {"dt": "1 us"}})
        for x in (trials["left"], stored("reordered"))
    )
    assert reordered.null == pytest.approx(straight.null, abs=0.01)


def test_scores_of_lambdas_and_local_classes_can_be_pickled():
    class Local(ConnectivityModel):
        pass

    graphs = OneCluster(30, 0.2, 6, (0, 9))
    options = {"null": lambda x, rng: rng.permuted(x), "transform": [lambda x: x], "n_realizations": 3, **FEW}
    models = [ConnectivityModel(lambda rng: graphs(rng), "lambda"), Local(graphs, "local")]
    for cls in (ConnectivityTest, ConnectivityTestM2M):
        result = cls(graphs.sample(4, 1), **options).judge(models)
        again = pickle.loads(pickle.dumps(result))
        assert again.table().equals(result.table())
    score = ConnectivityTest(graphs.sample(4, 1), **options).judge(models[0])
    again = pickle.loads(pickle.dumps(score))
    assert str(again) == str(score) and again.json()
    with pytest.raises(sv.InputError, match="could not be pickled"):
        again.model.produce_connectivity(rng=0)
    assert copy.deepcopy(score).model.produce_connectivity(rng=0).shape == (30, 30)
