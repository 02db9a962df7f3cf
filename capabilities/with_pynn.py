"""A PyNN network, run on NEST, in which 15 neurons drive 15 others. The reference is simulated."""

import numpy as np
import pyNN.nest as sim

from sas_validation.models import ActivityModel, ConnectivityModel, pynn_connectivity
from sas_validation.tests import ActivityTest, ConnectivityTest


def build(seed):
    sim.setup(timestep=0.1, rng_seed=seed)
    rng, neurons = sim.NumpyRNG(seed), sim.Population(40, sim.IF_curr_exp())

    def project(sources, targets, chance, weight):
        connector = sim.FixedProbabilityConnector(chance, rng=rng)
        return sim.Projection(sources, targets, connector, sim.StaticSynapse(weight=weight, delay=1.0))

    return neurons, [project(neurons, neurons, 0.05, 0.1), project(neurons[:15], neurons[15:30], 0.8, 0.5)]


def connectivity(seed):
    neurons, projections = build(seed)
    return pynn_connectivity(projections, neurons)


def spikes(seed):
    neurons, _ = build(seed)
    stimulus = sim.Population(15, sim.SpikeSourcePoisson(rate=1000.0, start=100.0, duration=100.0))
    sim.Projection(stimulus, neurons[:15], sim.OneToOneConnector(), sim.StaticSynapse(weight=0.4, delay=1.0))
    neurons.record("spikes")
    sim.run(400.0)
    return neurons.get_data()  # a Neo Block, which needs no conversion


weights = [connectivity(seed) for seed in range(1, 9)]
trials = [spikes(seed) for seed in range(1, 9)]
scores = [
    ConnectivityTest(weights, n_realizations=8).judge(ConnectivityModel(connectivity)),
    ActivityTest(trials, bin_size="20 ms", n_realizations=8).judge(ActivityModel(spikes)),
]
print(*scores, sep="\n")
print("mean weight forwards and backwards:", np.mean(weights[0][:15, 15:30]), np.mean(weights[0][15:30, :15]))
