"""Recordings that are easily taken for something else. The inputs are invented."""

import shutil

import h5py
import neo
import numpy as np
import pandas as pd
import pytest
import quantities as pq
import scipy.io

import sas_validation as sv
from sas_validation import report
from sas_validation.cli import main

import textbook
from helpers import ROOT, signal

CASES = ROOT / "tests/data/cases/activity"
TWO_SECONDS = {"table": {"onset": [0, 1]}, "window": (0, 1)}
#: Each sample is its own time.
RAMP = signal([np.arange(500) / 100] * 2, 100)


def counts(neurons, times, ids, width, bins):
    """Neuron x bin, with a spike on an edge in the later bin."""
    expected = np.zeros((len(ids), bins))
    np.add.at(expected, (np.searchsorted(ids, neurons), np.floor(times / width + 1e-9).astype(int)), 1)
    return expected


def nest_counts(folder):
    runs = [np.loadtxt(file, skiprows=3) for file in sorted((CASES / folder).iterdir())]
    return [counts(*run.T, np.arange(1, 11), 10, 45) for run in runs]


@pytest.fixture
def spikes(rng):
    """Neurons and times in ms, and their counts in 10 ms bins."""
    table = np.c_[rng.integers(1, 6, 60), np.sort(rng.uniform(0, 499, 60)).round(1)]
    return table, counts(*table.T, np.arange(1, 6), 10, 50)


def test_nest_files_are_spikes():
    loaded = sv.load_trials(CASES / "nest_ref", sampling_rate="1 kHz")["all"]
    np.testing.assert_array_equal(list(loaded), nest_counts("nest_ref"))
    assert loaded.rows == tuple(range(1, 11))
    with pytest.raises(sv.InputError, match="load_trials"):
        sv.load(CASES / "nest_ref")


def test_the_command_bins_nest_files(tmp_path):
    sides = ["--reference", str(CASES / "nest_ref"), "--model", f"m={CASES / 'nest_reversed'}"]
    quick = ["--n-null", "2", "--n-resamples", "9", "--n-jobs", "1", "--baselines", "none"]
    main(["validate", *sides, *quick, "--json", str(tmp_path / "r.json")])
    expected = [textbook.sas(a, b) for a in nest_counts("nest_ref") for b in nest_counts("nest_reversed")]
    assert report.load(tmp_path / "r.json").entries[0].comparison.sas == pytest.approx(np.mean(expected))


def test_the_threads_of_a_multimeter_are_one_recording():
    samples = np.concatenate([np.loadtxt(file, skiprows=3) for file in (CASES / "vm").iterdir()])
    loaded = sv.load_trials(CASES / "vm")["all"]
    np.testing.assert_array_equal(list(loaded), [pd.DataFrame(samples).pivot(index=0, columns=1)])
    assert (loaded.rows, loaded.units) == ((1, 2, 3, 4), "mV")
    with pytest.warns(sv.SASWarning, match="vm-5-1.dat"):
        assert sv.load_trials(CASES / "vm/vm-5-0.dat")["all"].rows == (1, 3)


def test_nest_times_in_steps(tmp_path):
    (tmp_path / "s-3-0.dat").write_text("sender\ttime_step\ttime_offset\n1\t100\t0.05\n2\t100\t0\n")
    with pytest.raises(sv.InputError, match="resolution"):
        sv.load_trials(tmp_path)
    assert sv.load_trials(tmp_path, sampling_rate="10 kHz")["all"][0].tolist() == [[1, 0], [0, 1]]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("old.gdf", [[1, 1], [1, 0]]),
        ("spikes.h5", [[1, 0], [0, 1], [1, 0]]),
        ("sonata.csv", [[1, 0], [0, 1], [1, 0]]),
    ],
)
def test_formats_in_milliseconds(name, expected):
    assert sv.load_trials(CASES / name, bin_size="5 ms")["all"][0].tolist() == expected


@pytest.mark.parametrize("name", ["pairs.csv", "events.csv"])
def test_tables_of_spikes(name):
    table = pd.read_csv(CASES / name)
    trials = [own for _, own in table.groupby("trial")] if "trial" in table else [table]
    loaded = sv.load_trials(CASES / name, sampling_rate="1 kHz", window=(0, 1))["all"]
    expected = [counts(own.neuron, own.time, range(4), 0.01, 100) for own in trials]
    np.testing.assert_array_equal(list(loaded), expected)


