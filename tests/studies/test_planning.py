"""Plans, and the size that would settle a wide interval. All data is simulated, but for the tractography."""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sas_validation as sv
from sas_validation.cli import main
from sas_validation.inference.outcomes.settling import enlarge, explain_wide_interval, find_settling_size
from sas_validation.inference.planning import api as planning
from sas_validation.inference.planning.projection import Pilot, simulate_study, split_variance
from sas_validation.inference.stats.match import Excess
from sas_validation.report.study_plots import plot_plan

from helpers import shared

SIGNAL = np.random.default_rng(0).normal(size=(10, 12))
QUICK = {"n_null": 20, "n_jobs": 1}


@pytest.fixture(autouse=True)
def few_simulations(monkeypatch):
    monkeypatch.setattr(planning, "_SIMULATIONS", 200)


def subjects(count, seed):
    rng = np.random.default_rng(seed)
    return SIGNAL * rng.lognormal(0, 0.25, (count, 1, 1)) + rng.normal(size=(count, *SIGNAL.shape))


def additive_table(size, subject_sd, pair_sd, rng):
    effects, noise = rng.normal(0, subject_sd, size), np.triu(rng.normal(0, pair_sd, (size, size)), 1)
    return 0.5 + effects + effects[:, None] + noise + noise.T + 7 * np.eye(size)


def test_the_two_variances_are_unbiased(rng):
    found = np.mean([split_variance(additive_table(6, 0.2, 0.15, rng)) for _ in range(2000)], axis=0)
    assert found == pytest.approx([0.04, 0.0225], rel=0.05)


def test_a_simulated_study_varies_as_the_means_of_a_whole_table_do(rng):
    pilot, n = Pilot(0.5, 0.02, 0.05, 0.0, 0.0, (0.0, 9)), 5

    def means(table):
        np.fill_diagonal(table, np.nan)
        across, within = table[:n, n:], np.nanmean(table[:n, :n], axis=1)
        return [*across.mean(axis=1)[:2], *across.mean(axis=0)[:2], *within[:2], np.nanmean(table[n:, n:])]

    def simulated():
        excess = simulate_study(pilot, n, 3, rng)
        return [*excess.model[:2], *excess.runs[:2], *excess.reference[:2], excess.among_runs]

    # The means are linear in the effects, so their covariance follows from one table for each effect.
    units = np.eye(n + 3)
    tables = [0.02 * (a + a[:, None]) for a in units]
    tables += [0.05 * (np.outer(a, b) + np.outer(b, a)) for a, b in combinations(units, 2)]
    loadings = np.array([means(table) for table in tables])
    wanted = loadings.T @ loadings
    found = np.cov([simulated() for _ in range(3000)], rowvar=False)
    standard_error = np.sqrt((np.outer(wanted.diagonal(), wanted.diagonal()) + wanted**2) / 3000)
    assert np.abs((found - wanted) / standard_error).max() < 4


def test_the_error_of_the_chance_level_does_not_fall_with_size(rng):
    pilot = Pilot(0.5, 0.0, 0.0, 0.0, 0.0, (0.0, 9), relabelling_sd=0.08, n_relabellings=64)
    for n in (4, 32):
        variances = [simulate_study(pilot, n, n, rng).runs.var(ddof=1) / n for _ in range(300)]
        assert np.mean(variances) == pytest.approx(0.08**2 / 64, rel=0.15)


def test_a_large_pilot_foretells_real_studies():
    (row,) = sv.plan(subjects(60, 1), n=6, measures="pearson", min_match=0.75, **QUICK).itertuples()
    options = {"measure": "pearson", "with_sas": False, "baselines": None, "locate": None, "n_resamples": 99}
    real = [sv.compare(subjects(6, 2 * i), subjects(6, 2 * i + 1), **options, **QUICK) for i in range(1, 81)]
    low, high = np.transpose([c.match_interval for c in real])
    assert row.half_width == pytest.approx(np.median(high - low) / 2, rel=0.25)
    assert row.p_pass == pytest.approx(np.mean(low >= 0.75), abs=0.15)


def test_the_table():
    table = sv.plan(subjects(6, 1), n=[4, 8, 64], rank=3, **QUICK)
    assert list(table) == ["measure", "n", "half_width", "p_pass"]
    assert table[["measure", "n"]].values.tolist() == [[m, n] for m in ("sas", "pearson") for n in (4, 8, 64)]
    for _, rows in table.groupby("measure"):
        assert rows.half_width.is_monotonic_decreasing and rows.p_pass.is_monotonic_increasing
    alone = sv.plan(subjects(6, 1), n=8, measures="pearson", **QUICK)
    assert alone.values.tolist() == table.values[4:5].tolist()
    widths, chances = plot_plan(table)
    np.testing.assert_array_equal(chances.lines[1].get_ydata(), table.p_pass[3:])
    np.testing.assert_array_equal(widths.lines[1].get_ydata(), table.half_width[3:])


def test_more_runs_a_lower_bar_and_a_larger_alpha_all_help():
    def planned(**options):
        return sv.plan(subjects(6, 1), n=6, measures="pearson", **QUICK, **options)

    usual, few, many = planned().iloc[0], *planned(runs=[3, 30]).itertuples()
    assert few.half_width > usual.half_width > many.half_width and (few.runs, many.runs) == (3, 30)
    assert planned(min_match=0.95).p_pass[0] < usual.p_pass < planned(min_match=0.5).p_pass[0]
    assert planned(alpha=0.3).half_width[0] < 0.6 * usual.half_width


