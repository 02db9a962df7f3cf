"""Events, cells and recordings keep their identity, and libraries' data their meaning. All are simulated."""

import neo
import numpy as np
import pynwb
import pytest
import quantities as pq
import scipy.io
from files import add_nwb_units, new_nwb, save_nwb, write_phy

import sas_validation as sv

from helpers import segment, signal

mne = pytest.importorskip("mne")
VALUES = np.random.default_rng(0).normal(size=(4, 1000))
ONSETS = np.arange(1.0, 7.0)


@pytest.fixture(autouse=True)
def quiet():
    with mne.use_log_level("error"):
        yield


def make_raw(names="tone", duration=0):
    raw = mne.io.RawArray(VALUES.copy(), mne.create_info(4, 100.0, "eeg"))
    return raw.set_annotations(mne.Annotations(ONSETS, duration, names))


def cut(onsets, length=10):
    return [VALUES[:, round(100 * onset) :][:, :length] for onset in onsets]


@pytest.mark.parametrize(
    "names", [("CS+", "CS-"), ("45", "-45"), ("45", "4.5"), ("go", "Go"), ("a<b", "a>b")]
)
def test_events_whose_names_differ_little_stay_apart(names):
    marked = segment(signal(VALUES, 100), neo.Event(ONSETS * pq.s, labels=np.array(names * 3)))
    table = {"start_time": ONSETS[::2] - 0.5, names[0]: ONSETS[::2], names[1]: ONSETS[1::2]}
    for i, name in enumerate(names):
        for source, more in ((make_raw(names * 3), {}), (marked, {}), (VALUES, {"table": table})):
            trials = sv.load_trials(source, event=name, window=(0, 0.1), sampling_rate=100, **more)["all"]
            np.testing.assert_array_equal(trials, cut(ONSETS[i::2]))


def test_an_event_is_matched_loosely_only_where_that_is_unambiguous():
    assert len(sv.load_trials(make_raw("Stim On"), event="stim_on", window=(0, 0.1))["all"]) == 6
    with pytest.raises(sv.InputError, match="no event 'CS'"):
        sv.load_trials(make_raw(["CS+", "CS-"] * 3), event="CS", window=(0, 0.1))


def as_pynn_annotates(cells):
    """Cell i fires i + 1 times."""
    trains = [
        neo.SpikeTrain(np.arange(i + 1) * 10 + 5, 100, "ms", source_index=i, channel_id=40 + i) for i in cells
    ]
    return segment(*trains)


def test_cells_keep_the_ids_of_their_simulator():
    trials = sv.load_trials([as_pynn_annotates([0, 1, 2]), as_pynn_annotates([2, 0, 1])])["all"]
    assert np.sum(trials, axis=2).tolist() == [[1, 2, 3], [1, 2, 3]]
    with pytest.raises(sv.InputError, match="channels differ"):
        sv.load_trials([as_pynn_annotates([0, 2, 5]), as_pynn_annotates([1, 3, 4])])


def test_cells_keep_the_ids_that_neo_reads_from_nest(tmp_path):
    path = tmp_path / "spikes.gdf"  # cell i fires i times
    path.write_text("".join(f"{i}\t{5.0 + 10 * k}\n" for i in range(1, 7) for k in range(i)))

    def read(*cells):
        run = neo.io.NestIO(str(path)).read_segment(list(cells), t_start=0 * pq.ms, t_stop=100 * pq.ms)
        by_id = {train.annotations["id"]: train for train in run.spiketrains}
        return segment(*(by_id[i] for i in cells))

    trials = sv.load_trials([read(1, 2, 3), read(3, 1, 2)])["all"]
    assert np.sum(trials, axis=2).tolist() == [[1, 2, 3], [1, 2, 3]]
    assert sv.load_trials([read(1, 2, 4)])["all"].rows == (1, 2, 4)
    with pytest.raises(sv.InputError, match="channels differ"):
        sv.load_trials([read(1, 3, 6), read(2, 4, 5)])
    # A network that was built again has later ids.
    rebuilt = sv.load_trials([read(1, 2, 3), read(4, 5, 6)], channels=[0, 1])["all"]
    assert np.sum(rebuilt, axis=2).tolist() == [[1, 2], [4, 5]]


