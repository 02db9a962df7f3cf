"""A null's scores against the reference, worked out in batches that are not kept."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from .._utils.errors import InputError, shape_text
from .._utils.matrix import Array, Matrix, is_zero, stored_bytes
from .._utils.progress import counted
from .._utils.random import stream
from ..ensemble import Ensemble, as_ensemble
from ..layout import Layout
from ..nulls import Surrogates
from .intervals import Part, p_greater, pooled
from .permutation import greater_mean_test
from .plot_data import thumbnail
from .relabelling import Relabeller
from .sample import Sample, subject_numbers
from .settings import Settings

_BATCH_BYTES = 2**27
#: Surrogates of fewer entries are mostly Python's work, which threads only slow down.
_WORTH_THREADS = 2**15

#: Null matrices, each with the reference matrices that it must not be paired with.
Batch = tuple[Ensemble, list[Array]]


@dataclass(frozen=True)
class NullTable:
    """Reference subjects x null matrices, with NaN where a surrogate would meet its source."""

    table: Array
    #: For each column a number that is shared by those with the same sources. None for independent matrices.
    groups: Array | None

    @cached_property
    def by_reference(self) -> Array:
        known = ~np.isnan(self.table)
        sums, counts = np.nansum(self.table, axis=1), known.sum(axis=1)
        return np.where(counts > 0, sums / np.maximum(counts, 1), sums.sum() / counts.sum())

    @cached_property
    def _by_matrix(self) -> tuple[Array, Array]:
        """Each matrix's mean, and each reference subject's weight in that."""
        known = ~np.isnan(self.table)
        return np.nanmean(self.table, axis=0), known / known.sum(axis=0)

    def _columns(self, model: Array) -> Array:
        """Each matrix's mean, allowing for how the model does on the reference matrices that it skips."""
        rows, (means, weights) = model.mean(axis=1), self._by_matrix
        return np.asarray(means - (rows - rows.mean()) @ weights)

    def _of_sources(self, model: Array) -> list[Part]:
        """The variance of the null's mean that more surrogates do not lower, as they share their sources.

        It is a jackknife over the sources, of the variance between their groups less that within.
        """
        count, columns = len(self.table), self._columns(model)
        if self.groups is None or count == 1 or (sizes := np.bincount(self.groups)).size < 2:
            return []
        left_out = np.isnan(self.table).sum(axis=0).mean()
        means = np.bincount(self.groups, columns) / sizes
        if len(columns) == len(sizes):
            return [(float(means.var(ddof=1)), count - 1)] if left_out > 1 else []
        within = np.square(columns - means[self.groups]).sum() / (len(columns) - len(sizes))
        between, df = means.var(ddof=1) - within * np.mean(1 / sizes), count - 1
        if left_out == 1 and (runs := model.shape[1]) > 1:
            # A model at this null varies from run to run as the sources do, which helps where they are few.
            own = min(runs - 1, 4)
            between = (df * between + own * (model.mean(axis=0).var(ddof=1) - within)) / (df + own)
            df += own
        return [(max(0.0, float(between)) * left_out / (count - left_out), df)]

    def variance(self, model: Array) -> Part:
        """Of the null's mean, beside that from the reference matrices it is paired with."""
        columns = self._columns(model)
        if len(columns) == 1:
            return float(model.mean(axis=0).var()), 1
        return pooled(
            [(float(columns.var(ddof=1)) / len(columns), len(columns) - 1), *self._of_sources(model)]
        )

    def p_beaten_by(self, model: Array, settings: Settings) -> float:
        """Whether the model, as reference subjects x runs, has the greater mean.

        Permutations take the null's matrices to be independent and to vary as the model's do. Where either
        is not so, Student's t allows for it, and the larger p-value counts.
        """
        runs, columns = model.mean(axis=0), self._columns(model)
        p = greater_mean_test(runs, columns, settings.n_resamples, settings.seed)
        if self.groups is None or len(columns) == 1:
            return p
        spread = max(columns.var(ddof=1), runs.var(ddof=1) if len(runs) > 1 else 0.0)
        parts = [
            (spread / len(runs) + columns.var(ddof=1) / len(columns), len(runs) + len(columns) - 2),
            *self._of_sources(model),
        ]
        return max(p, p_greater(model.mean() - self.by_reference.mean(), parts))


