"""A null's scores against the reference, and the tests of whether a model's are higher."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._utils.matrix import Array, Matrix, stored_bytes
from ...ensemble import Ensemble
from ..outcomes.plot_data import thumbnail
from ..settings import Settings
from ..sides.reference import Reference
from .intervals import Variance, p_greater, pool
from .permutation import greater_mean_test
from .relabelling import Relabeller

#: Null matrices are kept for averaging up to so many bytes, but never fewer than so many.
_KEPT_BYTES, _FEWEST_KEPT = 2**27, 8


def mean_by_subject(table: Array) -> Array:
    """Of each row of subjects x matrices, without NaN. A subject without any pair gets the mean of all."""
    counts = (~np.isnan(table)).sum(axis=1)
    sums = np.nansum(table, axis=1)
    return np.where(counts > 0, sums / np.maximum(counts, 1), sums.sum() / counts.sum())


@dataclass(frozen=True)
class NullTable:
    """Reference subjects x null matrices, with NaN where a surrogate would meet its source.

    Its methods take the `model`'s table of the same scores, as reference subjects x runs.
    """

    table: Array
    #: For each column a number that is shared by those with the same sources. None for independent matrices.
    groups: Array | None

    @cached_property
    def by_reference(self) -> Array:
        return mean_by_subject(self.table)

    @cached_property
    def _column_means(self) -> Array:
        return np.nanmean(self.table, axis=0)

    @cached_property
    def _weights(self) -> Array:
        """Each reference subject's weight in each column's mean."""
        known = ~np.isnan(self.table)
        return known / known.sum(axis=0)

    def _by_matrix(self, model: Array) -> Array:
        """Each null matrix's mean, allowing for how the model does on the subjects that the matrix skips."""
        subject_effects = model.mean(axis=1) - model.mean()
        return np.asarray(self._column_means - subject_effects @ self._weights)

    def _variance_from_sources(self, model: Array) -> list[Variance]:
        """The variance of the null's mean that more surrogates do not lower, as they share their sources.

        It is a jackknife over the sources, of the variance between their groups less that within.
        """
        n_subjects, n_runs = model.shape
        if self.groups is None or n_subjects == 1:
            return []
        sizes = np.bincount(self.groups)
        if len(sizes) < 2:
            return []
        by_matrix = self._by_matrix(model)
        group_means = np.bincount(self.groups, by_matrix) / sizes
        n_sources = np.isnan(self.table).sum(axis=0).mean()
        df = n_subjects - 1
        if len(by_matrix) == len(sizes):  # no two surrogates have the same sources
            if n_sources > 1:
                return [(float(group_means.var(ddof=1)), df)]
            return []
        within = np.square(by_matrix - group_means[self.groups]).sum() / (len(by_matrix) - len(sizes))
        between = group_means.var(ddof=1) - within * np.mean(1 / sizes)
        if n_sources == 1 and n_runs > 1:
            # A model at this null varies from run to run as the sources do, which helps where they are few.
            between_runs = model.mean(axis=0).var(ddof=1) - within
            df_of_runs = min(n_runs - 1, 4)
            between = (df * between + df_of_runs * between_runs) / (df + df_of_runs)
            df += df_of_runs
        return [(max(0.0, float(between)) * n_sources / (n_subjects - n_sources), df)]

    def variance(self, model: Array, inflation: float = 1.0) -> Variance:
        """Of the null's mean, beside that from the reference matrices it is paired with.

        The part that comes from drawing only so many matrices is multiplied by `inflation`.
        """
        by_matrix = self._by_matrix(model)
        if len(by_matrix) == 1:
            return float(model.mean(axis=0).var()), 1
        of_draws = inflation * float(by_matrix.var(ddof=1)) / len(by_matrix), len(by_matrix) - 1
        return pool([of_draws, *self._variance_from_sources(model)])

    def p_by_permutation(self, model: Array, settings: Settings) -> float:
        """Whether the model has the greater mean, if the null's matrices are independent and vary alike."""
        runs = model.mean(axis=0)
        return greater_mean_test(runs, self._by_matrix(model), settings.n_resamples, settings.seed)

    def p_by_t_test(self, model: Array) -> float:
        """The same, allowing for shared sources. Runs are taken to vary no less than null matrices."""
        runs, by_matrix = model.mean(axis=0), self._by_matrix(model)
        if len(by_matrix) == 1:
            return 1.0
        null_spread = run_spread = by_matrix.var(ddof=1)
        if len(runs) > 1:
            run_spread = max(null_spread, runs.var(ddof=1))
        of_draws = run_spread / len(runs) + null_spread / len(by_matrix), len(runs) + len(by_matrix) - 2
        lead = model.mean() - self.by_reference.mean()
        return p_greater(lead, [of_draws, *self._variance_from_sources(model)])

    def p_beaten_by(self, model: Array, settings: Settings) -> float:
        """The permutation test, and for surrogates, where that is not exact, the larger p-value of both."""
        p = self.p_by_permutation(model, settings)
        if self.groups is None or self.table.shape[1] == 1:
            return p
        return max(p, self.p_by_t_test(model))


