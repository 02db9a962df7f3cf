"""One side of a comparison: its usable matrices, prepared for the measure at most once."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import cast

import numpy as np

from ..._utils.errors import AllZeroError, Message, some
from ..._utils.matrix import Array, are_equal, is_zero
from ...ensemble import Ensemble
from ...measure.decompose import singular_values
from ...measure.prepared import Prepared
from ...measure.singular import Singular
from ..settings import Settings

#: So many matrices of a side show how its singular values are spread.
_MOST_SPECTRA = 64


def with_role(note: str, role: str) -> str:
    """As in "The reference: ..."."""
    return Message(f"{role[0].upper()}{role[1:]}: ", note)


def usable(ensemble: Ensemble, role: str) -> tuple[Array, list[str]]:
    """The matrices that are not all zero, and only one if all of them are the same; and notes on that."""
    notes = [with_role(note, role) for note in ensemble.notes]
    zero = np.array([is_zero(matrix) for matrix in ensemble])
    if zero.all():
        raise AllZeroError(
            f"All of {role} is zero ({some(ensemble.names, 2)}), and SAS is not defined for a zero matrix."
        )
    if zero.any():
        left_out = some(np.array(ensemble.names)[zero], 3)
        notes.append(
            f"{zero.sum()} of the {len(zero)} matrices of {role} are all zero and were left out: {left_out}."
        )
    kept = np.flatnonzero(~zero)
    if len(kept) > 1 and all(are_equal(ensemble[kept[0]], ensemble[i]) for i in kept[1:]):
        notes.append(f"The {len(kept)} matrices of {role} are identical, and count as one.")
        kept = kept[:1]
    return kept, notes


class Sample:
    """Matrices as they are scored.

    `whole` are the same with triangles mirrored and false zeros filled, where the reference has such.
    Overlaps are taken between those, since relabelling would otherwise find structure in the storage.
    """

    def __init__(
        self,
        ensemble: Ensemble,
        whole: Ensemble | None,
        role: str,
        prepare: Callable[[Ensemble, str], Prepared],
        settings: Settings,
    ) -> None:
        """`prepare` takes the matrices and the name of the attribute that its result is for."""
        self.ensemble = ensemble
        self.whole = whole or ensemble
        self.role = role
        self._prepare = prepare
        self._settings = settings
        #: For each matrix, the number of its subject. Without subjects, each is its own.
        self.subjects = subject_numbers(ensemble)
        self.n_subjects = int(self.subjects.max()) + 1

    def __len__(self) -> int:
        return len(self.ensemble)

    @cached_property
    def for_values(self) -> Prepared:
        return self._prepare(self.ensemble, "for_values")

    @cached_property
    def for_overlaps(self) -> Prepared:
        if self.whole is self.ensemble:
            return self.for_values
        return self._prepare(self.whole, "for_overlaps")

    @cached_property
    def singular(self) -> Singular:
        """For SAS itself, whichever measure judges."""
        if isinstance(self.for_values, Singular):
            return self.for_values
        return cast(Singular, self._prepare(self.ensemble, "singular"))

    @cached_property
    def singular_values(self) -> Array:
        """Of its first matrices, as matrices x components."""
        settings = self._settings
        if settings.with_sas:
            return self.singular.spectra.stack.s[:_MOST_SPECTRA, : settings.options.rank]
        tasks = [(matrix,) for matrix in self.ensemble[:_MOST_SPECTRA]]
        return np.array(list(settings.workers.map(singular_values, tasks, "Finding singular values")))

    def scores(self, other: Sample) -> tuple[Array, Array]:
        """The measure and the overlap of each of its matrices with each of `other`."""
        values, overlaps = _score(self.for_values, other.for_values)
        if self.whole is not self.ensemble:
            _, overlaps = _score(self.for_overlaps, other.for_overlaps)
        return values, overlaps

    def overlaps(self, other: Sample) -> Array:
        """With a set whose scores are not reported, such as one of means."""
        return self.for_overlaps.overlaps(other.for_overlaps)

    @cached_property
    def _within(self) -> tuple[Array, Array]:
        """Made symmetric, in case a user's weight function is not."""
        if len(self) == 1:
            return np.ones((1, 1)), np.ones((1, 1))
        values, overlaps = self.scores(self)
        return (values + values.T) / 2, (overlaps + overlaps.T) / 2

    @property
    def values_within(self) -> Array:
        return self._within[0]

    @property
    def overlaps_within(self) -> Array:
        return self._within[1]

    def distinct_pairs(self, table: Array) -> Array:
        """The entries of a table of its own matrices that pair different subjects, once each."""
        return table[np.triu(self.subjects[:, None] != self.subjects)]

    def by_subject(self, table: Array, other: Sample | None = None) -> Array:
        """With rows averaged by subject, and columns by those of `other`. NaN is no pair."""
        known = ~np.isnan(table)
        sums, counts = np.where(known, table, 0.0), known.astype(float)
        if self.n_subjects < len(self):
            member = np.eye(self.n_subjects)[:, self.subjects]
            sums, counts = member @ sums, member @ counts
        if other is not None and other.n_subjects < len(other):
            member = np.eye(other.n_subjects)[other.subjects]
            sums, counts = sums @ member, counts @ member
        return np.divide(sums, counts, out=np.full(sums.shape, np.nan), where=counts > 0)


def _score(first: Prepared, second: Prepared) -> tuple[Array, Array]:
    if first is second:
        return first.scores()
    return first.scores(second)


def subject_numbers(ensemble: Ensemble) -> Array:
    if ensemble.subjects is None:
        return np.arange(len(ensemble))
    numbers = {name: i for i, name in enumerate(dict.fromkeys(ensemble.subjects))}
    return np.array([numbers[name] for name in ensemble.subjects])


def evenly_spaced(count: int, most: int) -> Array:
    """At most `most` of the numbers below `count`, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
