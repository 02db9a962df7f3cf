"""The examples in capabilities/ and the conversions, with the real simulators."""

import gc
import runpy

import numpy as np
import pytest

import sas_validation as sv
from sas_validation import models
from sas_validation.models.simulators import from_nest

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


@pytest.fixture
def nest():
    import nest

    nest.ResetKernel()
    nest.verbosity = nest.VerbosityLevel.ERROR
    return nest


def parrots(nest, **recorder):
    """Two neurons that fire at 10.03, 50, 200, 500 and 900 ms."""
    neurons, recorder = nest.Create("parrot_neuron_ps", 2), nest.Create("spike_recorder", params=recorder)
    times = {"spike_times": [9.03, 49.0, 199.0, 499.0, 899.0], "precise_times": True}
    nest.Connect(nest.Create("spike_generator", params=times), neurons)
    nest.Connect(neurons, recorder)
    nest.Simulate(1000.0)
    return recorder, neurons


def populations(trains):
    return [train.annotations.get("population") for train in trains]


@pytest.mark.parametrize("in_steps", [False, True])
def test_nest_times_and_the_recorders_span(nest, in_steps):
    train = models.nest_spike_trains(*parrots(nest, time_in_steps=in_steps))[0]
    assert train.magnitude == pytest.approx([0.01003, 0.05, 0.2, 0.5, 0.9], rel=1e-12)
    nest.ResetKernel()
    train = models.nest_spike_trains(
        *parrots(nest, time_in_steps=in_steps, origin=40.0, start=60.0, stop=460.0)
    )[0]
    assert (float(train.t_start), *train.magnitude, float(train.t_stop)) == (0.1, 0.2, 0.5, 0.5)


def test_nest_recorders_that_would_mislead(nest, tmp_path, monkeypatch):
    nest.data_path = str(tmp_path)
    with pytest.raises(sv.InputError, match="records to 'ascii'"):
        models.nest_spike_trains(*parrots(nest, record_to="ascii"))
    nest.ResetKernel()
    recorder, neurons = parrots(nest, start=100.0)
    with pytest.warns(sv.SASWarning, match="began at 0.1 s"):
        models.nest_spike_trains(recorder, neurons, t_start=0)
    with pytest.raises(sv.InputError, match="this is a voltmeter"):
        models.nest_spike_trains(nest.Create("voltmeter"), neurons)
    with pytest.raises(sv.InputError, match="more than once"):
        models.nest_spike_trains([recorder, recorder], neurons)
    with pytest.warns(sv.SASWarning, match="not connected to the recorder"):
        models.nest_spike_trains(recorder, neurons + nest.Create("parrot_neuron"))
    monkeypatch.setitem(vars(nest), "NumProcesses", lambda: 2)  # NEST's wheels are built without MPI
    for convert in (
        lambda: models.nest_connectivity(neurons),
        lambda: models.nest_spike_trains(recorder, neurons),
    ):
        with pytest.raises(sv.InputError, match="2 MPI processes"):
            convert()


@pytest.mark.parametrize("batch", [1, 10**6])
def test_nest_models_with_one_weight_for_all(nest, batch, monkeypatch):
    monkeypatch.setattr(from_nest, "_BATCH", batch)
    neurons = nest.Create("iaf_psc_alpha", 3)
    nest.CopyModel("static_synapse_hom_w", "common", {"weight": 2.5})
    nest.CopyModel("tsodyks_synapse_hom", "depressing", {"weight": 4.0})
    nest.Connect(neurons[:2], neurons[1:], "one_to_one", "common")
    assert models.nest_connectivity(neurons).tolist() == [[0, 2.5, 0], [0, 0, 2.5], [0, 0, 0]]
    nest.Connect(neurons[2], neurons[0], syn_spec={"weight": 7.0})
    nest.Connect(neurons[0], neurons[1], syn_spec="depressing")
    assert models.nest_connectivity(neurons).tolist() == [[0, 6.5, 0], [0, 0, 2.5], [7, 0, 0]]


