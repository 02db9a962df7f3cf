"""A reference with all that is worked out once for it, however many models it meets."""

from __future__ import annotations

import zlib
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from .._utils.errors import InputError, Message, Option
from .._utils.matrix import Array, Shape, is_sparse, is_zero
from .._utils.random import stream
from ..alignment import match_order, match_units
from ..ensemble import Ensemble
from ..layout import Layout
from ..measure.interface import MEASURES, Context, Prepared
from ..nulls import Surrogates
from ..nulls.graphs import is_full
from ..nulls.surrogates import has_trials
from ..transforms.masks import filled, measured_entries, read_as_zero
from ..transforms.pooling import Pooling
from ..transforms.steps import Steps
from ..transforms.values import as_transforms
from .null_scores import NullScores, given_batches, score_null, surrogate_batches
from .relabelling import Relabeller
from .sample import Sample, usable
from .settings import Settings

#: Prepared sets by the identity of their matrices, which are kept beside them so that it stays theirs.
Memo = dict[tuple[int, ...], tuple[Ensemble, Prepared]]
#: Nulls that a model could beat with just what they keep, by having no noise.
_SMOOTH = ("degree", "strength", "rates")


class Reference:
    """The reference after its labels, shape and unmeasured entries were settled with a model's."""

    def __init__(
        self,
        ensemble: Ensemble,
        shape: Shape,
        kind: str,
        null: Surrogates | Callable[[], Ensemble],
        settings: Settings,
        role: str,
        memo: Memo | None = None,
    ) -> None:
        """`shape` is what all matrices are padded to."""
        self.kind, self.settings, self._null, self._memo = kind, settings, null, memo
        self.notes: list[str] = []
        activity, measured = kind == "activity", measured_entries(ensemble)
        nodes = Layout.of_nodes(ensemble.matrix_shape, ensemble.rows, ensemble.columns, activity)
        layout = nodes.with_entries(
            list(ensemble) if measured is None else [np.nan_to_num(x) for x in ensemble], measured
        )
        self.pooling = Pooling.of(ensemble, settings.pool, layout, activity) if settings.pool else None
        fit = partial(
            Steps.fitted,
            ensemble,
            transforms=as_transforms(settings.transform),
            pooling=self.pooling,
            shape=shape,
            no_diagonal=isinstance(settings.mask, str) and measured is None,
        )
        self.steps = fit(layout)
        true_values = (
            read_as_zero(ensemble, layout) if measured is None and not is_sparse(ensemble[0]) else None
        )
        #: What the nulls keep.
        self.layout = layout if true_values is None else replace(layout, measured=true_values)
        self._completing = (
            fit(self.layout, mirror=True) if layout.triangle or true_values is not None else None
        )
        if layout.triangle:
            self.notes.append(
                f"Only the {layout.triangle} triangle of {role} has entries. The null keeps to it, and match "
                "takes such matrices as undirected."
            )
        if true_values is not None:
            self.notes.append(
                Message(
                    f"{(~true_values).sum()} entries that were read as zero look unmeasured, so the null and "
                    "match leave them out. To leave them out of SAS too, use ",
                    Option("missing", "ignore"),
                    ".",
                )
            )
        self.overlap_steps = self._completing or self.steps
        self.sample, kept, notes = self._sample(ensemble, role, is_reference=True)
        self.ensemble = ensemble[kept]
        self.notes += notes
        self.relabeller = Relabeller(self.sample, self.overlap_steps.after, settings)

    def _sample(
        self, ensemble: Ensemble, role: str, is_reference: bool = False
    ) -> tuple[Sample, Array, list[str]]:
        scored = self.steps(ensemble, own_neurons=not is_reference)
        kept, notes = usable(scored._with(notes=()), role)
        completed = self._completing(ensemble[kept], not is_reference) if self._completing else None
        return Sample(scored[kept], completed, role, partial(self._prepare, is_reference)), kept, notes

    def sample_of(self, prediction: Ensemble, role: str) -> tuple[Sample, list[str]]:
        sample, _, notes = self._sample(prediction, role)
        return sample, notes

    def _null_sample(self, own_neurons: bool, batch: Ensemble) -> tuple[Sample | None, Array]:
        scored = self.steps(batch, own_neurons)
        completed = self._completing(batch, own_neurons) if self._completing else None
        used = np.flatnonzero([not (is_zero(a) or is_zero(b)) for a, b in zip(scored, completed or scored)])
        if not len(used):
            return None, used
        prepare = partial(self._prepare, False, remember=False)
        return Sample(scored[used], completed and completed[used], "the null", prepare), used

    def _prepare(
        self, is_reference: bool, ensemble: Ensemble, purpose: str, remember: bool = True
    ) -> Prepared:
        settings = self.settings
        measure = "sas" if purpose == "singular" else settings.measure
        memo = self._memo if remember and measure == "sas" else None
        key = tuple(map(id, ensemble))
        if memo is not None and key in memo:
            return memo[key][1]
        partner = None if is_reference or memo is not None else getattr(self.sample, purpose)
        context = Context(settings.options, settings.workers, partial(self._informative, purpose), partner)
        prepared = MEASURES[measure].prepare(list(ensemble), ensemble.names, context)
        if memo is not None:
            memo[key] = ensemble, prepared
        return prepared

    def _informative(self, purpose: str) -> Array:
        """The measured entries: of a symmetric or triangular reference, those off its diagonal."""
        completed = purpose == "for_overlaps"
        layout = (self.overlap_steps if completed else self.steps).after
        entries = layout.stored(np.ones(layout.shape)) > 0
        matrices = self.sample.completed if completed else self.sample.ensemble
        undirected = layout.triangle or all(map(layout.is_symmetric, matrices))
        return entries & layout.free() if undirected else entries

    @cached_property
    def digest(self) -> str:
        return self.ensemble.digest()

    @cached_property
    def excess(self) -> Array:
        """Among its subjects. A single one's overlap with itself stands for that with others."""
        return own_excess(self.sample, self.relabeller)

    @cached_property
    def null(self) -> NullScores:
        if isinstance(self._null, Surrogates):
            scores = self._surrogate_scores(self._null, self.settings.n_null, ())
            if self._null.method == "degree" and self._is_full:
                self.notes.append(
                    Message(
                        "Hardly a connection is absent, so the degree null is a plain shuffle. To keep the "
                        "hubs, use ",
                        Option("null", "strength"),
                        ".",
                    )
                )
        else:
            given = self._aligned(self._null())
            batches = given_batches(given, self.settings)
            scores = score_null(
                self.sample, batches, len(given), partial(self._null_sample, True), self.relabeller
            )
        if scores is None:
            raise InputError("Every null matrix is all zeros, so it sets no level. Choose another null.")
        return scores

    def _surrogate_scores(self, null: Surrogates, count: int, key: tuple[int, ...]) -> NullScores | None:
        batches = surrogate_batches(self.ensemble, null, self.layout, count, self.settings, key)
        sample_of = partial(self._null_sample, False)
        with_mean = bool(key) or (null.method in _SMOOTH and not any(map(is_sparse, self.ensemble)))
        return score_null(self.sample, batches, count, sample_of, self.relabeller, with_mean)

    def _aligned(self, null: Ensemble) -> Ensemble:
        """The reference's labels are settled by now, so a null can only be brought to them."""
        settings, reference, roles = self.settings, self.ensemble, ("the reference", "the null")
        if self.pooling:
            null, notes = self.pooling.matched(null, roles[1], partial(stream, settings.seed, "pool", 2))
        else:
            if settings.align != "exact":
                match_order(reference[:1], null[:1], roles, "union", pad=True)  # refuses unrelated labels
                null = null._reindexed(reference.rows, reference.columns)
            _, null, notes = match_order(reference, null, roles, "exact", settings.options.pad)
        null, unit_notes = match_units(reference, null, roles, settings.match_scale, bool(self.pooling))
        own = [Message("The null: ", note) for note in null.notes]
        return null._with(notes=(*own, *notes, *unit_notes), subjects=None)

    @cached_property
    def _is_full(self) -> bool:
        return all(is_full(filled(matrix, self.layout.measured), self.layout) for matrix in self.ensemble[:3])

    def _baseline_names(self) -> list[str]:
        if (names := self.settings.baseline_names) is not None:
            return names
        if any(map(is_sparse, self.ensemble)):
            return []
        if self.kind == "activity":
            names = ["rates", "channel_shuffle"]
        elif self.kind == "correlation":
            names = ["strength", *["time_shift"] * has_trials(self.ensemble)]
        else:
            names = [*["degree"] * (not self._is_full), "strength"]
        return [
            name for name in names if not (isinstance(self._null, Surrogates) and self._null.method == name)
        ]

    @cached_property
    def baselines(self) -> dict[str, NullScores]:
        side = np.prod(self.layout.shape, dtype=float) ** 0.5
        count = 20 if side <= 250 else 12 if side <= 500 else 8  # large surrogates vary less
        scores = {
            name: self._surrogate_scores(Surrogates(name), count, (zlib.crc32(name.encode()),))
            for name in self._baseline_names()
        }
        return {name: own for name, own in scores.items() if own is not None}


def own_excess(sample: Sample, relabeller: Relabeller) -> Array:
    """For each subject, its mean excess with the others."""
    if sample.n_subjects == 1:
        return np.array([1 - relabeller.chance(sample, sample).diagonal().mean()])
    chance = relabeller.chance(sample, sample)
    table = sample.by_subject(sample.within[1] - (chance + chance.T) / 2, sample)
    return (table.sum(axis=1) - table.diagonal()) / (len(table) - 1)
