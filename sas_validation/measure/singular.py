"""SAS behind the interface of all measures."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

from .._utils.matrix import Array, Matrix
from .pairs import all_overlaps, scores_and_overlaps
from .prepared import EVERY_MATRIX, Chosen, Context, Relabelled
from .relabelled import relabelled_overlaps
from .spectra import Spectra


class Singular:
    def __init__(self, matrices: Sequence[Matrix], names: Sequence[str], context: Context) -> None:
        meets_ties = isinstance(context.partner, Singular) and context.partner.spectra.has_ties
        self.spectra = Spectra(matrices, names, context.options, context.workers, shortcut=not meets_ties)

    def __len__(self) -> int:
        return len(self.spectra)

    @cached_property
    def _within(self) -> tuple[Array, Array]:
        return scores_and_overlaps(self.spectra)

    def scores(self, other: Singular | None = None) -> tuple[Array, Array]:
        if other is None:
            return self._within
        return scores_and_overlaps(self.spectra, other.spectra)

    def overlaps(self, other: Singular) -> Array:
        return all_overlaps(self.spectra, other.spectra)

    def relabelled(
        self,
        other: Singular,
        draws: Sequence[Relabelled],
        chosen: Chosen = EVERY_MATRIX,
        leading: int | None = None,
    ) -> Array:
        return relabelled_overlaps(self.spectra, other.spectra, draws, chosen, leading)

    def exact_chance(self, other: Singular, orbits: Callable[[], Array]) -> None:
        return None
