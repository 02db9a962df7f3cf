"""The real data files, against plain readers."""

import zipfile

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io

import sas_validation as sv

from helpers import shared


def test_mouse_edge_lists():
    files = sorted(shared("mouse_connectomes").glob("*.edgelist"))
    loaded = sv.load(files, symmetric=True)
    assert (loaded.shape, loaded.rows) == ((32, 332, 332), tuple(range(332)))
    assert [matrix.sum() for matrix in loaded] == pytest.approx(
        [2 * np.loadtxt(file)[:, 2].sum() for file in files]
    )


def test_marmoset():
    path = shared("marmoset/adjacency_marmoset.csv")
    expected, loaded = pd.read_csv(path, index_col=0), sv.load(path)
    assert loaded.shape == (1, 55, 55)
    assert loaded.rows == loaded.columns == tuple(expected.index)
    np.testing.assert_allclose(loaded[0], expected[list(expected.index)])


@pytest.mark.parametrize(("side", "size"), [("left", 209), ("right", 213)])
def test_drosophila(side, size):
    path = shared(f"drosophila/{side}_adjacency.csv")
    assert sv.load(path).shape == (1, size, size)
    np.testing.assert_array_equal(sv.load(path)[0], np.loadtxt(path))


@pytest.mark.parametrize("name", ["ex1_spikecounts", "ex2_rawspiketrains"])
def test_reach(name):
    path = shared(f"reach/{name}.mat")
    records = scipy.io.loadmat(path, squeeze_me=True)["D"]
    trials = sv.load_trials(path, unequal="pad")
    assert sum(map(len, trials.values())) == len(records)
    for condition, loaded in trials.items():
        for matrix, expected in zip(loaded, records["data"][records["condition"] == condition], strict=True):
            np.testing.assert_array_equal(matrix[:, : expected.shape[1]], expected)
            assert matrix.sum() == expected.sum()


def test_macaque_tracer_tables():
    path, options = shared("macaque_fln/Markov2014_FLN_rawdata.csv"), {"source": 2, "target": 3, "weight": 4}
    table = pd.read_csv(path, sep="\t", skiprows=2, header=None, usecols=[2, 3, 4], dtype={2: str, 3: str})
    expected = table.pivot_table(4, 2, 3, aggfunc="mean", fill_value=0)
    loaded = sv.load(path, **options, repeats="mean", rectangular=True)
    np.testing.assert_allclose(loaded[0], expected.loc[list(loaded.rows), list(loaded.columns)])
    assert loaded.shape == (1, 91, 29)
    square = sv.load(path, **options, missing="ignore")[0]
    assert (np.nansum(square), np.isnan(square).all(axis=0).sum()) == (
        pytest.approx(39.002, abs=5e-4),
        91 - 29,
    )
    path = shared("macaque_fln/Thom_Distances_MERetal12.csv")
    np.testing.assert_allclose(sv.load(path)[0], pd.read_csv(path, sep="\t", skiprows=2, index_col=0))


def test_the_virtual_brain():
    path = shared("other_formats/connectivity_76.zip")
    with zipfile.ZipFile(path) as archive:
        for key in ("weights", "tract_lengths"):
            stored = np.loadtxt(archive.read(f"{key}.txt").splitlines())
            np.testing.assert_array_equal(sv.load(path, key=key)[0], stored.T)
    assert sv.load(path).rows[:2] == ("rA1", "rA2")


def test_sonata():
    folder = shared("other_formats/sonata")
    network = sv.load(folder / "internal_internal_edges.h5")
    assert (network.shape, network[0].sum()) == ((1, 300, 300), pytest.approx(19700.5, abs=0.05))
    types = pd.read_csv(folder / "internal_node_types.csv", sep=" ", index_col="node_type_id")
    with h5py.File(folder / "internal_nodes.h5") as file:
        assert network.populations == tuple(types.model_name[file["nodes/internal/node_type_id"][()]])
    spikes = sv.load_trials(folder / "spikes.h5")["all"]
    assert (spikes[0].sum(), spikes.populations) == (13010, network.populations)
    with h5py.File(folder / "ecp.h5") as file:
        np.testing.assert_array_equal(sv.load_trials(folder / "ecp.h5")["all"][0], file["ecp/data"][()].T)


def test_eeglab():
    path = shared("other_formats/eeglab_epochs.set")
    epochs, loaded = (
        pytest.importorskip("mne").read_epochs_eeglab(path, verbose="error"),
        sv.load_trials(path),
    )
    for name, code in epochs.event_id.items():
        np.testing.assert_array_equal(list(loaded[name]), epochs.get_data()[epochs.events[:, 2] == code])


def test_fieldtrip():
    path = shared("other_formats/fieldtrip_epoched_v7.mat")
    data = scipy.io.loadmat(path, simplify_cells=True)["data"]
    loaded = sv.load_trials(path, condition_by=False)["all"]
    np.testing.assert_array_equal(list(loaded), np.stack(data["trial"]))
    np.testing.assert_allclose(loaded.times, data["time"][0], atol=1e-12)


def test_the_files_that_nest_wrote():
    folder = shared("simulated/nest_ascii")
    counts, voltages = (sv.load_trials(folder, kind=kind)["all"] for kind in ("spikes", "signal"))
    for run, own, voltage in zip(sorted(folder.glob("run*")), counts, voltages, strict=True):
        spikes, samples = (
            np.concatenate([np.loadtxt(file, skiprows=3) for file in run.glob(x)]) for x in ("spikes*", "vm*")
        )
        np.testing.assert_array_equal(own, np.histogram2d(*spikes.T, [range(1, 14), range(0, 501, 10)])[0])
        np.testing.assert_array_equal(voltage, pd.DataFrame(samples).pivot(index=0, columns=1))


def test_real_trial_table():
    path = shared("v1_layout/epochs_L_SNR_250717.csv")
    table = pd.read_csv(path)
    clock = np.arange(int(table.t_stim_on.max() + 2) * 1000)[:, None] / 1000
    trials = sv.load_trials(clock, path, sampling_rate=1000, window=(0, 0.4))
    assert [trial[0, 0] for trial in trials["all"]] == pytest.approx(
        table.t_stim_on[table.success].tolist(), abs=0.00051
    )
    assert len(trials.dropped) == (~table.success).sum()