def test_repeats_of_a_subject_are_no_further_subjects():
    once = sv.plan(subjects(5, 1), n=6, measures="pearson", **QUICK)
    twice = sv.plan(
        np.repeat(subjects(5, 1), 2, axis=0), 6, "pearson", subjects=np.repeat(range(5), 2), **QUICK
    )
    pd.testing.assert_frame_equal(once, twice, rtol=0.01)
    assert twice.attrs["plan"]["n_pilot"] == 5


def test_conditions_and_a_pilot_without_signal(rng):
    table = sv.plan({"tuned": subjects(5, 1), "noise": rng.normal(size=(5, 10, 12))}, 20, "pearson", **QUICK)
    assert table.condition.tolist() == ["tuned", "noise"] and table.p_pass.isna().tolist() == [False, True]
    assert "nothing can be projected" in table.attrs["notes"][-1]
    assert "Under Pearson the pilot has no signal." in table.attrs["plan"]["summary"]


@pytest.mark.parametrize(
    ("size", "options", "message"),
    [
        (3, {}, "needs a pilot of 4 .* has 3"),
        (4, {"n": [8, 2]}, "n must be a whole number of at least 3, not 2"),
        (4, {"n": 4.5}, "whole number"),
        (4, {"n": []}, "n= is empty"),
        (4, {"runs": 1}, "runs must be a whole number of at least 2"),
        (4, {"measures": ["sas", "spearman"]}, "'spearman' is not known"),
        (4, {"measure": "sas"}, "Did you mean 'measures'"),
        (4, {"measures": "pearson", "rank": 2}, "options of SAS"),
    ],
)
def test_refusals(size, options, message):
    with pytest.raises(sv.InputError, match=message):
        sv.plan(subjects(size, 1), **options)


def test_the_command_gives_the_same_table(tmp_path, capsys):
    np.save(tmp_path / "pilot.npy", subjects(6, 1))
    table = sv.plan(tmp_path / "pilot.npy", [4, 30], "cosine", min_match=0.9, transform="center", rng=3)
    words = [
        "--n",
        "4,30",
        "--measures",
        "cosine",
        "--min-match",
        "0.9",
        "--transform",
        "center",
        "--rng",
        "3",
    ]
    assert main(["plan", str(tmp_path / "pilot.npy"), *words, "--report", str(tmp_path / "plan.html")]) == 0
    assert "30 subjects and 30 runs" in (tmp_path / "plan.html").read_text("utf-8")
    printed = capsys.readouterr().out
    for row in table.itertuples():
        assert re.search(rf"cosine +{row.n} +{row.half_width:.2f} +{row.p_pass:.2f}", printed)
    assert table.p_pass[0] < 0.8 and f"30 subjects and 30 runs pass {table.p_pass[1]:.0%}" in printed


def test_real_tractography():
    """Of the 35 splits into four and three, about a quarter meet 0.8 under SAS, and all under Pearson."""
    people = sv.datasets.fetch_human(shared("human"))["tractography"]
    table = sv.plan(people, n=4, runs=3, transform="log", **QUICK)
    assert table.p_pass.tolist() == pytest.approx([9 / 35, 1], abs=0.15)


def plain_excess(values, n_runs=1):
    """Only the subjects vary, so that the interval is Student's."""
    n, runs = len(values), np.full(n_runs, np.mean(values))
    nothing = {"null_variance": (0.0, 9), "ceiling_variance": 0.0, "chance_variance": 0.0, "among_runs": 1.0}
    return Excess(
        np.array(values),
        np.zeros(n),
        np.ones(n),
        runs,
        0 * runs,
        runs / runs,
        reference=np.ones(n),
        **nothing,
    )


def test_the_settling_size_is_that_of_a_power_analysis():
    excess = plain_excess([0.7, 1.1, 0.8, 1.0])
    spread, sizes = excess.model.std(ddof=1), np.arange(4, 100)
    power = stats.nct.sf(stats.t.ppf(0.975, sizes - 1), sizes - 1, 0.1 / spread * np.sqrt(sizes))
    size, runs = find_settling_size(excess, 0.8, 0.05)
    assert abs(size - sizes[power >= 0.8][0]) <= 1 and runs == 1
    reach = stats.t.ppf(0.975, 49) * spread / np.sqrt(50)
    assert enlarge(excess, 50, 1).interval(0.05) == pytest.approx((0.9 - reach, 0.9 + reach))
    lucky, true = (replace(excess, model=excess.model + more) for more in (0.3, 0.1))
    assert find_settling_size(lucky, 0.9, 0.05) == find_settling_size(true, 0.9, 0.05) == (size, 1)


def test_only_a_wide_interval_is_explained():
    excess = plain_excess([0.7, 1.1, 0.8, 1.0], n_runs=50)
    interval = excess.interval(0.05)
    assert re.search(
        r"about 2\d independent .* \(now 4\) would", explain_wide_interval(excess, interval, 0.8, 0.05)
    )
    assert "too near 0.899" in explain_wide_interval(excess, interval, 0.899, 0.05)
    for least in (None, 0.95, 0.5):
        assert explain_wide_interval(excess, interval, least, 0.05) is None
    assert explain_wide_interval(excess, None, 0.8, 0.05) is None  # it was withheld


def test_a_result_says_so_first_and_the_size_does_settle_it():
    options = {"measure": "pearson", "min_match": 0.8, "baselines": None, "locate": None, **QUICK}
    c = sv.compare(subjects(4, 1), subjects(3, 2), **options)
    assert c.match > 0.8 and not c.passed
    size, runs = map(int, re.search(r"about (\d+) independent .* and (\d+) runs", c.summary()).groups())
    assert (
        np.mean([sv.compare(subjects(size, i), subjects(runs, 50 + i), **options).passed for i in range(10)])
        >= 0.7
    )
