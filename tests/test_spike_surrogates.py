"""Each of Elephant's surrogates keeps what the manual says, at a window's edges too. Spikes are simulated."""

import neo
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sas_validation as sv
from sas_validation.activity.spike_surrogates import OPTIONS, Surrogate, seeded

WITH_DT = [name for name in OPTIONS if "dt" in OPTIONS[name]]


def trial(times, t_stop, t_start=0.0, **options):
    trains = [neo.SpikeTrain(np.sort(own), units="s", t_start=t_start, t_stop=t_stop) for own in times]
    return sv.load_trials([trains], **options)["all"]


def surrogate(name, trials, seed=0, **options):
    return trials._provenance[0].surrogate(name, np.random.default_rng(seed), options)[0]


def moved(name, times, length, seed, step=0.01, **options):
    with seeded(np.random.default_rng(seed)):
        return np.sort(Surrogate.of(name, options, step, length).move(times, length, 0.0))


def regular(rng, dead=0.005, rate=60, length=1.0):
    times = np.cumsum(dead + rng.exponential(1 / rate, int(3 * rate * length) + 9))
    return times[times < length]


def circular_intervals(times, length):
    return np.sort(np.diff(times, append=times[0] + length))


@pytest.mark.parametrize("name", OPTIONS)
@settings(max_examples=20)
@given(st.integers(0, 10**6), st.integers(3, 70), st.sampled_from([0.004, 0.015, 0.05]))
def test_what_a_train_keeps(name, seed, bins, dt):
    length = bins * 0.01
    before = np.append(0.001, 0.006 + regular(np.random.default_rng(seed), length=length - 0.006))
    after = moved(name, before, length, seed, **({"dt": dt} if name in WITH_DT else {}))
    assert len(after) == len(before) and 0 <= after[0] <= after[-1] <= length
    if name.startswith("dither_spikes") or name == "jitter_spikes":
        assert np.abs(after - before).max() <= dt
    if name == "dither_spikes_with_refractory_period":
        assert np.diff(after).min(initial=1) >= 0.004 - 1e-9
    elif name in ("dither_spike_train", "trial_shifting"):
        assert circular_intervals(after, length) == pytest.approx(circular_intervals(before, length))
    elif name == "jitter_spikes":
        assert np.array_equal(after // dt, before // dt)
    elif name == "shuffle_isis":
        assert np.sort(np.diff(after, prepend=0)) == pytest.approx(np.sort(np.diff(before, prepend=0)))
    elif name.endswith("isi_dithering"):  # to within the histogram's bins of 1 ms
        assert after[[0, -1]] == pytest.approx(before[[0, -1]])
        assert np.abs(after - before).max() <= dt + 0.001
        assert np.diff(after).min(initial=1) >= 0.003 - 1e-9
    elif name == "bin_shuffling":
        run = {0.004: 2, 0.015: 2, 0.05: 10}[dt]
        old, new = (np.bincount((x // 0.01).astype(int), minlength=bins) for x in (before, after))
        assert all(sorted(old[i : i + run]) == sorted(new[i : i + run]) for i in range(0, bins, run))


@pytest.mark.parametrize("name", [name for name in OPTIONS if name != "dither_spike_train"])
@settings(max_examples=8)
@given(st.integers(0, 10**6), st.floats(0, 20), st.sampled_from([0.25, 0.31, 0.55, 0.61]), st.booleans())
def test_each_neuron_keeps_its_count_in_any_window(name, seed, start, width, at_start):
    rng, first = np.random.default_rng(seed), 0.0 if at_start else 0.2
    on_edges = start + first + np.array([0, 0.01, width])
    times = [start + regular(rng), on_edges, []]
    trials = trial(times, start + 1, start, window=(first, first + width), bin_size="10 ms")
    assert surrogate(name, trials, seed).sum(axis=1).tolist() == trials[0].sum(axis=1).tolist()


@pytest.mark.parametrize("name", [name for name in OPTIONS if not name.endswith("isi_dithering")])
def test_a_steady_rate_stays_steady_up_to_the_edges(name, rng):
    """Of 1,500 uniform spikes, each of 7 columns holds a binomial share."""
    options = {"dt": 0.05} if name in WITH_DT else {}
    options |= {"refractory_period": 1e-5} if "refractory" in name else {}
    trains = [np.sort(rng.uniform(0, 0.07, 3)) for _ in range(500)]
    after = np.concatenate([moved(name, times, 0.07, i, **options) for i, times in enumerate(trains)])
    counts = np.histogram(after, 7, (0, 0.07))[0]
    assert np.abs(counts - 1500 / 7).max() < 4 * np.sqrt(1500 / 7 * 6 / 7)


def test_a_shifted_train_brings_in_the_spikes_beside_the_window():
    steady = np.arange(0.0005, 1, 0.001)
    beside = steady[(steady < 0.4) | (steady > 0.5)]
    trials = trial([steady] * 10 + [beside] * 10, 1.0, window=(0.4, 0.5), bin_size="10 ms")
    shifted = surrogate("dither_spike_train", trials, dt="50ms")
    assert (shifted[:10] == 10).all()
    assert shifted[10:].sum() > 100 and not trials[0][10:].any()


@pytest.mark.parametrize("name", WITH_DT)
def test_a_larger_dt_moves_spikes_further(name, rng):
    times = regular(rng, rate=20, length=10)
    near, far = (np.abs(moved(name, times, 10, 1, 0.001, dt=dt) - times).mean() for dt in ("2ms", "40 ms"))
    assert far > 3 * near > 0


def test_options_as_the_command_and_elephant_spell_them(rng):
    trials = trial([regular(rng) for _ in range(3)], 1.0, bin_size="1 ms")
    spellings = [{"dt": "50ms"}, {"dt": 0.05}, {"dither": "50 ms"}, {"dither": 50}]
    first, *others = (surrogate("isi_dithering", trials, n_bins=20, cutoff=True, **x) for x in spellings)
    assert all(np.array_equal(first, other) for other in others)
    assert surrogate("dither_spikes", trials, dt=0.5, edges=True).sum() < trials[0].sum()
    assert surrogate("dither_spikes", trials, dt=0.5, edges=False)[:, [0, -1]].sum() > 20


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        *((name, {"nonsense": 1}, "does not take 'nonsense'. Its null_options") for name in OPTIONS),
        ("randomise_spikes", {"dt": 0.01}, "does not take 'dt'"),
        ("dither_spikes", {"edges": "False"}, "True or False"),
        ("dither_spikes", {"dt": True}, "must be a number"),
        ("isi_dithering", {"dither": 0.05}, "seconds or ms"),
        ("isi_dithering", {"dither": "5 ms", "dt": "50 ms"}, "only one of them"),
        ("dither_spikes", {"dt": 15}, 'write "15 ms"'),
    ],
)
def test_options_that_would_be_ignored_or_misread(name, options, message):
    with pytest.raises(sv.InputError, match=message):
        surrogate(name, trial([[]], 1.0, bin_size=0.1), **options)
