"""The objects and files of MNE, xarray, pynapple, pynwb, mat-io and Neo, made by those libraries."""

import datetime
import json
import sys

import neo
import numpy as np
import pytest
import scipy.io

import sas_validation as sv
from sas_validation.models import ActivityModel
from sas_validation.tests import ActivityTest

from helpers import ROOT, run_python, signal

CASES = ROOT / "tests/data/cases/activity"
NAMES = ("Fz", "Cz", "Pz")
DATA = np.random.default_rng(1).normal(size=(4, 3, 50))
TIMES = np.arange(50) / 100 - 0.2


@pytest.fixture
def mne():
    module = pytest.importorskip("mne")
    with module.use_log_level("error"):
        yield module


@pytest.fixture
def raw(mne, rng):
    return mne.io.RawArray(rng.normal(size=(3, 500)), mne.create_info(list(NAMES), 100, "eeg"), first_samp=70)


@pytest.mark.parametrize("saved", [False, True])
def test_epochs_have_a_time_zero_and_conditions(saved, mne, raw, tmp_path):
    events = np.c_[np.arange(4) * 100, [0] * 4, [1, 2, 1, 2]]
    source = mne.EpochsArray(DATA, raw.info, events, tmin=-0.2, event_id={"left": 1, "right": 2})
    if saved:
        source.save(source := tmp_path / "a-epo.fif", fmt="double")
    loaded = sv.load_trials(source, window=(0, 0.2))
    np.testing.assert_array_equal(
        [list(loaded["left"]), list(loaded["right"])], [DATA[::2, :, 20:40], DATA[1::2, :, 20:40]]
    )
    assert (loaded["left"].rows, loaded["left"].units) == (NAMES, "V")
    np.testing.assert_allclose(sv.load_trials(source)["left"].times, TIMES, atol=1e-12)
    as_model = judged(loaded, source).comparisons[
        "left"
    ]  # Epochs are an iterator, and must not become a list
    np.testing.assert_allclose(as_model.sas_values.diagonal(), [1, 1])


def test_raw_is_cut_as_mne_cuts_it(mne, raw):
    raw.set_annotations(mne.Annotations([1, 2, 3, 3.1], [0, 0, 0, 0.2], ["go", "go", "go", "BAD_blink"]))
    events, _ = mne.events_from_annotations(raw)
    expected = mne.Epochs(raw, events, tmin=-0.1, tmax=0.29, baseline=None).get_data()
    with pytest.warns(sv.SASWarning, match="annotated as bad"):
        loaded = sv.load_trials(raw, event="go", window=(-0.1, 0.3))["all"]
    np.testing.assert_array_equal(list(loaded), expected)


def test_raw_whole_and_as_a_dataframe(raw):
    np.testing.assert_array_equal(sv.load_trials(raw)["all"][0], raw.get_data())
    frame = raw.to_data_frame(scalings={"eeg": 1})
    loaded = sv.load_trials(frame, {"onset": [1]}, sampling_rate=100, window=(0, 0.5))["all"]
    np.testing.assert_array_equal(loaded[0], raw.get_data()[:, 100:150])
    assert loaded.rows == NAMES


@pytest.mark.parametrize("long_format", [False, True])
def test_epochs_as_a_dataframe(long_format, mne, raw):
    frame = mne.EpochsArray(DATA, raw.info, tmin=-0.2).to_data_frame(
        scalings={"eeg": 1}, long_format=long_format
    )
    loaded = sv.load_trials(frame, window=(0, 0.2), channels=NAMES)["1"]
    np.testing.assert_array_equal(list(loaded), DATA[:, :, 20:40])


def test_a_file_of_epochs(mne):
    expected = mne.read_epochs(CASES / "a-epo.fif")["right"].get_data()
    np.testing.assert_array_equal(list(sv.load_trials(CASES / "a-epo.fif")["right"]), expected)


@pytest.mark.parametrize("name", ["bv.vhdr", "latin.vhdr"])
def test_brainvision(name, mne):
    loaded = sv.load_trials(CASES / name)["all"]
    np.testing.assert_allclose(loaded[0], 1e6 * mne.io.read_raw(CASES / name).get_data())
    assert loaded.units == "uV"


def test_brainvision_markers_count_from_one(mne):
    loaded = sv.load_trials(CASES / "bv.vhdr", event="Stimulus", window=(0, 0.1))
    assert [trial[0, 0] for trial in loaded["S  1"]] == pytest.approx([100, 200])


