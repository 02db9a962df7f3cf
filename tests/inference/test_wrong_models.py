"""No empty model passes, none cut down from the true source is indistinguishable, and that passes."""

import numpy as np
import pytest

import sas_validation as sv
from sas_validation.generators import OneCluster
from sas_validation.models import ConnectivityModel
from sas_validation.tests import ConnectivityTest

from helpers import ROOT, orthogonal, ratio_of_excess, ring, shared

#: The `ratio_of_excess`, from a separate prototype: the true source, rank one of its strengths, rank 3, and
#: its mean.
EXPECTED = {
    "B6": (0.94, 0.31, 0.55, 1.07),
    "reach6": (0.98, 0.72, 0.87, 1.38),
    "simulated graphs": (1.00, 0.42, 0.98, 1.09),
}
STRAINS, REACHES = ("B6",), ("reach1", "reach6")
REAL = [*STRAINS, "BOLD", "tractography", *REACHES, "gratings", "drosophila"]


def simulated_correlations(rng):
    loadings = np.random.default_rng(0).normal(1, 1, (40, 4))
    return np.corrcoef(loadings @ rng.normal(size=(4, 150)) + 2 * rng.normal(size=(40, 150)))


def simulated_counts(rng):
    channel, time = np.ogrid[0:1:30j, 0:1:20j]
    return rng.poisson(0.5 + 2 * channel + 4 * np.exp(-(((time - channel) / 0.2) ** 2)))


def matrices(name, request, rng):
    if name in STRAINS:
        return request.getfixturevalue("mice")[name]
    if name in REACHES:
        return request.getfixturevalue("reach")[name]
    return {
        "BOLD": lambda: np.load(shared("human/bold_correlations.npy")),
        "tractography": lambda: sv.load(shared("human/tractography")),
        "gratings": lambda: sv.datasets.fetch_v1_gratings(shared("v1_gratings"), directions=[0])[5][0][:24],
        "drosophila": lambda: [
            x[0][:209, :209] for x in sv.datasets.fetch_drosophila(shared("drosophila")).values()
        ],
        "simulated graphs": lambda: OneCluster(150).sample(20, rng),
        "simulated correlations": lambda: [simulated_correlations(rng) for _ in range(16)],
        "simulated counts": lambda: [simulated_counts(rng) for _ in range(20)],
    }[name]()


def truncated(matrix, rank):
    u, s, v = np.linalg.svd(matrix, full_matrices=False)
    return u[:, :rank] * s[:rank] @ v[:rank]


def empty_models(true, rng):
    m, n = true.shape[1:]

    def relabelled(x):
        rows = rng.permutation(m)
        return x[rows][:, rows if m == n else rng.permutation(n)]

    return {
        "identity": np.eye(m, n),
        "constant": np.ones((m, n)),
        "random rank one": [np.outer(rng.random(m), rng.random(n)) for _ in true],
        "relabelled": list(map(relabelled, true)),
        "nearly constant": 1 + 1e-6 * rng.normal(size=true.shape),
        "the right spectrum": [orthogonal(m, rng) @ x @ orthogonal(n, rng) for x in true],
    }


def cut_models(true):
    strengths = np.array([np.outer(x.sum(axis=1), x.sum(axis=0)) / x.sum() for x in true])
    return {
        "strengths": strengths,
        "strengths in float32": strengths.astype(np.float32),
        "rank 3": [truncated(x, 3) for x in true],
        "mean": true.mean(axis=0),
    }


