"""A result begins with what was compared, and with what was doubted in reading it. All data is simulated."""

import numpy as np
import pytest

import sas_validation as sv
from sas_validation.cli import main
from sas_validation.models import ActivityModel, ConnectivityModel
from sas_validation.tests import ActivityTest, ConnectivityTest, CorrelationTest

from option_cases import DATA, POPULATIONS, RUNS

pytestmark = pytest.mark.filterwarnings("ignore::sas_validation.SASWarning")
FEW = {"n_null": 20, "baselines": None, "n_jobs": 1}


@pytest.fixture
def scans(tmp_path, monkeypatch):
    """Smooth time series of 24 regions, as AFNI writes them and as bare numbers. The model's are shuffled."""
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    mixing = rng.normal(size=(4, 24))
    for side, count, volumes, order in (
        ("data", 4, 196, np.arange(24)),
        ("runs", 3, 150, rng.permutation(24)),
    ):
        for i in range(count):
            series = (rng.normal(size=(volumes, 4)) @ mixing + rng.normal(size=(volumes, 24))).cumsum(axis=0)
            header = "\t".join(f"#{k + 1}" for k in range(24))
            np.savetxt(f"sub-{side}{i}.1D", series[:, order], delimiter="\t", header=header, comments="")
            np.save(f"{side}{i}.npy", series[:, order])


def test_people_regions_and_volumes(scans):
    score = CorrelationTest("sub-data*.1D", **FEW).judge(ActivityModel("sub-runs*.1D"))
    expected = "4 subjects against 3 subjects, 24 regions, from 196 volumes against 150 volumes."
    assert str(score).startswith(expected) and not score.passed


def test_it_counts_what_was_used():
    runs = np.concatenate([RUNS[:3], 0 * RUNS[:1]])
    c = sv.compare(DATA, runs, subjects=list("aabbc"), pool=1, populations=POPULATIONS, **FEW)
    assert c.compared == "5 matrices of 3 subjects against 3 matrices, each 12 x 12 in 4 populations"


@pytest.mark.parametrize(
    ("test", "model", "files", "caution"),
    [
        (ConnectivityTest, ConnectivityModel, "sub-data*.1D", "holds time series"),
        (ConnectivityTest, ConnectivityModel, "data*.npy", "change smoothly"),
        (ActivityTest, ActivityModel, "sub-data*.1D", "whole scans"),
        (CorrelationTest, ActivityModel, "data*.npy", "transpose=True"),
    ],
)
def test_time_series_that_may_be_judged_as_something_else(test, model, files, caution, scans):
    c = test(files, **FEW).judge(model(files)).comparison
    assert caution in c.cautions[0] and caution in str(c)
    assert sum(c.cautions[0] == note for note in c.notes) == 1


def test_the_command_correlates_whole_scans(scans, capsys):
    assert (
        main(["validate", "--reference", "sub-data*.1D", "--model", "m=sub-runs*.1D", "--n-null", "20"]) == 1
    )
    assert capsys.readouterr().out.startswith("Correlation\n4 subjects against")


def test_pooled_activity_says_that_it_cannot_see_tuning():
    score = ActivityTest(DATA, pool=1, populations=POPULATIONS, **FEW).judge(ActivityModel(RUNS))
    assert any("cannot see their tuning" in note for note in score.notes)
    assert not any(
        "tuning" in note for note in sv.compare(DATA, RUNS, pool=1, populations=POPULATIONS, **FEW).notes
    )


def test_where_the_interval_may_not_hold_the_result_says_so():
    rng = np.random.default_rng(0)
    pattern = rng.normal(size=(20, 3)) @ rng.normal(size=(3, 20))
    data, runs = pattern + 2 * rng.normal(size=(2, 8, 20, 20))

    def notes(model, **options):
        return " ".join(ActivityTest(data, **FEW, **options).judge(ActivityModel(model)).notes)

    quieter = pattern + (runs - pattern) / 3
    assert "only approximate" in notes(quieter) and "judged as fixed" in notes(runs[0])
    assert "only approximate" not in notes(runs) + notes(quieter, measure="pearson")
    assert "judged as fixed" not in notes(runs)