def test_edf(mne):
    assert sv.load_trials(CASES / "a.edf", epochs=False)["all"][0][0, :2].tolist() == [0, 0]
    assert sv.load_trials(CASES / "a.edf", window=(0, 0.5))["go"].shape == (2, 2, 50)
    with pytest.warns(sv.SASWarning, match="an onset but no end"):
        assert sv.load_trials(CASES / "a.edf", unequal="crop")["go"].shape == (1, 2, 100)


def test_eeglab_without_channel_names(mne):
    stored = scipy.io.loadmat(CASES / "eeg.set", simplify_cells=True)
    loaded = sv.load_trials(CASES / "eeg.set", window=(0, 0.2))["all"]
    np.testing.assert_array_equal(
        list(loaded), stored.get("EEG", stored)["data"][:, 20:40].transpose(2, 0, 1)
    )


@pytest.mark.parametrize("order", [("trial", "time", "channel"), ("time", "channel", "trial")])
def test_xarray_goes_by_its_named_axes(order):
    coordinates = {"time": ("time", TIMES * 1e3, {"units": "ms"}), "channel": list(NAMES)}
    coordinates |= {"condition": ("trial", list("abab")), "area": ("channel", list("xxy"))}
    array = pytest.importorskip("xarray").DataArray(DATA, coordinates, ("trial", "channel", "time"))
    loaded = sv.load_trials(array.transpose(*order), populations="area")["b"]
    np.testing.assert_array_equal(list(loaded), DATA[1::2])
    np.testing.assert_allclose(loaded.times, TIMES, atol=1e-12)
    assert (loaded.rows, loaded.populations) == (NAMES, ("x", "x", "y"))


@pytest.mark.parametrize("time", ["time", "sample"])
def test_a_list_of_xarrays(time):
    xarray = pytest.importorskip("xarray")
    trials = [xarray.DataArray(trial.T, dims=(time, "channel")) for trial in DATA]
    np.testing.assert_array_equal(list(sv.load_trials(trials, sampling_rate=100)["all"]), DATA)
    np.testing.assert_array_equal(sv.Ensemble(trials), DATA)


def test_lists_of_pynapple_objects():
    nap = pytest.importorskip("pynapple")
    trials = [nap.TsdFrame(t=TIMES, d=trial.T) for trial in DATA]
    np.testing.assert_array_equal(list(sv.load_trials(trials)["all"]), DATA)
    neurons = [nap.Ts(np.array([0.1, 0.5])), nap.Ts(np.array([0.2, 0.3]))]
    assert sv.load_trials(neurons, bin_size=0.5)["all"][0].tolist() == [[1, 1], [2, 0]]


def test_pynapple_keeps_its_own_times():
    nap = pytest.importorskip("pynapple")
    times = 2 + np.arange(500) / 100
    frame = nap.TsdFrame(t=times, d=np.outer(times, [1, 2, 3]))
    np.testing.assert_array_equal(sv.load_trials(frame)["all"][0], frame.values.T)
    assert sv.load_trials(frame, {"onset": [3.0]}, window=(0, 0.1))["all"][0][:, 0].tolist() == [3, 6, 9]
    group = nap.TsGroup({3: nap.Ts(np.array([0.1, 0.5])), 7: nap.Ts(np.array([0.2, 0.3, 0.9]))})
    loaded = sv.load_trials(group, nap.IntervalSet(0, 1), bin_size=0.5)["all"]
    assert (loaded.rows, loaded[0].tolist()) == ((3, 7), [[1, 1], [2, 1]])


@pytest.fixture
def pynwb():
    return pytest.importorskip("pynwb")


@pytest.fixture
def nwb(pynwb):
    return pynwb.NWBFile("simulated", "id", datetime.datetime(2020, 1, 1, tzinfo=datetime.timezone.utc))


@pytest.fixture
def saved(pynwb, nwb, tmp_path):
    def saved():
        with pynwb.NWBHDF5IO(tmp_path / "a.nwb", "w") as io:
            io.write(nwb)
        return tmp_path / "a.nwb"

    return saved


@pytest.fixture
def clocked(pynwb, nwb):
    """With a signal whose samples are their own times."""
    nwb.add_acquisition(pynwb.TimeSeries(name="clock", data=np.arange(1000) / 100, unit="V", rate=100.0))
    return nwb


