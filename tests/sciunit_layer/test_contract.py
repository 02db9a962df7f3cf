"""What SciUnit promises to those who subclass a test, and what an import must leave alone."""

import os
import subprocess
import sys

import numpy as np
import pytest
import sciunit
from sciunit.converters import AtLeastToBoolean
from sciunit.errors import CapabilityError
from sciunit.scores import BooleanScore, NAScore

import sas_validation as sv
from sas_validation.capabilities import ProducesConnectivity
from sas_validation.models import ConnectivityModel
from sas_validation.scores import SASScore
from sas_validation.tests import ConnectivityTest, ConnectivityTestM2M, CorrelationTest

from helpers import run_python
from option_cases import DATA, RUNS

FEW = {"n_null": 5, "n_realizations": 3, "baselines": None, "n_jobs": 1}


def draw(rng, gain=1):
    return gain * DATA[0] * rng.lognormal(0, 0.3, DATA[0].shape)


class HasPositions(sciunit.Capability):
    pass


def test_all_required_capabilities_are_required():
    class Spatial(ConnectivityTest):
        required_capabilities = (ProducesConnectivity, HasPositions)

    class Placed(ConnectivityModel, HasPositions):
        pass

    test = Spatial(DATA, **FEW)
    assert isinstance(test.judge(Placed(RUNS)), SASScore)
    for model in (ConnectivityModel(RUNS), sciunit.Model("neither")):
        score = test.judge(model)
        assert isinstance(score, NAScore) and "HasPositions" in score.score
        with pytest.raises(CapabilityError):
            test.check_capabilities(model)


def test_a_subclass_has_parameters_of_its_own_and_keeps_its_bases_defaults():
    class Thresholded(CorrelationTest):
        default_params = {"threshold": 0.2, "n_null": 7}

    assert Thresholded(DATA, verbose=0).verbose == 0
    assert {"threshold": 0.2, "n_null": 7, "null": "relabel"}.items() <= Thresholded(DATA).params.items()
    test = Thresholded(DATA, threshold=0.5, n_null=100)
    assert (test.params["threshold"], test.params["n_null"]) == (0.5, 100)
    test.params["n_nul"] = 3
    with pytest.raises(sv.InputError, match="Did you mean 'n_null'"):
        test.judge(ConnectivityModel(RUNS))


def test_a_misspelt_default_is_not_taken_in_silence():
    class Careless(ConnectivityTest):
        default_params = {"min_mach": 0.8}

    with pytest.warns(sv.SASWarning, match="Did you mean 'min_match'"):
        Careless(DATA)


def test_hooks_between_models():
    calls = []

    class Hooked(ConnectivityTestM2M):
        def generate_prediction(self, model):
            calls.append("predict")
            return super().generate_prediction(model)

        def check_prediction(self, prediction):
            calls.append("check")

        def compute_score(self, prediction1, prediction2):
            calls.append("score")
            return super().compute_score(prediction1, prediction2)

        def bind_score(self, score, prediction1, prediction2, model1, model2):
            score.related_data["pair"] = model1, model2

    a, b = ConnectivityModel(draw, "a"), ConnectivityModel(draw, "b")
    hooked, plain = (kind(**FEW).judge([a, b])[a, b] for kind in (Hooked, ConnectivityTestM2M))
    assert calls == ["predict", "check"] * 2 + ["score"] * 4
    assert hooked.comparison.digests == plain.comparison.digests and hooked.score == plain.score
    assert len(set(hooked.comparison.digests.values())) == 2  # each model has its own draws
    assert hooked.related_data["pair"] == (a, b)
    assert Hooked(DATA, **FEW).judge(a).related_data["pair"] == (None, a)


def test_a_converter_acts_between_models_and_in_a_scan():
    models = [ConnectivityModel(DATA, "a"), ConnectivityModel(RUNS[:, ::-1], "b")]
    plain = np.array([[x.score for x in row] for row in ConnectivityTestM2M(**FEW).judge(models).values])
    expected = (plain >= plain.mean()).tolist()

    class Converting:
        score_type, converter = BooleanScore, AtLeastToBoolean(float(plain.mean()))

    found = type("Between", (Converting, ConnectivityTestM2M), {})(**FEW).judge(models)
    assert [[x.score for x in row] for row in found.values] == expected and len(np.unique(expected)) == 2
    scan = type("One", (Converting, ConnectivityTest), {})(DATA, **FEW).scan(draw, {"gain": [1, -1]})
    assert [x.score for x in scan.values.ravel()] == [True, False]


@pytest.mark.parametrize("module", ["tests", "models", "scores", "suite", "capabilities"])
def test_an_import_needs_no_home_and_leaves_the_logging_alone(module, tmp_path):
    (tmp_path / "home").symlink_to(tmp_path / "not mounted")
    code = (
        f"import logging, os, sas_validation.{module};"
        "logging.basicConfig(filename='log', level=logging.INFO); logging.info('started');"
        "print(os.environ['HOME'])"
    )
    environment = {**os.environ, "HOME": str(tmp_path / "home")}
    done = subprocess.run(
        [sys.executable, "-c", code], env=environment, cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.stdout.strip(), done.stderr) == (str(tmp_path / "home"), "")
    assert "started" in (tmp_path / "log").read_text()


def test_use_leaves_the_warning_filters_alone():
    """NumPy, SciPy, pandas and matplotlib add their own when they are imported."""
    code = """
        import warnings, numpy as np, scipy.stats, scipy.sparse.linalg, pandas, matplotlib.figure
        before = list(warnings.filters)
        from sas_validation import models, report, tests
        data = np.random.default_rng(0).random((6, 20, 20)) + np.eye(20)
        test = tests.ConnectivityTest(data[:3], n_null=5, n_jobs=2)
        str(test.judge([models.ConnectivityModel(data[3:])]))
        print([x for x in warnings.filters if x not in before], len(before) - len(warnings.filters))
    """
    assert run_python(code) == "[] 0\n"
