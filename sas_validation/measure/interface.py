"""The one interface behind which SAS and its rivals stand, and the table of them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from .._utils.matrix import Array, Matrix
from .._utils.workers import Workers
from . import rivals
from .options import Options
from .singular import Singular

#: A matrix by its number, and where its rows and its columns are to come from.
Relabelled = tuple[int, Array, Array]


class Prepared(Protocol):
    """A set of matrices with whatever the measure works out once for each."""

    def __len__(self) -> int: ...

    def scores(self, other: Prepared | None = None) -> tuple[Array, Array]:
        """The measure and the overlap of every pair. An overlap ignores scale, and is 1 for a copy."""
        ...

    def relabelled(
        self,
        other: Prepared,
        draws: Sequence[Relabelled],
        own: slice = slice(None),
        leading: int | None = None,
    ) -> Array:
        """The overlaps of its `own` matrices with relabelled ones of `other`.

        A measure with components may keep to the `leading` ones.
        """
        ...

    def exact_chance(self, other: Prepared, orbits: Callable[[], Array]) -> Array | None:
        """The mean overlap of every pair over all relabellings, or None if it has no closed form.

        `orbits` numbers the entries: those with one number can take each other's places.
        """
        ...


@dataclass(frozen=True)
class Context:
    """What a measure may need beside the matrices."""

    options: Options
    workers: Workers
    #: The entries that carry information, as a function since few measures ask.
    entries: Callable[[], Array]
    #: The set that this one is to be paired with. None for a reference.
    partner: Prepared | None = None


@dataclass(frozen=True)
class Measure:
    #: For tables and plots.
    label: str
    prepare: Callable[[Sequence[Matrix], Sequence[str], Context], Prepared]
    lowest: float = 0.0
    #: Whether the overlap is an inner product, for which the effect of noise is known in closed form.
    is_inner_product: bool = False
    #: Whether a matrix scores as its negative does.
    ignores_sign: bool = False


MEASURES = {
    "sas": Measure("SAS", Singular),  # type: ignore[arg-type]
    "pearson": Measure("Pearson", rivals.Pearson, -1.0, is_inner_product=True),  # type: ignore[arg-type]
    "cosine": Measure("cosine", rivals.Cosine, -1.0, is_inner_product=True),  # type: ignore[arg-type]
    "cka": Measure("CKA", rivals.CKA, is_inner_product=True, ignores_sign=True),  # type: ignore[arg-type]
    "procrustes": Measure("Procrustes", rivals.Procrustes, ignores_sign=True),  # type: ignore[arg-type]
}
