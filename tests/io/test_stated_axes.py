"""Which axis is time, trial or channel: by a header, the format or named dimensions. Data are simulated."""

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
from scipy.signal import lfilter

import sas_validation as sv
from sas_validation._utils.errors import Caution
from sas_validation._utils.smoothness import is_smoother_down, measure_smoothness
from sas_validation.activity import correlate
from sas_validation.cli import main
from sas_validation.models import ActivityModel
from sas_validation.tests import ActivityTest, CorrelationTest

NAMES = ("V1", "MT", "FEF", "M1")
#: Time x channel.
SERIES = np.random.default_rng(0).normal(size=(9, 4)).round(3)


def slow_noise(rng, shape, r=0.8):
    """A first-order autoregressive series along the first axis."""
    return lfilter([1], [1, -r], rng.normal(size=shape), axis=0)


def lines(table, delimiter="\t", before=""):
    return "".join(before + delimiter.join(map(str, row)) + "\n" for row in table)


@pytest.mark.parametrize("volumes", [9, 4, 3], ids=["long", "square", "short"])
@pytest.mark.parametrize(
    ("name", "header", "before", "labels"),
    [
        ("rois.1D", "#1\t#2\t#3\t#4\n", "", ("#1", "#2", "#3", "#4")),
        ("rois.txt", "#1\t#2\t#3\t#4\n", "", ("#1", "#2", "#3", "#4")),
        ("bare.1D", "", "", None),
        ("stats.1D", "File\tSub-brick\t" + "\t".join(NAMES) + "\n", "rest.nii\t0[?]\t", NAMES),
        ("sub-01_timeseries.tsv", "\t".join(NAMES) + "\n", "", NAMES),
        ("table.tsv", "\t".join(NAMES) + "\n", "", NAMES),
    ],
)
def test_a_header_or_the_format_makes_the_columns_channels(name, header, before, labels, volumes, tmp_path):
    series, path = SERIES[:volumes], tmp_path / name
    path.write_text(header + lines(series, before=before))
    trials = sv.load_trials(path, sampling_rate=0.5)["all"]
    np.testing.assert_array_equal(trials[0], series.T)
    assert trials.rows == labels
    correlations = correlate(sv.load(path))
    np.testing.assert_allclose(correlations[0], np.corrcoef(series.T), atol=1e-12)
    assert correlations.axes.n_samples == (volumes, volumes)


def test_the_user_overrules_the_format(tmp_path):
    (tmp_path / "a.1D").write_text(lines(SERIES))
    np.testing.assert_array_equal(sv.load(tmp_path / "a.1D", transpose=False)[0], SERIES)
    np.testing.assert_array_equal(sv.load(tmp_path / "a.1D", transpose=True)[0], SERIES.T)


def test_a_header_of_times_names_no_channels(tmp_path):
    (tmp_path / "a.csv").write_text(",".join(f"t{i}" for i in range(9)) + "\n" + lines(SERIES.T, ","))
    np.testing.assert_array_equal(sv.load_trials(tmp_path / "a.csv", sampling_rate=1)["all"][0], SERIES.T)


def test_a_vector_of_times_beside_a_matrix_shows_its_axis(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"bold": SERIES, "time": np.arange(9.0), "fs": 0.5})
    np.testing.assert_array_equal(sv.load_trials(tmp_path / "a.mat")["all"][0], SERIES.T)


@pytest.fixture
def people(tmp_path, rng):
    """Write five people, and a model that has their regions in another order. Both are volume x region."""
    networks = np.kron(np.eye(4), np.ones(8)) * rng.uniform(0.5, 2, 32)

    def write(suffix):
        for side, order in {"data": np.arange(32), "model": rng.permutation(32)}.items():
            (tmp_path / side).mkdir()
            for i in range(5):
                series = slow_noise(rng, (60, 4)) @ networks + slow_noise(rng, (60, 32))
                np.savetxt(tmp_path / side / f"sub-{i}{suffix}", series[:, order])
        return tmp_path / "data", tmp_path / "model"

    return write