@pytest.mark.parametrize("name", [*REAL, "simulated graphs", "simulated correlations", "simulated counts"])
def test_the_table(name, request, rng):
    data = np.asarray(matrices(name, request, rng))
    # The prototype's split. The gratings drift over their session, so their halves take turns.
    half = (len(data) + 1) // 2
    reference, true = (data[::2], data[1::2]) if name == "gratings" else (data[:half], data[half:])
    empty, cut = empty_models(true, rng), cut_models(true)
    options = {"baselines": None, "locate": None, "n_null": 24, "n_resamples": 999}
    test = ConnectivityTest(reference, **options)
    result = test.judge([ConnectivityModel(x, key) for key, x in {"true": true, **empty, **cut}.items()])
    table = result.table().set_index("model")
    print(table[["verdict", "sas", "match", "p_match", "p_differs"]])
    assert table.passed["true"]
    # A random one passes in up to alpha of all runs. If that was chance, fresh draws do not repeat it.
    by_chance = table.loc[list(empty)].query("passed")
    assert len(by_chance) <= 1 and (by_chance.match < 0.1).all()
    for key in by_chance.index:
        assert sum(test.judge(ConnectivityModel(empty_models(true, rng)[key])).passed for _ in range(6)) <= 1
    assert table["rank"]["true"] < table["rank"][list(empty)].min()
    assert "indistinguishable" not in set(table.verdict[list(cut)])
    assert table.match["strengths"] == pytest.approx(table.match["strengths in float32"], abs=0.01)
    if name in EXPECTED:
        found = [
            ratio_of_excess(result[key].values[0].comparison)
            for key in ("true", "strengths", "rank 3", "mean")
        ]
        assert found == pytest.approx(EXPECTED[name], abs=0.1)


def test_a_smooth_model_is_not_indistinguishable_in_splits_of_few_people():
    data, found = np.load(shared("human/bold_correlations.npy")), []
    for first in range(7):  # in these seven splits, each two people are in the model together once
        others = (first + np.array([0, 1, 3])) % 7
        test = ConnectivityTest(np.delete(data, others, axis=0), baselines=None, locate=None, n_null=8)
        cut = cut_models(data[others])
        true, *smooth = (
            test.judge(ConnectivityModel(x))
            for x in (data[others], cut["strengths"], cut["rank 3"], cut["mean"])
        )
        assert true.passed and "indistinguishable" not in {x.verdict for x in smooth}
        found.append([*(ratio_of_excess(x.comparison) for x in (true, *smooth)), smooth[-1].match])
    # One split's match is anywhere from 0.7 to 1.3, so the prototype's figures are held to the mean of all.
    assert np.mean(found, axis=0)[[0, 1, 3]] == pytest.approx([1.01, 0.58, 1.14], abs=0.1)
    assert np.mean(found, axis=0)[4] == pytest.approx(
        1, abs=0.1
    )  # the mean gains nothing by its lack of noise


def test_more_models_that_deserve_to_lose(rng):
    reference, order = OneCluster(30).sample(10, rng), rng.permutation(30)
    models = {
        "ring, relabelled": ring(30)[np.ix_(order, order)],
        "permutation": lambda rng: np.eye(30)[rng.permutation(30)],
        "rotation": lambda rng: orthogonal(30, rng),
        "one edge": lambda rng: np.arange(900).reshape(30, 30) == rng.integers(900),
        "one hub": lambda rng: np.outer(np.arange(30) == rng.integers(30), np.ones(30)),
        "negated": lambda rng: -OneCluster(30)(rng),
        "cluster elsewhere": OneCluster(30, shift=(15, 15)),
        "huge rank one": lambda rng: 1e12 * np.outer(rng.random(30), rng.random(30)),
    }
    test = ConnectivityTest(reference, n_realizations=4, baselines=None, n_null=30, locate=None)
    assert not test.judge([ConnectivityModel(x, key) for key, x in models.items()]).table().passed.any()


def test_one_good_matrix_with_jitter_is_told_apart(rng):
    reference, one = OneCluster(60).sample(10, rng), OneCluster(60)(rng)
    c = sv.compare(reference, one + 1e-3 * rng.normal(size=(10, 60, 60)), baselines=None)
    assert c.verdict == "above null" and c.differs and c.distance > 0.5


