"""Comparing networks whose neurons do not correspond, by the means of their populations."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .._utils.errors import InputError, Option, some
from .._utils.labels import take
from .._utils.matrix import Array, Matrix, is_sparse, to_dense
from ..ensemble import Ensemble, Reordered, as_ensemble
from ..layout import Layout

Streams = Callable[[int], np.random.Generator]


def _populations(ensemble: Ensemble, role: str) -> tuple[str, ...]:
    if ensemble.populations is None:
        raise InputError(
            f"Pooling needs the population of each row, and {role} has none. Give them with ",
            Option("populations"),
            ", which Ensemble, load and load_trials take too.",
        )
    return ensemble.populations


def _check_same(wanted: Mapping[str, int], found: Mapping[str, int], roles: Sequence[str]) -> None:
    if wanted.keys() != found.keys():
        raise InputError(
            f"The populations differ: {roles[0]} has {some(wanted, 12)} and {roles[1]} has "
            f"{some(found, 12)}. "
            "Name them alike, and leave out the neurons of the others."
        )


def _drawn(names: Array, counts: Mapping[str, int], rng: np.random.Generator) -> Array:
    """The positions of up to `counts` neurons of each population, one population after another."""
    drawn = []
    for name, count in counts.items():
        members = np.flatnonzero(names == name)
        if len(members) > count:
            members = np.sort(rng.choice(members, count, replace=False))
        drawn.append(members)
    return np.concatenate(drawn)


def _is_square(ensemble: Ensemble) -> bool:
    return ensemble.times is None and ensemble.shape[1] == ensemble.shape[2]


def one_size(members: Sequence[Ensemble], role: str, activity: bool, streams: Streams) -> Ensemble:
    """One ensemble of networks with different neurons, each cut to the smallest count of every population."""
    counts = [Counter(_populations(member, member.names[0])) for member in members]
    for member, of_member in zip(members, counts):
        _check_same(counts[0], of_member, (members[0].names[0], member.names[0]))
    least = {name: min(of_member[name] for of_member in counts) for name in counts[0]}
    parts = []
    for i, member in enumerate(members):
        rows = _drawn(np.array(member.populations), least, streams(i))
        if _is_square(member) and not activity:
            parts.append(member._taken(rows, rows)._with(rows=None, columns=None))
        else:
            parts.append(member._taken(rows, None)._with(rows=None))
    whole = as_ensemble(parts, role)
    if all(of_member == counts[0] for of_member in counts):
        return whole
    note = f"The numbers of neurons differ, so {sum(least.values())} were drawn from each matrix."
    return whole._with(notes=(*whole.notes, note))


@dataclass(frozen=True)
class Pooling:
    bins: int
    #: The reference's number of neurons in each population, in its order.
    counts: dict[str, int]
    #: Whether the columns are the same neurons, and pooled too.
    square: bool

    @classmethod
    def of(cls, reference: Ensemble, bins: int, layout: Layout, activity: bool) -> Pooling:
        if not (activity or layout.same_nodes):
            raise InputError(
                "Pooling needs the same neurons, in the same order, in rows and columns. For channel x time "
                "matrices use ActivityTest, or give their Ensemble its times."
            )
        pooling = cls(bins, dict(Counter(_populations(reference, "the reference"))), not activity)
        pooling._check_sizes(pooling.counts, "the reference")
        return pooling

    def _check_sizes(self, counts: Mapping[str, int], role: str) -> None:
        if small := [name for name, count in counts.items() if count < self.bins]:
            raise InputError(
                f"In {role}, {some(small)} cannot fill {self.bins} bins. Use ",
                Option("pool", min(counts.values())),
                " or less, or merge small populations.",
            )

    @property
    def populations(self) -> tuple[str, ...]:
        return tuple(name for name in self.counts for _ in range(self.bins))

    @property
    def labels(self) -> tuple[str, ...]:
        if self.bins == 1:
            return self.populations
        between = [f"bin {number} of {self.bins}" for number in range(2, self.bins)]
        bins = [f"weakest of {self.bins} bins", *between, f"strongest of {self.bins} bins"]
        return tuple(f"{name} ({which})" for name in self.counts for which in bins)

    def matched(self, ensemble: Ensemble, role: str, streams: Streams) -> tuple[Ensemble, list[str]]:
        """With no more neurons than the reference in any population, as more would only be less noisy."""
        found = Counter(_populations(ensemble, role))
        _check_same(self.counts, found, ("the reference", role))
        self._check_sizes(found, role)
        if self.square and ensemble.shape[1] != ensemble.shape[2]:
            raise InputError(f"Pooling needs the same neurons in rows and columns, and {role} is not square.")
        notes = []
        if fewer := [name for name, count in self.counts.items() if found[name] < 0.9 * count]:
            notes.append(
                f"{role.capitalize()} has fewer neurons than the reference in {some(fewer)}. Its means are "
                "noisier, and it may be told apart for that alone."
            )
        if any(found[name] > count for name, count in self.counts.items()):
            n_before = ensemble.shape[1]
            ensemble = self._cut_to_counts(ensemble, streams)
            notes.append(
                f"{ensemble.shape[1]} of the {n_before} neurons of {role} were drawn, as the reference has."
            )
        return ensemble, notes

    def _cut_to_counts(self, ensemble: Ensemble, streams: Streams) -> Ensemble:
        """Each matrix gets its own draw of neurons."""
        names = np.array(ensemble.populations)
        matrices, provenances = [], []
        for i, (matrix, provenance) in enumerate(zip(ensemble, ensemble._provenance)):
            rows, columns = _drawn(names, self.counts, streams(i)), None
            if self.square:
                columns = rows
            matrices.append(take(matrix, rows, columns))
            provenances.append(Reordered.of(provenance, rows, columns))
        if self.square:
            ensemble = ensemble._with(columns=None)
        return ensemble._with(
            _matrices=matrices,
            _provenance=tuple(provenances),
            populations=tuple(names[rows].tolist()),
            rows=None,
            _absent=None,
        )

    def pooled(self, matrix: Matrix, populations: Sequence[str]) -> Array:
        """The mean of each block without the diagonal, or of each bin's rows. NaN if unmeasured."""
        from scipy.sparse import csr_array

        known = None
        if not is_sparse(matrix) and np.isnan(matrix.min()):
            known, matrix = (~np.isnan(matrix)).astype(float), np.nan_to_num(matrix)
        size = matrix.shape[0]
        bins = self._bins(matrix, np.array(populations))
        member = csr_array((np.ones(size), (bins, np.arange(size))), shape=(len(self.populations), size))

        def sums(values: Matrix) -> Array:
            if not self.square:
                return to_dense(member @ values)
            return to_dense(member @ values @ member.T) - np.diag(member @ values.diagonal())

        sizes = np.bincount(bins).astype(float)
        if known is not None:
            entries = sums(known)
        elif self.square:
            entries = np.outer(sizes, sizes) - np.diag(sizes)
        else:
            entries = sizes[:, None]
        totals = sums(matrix)
        return np.divide(totals, entries, out=np.full(totals.shape, np.nan), where=entries > 0)

    def _bins(self, matrix: Matrix, populations: Array) -> Array:
        """Each population's neurons by rising strength. Further sums break ties, not their numbering."""
        keys: list[Array] = [np.zeros(len(populations))]
        if self.bins > 1:
            size = abs(matrix)
            outgoing = np.asarray(size.sum(axis=1)).ravel()
            keys = [size @ np.arange(size.shape[1], dtype=float), outgoing]
            if self.square:
                total = outgoing + np.asarray(size.sum(axis=0)).ravel() - 2 * size.diagonal()
                keys = [size.T @ total, size @ total, outgoing, total]
        order, bins = np.lexsort(keys), np.empty(len(populations), dtype=int)
        for i, name in enumerate(self.counts):
            members = order[populations[order] == name]
            bins[members] = i * self.bins + np.arange(len(members)) * self.bins // len(members)
        return bins
