"""The level of a set: the excess with the reference that it would reach if it had only a model's noise.

See "Match" in docs/method.md. The reference's level is the ceiling, and the null's is the zero of the match.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..._utils.matrix import Array, Matrix, frobenius_norm, is_zero
from ..sides.reference import Reference
from ..sides.sample import Sample, evenly_spaced
from .consistency import Jackknifed, mean_over_subjects
from .effects import RESOLUTION
from .null_scores import mean_by_subject
from .relabelling import Relabeller

#: The most means that are made for one size of group.
MOST_GROUPS = 8


class Level(Protocol):
    def at(self, consistency: float) -> Jackknifed:
        """Over the reference's subjects. It is never below the set's own excess."""
        ...

    def doubt(self, consistency: float) -> float:
        """How much higher it might be, if the set had more matrices to average."""
        ...

    def loss(self, consistency: float) -> float:
        """How far below it the set's own means lie, since averaging takes structure from them."""
        ...


@dataclass(frozen=True)
class FixedLevel:
    """Of a set that averaging does not change."""

    excess: Jackknifed

    def at(self, consistency: float) -> Jackknifed:
        return self.excess

    def doubt(self, consistency: float) -> float:
        return 0.0

    def loss(self, consistency: float) -> float:
        return 0.0


@dataclass(frozen=True)
class InnerProductLevel:
    """Spearman's correction for attenuation: e sqrt(s / s0), for the excess e at the consistency s0."""

    excess: Jackknifed
    own_consistency: Jackknifed

    def at(self, consistency: float) -> Jackknifed:
        excess = self.excess.as_array()
        gain = np.sqrt(consistency / np.maximum(self.own_consistency.as_array(), RESOLUTION))
        return Jackknifed.from_array(np.where((excess > 0) & (gain > 1), gain * excess, excess))

    def doubt(self, consistency: float) -> float:
        return 0.0

    def loss(self, consistency: float) -> float:
        return 0.0


@dataclass(frozen=True)
class Rung:
    """The means of groups of `size` matrices: their consistency, and their excess with the reference."""

    size: float
    consistency: Jackknifed
    excess: Jackknifed


class AveragedLevel:
    """Read off the means of ever larger groups of the set's matrices, which are made only when needed."""

    def __init__(self, single: Rung, averager: Averager) -> None:
        self._rungs = [single]
        self._further = averager.make_rungs()

    def _rungs_up_to(self, consistency: float) -> list[Rung]:
        """No more than are needed, so that a model's numbers do not depend on which models came before."""
        count = 1
        while self._rungs[count - 1].consistency.value < consistency:
            if count == len(self._rungs):
                rung = next(self._further, None)
                if rung is None:
                    break
                self._rungs.append(rung)
            count += 1
        return self._rungs[:count]

    def at(self, consistency: float) -> Jackknifed:
        """The running maximum of the rungs' excess, interpolated in the square root of their consistency."""
        first, *others = self._rungs_up_to(consistency)
        level = highest = first.excess.as_array()
        reached = np.sqrt(first.consistency.as_array())
        for rung in others:
            rise = np.maximum(rung.excess.as_array() - highest, 0.0)
            step = np.maximum(np.sqrt(rung.consistency.as_array()) - reached, RESOLUTION)
            level = level + rise * np.clip((np.sqrt(consistency) - reached) / step, 0.0, 1.0)
            highest, reached = highest + rise, reached + step
        return Jackknifed.from_array(level)

    def doubt(self, consistency: float) -> float:
        """The last rung stands for a mean without noise, but has some left.

        If what noise costs falls as 1 / size, the rise from the rung before says how much that is.
        """
        rungs = self._rungs_up_to(consistency)
        if len(rungs) == 1 or rungs[-1].consistency.value < 1:
            return 0.0
        before, last = rungs[-2:]
        rise = self.at(consistency).value - max(rung.excess.value for rung in rungs[:-1])
        return max(0.0, rise) * before.size / max(last.size - before.size, 1.0)

    def loss(self, consistency: float) -> float:
        rungs = self._rungs_up_to(consistency)
        reached = np.maximum.accumulate([np.sqrt(rung.consistency.value) for rung in rungs])
        of_means = np.interp(np.sqrt(consistency), reached, [rung.excess.value for rung in rungs])
        return self.at(consistency).value - float(of_means)


