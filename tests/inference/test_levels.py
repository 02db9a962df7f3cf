"""The match at the model's noise, its interval and its tests, against tests/textbook_match.py."""

from functools import cache, partial
from itertools import permutations

import numpy as np
import pytest
from scipy import stats

import sas_validation as sv
from sas_validation.inference.outcomes.pairwise import pairs_of
from sas_validation.layout import Layout
from sas_validation.measure.interface import MEASURES
from sas_validation.models import ConnectivityModel
from sas_validation.tests import ConnectivityTest

import textbook_match
from helpers import prepared

MEASURED = pytest.mark.parametrize("measure", ["sas", "pearson", "cosine"])
#: The model's noise, where the data's is 0.5, and its number of runs.
MODELS = {"noisier": (0.9, 5), "quieter": (0.3, 5), "much quieter": (0.04, 4), "fixed": (0.0, 1)}


@cache
def sides(model):
    """Simulated. The null has a part of the reference's pattern, and the model most of it."""
    rng = np.random.default_rng(0)
    coarse, fine, wrong = rng.normal(size=(3, 4, 4)) * np.array([8, 4, 2, 1]) / 3
    reference = 1 + coarse + fine + 0.5 * rng.normal(size=(7, 4, 4))
    null = 1 + coarse + 0.5 * rng.normal(size=(8, 4, 4))
    noise, runs = MODELS[model]
    return reference, 1 + coarse + fine + 0.2 * wrong + noise * rng.normal(size=(runs, 4, 4)), null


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


@pytest.mark.parametrize("measure", ["pearson", "cosine"])
def test_the_match_of_an_inner_product_is_the_correlation_of_the_true_means(measure, rng):
    """With an offset, which under cosine is neither structure nor noise."""
    truth, other = np.linalg.qr(rng.normal(size=(2400, 2)))[0].T.reshape(2, 40, 60) * np.sqrt(2400)
    reference = 2 + truth + 1.5 * rng.normal(size=(12, 40, 60))
    for noise, runs in ((1.0, 12), (0.3, 6), (0.0, 1)):
        model = 2 + 0.6 * truth + 0.8 * other + noise * rng.normal(size=(runs, 40, 60))
        c = sv.compare(reference, model, measure=measure, n_null=20, baselines=None, locate=None)
        assert c.match == pytest.approx(0.6, abs=0.02)


@pytest.mark.parametrize("measure", ["pearson", "cosine"])
@pytest.mark.parametrize(
    "layout",
    [
        Layout.of_nodes((4, 4)),
        Layout.of_nodes((3, 4)),
        Layout.of_nodes((3, 4), tuple("abx"), tuple("bayz")),
        Layout.of_nodes((3, 3)).padded((5, 4)),
    ],
)
def test_the_exact_chance_is_the_mean_over_all_relabellings(layout, measure, rng):
    a, b = (prepared(rng.normal(1, size=(count, *layout.shape)), measure) for count in (2, 3))
    listed = list(layout.relabellings())
    expected = [a.relabelled(b, [(j, *orders) for orders in listed]).mean(axis=1) for j in range(3)]
    np.testing.assert_allclose(a.exact_chance(b, lambda: layout.orbits), np.transpose(expected), atol=1e-12)


def test_p_match_is_at_least_the_share_of_relabellings_that_do_as_well():
    reference, model, _ = sides("noisier")
    moved = [model[:, order][:, :, order] for order in map(list, permutations(range(4)))]
    means = [np.mean([textbook_match.overlaps(a, x, "pearson") for a in reference]) for x in moved]
    assert both("noisier", "pearson")[0].p_match == pytest.approx(np.mean(np.array(means) >= means[0]))


@pytest.mark.parametrize("measure", MEASURES)
def test_a_models_numbers_do_not_depend_on_the_models_before_it(measure):
    models = [ConnectivityModel(sides(name)[1], name) for name in MODELS]
    forwards, backwards = (
        ConnectivityTest(sides("fixed")[0], null="strength", n_null=12, measure=measure).judge(x).table()
        for x in (models, models[::-1])
    )
    assert forwards.set_index("model").sort_index().equals(backwards.set_index("model").sort_index())
