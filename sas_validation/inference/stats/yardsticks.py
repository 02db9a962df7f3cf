"""The ceiling, the null and the baselines of a reference, worked out once however many models it meets."""

from __future__ import annotations

import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ..._utils.errors import InputError, Message, Option
from ..._utils.matrix import Array, is_sparse
from ..._utils.random import stream
from ...ensemble import Ensemble
from ...layout import Layout
from ...measure.interface import MEASURES
from ...nulls import Surrogates
from ...nulls.graphs import is_full
from ...nulls.surrogates import has_trials
from ...transforms.masks import filled
from ..sides.batches import given_batches, surrogate_batches
from ..sides.distances import distances_of, require_distances
from ..sides.reference import Reference
from ..sides.sample import subject_numbers
from .consistency import (
    Jackknifed,
    estimate_consistency,
    excess_with_others,
    mean_over_pairs,
    mean_over_subjects,
)
from .effects import RESOLUTION
from .intervals import KNOWN, Variance
from .levels import MOST_GROUPS, AveragedLevel, Averager, FixedLevel, InnerProductLevel, Level, Rung
from .null_scores import NullScores, score_null
from .relabelling import Relabeller

#: Surrogates of the reference, or a function that gives the null's own matrices.
NullSource = Surrogates | Callable[[], Ensemble]
_FULL_GRAPH = Message(
    "Hardly a connection is absent, so the degree null is a plain shuffle. To keep the hubs, use ",
    Option("null", "strength"), ".",
)  # fmt: skip


@dataclass(frozen=True)
class HeldNull:
    """A null or a baseline, to be held at a model's consistency."""

    scores: NullScores
    level: Level
    #: That of its single matrices. None if its level is zero by symmetry.
    own_consistency: float | None

    def variance(self, model: Array, consistency: float) -> Variance:
        """Of its level, beside that from the reference subjects. `model` is the excess as subjects x runs.

        Averaging raises the excess by about sqrt(s / s0), and the error of the null's draws with it.
        """
        if self.own_consistency is None:
            return 0.0, KNOWN
        return self.scores.excess.variance(model, max(1.0, consistency / self.own_consistency))


