"""Bringing a prediction and a reference to the same labels, neurons, units and measured entries."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..._utils.errors import InputError, Message, Option, shape_text
from ..._utils.labels import informative
from ..._utils.matrix import Array, Shape, is_sparse, pad_to
from ..._utils.random import stream
from ..._utils.units import conversion_factor
from ...alignment import match_order, match_units
from ...ensemble import Ensemble
from ...layout import Layout
from ...nulls import Surrogates
from ...transforms.masks import align_mask, blanked, measured_entries
from ..settings import Settings
from .distances import require_distances, with_distances
from .reference import Memo, Reference
from .sample import Sample, usable

_ROLES = "the reference", "the prediction"
_TO_POOL = Message(
    "If the neurons do not correspond, as between spiking networks, name each one's population with ",
    Option("populations"), " and compare those with ", Option("pool", 1), ".",
)  # fmt: skip


@dataclass(frozen=True)
class Aligned:
    """A prediction in the order and the units of its reference."""

    reference: Reference
    #: Its matrices as they were given, as they went into the reference's steps, and as they came out.
    ensemble: Ensemble
    before_steps: Ensemble
    sample: Sample
    notes: list[str]
    #: Whether it has NaN in most of the entries that were measured.
    mostly_unjudged: bool
    #: Whether it was brought to the reference's norm, so that its own size is lost.
    is_rescaled: bool


class Aligner:
    """A union of labels, or a model's unmeasured entries, change the reference. Each outcome is kept."""

    def __init__(
        self,
        ensemble: Ensemble,
        kind: str,
        settings: Settings,
        role: str = "the reference",
        memo: Memo | None = None,
        null_shape: Callable[[], Shape] | None = None,
    ) -> None:
        """`null_shape` is that of a null's own matrices, which padding must make room for."""
        kept, self._notes = usable(ensemble, role)
        self._ensemble = with_distances(
            ensemble[kept]._with(notes=()), kind, settings.distances, settings.pad
        )
        self._kind, self._settings, self._role, self._memo = kind, settings, role, memo
        self._null_shape = null_shape
        self._references: dict[Any, Reference] = {}
        if settings.mask is not None:
            self._ensemble = self._masked(self._ensemble)

    def check_null(self, null: Surrogates) -> None:
        """Refuse a null or baseline that this reference cannot serve, before any model is run."""
        null.check(self._ensemble, self._kind == "correlation")
        if null.needs_distances:
            require_distances(self._ensemble, self._kind)

    def _masked(self, ensemble: Ensemble) -> Ensemble:
        mask = self._settings.mask
        layout = Layout.of_nodes(
            ensemble.matrix_shape, ensemble.rows, ensemble.columns, self._kind == "activity"
        )
        if isinstance(mask, str) and not len(layout.diagonal[0]):
            raise InputError(
                Option("mask", "diagonal"),
                " needs rows and columns that are the same nodes: a square matrix, or labels that they "
                "share.",
            )
        if isinstance(mask, str) and (self._settings.pool or all(map(is_sparse, ensemble))):
            return ensemble  # the steps leave the diagonal out without a dense mask
        return blanked(ensemble, align_mask(mask, ensemble, layout))

    def align(self, prediction: Ensemble, role: str = "the prediction") -> Aligned:
        settings = self._settings
        kept, notes = usable(prediction, role)
        prediction = prediction[kept]._with(notes=())
        mostly_unjudged = False
        if settings.pool:
            reference = self._reference(self._ensemble, prediction, None)
            prediction = self._match_populations(reference, prediction, role, notes)
        else:
            ordered, prediction, order_notes = self._ordered(prediction)
            notes += order_notes
            measured = self._measured(ordered, prediction)
            reference = self._reference(ordered, prediction, measured)
            if measured is not None:
                unjudged = _count_unjudged(ordered, measured)
                notes += _mask_notes(measured, unjudged)
                mostly_unjudged = bool(unjudged > measured.sum())
                if prediction.matrix_shape == measured.shape:
                    prediction = blanked(prediction, measured)
        is_rescaled = settings.match_scale or not _do_convert(prediction.units, reference.ensemble.units)
        prediction, unit_notes = match_units(
            reference.ensemble, prediction, _ROLES, settings.match_scale, bool(settings.pool)
        )
        before_steps = reference.in_own_units(prediction)
        sample, kept, step_notes = reference.sample_of(before_steps, role)
        notes = [*self._notes, *reference.notes, *notes, *unit_notes, *step_notes]
        return Aligned(reference, prediction, before_steps[kept], sample, notes, mostly_unjudged, is_rescaled)

    def _match_populations(
        self, reference: Reference, prediction: Ensemble, role: str, notes: list[str]
    ) -> Ensemble:
        """Only the columns of activity have an order to match, since neurons do not correspond."""
        assert reference.pooling is not None
        if not reference.pooling.square:
            first_rows = [
                side[:1]._taken(np.zeros(1, dtype=int), None)._with(rows=None)
                for side in (reference.ensemble, prediction)
            ]
            notes += match_order(first_rows[0], first_rows[1], _ROLES, "exact", False)[2]
            prediction = prediction._reindexed(None, reference.ensemble.columns)
        streams = partial(stream, self._settings.seed, "pool", 1)
        prediction, drawing_notes = reference.pooling.matched(prediction, role, streams)
        notes += drawing_notes
        return prediction

    def _ordered(self, prediction: Ensemble) -> tuple[Ensemble, Ensemble, list[str]]:
        reference, settings = self._ensemble, self._settings
        a, b = reference.matrix_shape, prediction.matrix_shape
        other_neurons = a[0] != b[0] and (a[1] == b[1] or (a[0] == a[1] and b[0] == b[1]))
        if (
            other_neurons
            and not settings.options.pad
            and None in informative([reference.rows, prediction.rows])
        ):
            raise InputError(
                f"The shapes differ: the reference is {shape_text(a)} and the prediction is "
                f"{shape_text(b)}. ",
                _TO_POOL,
                " If they do, and only the last ones are lacking, append zeros with ",
                Option("pad", True),
                ".",
            )
        try:
            ordered, matched, notes = match_order(
                reference, prediction, _ROLES, settings.align, settings.options.pad
            )
        except InputError as error:
            if other_neurons or reference.populations:
                raise InputError(error, " ", _TO_POOL) from None
            raise
        if (
            ordered.populations
            and matched.populations
            and (ordered.rows is None or ordered.populations != matched.populations)
        ):
            notes.append(
                Message(
                    "Neurons were compared one by one. If only populations correspond, use ",
                    Option("pool", 1),
                    ".",
                )
            )
        return ordered, matched, notes

    @staticmethod
    def _measured(reference: Ensemble, prediction: Ensemble) -> Array | None:
        """In the reference's shape. Padding counts as measured."""
        own, other = measured_entries(reference), measured_entries(prediction)
        if other is None:
            return own
        m, n = reference.matrix_shape
        if not (other[m:].all() and other[:, n:].all()):
            raise InputError("The prediction has NaN beyond the reference's shape. Cut it to that shape.")
        other = ~pad_to(~other[:m, :n], (m, n))
        if own is None:
            return other
        return own & other

    def _reference(self, ordered: Ensemble, prediction: Ensemble, measured: Array | None) -> Reference:
        shape = ordered.matrix_shape
        if self._settings.options.pad:
            shapes = [shape, prediction.matrix_shape]
            if self._null_shape is not None:
                shapes.append(self._null_shape())
            shape = max(rows for rows, _ in shapes), max(columns for _, columns in shapes)
        mask_bytes = None
        if measured is not None:
            mask_bytes = np.packbits(measured).tobytes()
        key = ordered.rows, ordered.columns, shape, mask_bytes
        if key not in self._references:
            self._references[key] = Reference(
                blanked(ordered, measured), shape, self._kind, self._settings, self._role, self._memo
            )
        return self._references[key]


def _do_convert(units: str | None, wanted: str | None) -> bool:
    """Bare numbers are taken to be in the other side's units."""
    return not (units and wanted) or conversion_factor(units, wanted) is not None


def _count_unjudged(reference: Ensemble, measured: Array) -> int:
    """The entries that the reference has, and that are left out since the prediction has not."""
    in_reference = measured_entries(reference)
    if in_reference is None:
        return int(measured.size - measured.sum())
    return int(in_reference.sum() - measured.sum())


def _mask_notes(measured: Array, unjudged: int) -> list[str]:
    notes = [f"{(~measured).sum()} of {measured.size} entries are unmeasured or masked, and were left out."]
    if unjudged:
        notes.append(f"The prediction is not judged on {unjudged} measured entries, in which it has NaN.")
    return notes