class Averager:
    """Scores the means of a set's matrices against the reference subjects that are not in them."""

    def __init__(
        self, matrices: Sequence[Matrix], sources: Array, reference: Reference, relabeller: Relabeller
    ) -> None:
        """`sources` is matrices x reference subjects, and True where a matrix is made from a subject."""
        self._matrices = matrices
        self._sources = sources
        self._reference = reference
        self._relabeller = relabeller
        self._norms: dict[int, float] = {}

    def make_rungs(self) -> Iterator[Rung]:
        """For groups of 2, 4, 8, ... matrices, and last for all that a reference subject is not in."""
        size = 2
        while (rung := self._rung_of_groups(size)) is not None:
            yield rung
            size *= 2
        if (rung := self._rung_of_all_others()) is not None:
            yield rung

    def consistency_of_singles(self, most: int) -> tuple[Array, float]:
        """The excess of each pair of up to `most` independent matrices, and a matrix's with itself."""
        chosen = self._by_source()[evenly_spaced(len(self._matrices), most)]
        sample = self._reference.sample_of_means([self._matrices[i] for i in chosen])
        excess = self._relabeller.excess_within(sample)
        pairs = _independent_pairs(self._sources[chosen])
        if not pairs.any():  # each is made from most of the reference
            pairs = np.triu(np.ones(pairs.shape, dtype=bool), 1)
        return excess[pairs], float(excess.diagonal().mean())

    def _by_source(self) -> Array:
        return np.argsort(self._sources.argmax(axis=1), kind="stable")

    def _rung_of_groups(self, size: int) -> Rung | None:
        """None if there are no two groups that are independent."""
        count = len(self._matrices) // size
        every_group = self._by_source()[: count * size].reshape(count, size)
        groups = every_group[evenly_spaced(count, MOST_GROUPS)]
        sources = np.asarray(self._sources[groups].any(axis=1))
        pairs = _independent_pairs(sources)
        if not pairs.any() or (means := self._means(list(groups))) is None:
            return None
        among = self._relabeller.excess_within(means)
        consistency = among[pairs].mean() / max(among.diagonal().mean(), RESOLUTION)
        fixed = Jackknifed.fixed(np.clip(consistency, 0.0, 1.0), sources.shape[1])
        return Rung(size, fixed, self._excess(means, scorers=~sources))

    def _rung_of_all_others(self) -> Rung | None:
        """The lower noise ceiling of representational similarity analysis, in folds."""
        n_subjects = self._sources.shape[1]
        n_folds = 1
        if self._sources.any():
            n_folds = min(n_subjects, MOST_GROUPS)
        groups, scorers = [], []
        for number in range(n_folds):
            fold = np.arange(number, n_subjects, n_folds)
            if self._sources[:, fold].any(axis=1).all():  # each is made from many subjects
                fold = fold[:1]
            others = np.flatnonzero(~self._sources[:, fold].any(axis=1))
            if len(others):
                groups.append(others)
                scorers.append(np.isin(np.arange(n_subjects), fold))
        if not groups or (means := self._means(groups)) is None:
            return None
        size = float(np.mean([len(group) for group in groups]))
        return Rung(size, Jackknifed.fixed(1.0, n_subjects), self._excess(means, np.array(scorers)))

    def _means(self, groups: Sequence[Array]) -> Sample | None:
        """Each matrix counts alike, whatever its norm. None if the matrices of a group cancel."""
        means = []
        for group in groups:
            norms = [self._norm(i) for i in group]
            total = sum(self._matrices[i] / norm for i, norm in zip(group, norms))
            means.append(total * np.mean(norms) / len(group))
        if any(map(is_zero, means)):
            return None
        return self._reference.sample_of_means(means)

    def _norm(self, i: int) -> float:
        if i not in self._norms:
            self._norms[i] = frobenius_norm(self._matrices[i])
        return self._norms[i]

    def _excess(self, means: Sample, scorers: Array) -> Jackknifed:
        """`scorers` is means x reference subjects, and True where the two are paired."""
        data = self._reference.sample
        table = data.by_subject(data.overlaps(means) - self._relabeller.chance(data, means))
        return mean_over_subjects(mean_by_subject(np.where(scorers.T, table, np.nan)))


def _independent_pairs(sources: Array) -> Array:
    """Which two rows have no source in common, once for each pair."""
    shared = sources.astype(float) @ sources.T
    return np.triu(shared == 0, 1)
