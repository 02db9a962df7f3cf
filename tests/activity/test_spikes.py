"""Binning, smoothing, correlations, surrogates and MUAe."""

import random

import neo
import numpy as np
import pytest
import quantities as pq
from elephant.conversion import BinnedSpikeTrain
from elephant.kernels import GaussianKernel
from elephant.spike_train_correlation import correlation_coefficient, covariance
from elephant.statistics import instantaneous_rate
from sas_validation.generators.nulls import SPIKE_NULLS
from scipy import signal as filters

import sas_validation as sv
from sas_validation.activity import compute_muae, correlate

from helpers import assembly, signal, trains


def test_counts_against_a_histogram(rng):
    spikes = assembly(rng)
    trials = sv.load_trials(spikes, {"onset": [0.1234, 1.0]}, window=(0, 0.41), bin_size="20 ms")["all"]
    for trial, onset in zip(trials, (0.1234, 1.0), strict=True):
        np.testing.assert_array_equal(
            trial, [np.histogram(x.magnitude, onset + 0.02 * np.arange(21))[0] for x in spikes]
        )


def test_spikes_on_bin_edges_in_mixed_units_without_a_flood_of_warnings(caplog):
    on_edges = [
        neo.SpikeTrain(np.arange(400), units="ms", t_stop=400),
        neo.SpikeTrain(np.arange(400) * 0.001, units="s", t_stop=0.4),
    ]
    assert (sv.load_trials(on_edges, bin_size="1 ms")["all"][0] == 1).all()
    assert not caplog.records


def test_rates_against_elephant(rng):
    spikes = assembly(rng)
    expected = instantaneous_rate(spikes, 1 * pq.ms, GaussianKernel(20 * pq.ms)).rescale("Hz").magnitude.T
    rates = sv.load_trials(spikes, {"onset": [0.5]}, window=(0, 0.4), smoothing="20 ms")["all"]
    assert (rates.units, rates.shape) == ("Hz", (1, 12, 400))
    np.testing.assert_allclose(rates[0], expected[:, 500:900], atol=1e-3)


def test_named_neurons_are_matched_across_trials():
    def trial(names):
        return [neo.SpikeTrain([0.5] * (name == "a"), units="s", t_stop=1, name=name) for name in names]

    assert (
        np.asarray(sv.load_trials([trial("ab"), trial("ba")], bin_size=1)["all"])[:, :, 0].tolist()
        == [[1, 0]] * 2
    )
    with pytest.raises(sv.InputError, match="channels differ"):
        sv.load_trials([trial("ab"), trial("a")], bin_size=1)


def test_correlations_against_elephant_with_a_silent_neuron(rng):
    spikes = assembly(rng)
    binned = BinnedSpikeTrain(spikes, bin_size=10 * pq.ms)
    trials = sv.load_trials(spikes + trains([[]], 2.0), bin_size="10 ms")["all"]
    found = correlate(trials)
    np.testing.assert_allclose(found[0][:12, :12], correlation_coefficient(binned), atol=1e-12)
    np.testing.assert_allclose(correlate(trials, "covariance")[0][:12, :12], covariance(binned), atol=1e-12)
    assert found[0][12].tolist() == [0] * 12 + [1]
    assert "uncorrelated: 12" in found.notes[-1]


@pytest.mark.parametrize("null", SPIKE_NULLS)
def test_surrogates_follow_rng_and_leave_global_state_alone(null, rng):
    trials = sv.load_trials(
        [assembly(rng, 5, 1.0, range(3)) + trains([[], [0.5]]) for _ in range(4)], bin_size="5 ms"
    )["all"]
    before = np.random.get_state()[1].copy(), np.random.get_state()[2], random.getstate()  # noqa: NPY002
    first, again, other = (sv.compare(trials[:3], trials[3:], null, n_null=2, rng=seed) for seed in (1, 1, 2))
    after = np.random.get_state()  # noqa: NPY002
    assert first.null == again.null != other.null
    assert (after[1] == before[0]).all() and (after[2], random.getstate()) == before[1:]
    counts = first.example.null.sum(axis=1) * 2  # its columns are means of two bins
    assert counts == pytest.approx(trials[0].sum(axis=1), abs=4)


def test_surrogate_options(rng):
    trials = sv.load_trials([assembly(rng) for _ in range(3)], bin_size="100 ms")["all"]
    barely = sv.compare(trials, trials[:1], "dither_spikes", n_null=3, null_options={"dt": "0.000001 ms"})
    assert barely.null == pytest.approx(barely.ceiling)
    with pytest.raises(sv.InputError, match="null_options"):
        sv.compare(trials, trials[:1], "dither_spikes", null_options={"width": 1})


def test_muae_in_pieces_equals_the_whole_with_scipy(rng):
    raw = rng.normal(0, 10, (20, 150_007)) * (1 + np.sin(np.arange(150_007) / 2000) ** 2)

    def butter(values, edges, kind, rate):
        return filters.sosfiltfilt(filters.butter(4, edges, kind, fs=rate, output="sos"), values)

    expected = butter(abs(butter(raw, (500, 9000), "bandpass", 30_000)), 200, "lowpass", 30_000)[:, ::30]
    for line in (50, 100, 150):
        expected = butter(expected, (line - 2, line + 2), "bandstop", 1000)
    muae = compute_muae(signal(raw, 30_000, t_start=2 * pq.s))
    assert (muae.sampling_rate, muae.units, muae.t_start) == (1 * pq.kHz, pq.uV, 2 * pq.s)
    np.testing.assert_allclose(muae.magnitude.T, expected, atol=1e-8)


def test_muae_reads_a_long_signal_in_bounded_pieces():
    class Sine:
        shape, largest = (600_000, 16), 0

        def __getitem__(self, part):
            self.largest = max(self.largest, part.stop - part.start)
            return np.sin(2 * np.pi * 2111 / 30_000 * np.arange(part.start, part.stop))[:, None] * np.ones(16)

    source = Sine()
    muae = compute_muae(source, sampling_rate=30_000)
    assert muae.magnitude[3000:-3000] == pytest.approx(2 / np.pi, abs=0.01)  # the mean of |sin|
    assert source.largest < 150_000
    with pytest.raises(sv.InputError, match="above 18000 Hz"):
        compute_muae(signal(np.ones((2, 5000))))