def test_shuffled_regions_fail_on_afni_files(people):
    data, model = people(".1D")
    test = CorrelationTest(data, n_null=20, n_resamples=199, n_jobs=1)
    assert test.observation.shape == (5, 32, 32)
    assert not test.judge(ActivityModel(model)).passed
    line = ["validate", "--test", "correlation", "--reference", str(data), "--model", f"m={model}"]
    assert main([*line, "--n-null", "20", "--n-jobs", "1"]) == 1


def test_bare_numbers_that_are_smooth_down_the_rows_get_a_caution(people, capsys):
    data, model = people(".txt")
    with pytest.warns(sv.SASWarning, match="smoothly from row to row"):
        doubted = CorrelationTest(data).observation
    assert [type(note) for note in doubted.notes] == [Caution]
    with pytest.warns(sv.SASWarning, match="smoothly from row to row"):
        sv.load_trials(data, sampling_rate=0.5)
    line = ["validate", "--test", "correlation", "--reference", str(data), "--model", f"m={model}"]
    main([*line, "--n-null", "20", "--n-jobs", "1"])
    assert "smoothly from row to row" in capsys.readouterr().out
    assert main([*line, "--n-null", "20", "--n-jobs", "1", "--transpose"]) == 1
    assert CorrelationTest(data, transpose=False).observation.shape == (5, 60, 60)


@pytest.mark.parametrize("r", [0, 0.5, 0.9])
def test_smoothness_of_an_autoregressive_series_is_one_plus_its_correlation(r, rng):
    assert measure_smoothness(slow_noise(rng, (200, 200), r)) == pytest.approx(1 + r, abs=0.05)


def test_channels_that_are_alike_are_not_taken_for_time(rng):
    populations = np.repeat(rng.normal(size=(5, 100)), 8, axis=0) + 0.1 * rng.normal(size=(40, 100))
    constant = np.repeat(rng.random((40, 1)), 20, axis=1)
    counts = [rng.poisson(rng.lognormal(-1, 1.5, (20, 1)), (20, 90)) for _ in range(50)]
    for matrix in (populations, constant, slow_noise(rng, (100, 40)).T, *counts):
        assert not is_smoother_down([matrix])
    assert is_smoother_down([slow_noise(rng, (100, 40)) + 1000 * rng.random(40)])


def test_julia_reverses_its_axes(tmp_path):
    """Written with h5py, after the first bytes that JLD2 gives its files."""
    weights = np.array([[0, 5.0, 0], [0, 0, 2]])
    with h5py.File(tmp_path / "w.jld2", "w", userblock_size=512) as file:
        file["W"] = weights.T
    with open(tmp_path / "w.jld2", "r+b") as stream:
        stream.write(b"HDF5-based Julia Data Format, version 0.2.0")
    np.testing.assert_array_equal(sv.load(tmp_path / "w.jld2")[0], weights)


@pytest.mark.parametrize("order", ["trial channel time", "time trial channel", "channel time trial"])
def test_named_dimensions_give_the_same_trials_in_any_order(order, tmp_path, rng):
    xr = pytest.importorskip("xarray")
    pytest.importorskip("h5netcdf")
    values = rng.normal(size=(3, 4, 10))
    coordinates = {"channel": list(NAMES), "time": ("time", 10.0 * np.arange(10), {"units": "ms"})}
    array = xr.DataArray(values, coordinates, ("trial", "channel", "time"), "lfp", {"units": "mV"})
    array = array.transpose(*order.split())
    array.to_netcdf(path := tmp_path / "a.nc", engine="h5netcdf")
    timed = [sv.load_trials(array)["all"], sv.load_trials(path)["all"], ActivityTest(path).observation]
    for read in (
        *timed,
        sv.load(path),
        sv.Ensemble(array),
        ActivityTest(array.drop_vars("time")).observation,
    ):
        np.testing.assert_array_equal(read, values)
        assert (read.rows, read.units, read.axes.matrix) == (NAMES, "mV", "trial")
    for read in timed:
        np.testing.assert_allclose(read.times, np.arange(10) / 100)


