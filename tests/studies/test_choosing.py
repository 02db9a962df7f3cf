"""Choosing among models: the held-out match, and the answer over all conditions. All data is simulated."""

import numpy as np
import pytest
from scipy import stats

import sas_validation as sv
from sas_validation import report
from sas_validation.cli import main
from sas_validation.models import ActivityModel, ConnectivityModel
from sas_validation.report.study_plots import plot_held_out
from sas_validation.tests import ActivityTest, ConnectivityTest

QUICK = {
    "n_null": 20,
    "n_resamples": 99,
    "baselines": None,
    "locate": None,
    "measure": "pearson",
    "n_jobs": 1,
}
SHARED, TILT = np.random.default_rng(0).normal(size=(2, 10, 12))
TILTS = [-0.9, -0.3, 0.1, 0.4, 1.1]
GRID = {"tilt": np.linspace(-0.5, 0.5, 11)}


def subjects(tilts, seed, noise=0.5):
    rng = np.random.default_rng(seed)
    return np.array([SHARED + tilt * TILT + rng.normal(0, noise, TILT.shape) for tilt in tilts])


def fixed(tilt):
    return SHARED + tilt * TILT


def noisy(tilt):
    return subjects([tilt] * 4, seed=9)


def correlation(a, b):
    return np.corrcoef(a.ravel(), b.ravel())[0, 1]


@pytest.mark.parametrize("repeats", [1, 2])
@pytest.mark.parametrize("model", [fixed, noisy])
def test_each_choice_is_the_best_point_of_a_scan_without_that_subject(model, repeats):
    names = np.repeat(list("edcba"), repeats)
    data = sv.Ensemble(subjects(np.repeat(TILTS, repeats), 1), subjects=names)
    scan = ConnectivityTest(data, **QUICK).scan(model, GRID)
    held = scan.hold_out()
    assert held.subjects == tuple("edcba") and len(set(held.chosen)) > 2
    assert held.best == scan.models[scan.results.best_point()].name
    for name, chosen in zip(held.subjects, held.chosen):
        without = ConnectivityTest(data[names != name], **QUICK).scan(model, GRID)
        assert without.models[without.results.best_point()].name == chosen
    assert scan.held_out < held.best_match - 0.02


def test_a_model_that_has_learnt_one_subject_by_heart_gains_nothing():
    data = subjects([0] * 5, 2, noise=1.5)
    scan = ConnectivityTest(data, **QUICK).scan(lambda copied: data[copied], {"copied": range(5)})
    table = np.array([[correlation(a, b) for b in data] for a in data])
    ceiling = np.sqrt(table[np.triu_indices(5, 1)].mean())
    chosen = [(table.sum(axis=0) - row).argmax() for row in table]
    assert scan.held_out == pytest.approx(table[range(5), chosen].mean() / ceiling)
    assert scan.held_out < 0.75 * scan.table().match.max()


def test_a_clear_winner_keeps_its_match_and_interval():
    scan = ConnectivityTest(subjects([0] * 5, 3), **QUICK).scan(noisy, {"tilt": [0, 3]})
    c, held = scan["tilt=0", scan.tests[0]].comparison, scan.hold_out()
    assert (held.match, *held.interval) == pytest.approx((c.match, *c.match_interval))
    assert "stays the best in 5 of 5" in str(scan) and f"match of {c.match:.2f} (" in str(scan)


def test_saved_results_and_the_command_give_the_same(tmp_path, capsys):
    data = subjects(TILTS, 1)
    scan = ConnectivityTest(data, **QUICK).scan(fixed, GRID)
    assert report.load(report.save(scan, tmp_path / "scan.json")).held_out == scan.held_out
    np.save(tmp_path / "data.npy", data)
    words = ["validate", "--reference", str(tmp_path / "data.npy"), "--measure", "pearson", "--n-null", "20"]
    for i, tilt in enumerate(GRID["tilt"]):
        np.save(tmp_path / f"{i}.npy", fixed(tilt))
        words += ["--model", f"m{i}={tmp_path}/{i}.npy"]
    main([*words, "--json", str(tmp_path / "out.json")])
    assert report.load(tmp_path / "out.json").held_out == pytest.approx(scan.held_out)
    assert f"the best of the 11 has a match of {scan.held_out:.2f}" in capsys.readouterr().out


