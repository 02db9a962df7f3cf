"""Bringing a prediction and a reference to the same labels, neurons, units and measured entries."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from .._utils.errors import InputError, Message, Option, shape_text
from .._utils.labels import informative
from .._utils.matrix import Array, is_sparse, pad_to
from .._utils.random import stream
from ..alignment import match_order, match_units
from ..ensemble import Ensemble
from ..layout import Layout
from ..nulls import Surrogates
from ..transforms.masks import blanked, measured_entries, read_mask
from .reference import Memo, Reference
from .sample import Sample, usable
from .settings import Settings

_TO_POOL = Message(
    "If the neurons do not correspond, as between spiking networks, name each one's population with ",
    Option("populations"), " and compare those with ", Option("pool", 1), ".",
)  # fmt: skip

#: Or a model could pass the stricter tests by leaving out whatever it gets wrong.
MOSTLY_UNJUDGED = Message(
    "The prediction lacks most of what was measured, so it cannot be 'indistinguishable', and its match has "
    "no interval. To judge only those entries, say so with ", Option("mask"), ".",
)  # fmt: skip


@dataclass(frozen=True)
class Aligned:
    reference: Reference
    #: The prediction before the steps, and after them.
    ensemble: Ensemble
    sample: Sample
    notes: list[str]


class Aligner:
    """A union of labels, or a model's unmeasured entries, change the reference. Each outcome is kept."""

    def __init__(
        self,
        ensemble: Ensemble,
        kind: str,
        null: Surrogates | Callable[[], Ensemble],
        settings: Settings,
        role: str = "the reference",
        memo: Memo | None = None,
    ) -> None:
        kept, self._notes = usable(ensemble, role)
        self._ensemble, self._kind, self._settings = ensemble[kept]._with(notes=()), kind, settings
        self._null = null if isinstance(null, Surrogates) else cache(null)
        self._role, self._memo = role, memo
        self._references: dict[Any, Reference] = {}
        if isinstance(null, Surrogates):
            null.check(ensemble, kind == "correlation")
        for name in settings.baseline_names or ():
            Surrogates(name).check(ensemble, kind == "correlation")
        if settings.mask is not None:
            self._ensemble = self._masked(self._ensemble)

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
        return blanked(ensemble, read_mask(mask, ensemble, layout))

    def align(self, prediction: Ensemble, role: str = "the prediction") -> Aligned:
        settings, roles = self._settings, ("the reference", "the prediction")
        kept, notes = usable(prediction, role)
        prediction = prediction[kept]._with(notes=())
        if settings.pool:
            reference = self._reference(self._ensemble, prediction, None)
            assert reference.pooling is not None
            if not reference.pooling.square:
                bare = [
                    x[:1]._taken(np.zeros(1, dtype=int), None)._with(rows=None)
                    for x in (reference.ensemble, prediction)
                ]
                notes += match_order(bare[0], bare[1], roles, "exact", False)[2]
                prediction = prediction._reindexed(None, reference.ensemble.columns)
            prediction, own = reference.pooling.matched(
                prediction, role, partial(stream, settings.seed, "pool", 1)
            )
            notes += own
        else:
            ordered, prediction, own = self._ordered(prediction, roles)
            measured = self._measured(ordered, prediction)
            reference = self._reference(ordered, prediction, measured)
            notes += own + self._mask_notes(measured, ordered)
            if measured is not None and prediction.matrix_shape == measured.shape:
                prediction = blanked(prediction, measured)
        prediction, own = match_units(
            reference.ensemble, prediction, roles, settings.match_scale, bool(settings.pool)
        )
        sample, last = reference.sample_of(prediction, role)
        return Aligned(reference, prediction, sample, [*self._notes, *reference.notes, *notes, *own, *last])

    def _ordered(self, prediction: Ensemble, roles: tuple[str, str]) -> tuple[Ensemble, Ensemble, list[str]]:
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
                reference, prediction, roles, settings.align, settings.options.pad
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
        return other if own is None else own & other

    def _mask_notes(self, measured: Array | None, reference: Ensemble) -> list[str]:
        if measured is None:
            return []
        own = measured_entries(reference)
        extra = (measured.size if own is None else own.sum()) - measured.sum()
        notes = [
            f"{(~measured).sum()} of {measured.size} entries are unmeasured or masked, and were left out."
        ]
        if extra:
            notes.append(f"The prediction is not judged on {extra} measured entries, in which it has NaN.")
        return notes + [MOSTLY_UNJUDGED] * bool(extra > measured.sum())

    def _reference(self, ordered: Ensemble, prediction: Ensemble, measured: Array | None) -> Reference:
        shape = ordered.matrix_shape
        if self._settings.options.pad:
            others = [prediction] if isinstance(self._null, Surrogates) else [prediction, self._null()]
            shape = max(x.shape[1] for x in (ordered, *others)), max(x.shape[2] for x in (ordered, *others))
        key = (
            ordered.rows,
            ordered.columns,
            shape,
            None if measured is None else np.packbits(measured).tobytes(),
        )
        if key not in self._references:
            self._references[key] = Reference(
                blanked(ordered, measured),
                shape,
                self._kind,
                self._null,
                self._settings,
                self._role,
                self._memo,
            )
        return self._references[key]