def test_nest_populations_in_the_order_of_the_dict(nest):
    e, i, recorders = (
        nest.Create("iaf_psc_delta", 2),
        nest.Create("iaf_psc_delta"),
        nest.Create("spike_recorder", 2),
    )
    nest.Connect(e[1], i, syn_spec={"weight": 3.0})
    nest.Connect(e, recorders[0])
    nest.Connect(i, recorders[1])
    e[0].I_e = 1000.0
    nest.Simulate(50.0)
    weights = models.nest_connectivity({"I": i, "E": e})
    assert weights.tolist() == [[0, 0, 0], [0, 0, 0], [3, 0, 0]]
    assert sv.Ensemble(weights).populations == ("I", "E", "E")
    assert type(models.nest_connectivity(e + i)) is np.ndarray
    trains = models.nest_spike_trains(recorders, {"I": i, "E": e})
    assert (populations(trains), [len(x) > 0 for x in trains]) == (["I", "E", "E"], [False, True, False])
    many = nest.Create("iaf_psc_delta", 3000)
    nest.Connect(many, i)
    large = sv.Ensemble(models.nest_connectivity({"many": many, "I": i}))
    assert (large[0].nnz, large.populations[-2:]) == (3000, ("many", "I"))


def test_pynn_weights_are_those_that_nest_holds():
    import pyNN.nest as sim

    sim.setup()
    a, b = (sim.Population(size, sim.IF_curr_exp()) for size in (5, 4))
    rng = sim.NumpyRNG(1)
    synapse = sim.StaticSynapse(weight=sim.RandomDistribution("uniform", (0.1, 1), rng=rng), delay=1.0)
    projections = [
        sim.Projection(
            *ends, sim.FixedProbabilityConnector(0.7, rng=rng), synapse, receptor_type="excitatory"
        )
        for ends in ((a[[4, 0, 2]], b), (b + a[1:], a[[3, 1]] + b), (a[1:][::2], a))
    ]
    in_pa = models.nest_connectivity([b.node_collection, a.node_collection])
    assert np.count_nonzero(in_pa) > 30
    np.testing.assert_allclose(1e3 * models.pynn_connectivity(projections, b + a), in_pa, rtol=1e-12)


def test_pynn_populations():
    import pyNN.nest as sim

    sim.setup()
    e = sim.Population(3, sim.IF_curr_exp(i_offset=[0, 0, 3.0]), label="E")
    other = sim.Population(2, sim.IF_curr_exp())
    projection = sim.Projection(e, other, sim.FromListConnector([(2, 0, 0.01, 1.0)]), sim.StaticSynapse())
    assert models.pynn_connectivity(projection).populations == ("E",) * 3
    whole = models.pynn_connectivity(projection, other + e[1:])
    assert (whole.populations, whole[3, 0]) == (("population 1",) * 2 + ("E",) * 2, 0.01)
    named = {"late": e[2:], "early": e[:2], "I": other}
    assert models.pynn_connectivity(projection, named)[0, 3] == 0.01
    onward = sim.Projection(other, e, sim.AllToAllConnector(), sim.StaticSynapse(weight=0.02))
    with pytest.raises(sv.InputError, match="Several projections need neurons="):
        models.pynn_connectivity([projection, onward])
    assert models.pynn_connectivity([projection, onward], named)[3, 0] == 0.02
    e.record("spikes")
    sim.run(50.0)
    with pytest.raises(sv.InputError, match="no record of the cells"):
        models.pynn_spike_trains(named)
    trains = models.pynn_spike_trains({"late": e[2:], "early": e[:2]})
    assert populations(trains) == ["late", "early", "early"]
    assert [len(train) for train in trains] == [max(e.get_spike_counts().values()), 0, 0] != [0] * 3
    assert populations(models.pynn_spike_trains(e)) == ["E"] * 3


@pytest.fixture
def b2():
    import brian2

    brian2.prefs.codegen.target = "numpy"
    brian2.defaultclock.dt = 1 * brian2.ms
    return brian2


def test_brian2_does_not_take_the_neurons_w_for_weights(b2):
    neurons = b2.NeuronGroup(2, "v : volt\nw : amp")
    synapses = b2.Synapses(neurons, neurons, "J : volt")
    synapses.connect(i=0, j=1)
    neurons.w, synapses.J = 3 * b2.amp, 7 * b2.volt
    with pytest.raises(sv.InputError, match="no variable 'w', which belongs to its targets. It has 'J'"):
        models.brian2_connectivity(synapses)
    assert models.brian2_connectivity(synapses, "J").tolist() == [[0, 7], [0, 0]]