def test_signals_of_one_cell_each_keep_their_ids():
    def record(*cells):
        return segment(*(neo.AnalogSignal([i] * 5, "mV", sampling_rate=pq.kHz, id=i) for i in cells))

    trials = sv.load_trials([record(2, 5, 9), record(9, 2, 5)])["all"]
    assert np.mean(trials, axis=2).tolist() == [[2, 5, 9], [2, 5, 9]]


@pytest.mark.parametrize("word", ["SEM", "se", "sd", "var", "err", "CI"])
def test_a_spread_beside_its_mean_is_pointed_out(word, tmp_path):
    np.savetxt(tmp_path / "fc_mean.txt", VALUES[:, :4])
    np.savetxt(tmp_path / f"fc_{word}.txt", VALUES[:, 4:8])
    with pytest.warns(sv.SASWarning, match=f"'fc_{word}.txt' may hold a standard error"):
        sv.load(tmp_path)


@pytest.mark.parametrize("naming", ["neuromag", "bids"])
def test_the_parts_of_a_split_file_count_once(naming, tmp_path, rng):
    values = rng.normal(size=(9, 32, 2000))
    epochs = mne.EpochsArray(values, mne.create_info(32, 250.0, "eeg"))
    epochs.save(tmp_path / "x_epo.fif", split_size="2MB", split_naming=naming)
    assert len(list(tmp_path.iterdir())) > 1
    np.testing.assert_allclose(sv.load_trials(tmp_path)["1"], values, atol=1e-6)


def test_runs_with_names_like_parts_both_count(tmp_path):
    for name in ("x_raw.fif", "x_raw-1.fif"):
        make_raw().save(tmp_path / name)
    for source in (tmp_path, [make_raw(), make_raw()]):
        trials = sv.load_trials(source, event="tone", window=(0, 0.1))["all"]
        np.testing.assert_allclose(trials, cut(ONSETS) * 2, atol=1e-6)


def test_a_standard_error_is_no_trial(tmp_path):
    epochs = mne.EpochsArray(np.array(cut(ONSETS)), mne.create_info(4, 100.0, "eeg"))
    mne.write_evokeds(tmp_path / "x-ave.fif", [epochs.average(), epochs.standard_error()])
    (trials,) = sv.load_trials(tmp_path / "x-ave.fif").values()
    np.testing.assert_allclose(trials, [np.mean(cut(ONSETS), axis=0)], atol=1e-6)


def test_pending_projectors_are_applied_to_a_copy():
    raw = make_raw().set_eeg_reference(projection=True)
    delayed = mne.Epochs(raw, mne.events_from_annotations(raw)[0], 1, 0, 0.09, None, proj="delayed")
    expected = [trial - trial.mean(axis=0) for trial in cut(ONSETS)]
    np.testing.assert_allclose(
        sv.load_trials(raw, event="tone", window=(0, 0.1))["all"], expected, atol=1e-12
    )
    np.testing.assert_allclose(sv.load_trials(delayed)["1"], expected, atol=1e-12)
    np.testing.assert_array_equal(raw.get_data(), VALUES)


def test_resampled_epochs_keep_their_times():
    epochs = mne.EpochsArray(np.array(cut(ONSETS, 60)), mne.create_info(4, 100.0, "eeg"), tmin=-0.1).resample(
        64
    )
    np.testing.assert_allclose(sv.load_trials(epochs)["1"].times, epochs.times, atol=1e-9)


def test_a_boundary_of_eeglab_spoils_only_the_trial_across_it(tmp_path):
    marks = [("tone", 100 * t + 1, 0.0) for t in ONSETS] + [("boundary", 205.5, 300.0)]
    events = np.array(sorted(marks, key=lambda x: x[1]), [("type", "O"), ("latency", "O"), ("duration", "O")])
    channels = np.array([("Cz",), ("Pz",), ("Oz",), ("Fz",)], [("labels", "O")])
    sizes = {"srate": 100.0, "nbchan": 4, "pnts": 1000, "trials": 1, "xmin": 0.0, "xmax": 9.99}
    eeg = {"data": VALUES, "chanlocs": channels, "event": events, **sizes}
    scipy.io.savemat(tmp_path / "a.set", {"EEG": eeg}, appendmat=False)
    with pytest.warns(sv.SASWarning, match="Dropped 1 trial"):
        trials = sv.load_trials(tmp_path / "a.set", event="tone", window=(0, 0.1))["all"]
    np.testing.assert_allclose(np.asarray(trials) * 1e6, cut([1, 3, 4, 5, 6]), atol=1e-5)


