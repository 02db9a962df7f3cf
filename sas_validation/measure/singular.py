"""SAS behind the interface of all measures."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from .._utils.matrix import Array, Matrix
from .pairs import relabelled_overlaps, scores_and_overlaps
from .spectra import Spectra

if TYPE_CHECKING:
    from .interface import Context, Relabelled


class Singular:
    def __init__(self, matrices: Sequence[Matrix], names: Sequence[str], context: Context) -> None:
        # A reference's shortcut would be redone once a model with ties came, so scores would hang on the
        # models' order.
        shortcut = isinstance(context.partner, Singular) and not context.partner.spectra.has_ties
        self.spectra = Spectra(matrices, names, context.options, context.workers, shortcut)

    def __len__(self) -> int:
        return len(self.spectra)

    @cached_property
    def _within(self) -> tuple[Array, Array]:
        return scores_and_overlaps(self.spectra)

    def scores(self, other: Singular | None = None) -> tuple[Array, Array]:
        return self._within if other is None else scores_and_overlaps(self.spectra, other.spectra)

    def relabelled(
        self,
        other: Singular,
        draws: Sequence[Relabelled],
        own: slice = slice(None),
        leading: int | None = None,
    ) -> Array:
        return relabelled_overlaps(self.spectra, other.spectra, draws, own, leading)

    def exact_chance(self, other: Singular, orbits: Callable[[], Array]) -> None:
        return None
