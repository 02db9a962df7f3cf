import numpy as np
import pytest


class Reaches:
    """Simulated neurons, with a burst and a preferred one of 7 directions."""

    def __init__(self, rng):
        self.rng = rng

    def rates(self, n_neurons):
        """Neuron x condition x bin."""
        preferred, latency, late, gain = self.rng.random((4, n_neurons, 1, 1))
        tuning = np.cos(2 * np.pi * (np.arange(7)[:, None] / 7 - preferred))
        burst = np.exp(-(((np.linspace(0, 1, 12) - 0.2 * latency) / 0.2) ** 2))
        return (1 + 2 * gain) * (0.6 + 1.5 * burst + tuning * (1.5 * burst + 0.4 * late))

    @staticmethod
    def exact(rates):
        return {c: rates[:, c] for c in range(rates.shape[1])}

    def noisy(self, rates, n_trials=8):
        shape = n_trials, *rates[:, 0].shape
        return {c: self.rng.poisson(x, shape).astype(float) for c, x in self.exact(rates).items()}

    def record(self, n_neurons, n_trials=8):
        return self.noisy(self.rates(n_neurons), n_trials)


@pytest.fixture
def simulated(rng):
    return Reaches(rng)