class Yardsticks:
    def __init__(self, reference: Reference, null: NullSource) -> None:
        self.reference = reference
        self.null_source = null
        self.settings = reference.settings
        self.relabeller = Relabeller(reference.sample, reference.overlap_steps.after, self.settings)
        self.is_inner_product = MEASURES[self.settings.measure].is_inner_product

    @cached_property
    def excess_within(self) -> Array:
        """Reference matrices x reference matrices."""
        return self.relabeller.excess_within(self.reference.sample)

    @cached_property
    def consistency(self) -> Jackknifed:
        return estimate_consistency(self.reference.sample, self.excess_within, self.is_inner_product)

    @cached_property
    def excess(self) -> Array:
        """For each reference subject, its mean excess with the others."""
        return excess_with_others(self.reference.sample, self.excess_within)

    @cached_property
    def ceiling(self) -> Level:
        data, excess = self.reference.sample, mean_over_pairs(self.excess)
        if data.n_subjects == 1:
            return FixedLevel(excess)
        if self.is_inner_product:
            return InnerProductLevel(excess, self.consistency)
        sources = data.subjects[:, None] == np.arange(data.n_subjects)
        averager = Averager(list(data.whole), sources, self.reference, self.relabeller)
        return AveragedLevel(Rung(1, self.consistency, excess), averager)

    @cached_property
    def has_signal(self) -> bool:
        """Whether the reference's excess is clearly above the null's.

        That is by three standard errors, or by more than the null's scores vary.
        """
        null = self.null.scores.excess
        above = mean_over_pairs(self.excess).pseudo_values() - null.by_reference
        if above.mean() <= RESOLUTION:
            return False
        if len(above) == 1:
            return True
        if len(above) > 2:
            of_null, _ = null.variance(self.excess[:, None])
            if above.mean() > 3 * math.sqrt(above.var(ddof=1) / len(above) + of_null):
                return True
        return bool(above.mean() > math.sqrt(np.nanvar(null.table) / 2))

    @cached_property
    def null(self) -> HeldNull:
        source = self.null_source
        if isinstance(source, Surrogates):
            null = self._hold_surrogates(source, self.settings.n_null, ())
        else:
            null = self._hold_given(self.reference.align_null(source()))
        if null is None:
            raise InputError("Every null matrix is all zeros, so it sets no level. Choose another null.")
        if isinstance(source, Surrogates) and source.method == "degree" and self._is_full:
            return replace(null, scores=replace(null.scores, notes=(*null.scores.notes, _FULL_GRAPH)))
        return null

    @cached_property
    def baselines(self) -> dict[str, HeldNull]:
        side = math.sqrt(math.prod(self.reference.layout.shape))
        count = 20
        if side > 250:  # large surrogates vary less
            count = 12
        if side > 500:
            count = 8
        baselines = {}
        for name in self._baseline_names():
            baseline = self._hold_surrogates(Surrogates(name), count, (zlib.crc32(name.encode()),))
            if baseline is not None:
                baselines[name] = baseline
        return baselines

    def _baseline_names(self) -> list[str]:
        reference = self.reference
        if self.settings.baseline_names is not None:
            return self.settings.baseline_names
        if any(map(is_sparse, reference.ensemble)):
            names = []
        elif reference.kind == "activity":
            names = ["rates", "channel_shuffle"]
        elif reference.kind == "correlation" and has_trials(reference.ensemble):
            names = ["strength", "time_shift"]
        elif reference.kind == "correlation" or self._is_full:
            names = ["strength"]
        else:
            names = ["degree", "strength"]
        if self._has_distances:
            names.append("distance")
        return [name for name in names if name != getattr(self.null_source, "method", None)]

    @property
    def _has_distances(self) -> bool:
        """Those that were given must fit. Those that came with the reference count if they do."""
        reference = self.reference
        if self.settings.distances is not None:
            return True
        distances = distances_of(reference.ensemble)
        if distances is None or reference.pooling:
            return False
        try:
            distances.of_entries(reference.ensemble, reference.layout, "the reference")
        except InputError:
            return False
        return True

    def fit_null(self, null: Surrogates, matrices: Ensemble, layout: Layout, role: str) -> Surrogates:
        """With the distances of these matrices' entries, if it needs them."""
        if not null.needs_distances:
            return null
        distances = require_distances(self.reference.ensemble, self.reference.kind)
        return replace(null, distances=distances.of_entries(matrices, layout, role))

    @cached_property
    def _is_full(self) -> bool:
        layout = self.reference.layout
        return all(is_full(filled(matrix, layout.measured), layout) for matrix in self.reference.ensemble[:3])

    def _hold_given(self, null: Ensemble) -> HeldNull | None:
        no_sources = np.zeros((len(null), len(self.reference.sample)), dtype=bool)
        batches = given_batches(null, self.settings)
        scores = score_null(self.reference, self.relabeller, batches, no_sources, own_neurons=True, keep=True)
        if scores is None:
            return None
        return self._hold(scores)

    def _hold_surrogates(self, null: Surrogates, count: int, key: tuple[int, ...]) -> HeldNull | None:
        """`key` selects a baseline's random streams, and is empty for the null."""
        reference, seed = self.reference, self.settings.seed
        null = self.fit_null(null, reference.ensemble, reference.layout, "the reference")
        subjects = subject_numbers(reference.ensemble)
        if not subjects.any():  # of a single subject, the matrices take turns
            subjects = np.arange(len(subjects))
        made_from = [null.sources(subjects, i, partial(stream, seed, "sources", *key)) for i in range(count)]
        of_same_subjects = np.array([np.isin(subjects, subjects[own]) for own in made_from])
        streams = partial(stream, seed, "null")
        if key:
            streams = partial(stream, seed, "baseline", *key)
        batches = surrogate_batches(
            reference.ensemble, reference.layout, null, made_from, streams, self.settings
        )
        is_zero_level = null.keeps_no_place and reference.overlap_steps.treats_places_alike
        scores = score_null(
            reference, self.relabeller, batches, of_same_subjects, own_neurons=False, keep=not is_zero_level
        )
        if scores is None:
            return None
        if is_zero_level:
            return HeldNull(scores, FixedLevel(Jackknifed.fixed(0.0, reference.sample.n_subjects)), None)
        return self._hold(scores)

    def _hold(self, scores: NullScores) -> HeldNull:
        excess, n_subjects = mean_over_subjects(scores.excess.by_reference), self.reference.sample.n_subjects
        count = len(scores.kept)
        if count == 1:
            return HeldNull(scores, FixedLevel(excess), 1.0)
        sources = scores.sources
        if n_subjects == 1:
            sources = np.zeros_like(sources)
        averager = Averager(scores.kept, sources, self.reference, self.relabeller)
        if self.is_inner_product:
            pairs, with_itself = averager.consistency_of_singles(count)
            consistency = _shown_consistency(pairs, max(with_itself, RESOLUTION) / count)
            level = InnerProductLevel(excess, Jackknifed.fixed(consistency, n_subjects))
            return HeldNull(scores, level, consistency)
        pairs, with_itself = averager.consistency_of_singles(MOST_GROUPS)
        consistency = float(np.clip(pairs.mean() / max(with_itself, RESOLUTION), 0.0, 1.0))
        single = Rung(1, Jackknifed.fixed(consistency, n_subjects), excess)
        return HeldNull(scores, AveragedLevel(single, averager), max(consistency, 1 / count))


def _shown_consistency(pairs: Array, least: float) -> float:
    """Their mean if it is clearly above zero, and else at least `least`, so as not to divide by noise."""
    if pairs.mean() > 3 * pairs.std() / math.sqrt(len(pairs)) + RESOLUTION:
        return float(pairs.mean())
    return max(float(pairs.mean()), least)
