"""One side's neurons, as four independent estimates of each one's response, centred and scaled."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..._utils.matrix import Array

N_FOLDS = 4
#: How many standard errors a mean power must lie above 0.
_CLEARLY = 3
#: A response that varies by less than this share of its size is constant, but for rounding.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Population:
    """Neurons, in *units*: the sessions that they were recorded in, or else each on its own."""

    #: Fold x neuron x condition x bin.
    responses: Array
    #: The first neuron of each unit. A unit's neurons lie side by side.
    starts: Array

    @property
    def n_neurons(self) -> int:
        return self.responses.shape[1]

    @property
    def n_units(self) -> int:
        return len(self.starts)

    def sum_by_unit(self, values: Array, axis: int = 0) -> Array:
        if self.n_units == self.n_neurons:
            return values
        return np.add.reduceat(values, self.starts, axis)

    def responds(self, power: Array) -> bool:
        """Whether the neurons' power is clearly above 0: over the neurons, and over the units' means."""
        by_unit = self.sum_by_unit(power) / self.sum_by_unit(np.ones(self.n_neurons))
        return _is_clearly_positive(power) and _is_clearly_positive(by_unit)


def _is_clearly_positive(values: Array) -> bool:
    standard_error = values.std(ddof=1) / np.sqrt(len(values))
    return bool(values.mean() > _CLEARLY * standard_error + _ROUNDING)


def average_folds(trials: list[Array]) -> Array:
    """From trials of neuron x bin to fold x neuron x bin. Trial r goes to fold r mod 4.

    A single trial is a response without noise, and serves for all folds.
    """
    if len(trials) == 1:
        return np.array(trials * N_FOLDS)
    return np.array([np.mean(trials[fold::N_FOLDS], axis=0) for fold in range(N_FOLDS)])


def measure_power(responses: Array) -> Array:
    """For each neuron, the mean dot product of two different folds, to which noise adds nothing."""
    products = [np.einsum("nct,nct->n", a, b) for a, b in combinations(responses, 2)]
    return np.mean(products, axis=0)


def normalise(folds: Array) -> Array:
    """Take each neuron's mean off, and scale it softly, so that neither loud nor weak neurons decide.

    `folds` is fold x neuron x condition x bin. A neuron is divided by sqrt(v + m^2), where v is its power, or
    0 if that is negative, and m is the mean of sqrt(v) over the neurons.
    """
    centred = folds - folds.mean(axis=(2, 3), keepdims=True)
    is_constant = np.ptp(folds, axis=(2, 3)) <= _ROUNDING * np.abs(folds[:, :, 0, 0])
    centred[is_constant] = 0.0
    largest = np.abs(centred).max()
    if largest == 0:
        return centred
    centred /= largest  # so that no square overflows or vanishes
    power = np.maximum(measure_power(centred), 0.0)
    typical = np.sqrt(power).mean()
    if typical == 0:
        return centred
    centred /= np.sqrt(power + typical**2)[:, None, None]
    return centred
