import numpy as np
import pandas as pd
import pytest

import sas_validation as sv
from sas_validation.generators import ErdosRenyi, OneCluster, TwoClusters, Uncorrelated, WattsStrogatz
from sas_validation.models import ConnectivityModel

import textbook
from helpers import FEW

CLUSTERED = OneCluster(90)
REFERENCE = CLUSTERED.sample(10, rng=1)


def test_every_field_from_its_definition(rng):
    reference, prediction, random = (
        list(x.sample(4, rng)) for x in (CLUSTERED, TwoClusters(90), ErdosRenyi(90))
    )
    cross, null = (
        np.array([[textbook.sas(a, b) for b in other] for a in reference]) for other in (prediction, random)
    )
    own = np.array([textbook.sas(a, b) for i, a in enumerate(reference) for b in reference[:i]])
    c = sv.compare(reference, prediction, null=random)
    assert (c.sas, c.null, c.ceiling) == pytest.approx((cross.mean(), null.mean(), own.mean()))
    assert c.theta_null == pytest.approx(
        (cross.mean() - null.mean()) / np.sqrt((cross.var() + null.var()) / 2)
    )
    assert c.theta_ceiling == pytest.approx(
        (own.mean() - cross.mean()) / np.sqrt((cross.var() + own.var()) / 2)
    )
    assert c.normalized == pytest.approx((cross.mean() - null.mean()) / (own.mean() - null.mean()))
    assert c.p_null == pytest.approx(1 / 70)
    assert cross.min() < c.interval[0] < c.sas < c.interval[1] < cross.max()
    np.testing.assert_allclose(c.sas_values, cross)


@pytest.mark.parametrize(
    ("reference", "model", "verdict"),
    [
        (CLUSTERED, CLUSTERED, "indistinguishable"),
        (CLUSTERED, TwoClusters(90), "above null"),
        (CLUSTERED, ErdosRenyi(90), "at null"),
        (Uncorrelated(40), Uncorrelated(40), "no signal"),
    ],
)
def test_verdicts(reference, model, verdict):
    c = sv.compare(reference.sample(10, rng=1), model.sample(10, rng=2), alpha=0.01, **FEW)
    assert (c.verdict, c.passed) == (verdict, verdict in ("above null", "indistinguishable"))
    assert (c.normalized is None) == (verdict == "no signal")


def test_watts_strogatz_beats_the_ceiling_of_erdos_renyi_and_is_told_apart():
    c = sv.compare(ErdosRenyi().sample(20, rng=0), WattsStrogatz().sample(20, rng=0), n_null=20)
    assert c.sas > c.ceiling
    assert c.p_differs < 0.01
    assert not c.passed


def test_too_few_matrices_are_never_indistinguishable():
    c = sv.compare(REFERENCE[:3], CLUSTERED.sample(2, rng=2), **FEW)
    assert c.verdict == "above null"
    assert any("out of reach" in note for note in c.notes)


def test_one_matrix_a_side_gives_none_and_never_nan():
    c = sv.compare(REFERENCE[0], REFERENCE[1], **FEW)
    assert (c.ceiling, c.theta_ceiling, c.p_differs, c.interval) == (None,) * 4
    assert c.normalized == pytest.approx((c.sas - c.null) / (1 - c.null))
    assert (c.p_null, c.verdict) == (pytest.approx(1 / 31), "above null")
    assert any("one reference matrix" in note for note in c.notes)


def test_a_surrogate_is_not_paired_with_its_source():
    c = sv.compare(REFERENCE, REFERENCE[:2], null=lambda matrix, rng: matrix, n_null=10)
    assert c.null == pytest.approx(c.ceiling)
    assert len(c.null_values) == 10 * 9


def test_a_null_function_cannot_change_the_reference():
    def in_place(matrix, rng):
        rng.shuffle(matrix)
        return matrix

    before = REFERENCE.digest()
    sv.compare(REFERENCE, CLUSTERED(0), null=in_place, **FEW)
    assert REFERENCE.digest() == before


@pytest.mark.parametrize(
    "null", [ErdosRenyi(90), ConnectivityModel(ErdosRenyi(90)), ErdosRenyi(90).sample(30, rng=5)]
)
def test_nulls_that_bring_their_own_matrices(null):
    c = sv.compare(REFERENCE, CLUSTERED(0), null=null, **FEW)
    assert c.n_null == 30
    assert c.null == pytest.approx(
        sv.sas_matrix(REFERENCE, ErdosRenyi(90).sample(30, rng=9)).mean(), abs=0.002
    )


def test_a_labelled_null_is_put_in_order(rng):
    names = list("abcdef")
    a, b, null = (pd.DataFrame(x, names, names) for x in rng.random((3, 6, 6)))
    assert sv.compare(a, b, null=null.iloc[::-1, ::-1]).null == pytest.approx(textbook.sas(a, null))


def test_the_same_rng_gives_the_same_numbers():
    first, again, other = (
        sv.compare(REFERENCE, CLUSTERED.sample(9, 2), rng=seed, **FEW) for seed in (3, 3, 4)
    )
    assert (first.null, first.interval, first.p_differs) == (again.null, again.interval, again.p_differs)
    assert first.null != other.null
    drawn = sv.compare(REFERENCE, REFERENCE[0], rng=np.random.default_rng(), **FEW)
    assert sv.compare(REFERENCE, REFERENCE[0], rng=drawn.options["rng"], **FEW).null == drawn.null


def test_cautions(rng):
    def notes(reference, prediction):
        return " ".join(sv.compare(reference, prediction, **FEW).notes)

    assert "window of tied" in notes(np.eye(12), np.eye(12)[rng.permutation(12)])
    assert "identical, and count as one" in notes(REFERENCE, [CLUSTERED(0)] * 5)
    assert "all zero and were left out" in notes(REFERENCE, [CLUSTERED(0), np.zeros((90, 90))])
    assert "same data" in notes(REFERENCE, REFERENCE[:3])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"null": "shufle"}, "null='shufle'.*'shuffle'"),
        ({"null": "dither_spikes"}, "moves spikes"),
        ({"null": lambda matrix, rng: matrix[:3]}, "must return one matrix of 90 x 90"),
        ({"n_null": 0}, "n_null must be"),
        ({"alpha": 5}, "alpha must lie"),
        ({"rng": "x"}, "rng must be"),
        ({"nnull": 5}, "Did you mean 'n_null'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(sv.InputError, match=message):
        sv.compare(REFERENCE, REFERENCE[0], **options)


def test_separability_of_mouse_strains(mice):
    result = sv.separability(mice)
    assert result.mean.loc["B6", "B6"] == pytest.approx(0.281188, abs=1e-6)
    thetas = result.theta.to_numpy()[~np.eye(4, dtype=bool)]
    assert (thetas.min(), thetas.max()) == pytest.approx((1.2, 6.6), abs=0.05)


def test_separability_of_reach_directions(reach):
    theta = sv.separability(reach).theta
    assert (theta.loc["reach6", "reach3"], theta.loc["reach6", "reach7"]) == pytest.approx(
        (3.0, 1.2), abs=0.05
    )


def test_a_distance_separates_with_a_negative_theta():
    result = sv.separability(
        {"OC": REFERENCE, "moved": OneCluster(90, shift=(40, 40)).sample(6, 0)}, "frobenius"
    )
    assert result.theta.loc["OC", "moved"] < -1
    assert result.separated.loc["OC", "moved"]