def test_brian2_trains_end_with_their_own_run(b2):
    def run(ms):
        group = b2.SpikeGeneratorGroup(1, [0, 0], [2, 8] * b2.ms)
        monitor = b2.SpikeMonitor(group)
        network = b2.Network(group, monitor)
        network.run(ms * b2.ms)
        return monitor, network

    def end_and_count(monitor, **options):
        (train,) = models.brian2_spike_trains(monitor, **options)
        return round(1e3 * float(train.t_stop), 9), len(train)

    (long, first), (short, second) = run(10), run(5)
    assert (end_and_count(long), end_and_count(short)) == ((10, 2), (5, 1))
    del first, second
    gc.collect()
    assert end_and_count(short) == (5, 1)
    with pytest.raises(sv.InputError, match="Another network.*t_stop="):
        end_and_count(long)
    last, network = run(20)
    with pytest.warns(sv.SASWarning, match="Another network"):
        end_and_count(short)
    assert (end_and_count(long, t_stop=10 * b2.ms), end_and_count(last)) == ((10, 2), (20, 2))
    assert network.t == 20 * b2.ms


def test_brian2_runs_without_a_network_object(b2):
    def run(ms):
        b2.start_scope()
        group = b2.SpikeGeneratorGroup(1, [0], [2] * b2.ms)
        monitor = b2.SpikeMonitor(group)
        b2.run(ms * b2.ms)
        return monitor

    short = run(5)
    assert float(models.brian2_spike_trains(short)[0].t_stop) == pytest.approx(0.005)
    run(20)
    gc.collect()
    with pytest.warns(sv.SASWarning, match="Another network"):
        models.brian2_spike_trains(short)
    with pytest.raises(sv.InputError, match="has not been part of a run"):
        models.brian2_spike_trains(b2.SpikeMonitor(b2.PoissonGroup(1, 1 * b2.Hz)))


def test_brian2_populations_from_groups_and_subgroups(b2):
    cortex = b2.NeuronGroup(4, "", threshold="i == 3")
    thalamus = b2.SpikeGeneratorGroup(1, [0], [0] * b2.ms, name="thalamus")
    forward, within = b2.Synapses(thalamus, cortex[2:]), b2.Synapses(cortex, cortex)
    forward.connect(i=0, j=1)
    within.connect(i=0, j=2)
    assert type(models.brian2_connectivity(within, None)) is np.ndarray  # its made-up name would not last
    listed = models.brian2_connectivity([forward, within], None, [thalamus, cortex])
    assert (listed.populations[:2], np.argwhere(listed).tolist()) == (
        ("thalamus", "population 2"),
        [[0, 4], [1, 3]],
    )
    parts = {"I": cortex[3:], "E": cortex[:3], "T": thalamus}
    named = models.brian2_connectivity([forward, within], None, parts)
    assert (named.populations, np.argwhere(named).tolist()) == (tuple("IEEET"), [[1, 3], [4, 0]])
    with pytest.raises(sv.InputError, match="thalamus is not a part"):
        models.brian2_connectivity(forward, None, cortex)
    with pytest.raises(sv.InputError, match="Several Synapses need neurons="):
        models.brian2_connectivity([forward, within], None)
    monitors = [b2.SpikeMonitor(cortex), b2.SpikeMonitor(thalamus)]
    b2.Network(cortex, thalamus, monitors).run(3 * b2.ms)
    trains = models.brian2_spike_trains(monitors, neurons=parts)
    assert (populations(trains), list(map(len, trains))) == (list("IEEET"), [3, 0, 0, 0, 1])
    assert populations(models.brian2_spike_trains(monitors[1])) == ["thalamus"]
    with pytest.raises(sv.InputError, match="1 of these neurons are not monitored"):
        models.brian2_spike_trains(monitors[0], neurons=parts)


def test_nest_networks_of_different_size_are_compared_by_population(nest):
    def network(size, seed):
        nest.ResetKernel()
        nest.rng_seed = seed
        cells = {name: nest.Create("iaf_psc_delta", size) for name in "ABC"}
        for (source, target), weight in {"AB": 3.0, "BC": 2.0, "CA": -1.0}.items():
            rule = {"rule": "pairwise_bernoulli", "p": 0.5}
            nest.Connect(cells[source], cells[target], rule, {"weight": weight})
        return models.nest_connectivity(cells)

    reference, larger = ([network(size, size + i) for i in range(4)] for size in (20, 30))
    # Each block's mean is one singular value, with the same vectors at any size.
    assert sv.compare(reference, larger, pool=1, n_null=10).sas == pytest.approx(1)
