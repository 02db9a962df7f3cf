"""What users wrote against version 0.2, or stored with it. The files are from data/released_0.2/make.py."""

import argparse
import inspect
import io
import json
import pickle
from importlib import import_module

import numpy as np
import pandas as pd
import pytest

import sas_validation as sv
from sas_validation import report
from sas_validation.cli.parser import make_parser
from sas_validation.models import ActivityModel
from sas_validation.tests import ActivityTest

from helpers import ROOT

FOLDER = ROOT / "tests/data/released_0.2"
TABLES, API, FLAGS = (json.loads((FOLDER / f"{x}.json").read_text()) for x in ("tables", "api", "flags"))


def stored(name):
    return pickle.loads((FOLDER / f"{name}.pickle").read_bytes())


def assert_same_numbers(results, name):
    for now, then in zip((results.table(), results.pairwise()), TABLES[name]):
        now = json.loads(now.to_json(double_precision=15))
        pd.testing.assert_frame_equal(
            *(pd.read_json(io.StringIO(json.dumps({x: table[x] for x in then}))) for table in (now, then)),
            rtol=1e-12,
        )


@pytest.mark.parametrize("name", TABLES)
def test_saved_results_keep_their_numbers_verdicts_and_notes(name, tmp_path):
    results = report.load(FOLDER / f"{name}.json")
    assert_same_numbers(results, name)
    assert_same_numbers(report.load(report.save(results, tmp_path / "again.json")), name)


@pytest.mark.parametrize("name", TABLES)
def test_pickled_results_keep_them_too(name, tmp_path):
    old = stored(name)
    assert str(old) and old._repr_html_()
    assert_same_numbers(report.load(report.save(old, tmp_path / "r.json")), name)
    assert_same_numbers(report.load(report.save(pickle.loads(pickle.dumps(old)), tmp_path / "r.json")), name)


@pytest.mark.parametrize("name", TABLES)
def test_they_say_which_match_they_used(name, tmp_path):
    old = stored(name)
    for results in (report.load(FOLDER / f"{name}.json"), report.load(report.save(old, tmp_path / "r.json"))):
        assert set(results.table().match_definition.dropna()) == {"0.2"}
        assert "version 0.2" in "".join(str(results).splitlines()[:3])
    assert "version 0.2" in report.write_html(old, tmp_path / "r.html").read_text("utf-8")


@pytest.mark.parametrize("name", ["score", "pooled_score", "activity_score", "correlation_score"])
def test_a_pickled_test_judges_its_model_again(name):
    score = stored(name)
    assert score.json() and score.test.json()
    again = score.test.judge(score.model)
    assert again.score == pytest.approx(score.score, abs=1e-12)
    assert {c.match_definition for c in again.comparisons.values()} == {"0.3"}
    assert "version 0.2" in str(score) and "version" not in str(again)


def test_tests_and_models_on_their_own():
    assert stored("test").judge(stored("model")).score == pytest.approx(stored("score").score, abs=1e-12)
    test = ActivityTest(stored("trials"), n_null=30, n_resamples=199)
    assert test.judge(stored("activity_model")).score == pytest.approx(stored("activity_score").score)


def test_ensembles_and_trials():
    ensemble, trials = stored("ensemble"), stored("trials")
    assert (ensemble.units, ensemble.subjects[::2], ensemble.populations[::4]) == (
        "nS",
        ("p", "q", "r", "s"),
        ("E", "I", "X"),
    )
    assert "simulated" in ensemble._repr_html_() and not np.diagonal(stored("zeroed")[0]).any()
    options = {"null": "dither_spikes", "n_null": 8, "baselines": None}
    score = ActivityTest(trials, condition="left", **options).judge(ActivityModel(trials["right"]))
    assert score.comparison.n_null == sv.compare(stored("correlations"), np.eye(5), **options).n_null == 8


def test_separability_and_angles():
    groups, angles = stored("separability"), stored("angles")
    assert groups.theta.shape == (2, 2) and repr(groups) and groups._repr_html_()
    assert angles.sas == pytest.approx(groups.scores[0, 1]) == angles.contribution.sum()


def assert_takes(function, released, path):
    """Positional parameters keep their places, and keywords their names."""
    if not released:
        return
    now = inspect.signature(function).parameters
    positional = [name for name, x in now.items() if x.kind is x.POSITIONAL_OR_KEYWORD]
    were_positional = [name for name in released if not name.startswith("*")]
    assert positional[: len(were_positional)] == were_positional, path
    assert {name.lstrip("*") for name in released} <= set(now), path


@pytest.mark.parametrize("path", API)
def test_every_name_with_its_arguments_members_and_import_path(path):
    module, _, name = path.rpartition(".")
    thing, released = getattr(import_module(module), name), API[path]
    assert_takes(thing, released["parameters"], path)
    for member, parameters in released["members"].items():
        assert_takes(getattr(thing, member), parameters, f"{path}.{member}")
    if (released["module"] or "").startswith("sas_validation"):
        assert getattr(import_module(released["module"]), thing.__name__) is thing


@pytest.mark.parametrize("command", FLAGS)
def test_every_flag_with_its_choices(command):
    (commands,) = (x for x in make_parser()._actions if isinstance(x, argparse._SubParsersAction))
    now = commands.choices[command]._option_string_actions
    for flag, choices in FLAGS[command].items():
        assert now[flag].choices is None or set(choices or ()) <= set(now[flag].choices), flag
