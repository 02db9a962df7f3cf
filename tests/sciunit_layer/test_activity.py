import neo
import numpy as np
import pytest
import sciunit
from sciunit.scores import InsufficientDataScore

import sas_validation as sv
from sas_validation.capabilities import ProducesSpikeTrains
from sas_validation.generators import SimulatedV1
from sas_validation.models import ActivityModel
from sas_validation.suite import SASSuite
from sas_validation.tests import ActivityTest, ActivityTestM2M, CorrelationTest, CorrelationTestM2M

import textbook
from helpers import FEW, assembly, block, segment, signal, trains

FAST = {"n_realizations": 5, **FEW}


def test_reach_directions(reach):
    models = [
        ActivityModel(trials[15:] if name == "reach6" else trials, name) for name, trials in reach.items()
    ]
    table = SASSuite([ActivityTest(reach["reach6"][:15])]).judge(models).table()
    assert table.model.iloc[[0, -1]].tolist() == ["reach6", "reach3"]
    assert table.sas.iloc[[0, -1]].tolist() == pytest.approx([0.193, 0.142], abs=0.0005)


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    return SimulatedV1(n_trials=5).save(tmp_path_factory.mktemp("v1"), rng=1)


@pytest.fixture(scope="module")
def v1(session):
    return sv.datasets.load_v1_bars(session)


def test_a_bare_baseline_beats_the_shuffle_null_and_gets_a_warning_note(session, v1):
    model = ActivityModel(SimulatedV1(amplitude=0).trial)
    c = ActivityTest(v1["upward"], **FAST).judge(model).comparison
    assert c.sas > c.null and any("constant baseline" in note for note in c.notes)
    without = sv.datasets.load_v1_bars(session, baseline=(0, 0.3))
    assert not ActivityTest(without["upward"], **FAST).judge(model).passed


def test_each_condition_has_its_result(session):
    v1 = sv.datasets.load_v1_bars(session, baseline=(0, 0.3))

    def forgets_one(condition, rng):
        return SimulatedV1(amplitude=4 * (condition != "upward")).trial(condition, rng)

    score = ActivityTest(v1, **FAST).judge(ActivityModel(forgets_one))
    assert {name: c.passed for name, c in score.comparisons.items()} == {
        name: name != "upward" for name in v1
    }
    assert (score.passed, score.comparison) == (False, None)
    assert score.score == pytest.approx(np.mean([c.sas for c in score.comparisons.values()]))
    assert "3 of 4 conditions pass" in str(score)
    assert (
        ActivityTest(v1, condition="leftward", **FAST).judge(ActivityModel(forgets_one)).score
        == score.comparisons["leftward"].sas
    )


def test_a_model_in_a_file_is_prepared_as_the_reference_was(session, v1):
    prediction = ActivityTest(v1).generate_prediction(ActivityModel(session))
    for direction, trials in v1.items():
        np.testing.assert_array_equal(prediction[direction], trials)


@pytest.mark.parametrize(
    ("first", "stop", "note"), [(300, 1300, "peak was sought"), (650, 1050, "already aligned")]
)
def test_shorter_model_trials_are_used_with_a_note(first, stop, note, v1):
    model = ActivityModel(lambda condition, rng: SimulatedV1().trial(condition, rng)[first:stop])
    c = ActivityTest(v1["upward"], **FAST).judge(model).comparison
    assert c.passed and any(note in text for text in c.notes)


def wave(rate, units, scale=1.0):
    times = np.arange(rate) / rate
    return signal(
        scale * (2 + np.sin(2 * np.pi * np.outer([3, 5, 8, 13], times)) * [[4], [3], [2], [1]]), rate, units
    )


def test_model_signals_are_brought_to_the_rate_units_and_steps_of_the_reference():
    test = ActivityTest(
        wave(500, "uV"), window=(0.2, 0.8), baseline=(0.1, 0.2), channels=[2, 0, 1], bin_size="4 ms", **FAST
    )
    c = test.judge(ActivityModel(wave(10_000, "mV", 1e-3))).comparison
    assert c.sas == pytest.approx(1, abs=0.002)
    assert any("Resampled from 10000 Hz" in note for note in c.notes)


