"""The one interface behind which SAS and its rivals stand."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from .._utils.matrix import Array
from .._utils.workers import Workers
from .options import Options

#: A matrix by its number, and where its rows and its columns are to come from.
Relabelled = tuple[int, Array, Array]
#: Some matrices of a set: a slice of it, or their numbers.
Chosen = slice | Array
EVERY_MATRIX = slice(None)


class Prepared(Protocol):
    """A set of matrices with whatever the measure works out once for each."""

    def __len__(self) -> int: ...

    def scores(self, other: Prepared | None = None) -> tuple[Array, Array]:
        """The measure and the overlap of every pair. An overlap ignores scale, and is 1 for a copy."""
        ...

    def overlaps(self, other: Prepared) -> Array:
        """The overlaps alone, of matrices whose scores are not reported. A measure may find them for less."""
        ...

    def relabelled(
        self,
        other: Prepared,
        draws: Sequence[Relabelled],
        chosen: Chosen = EVERY_MATRIX,
        leading: int | None = None,
    ) -> Array:
        """The overlaps of its `chosen` matrices with relabelled ones of `other`, as chosen x draws.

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
