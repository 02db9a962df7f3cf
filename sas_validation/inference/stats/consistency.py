"""How much of a set's matrices is not noise. See "Match" in docs/method.md."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._utils.matrix import Array
from ..sides.sample import Sample
from .effects import RESOLUTION
from .intervals import pseudo_values


@dataclass(frozen=True, eq=False)
class Jackknifed:
    """An estimate, and what it would be without each subject in turn."""

    value: float
    left_out: Array

    @classmethod
    def fixed(cls, value: float, n_subjects: int) -> Jackknifed:
        """One that no single subject moves, or of which that cannot be seen."""
        return cls(float(value), np.full(n_subjects, value))

    @classmethod
    def from_array(cls, values: Array) -> Jackknifed:
        return cls(float(values[0]), values[1:])

    def as_array(self) -> Array:
        """The estimate and then the others, for a formula to work on all of them at once."""
        return np.append(self.value, self.left_out)

    def pseudo_values(self) -> Array:
        return pseudo_values(self.value, self.left_out)


def mean_over_subjects(values: Array) -> Jackknifed:
    n = len(values)
    if n == 1:
        return Jackknifed.fixed(values[0], n)
    return Jackknifed(float(values.mean()), (values.sum() - values) / (n - 1))


def mean_over_pairs(with_others: Array) -> Jackknifed:
    """Over pairs of different subjects, from each one's mean with the others."""
    n = len(with_others)
    if n < 3:
        return Jackknifed.fixed(with_others.mean(), n)
    return Jackknifed(float(with_others.mean()), (with_others.sum() - 2 * with_others) / (n - 2))


def excess_with_others(sample: Sample, excess: Array) -> Array:
    """For each subject its mean excess with the others, from that of the sample's matrices x matrices.

    A single subject has no others, and its matrices stand against themselves.
    """
    if sample.n_subjects == 1:
        return np.array([excess.diagonal().mean()])
    table = sample.by_subject(excess, sample)
    return np.asarray((table.sum(axis=1) - table.diagonal()) / (len(table) - 1))


def estimate_consistency(sample: Sample, excess: Array, is_inner_product: bool) -> Jackknifed:
    """The excess among different subjects, over that of a matrix with itself. A single subject has 1.

    For an inner product it is not divided. That changes nothing under Pearson, where a matrix has 1 with
    itself, and under cosine it keeps an offset, which averaging does not remove, from counting as noise.
    """
    shared = mean_over_pairs(excess_with_others(sample, excess)).as_array()
    if not is_inner_product:
        with_itself = mean_over_subjects(sample.by_subject(excess.diagonal()[:, None])[:, 0]).as_array()
        shared = shared / np.maximum(with_itself, RESOLUTION)
    return Jackknifed.from_array(shared.clip(0.0, 1.0))
