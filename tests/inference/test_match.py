from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

import sas_validation as sv
from sas_validation.generators import ErdosRenyi, OneCluster, TwoClusters, WattsStrogatz
from sas_validation.inference.stats.effects import holm
from sas_validation.measure.interface import MEASURES
from sas_validation.models import ActivityModel, ConnectivityModel
from sas_validation.tests import ActivityTest, ConnectivityTest

import textbook
from helpers import FEW, prepared, ratio_of_excess, ring

CLUSTERED = OneCluster(60, ratio=8, bounds=(0, 15))
REFERENCE = CLUSTERED.sample(10, rng=1)


@pytest.mark.parametrize("rank", [None, 3])
def test_overlaps_against_the_textbook(rank, rng):
    low = rng.normal(size=(12, 2)) @ rng.normal(size=(2, 12))
    many = [*rng.normal(size=(2, 12, 12)), low, ring(12), np.eye(12)]
    expected = [[textbook.sas(a, b, rank, overlap=True) for b in many] for a in many]
    np.testing.assert_allclose(prepared(many, rank=rank).scores()[1], expected, atol=1e-9)


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("shape", [(7, 11), (11, 7)])
def test_a_relabelling_needs_no_new_decomposition(measure, shape, rng):
    a, b = rng.integers(2, size=(2, 3, *shape)).astype(float)
    draws = [(i, rng.permutation(shape[0]), rng.permutation(shape[1])) for i in (0, 2, 2)]
    plain = prepared(a, measure).scores(
        prepared([b[i][rows][:, columns] for i, rows, columns in draws], measure)
    )
    np.testing.assert_allclose(
        prepared(a, measure).relabelled(prepared(b, measure), draws), plain[1], atol=1e-9
    )


@pytest.mark.parametrize("asymmetry", [0, 1e-8])
def test_relabelling_symmetric_matrices_against_the_textbook(asymmetry, rng):
    many = rng.normal(size=(4, 12, 12))
    many = many + many.swapaxes(1, 2) + asymmetry * rng.normal(size=many.shape)
    ours, (rows, columns) = prepared(list(many)), (rng.permutation(12) for _ in range(2))
    for orders in ((rows, rows), (rows, columns)):
        found = ours.relabelled(ours, [(3, *orders), (1, *orders)], slice(0, 4, 2))
        expected = [
            [textbook.sas(a, b[np.ix_(*orders)], overlap=True) for b in many[[3, 1]]] for a in many[::2]
        ]
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-10)


def test_overlaps_of_the_mice(mice):
    b6 = prepared(mice["B6"])
    assert b6.scores()[1][np.triu_indices(8, 1)].mean() == pytest.approx(0.274107, abs=1e-6)
    assert b6.scores(prepared(mice["DBA2"]))[1].mean() == pytest.approx(0.227167, abs=1e-6)


def test_the_mouse_strains(mice):
    result = ConnectivityTest(mice["B6"], n_null=24).judge(
        [ConnectivityModel(mice[x], x) for x in ("BTBR", "CAST", "DBA2")]
    )
    table = result.table()
    assert table.model.tolist() == ["DBA2", "CAST", "BTBR"]
    ratios = [ratio_of_excess(result[name].values[0].comparison) for name in table.model]
    assert ratios == pytest.approx([0.82, 0.66, 0.44], abs=0.02)
    assert table.match.tolist() == pytest.approx(ratios, abs=0.03)  # the strains are about equally noisy
    # A separate prototype gave 0.14 for the surrogates, which are noisier than mice, and 0.31 for bare hubs.
    assert table.baseline_strength.between(0.14 + 0.02, 0.31).all()
    assert result.pairwise().better.all()
    assert table.summary[1].startswith(
        f"CAST has {table.match[1]:.0%} of the structure that the reference's matrices share beyond the "
        "shuffle null. That is more than hubs explain. It differs from the data."
    )
    assert table.summary[1] in str(result) and table.summary[1] in str(result.values[1, 0])


def test_a_small_but_real_match_passes_only_the_default():
    reference, model = OneCluster(150).sample(20, rng=1), WattsStrogatz(150).sample(20, rng=1)
    c = sv.compare(reference, model, baselines=None, min_match=0.5)
    assert c.verdict == "above null" and 0 < c.match < 0.15
    assert not c.passed and c.shortfall() == "a sure match of 0.5"


def test_min_match_cannot_be_won_with_too_little_data():
    model = CLUSTERED.sample(10, rng=2)
    assert sv.compare(REFERENCE, model, min_match=0.7, **FEW).passed
    few = sv.compare(REFERENCE[:2], model, min_match=0.1, **FEW)
    assert few.verdict != "at null" and not few.passed and few.match_interval is None
    assert any("min_match cannot be met" in note for note in few.notes)


