"""The match at the model's noise, its interval and its tests, against tests/textbook_match.py."""

from functools import cache, partial

import numpy as np
import pytest
from scipy import stats

import sas_validation as sv
from sas_validation.inference.outcomes.pairwise import pairs_of

import textbook_match
from textbook_match import MODELS, sides

MEASURED = pytest.mark.parametrize("measure", ["sas", "pearson", "cosine"])


@cache
def both(model, measure):
    found = sv.compare(*sides(model), measure=measure, baselines=None, locate=None)
    return found, textbook_match.Match(*sides(model), measure)


@MEASURED
@pytest.mark.parametrize("model", MODELS)
def test_the_match_and_its_interval(model, measure):
    found, expected = both(model, measure)
    assert found.match == pytest.approx(expected.match, abs=1e-6)
    assert found.match_interval == pytest.approx(expected.interval(), abs=1e-6)


@MEASURED
def test_the_cases_reach_each_part_of_the_ladder(measure):
    noisier, quieter, fixed = (both(model, measure)[1] for model in ("noisier", "quieter", "fixed"))
    assert noisier.c == pytest.approx(textbook_match.among(noisier.reference, measure))
    assert noisier.c < quieter.c < fixed.c and noisier.z < fixed.z
    assert (fixed.doubt() > 0) == (measure == "sas")


@MEASURED
def test_the_distance(measure):
    found, expected = both("quieter", measure)
    within = textbook_match.among(expected.reference, measure) + textbook_match.among(expected.model, measure)
    assert found.distance == pytest.approx(1 - 2 * expected.x / within, abs=1e-6)


@MEASURED
@pytest.mark.parametrize("other", ["noisier", "fixed"])
def test_pairwise_is_welchs_test_on_a_jackknife_paired_by_reference_subject(other, measure):
    (a, plain_a), (b, plain_b) = sorted(
        (both(x, measure) for x in ("quieter", other)), key=lambda x: -x[0].match
    )
    (pair,) = pairs_of([("b", b), ("a", a)])
    difference = plain_a.match - plain_b.match
    variances_at = partial(textbook_match.variances_of_difference, plain_a, plain_b)
    variance, df = textbook_match.welch(variances_at(0))
    assert (pair.model, pair.difference) == ("a", pytest.approx(difference, abs=1e-6))
    assert pair.p == pytest.approx(2 * stats.t.sf(difference / np.sqrt(variance), df), rel=1e-4)
    expected = textbook_match.not_rejected(difference, variances_at, 0.05)
    assert (pair.interval_low, pair.interval_high) == pytest.approx(expected, abs=1e-6)
