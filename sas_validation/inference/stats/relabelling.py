"""The overlap that matrices have by chance: with their spectra and ties, but rows and columns permuted."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._utils.matrix import Array, are_equal
from ..._utils.random import stream
from ...layout import Layout, Relabelling
from ...measure.prepared import EVERY_MATRIX, Chosen
from ..settings import Settings
from ..sides.sample import Sample
from .effects import RESOLUTION


class _Design(NamedTuple):
    """The most of each that go into a test's statistic."""

    references: int
    runs: int
    components: int | None


_FIRST_TRY, _WHOLE_TEST = _Design(8, 2, 8), _Design(32, 32, None)
#: A sequential test ends once this many relabellings did as well as the model.
_ENOUGH = 10
#: Up to so many relabellings are all tried in a test, and up to so many for a chance level.
_MOST_LISTED, _ALWAYS_LISTED = 720, 24
#: The relabellings of `comparable_excess`.
_FEW = 8
#: In numbers that are read: a pair that is costly, and a set of pairs for which a first try saves work.
_LARGE, _WORTH_A_FIRST_TRY = 2e6, 1e5
#: The standard error that a chance level may have, as a share of the reference's own excess.
_PRECISION = 0.01
#: The fewest matrices of a large set from which another matrix's chance level is taken.
_GROUP = 32
#: In numbers that are read: a table of chance levels that is worked out whole.
_AFFORDABLE = 1e9


