"""The real data files, against plain readers."""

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


def test_real_trial_table():
    path = shared("v1_layout/epochs_L_SNR_250717.csv")
    table = pd.read_csv(path)
    clock = np.arange(int(table.t_stim_on.max() + 2) * 1000)[:, None] / 1000
    trials = sv.load_trials(clock, path, sampling_rate=1000, window=(0, 0.4))
    assert [trial[0, 0] for trial in trials["all"]] == pytest.approx(
        table.t_stim_on[table.success].tolist(), abs=0.00051
    )
    assert len(trials.dropped) == (~table.success).sum()
