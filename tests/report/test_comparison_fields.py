"""What was compared, the scale, and results without SAS: in the pass, the text and the saved file."""

import json
import pickle
from dataclasses import replace

import pytest

import sas_validation as sv
from sas_validation import report
from sas_validation.generators import OneCluster
from sas_validation.inference import Entry, Results
from sas_validation.inference.outcomes.plot_data import make_example
from sas_validation.scores import SASScore

from helpers import FEW

COMPARED = "4 people against 3 <b>runs, 18 regions"


@pytest.fixture(scope="module")
def passing():
    graphs = OneCluster(18, 0.2, ratio=8, bounds=(0, 6))
    c = sv.compare(graphs.sample(6, rng=1), graphs.sample(5, rng=2), measure="pearson", **FEW)
    assert c.passed
    return c


def scaled(c, scale, interval, most=1.25):
    return replace(c, scale=scale, scale_interval=interval, options=c.options | {"max_scale": most})


@pytest.mark.parametrize(
    ("scale", "interval", "passes"),
    [
        (1.0, (0.8, 1.25), True),
        (1.0, (0.79, 1.1), False),
        (1.0, (0.9, 1.26), False),
        (1.2, None, True),
        (1.3, None, False),
        (0.78, None, False),
        (None, None, False),
    ],
)
def test_max_scale_needs_the_whole_interval(passing, scale, interval, passes):
    c = scaled(passing, scale, interval)
    assert c.passed is passes
    assert ("max_scale=1.25" in str(c)) is not passes
    assert f"{int(passes)} passed what was asked" in str(report.inputs.as_results(c))
    assert ("max_scale=1.25" in str(SASScore(0.5, comparisons={"a": c, "b": c}))) is not passes
    assert scaled(passing, scale, interval, most=None).passed


def test_every_text_begins_with_what_was_compared(passing):
    c = replace(scaled(passing, 1.3, (1.21, 1.4)), compared=COMPARED)
    scores = [SASScore(0.5, comparisons={None: c}), SASScore(0.5, comparisons={"a": c, "b": c})]
    results = report.inputs.as_results(c)
    for shown in (c, *scores):
        assert str(shown).startswith(f"{COMPARED}. Pearson")
    assert str(results).splitlines()[1] == f"{COMPARED}."
    assert "1.3 times the data's (1.21 to 1.4)" in str(c)
    for shown in (c, *scores, results):
        assert "4 people against 3 &lt;b&gt;runs" in shown._repr_html_().split("</strong>")[0]


def test_a_result_without_sas_has_its_measure(passing, tmp_path):
    matrices = sv.Ensemble(passing.example.reference)
    example = make_example(matrices, matrices[0], matrices[0], None)
    c = replace(passing, sas=None, sas_values=None, example=example, rival_values=-passing.values)
    loaded = report.load(report.save(c, tmp_path / "r.json")).entries[0].comparison
    for one in (c, loaded, pickle.loads(pickle.dumps(c))):
        assert (one.sas, one.example.angle, one.n_reference, one.n_prediction) == (None, None, 6, 5)
        assert one.score == pytest.approx(-passing.values.mean())
    assert passing.score == passing.sas
    assert SASScore(c.score, comparisons={None: c}).description.startswith("Not SAS")


def test_the_saved_file_says_who_passed(passing, tmp_path):
    entries = Entry("t", "good", None, passing), Entry("t", "large", None, scaled(passing, 2.0, (1.9, 2.1)))
    for count, passed in ((1, True), (2, False)):
        path = report.save(Results("r", entries[:count]), tmp_path / "r.json")
        saved = json.loads(path.read_text())
        assert saved["passed"] is report.load(path).passed is passed
    assert [entry["passed"] for entry in saved["entries"]] == [True, False]
    assert report.load(path).entries[1].comparison.scale_interval == (1.9, 2.1)
