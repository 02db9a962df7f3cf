import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

import sas_validation as sv
from sas_validation import report
from sas_validation.generators import OneCluster
from sas_validation.models import ActivityModel, ConnectivityModel
from sas_validation.tests import ActivityTest, ConnectivityTest, ConnectivityTestM2M, CorrelationTest

import textbook
from helpers import FEW, shared

QUICK = {"n_null": 5, "baselines": None}


@pytest.mark.parametrize(
    ("transform", "by_hand"),
    [
        ("log", lambda x, scale: np.sign(x) * np.log10(1 + abs(x) / scale)),
        ("center", lambda x, _: x - x.mean()),
        ("binary", lambda x, _: x != 0),
        ("rank", lambda x, _: stats.rankdata(x).reshape(x.shape) - stats.rankdata(x).min()),
        (np.tanh, lambda x, _: np.tanh(x)),
        (["binary", "center"], lambda x, _: (x != 0) - (x != 0).mean()),
    ],
)
@pytest.mark.parametrize("signed", [False, True])
def test_all_sides_are_transformed_alike(transform, by_hand, signed, rng):
    sides = rng.lognormal(size=(3, 9, 9)) * rng.integers(-signed, 2, size=(3, 9, 9))
    in_one_unit = [x * log_unit(sides[0], x) if transform == "log" else x for x in sides]
    a, b, null = (by_hand(x, np.abs(sides[0][sides[0] != 0]).min()) for x in in_one_unit)
    for form in (np.array, sparse.csr_array) if transform is not np.tanh else (np.array,):
        c = sv.compare(*map(form, sides), transform=transform, baselines=None)
        assert (c.sas, c.null) == pytest.approx((textbook.sas(a, b), textbook.sas(a, null)))


def log_unit(reference, other):
    count = round(min(map(np.count_nonzero, (reference, other))) / 2)
    ours, theirs = (stats.gmean(np.sort(np.abs(x), axis=None)[-count:]) for x in (reference, other))
    return ours / theirs


@pytest.mark.parametrize("measure", ["sas", "pearson"])
@pytest.mark.parametrize("transform", ["log", ["log", "center"]])
def test_the_log_does_not_depend_on_the_units_of_the_model_or_the_null(measure, transform, rng):
    pattern = rng.lognormal(0, 2, (12, 12)) * (rng.random((12, 12)) < 0.6)
    reference, model = pattern * rng.lognormal(0, 0.5, (2, 4, 12, 12))
    null = rng.permuted(model, axis=1)
    first, *others = (
        sv.compare(reference, a * model, b * null, transform=transform, measure=measure, baselines=None)
        for a, b in ((1, 1), (1e-9, 1), (1.3, 1e6))
    )
    for c in others:
        assert (c.value, c.null, c.match) == pytest.approx((first.value, first.null, first.match), abs=1e-9)
    assert first.match > 0.7 and "scale is" in others[0].summary()


def test_rounding_dust_does_not_set_the_units_of_the_log(rng):
    pattern = rng.lognormal(0, 2, (20, 20)) * (rng.random((20, 20)) < 0.2)
    reference, model = pattern * rng.gamma(9, size=(2, 4, 20, 20))
    clean, dusty = (
        sv.compare(reference, x, transform="log", measure="pearson", **QUICK) for x in (model, model + 1e-14)
    )
    assert dusty.value == pytest.approx(clean.value, abs=1e-9)


def test_held_out_tractography_in_other_units():
    people = np.asarray(sv.load(shared("human/tractography")))
    c = sv.compare(people[:4], people[4:] / people[4:].max(), transform="log", **QUICK)
    assert c.match == pytest.approx(0.95, abs=0.03)


def test_the_log_follows_the_units_and_comes_after_the_surrogate(rng):
    a, b = rng.lognormal(0, 3, (2, 3, 9, 9))
    c = sv.compare(a, b, transform="log", **QUICK)
    assert sv.compare(1e-12 * a, 1e-12 * b, transform="log", **QUICK).sas == pytest.approx(c.sas)
    seen = []
    sv.compare(a, b, null=lambda x, rng: seen.append(x) or x, transform="log", n_null=1)
    np.testing.assert_array_equal(seen[0], a[0])


def test_the_log_shows_scrambled_weak_connections(rng):
    people = np.asarray(sv.load(shared("human/tractography")))
    scrambled, upper = people[4:].copy(), np.triu_indices(94, 1)
    for matrix in scrambled:
        values = matrix[upper]
        weak = values < np.quantile(values, 0.8)
        values[weak] = rng.permutation(values[weak])
        matrix[upper] = matrix.T[upper] = values
    drop = {
        transform: np.subtract(
            *(sv.compare(people[:4], x, transform=transform, **QUICK).match for x in (people[4:], scrambled))
        )
        for transform in (None, "log")
    }
    assert drop["log"] > 0.3 > drop[None]