class Relabeller:
    """All sets meet the same relabellings, so that the chance levels of like sets err alike."""

    def __init__(self, reference: Sample, layout: Layout, settings: Settings) -> None:
        self._reference, self.layout, self._settings = reference, layout, settings
        self._drawn: dict[str, tuple[np.random.Generator, list[Relabelling]]] = {}
        self._unmoved = np.arange(layout.shape[0]), np.arange(layout.shape[1])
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
        shared = reference.distinct_pairs(reference.overlaps_within)
        excess = 1.0 - chance.mean()
        if len(shared):
            excess = shared.mean() - chance.mean()
        return int(np.clip((chance.std() / max(_PRECISION * excess, RESOLUTION)) ** 2, fewest, most))

    def _is_unmoved(self, sample: Sample) -> bool:
        """Whether relabelling changes nothing, as for the identity, whose ties are costly to align."""
        probes = (self._relabelling("relabel", number) for number in range(16))
        return self.layout.n_relabellings > _MOST_LISTED and all(
            are_equal(matrix[rows[:8]][:, columns], matrix[:8])
            and are_equal(matrix[rows][:, columns], matrix)
            for rows, columns in probes
            for matrix in sample.whole
        )

    def chance(self, first: Sample, second: Sample, count: int | None = None, start: int = 0) -> Array:
        """The mean overlap of each pair, over relabellings of the second matrix.

        For a batch, `count` is the size of the whole set and `start` the batch's place in it.
        """
        return self.draw_chance(first, second, count, start).mean(axis=2)

    def draw_chance(self, first: Sample, second: Sample, count: int | None = None, start: int = 0) -> Array:
        """The overlaps behind `chance`, as first x second x draws. Where it is exact, it is the one draw.

        Each matrix gets its own relabellings: the mean is the same as with shared ones, and less noisy.
        Two large sets are dealt into groups, and a matrix meets only one group of the other set. So the
        work grows with their sizes, and not with the product of them.
        """
        exact = first.for_overlaps.exact_chance(second.for_overlaps, lambda: self.layout.orbits)
        if exact is not None:
            return exact[:, :, None]
        if self._is_unmoved(second):
            _, overlaps = first.scores(second)
            return overlaps[:, :, None]
        each = math.ceil(self._wanted / (count or len(second)))
        if self.layout.n_relabellings <= max(each, _ALWAYS_LISTED):
            listed = list(self.layout.relabellings())
            return self._overlaps(first, second, listed).mean(axis=2, keepdims=True)
        n_groups = self._count_groups(len(first), len(second))
        if n_groups < 2:
            return self._draw_overlaps(first, second, EVERY_MATRIX, np.arange(len(second)), each, start)
        overlaps = np.full((len(first), len(second), each), np.nan)
        for rows, columns in zip(self._groups(len(first), n_groups), self._groups(len(second), n_groups)):
            overlaps[np.ix_(rows, columns)] = self._draw_overlaps(first, second, rows, columns, each, start)
        return fill_from_margins(overlaps, is_within=first is second)

    def _draw_overlaps(
        self, first: Sample, second: Sample, rows: Chosen, columns: Array, each: int, start: int
    ) -> Array:
        """As the `rows` of first x the `columns` of second x `each` relabellings of the second."""
        draws = []
        for column in columns.tolist():
            for draw in range(each):
                draws.append((column, *self._relabelling("relabel", (start + column) * each + draw)))
        overlaps = first.for_overlaps.relabelled(second.for_overlaps, draws, rows)
        return overlaps.reshape(-1, len(columns), each)

    def _count_groups(self, n_first: int, n_second: int) -> int:
        """No more than the cost calls for, since groups leave a little noise that widens the intervals."""
        to_be_affordable = math.ceil(n_first * n_second * self._size / _AFFORDABLE)
        return min(to_be_affordable, n_first // _GROUP, n_second // _GROUP)

    def _groups(self, count: int, n_groups: int) -> list[Array]:
        """Drawn at random, since a cohort may be sorted, or alternate between patients and controls."""
        order = stream(self._settings.seed, "relabel", count, n_groups).permutation(count)
        return np.array_split(order, n_groups)

    def excess_within(self, sample: Sample) -> Array:
        """The excess of each of its matrices with each, and with itself on the diagonal."""
        chance = self.chance(sample, sample)
        return sample.overlaps_within - (chance + chance.T) / 2

    def comparable_excess(self, sample: Sample) -> Array:
        """Each matrix's mean excess with the reference, over a few relabellings that are the same for all.

        It is rougher than by `chance`, but equal matrices get equal numbers, as a test between them needs.
        """
        drawn = [self._relabelling("relabel", number) for number in range(_FEW)]
        rows = _spaced(len(self._reference), _WHOLE_TEST.references)
        overlaps = self._overlaps(self._reference, sample, [self._unmoved, *drawn], rows).mean(axis=0)
        return overlaps[:, 0] - overlaps[:, 1:].mean(axis=1)

    @staticmethod
    def _overlaps(
        first: Sample, second: Sample, drawn: Sequence[Relabelling], rows: Chosen = EVERY_MATRIX
    ) -> Array:
        """As the `rows` of first x second x the relabellings of the second."""
        draws = [(i, *orders) for i in range(len(second)) for orders in drawn]
        overlaps = first.for_overlaps.relabelled(second.for_overlaps, draws, rows)
        return overlaps.reshape(-1, len(second), len(drawn))

    @property
    def smallest_p(self) -> float:
        return 1 / self.layout.n_relabellings

    def p_value(self, model: Sample) -> float:
        """The exact test of whether the model has more overlap with the reference than its relabellings have.

        A clear case shows in the leading components of a few pairs. Where that saves work, it is tried first,
        and each try gets half of alpha.
        """
        if self._is_unmoved(model):
            return 1.0
        if self.layout.n_relabellings <= _MOST_LISTED:
            overlaps = self._mean_overlaps(model, list(self.layout.relabellings()), _WHOLE_TEST)
            return float((overlaps >= overlaps[0] - RESOLUTION).mean())
        alpha = max(self._settings.alpha, 1e-4)
        if self._size > _LARGE:
            return self._sequential_p(model, math.ceil(5 / alpha) - 1)
        count = math.ceil(10 / alpha) - 1
        if self._size * len(self._reference) * len(model) <= _WORTH_A_FIRST_TRY:
            return self._sequential_p(model, count)
        as_good, _ = self._count_as_good(model, _FIRST_TRY, count, enough=1)
        if as_good == 0:
            return 2 / (count + 1)
        return min(1.0, 2 * self._sequential_p(model, count // 2))

    def _sequential_p(self, model: Sample, count: int) -> float:
        """Besag and Clifford's (1991) p-value, which stops early where the model is no better than chance."""
        as_good, tried = self._count_as_good(model, _WHOLE_TEST, count, _ENOUGH)
        if as_good == _ENOUGH:
            return as_good / tried
        return (as_good + 1) / (count + 1)

    def _count_as_good(self, model: Sample, design: _Design, count: int, enough: int) -> tuple[int, int]:
        """How many relabellings did as well as the model, up to `enough`, and how many were tried."""
        overlaps = np.zeros(0)  # the model's own comes first
        growth = 2
        if enough == 1:  # a clear case goes through all of them anyway
            growth = 16
        for numbers in self._growing_batches(count, growth):
            drawn = [self._relabelling("p_match", number) for number in numbers]
            if numbers.start == 0:
                drawn.insert(0, self._unmoved)
            overlaps = np.append(overlaps, self._mean_overlaps(model, drawn, design))
            as_good = np.flatnonzero(overlaps[1:] >= overlaps[0] - RESOLUTION)
            if len(as_good) >= enough:
                return enough, int(as_good[enough - 1]) + 1
        return len(as_good), count

    def _growing_batches(self, count: int, growth: int) -> Iterator[range]:
        start, size = 0, 16
        while start < count:
            stop = min(count, start + size)
            yield range(start, stop)
            start = stop
            if self._size <= _LARGE:
                size *= growth

    def _mean_overlaps(self, model: Sample, drawn: Sequence[Relabelling], design: _Design) -> Array:
        """For each relabelling of the model as a whole, its mean overlap with the reference."""
        rows = _spaced(len(self._reference), design.references)
        runs = range(len(model))[_spaced(len(model), design.runs)]
        draws = [(i, *orders) for i in runs for orders in drawn]
        table = self._reference.for_overlaps.relabelled(model.for_overlaps, draws, rows, design.components)
        return table.reshape(-1, len(drawn)).mean(axis=0)


def fill_from_margins(table: Array, is_within: bool) -> Array:
    """Put row mean + column mean - grand mean where first x second x draws has NaN.

    Within one set the diagonal stays out of the means, as a matrix shares its spectrum with itself.
    """
    across = table.copy()
    if is_within:
        across[np.diag_indices(len(table))] = np.nan
    row_means = np.nanmean(across, axis=1, keepdims=True)
    column_means = np.nanmean(across, axis=0, keepdims=True)
    return np.where(np.isnan(table), row_means + column_means - row_means.mean(axis=0), table)


def _spaced(count: int, most: int) -> slice:
    return slice(0, count, math.ceil(count / most))
