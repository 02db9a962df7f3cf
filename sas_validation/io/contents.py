"""What readers return for connectivity and bare numbers. `recordings` has the rest."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from .._utils.convert import Item
from .._utils.labels import Label
from .._utils.matrix import Array

#: Facts about rows by the fact's name, each with an entry for every row or as a dict by label.
RowFacts = Mapping[str, Sequence[object] | Mapping[str, object]]


@dataclass(frozen=True)
class Numbers(Item):
    """An array as it was stored: NaN and the like are not yet refused."""

    #: Where an entry stands in its file, from its row and column.
    place: Callable[[int, int], str] | None = None
    #: What is stored beside it, such as the other fields of a struct.
    facts: Mapping[str, object] = field(default_factory=dict)
    row_facts: RowFacts = field(default_factory=dict)
    #: It is known to be stored as target x source, or as time x channel.
    stored_transposed: bool = False
    #: In Hz, for activity, where the file states it.
    rate: float | None = None
    #: It is an element of a MATLAB struct array of trials.
    in_struct: bool = False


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
