"""Signals whose value is their own time show exactly where a trial was cut."""

import neo
import numpy as np
import pandas as pd
import pytest
import quantities as pq
from elephant.trials import TrialsFromBlock

import sas_validation as sv

from helpers import block, segment, signal

CLOCK = signal(
    [np.arange(5000), -np.arange(5000)], array_annotations={"channel_names": np.array(["up", "down"])}
)
TABLE = {
    "start_time": [0.5, 1.5004, 2.5006],
    "stop_time": [0.9, 1.9004, 2.9006],
    "go": [0.6, np.nan, 2.7],
    "cond": list("aba"),
}


def firsts(trials):
    return {name: [matrix[0, 0] for matrix in ensemble] for name, ensemble in trials.items()}


def test_a_table_groups_by_condition_and_keeps_labels_units_and_times():
    trials = sv.load_trials(CLOCK, TABLE, window=("-100 ms", 0.2))
    assert firsts(trials) == {"a": [400, 2401], "b": [1400]}
    assert (trials["a"].shape, trials["a"].rows, trials["a"].units) == ((2, 2, 300), ("up", "down"), "uV")
    assert trials["a"].times[[0, 100, -1]] == pytest.approx([-0.1, 0, 0.199])


def test_epochs_with_durations_in_other_units_give_equal_trials():
    epochs = [
        neo.Epoch(np.array(t) * pq.s, [400.5] * len(t) * pq.ms, name=n)
        for n, t in (("a", [0.5004, 2.5006]), ("b", [1.5]))
    ]
    trials = sv.load_trials(segment(CLOCK, *epochs))
    assert firsts(trials) == {"a": [500, 2501], "b": [1500]}
    assert trials["a"].shape == (2, 2, 400)


def test_a_recording_that_does_not_start_at_zero():
    late = signal([np.arange(5000)], t_start=500 * pq.ms)
    assert firsts(sv.load_trials(late, TABLE, condition=False)) == {"all": [0, 1000, 2001]}


def test_events_from_a_column_and_dropped_trials_are_reported():
    with pytest.warns(sv.SASWarning, match="Dropped 1 trial.*no event 'go'"):
        trials = sv.load_trials(CLOCK, TABLE, align="event", event="go", window=(0, 0.1))
    assert firsts(trials) == {"a": [600, 2700]}
    assert trials.dropped == (("line 2", "b", "no event 'go'"),)
    assert any("no event" in note for note in trials["a"].notes)


def test_segments_and_elephant_trials_with_events():
    data = block(
        *(
            segment(CLOCK.copy(), neo.Event([t] * pq.ms, labels=["go"]), condition=c)
            for t, c in ((300, 1), (700, 2), (900, 1))
        )
    )
    for source in (data, TrialsFromBlock(data), list(data.segments)):
        trials = sv.load_trials(source, event="go", window=(-0.1, 0.1))
        assert firsts(trials) == {"1": [200, 800], "2": [600]}
    assert len(trials[1]) == 2


def test_each_occurrence_of_an_event_is_a_trial():
    cues = neo.Event([1, 2, 3] * pq.s, labels=["x", "y", "x"], name="cue")
    assert firsts(sv.load_trials(segment(CLOCK, cues), event="cue", window=(0, 0.1))) == {
        "x": [1000, 3000],
        "y": [2000],
    }


def test_reasons_for_dropping():
    values = np.arange(5000.0)
    values[2050] = np.nan
    table = pd.DataFrame({"onset": [1, 2, 3, 4.95, 0.01, np.nan], "success": [1, 1, 0, 1, 1, 1]})
    with pytest.warns(sv.SASWarning):
        trials = sv.load_trials(signal([values]), table, window=(-0.1, 0.1))
    assert len(trials["all"]) == 1
    assert {name: reason for name, _, reason in trials.dropped} == {
        "line 2": "NaN or infinite samples",
        "line 3": "marked as failed",
        "line 4": "the window runs past the end of the recording",
        "line 5": "the window starts before the recording",
        "line 6": "no onset",
    }


def test_peaks_of_each_trial_and_of_the_condition():
    values = np.zeros((3, 2, 500))
    for trial, (place, height) in zip(values, [(200, 1), (250, 5), (300, 2)]):
        trial[0, place], trial[1, 120] = (
            2 * height,
            -9,
        )  # the mean is highest at `place`, the magnitude is not
        trial[0, 10] = 99  # outside the search
    source, options = [signal(x) for x in values], {"window": (-0.05, 0.05), "search": (0.1, 0.4)}
    own = sv.load_trials(source, align="peak", **options)["all"]
    assert np.asarray(own)[:, 0, 50].tolist() == [2, 10, 4]
    common = sv.load_trials(source, align="condition_peak", **options)["all"]
    np.testing.assert_array_equal(common, values[:, :, 200:300])