def test_a_model_cannot_win_by_leaving_out_what_it_gets_wrong(rng):
    reference, model = rng.normal(size=(30, 30)) + 0.3 * rng.normal(size=(2, 8, 30, 30))
    model[:, 5:], options = np.nan, {"missing": "ignore", "min_match": 0.5, "baselines": None, "n_null": 30}
    c = sv.compare(reference, model, **options)
    assert c.verdict == "above null" and not c.passed and any("mask=" in note for note in c.notes)
    assert sv.compare(reference, model, mask=~np.isnan(model[0]), **options).passed


def case(name, **options):
    return sv.load(ROOT / "tests/data/layouts" / f"{name}.npy", **options)


@pytest.mark.parametrize("null", ["shuffle", "degree", "strength", "relabel"])
@pytest.mark.parametrize(
    ("name", "missing"),
    [("triu", "error"), ("diagonal", "error"), ("unmeasured", "zero"), ("unmeasured", "ignore")],
)
def test_the_layout_is_no_structure(name, missing, null):
    reference, noise = (case(f"{name}_{side}", missing=missing) for side in ("ref", "noise"))
    options = {"null": null, "n_null": 30, "baselines": None, "missing": missing}
    # The mean of the noise is the layout alone, without anything to lower its score.
    layout = np.where(np.eye(40), np.mean(noise, axis=0), np.nanmean(noise)) * (np.asarray(noise)[0] != 0)
    for model in (noise, layout):
        assert not sv.compare(reference, model, **options).passed
    if null == "shuffle":
        c = sv.compare(reference, noise, **options)
        assert c.verdict == "at null" and abs(c.match) < 0.1
        assert sv.compare(reference[:4], reference[4:], **options).passed


def test_unmeasured_entries_scattered_and_read_as_zero(rng):
    holes, shared_part = rng.random((30, 30)) < 0.4, rng.random((30, 30))
    reference = np.where(holes, np.nan, 1 + shared_part + 0.3 * rng.random((6, 30, 30)))
    for model in (1 + rng.random((6, 30, 30)), np.ones((30, 30))):
        c = sv.compare(reference, np.where(holes, np.nan, model), missing="zero", n_null=30)
        assert c.verdict == "at null"
        assert any("look unmeasured" in note for note in c.notes)


def test_nan_for_absent_edges_stays_structure():
    reference, model = (np.asarray(OneCluster(60).sample(6, seed)) for seed in (1, 2))
    with_nan = sv.compare(
        *(np.where(x, x, np.nan) for x in (reference, model)), missing="zero", baselines=None
    )
    assert with_nan.match == sv.compare(reference, model, baselines=None).match


def test_hubs_alone_do_not_beat_the_strength_null():
    reference, hubs = case("dense_ref"), case("dense_hubs_only")
    c = sv.compare(reference, hubs, null="degree", n_null=30)
    assert any("plain shuffle" in note for note in c.notes)
    assert list(c.baselines) == ["strength"] and not c.baselines["strength"].beaten
    assert not sv.compare(reference, hubs, null="strength", n_null=30).passed
    assert sv.compare(reference[:4], reference[4:], null="strength", n_null=30).passed


@pytest.mark.parametrize("null", ["degree", "strength", "rates"])
def test_what_a_null_keeps_cannot_beat_it_by_having_no_noise(null, rng):
    if null == "rates":
        data = np.array([simulated_counts(rng) for _ in range(16)])
        smooth = np.repeat(data[8:].mean(axis=2, keepdims=True), 20, axis=2)
    else:
        data = np.asarray(OneCluster(60).sample(16, rng))
        smooth = cut_models(data[8:])["strengths"]
    test = ConnectivityTest(data[:8], null=null, n_null=40, baselines=None)
    assert test.judge(ConnectivityModel(data[8:])).passed
    assert not test.judge(ConnectivityModel(smooth)).passed


def test_a_triangle_against_the_whole_matrix_is_pointed_out():
    with pytest.warns(sv.SASWarning, match="upper triangle of matrix a"):
        sv.sas(case("upper")[0], case("full")[0])
    assert any("symmetric=True" in note for note in sv.compare(case("full"), case("upper"), n_null=5).notes)
