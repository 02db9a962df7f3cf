"""The rule of docs/method.md, row by row."""

from dataclasses import replace

import numpy as np
import pytest

import sas_validation as sv
from sas_validation.inference.verdict import Evidence, decide

TRUE = Evidence(has_signal=True, p_match=0.01, p_differs=0.5, smallest_p_differs=0.001, theta_ceiling=0.2)


@pytest.mark.parametrize(
    ("change", "verdict"),
    [
        ({}, "indistinguishable"),
        ({"has_signal": False}, "no signal"),
        ({"has_signal": False, "p_match": 0.9}, "no signal"),
        ({"p_match": 0.0499}, "indistinguishable"),
        ({"p_match": 0.05}, "at null"),
        ({"p_match": 0.9}, "at null"),
        ({"p_differs": 0.05}, "indistinguishable"),
        ({"p_differs": 0.0499}, "above null"),
        ({"p_differs": None}, "above null"),
        ({"smallest_p_differs": 0.0499}, "indistinguishable"),
        ({"smallest_p_differs": 0.05}, "above null"),
        ({"smallest_p_differs": 0.2}, "above null"),
        ({"theta_ceiling": 0.999}, "indistinguishable"),
        ({"theta_ceiling": -5.0}, "indistinguishable"),
        ({"theta_ceiling": 1.0}, "above null"),
        ({"theta_ceiling": np.inf}, "above null"),
        ({"theta_ceiling": None}, "above null"),
        ({"spectra_differ": True}, "above null"),
        ({"mostly_unjudged": True}, "above null"),
    ],
)
def test_verdicts(change, verdict):
    assert decide(replace(TRUE, **change), 0.05) == verdict


def test_evidence_of_one_matrix_is_at_most_above_null():
    assert decide(Evidence(True, 0.01), 0.05) == "above null"
    assert decide(Evidence(True, 0.01), 0.005) == "at null"
    assert decide(Evidence(True, 0.01, p_differs=0.5, theta_ceiling=0.2), 0.05) == "above null"


@pytest.mark.parametrize(
    ("verdict", "require", "min_match", "interval", "shortfall"),
    [
        ("above null", "above null", None, None, None),
        ("indistinguishable", "above null", None, None, None),
        ("indistinguishable", "indistinguishable", None, None, None),
        ("above null", "indistinguishable", None, (0.9, 1.1), "indistinguishable"),
        ("at null", "above null", 0.1, (0.9, 1.1), "above null"),
        ("no signal", "above null", None, None, "above null"),
        ("above null", "above null", 0.8, (0.8, 0.9), None),
        ("above null", "above null", 0.8, (0.85, 0.9), None),
        ("above null", "above null", 0.8, (0.799, 1.3), "a sure match of 0.8"),
        ("indistinguishable", "indistinguishable", 0.8, (0.799, 1.3), "a sure match of 0.8"),
        ("indistinguishable", "above null", 0, None, "a sure match of 0"),
    ],
)
def test_a_pass(verdict, require, min_match, interval, shortfall):
    c = sv.compare(np.eye(2), np.eye(2), n_null=2, min_match=min_match, baselines=None)
    c = replace(c, verdict=verdict, match=1.0, match_interval=interval)
    assert (c.shortfall(require), c.meets(require)) == (shortfall, shortfall is None)
    assert c.passed == c.meets("above null")


@pytest.mark.parametrize(("p_differs", "differs"), [(None, False), (0.0499, True), (0.05, False)])
def test_a_model_differs_below_alpha(p_differs, differs):
    c = sv.compare(np.eye(2), np.eye(2), n_null=2, baselines=None)
    assert replace(c, p_differs=p_differs).differs is differs
    assert replace(c, p_differs=p_differs, options={}).differs is differs


@pytest.mark.parametrize(
    ("scale", "interval", "passed"),
    [
        (1.0, (0.8, 1.25), True),
        (1.0, (0.799, 1.1), False),
        (1.0, (0.9, 1.251), False),
        (1.25, None, True),
        (0.7, None, False),
        (None, None, False),
    ],
)
def test_a_pass_with_max_scale(scale, interval, passed):
    c = sv.compare(np.eye(2), np.eye(2), n_null=2, baselines=None)
    c = replace(c, verdict="above null", scale=scale, scale_interval=interval)
    assert c.passed and replace(c, options={"max_scale": 1.25}).passed == passed