def test_a_subject_is_left_out_of_all_its_conditions_at_once():
    data = sv.Ensemble(subjects(TILTS, 1), subjects=list("abcde"))
    one = ActivityTest({"x": data}, **QUICK).scan(lambda tilt: fixed(tilt), GRID).hold_out()
    both = ActivityTest({"x": data, "y": data[::-1]}, **QUICK).scan(lambda tilt: fixed(tilt), GRID).hold_out()
    assert both.chosen == one.chosen and both.match == pytest.approx(one.match)
    test = ActivityTest({"x": data, "y": data[:3]}, **QUICK)
    fewer = test.scan(lambda tilt: fixed(tilt), {"tilt": [0, 5]})
    assert fewer.held_out == pytest.approx(fewer["tilt=0", test].match)


def test_where_nothing_can_be_held_out():
    scan = ConnectivityTest(subjects([0, 0], 1), **QUICK).scan(fixed, {"tilt": [0, 1]})
    assert scan.held_out is None and "did not choose" not in str(scan)
    with pytest.raises(sv.InputError, match="three reference subjects"):
        plot_held_out(scan)
    tests = [ConnectivityTest(subjects([0] * 3, 1), name, **QUICK) for name in "ab"]
    result = sv.suite.SASSuite(tests).judge([ConnectivityModel(SHARED), ConnectivityModel(lambda: 1 / 0)])
    assert result.hold_out("b").n_models == 1
    with pytest.raises(sv.InputError, match="Name one of the tests 'a', 'b'"):
        result.hold_out()


def test_the_plot_shows_each_subject():
    scan = ConnectivityTest(subjects(TILTS, 1), **QUICK).scan(fixed, GRID)
    dots = [line for line in plot_held_out(scan).lines if "chosen" in line.get_label()]
    assert np.concatenate([line.get_ydata() for line in dots]).mean() == pytest.approx(scan.held_out)


def overall(conditions, models):
    result = ActivityTest(conditions, **QUICK).judge([ActivityModel(x, name) for name, x in models.items()])
    table = result.pairwise()
    assert table.condition.tolist() == [*conditions, "all conditions"]
    return table.iloc[-1], table.iloc[:-1], result


def test_over_conditions_the_test_is_paired_by_subject():
    """Models without noise share one ceiling, so the lead is that of their mean correlations."""
    conditions = {name: subjects([0.3] * 6, seed, noise=0.3) for seed, name in enumerate("xyz")}
    row, _, result = overall(conditions, {"near": fixed(0.27), "far": fixed(0.35)})
    matches = result.table().groupby("model").match.mean()
    assert row.difference == pytest.approx(matches[row.model] - matches[row.other]) and row.difference > 0
    leads = [
        [correlation(x, fixed(0.27)) - correlation(x, fixed(0.35)) for x in own]
        for own in conditions.values()
    ]
    wanted = stats.ttest_1samp(np.mean(leads, axis=0), 0)
    assert row.p == pytest.approx(wanted.pvalue, rel=0.05)
    assert (row.interval_low > 0) == (row.p < 0.05) == row.better


def test_the_same_subjects_and_runs_twice_are_no_more_evidence():
    data = sv.Ensemble(subjects([0] * 6, 1), subjects=list("abcdef"))
    models = {"true": subjects([0] * 5, 2), "tilted": subjects([0.25] * 5, 3)}
    row, each, _ = overall({"x": data, "y": data[::-1]}, models)
    width, single = row.interval_high - row.interval_low, (each.interval_high - each.interval_low).iloc[0]
    assert width == pytest.approx(single, rel=0.03)
    fixed_models = {"true": fixed(0), "tilted": fixed(0.25)}
    same, _, _ = overall({"x": data, "y": data}, fixed_models)
    others, _, _ = overall({"x": data, "y": sv.Ensemble(data, subjects=list("ghijkl"))}, fixed_models)
    ratio = (others.interval_high - others.difference) / (same.interval_high - same.difference)
    assert ratio == pytest.approx(stats.t.ppf(0.975, 11) / stats.t.ppf(0.975, 5) / np.sqrt(2))


def test_one_matrix_a_side_gives_no_test_over_conditions():
    row, _, _ = overall({"x": fixed(0), "y": fixed(1)}, {"a": fixed(0.5), "b": fixed(2)})
    assert row.model == "a" and np.isnan(row.p) and not row.better and "needs several" in row.note