def test_named_dimensions_give_the_direction_and_the_labels(tmp_path, rng):
    xr = pytest.importorskip("xarray")
    pytest.importorskip("h5netcdf")
    weights = rng.random((4, 4))
    array = xr.DataArray(weights, {"source": list(NAMES), "target": list(NAMES)}, name="W")
    array.T.to_netcdf(tmp_path / "w.nc", engine="h5netcdf")
    np.testing.assert_array_equal(sv.load(tmp_path / "w.nc")[0], weights)
    assert sv.sas(array, array.T[::-1, ::-1]) == pytest.approx(1)


@pytest.fixture
def correlations(rng):
    return np.array([np.corrcoef(rng.normal(size=(6, 30))) for _ in range(5)])


@pytest.mark.parametrize("turn", [np.asarray, np.transpose], ids=["rows", "columns"])
def test_rows_that_fold_into_symmetric_matrices_are_a_stack(turn, correlations, tmp_path):
    np.savetxt(tmp_path / "netmats.txt", table := turn(correlations.reshape(5, 36)))
    np.testing.assert_array_equal(sv.load(tmp_path / "netmats.txt"), correlations)
    np.testing.assert_array_equal(sv.load(tmp_path / "netmats.txt", flattened=False), [table])


def test_other_rows_are_folded_only_when_asked(tmp_path, rng):
    for stack in (rng.random((5, 6, 6)), np.ones((5, 6, 6)), (rng.random((5, 6, 6)) < 0.01) * 1.0):
        np.save(tmp_path / "a.npy", stack.reshape(5, 36))
        assert sv.load(tmp_path / "a.npy").shape == (1, 5, 36)
        np.testing.assert_array_equal(sv.load(tmp_path / "a.npy", flattened="square"), stack)


@pytest.mark.parametrize("has_diagonal", [False, True])
@pytest.mark.parametrize("triangle", ["lower", "upper"])
def test_flattened_triangles(triangle, has_diagonal, correlations, tmp_path):
    is_listed = np.tri(6, k=has_diagonal - 1, dtype=bool)
    if triangle == "upper":
        is_listed = is_listed.T
    table = pd.DataFrame(correlations[:, is_listed], [f"sub-{i}" for i in range(5)])
    read = sv.load(table, flattened=triangle)
    np.testing.assert_allclose(read, correlations - np.eye(6) * (not has_diagonal), atol=1e-12)
    assert "sub-4" in read.names[4]


def test_vectors_that_nilearn_made(correlations, tmp_path):
    to_vector = pytest.importorskip("nilearn.connectome").sym_matrix_to_vec
    np.save(tmp_path / "a.npy", to_vector(correlations))
    np.testing.assert_allclose(sv.load(tmp_path / "a.npy", flattened="lower"), correlations, atol=1e-12)
    np.save(tmp_path / "a.npy", to_vector(correlations * np.arange(5, 10)[:, None, None]))
    with pytest.warns(sv.SASWarning, match="diagonal of 6 x 6"):
        sv.load(tmp_path / "a.npy", flattened="lower")


def test_labels_are_those_of_the_same_atlas(tmp_path, rng):
    """As QSIRecon stores several."""
    variables = {f"atlas_{name}_radius2_count_connectivity": rng.random((4, 4)) for name in "AB"}
    variables |= {"atlas_A_region_labels": np.array(NAMES, object), "atlas_B_region_labels": list("wxyz")}
    scipy.io.savemat(tmp_path / "a.mat", variables)
    assert sv.load(tmp_path / "a.mat", key="atlas_A_radius2_count_connectivity").rows == NAMES
    assert sv.load(tmp_path / "a.mat", key="atlas_B_radius2_count_connectivity").columns == tuple("wxyz")


def test_the_conn_toolbox_names_rows_and_columns_apart(tmp_path, rng):
    names = {"names": np.array(NAMES, object), "names2": np.array([*NAMES, "Grey Matter"], object)}
    scipy.io.savemat(tmp_path / "a.mat", {"Z": (stack := rng.random((4, 5, 3))), **names})
    read = sv.load(tmp_path / "a.mat")
    np.testing.assert_array_equal(read, stack.transpose(2, 0, 1))
    assert (read.rows, read.columns) == (NAMES, (*NAMES, "Grey Matter"))


