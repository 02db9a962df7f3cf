"""What is exact under Pearson and cosine, and what must hold under every measure."""

from itertools import permutations

import numpy as np
import pytest

import sas_validation as sv
from sas_validation.layout import Layout
from sas_validation.measure.interface import MEASURES
from sas_validation.models import ConnectivityModel
from sas_validation.tests import ConnectivityTest

import textbook_match
from helpers import prepared
from textbook_match import MODELS, sides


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
    c = sv.compare(*sides("noisier"), measure="pearson", baselines=None, locate=None)
    assert c.p_match == pytest.approx(np.mean(np.array(means) >= means[0]))


@pytest.mark.parametrize("measure", MEASURES)
def test_a_models_numbers_do_not_depend_on_the_models_before_it(measure):
    models = [ConnectivityModel(sides(name)[1], name) for name in MODELS]
    forwards, backwards = (
        ConnectivityTest(sides("fixed")[0], null="strength", n_null=12, measure=measure).judge(x).table()
        for x in (models, models[::-1])
    )
    assert forwards.set_index("model").sort_index().equals(backwards.set_index("model").sort_index())