def write_recorder(path, spikes):
    rows = "".join(f"{sender}\t{time:.3f}\n" for sender, time in spikes)
    path.write_text(f"# NEST version: 3.10\n# RecordingBackendASCII version: 2\nsender\ttime_ms\n{rows}")


def test_overlapping_recorders_are_one_run_unless_they_disagree(tmp_path):
    write_recorder(tmp_path / "all-7-0.dat", [(1, 2), (2, 5), (3, 12), (1, 15)])
    write_recorder(tmp_path / "sample-8-0.dat", [(1, 2), (1, 15)])
    assert np.asarray(sv.load_trials(tmp_path)["all"]).tolist() == [[[1, 1], [1, 0], [0, 1]]]
    write_recorder(tmp_path / "sample-8-0.dat", [(1, 3), (1, 14)])
    assert len(sv.load_trials(tmp_path)["all"]) == 2


def test_offsets_of_nest_are_subtracted():
    events = {"senders": np.array([1, 2]), "times": np.array([100, 100]), "offsets": np.array([0.05, 0.0])}
    trials = sv.load_trials(events, sampling_rate="10 kHz", window=(0, 0.02))["all"]
    assert trials[0].tolist() == [[1, 0], [0, 1]]


def test_good_units_are_those_that_a_person_called_good(tmp_path):
    automatic = {0: "good", 1: "good", 2: "good", 3: "mua"}
    write_phy(tmp_path, [1, 2, 3, 4], range(4), KSLabel=automatic)
    assert sv.load_trials(tmp_path, cluster_groups=["good"])["all"].rows == ("unit 0", "unit 1", "unit 2")
    write_phy(tmp_path, [1, 2, 3, 4], range(4), group={0: "good", 1: "noise", 3: "good"})
    assert sv.load_trials(tmp_path, cluster_groups=["good"])["all"].rows == ("unit 0", "unit 3")


def test_a_negative_time_that_kilosort_saved_as_unsigned_is_named(tmp_path):
    with pytest.warns(sv.SASWarning, match="the samples -10"):
        trials = sv.load_trials(write_phy(tmp_path, [-10, 5, 15], [0, 0, 1]))["all"]
    assert trials[0].tolist() == [[1, 0], [0, 1]]


@pytest.mark.parametrize("pause", [0.01, 3, 3.004], ids=["a lost frame", "a pause", "off the grid"])
def test_trials_are_cut_between_gaps_in_time(pause, tmp_path):
    times = np.arange(1000) / 100
    times[500:] += pause
    nwb = new_nwb([1, 4.8, 6 + pause])
    nwb.add_acquisition(pynwb.TimeSeries(name="lfp", data=VALUES.T, unit="volts", timestamps=times))
    with pytest.warns(sv.SASWarning, match="Dropped 1 trial.*gap"):
        trials = sv.load_trials(save_nwb(nwb, tmp_path / "a.nwb"))["all"]
    np.testing.assert_array_equal(trials, cut([1, 6], 50))


@pytest.mark.filterwarnings("ignore:.*transposed:UserWarning")
def test_an_nwb_series_that_is_stored_transposed(tmp_path):
    nwb = new_nwb([1, 2])
    group = nwb.create_electrode_group("g", description="d", location="V1", device=nwb.create_device("probe"))
    for _ in range(4):
        nwb.add_electrode(group=group, location="V1")
    region = nwb.create_electrode_table_region([0, 1, 2, 3], "all")
    nwb.add_acquisition(
        pynwb.ecephys.ElectricalSeries(name="lfp", data=VALUES, electrodes=region, rate=100.0)
    )
    np.testing.assert_array_equal(sv.load_trials(save_nwb(nwb, tmp_path / "a.nwb"))["all"], cut([1, 2], 50))


def test_nwb_units_in_a_module_and_in_milliseconds(tmp_path):
    path = save_nwb(
        add_nwb_units(new_nwb([0, 1]), "ecephys", [[100.0, 1200, 1300], [400.0]]), tmp_path / "a.nwb"
    )
    with pytest.warns(sv.SASWarning, match='time_unit="ms"'):
        sv.load_trials(path)
    assert np.sum(sv.load_trials(path, time_unit="ms")["all"], axis=2).tolist() == [[1, 1], [2, 0]]
