"""The reference, and the steps fitted to it that bring every other matrix into the form that is scored."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ..._utils.errors import Message, Option
from ..._utils.matrix import Array, Matrix, Shape, is_sparse, is_zero
from ..._utils.random import stream
from ...alignment import match_order, match_units
from ...ensemble import Ensemble, as_ensemble
from ...layout import Layout
from ...measure.interface import MEASURES, Context, Prepared
from ...transforms.masks import measured_entries, read_as_zero
from ...transforms.pooling import Pooling
from ...transforms.steps import Steps
from ...transforms.values import as_transforms, magnitudes, unit_factor
from ..settings import Settings
from .sample import Sample, evenly_spaced, usable

#: Prepared sets by the identity of their matrices, which are kept beside them so that it stays theirs.
Memo = dict[tuple[int, ...], tuple[Ensemble, Prepared]]
#: So many matrices of a side show its typical weight.
_MOST_FOR_UNITS = 32


def layout_of(ensemble: Ensemble, is_activity: bool) -> Layout:
    nodes = Layout.of_nodes(ensemble.matrix_shape, ensemble.rows, ensemble.columns, is_activity)
    measured = measured_entries(ensemble)
    if measured is None:
        return nodes.with_entries(list(ensemble))
    return nodes.with_entries([np.nan_to_num(matrix) for matrix in ensemble], measured)


class Reference:
    """The reference after its labels, shape and unmeasured entries were settled with a model's."""

    def __init__(
        self,
        ensemble: Ensemble,
        shape: Shape,
        kind: str,
        settings: Settings,
        role: str,
        memo: Memo | None = None,
    ) -> None:
        """`shape` is what all matrices are padded to."""
        self.kind, self.settings, self._memo = kind, settings, memo
        self.notes: list[str] = []
        self._entries: dict[bool, Array] = {}
        stored = layout_of(ensemble, kind == "activity")
        self.pooling = None
        if settings.pool:
            self.pooling = Pooling.of(ensemble, settings.pool, stored, kind == "activity")
        fit_steps = partial(
            Steps.fitted,
            ensemble,
            transforms=as_transforms(settings.transform),
            pooling=self.pooling,
            shape=shape,
            no_diagonal=isinstance(settings.mask, str) and stored.measured is None,
        )
        #: What the nulls keep.
        self.layout = self._without_false_zeros(stored, ensemble)
        if stored.triangle:
            self.notes.append(
                f"Only the {stored.triangle} triangle of {role} has entries. The null keeps to it, and match "
                "takes such matrices as undirected."
            )
        self.steps = self.overlap_steps = fit_steps(stored)
        if stored.triangle or self.layout is not stored:
            self.overlap_steps = fit_steps(self.layout, mirror=True)
        self.sample, kept, notes = self._sample(ensemble, role, is_reference=True)
        #: With the matrices that the steps made zero or identical, and without them.
        self.given, self.ensemble = ensemble, ensemble[kept]
        self.notes += notes

    def _without_false_zeros(self, layout: Layout, ensemble: Ensemble) -> Layout:
        """With the entries marked as unmeasured that were NaN, read as zero, and evidently not measured."""
        if layout.measured is not None or is_sparse(ensemble[0]):
            return layout
        measured = read_as_zero(ensemble, layout)
        if measured is None:
            return layout
        self.notes.append(
            Message(
                f"{(~measured).sum()} entries that were read as zero look unmeasured, so the null and "
                "match leave them out. To leave them out of SAS too, use ",
                Option("missing", "ignore"),
                ".",
            )
        )
        return replace(layout, measured=measured)

    def _whole(self, ensemble: Ensemble, own_neurons: bool) -> Ensemble | None:
        if self.overlap_steps is self.steps:
            return None
        return self.overlap_steps(ensemble, own_neurons)

    def _sample(self, ensemble: Ensemble, role: str, is_reference: bool) -> tuple[Sample, Array, list[str]]:
        scored = self.steps(ensemble, own_neurons=not is_reference)
        kept, notes = usable(scored._with(notes=()), role)
        whole = self._whole(ensemble[kept], own_neurons=not is_reference)
        prepare = partial(self._prepare, is_reference)
        return Sample(scored[kept], whole, role, prepare, self.settings), kept, notes

    def sample_of(self, prediction: Ensemble, role: str) -> tuple[Sample, Array, list[str]]:
        """A model's matrices as they are scored, which of them those are, and notes on the others."""
        return self._sample(prediction, role, is_reference=False)

    def sample_of_batch(self, batch: Ensemble, own_neurons: bool) -> tuple[Sample | None, Array]:
        """Null matrices as they are scored, and which of them the steps did not leave all zero."""
        scored, whole = self.steps(batch, own_neurons), self._whole(batch, own_neurons)
        used = np.flatnonzero([not (is_zero(a) or is_zero(b)) for a, b in zip(scored, whole or scored)])
        if not len(used):
            return None, used
        prepare = partial(self._prepare, False, remember=False)
        return Sample(scored[used], whole and whole[used], "the null", prepare, self.settings), used

    def sample_of_means(self, means: Sequence[Matrix]) -> Sample:
        """Of matrices that have been through `overlap_steps`. Only their overlaps have a meaning."""
        ensemble = as_ensemble(means, "the means")
        whole = None
        if self.overlap_steps is not self.steps:
            whole = ensemble[:]
        prepare = partial(self._prepare, False, remember=False)
        return Sample(ensemble, whole, "the means", prepare, self.settings)

    def _prepare(
        self, is_reference: bool, ensemble: Ensemble, purpose: str, remember: bool = True
    ) -> Prepared:
        settings = self.settings
        measure = settings.measure
        if purpose == "singular":
            measure = "sas"
        memo = None
        if remember and measure == "sas":
            memo = self._memo
        key = tuple(map(id, ensemble))
        if memo is not None and key in memo:
            return memo[key][1]
        partner = None
        if not is_reference and memo is None:
            partner = getattr(self.sample, purpose)
        entries = partial(self._informative_entries, purpose == "for_overlaps")
        context = Context(settings.options, settings.workers, entries, partner)
        prepared = MEASURES[measure].prepare(list(ensemble), ensemble.names, context)
        if memo is not None:
            memo[key] = ensemble, prepared
        return prepared

    def _informative_entries(self, whole: bool) -> Array:
        """The measured entries: of a symmetric or triangular reference, those off its diagonal."""
        if whole not in self._entries:
            layout, matrices = self.steps.after, self.sample.ensemble
            if whole:
                layout, matrices = self.overlap_steps.after, self.sample.whole
            entries = layout.stored(np.ones(layout.shape)) > 0
            if layout.triangle or all(map(layout.is_symmetric, matrices)):
                entries &= layout.free()
            self._entries[whole] = entries
        return self._entries[whole]

    @cached_property
    def digest(self) -> str:
        return self.ensemble.digest()

    def in_own_units(self, other: Ensemble) -> Ensemble:
        """At the reference's typical weight, if there is a logarithm, which would hang on the units."""
        if "log" not in self.steps.transforms:
            return other
        theirs = self._magnitudes(other)
        if not len(theirs[0]):
            return other
        factor = unit_factor(self._own_magnitudes, theirs)
        return other._with(_matrices=[matrix * factor for matrix in other])

    @cached_property
    def _own_magnitudes(self) -> tuple[Array, float]:
        return self._magnitudes(self.ensemble)

    def _magnitudes(self, ensemble: Ensemble) -> tuple[Array, float]:
        chosen = ensemble[evenly_spaced(len(ensemble), _MOST_FOR_UNITS)]
        return magnitudes([self.layout.mirrored(matrix) for matrix in chosen])

    def align_null(self, null: Ensemble) -> Ensemble:
        """The reference's labels are settled by now, so a null's own matrices can only be brought to them."""
        settings, reference, roles = self.settings, self.ensemble, ("the reference", "the null")
        if self.pooling:
            null, notes = self.pooling.matched(null, roles[1], partial(stream, settings.seed, "pool", 2))
        else:
            if settings.align != "exact":
                match_order(reference[:1], null[:1], roles, "union", pad=True)  # refuses unrelated labels
                null = null._reindexed(reference.rows, reference.columns)
            _, null, notes = match_order(reference, null, roles, "exact", settings.options.pad)
        null, unit_notes = match_units(reference, null, roles, settings.match_scale, bool(self.pooling))
        read_notes = [Message("The null: ", note) for note in null.notes]
        return self.in_own_units(null)._with(notes=(*read_notes, *notes, *unit_notes), subjects=None)
