"""The overlap that matrices have by chance: with their spectra and ties, but rows and columns permuted."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from .._utils.matrix import Array, are_equal
from .._utils.random import stream
from ..layout import Layout, Relabelling
from .sample import Sample
from .settings import Settings
from .statistics import RESOLUTION

#: A sequential test ends once this many relabellings did as well as the model (Besag and Clifford 1991).
_ENOUGH = 10
#: The most reference matrices, model matrices and components that go into a test's statistic.
_Design = tuple[int, int, int | None]
_FIRST_TRY, _WHOLE_TEST = (8, 2, 8), (32, 32, None)
_MOST_LISTED = 720
#: The standard error that a chance level may have, as a share of the reference's own excess.
_PRECISION = 0.01


class Relabeller:
    """All sets meet the same relabellings, so that the chance levels of like sets err alike."""

    def __init__(self, reference: Sample, layout: Layout, settings: Settings) -> None:
        self._reference, self.layout, self._settings = reference, layout, settings
        self._drawn: dict[str, tuple[np.random.Generator, list[Relabelling]]] = {}
        self._too_large_to_keep = sum(layout.shape) >= 20_000
        #: The numbers that one pair's overlap reads.
        self._size = min(*layout.shape, settings.options.rank or math.inf) * sum(layout.shape)

    def _relabelling(self, purpose: str, number: int) -> Relabelling:
        if self._too_large_to_keep:
            return self.layout.relabelling(stream(self._settings.seed, purpose, number))
        if purpose not in self._drawn:
            self._drawn[purpose] = stream(self._settings.seed, purpose), []
        rng, drawn = self._drawn[purpose]
        while len(drawn) <= number:
            drawn.append(self.layout.relabelling(rng))
        return drawn[number]

    @cached_property
    def _wanted(self) -> int:
        """How many relabellings a set needs. Small matrices vary most under them, and cost least."""
        reference, fewest = self._reference, 16
        most = int(np.clip(3e7 / (self._size * len(reference)), fewest, 2048))
        if most == fewest or self._is_unmoved(reference):
            return fewest
        trial = [(i % len(reference), *self._relabelling("relabel", i)) for i in range(fewest)]
        chance = reference.for_overlaps.relabelled(reference.for_overlaps, trial).mean(axis=0)
        shared = reference.distinct_pairs(reference.within[1])
        excess = (shared.mean() if len(shared) else 1.0) - chance.mean()
        return int(np.clip((chance.std() / max(_PRECISION * excess, RESOLUTION)) ** 2, fewest, most))

    def _is_unmoved(self, sample: Sample) -> bool:
        """Whether relabelling changes nothing, as for the identity, whose ties are costly to align."""
        probes = (self._relabelling("relabel", number) for number in range(16))
        return self.layout.n_relabellings > _MOST_LISTED and all(
            are_equal(matrix[rows[:8]][:, columns], matrix[:8])
            and are_equal(matrix[rows][:, columns], matrix)
            for rows, columns in probes
            for matrix in sample.completed
        )

    def chance(self, first: Sample, second: Sample, count: int | None = None, start: int = 0) -> Array:
        """The mean overlap of each pair, over relabellings of the second matrix.

        Each matrix gets its own, which gives the same mean as one for the whole set, with less noise. For a
        batch, `count` is the size of the whole set and `start` the batch's place in it.
        """
        if self._is_unmoved(second):
            return first.for_overlaps.scores(second.for_overlaps)[1]
        each = math.ceil(self._wanted / (count or len(second)))
        if self.layout.n_relabellings <= max(each, 24):
            listed = list(self.layout.relabellings())
            each, draws = len(listed), [(i, *orders) for i in range(len(second)) for orders in listed]
        else:
            numbers = range(len(second) * each)
            draws = [(i // each, *self._relabelling("relabel", start * each + i)) for i in numbers]
        overlaps = first.for_overlaps.relabelled(second.for_overlaps, draws)
        return overlaps.reshape(len(first), len(second), each).mean(axis=2)

    @property
    def smallest_p(self) -> float:
        return 1 / self.layout.n_relabellings

    def p_value(self, model: Sample) -> float:
        """The exact test of whether the model has more overlap with the reference than its relabellings have.

        A clear case shows in the leading components of a few pairs. Where that saves work, it is tried first,
        and each try gets half of alpha.
        """
        count = math.ceil((5 if self._size > 2e6 else 10) / max(self._settings.alpha, 1e-4)) - 1
        if self._is_unmoved(model):
            return 1.0
        if self.layout.n_relabellings <= _MOST_LISTED:
            overlaps = self._mean_overlaps(model, list(self.layout.relabellings()), _WHOLE_TEST)
            return float((overlaps >= overlaps[0] - RESOLUTION).mean())
        two_tries = self._size * len(self._reference) * len(model) > 1e5 and self._size <= 2e6
        if two_tries and self._sequential(model, _FIRST_TRY, count, 1)[0] == 0:
            return 2 / (count + 1)
        count = count // 2 if two_tries else count
        reached, tried = self._sequential(model, _WHOLE_TEST, count, _ENOUGH)
        p = reached / tried if reached == _ENOUGH else (reached + 1) / (count + 1)
        return min(1.0, (1 + two_tries) * p)

    def _sequential(self, model: Sample, design: _Design, count: int, enough: int) -> tuple[int, int]:
        """How many relabellings did as well as the model, up to `enough`, and how many were tried."""
        unmoved = np.arange(self.layout.shape[0]), np.arange(self.layout.shape[1])
        overlaps = np.zeros(0)
        for numbers in _growing(count, 16, 16 if self._size > 2e6 else count, 2 if enough > 1 else 16):
            drawn = [unmoved] * (not numbers.start) + [self._relabelling("p_match", i) for i in numbers]
            overlaps = np.append(overlaps, self._mean_overlaps(model, drawn, design))
            if len(reached := np.flatnonzero(overlaps[1:] >= overlaps[0] - RESOLUTION)) >= enough:
                return enough, int(reached[enough - 1]) + 1
        return len(reached), count

    def _mean_overlaps(self, model: Sample, drawn: Sequence[Relabelling], design: _Design) -> Array:
        sizes = len(self._reference), len(model)
        rows, columns = (slice(0, size, math.ceil(size / most)) for size, most in zip(sizes, design[:2]))
        draws = [(i, *orders) for i in range(len(model))[columns] for orders in drawn]
        table = self._reference.for_overlaps.relabelled(model.for_overlaps, draws, rows, design[2])
        return table.reshape(-1, len(drawn)).mean(axis=0)


def _growing(count: int, size: int, most: int, factor: int) -> Iterator[range]:
    start = 0
    while start < count:
        yield range(start, start := min(count, start + size))
        size = min(most, size * factor)