@pytest.mark.parametrize("neuron", ["unit", "cluster_id", "sender", "gid", "channel"])
@pytest.mark.parametrize(("time", "factor"), [("time_ms", 1), ("spike time (s)", 1e-3), ("t [us]", 1e3)])
def test_headers_of_spikes(neuron, time, factor, spikes):
    frame = pd.DataFrame({time: spikes[0][:, 1] * factor, neuron: spikes[0][:, 0]})
    np.testing.assert_array_equal(sv.load_trials(frame, window=(0, 0.5))["all"][0], spikes[1])


@pytest.mark.parametrize("name", ["trial", "Trial No", "trial_idx", "sweep", "repetition"])
def test_headers_of_trials(name):
    frame = pd.DataFrame({name: [0, 0, 2], "neuron": [1, 2, 1], "time_ms": [5, 15, 15]})
    loaded = sv.load_trials(frame)["all"]
    np.testing.assert_array_equal(list(loaded), [[[1, 0], [0, 1]], [[0, 1], [0, 0]]])
    assert "have gaps" in " ".join(loaded.notes)


def test_a_column_that_could_tell_trials_apart_is_noted():
    frame = pd.DataFrame({"take": [0, 0, 1], "neuron": [1, 2, 1], "time_ms": [5, 15, 15]})
    assert "'take' were not used" in " ".join(sv.load_trials(frame)["all"].notes)
    assert len(sv.load_trials(frame, spike_columns=("take", "neuron", "time_ms"))["all"]) == 2


def test_a_current_called_i_is_no_neuron(rng):
    frame = pd.DataFrame({"t_ms": np.arange(20), "V": rng.random(20), "I": np.repeat([0, 1], 10)})
    np.testing.assert_array_equal(sv.load_trials(frame)["all"][0], frame[["V", "I"]].T)


@pytest.mark.parametrize("form", ["npy", "rows.npy", "txt", "swapped.txt", "mat", "array", "frame"])
def test_bare_spikes_are_asked_about(form, spikes, tmp_path):
    table, source = spikes[0], tmp_path / f"spikes.{form}"
    if form.endswith("npy"):
        np.save(source, table.T if "rows" in form else table)
    elif form.endswith("txt"):
        np.savetxt(source, table[:, ::-1] if "swapped" in form else table)
    elif form == "mat":
        scipy.io.savemat(source, {"spikes": table})
    else:
        source = table if form == "array" else pd.DataFrame(table, columns=["who", "when"])
    with pytest.raises(sv.InputError, match='format="spikes"'):
        sv.load_trials(source, sampling_rate=1000)
    with pytest.raises(sv.InputError, match="time_unit="):
        sv.load_trials(source, format="spikes")
    loaded = sv.load_trials(source, format="spikes", time_unit="ms", window=(0, 0.5))
    np.testing.assert_array_equal(loaded["all"][0], spikes[1])


def test_spikes_in_samples(spikes):
    table = (spikes[0] * [1, 30]).round().astype(int)
    with pytest.raises(sv.InputError, match='format="spikes"'):
        sv.load_trials(table, sampling_rate=30000)
    loaded = sv.load_trials(table, format="spikes", time_unit="samples", sampling_rate=30000, window=(0, 0.5))
    np.testing.assert_array_equal(loaded["all"][0], spikes[1])


@pytest.mark.parametrize("form", ["npz", "mat", "h5", "dict"])
def test_spikes_as_named_vectors(form, spikes, tmp_path):
    events, source = dict(zip(("senders", "times"), spikes[0].T)), tmp_path / f"events.{form}"
    if form == "npz":
        np.savez(source, **events)
    elif form == "mat":
        scipy.io.savemat(source, events)
    elif form == "h5":
        with h5py.File(source, "w") as file:
            file.update(events)
    options = {"source": events} if form == "dict" else {"source": source, "time_unit": "ms"}
    np.testing.assert_array_equal(sv.load_trials(**options, window=(0, 0.5))["all"][0], spikes[1])


def test_silent_neurons(spikes):
    frame = pd.DataFrame(spikes[0], columns=["neuron", "time_ms"])
    loaded = sv.load_trials(frame, neurons=range(7), window=(0, 0.5))["all"]
    np.testing.assert_array_equal(loaded[0], np.pad(spikes[1], [(1, 1), (0, 0)]))