@dataclass(frozen=True)
class NullScores:
    #: The measure of each allowed pair of a reference and a null matrix.
    pairs: Array
    values: NullTable
    excess: NullTable
    picture: Array
    notes: tuple[str, ...]
    #: The excess of its matrices' mean with each reference subject, where that is asked for.
    of_mean: Array | None = None


def score_null(
    reference: Sample,
    batches: Iterable[Batch],
    count: int,
    sample_of: Callable[[Ensemble], tuple[Sample | None, Array]],
    relabeller: Relabeller,
    with_mean: bool = False,
) -> NullScores | None:
    """`sample_of` takes a batch through the steps, and says which of its matrices were not left all zero."""
    total: Matrix = 0
    tables, sources, notes, picture = [], list[Array](), list[str](), None
    for batch, made_from in batches:
        sample, used = sample_of(batch)
        notes += batch.notes
        if sample is not None:
            picture = thumbnail(sample.ensemble[0]) if picture is None else picture
            values, overlaps = reference.scores(sample)
            tables.append([values, overlaps - relabeller.chance(reference, sample, count, len(sources))])
            sources += [made_from[i] for i in used]
            if with_mean:
                total, last = sum(sample.completed, total), sample
    if picture is None:
        return None
    if len(sources) < count:
        notes.append(f"{count - len(sources)} null matrices are all zero and were left out.")
    values, excess = np.concatenate(tables, axis=2)
    numbers: dict[bytes, int] = {}
    groups = np.array([numbers.setdefault(own.tobytes(), len(numbers)) for own in sources])
    for column, own in enumerate(sources):
        if len(own) < len(reference):
            values[own, column] = excess[own, column] = np.nan
    of_values, of_excess = (
        NullTable(reference.by_subject(x), groups if len(sources[0]) else None) for x in (values, excess)
    )
    of_mean = None
    if with_mean and not is_zero(total):
        mean = last.of_completed(total / len(sources))
        overlaps = reference.for_overlaps.scores(mean.for_overlaps)[1]
        of_mean = reference.by_subject(overlaps - relabeller.chance(reference, mean))[:, 0]
    pairs = values.T[~np.isnan(values.T)]
    return NullScores(pairs, of_values, of_excess, picture, tuple(dict.fromkeys(notes)), of_mean)


def _spans(reference: Ensemble, count: int, settings: Settings) -> Iterator[range]:
    size = max(2, _BATCH_BYTES // (3 * stored_bytes(reference[0])))
    for start in counted(range(0, count, size), "Batches of nulls", settings.workers.progress):
        yield range(start, min(start + size, count))


def given_batches(null: Ensemble, settings: Settings) -> Iterator[Batch]:
    for span in _spans(null, len(null), settings):
        yield null[span.start : span.stop], [np.zeros(0, dtype=int)] * len(span)


def surrogate_batches(
    reference: Ensemble,
    null: Surrogates,
    layout: Layout,
    count: int,
    settings: Settings,
    key: tuple[int, ...],
) -> Iterator[Batch]:
    """`key` selects a baseline's random streams, and is empty for the null."""
    subjects = subject_numbers(reference)
    subjects = subjects if subjects.any() else np.arange(len(reference))
    if not null.needs_provenance(reference):  # spike trains need not travel to the workers
        reference = reference._with(_provenance=(None,) * len(reference))
    make, streams = null.maker(layout), partial(stream, settings.seed, "baseline" if key else "null", *key)
    small = np.prod(reference.matrix_shape, dtype=float) < _WORTH_THREADS
    workers = replace(settings.workers, n_jobs=1) if small else settings.workers
    for span in _spans(reference, count, settings):
        sources = [null.sources(subjects, i, partial(stream, settings.seed, "sources", *key)) for i in span]
        tasks = [(reference[chosen], streams(i)) for chosen, i in zip(sources, span)]
        made = []
        for matrix, i in zip(workers.map(make, tasks, "Making nulls", threads=null.thread_safe), span):
            one = as_ensemble(matrix, f"null matrix {i}", **settings.reading)
            if one.shape != (1, *reference.matrix_shape):
                raise InputError(
                    f"The null function must return one matrix of {shape_text(reference.matrix_shape)}, but "
                    f"returned {len(one)} of {shape_text(one.matrix_shape)}."
                )
            made.append(one)
        batch = as_ensemble(made, "the null")._with(populations=reference.populations)
        yield batch, [np.flatnonzero(np.isin(subjects, subjects[own])) for own in sources]
