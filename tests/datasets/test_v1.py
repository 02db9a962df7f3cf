import shutil

import neo
import numpy as np
import pytest
import scipy.io

import sas_validation as sv
from sas_validation.datasets import load_v1_bars
from sas_validation.generators import SimulatedV1

from helpers import shared

DIRECTIONS = ["rightward", "upward", "leftward", "downward"]


def assert_same(a, b):
    assert list(a) == list(b) == DIRECTIONS
    for direction in DIRECTIONS:
        np.testing.assert_array_equal(a[direction], b[direction])
        assert a[direction].rows == b[direction].rows == tuple(range(1, 65))
        assert (a[direction].matrix_shape, a[direction].units, b[direction].units) == ((64, 400), "uV", "uV")


@pytest.mark.parametrize("align", ["peak", "condition_peak"])
def test_nix_and_mat_in_the_published_layout_agree(align):
    mat = load_v1_bars(shared("v1_layout/NSP6_array11_MUAe.mat"), align=align)
    assert_same(load_v1_bars(shared("v1_layout"), align=align), mat)


def test_planted_peaks_are_found_to_the_sample(tmp_path):
    variables = {
        k: v for k, v in scipy.io.loadmat(shared("v1_layout/NSP6_array11_MUAe.mat")).items() if k[0] != "_"
    }
    electrodes = variables["within_array_electrode_ID"].ravel()
    for onset, delay in ((1012, 0), (2712, 999)):  # the first and the last sample of a stimulus
        variables["data"][onset + delay] = 1000 + electrodes
        variables["data"][[onset - 1, onset + 1000]] = 9000
    scipy.io.savemat(tmp_path / "NSP6_array11_MUAe.mat", variables)
    shutil.copy(shared("v1_layout/epochs_SYNTHETIC_RF.csv"), tmp_path)
    trials = load_v1_bars(tmp_path)
    for direction in ("rightward", "upward"):
        assert trials[direction][0][:, 200].tolist() == list(range(1001, 1065))


def test_a_simulated_session_has_the_layout_and_says_what_it_is(tmp_path):
    nix = SimulatedV1(n_trials=3).save(tmp_path, rng=0, mat=True)
    trials = load_v1_bars(tmp_path)
    assert_same(trials, load_v1_bars(nix.with_suffix(".mat")))
    assert trials["upward"].notes == ("This session is simulated.",)
    assert np.asarray(trials["upward"]).mean(axis=1).argmax(axis=1).tolist() == [200] * 3
    with neo.NixIO(str(nix), "ro") as io:
        recording = io.read_block().segments[0]
    assert recording.analogsignals[0].array_annotations["within_array_electrode_ID"][0] == 33
    assert [(x.name, str(x.durations[0])) for x in recording.epochs] == [
        (name, "1600.0 ms") for name in DIRECTIONS
    ]
    with pytest.raises(sv.InputError, match="exists already"):
        SimulatedV1(n_trials=3).save(tmp_path)


def test_the_simulated_bar_meets_fields_in_order_and_tuning_follows_orientation():
    quiet = SimulatedV1(noise=0, jitter=0)
    right, left, up = (
        quiet.trial(direction, 0).magnitude for direction in ("rightward", "leftward", "upward")
    )
    assert np.corrcoef(right.argmax(axis=0), left.argmax(axis=0))[0, 1] < -0.99
    assert right.max(axis=0) == pytest.approx(left.max(axis=0), rel=1e-3)
    assert np.corrcoef(right.max(axis=0), up.max(axis=0))[0, 1] < 0


def test_choosing_a_session(tmp_path):
    nix = SimulatedV1(n_trials=1).save(tmp_path, rng=0, mat=True)
    shutil.copytree(nix.parents[1], nix.parents[2] / "OTHER")
    with pytest.raises(sv.InputError, match="'OTHER', 'SIMULATED'.*session="):
        load_v1_bars(tmp_path)
    assert len(load_v1_bars(tmp_path, session="OTHER")["upward"]) == 1
    with pytest.raises(sv.InputError, match="NSP2_array3_MUAe.nix"):
        load_v1_bars(tmp_path, array=3)
    with pytest.raises(sv.InputError, match="epochs_OTHER.csv.*table="):
        load_v1_bars(nix.parents[2] / "OTHER/MUAe" / nix.with_suffix(".mat").name)


def test_a_table_of_another_task():
    with pytest.raises(sv.InputError, match="not a session with moving bars"):
        load_v1_bars(
            shared("v1_layout/NSP6_array11_MUAe.mat"), table=shared("v1_layout/epochs_L_SNR_250717.csv")
        )
