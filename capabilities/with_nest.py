"""A NEST network in which 15 neurons drive 15 others. The reference is simulated, from other seeds."""

import nest
import numpy as np

from sas_validation.models import ActivityModel, ConnectivityModel, nest_connectivity, nest_spike_trains
from sas_validation.tests import ActivityTest, ConnectivityTest

nest.verbosity = nest.VerbosityLevel.ERROR


def build(seed):
    nest.ResetKernel()
    nest.rng_seed = seed
    neurons = nest.Create("iaf_psc_delta", 40)
    nest.Connect(neurons, neurons, {"rule": "pairwise_bernoulli", "p": 0.05}, {"weight": 0.5})
    nest.Connect(neurons[:15], neurons[15:30], {"rule": "pairwise_bernoulli", "p": 0.8}, {"weight": 2.0})
    return neurons


def connectivity(seed):
    return nest_connectivity(build(seed))


def spikes(seed):
    neurons, recorder = build(seed), nest.Create("spike_recorder")
    stimulus = nest.Create("poisson_generator", {"rate": 3000.0, "start": 100.0, "stop": 200.0})
    nest.Connect(stimulus, neurons[:15], syn_spec={"weight": 1.0})
    nest.Connect(neurons, recorder)
    nest.Simulate(400.0)
    return nest_spike_trains(recorder, neurons)


weights = [connectivity(seed) for seed in range(1, 9)]
trials = [spikes(seed) for seed in range(1, 9)]
scores = [
    ConnectivityTest(weights, n_realizations=8).judge(ConnectivityModel(connectivity)),
    ActivityTest(trials, bin_size="20 ms", n_realizations=8).judge(ActivityModel(spikes)),
]
print(*scores, sep="\n")
print("mean weight forwards and backwards:", np.mean(weights[0][:15, 15:30]), np.mean(weights[0][15:30, :15]))
