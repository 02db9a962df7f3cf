"""Whether two groups differ, by permuting whole subjects. See "The test" in docs/groups.md."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, islice, product

import numpy as np

from ..._utils.matrix import Array
from ..._utils.random import stream
from ..sides.sample import evenly_spaced
from ..stats.effects import RESOLUTION
from ..stats.permutation import standardised, two_sample_test

_BATCH = 1000


@dataclass(frozen=True)
class Design:
    """The subjects of two groups, from the subject of each of their matrices."""

    of_first: tuple[str, ...]
    of_second: tuple[str, ...]

    @cached_property
    def shared(self) -> tuple[str, ...]:
        return tuple(subject for subject in dict.fromkeys(self.of_first) if subject in self.of_second)

    @cached_property
    def only_first(self) -> tuple[str, ...]:
        return tuple(subject for subject in dict.fromkeys(self.of_first) if subject not in self.shared)

    @cached_property
    def only_second(self) -> tuple[str, ...]:
        return tuple(subject for subject in dict.fromkeys(self.of_second) if subject not in self.shared)

    @property
    def first(self) -> tuple[str, ...]:
        return self.shared + self.only_first

    @property
    def second(self) -> tuple[str, ...]:
        return self.shared + self.only_second

    @property
    def can_be_tested(self) -> bool:
        return len(self.first) > 1 and len(self.second) > 1

    @property
    def n_regroupings(self) -> int:
        """A shared subject's two sets of matrices may swap groups, and the other subjects are dealt anew."""
        n_unshared = len(self.only_first) + len(self.only_second)
        return 2 ** len(self.shared) * math.comb(n_unshared, len(self.only_first))

    def smallest_p(self, n_resamples: int) -> float:
        """The least that the p-value can be, however much the groups differ."""
        n_most_extreme = 1
        if len(self.first) == len(self.second):  # swapping the whole groups gives the same statistic
            n_most_extreme = 2
        return max(n_most_extreme / self.n_regroupings, 1 / (n_resamples + 1))

    @cached_property
    def n_matrices_used(self) -> dict[str, int]:
        """For each subject, how many matrices it brings to a group.

        A mean over more matrices has less noise, and the test would take that for a difference. So whatever
        can trade places brings equally many: a shared subject to both groups, and all the other subjects.
        """
        in_first, in_second = Counter(self.of_first), Counter(self.of_second)
        used = {subject: min(in_first[subject], in_second[subject]) for subject in self.shared}
        unshared = self.only_first + self.only_second
        fewest = min((in_first[subject] + in_second[subject] for subject in unshared), default=0)
        return used | dict.fromkeys(unshared, fewest)

    @property
    def n_matrices_unused(self) -> int:
        used = sum(self.n_matrices_used[subject] for subject in self.first + self.second)
        return len(self.of_first) + len(self.of_second) - used

    def averaging_weights(self) -> Array:
        """``first + second`` x the matrices of both groups. Each row takes the mean over one subject's."""
        weights = []
        n_matrices = len(self.of_first) + len(self.of_second)
        groups = (self.first, self.of_first, 0), (self.second, self.of_second, len(self.of_first))
        for subjects, of_matrices, start in groups:
            for subject in subjects:
                own = start + np.flatnonzero(np.array(of_matrices) == subject)
                used = own[evenly_spaced(len(own), self.n_matrices_used[subject])]
                row = np.zeros(n_matrices)
                row[used] = 1 / len(used)
                weights.append(row)
        return np.array(weights)


def permute_subjects(table: Array, design: Design, n_resamples: int, seed: int) -> float:
    """The p-value of two groups having one distribution.

    `table` is matrices x matrices, with those of the first group before those of the second.
    """
    weights = design.averaging_weights()
    by_subject = weights @ table @ weights.T

    subjects = np.array(design.first + design.second)
    by_subject[subjects[:, None] == subjects] = 0.0  # a subject is never paired with itself
    if by_subject.any():  # a user's measure may have any unit
        by_subject /= np.abs(by_subject).max()

    if design.shared:
        return _test_with_shared_subjects(by_subject, design, n_resamples, seed)
    n_first = len(design.first)
    within_first = by_subject[:n_first, :n_first]
    within_second = by_subject[n_first:, n_first:]
    across = by_subject[:n_first, n_first:]
    return two_sample_test(within_first, within_second, across, n_resamples, seed)


def _test_with_shared_subjects(by_subject: Array, design: Design, n_resamples: int, seed: int) -> float:
    """The statistic of `two_sample_test`, over the regroupings that keep each shared subject in both groups.

    `by_subject` has a row and a column for each of ``design.first + design.second``.
    """
    n_first, n_second = len(design.first), len(design.second)
    n_pairs_across = n_first * n_second - len(design.shared)
    location, spread = [], []
    for in_first in _regroupings(design, n_resamples, seed):
        in_second = 1 - in_first
        with_first = in_first @ by_subject
        within_first = (with_first * in_first).sum(axis=1) / (n_first * (n_first - 1))
        within_second = (in_second @ by_subject * in_second).sum(axis=1) / (n_second * (n_second - 1))
        across = (with_first * in_second).sum(axis=1) / n_pairs_across
        location.append(within_first + within_second - 2 * across)
        spread.append(within_first - within_second)
    both = np.array([np.concatenate(location), np.concatenate(spread)])
    statistics = np.abs(standardised(both)).max(axis=0)
    observed = statistics[0]
    return float((statistics >= observed - RESOLUTION).mean())


def _regroupings(design: Design, n_resamples: int, seed: int) -> Iterator[Array]:
    """Batches of rows that are 1 for what goes to the first group. The very first row is the observed one."""
    n_shared, n_only_first = len(design.shared), len(design.only_first)
    n_unshared = n_only_first + len(design.only_second)

    def mark(stays: Array, dealt: Array) -> Array:
        """`stays` is 1 for a shared subject that does not swap, and `dealt` marks the other subjects."""
        return np.hstack([stays, dealt[:, :n_only_first], 1 - stays, dealt[:, n_only_first:]])

    if design.n_regroupings <= n_resamples + 1:
        every = product(product((1.0, 0.0), repeat=n_shared), combinations(range(n_unshared), n_only_first))
        while batch := list(islice(every, _BATCH)):
            dealt = np.zeros((len(batch), n_unshared))
            for row, (_, chosen) in zip(dealt, batch):
                row[list(chosen)] = 1.0
            yield mark(np.array([stays for stays, _ in batch]), dealt)
        return

    as_observed = (np.arange(n_unshared) < n_only_first).astype(float)
    yield mark(np.ones((1, n_shared)), as_observed[None])
    rng = stream(seed, "p_differs")
    for start in range(0, n_resamples, _BATCH):
        count = min(_BATCH, n_resamples - start)
        stays = rng.integers(2, size=(count, n_shared)).astype(float)
        yield mark(stays, rng.permuted(np.tile(as_observed, (count, 1)), axis=1))
