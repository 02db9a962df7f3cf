"""Parcellated CIFTI files, written by nibabel, and suite2p's layout. All are simulated."""

import pickle

import numpy as np
import pytest
import scipy.io

import sas_validation as sv
from sas_validation.tests import CorrelationTest

NAMES = ("L_V1", "L_MT", "L_4")
#: Volume x parcel.
SERIES = np.random.default_rng(0).normal(size=(20, 3))


@pytest.fixture
def cifti(tmp_path):
    """Write an array. Each letter of `axes` is for parcels, time, vertices or scalars."""
    cifti2 = pytest.importorskip("nibabel.cifti2")
    vertices = cifti2.BrainModelAxis.from_mask(np.ones(3, bool), "CortexLeft")
    known = {
        "p": cifti2.ParcelsAxis.from_brain_models([(x, vertices[i : i + 1]) for i, x in enumerate(NAMES)]),
        "t": cifti2.SeriesAxis(0, 0.72, 20),
        "v": vertices,
        "s": cifti2.ScalarAxis([f"map {i}" for i in range(20)]),
    }

    def write(name, values, axes, dtype=None):
        cifti2.Cifti2Image(values, [known[x] for x in axes]).to_filename(tmp_path / name, dtype=dtype)
        return tmp_path / name

    return write


def test_parcel_series_have_their_names_and_their_rate(cifti):
    trials = sv.load_trials(cifti("a.ptseries.nii", SERIES, "tp"))["all"]
    np.testing.assert_array_equal(trials, [SERIES.T])
    np.testing.assert_allclose(trials.times, 0.72 * np.arange(20))
    assert trials.rows == NAMES


def test_series_and_their_connectivity_give_the_same_correlations(cifti):
    expected = np.corrcoef(SERIES.T)
    for path in (cifti("a.ptseries.nii", SERIES, "tp"), cifti("a.pconn.nii", expected, "pp")):
        found = CorrelationTest(path).observation
        np.testing.assert_allclose(found, [expected], atol=1e-12)
        assert found.rows == found.columns == NAMES


def test_connectivity_is_scaled_and_laid_out_as_nibabel_reads_it(cifti):
    np.testing.assert_allclose(
        sv.load(cifti("a.pconn.nii", SERIES[:3], "pp", "int16")), [SERIES[:3]], atol=1e-4
    )


@pytest.mark.parametrize(
    ("axes", "message"), [("tv", "dense CIFTI.*-cifti-parcellate"), ("sp", "neither a connectivity nor")]
)
def test_other_cifti_files_are_refused(axes, message, cifti):
    with pytest.raises(sv.InputError, match=message):
        sv.load(cifti("a.nii", SERIES, axes))


def test_a_truncated_cifti_file_is_refused(cifti):
    path = cifti("a.pconn.nii", SERIES[:3], "pp")
    path.write_bytes(path.read_bytes()[:-8])
    with pytest.raises(sv.InputError, match="truncated"):
        sv.load(path)


TRACES = {
    name: np.arange(40.0).reshape(4, 10) * scale for name, scale in {"F": 1, "Fneu": 2, "spks": 3}.items()
}
IS_CELL = np.array([[1, 0.2], [0, 0.9], [1, 0.8], [0, 0.1]])  # a person has overruled the classifier


def write_plane(folder):
    folder.mkdir(parents=True)
    for name, values in {**TRACES, "iscell": IS_CELL, "ops": {"fs": 30}, "stat": [{}] * 4}.items():
        np.save(folder / f"{name}.npy", values)
    return folder


def write_fall(folder):
    stat = np.array([{"soma_crop": np.ones(i + 2, bool), "overlap": np.zeros(i + 2, bool)} for i in range(4)])
    scipy.io.savemat(folder / "Fall.mat", {**TRACES, "iscell": IS_CELL, "ops": {"fs": 10.0}, "stat": stat})
    return folder / "Fall.mat"


@pytest.mark.parametrize("signal", [None, *TRACES])
def test_suite2p_gives_its_cells_and_opens_no_pickle(signal, tmp_path, monkeypatch):
    plane = write_plane(tmp_path / "suite2p" / "plane0")
    matlab_file = write_fall(tmp_path)
    for name in ("load", "loads"):
        monkeypatch.setattr(pickle, name, lambda *_, **__: pytest.fail("a pickle was opened"))
    for source, rate in ((plane, 10), (plane.parent, 10), (matlab_file, None)):
        trials = sv.load_trials(source, sampling_rate=rate, signal=signal)["all"]
        np.testing.assert_array_equal(trials, [TRACES[signal or "F"][[0, 2]]])
        assert (trials.rows, trials.times[1]) == ((0, 2), 0.1)
        assert not any(file.endswith(("ops.npy", "stat.npy")) for file in trials.info["files"])


def test_a_suite2p_folder_takes_its_rate_from_the_matlab_file_and_a_table(tmp_path):
    write_fall(plane := write_plane(tmp_path / "plane0"))
    trials = sv.load_trials(plane, {"onset": [0.1, 0.5], "duration": [0.3, 0.3]})["all"]
    np.testing.assert_array_equal(trials, [TRACES["F"][[0, 2], 1:4], TRACES["F"][[0, 2], 5:8]])
    np.testing.assert_allclose(CorrelationTest(plane).observation, np.ones((1, 2, 2)))


def test_planes_are_not_trials(tmp_path):
    planes = [write_plane(tmp_path / f"plane{i}") for i in range(2)]
    with pytest.raises(sv.InputError, match="Name the folder of one"):
        sv.load_trials(tmp_path, sampling_rate=10)
    with pytest.raises(sv.InputError, match="different cells"):
        sv.load_trials(planes, sampling_rate=10)
    write_plane(tmp_path / "combined")
    assert "'combined' was read" in sv.load_trials(tmp_path, sampling_rate=10)["all"].notes[0]


def test_one_file_of_traces_says_that_it_has_all_rois(tmp_path):
    trials = sv.load_trials(write_plane(tmp_path / "plane0") / "F.npy", sampling_rate=10)["all"]
    assert trials.shape == (1, 4, 10) and "holds all ROIs" in trials.notes[0]