def test_ignored_entries_get_the_mean_and_empty_lines_are_dropped(rng):
    a, b = rng.lognormal(size=(2, 8, 8))
    measured = rng.random((8, 8)) < 0.8
    measured[:, 2] = measured[5] = False
    expected = textbook.sas(
        *(np.delete(np.delete(np.where(measured, x, x[measured].mean()), 2, 1), 5, 0) for x in (a, b))
    )
    holes = np.where(measured, a, np.nan)
    for reference, options in (
        (a, {"mask": measured}),
        (holes, {"mask": measured}),
        (holes, {"missing": "ignore"}),
        (np.ma.masked_array(a, ~measured), {"missing": "ignore"}),
        (sv.Ensemble(holes, missing="ignore"), {}),
    ):
        assert sv.compare(reference, b, **options, **QUICK).sas == pytest.approx(expected)
    assert sv.sas(b, holes, missing="ignore") == pytest.approx(expected)
    zeroed = sv.compare(sv.Ensemble(holes, missing="ignore"), b, missing="zero", **QUICK)
    assert zeroed.sas == pytest.approx(textbook.sas(np.nan_to_num(holes), b))


def test_a_labelled_mask_is_put_in_order(rng):
    names, measured = list("abcdef"), rng.random((6, 6)) < 0.8
    a, b, mask = (pd.DataFrame(x, names, names) for x in (*rng.random((2, 6, 6)), measured))
    expected = sv.compare(a, b, mask=measured, **QUICK).sas
    assert sv.compare(a, b.iloc[::-1], mask=mask.iloc[::-1, ::-1], **QUICK).sas == pytest.approx(expected)


def test_a_diagonal_is_left_out_even_if_infinite_or_sparse(rng):
    r = np.array([np.corrcoef(rng.normal(size=(8, 20))) for _ in range(2)])
    z, off = np.where(np.eye(8), np.inf, np.arctanh(r * (1 - np.eye(8)))), ~np.eye(8, dtype=bool)
    expected = textbook.sas(*(np.where(off, x, x[off].mean()) for x in z))
    for options in ({"missing": "ignore"}, {"mask": "diagonal"}):
        assert sv.compare(*z, **options, **QUICK).sas == pytest.approx(expected)
        assert CorrelationTest(z[0], **options, **QUICK).judge(ActivityModel(z[1])).score == pytest.approx(
            expected
        )
    stored = [sparse.csr_array(np.where(off, x, 9.0)) for x in z]
    assert sv.compare(*stored, mask="diagonal", **QUICK).sas == pytest.approx(expected)


def test_a_model_that_is_exact_where_measured_wins(rng):
    truth = rng.lognormal(0, 2, (30, 30))
    reference = np.where(np.arange(30) < 10, truth, np.nan)
    test = ConnectivityTest(reference, missing="ignore", transform="log", **FEW)
    exact, noise = test.judge(
        [ConnectivityModel(truth), ConnectivityModel(lambda rng: rng.lognormal(0, 2, (30, 30)))]
    ).values[:, 0]
    assert (exact.score, exact.match) == pytest.approx((1, 1), abs=0.02)
    assert exact.passed and not noise.passed


def test_a_model_cannot_hide_entries_unnoticed(rng):
    a, b = rng.random((2, 8, 8))
    b[1, 2] = np.nan
    assert any("1 measured entries" in note for note in sv.compare(a, b, missing="ignore", **QUICK).notes)
    with pytest.raises(sv.InputError, match=r'row 1, column 2.*missing="ignore".*missing="zero"'):
        sv.compare(a, b, mask="diagonal")


def test_the_distance_rule_against_the_macaque():
    fln = sv.datasets.fetch_macaque_fln(shared("macaque_fln"))
    test = ConnectivityTest(fln, transform="log", missing="ignore", mask="diagonal")

    def rule(decay):
        weights = np.exp(-decay * fln.info["distances"]) * (1 - np.eye(91))
        return weights / weights.sum()

    table = test.scan(rule, {"decay": [0.0, 0.2]}).table().set_index("decay")
    assert table.verdict.to_dict() == {0.2: "above null", 0.0: "at null"}


@pytest.mark.parametrize("cls", [ConnectivityTest, ActivityTest, ConnectivityTestM2M])
def test_the_options_are_saved(cls, tmp_path):
    graphs, mask = OneCluster(30, 0.2, 6, (0, 9)), np.arange(900).reshape(30, 30) % 7 > 0
    test = cls(
        graphs.sample(4, 1), transform=["log", np.sqrt], mask=mask, measure="cosine", n_realizations=4, **FEW
    )
    model = (ActivityModel if cls is ActivityTest else ConnectivityModel)(graphs)
    saved = report.load(report.save(test.judge([model]), tmp_path / "r.json")).entries[0].comparison
    assert (saved.measure, saved.options["transform"], saved.options["log_scale"]) == (
        "cosine",
        ["log", "function sqrt"],
        1.0,
    )
    assert saved.options["mask"].startswith(f"{mask.sum()} of 900") and saved.value != saved.sas


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"transform": "ln"}, "transform='ln'.*'log'"),
        ({"transform": lambda x: x[1:]}, "must keep the shape"),
        ({"transform": lambda x: x * np.inf}, "The transform of .* infinite"),
        ({"mask": np.ones((3, 3))}, "must be one array of 6 x 6"),
        ({"mask": np.zeros((6, 6))}, "Hardly an entry"),
        ({"mask": "diag"}, "'diagonal'"),
        ({"measure": "cka", "rank": 2}, "options of SAS"),
        ({"baselines": ["hubs"]}, "baselines='hubs'"),
        ({"min_match": 80}, "a share such as 0.8"),
        ({"pool": 1}, "population of each row"),
    ],
)
def test_bad_options(options, message, rng):
    with pytest.raises(sv.InputError, match=message):
        sv.compare(*rng.random((2, 6, 6)), **options)