def test_lists_of_spike_times(spikes):
    loaded = sv.load_trials([[[0.1, 0.2], [0.3]], [[0.1], [0.2, 0.4]]], bin_size=0.1, kind="spikes")["all"]
    expected = [[[0, 1, 1, 0, 0], [0, 0, 0, 1, 0]], [[0, 1, 0, 0, 0], [0, 0, 1, 0, 1]]]
    np.testing.assert_array_equal(list(loaded), expected)
    with pytest.raises(sv.InputError, match="ids beside times"):
        sv.load_trials(spikes[0].tolist(), kind="spikes", time_unit="ms")


def test_a_line_of_spike_times_for_each_neuron(tmp_path):
    (tmp_path / "trains.txt").write_text("# simulated\n1 2 15 27\n\n12.5 13\n")
    loaded = sv.load_trials(tmp_path / "trains.txt", kind="spikes", time_unit="ms")
    assert loaded["all"][0].tolist() == [[2, 1, 1], [0, 0, 0], [0, 2, 0]]


def test_a_cell_of_spike_times():
    cell = scipy.io.loadmat(CASES / "spikecell.mat")["spikeTimes"]
    expected = [[np.histogram(times, np.arange(11) / 10)[0] for times in trial] for trial in cell]
    loaded = sv.load_trials(CASES / "spikecell.mat", bin_size=0.1, window=(0, 1))["all"]
    np.testing.assert_array_equal(list(loaded), expected)
    with pytest.raises(sv.InputError, match="spike times"):
        sv.load(CASES / "spikecell.mat", pad=True)


@pytest.mark.parametrize("folder", ["phy", "phy_bin", "phy_column"])
@pytest.mark.parametrize(("groups", "kept"), [(None, [0, 2]), (["good", "noise"], [0, 1, 2])])
def test_phy(folder, groups, kept):
    times, units = (np.load(CASES / folder / f"spike_{x}.npy").ravel() for x in ("times", "clusters"))
    expected = counts(units, times, range(3), 300, 1000)[kept, :200]
    loaded = sv.load_trials(CASES / folder, cluster_groups=groups, **TWO_SECONDS)["all"]
    np.testing.assert_array_equal(np.hstack(list(loaded)), expected)
    assert loaded.rows == tuple(f"unit {i}" for i in kept)
    assert ("'noise'" in " ".join(loaded.notes)) == (groups is None)


def test_kilosort_without_curation(tmp_path):
    for name in ("params.py", "spike_times.npy", "spike_templates.npy"):
        shutil.copy(CASES / "phy" / name, tmp_path)
    np.save(tmp_path / "amplitudes.npy", np.ones(300))
    assert sv.load_trials(tmp_path, **TWO_SECONDS)["all"].shape == (2, 3, 100)
    with pytest.raises(sv.InputError, match="the folder"):
        sv.load_trials(tmp_path / "spike_times.npy", sampling_rate=30000)


def test_an_ecp_report_is_time_by_channel():
    loaded = sv.load_trials(CASES / "ecp.h5")["all"]
    with h5py.File(CASES / "ecp.h5") as file:
        np.testing.assert_array_equal(loaded[0], file["ecp/data"][()].T)
    assert (loaded.times[1], loaded.units) == (pytest.approx(1e-4), "mV")


def test_a_struct_array_states_its_rate_and_may_be_transposed():
    with pytest.warns(sv.SASWarning, match="200 channels x 4 samples"):
        sv.load_trials(CASES / "struct_fs.mat")
    records = scipy.io.loadmat(CASES / "struct_fs.mat", simplify_cells=True)["D"]
    loaded = sv.load_trials(CASES / "struct_fs.mat", transpose=True)["a"]
    np.testing.assert_array_equal(list(loaded), [record["data"].T for record in records])
    assert loaded.times[1] == pytest.approx(1 / records[0]["fs"])


@pytest.mark.parametrize("shape", [(4, 50, 50), (4, 100, 6), (4, 4, 6)])
def test_a_matlab_stack_is_asked_about(shape, tmp_path, rng):
    scipy.io.savemat(tmp_path / "lfp.mat", {"lfp": (stack := rng.normal(size=shape))})
    with pytest.raises(sv.InputError, match="stack_axis="):
        sv.load_trials(tmp_path / "lfp.mat", sampling_rate=100)
    loaded = sv.load_trials(tmp_path / "lfp.mat", sampling_rate=100, stack_axis="last")["all"]
    np.testing.assert_array_equal(list(loaded), stack.transpose(2, 0, 1))


