"""A Brian2 network in which 15 neurons drive 15 others. The reference is simulated, from other seeds."""

import brian2 as b2
import numpy as np

from sas_validation.models import ActivityModel, ConnectivityModel, brian2_connectivity, brian2_spike_trains
from sas_validation.tests import ActivityTest, ConnectivityTest

b2.prefs.codegen.target = "numpy"
b2.defaultclock.dt = 0.5 * b2.ms


def build(seed):
    b2.seed(seed)
    neurons = b2.NeuronGroup(40, "dv/dt = -v / (10*ms) : 1", threshold="v > 1", reset="v = 0", method="exact")

    def connect(sources, targets, chance, weight):
        synapses = b2.Synapses(sources, targets, "w : 1", on_pre="v_post += w")
        synapses.connect(p=chance)
        synapses.w = weight
        return synapses

    return neurons, [connect(neurons, neurons, 0.05, 0.03), connect(neurons[:15], neurons[15:30], 0.8, 0.15)]


def connectivity(seed):
    neurons, synapses = build(seed)
    return brian2_connectivity(synapses, "w", neurons)


def spikes(seed):
    neurons, synapses = build(seed)
    neurons[:15].run_regularly("v += 0.2 * rand() * int(t > 100*ms and t < 200*ms)")
    monitor = b2.SpikeMonitor(neurons)
    b2.Network(neurons, synapses, monitor).run(400 * b2.ms)
    return brian2_spike_trains(monitor)


weights = [connectivity(seed) for seed in range(1, 9)]
trials = [spikes(seed) for seed in range(1, 9)]
scores = [
    ConnectivityTest(weights, n_realizations=8).judge(ConnectivityModel(connectivity)),
    ActivityTest(trials, bin_size="20 ms", n_realizations=8).judge(ActivityModel(spikes)),
]
print(*scores, sep="\n")
print("mean weight forwards and backwards:", np.mean(weights[0][:15, 15:30]), np.mean(weights[0][15:30, :15]))