def test_unequal_trials():
    source = [signal(np.ones((2, length))) for length in (30, 50)]
    with pytest.raises(sv.InputError, match='0.03 to 0.05 s.*window.*"crop".*"pad"'):
        sv.load_trials(source)
    assert np.asarray(sv.load_trials(source, unequal="crop")["all"]).sum(axis=(1, 2)).tolist() == [60, 60]
    assert np.asarray(sv.load_trials(source, unequal="pad")["all"]).sum(axis=(1, 2)).tolist() == [60, 100]


def test_channels_baseline_bins_and_zscore():
    def first(**options):
        return sv.load_trials(CLOCK, TABLE, window=(0, 0.004), **options)["a"]

    for channels in (["down"], [1], slice(1, None), [False, True]):
        assert (first(channels=channels).rows, first(channels=channels)[0][0, 0]) == (("down",), -500)
    assert first(baseline=(-0.003, 0))[0][0].tolist() == [2, 3, 4, 5]
    assert first(bin_size=2 * pq.ms)[0][0].tolist() == [500.5, 502.5]
    assert first(zscore=True)[0][0] == pytest.approx(np.array([-1.5, -0.5, 0.5, 1.5]) / 1.25**0.5)


@pytest.mark.parametrize("rate", [250, 2000, 2441.40625, 30_000])
def test_resampling_keeps_slow_waves_in_place_and_removes_fast_ones(rate):
    times = np.arange(int(3 * rate)) / rate
    values = 100 + np.sin(2 * np.pi * 10 * times) + (rate > 1000) * np.sin(2 * np.pi * 870 * times)
    start = round(rate) / rate
    trial = sv.load_trials(signal([values], rate), {"onset": [start]}, window=(0, 0.5), resample="1 kHz")[
        "all"
    ]
    np.testing.assert_allclose(
        trial[0][0], 100 + np.sin(2 * np.pi * 10 * (start + np.arange(500) / 1000)), atol=0.01
    )


@pytest.mark.parametrize(
    "text",
    [
        "t_stim_on,success,cond\n0.5,True,a\n1.0,False,\n2.5,True,b\n",
        "\ufeffT_Stim_On ; Success ; Cond\r\n0,5;TRUE;a\r\n1;FALSE;\r\n\r\n2,5;TRUE; b\r\n",
        "Session 3\n\n,onset (ms),condition\n0,500,a\n1,2500,b\n",
        "onset\tduration\ttrial_type\n0.5\t0.1\ta\n2.5\t0.1\tb\n",
    ],
)
def test_trial_tables_as_people_save_them(text, tmp_path):
    (tmp_path / "t.csv").write_bytes(text.encode())
    assert firsts(sv.load_trials(CLOCK, tmp_path / "t.csv", window=(0, 0.1))) == {"a": [500], "b": [2500]}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": (-200, 200)}, "No trial is left.*bare numbers are seconds"),
        ({"window": (0.2, 0.1)}, "must start before"),
        ({"window": ("1 mV", 2)}, "window must be"),
        ({"align": "peak"}, "needs a window"),
        ({"event": "cue", "window": (0, 1)}, "no event 'cue'.*'go'"),
        ({"channels": ["left"]}, "no channel 'left'.*'up', 'down'"),
        ({"bin_size": "1.5 ms"}, "whole number of samples"),
        ({"bin_size": 20}, "Bare numbers are seconds"),
        ({"condition": "colour"}, "'colour' is not.*columns.*condition_by="),
        ({"kind": "spikes"}, "holds no spikes"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(sv.InputError, match=message):
        sv.load_trials(CLOCK, TABLE, **options)


@pytest.mark.parametrize("other", ["UP", "up.", "\uff55\uff50"])
def test_conditions_that_differ_only_in_spelling_warn(other):
    with pytest.warns(sv.SASWarning, match="kept apart"):
        sv.load_trials(CLOCK, {"onset": [1, 2], "cond": ["up", other]}, window=(0, 0.1))


def test_a_choice_is_never_made_silently():
    both = segment(CLOCK, neo.SpikeTrain([1], units="s", t_stop=5))
    with pytest.raises(sv.InputError, match="signals and spikes"):
        sv.load_trials(both)
    two = segment(signal(np.ones((2, 9)), name="LFP"), signal(np.ones((3, 9)), name="MUA"))
    with pytest.raises(sv.InputError, match="signal= one of 'LFP', 'MUA'"):
        sv.load_trials(two)
    assert sv.load_trials(two, signal="MUA")["all"].shape == (1, 3, 9)
