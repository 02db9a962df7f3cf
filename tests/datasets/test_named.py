"""The macaque and human data sets, against their files read by hand."""

import csv
import shutil
from dataclasses import replace

import numpy as np
import pytest
from scipy.io import loadmat, savemat

import sas_validation as sv
from sas_validation import SASWarning, datasets
from sas_validation.datasets import human
from sas_validation.datasets.download import Remote

from helpers import shared


def test_macaque_fln_tells_unmeasured_from_absent():
    fln = datasets.fetch_macaque_fln(shared("macaque_fln"))
    with (shared("macaque_fln") / "Markov2014_FLN_rawdata.csv").open(encoding="utf-8") as file:
        rows = list(csv.reader(file, delimiter="\t"))[2:]
    cases = {target: {row[0] for row in rows if row[3] == target} for target in fln.columns}
    expected = np.where([bool(cases[target]) for target in fln.columns], np.zeros((91, 1)), np.nan)
    for _, _, source, target, value, *_ in rows:
        expected[fln.rows.index(source), fln.columns.index(target)] += float(value) / len(cases[target])
    np.fill_diagonal(expected, np.nan)
    np.testing.assert_allclose(fln[0], expected, rtol=1e-12)
    assert fln.rows == fln.columns and np.isfinite(fln[0]).sum() == 29 * 90
    injections = fln.info["injections"]
    assert injections.shape == (91, 39) and injections.loc["V2", ("V1", 1, "M81LH")] == 0.766
    assert injections.sum().sum() == pytest.approx(39.002, abs=1e-3)


def test_macaque_distances_are_those_of_the_same_areas():
    fln = datasets.fetch_macaque_fln(shared("macaque_fln").parent)
    distances = fln.info["distances"]
    assert tuple(distances.index) == tuple(distances.columns) == fln.rows
    assert distances.loc["F6", "PIRI"] == pytest.approx(27.6120613586)
    assert (distances.to_numpy() == distances.to_numpy().T).all() and not np.diag(distances).any()
    found = fln[0] > 0
    assert np.corrcoef(np.log(fln[0][found]), distances.to_numpy()[found])[0, 1] < -0.4


def test_human_from_a_copy_with_finished_correlations():
    data = datasets.fetch_human(shared("human"))
    tracts, bold = data["tractography"], data["bold_correlations"]
    assert (tracts.shape, bold.shape, bold.subjects) == ((7, 94, 94), (7, 80, 80), tracts.subjects)
    for person, matrix in zip(tracts.subjects, tracts):
        np.testing.assert_array_equal(matrix, loadmat(shared(f"human/tractography/{person}.mat"))["sc"])
    mean = np.load(shared("human/mean_tractography_80.npy"))
    np.testing.assert_allclose(data["mean_tractography"][0], mean, atol=1e-15)
    # A region is most like its mirror image far more often than the 1 in 79 of mislabelled ones.
    partners = (np.mean(bold, axis=0) - np.eye(80)).argmax(axis=1)
    assert np.mean([bold.rows[i][:-1] == bold.rows[j][:-1] for i, j in enumerate(partners)]) > 0.3


def test_human_brings_its_distances_by_label_and_an_old_copy_still_opens(tmp_path):
    data, lengths = datasets.fetch_human(shared("human")), np.load(shared("human/mean_fibre_lengths.npy"))
    regions = data["tractography"].rows
    for ensemble in data.values():
        own = [regions.index(region) for region in ensemble.rows]
        np.testing.assert_array_equal(ensemble.info["distances"], lengths[np.ix_(own, own)])
    shutil.copytree(shared("human"), tmp_path / "old", ignore=shutil.ignore_patterns("*lengths*"))
    with pytest.warns(SASWarning, match="without its distances.*lengths/101309.mat"):
        assert "distances" not in datasets.fetch_human(tmp_path / "old")["tractography"].info


def test_bold_correlations_are_those_of_the_slow_band(tmp_path, rng):
    """Simulated: all regions share a slow wave with one sign or the other, under larger fast ones."""
    time, signs = 0.72 * np.arange(1200), rng.choice([-1, 1], (94, 1))
    fast = np.sin(2 * np.pi * 0.5 * time) * np.hanning(1200)
    remote = Remote.on_github("human", "", "", human._local_name)
    file = next(file for file in remote.files if "functional" in file)
    (tmp_path / file).parent.mkdir(parents=True)
    savemat(tmp_path / file, {"tc": signs * np.sin(2 * np.pi * 0.03 * time) + 3 * fast + 100})
    (found,) = human._bold_correlations(replace(remote, files={file: None}), [], tmp_path, False)
    np.testing.assert_allclose(found, (signs * signs.T)[np.ix_(*[human._CORTICAL] * 2)], atol=1e-3)


def test_gratings_are_the_counts_in_the_file():
    record = loadmat(shared("v1_gratings/data_v1_binned_moving.mat"), simplify_cells=True)["data"][7]
    ((number, trials),) = datasets.fetch_v1_gratings(shared("v1_gratings"), sessions=7).items()
    assert (number, len(trials), trials[22.5].info["monkey"]) == (7, 16, "H")
    np.testing.assert_array_equal(trials[22.5], record["spikes"][:, 1].transpose(2, 0, 1))
    chosen = datasets.fetch_v1_gratings(
        shared("v1_gratings"),
        sessions=[7, 23],
        min_repetitions=6,
        directions=[90],
        max_contamination=0.05,
        window=(0.2, 0.7),
        bin_size="500 ms",
    )
    assert list(chosen) == [7] and list(chosen[7]) == ["90"]
    expected = record["spikes"][record["contamination"] < 0.05, 4][:, record["times"] // 500 == 0].sum(axis=1)
    np.testing.assert_array_equal(np.asarray(chosen[7][90])[:, :, 0], expected.T)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sessions": 27}, "has the sessions 0, 1"),
        ({"sessions": 14, "directions": 22.5}, "Session 14 has the directions 0, 22, 45"),
        ({"min_repetitions": 130}, "at most 129"),
        ({"max_contamination": 0}, "No unit"),
    ],
)
def test_choices_that_leave_no_gratings(options, message):
    with pytest.raises(sv.InputError, match=message):
        datasets.fetch_v1_gratings(shared("v1_gratings"), **options)
