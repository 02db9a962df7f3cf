"""A rate network in plain NumPy, as a SciUnit model with two capabilities. The reference is simulated."""

import numpy as np
import sciunit

from sas_validation.capabilities import ProducesActivity, ProducesConnectivity
from sas_validation.suite import SASSuite
from sas_validation.tests import ConnectivityTest, CorrelationTest


class RateNetwork(sciunit.Model, ProducesConnectivity, ProducesActivity):
    def produce_connectivity(self, rng=None):
        chance = np.full((60, 60), 0.1)
        chance[:15, :30] = self.params["drive"]  # from the first 15 neurons to the first 30
        return 0.07 * (rng.random(chance.shape) < chance)  # source x target

    def produce_activity(self, condition=None, rng=None):
        weights, rates = self.produce_connectivity(rng), np.zeros((1000, 60))
        for step in range(1, len(rates)):
            rates[step] = np.tanh(rates[step - 1] @ weights) + 0.1 * rng.normal(size=60)
        return rates.T  # channel x time


clustered, uniform = RateNetwork("clustered", drive=0.8), RateNetwork("uniform", drive=0.1)
rng = np.random.default_rng(1)
suite = SASSuite(
    [
        ConnectivityTest([clustered.produce_connectivity(rng) for _ in range(10)]),
        CorrelationTest([clustered.produce_activity(rng=rng) for _ in range(10)]),
    ]
)
result = suite.judge([clustered, uniform])
print(result)