def test_tables_rank_by_verdict_and_then_by_match():
    models = {
        "random": ErdosRenyi(60),
        "mean": CLUSTERED.probabilities(),
        "true": CLUSTERED.sample(10, rng=2),
    }
    result = ConnectivityTest(REFERENCE, alpha=0.01, n_null=200).judge(
        [ConnectivityModel(x, k) for k, x in models.items()]
    )
    table = result.table().set_index("model")
    assert table.index.tolist() == ["true", "mean", "random"]
    assert table.match["mean"] == pytest.approx(1, abs=0.15)
    assert result.norm_scores.to_numpy().ravel() == pytest.approx(table.match[list(models)].clip(0, 1))


def test_pairwise_tells_a_partly_right_model_from_true_ones():
    models = {
        "true": CLUSTERED,
        "twin": CLUSTERED.sample(7, 5),
        "two": TwoClusters(60, ratio=8, bounds=(0, 8, 15)),
    }
    result = ConnectivityTest(REFERENCE, n_realizations=9, **FEW).judge(
        [ConnectivityModel(x, k) for k, x in models.items()]
    )
    pairs, c = result.pairwise(), {k: score.comparison for k, score in zip(models, result.values[:, 0])}
    for pair in pairs.itertuples():
        assert pair.interval_low < pair.difference == pytest.approx(c[pair.model].match - c[pair.other].match)
    assert pairs.p_holm.tolist() == pytest.approx(holm(pairs.p.tolist()))
    assert pairs.better.tolist() == (pairs.other == "two").tolist()


def test_baselines_suit_the_matrices(rng):
    trials = sv.Ensemble(
        rng.normal(size=(6, 8, 60)) + np.outer(rng.normal(size=8), rng.normal(size=60)), times=np.arange(60)
    )
    correlations = sv.activity.correlate(trials)
    for reference, names in (
        (REFERENCE, ["degree", "strength"]),
        (np.asarray(REFERENCE) + 0.1 + 0.1 * rng.random((10, 60, 60)), ["strength"]),
        ([sparse.csr_array(x) for x in REFERENCE], []),
        (trials, ["rates", "channel_shuffle"]),
        (correlations, ["strength", "time_shift"]),
        (np.asarray(correlations), ["strength"]),
    ):
        assert list(sv.compare(reference[:3], reference[3:6], **FEW).baselines) == names
    assert list(sv.compare(REFERENCE, CLUSTERED(0), baselines="relabel", **FEW).baselines) == ["relabel"]


def test_firing_rates_alone_do_not_beat_their_baseline(rng):
    rates = np.linspace(1, 9, 20)[:, None]
    response = 6 * np.outer(np.arange(20) % 3 == 0, np.arange(30) > 15)
    test = ActivityTest(rng.poisson(rates + response, (10, 20, 30)), **FEW)
    flat = test.judge(
        ActivityModel(lambda rng: rng.poisson(rates + response.mean(axis=1, keepdims=True), (20, 30)))
    )
    assert flat.passed and "not clearly more than firing rates explain" in str(flat)
    assert (
        test.judge(ActivityModel(lambda rng: rng.poisson(rates + response)))
        .comparison.baselines["rates"]
        .beaten
    )


def test_subjects_are_permuted_in_place_of_their_matrices(rng):
    people = rng.normal(size=(12, 12)) + 0.5 * rng.normal(size=(8, 1, 12, 12))
    windows = people + 0.2 * rng.normal(size=(8, 4, 12, 12))
    rejected = {"nested": 0, "flat": 0}
    options = {"measure": "pearson", "n_null": 4, "n_resamples": 199, "baselines": None, "locate": None}
    for first in combinations(range(1, 8), 3):
        sides = [0, *first], [i for i in range(1, 8) if i not in first]
        for how in rejected:
            a, b = (
                sv.Ensemble(
                    windows[x].reshape(-1, 12, 12), subjects=np.repeat(x, 4) if how == "nested" else None
                )
                for x in sides
            )
            rejected[how] += sv.compare(a, b, **options).differs
    assert rejected == {"nested": 1, "flat": 35}  # the most extreme of the 35 splits, and no other


