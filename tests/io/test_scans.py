"""Time series of brain regions with what real ones lack: regions, volumes, names. All are simulated."""

import numpy as np
import pytest

import sas_validation as sv
from sas_validation.activity import correlate
from sas_validation.models import ActivityModel
from sas_validation.tests import CorrelationTest

#: A test reads finished matrices without a rate, and cuts a recording with one.
ROUTES = pytest.mark.parametrize("route", [{}, {"sampling_rate": 0.5}])
QUICK = {"n_null": 5, "n_resamples": 19, "n_jobs": 1, "baselines": ()}


def simulate(rng, n_volumes=30, n_regions=4):
    """Volume x region, around a high level as raw BOLD is."""
    mixing = np.random.default_rng(0).normal(size=(n_regions, n_regions))
    return (1000 + rng.normal(size=(n_volumes, n_regions)) @ mixing).round(3)


def write(folder, runs, name="sub-{}_timeseries.tsv", header="A\tB\tC\tD\n"):
    folder.mkdir(exist_ok=True)
    for i, run in enumerate(runs):
        lines = "".join("\t".join(map(str, row)) + "\n" for row in run.tolist())
        (folder / name.format(i)).write_text(header + lines.replace("nan", "n/a"))
    return folder


@ROUTES
@pytest.mark.parametrize("gap", [np.nan, 0.0])
def test_censored_volumes_and_uncovered_regions_are_left_out(route, gap, rng, tmp_path):
    whole, spoilt = simulate(rng), simulate(rng)
    expected = np.corrcoef(np.delete(spoilt, [0, 7], axis=0).T)
    expected[2], expected[:, 2] = np.nan, np.nan
    spoilt[[0, 7]], spoilt[:, 2] = gap, gap
    people = CorrelationTest(write(tmp_path, [whole, spoilt]), missing="ignore", **route).observation
    np.testing.assert_allclose(people, [np.corrcoef(whole.T), expected], atol=1e-9)
    assert people.axes.samples_text() == "28 to 30 volumes"
    assert any("volumes that were measured" in note for note in people.notes)


@ROUTES
@pytest.mark.parametrize("name", ["sub-{}_timeseries.tsv", "{}.tsv"])
def test_runs_of_different_lengths_are_correlated_whole(route, name, rng, tmp_path):
    runs = [simulate(rng, 20), simulate(rng, 30)]
    test = CorrelationTest(write(tmp_path, runs, name), missing="ignore", statistic="covariance", **route)
    np.testing.assert_allclose(test.observation, [np.cov(run.T) for run in runs], atol=1e-9)


def test_censored_volumes_are_kept_as_the_refusal_advises_and_scaled_without(rng, tmp_path):
    run = simulate(rng)
    run[3] = np.nan
    write(tmp_path, [run])
    with pytest.raises(sv.InputError, match='No trial is left.*missing="ignore" keeps them'):
        sv.load_trials(tmp_path, sampling_rate=1)
    scaled = sv.load_trials(tmp_path, sampling_rate=1, missing="ignore", zscore=True)["all"][0]
    np.testing.assert_allclose(scaled.T, (run - np.nanmean(run, 0)) / np.nanstd(run, 0), atol=1e-9)


def test_a_sample_that_only_some_channels_lack_is_not_passed_over():
    trial = sv.Ensemble([[1, 2, np.nan, 4], [2, 1, 3, 5.5]], missing="ignore")
    with pytest.raises(sv.InputError, match="only some channels lack a sample"):
        correlate(trial)


@ROUTES
@pytest.mark.parametrize(("where", "text"), [(np.s_[:, 1], "regions are 0"), (np.s_[4], "volumes are 0")])
def test_zeros_are_doubted_unless_they_are_ignored(route, where, text, rng, tmp_path):
    run = simulate(rng)
    run[where] = 0
    write(tmp_path, [run], "{}.1D", "#1\t#2\t#3\t#4\n")
    with pytest.warns(sv.SASWarning, match=f'{text}.*missing="ignore"'):
        assert np.isfinite(CorrelationTest(tmp_path, **route).observation[0]).all()


def test_padded_runs_get_a_caution_and_silent_bins_none(rng, tmp_path):
    write(tmp_path, [simulate(rng, 20), simulate(rng, 30)])
    padded = correlate(sv.load_trials(tmp_path, sampling_rate=1, unequal="pad")["all"])
    assert any("end in zeros" in note for note in padded.notes)
    assert not correlate([[1, 2, 0], [3, 1, 0]]).notes
    assert not correlate([[1.5, 0, 2, 0], [3, 1, 0, 0]]).notes


@pytest.mark.parametrize("null", ["shuffle", "time_shift"])
def test_censored_scans_tell_the_true_model_from_a_shuffled_one(null, rng, tmp_path):
    runs = [simulate(rng, n_volumes, 10) for n_volumes in (60, 70, 80, 80)]
    for run in runs:
        run[rng.choice(60, 6)] = np.nan
    test = CorrelationTest(write(tmp_path, runs, header=""), missing="ignore", null=null, **QUICK)
    true = [simulate(rng, 80, 10).T for _ in range(4)]
    shuffled = [run[rng.permutation(10)] for run in true]
    assert test.judge(ActivityModel(true)).comparison.match > 0.7
    assert test.judge(ActivityModel(shuffled)).comparison.match < 0.3


@pytest.mark.parametrize(("header", "labels"), [("", None), ("11\t12\t17\t18\n", (11, 12, 17, 18))])
def test_a_name_as_in_bids_fixes_the_axes(header, labels, rng, tmp_path):
    run = simulate(rng)
    read = sv.load(write(tmp_path, [run], header=header))
    assert (read[0].tolist(), read.rows) == (run.T.tolist(), labels)


def test_a_file_of_labels_names_the_regions_and_not_the_volumes(rng, tmp_path):
    (tmp_path / "labels.txt").write_text("V1\nV2\nMT\nM1\n")
    for n_volumes in (4, 30):
        folder = write(tmp_path / "runs", [simulate(rng, n_volumes)], "{}.1D", "")
        read = sv.load(folder, label_file=tmp_path / "labels.txt")
        assert (read.rows, read.columns) == (("V1", "V2", "MT", "M1"), None)


def test_a_column_that_numbers_the_volumes_is_no_region(tmp_path):
    (tmp_path / "a.csv").write_text("TR,A,B\n1,0.5,2.5\n2,1.5,0.5\n3,2.5,1\n")
    assert sv.load_trials(tmp_path / "a.csv", sampling_rate=1)["all"].rows == ("A", "B")


@pytest.mark.parametrize(
    ("header", "start"),
    [("File\tSub-brick", "a.nii\t{}[?]"), ("#File\tSub-brick\n\t\t#", "#a.nii\t{}[?]\n\t\t")],
)
def test_3droistats_with_two_statistics_for_each_region(header, start, read):
    values = np.arange(12).reshape(3, 4) ** 2 + 0.5
    lines = [start.format(i) + "".join(f"\t{x}" for x in row) for i, row in enumerate(values)]
    means = read("\n".join([header + "\tMean_3  \tNZMean_3\tMean_7  \tNZMean_7", *lines]), "a.1D")
    assert (means.rows, means[0].tolist()) == (("Mean_3", "Mean_7"), values[:, ::2].T.tolist())
    assert any("not 'NZMean'" in note for note in means.notes)