def first_samples(trials):
    return [trial[0, 0] for trial in trials]


def test_invalid_times_are_held_against_all_that_is_read(clocked, saved):
    for start in (1.0, 3.5, 6.0):
        clocked.add_trial(start_time=start, stop_time=start + 1)
    clocked.add_invalid_time_interval(3.1, 3.4)
    path = saved()
    assert first_samples(sv.load_trials(path)["all"]) == [1, 3.5, 6]
    for options, expected in (
        ({"window": (-0.5, 0.5)}, [0.5, 5.5]),
        ({"baseline": (-0.5, 0)}, [0.255, 0.255]),
        ({"table": {"start_time": [1, 3], "stop_time": [2, 4]}}, [1]),
    ):
        with pytest.warns(sv.SASWarning, match="invalid_times"):
            assert first_samples(sv.load_trials(path, **options)["all"]) == pytest.approx(expected)


def test_trials_outside_the_observed_intervals_are_dropped(nwb, saved):
    nwb.add_unit(spike_times=[0.5, 1.9, 8.6, 8.7], obs_intervals=[[0.0, 2.0], [8.0, 10.0]])
    nwb.add_unit(spike_times=[4.5], obs_intervals=[[0.0, 10.0]])
    for start in (0.0, 1.8, 4.0, 8.5):
        nwb.add_trial(start_time=start, stop_time=start + 1)
    path = saved()
    with pytest.warns(sv.SASWarning, match="obs_intervals"):
        assert first_samples(sv.load_trials(path, bin_size=1)["all"]) == [1, 2]
    assert first_samples(sv.load_trials(path, bin_size=1, channels=[1])["all"]) == [0, 0, 1, 0]


def test_onsets_far_beyond_the_last_spike_warn(nwb):
    nwb.add_unit(spike_times=[0.5, 4.9])
    with pytest.warns(sv.SASWarning, match="beyond the last spike"):
        sv.load_trials(nwb, {"onset": [0, 2000, 4000]}, window=(0, 1))


def test_ragged_events_and_tags(clocked, saved):
    clocked.add_trial_column("lick_times", "simulated", index=True)
    for start, licks, tags in ((1.0, [1.2, 1.5], "ab"), (5.0, [5.3], "ba"), (7.0, [], "ab")):
        clocked.add_trial(start_time=start, stop_time=start + 1, lick_times=licks, tags=list(tags))
    with pytest.warns(sv.SASWarning, match="no event 'lick_times'"):
        loaded = sv.load_trials(saved(), event="lick_times", window=(0, 0.2))
    assert {name: first_samples(trials) for name, trials in loaded.items()} == {"a+b": [1.2, 5.3]}


def test_calcium_imaging(pynwb, nwb, saved, rng):
    channel = pynwb.ophys.OpticalChannel(name="green", description="simulated", emission_lambda=500.0)
    plane = nwb.create_imaging_plane(
        name="plane", description="simulated", device=nwb.create_device(name="scope"), location="V1",
        optical_channel=channel, excitation_lambda=920.0, indicator="GCaMP",
    )  # fmt: skip
    module = nwb.create_processing_module("ophys", "simulated")
    module.add(images := pynwb.ophys.ImageSegmentation())
    rois = images.create_plane_segmentation(name="rois", description="simulated", imaging_plane=plane)
    for number in (11, 22, 33, 44):
        rois.add_roi(id=number, image_mask=np.ones((2, 2)))
    region, data = rois.create_roi_table_region("chosen", region=[3, 0, 2]), rng.random((90, 3))
    module.add(pynwb.ophys.RoiResponseSeries(name="dff", data=data, rois=region, unit="n.a.", rate=30.0))
    nwb.add_trial(start_time=1.0, stop_time=2.0)
    path = saved()
    for name in (None, "dff"):
        loaded = sv.load_trials(path, signal=name)["all"]
        np.testing.assert_array_equal(loaded[0], data[30:60].T)
        assert loaded.rows == (44, 11, 33)