def test_samples_beside_bins_count_the_trials(rng):
    values = rng.normal(size=(3, 6, 4))
    array = pytest.importorskip("xarray").DataArray(values, dims=("sample", "bin", "neuron"))
    np.testing.assert_array_equal(sv.load_trials(array, sampling_rate=1)["all"], values.transpose(0, 2, 1))


def test_netcdf_times_without_a_unit_ask_for_one(rng, tmp_path):
    pytest.importorskip("h5netcdf")
    array = pytest.importorskip("xarray").DataArray(
        rng.normal(size=(3, 2)), {"time": [-10, 0, 10]}, ("time", "channel")
    )
    array.to_netcdf(tmp_path / "a.nc", engine="h5netcdf")
    with pytest.raises(sv.InputError, match='time_unit="ms"'):
        sv.load_trials(tmp_path / "a.nc")
    np.testing.assert_allclose(
        sv.load_trials(tmp_path / "a.nc", time_unit="ms")["all"].times, [-0.01, 0, 0.01]
    )


def test_a_standard_error_among_the_matrices_gets_a_warning(rng, tmp_path):
    values = rng.random((2, 3, 3))
    for name, matrix in zip(("fc_mean", "fc_sem"), values):
        np.save(tmp_path / name, matrix)
    with pytest.warns(sv.SASWarning, match="'fc_sem.npy' may hold a standard error"):
        sv.load(tmp_path)
    assert not sv.load(tmp_path / "fc_sem.npy").notes
    array = pytest.importorskip("xarray").DataArray(
        values, {"stat": ["mean", "std"]}, ("stat", "roi", "time")
    )
    for read in (sv.load, lambda source: sv.load_trials(source, sampling_rate=1)):
        with pytest.warns(sv.SASWarning, match="'std' may hold"):
            read(array)


@pytest.mark.parametrize("ids", [[2001, 2002, 2101, 2102, 2111], [1001, 17, 2001, 53, 10]])
@pytest.mark.parametrize("layout", ["header", "first column"])
def test_the_ids_of_an_atlas_are_never_taken_for_data(ids, layout, tmp_path, rng):
    path, values = tmp_path / "signals.csv", rng.normal(size=(5, 40))
    table = np.c_[ids, values]
    np.savetxt(path, table.T if layout == "header" else table, delimiter=",")
    with pytest.raises(sv.InputError, match="could be labels or data"):
        sv.load(path)


def test_a_first_line_of_whole_numbers_among_others_is_data(tmp_path):
    counts = np.array([[7, 3, 9, 1, 4], [-2, -5, 0, -1, 3], [-4, -4, -6, 2, -1]])
    np.savetxt(tmp_path / "counts.csv", counts, "%d", ",")
    np.testing.assert_array_equal(sv.load(tmp_path / "counts.csv")[0], counts)


def test_ids_that_go_up_and_down_name_channels_and_rising_numbers_may_be_times(tmp_path, rng):
    ids, values = [1001, 17, 2001, 53, 10], rng.normal(size=(40, 5))
    frame = pd.DataFrame(values, columns=ids)
    frame.to_csv(tmp_path / "signals.csv")
    for source in (frame, tmp_path / "signals.csv"):
        trials = sv.load_trials(source, sampling_rate=0.5)["all"]
        assert trials.rows == tuple(ids)
        np.testing.assert_allclose(trials[0], values.T, rtol=1e-12)
    by_time = pd.DataFrame(values.T, columns=range(0, 800, 20))
    np.testing.assert_array_equal(sv.load_trials(by_time, sampling_rate=50)["all"][0], values.T)


def test_visual_areas_are_names_and_the_stand_ins_of_r_are_not(rng):
    values = rng.normal(size=(3, 3))
    areas = sv.load_trials(pd.DataFrame(values, columns=["V1", "V2", "V4"]), sampling_rate=1)["all"]
    np.testing.assert_array_equal(areas[0], values.T)
    for columns in (["V1", "V2", "V3"], ["V1", "V2", "V40"]):
        stand_ins = sv.load_trials(pd.DataFrame(values, columns=columns), sampling_rate=1)["all"]
        np.testing.assert_array_equal(stand_ins[0], values)