def test_pairs_within_a_subject_are_no_ceiling(rng):
    animals = np.repeat(np.asarray(REFERENCE[:3]), 2, axis=0) + 0.01 * rng.normal(size=(6, 60, 60))
    c = sv.compare(animals, CLUSTERED(0), subjects=list("aabbcc"), **FEW)
    scores = sv.sas_matrix(animals)
    assert c.ceiling == pytest.approx(
        np.mean([scores[i, j] for i, j in combinations(range(6), 2) if i // 2 != j // 2])
    )
    one = sv.compare(animals, REFERENCE[5:], subjects=["a"] * 6, **FEW)
    assert (one.ceiling, one.p_differs) == (None, None)
    assert any("one reference subject" in note for note in one.notes)


def test_p_differs_is_corrected_over_conditions():
    reference = {name: CLUSTERED.sample(6, seed) for seed, name in enumerate("abc")}
    score = ActivityTest(reference, n_realizations=6, baselines=None, **FEW).judge(ActivityModel(CLUSTERED))
    alone = [c.p_differs_uncorrected for c in score.comparisons.values()]
    assert [c.p_differs for c in score.comparisons.values()] == pytest.approx(holm(alone))
    few = ActivityTest({k: x[:4] for k, x in reference.items()}, n_realizations=4, baselines=None, **FEW)
    assert {c.verdict for c in few.judge(ActivityModel(CLUSTERED)).comparisons.values()} == {"above null"}


def test_matrices_that_share_only_their_spectrum_have_no_match(rng):
    def anywhere():
        order = rng.permutation(24)
        return ring(24, 2)[np.ix_(order, order)] + 0.0

    c = sv.compare([anywhere() for _ in range(6)], [anywhere()], baselines=None, **FEW)
    assert (c.verdict, c.match) == ("no signal", None)


def test_notes_on_scale_copies_and_heavy_tails(rng):
    def notes(reference, prediction, **options):
        return " ".join(sv.compare(reference, prediction, n_null=5, baselines=None, **options).notes)

    model = np.asarray(CLUSTERED.sample(3, rng))
    assert "scale is" not in notes(REFERENCE, 1.5 * model) + notes(REFERENCE, 9 * model, match_scale=True)
    assert "scale is 0.3" in notes(REFERENCE, 0.35 * model)
    low = rng.normal(size=(4, 30, 2)) @ rng.normal(size=(4, 2, 30))
    assert "2 of the prediction's matrices are copies" in notes(low, low[:2].astype(np.float32))
    assert "copies of others" in notes([*low, low[0].astype(np.float32)], low[0].T)
    heavy = rng.lognormal(0, 3, (2, 3, 30, 30))
    assert 'transform="log"' in notes(*heavy)
    assert "dominate" not in notes(*heavy, transform="log") + notes(REFERENCE, model)


def test_dropped_labels_are_named(rng):
    a, b = (pd.DataFrame(rng.random((4, 4)), x, x) for x in (["QB01", *"abc"], ["QB1", *"abc"]))
    notes = " ".join(sv.compare(a, b, align="intersection", n_null=5).notes)
    assert "Only the reference has 'QB01'" in notes and "'QB01' and 'QB1'" in notes


@pytest.mark.parametrize("measure", ["pearson", "cosine", "cka", "procrustes"])
def test_every_measure_gets_the_same_verdicts(measure):
    test = ConnectivityTest(
        REFERENCE, measure=measure, n_realizations=6, alpha=0.01, n_null=12, baselines=None
    )
    result = test.judge(
        [ConnectivityModel(x) for x in (CLUSTERED, ErdosRenyi(60), np.eye(60), np.ones((60, 60)))]
    )
    assert [score.verdict for score in result.values[:, 0]] == ["indistinguishable", *["at null"] * 3]
    true = result.values[0, 0]
    assert true.match == pytest.approx(1, abs=0.15)
    assert true.score == pytest.approx(sv.sas_matrix(REFERENCE, true.prediction).mean())
    assert MEASURES[measure].label in str(result) and set(result.table().measure) == {measure}


def test_pearson_takes_the_entries_that_say_something(rng):
    a, b = rng.normal(size=(2, 9, 9))
    measured, upper = rng.random((9, 9)) < 0.7, np.triu_indices(9, 1)
    for x, y, entries, options in (
        (a, b, np.ones((9, 9), dtype=bool), {}),
        (a, b, measured, {"mask": measured}),
        (a @ a.T, b @ b.T, upper, {}),
        (np.triu(a), np.triu(b), upper, {}),
    ):
        c = sv.compare(x, y, measure="pearson", n_null=5, **options)
        assert c.value == pytest.approx(stats.pearsonr(x[entries], y[entries])[0])


def test_compare_and_the_tests_take_the_same_nulls(tmp_path):
    def by_seed(seed):
        return ErdosRenyi(60)(seed)

    gaps = np.asarray(ErdosRenyi(60).sample(5, rng=0))
    np.save(tmp_path / "null.npy", np.where(gaps, gaps, np.nan))
    model = CLUSTERED.sample(4, rng=2)
    for null in (by_seed, ConnectivityModel(by_seed), tmp_path / "null.npy", str(tmp_path / "null.npy")):
        options = {"null": null, "missing": "zero", "baselines": None, **FEW}
        a = sv.compare(REFERENCE, model, **options)
        b = ConnectivityTest(REFERENCE, **options).judge(ConnectivityModel(model)).comparison
        assert (a.null, a.match, a.match_interval, a.p_match) == (
            b.null,
            b.match,
            b.match_interval,
            b.p_match,
        )
