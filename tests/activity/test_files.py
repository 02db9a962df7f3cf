from datetime import datetime, timezone

import neo
import numpy as np
import pynwb
import pytest
import quantities as pq
import scipy.io
from pynwb.ecephys import LFP, ElectricalSeries

import sas_validation as sv

from helpers import block, segment, shared, signal

VALUES = np.arange(6000.0).reshape(2, 3000)


@pytest.mark.parametrize("name", ["r.nix", "r.mat"])
def test_files_that_neo_wrote_keep_their_time_units(name, tmp_path):
    recording = neo.AnalogSignal(VALUES.T, units="mV", sampling_rate=1 * pq.kHz)
    data = block(
        segment(recording, neo.Epoch([500, 1500] * pq.ms, [20, 20] * pq.ms, labels=["x", "x"], name="trials"))
    )
    if name.endswith("nix"):
        with neo.NixIO(str(tmp_path / name), "ow") as io:
            io.write_block(data)
    else:
        neo.NeoMatlabIO(str(tmp_path / name)).write_block(data)
    (trials,) = sv.load_trials(tmp_path / name).values()
    np.testing.assert_array_equal(trials, [VALUES[:, 500:520], VALUES[:, 1500:1520]])
    assert (trials.units, list(trials.info["files"])) == ("mV", [str(tmp_path / name)])


def test_any_other_file_that_neo_reads(tmp_path):
    path = tmp_path / "recording.fake"  # Neo's own example format, whose reader makes up its content
    path.touch()
    expected = neo.io.ExampleIO(str(path)).read_block(lazy=True)
    lazy = sv.load_trials(expected, kind="signal", signal=0, window=(0.1, 0.11))["all"]
    trials = sv.load_trials(expected, bin_size="1 s", window=(0, 10))["all"]
    assert lazy.shape == (2, expected.segments[0].analogsignals[0].shape[1], 100)
    assert trials[0].sum() == sum(len(train.load()) for train in expected.segments[0].spiketrains)
    assert sv.load_trials(path, bin_size="1 s", window=(0, 10))["all"][0].sum() == trials[0].sum()


def write_nwb(path, place):
    nwb = pynwb.NWBFile("simulated", "id", datetime(2020, 1, 1, tzinfo=timezone.utc))
    group = nwb.create_electrode_group("g", description="d", location="V1", device=nwb.create_device("probe"))
    for number in (7, 3):
        nwb.add_electrode(group=group, location="V1", id=number)
    electrodes = nwb.create_electrode_table_region([0, 1], "all")
    timing = (
        {"rate": 1000.0, "starting_time": 1.0}
        if place == "acquisition"
        else {"timestamps": 1 + np.arange(3000) / 1000}
    )
    series = ElectricalSeries(
        name="mua",
        data=VALUES.T.astype("i2"),
        electrodes=electrodes,
        conversion=1e-6,
        offset=1e-3,
        channel_conversion=[1.0, 2.0],
        **timing,
    )
    if place == "acquisition":
        nwb.add_acquisition(series)
    else:
        container = LFP()
        nwb.create_processing_module("ecephys", "d").add(container)
        container.add_electrical_series(series)
    nwb.add_unit(spike_times=[1.51, 2.55, 2.56], id=12)
    nwb.add_unit(spike_times=[], id=4)
    nwb.add_trial_column("condition", "d")
    for start, condition in ((1.5, "left"), (2.5, "right")):
        nwb.add_trial(start_time=start, stop_time=start + 0.1, condition=condition)
    with pynwb.NWBHDF5IO(path, "w") as io:
        io.write(nwb)
    return path


@pytest.mark.parametrize("place", ["acquisition", "processing"])
def test_nwb(place, tmp_path):
    path = write_nwb(tmp_path / "r.nwb", place)
    signals, spikes = sv.load_trials(path, signal="mua"), sv.load_trials(path, bin_size="50 ms")
    assert (signals["right"].rows, signals["right"].units) == ((7, 3), "V")
    np.testing.assert_allclose(signals["right"][0], VALUES[:, 1500:1600] * [[1e-6], [2e-6]] + 1e-3)
    assert (spikes["left"].rows, spikes["right"][0].tolist()) == ((12, 4), [[0, 2], [0, 0]])


def test_foreign_nix():
    with pytest.raises(sv.InputError, match="spike_features.h5.*no Neo Segment"):
        sv.load_trials(shared("foreign_files/nix_demo/spike_features.h5"))


def test_foreign_nwb():
    path = shared("foreign_files/nwb_pynapple/A8604-211122.nwb")
    with pytest.raises(sv.InputError, match="no trials table.*'epochs'"):
        sv.load_trials(path)
    with pynwb.NWBHDF5IO(path) as io:
        expected = [((x >= 10) & (x < 20)).sum() for x in io.read().units["spike_times"][:]]
    assert (
        sv.load_trials(path, {"onset": [10]}, window=(0, 10), bin_size=1)["all"][0].sum(axis=1).tolist()
        == expected
    )


def test_matlab_struct_array_of_signals(tmp_path, rng):
    values = rng.normal(size=(3, 4, 10))
    records = np.array([(x, c) for x, c in zip(values, (90, 180, 90))], [("lfp", object), ("angle", object)])
    scipy.io.savemat(tmp_path / "r.mat", {"trials": records})
    trials = sv.load_trials(tmp_path / "r.mat", condition="angle", sampling_rate="500 Hz")
    np.testing.assert_array_equal(trials[90], values[[0, 2]])
    assert trials[90].times[1] == 0.002


@pytest.mark.parametrize("values", [VALUES, VALUES.T])
def test_a_continuous_array_with_a_table(values, tmp_path):
    np.save(tmp_path / "r.npy", values)
    for source in (values, tmp_path / "r.npy"):
        trials = sv.load_trials(source, {"onset": [1.0]}, window=(0, 0.01), sampling_rate=1000)
        np.testing.assert_array_equal(trials["all"][0], VALUES[:, 1000:1010])
    with pytest.raises(sv.InputError, match="sampling_rate="):
        sv.load_trials(values, {"onset": [1.0]}, window=(0, 0.01))


def test_real_trials_of_unequal_length():
    path = shared("reach/ex2_rawspiketrains.mat")
    with pytest.raises(sv.InputError, match="window.*crop.*pad"):
        sv.load_trials(path)
    assert {x.matrix_shape for x in sv.load_trials(path, window=(0, 1), bin_size="20 ms").values()} == {
        (61, 50)
    }


def test_nearly_all_real_trials_have_ties():
    trials = np.concatenate(
        [np.asarray(x) for x in sv.load_trials(shared("reach/ex1_spikecounts.mat")).values()]
    )
    assert trials.shape == (210, 61, 400)
    assert np.mean([(sv.singular_angles(x, x).window >= 0).any() for x in trials]) == pytest.approx(
        0.96, abs=0.005
    )


def test_empty_sources():
    for source in (neo.Block(), neo.Segment(), block(segment(signal([[1, 2]])), neo.Segment())):
        with pytest.raises(sv.InputError, match="no Segments|neither"):
            sv.load_trials(source)