@pytest.mark.filterwarnings("ignore:.*infer_string")
@pytest.mark.parametrize("version", ["v7", "v7.3"])
def test_matlab_strings(version, tmp_path, monkeypatch):
    matio, path = pytest.importorskip("matio"), str(tmp_path / "strings.mat")

    def string(text):
        return np.array(text, dtype=np.dtypes.StringDType(), ndmin=2)

    records = np.empty((1, 4), dtype=[("data", object), ("condition", object)])
    for i, matrix in enumerate(DATA):
        records[0, i] = matrix, string(["left", "right"][i % 2])
    matio.save_to_mat(path, {"trials": records, "W": np.eye(3), "labels": string(NAMES)}, version=version)
    np.testing.assert_array_equal(list(sv.load_trials(path)["right"]), DATA[1::2])
    assert sv.load(path, key="W").rows == NAMES
    monkeypatch.setitem(sys.modules, "matio", None)
    with pytest.raises(sv.InputError, match="char or cellstr"):
        sv.load_trials(path)


def test_a_lazy_segment_is_cut_as_a_loaded_one():
    options = {"kind": "signal", "signal": 0, "epochs": False, "window": (0, 0.1)}
    segments = [neo.io.ExampleIO("x.fake").read_segment(lazy=lazy) for lazy in (False, True)]
    eager, lazy = (sv.load_trials(x, event=x.events[0].name, **options) for x in segments)
    assert list(lazy) == list(eager) == ["trigger_a", "trigger_b"]
    np.testing.assert_array_equal(list(lazy["trigger_a"]), list(eager["trigger_a"]))


def test_a_reader_that_makes_up_the_rate_is_not_used(tmp_path):
    parts = (1.0, "f8"), (0, "i2"), (0, "i2"), (500, "i4"), (np.arange(500), "i2")
    (tmp_path / "a.dam").write_bytes(b"".join(np.array(*part).tobytes() for part in parts))
    with pytest.raises(sv.InputError, match="layout or rate"):
        sv.load_trials(tmp_path / "a.dam")


def judged(reference, output, **options):
    test = ActivityTest(reference, n_null=5, baselines=None, **options)
    return test.judge(ActivityModel(output))


def test_a_simulator_that_samples_both_ends_of_its_run(rng):
    """As PyNN records 101 samples in 100 ms."""
    reference, run = (
        sv.load_trials([signal(x) for x in rng.normal(size=(3, 4, 100))]),
        rng.normal(size=(4, 101)),
    )
    assert judged(reference, [signal(run)]).score == judged(reference, [signal(run[:, :100])]).score


def test_options_are_compared_by_value():
    trials, options = [signal(x) for x in DATA], json.loads('{"align": "start", "unequal": "error"}')
    reference = sv.load_trials(trials[:3], **options)
    assert judged(reference, trials[3:], **options).score == judged(reference, trials[3:]).score
    with pytest.raises(sv.InputError, match="zscore"):
        judged(reference, trials[3:], zscore=True)


@pytest.fixture
def pynn():
    simulator = pytest.importorskip("pyNN.mock")
    simulator.setup(timestep=1.0)
    return simulator


@pytest.mark.parametrize("form", ["list", "array"])
def test_a_projection_that_pynn_saved(form, pynn, tmp_path):
    sources, targets = (pynn.Population(size, pynn.IF_cond_exp()) for size in (5, 2))
    edges = [(i, i % 2, 0.5 + i, 1.0) for i in range(5)]
    projection = pynn.Projection(sources, targets, pynn.FromListConnector(edges), pynn.StaticSynapse())
    projection.save("all" if form == "list" else "weight", str(tmp_path / "saved.txt"), format=form)
    expected = np.nan_to_num(projection.get("weight", format="array"))
    options = {"format": "matrix"} if form == "array" else {}
    np.testing.assert_array_equal(sv.load(tmp_path / "saved.txt", **options)[0], expected)


def test_the_voltages_of_a_pynn_run(pynn, rng):
    neurons = pynn.Population(4, pynn.IF_cond_exp())
    neurons.record("v")
    pynn.run(100)
    run, reference = neurons.get_data(), sv.load_trials([signal(x) for x in rng.normal(size=(3, 4, 100))])
    samples = run.segments[0].analogsignals[0].magnitude.T
    assert samples.shape == (4, 101)
    assert judged(reference, run).score == pytest.approx(
        judged(reference, [signal(samples[:, :100], units="mV")]).score
    )


def test_elephant_does_not_overrule_the_filters_for_warnings():
    code = """
        import warnings, sas_validation as sv
        warnings.simplefilter("error", sv.SASWarning)
        try:
            sv.load_trials({"neuron": [1], "time_ms": [5]}, window=(0, 9))
        except sv.SASWarning as warning:
            print(warning)
        """
    assert "beyond the last spike" in run_python(code)
