"""The places where SciUnit itself would fail."""

import copy
import json
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sciunit
from sciunit.errors import InvalidScoreError
from sciunit.scores import InsufficientDataScore

import sas_validation as sv
from sas_validation.generators import ErdosRenyi, OneCluster
from sas_validation.models import ConnectivityModel
from sas_validation.scores import SASScore
from sas_validation.suite import SASSuite
from sas_validation.tests import ConnectivityTest, ConnectivityTestM2M

from helpers import FEW, run_python

NAME = "E<b>I $x_$"


@pytest.fixture(scope="module")
def objects():
    models = [
        ConnectivityModel(OneCluster(60), NAME),
        ConnectivityModel(ErdosRenyi(60)),
        ConnectivityModel(np.eye(2), "odd"),
    ]
    reference = OneCluster(60).sample(5, rng=1)
    with ThreadPoolExecutor(2) as executor:
        test = ConnectivityTest(reference, n_realizations=4, executor=executor, **FEW)
        suite = SASSuite([test])
        result = suite.judge(models)
    m2m = ConnectivityTestM2M(n_realizations=4, **FEW).judge(models, stop_on_error=False)
    scores = {"score": result[test, NAME], "error": result[test, "odd"], "zero": SASScore(0.0)}
    return {
        "model": models[0],
        "test": test,
        "suite": suite,
        "result": result,
        "row": result[test],
        "m2m": m2m,
        **scores,
    }


KINDS = ["model", "test", "suite", "result", "row", "m2m", "score", "error", "zero"]


def test_compute_is_sas_and_ignores_other_parameters(rng):
    a, b = rng.normal(size=(2, 4, 6))
    assert SASScore.compute(a, b, bin_size=2, rank=2).score == sv.sas(a, b, rank=2)
    assert SASScore.compute(a, b).passed is None
    assert isinstance(SASScore.compute(a, 0 * b), InsufficientDataScore)
    with pytest.raises(InvalidScoreError):
        SASScore(math.nan)


def test_as_the_score_type_of_a_plain_test_with_an_array(rng):
    a, b = rng.normal(size=(2, 4, 6))

    class Plain(sciunit.Test):
        score_type = SASScore

        def generate_prediction(self, model):
            return b

    assert Plain(a).judge(sciunit.Model()).score == sv.sas(a, b)


def test_the_logarithms_of_zero():
    assert SASScore(0.0).log_norm_score == SASScore(0.0).log2_norm_score == -math.inf
    assert SASScore(0.01).log10_norm_score == pytest.approx(-2)


@pytest.mark.parametrize("kind", KINDS)
def test_json_is_small_and_strict_and_asks_git_nothing(kind, objects):
    text = objects[kind].json()
    assert len(text) < 12_000 and "url" not in text
    assert json.loads(text, parse_constant=pytest.fail)["class"] == type(objects[kind]).__name__


@pytest.mark.parametrize("duplicate", [lambda x: pickle.loads(pickle.dumps(x)), copy.copy, copy.deepcopy])
@pytest.mark.parametrize("kind", KINDS)
def test_pickles_and_copies_are_whole(kind, duplicate, objects):
    assert duplicate(objects[kind]).json() == objects[kind].json()


def test_what_comes_out_of_a_pickle_still_works(objects):
    objects["score"].related_data["mine"] = 1
    score = pickle.loads(pickle.dumps(objects["score"]))
    assert score.related_data == {"mine": 1}
    assert score.test.judge(score.model).score == score.score


@pytest.mark.parametrize("kind", ["result", "m2m"])
def test_matrices_work_on_this_pandas(kind, objects):
    matrix = objects[kind]
    assert matrix.scores.shape == matrix.norm_scores.shape == matrix.related_data.shape == matrix.shape
    assert matrix.scores.iloc[0, 0] == matrix.values[0, 0].score
    assert matrix.T.shape == matrix.shape[::-1]
    assert NAME in str(matrix) and "\x1b" not in str(matrix)


def test_notebook_display_escapes_names_and_follows_the_verdict(objects):
    for kind in ("result", "m2m"):
        assert "E&lt;b&gt;I" in objects[kind]._repr_html_() and "<b>" not in objects[kind]._repr_html_()
    assert "&lt;b&gt;" in sv.Ensemble(np.eye(2), name=NAME)._repr_html_()
    good, poor = objects["result"].values[:2, 0]
    assert good.score < 0.2 and good.color() != poor.color()
    assert "#D55E00" in poor._repr_html_() and "#D55E00" not in good._repr_html_()


def test_import_without_git(tmp_path):
    code = "from sas_validation.scores import SASScore; print(SASScore(0.5).json(string=False)['score'])"
    assert run_python(code, cwd=tmp_path, PATH="", HOME=str(tmp_path)).strip() == "0.5"