@pytest.mark.parametrize(("flag", "axes"), [("--transpose", (0, 2, 1)), ("--stack-axis=last", (1, 2, 0))])
def test_the_command_follows_the_axes(flag, axes, tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    data, model = rng.normal(size=(2, 3, 4, 30))
    np.save("data.npy", data.transpose(axes))
    np.save("model.npy", model.transpose(axes))
    line = "validate --reference data.npy --model model.npy --test activity --sampling-rate 100 --n-null 5"
    main([*line.split(), flag, "--json", "r.json"])
    expected = np.mean([textbook.sas(a, b) for a in data for b in model])
    assert report.load("r.json").entries[0].comparison.sas == pytest.approx(expected)
    assert "[4,30]" in "".join((tmp_path / "r.json").read_text().split())


@pytest.mark.parametrize(("name", "key"), [("ft.mat", "data.trial"), ("ft.mat", None), ("ft_cfg.mat", None)])
def test_fieldtrip(name, key):
    data = scipy.io.loadmat(CASES / name, simplify_cells=True)["data"]
    loaded = sv.load_trials(CASES / name, key=key, window=(0, 0.2))
    for condition in (1, 2):
        expected = np.stack(data["trial"])[data["trialinfo"] == condition, :, 20:40]
        np.testing.assert_array_equal(list(loaded[condition]), expected)
    assert loaded[1].rows == ("Fz", "Cz", "Pz")


def test_continuous_fieldtrip():
    samples = scipy.io.loadmat(CASES / "ft_raw.mat", simplify_cells=True)["data"]["trial"]
    loaded = sv.load_trials(CASES / "ft_raw.mat", {"onset": [0, 1]}, sampling_rate=100, window=(0, 0.5))
    np.testing.assert_array_equal(list(loaded["all"]), [samples[:, :50], samples[:, 100:150]])


def test_a_trial_keeps_its_own_clock_on_request():
    locked = signal([np.arange(50) / 100 - 0.2] * 2, 100, t_start=-0.2 * pq.s)
    from_start = sv.load_trials([locked], window=(0, 0.2))["all"]
    assert from_start[0][0, 0] == -0.2 and 'align_to="zero"' in from_start.notes[0]
    assert sv.load_trials([locked], window=(0, 0.2), align_to="zero")["all"][0][0, 0] == pytest.approx(0)


def test_response_times_count_from_the_onset():
    loaded = sv.load_trials(RAMP, CASES / "rt_events.tsv", event="response_time", window=(0, 0.1))["a"]
    assert [trial[0, 0] for trial in loaded] == [1.3, 3.4]
    table = {"onset": [1, 3], "duration": [1, 1], "cue": [0.3, 0.4]}
    with pytest.warns(sv.SASWarning, match="outside its own trial"):
        sv.load_trials(RAMP, table, event="cue", window=(0, 0.1))


def test_a_duration_of_zero_is_an_instant():
    assert [x[0, 0] for x in sv.load_trials(RAMP, CASES / "zero_events.tsv", window=(0, 0.5))["a"]] == [1, 2]


def test_float32_spikes_on_edges():
    train = neo.SpikeTrain((np.arange(1000) / 1000).astype("f4"), units="s", t_stop=1, dtype="f4")
    assert sv.load_trials([[train]], bin_size="1 ms")["all"][0].tolist() == [[1] * 1000]


def test_smoothed_rates_hold_to_the_ends_of_the_data():
    train = neo.SpikeTrain(np.arange(1000) + 0.5, units="ms", t_stop=1000)
    np.testing.assert_allclose(sv.load_trials([[train]], smoothing="50 ms")["all"][0], 1000)


def test_sessions_with_other_neurons():
    train = neo.SpikeTrain([0.1, 0.2], units="s", t_stop=1)
    with pytest.raises(sv.InputError, match="each need a call"):
        sv.load_trials({"day1": [[train] * 3] * 2, "day2": [[train] * 2] * 2})


def test_an_irregular_signal_is_named():
    irregular = neo.IrregularlySampledSignal([0, 0.1, 0.3] * pq.s, np.ones((3, 2)) * pq.mV)
    with pytest.raises(sv.InputError, match="IrregularlySampledSignal.*Interpolate"):
        sv.load_trials(irregular, resample=100)


@pytest.mark.parametrize("wanted", [range(40, 50), [45], 45.0, "45", np.array([45, 46])])
def test_where_and_conditions_mean_the_same_everywhere(wanted):
    angles = [45.0, 90.0]
    segments = [neo.Segment(condition=angle) for angle in angles]
    for segment in segments:
        segment.analogsignals.append(RAMP)
    spikes = pd.DataFrame({"trial": [0, 1], "condition": angles, "neuron": 0, "time_s": 0.5})
    for source, table in ((segments, None), (RAMP, {"onset": [0, 1], "condition": angles}), (spikes, None)):
        loaded = sv.load_trials(source, table, where={"condition": wanted}, window=(0, 1))
        assert list(loaded) == ["45"] and loaded[45.0] is loaded[45] is loaded["45.0"]


def test_trials_are_numbered_anew_in_each_condition_or_have_one():
    frame = pd.DataFrame({"trial": [1, 2, 1], "condition": list("aab"), "neuron": 0, "time_ms": 5})
    assert {name: len(trials) for name, trials in sv.load_trials(frame).items()} == {"a": 2, "b": 1}
    with pytest.warns(sv.SASWarning, match="several values of 'condition'"):
        sv.load_trials(frame.assign(condition=list("abc")))
    with pytest.warns(sv.SASWarning, match="'a', 'A' were kept apart"):
        sv.load_trials(frame.assign(condition=list("aaA")))


def test_trials_on_one_clock_warn(spikes):
    frame = pd.DataFrame(spikes[0], columns=["neuron", "time_ms"]).assign(trial=np.arange(60) // 20)
    with pytest.warns(sv.SASWarning, match="follow each other"):
        sv.load_trials(frame)


@pytest.mark.parametrize("form", ["frames", "files"])
@pytest.mark.parametrize("order", [["time_s", *"ABC"], [*"ABC", "time_s"]])
def test_trials_with_a_column_of_times(form, order, tmp_path, rng):
    data = rng.normal(size=(2, 3, 20))
    frames = [pd.DataFrame(x.T, columns=list("ABC")).assign(time_s=np.arange(20) / 50)[order] for x in data]
    for i, frame in enumerate(frames):
        frame.to_csv(tmp_path / f"{i}.csv", index=False)
    loaded = sv.load_trials(frames if form == "frames" else tmp_path)["all"]
    np.testing.assert_array_equal(list(loaded), data)
    assert (loaded.rows, loaded.times[1]) == (tuple("ABC"), 0.02)


def test_a_clock_among_the_channels(rng):
    frame = pd.DataFrame({"sample": np.arange(20), "A": rng.random(20)})
    with pytest.warns(sv.SASWarning, match="'sample', rises in equal steps"):
        sv.load_trials(frame, sampling_rate=100, transpose=True)
    assert sv.load_trials(frame, sampling_rate=100, transpose=True, channels="A")["all"].notes == ()


def test_times_beside_an_array_tell_its_axes(tmp_path, rng):
    samples = rng.normal(size=(50, 3))
    scipy.io.savemat(tmp_path / "lfp.mat", {"lfp": samples, "t": np.arange(50) / 100 - 0.2, "Fs": 100})
    loaded = sv.load_trials(tmp_path / "lfp.mat")["all"]
    np.testing.assert_array_equal(loaded[0], samples.T)
    assert "start at -0.2" in loaded.notes[0]


@pytest.mark.parametrize(("field", "order"), [("trial", "rpt_chan_time"), ("avg", "chan_time")])
def test_time_locked_fieldtrip(field, order, tmp_path, rng):
    data, times = rng.normal(size=(4, 3, 50) if field == "trial" else (3, 50)), np.arange(50) / 100 - 0.2
    locked = {field: data, "var": np.ones((3, 50)), "time": times, "dimord": order}
    scipy.io.savemat(tmp_path / "locked.mat", {"locked": locked})
    loaded = sv.load_trials(tmp_path / "locked.mat", window=(0, 0.1))["all"]
    np.testing.assert_array_equal(list(loaded), data.reshape(-1, 3, 50)[:, :, 20:30])


@pytest.mark.parametrize("label", ["{recorder}_{run}", "{run}_{recorder}"])
def test_several_runs_recorders_and_threads_in_one_folder(label, tmp_path):
    for run, device, thread in np.ndindex(3, 2, 2):
        name = f"{label.format(run=run, recorder=['exc', 'inh'][device])}-{5 + device}-{thread}.dat"
        (tmp_path / name).write_text(f"sender\ttime_ms\n{1 + 2 * device + thread}\t{10 * run + 5}\n")
    loaded = sv.load_trials(tmp_path)["all"]
    np.testing.assert_array_equal(list(loaded), [[row] * 4 for row in np.eye(3)])
