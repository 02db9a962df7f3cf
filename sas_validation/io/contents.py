"""What readers return for connectivity and bare numbers. `recordings` has the rest."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from .._utils.axes import Axes
from .._utils.convert import Item
from .._utils.errors import Message, Option
from .._utils.labels import Label
from .._utils.matrix import Array

#: Facts about rows by the fact's name, each with an entry for every row or as a dict by label.
RowFacts = Mapping[str, Sequence[object] | Mapping[str, object]]
HEADER_NAMES_CHANNELS = Message(
    "The columns have names and the rows have none, so the table was read as time x channel; ",
    Option("transpose", False), " takes the rows as the channels.",
)  # fmt: skip


@dataclass(frozen=True)
class Numbers(Item):
    """An array as it was stored: NaN and the like are not yet refused."""

    #: Where an entry stands in its file, from its row and column.
    place: Callable[[int, int], str] | None = None
    #: What is stored beside it, such as the other fields of a struct.
    facts: Mapping[str, object] = field(default_factory=dict)
    row_facts: RowFacts = field(default_factory=dict)
    #: It is known to be stored as target x source, or as time x channel. `axes` are its transpose's.
    stored_transposed: bool = False
    #: In Hz, for activity, where the file states it.
    rate: float | None = None
    #: It is an element of a MATLAB struct array of trials.
    in_struct: bool = False

    def is_transposed_by(self, transpose: bool | None) -> bool:
        """Whether it is to be transposed: as the user says, or else as the file does."""
        if transpose is None:
            return self.stored_transposed
        return transpose

    def axes_as_read(self, transpose: bool | None) -> Axes:
        """Once it is transposed as the user says, or else as the file does."""
        if transpose is None:
            if self.stored_transposed:
                return replace(self.axes, transposed=True)
            return self.axes
        if transpose == self.stored_transposed or self.axes.kind == "connectivity":
            return replace(self.axes, transposed=transpose)
        return Axes(self.axes.matrix, transposed=transpose)  # the file's nouns were overruled


@dataclass(frozen=True)
class Coded:
    """A column as its distinct values, which are text or integers, and each row's position among them."""

    keys: Sequence[str] | Array
    codes: Array


@dataclass(frozen=True)
class Edges:
    name: str
    sources: Coded
    targets: Coded
    #: None where each edge counts as 1.
    weights: Array | None
    #: All nodes, where the file lists them. Rectangular data has its targets apart.
    nodes: Sequence[Label] = ()
    target_nodes: Sequence[Label] = ()
    undirected: bool | None = None
    rectangular: bool = False
    #: What the format says of numeric ids: they count from "0", or are "labels" if they are far apart.
    ids: str | None = None
    row_facts: RowFacts = field(default_factory=dict)
    subject: str | None = None
    #: What a node is.
    noun: str = "node"
    #: Where ids count only within a named set of cells: the sets of the sources, and those of the targets.
    cell_sets: tuple[frozenset[str], frozenset[str]] | None = None
