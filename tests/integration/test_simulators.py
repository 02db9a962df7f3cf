"""The examples in capabilities/ and the conversions, with the real simulators."""

import runpy

import numpy as np
import pytest

import sas_validation as sv
from sas_validation import models

import textbook
from helpers import ROOT

pytestmark = pytest.mark.integration


@pytest.mark.parametrize("simulator", ["nest", "pynn", "brian2"])
def test_examples_pass_with_their_matrices_the_right_way_round(simulator):
    example = runpy.run_path(str(ROOT / f"capabilities/with_{simulator}.py"))
    assert [score.passed for score in example["scores"]] == [True, True]
    weights = np.mean(example["weights"], axis=0)
    assert weights[:15, 15:30].mean() > 10 * weights[15:30, :15].mean() > 0
    counts = np.asarray(sv.load_trials(example["trials"], bin_size="100 ms")["all"]).mean(axis=0)
    assert counts.shape == (40, 4)
    assert counts[:, 0].sum() == 0  # the stimulus starts at 100 ms
    assert counts[:30, 1].min() > 2 > counts[30:, 1].max()


def test_nest_with_none_one_and_repeated_connections():
    import nest

    nest.ResetKernel()
    nest.Create("iaf_psc_delta", 5)
    sources, targets, recorder = (
        nest.Create("iaf_psc_delta", 2),
        nest.Create("iaf_psc_delta", 3),
        nest.Create("spike_recorder"),
    )
    assert models.nest_connectivity(sources, targets).tolist() == [[0] * 3] * 2
    nest.Connect(sources[1], targets[0], syn_spec={"weight": 10.0})
    assert models.nest_connectivity(sources, targets).tolist() == [[0, 0, 0], [10, 0, 0]]
    nest.Connect(
        sources, targets, "all_to_all", {"weight": np.array([[1.0, 2], [3, 4], [5, 6]])}
    )  # target x source
    assert models.nest_connectivity(sources, targets).tolist() == [[1, 3, 5], [12, 4, 6]]
    targets[1].I_e = 1000.0
    nest.Connect(targets, recorder)
    nest.Simulate(50.0)
    trains = models.nest_spike_trains(recorder, targets)
    assert (len(trains[0]), len(trains[2])) == (0, 0)
    assert trains[1].rescale("ms").magnitude == pytest.approx(recorder.events["times"])
    assert len(trains[1]) > 2


def test_pynn_views_and_absent_synapses():
    import pyNN.nest as sim

    sim.setup()
    first, second = sim.Population(3, sim.IF_curr_exp()), sim.Population(2, sim.IF_curr_exp())
    listed = sim.FromListConnector([(0, 1, 0.5, 1.0), (1, 0, 0.25, 1.0)])
    projection = sim.Projection(first[1:], second, listed, sim.StaticSynapse())
    raw = projection.get("weight", format="array")
    assert np.isnan(raw).any()
    assert (
        models.pynn_connectivity(projection).tolist()
        == sv.Ensemble(raw, missing="zero")[0].tolist()
        == [[0, 0.5], [0.25, 0]]
    )
    whole = models.pynn_connectivity([projection], first + second)
    assert (whole.shape, whole[1, 4], whole[2, 3], whole.sum()) == ((5, 5), 0.5, 0.25, 0.75)


def test_brian2_sums_multiple_synapses_between_subgroups():
    import brian2 as b2

    b2.prefs.codegen.target = "numpy"
    b2.defaultclock.dt = 0.1 * b2.ms
    neurons = b2.NeuronGroup(5, "v : volt", threshold="i == 3 and t > 1.55*ms", reset="")
    synapses = b2.Synapses(neurons[1:3], neurons[3:], "w : volt")
    synapses.connect(i=[0, 0, 1], j=[1, 1, 0])
    synapses.w = [1, 2, 4] * b2.mV
    assert models.brian2_connectivity(synapses) == pytest.approx(np.array([[0, 0.003], [0.004, 0]]))
    counts = models.brian2_connectivity(synapses, None, neurons)
    assert (counts[1, 4], counts[2, 3], counts.sum()) == (2, 1, 3)
    monitor = b2.SpikeMonitor(neurons[2:])
    b2.Network(neurons, synapses, monitor).run(2 * b2.ms)
    trains = models.brian2_spike_trains(monitor)
    assert [len(train) for train in trains] == [0, 4, 0]
    assert (float(trains[1][0]), float(trains[1].t_stop)) == pytest.approx((0.0016, 0.002))


def test_networkunit():
    from sas_validation.tests import ActivityTest, CorrelationTestM2M

    example = runpy.run_path(str(ROOT / "capabilities/with_networkunit.py"))
    a, b, test = example["a"], example["b"], example["test"]
    expected = textbook.sas(test.generate_prediction(a), test.generate_prediction(b))
    assert example["matrix"][a, b].score == pytest.approx(expected)
    assert example["score"].score == pytest.approx(expected)  # so both packages bin and correlate alike
    assert example["score"].comparison.n_prediction == 1
    assert f"a and b: SAS {expected:.4f}" == example["ax"].get_title()
    assert CorrelationTestM2M(bin_size="5 ms", n_null=5).judge([a, b])["a", "b"].score == pytest.approx(
        expected
    )
    assert ActivityTest(a.produce_spiketrains(), bin_size="50 ms", n_null=5).judge(a).score == pytest.approx(
        1
    )