def test_model_spikes_are_binned_at_the_rate_of_reference_signals(rng):
    spikes = assembly(rng, 4, 1.0)
    expected = [np.histogram(x.magnitude, np.linspace(0, 1, 51))[0] for x in spikes]
    np.testing.assert_array_equal(
        ActivityTest(wave(50, "uV")).generate_prediction(ActivityModel(spikes))[0], expected
    )
    with pytest.raises(sv.InputError, match="bin_size="):
        ActivityTest(np.ones((4, 50))).judge(ActivityModel(spikes))
    assert ActivityTest(expected, bin_size="20 ms", **FAST).judge(
        ActivityModel(spikes)
    ).score == pytest.approx(1)


def test_trials_of_another_length_are_an_error(rng):
    with pytest.raises(sv.InputError, match="model 'long'.*last 2 s.*1 s.*window="):
        ActivityTest(assembly(rng, 4, 1.0), bin_size=0.1).judge(ActivityModel(assembly(rng, 4), "long"))


def test_conditions_of_a_block_or_a_dict(rng):
    values = rng.normal(size=(2, 2, 3, 8))
    data = block(*(segment(signal(x), condition=name) for name, own in zip("ab", values) for x in own))
    test = ActivityTest(data, **FAST)
    for source in (data, {"b": values[1], "a": values[0]}):
        np.testing.assert_array_equal(test.generate_prediction(ActivityModel(source))["b"], values[1])
    with pytest.raises(sv.InputError, match="has the conditions 'a', but not 'b'"):
        test.judge(ActivityModel({"a": values[0]}))
    with pytest.raises(sv.InputError, match="no condition 'c'"):
        ActivityTest(data, condition="c")


def test_a_prepared_reference_is_not_silently_left_as_it_is(v1):
    with pytest.raises(sv.InputError, match="prepared already.*'bin_size'"):
        ActivityTest(v1, bin_size="10 ms")


def test_a_silent_model(v1, rng):
    silent = ActivityModel(lambda rng: trains([[]] * 64, 1.6))
    assert isinstance(ActivityTest(v1, **FAST).judge(silent), InsufficientDataScore)
    assert isinstance(CorrelationTest(assembly(rng, 64), **FAST).judge(silent), InsufficientDataScore)


class Spiking(sciunit.Model, ProducesSpikeTrains):
    def produce_spiketrains(self, rng=None):
        return assembly(rng, t_stop=3.0, members=self.params["members"])


@pytest.mark.parametrize(
    "null", ["relabel", "time_shift", "trial_shuffle", "dither_spikes", Spiking(members=())], ids=str
)
def test_correlations(null, rng):
    test = CorrelationTest([assembly(rng) for _ in range(6)], bin_size="5 ms", null=null, **FAST)
    right, wrong = (test.judge(Spiking(members=members)) for members in (range(4), range(6, 10)))
    assert right.passed and not wrong.passed
    np.testing.assert_allclose(right.comparison.example.null.diagonal(), 1)


@pytest.mark.parametrize(("statistic", "function"), [("correlation", np.corrcoef), ("covariance", np.cov)])
def test_correlations_of_signals_and_finished_matrices(statistic, function, rng):
    a, b = rng.normal(size=(2, 5, 300))
    for reference, model in ((signal(a), signal(b)), (a, b), (function(a), b), (signal(a), function(b))):
        score = CorrelationTest(reference, statistic=statistic, **FAST).judge(ActivityModel(model))
        assert score.score == pytest.approx(textbook.sas(function(a), function(b)))


def test_a_silent_neuron_gets_a_note(rng):
    with_silent = [*assembly(rng, 11), neo.SpikeTrain([], units="s", t_stop=2)]
    c = CorrelationTest(assembly(rng), **FAST).judge(ActivityModel(with_silent)).comparison
    assert any("uncorrelated: 11" in note for note in c.notes)


def test_m2m_forms(v1):
    models = [
        Spiking(name, members=members)
        for name, members in (("a", range(4)), ("b", range(4)), ("c", range(6, 10)))
    ]
    matrix = CorrelationTestM2M(bin_size="5 ms", **FAST).judge(models)
    assert matrix["a", "b"].passed and not matrix["a", "c"].passed
    cortices = [ActivityModel(SimulatedV1(layout_seed=seed).trial, f"animal {seed}") for seed in (0, 1)]
    matrix = ActivityTestM2M(v1, condition=["upward", "leftward"], **FAST).judge(cortices)
    assert matrix["observation", "animal 0"].score > matrix["observation", "animal 1"].score
    assert len(matrix.table()) == 6 * 2