@dataclass(frozen=True)
class NullScores:
    #: The measure of each allowed pair of a reference and a null matrix.
    pairs: Array
    values: NullTable
    excess: NullTable
    picture: Array
    notes: tuple[str, ...]
    #: The first matrices as their overlaps are taken, and for each the reference subjects it was made from.
    kept: list[Matrix]
    sources: Array


def score_null(
    reference: Reference,
    relabeller: Relabeller,
    batches: Iterable[Ensemble],
    sources: Array,
    own_neurons: bool,
    keep: bool,
) -> NullScores | None:
    """Score null matrices against the reference. None if they are all zero.

    `sources` is null matrices x reference matrices, and True where the two must not be paired. Matrices that
    have `own_neurons` are not the reference's surrogates. With `keep`, some are kept for averaging.
    """
    data = reference.sample
    values, excess = np.zeros((2, len(data), len(sources)))
    used: list[int] = []
    kept: list[Matrix] = []
    notes: list[str] = []
    picture, start = None, 0
    for batch in batches:
        sample, nonzero = reference.sample_of_batch(batch, own_neurons)
        columns = start + nonzero
        start += len(batch)
        notes += batch.notes
        if sample is None:
            continue
        if picture is None:
            picture = thumbnail(sample.ensemble[0])
        values[:, columns], overlaps = data.scores(sample)
        excess[:, columns] = overlaps - relabeller.chance(data, sample, len(sources), len(used))
        used += columns.tolist()
        if keep:
            most = max(_FEWEST_KEPT, _KEPT_BYTES // stored_bytes(sample.whole[0]))
            kept += list(sample.whole)[: max(0, most - len(kept))]
    if picture is None:
        return None
    if len(used) < len(sources):
        notes.append(f"{len(sources) - len(used)} null matrices are all zero and were left out.")
    values, excess, sources = values[:, used], excess[:, used], sources[used]
    groups = None
    if sources.any():
        groups = _number_alike(sources)
    unpaired = sources & ~sources.all(axis=1, keepdims=True)  # the only reference matrix is paired anyway
    values[unpaired.T] = excess[unpaired.T] = np.nan
    return NullScores(
        pairs=values.T[~unpaired],
        values=NullTable(data.by_subject(values), groups),
        excess=NullTable(data.by_subject(excess), groups),
        picture=picture,
        notes=tuple(dict.fromkeys(notes)),
        kept=kept,
        sources=data.by_subject(unpaired[: len(kept)].T.astype(float)).T > 0,
    )


def _number_alike(rows: Sequence[Array] | Array) -> Array:
    numbers: dict[bytes, int] = {}
    return np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in rows])
