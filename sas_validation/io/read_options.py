"""The options of one read, and the notes that the readers leave."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Literal, TypeAlias, TypeVar, get_args

from .._utils.errors import Caution, InputError, Message, Option, SASWarning, check_choice, check_count, some
from .._utils.labels import Label
from .._utils.matrix import MISSING

T = TypeVar("T")
FileName: TypeAlias = str | PathLike[str]
Nodes: TypeAlias = int | Iterable[Label]
Subjects: TypeAlias = FileName | Iterable[Label] | Mapping[str, Label]
Populations: TypeAlias = FileName | Iterable[Label] | Mapping[Label, Label]
Where: TypeAlias = Mapping[str, object]
FormatName: TypeAlias = Literal[
    "matrix", "edgelist", "spikes", "text", "xlsx", "xls", "npy", "npz", "mat", "hdf5", "mtx", "graphml",
    "gexf", "gml", "pajek",
]  # fmt: skip
StackAxis: TypeAlias = Literal["first", "last", 0, 2, -1]
Flattened: TypeAlias = Literal["square", "lower", "upper", False]
LabelAxes: TypeAlias = Literal["both", "rows", "columns", "none"]
TimeUnit: TypeAlias = Literal["s", "ms", "us", "samples"]

TEXT_OPTIONS = ("skip_rows", "delimiter", "decimal", "encoding")
LAYOUT_OPTIONS = ("labels", "blank", "cells")
EDGE_OPTIONS = ("source", "target", "weight_column", "where", "nodes", "ids", "rectangular", "repeats")
SPIKE_OPTIONS = ("time_unit", "spike_columns", "neurons")
_ALIASES = {"edges": "edgelist", "csv": "text", "tsv": "text"}


@dataclass(kw_only=True)
class ReadOptions:
    """`load` and `load_trials` describe the fields."""

    format: str | None = None
    key: str | None = None
    sheet: str | int | None = None
    stack_axis: str | int | None = None
    labels: str | None = None
    blank: str | None = None
    cells: str | None = None
    skip_rows: int = 0
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    transpose: bool | None = None
    where: Where | None = None
    subjects: Subjects | None = None
    populations: Populations | None = None

    source: Label | None = None
    target: Label | None = None
    weight_column: Label | bool | None = None
    symmetric: bool | None = None
    flattened: str | bool | None = None
    nodes: Nodes | tuple[Nodes, Nodes] | None = None
    ids: Label | None = None
    rectangular: bool | None = None
    repeats: str | None = None
    label_file: FileName | None = None
    rename: FileName | Mapping[Label, Label] | None = None
    missing: str = "error"

    kind: str | None = None
    signal: str | int | None = None
    condition: str | bool | None = None
    sampling_rate: float | None = None
    time_unit: str | None = None
    spike_columns: Sequence[Label] | None = None
    neurons: Nodes | None = None
    cluster_groups: Collection[str] | None = None

    #: Options that need not apply, since they were given for other files too.
    shared: Collection[str] = ()
    #: Whether the numbers are to become trials, as opposed to being finished matrices.
    for_trials: bool = False
    #: Whether a trial table will cut what is read.
    continuous: bool = field(default=False, init=False)
    #: The event that trials are aligned to.
    event: str | None = field(default=None, init=False)
    #: For a model's output, which need not repeat the names that the reference uses.
    lenient: bool = field(default=False, init=False)
    #: Whether to keep doubts as notes, without a warning.
    quiet: bool = field(default=False, init=False)
    notes: list[str] = field(default_factory=list, init=False)
    #: Files that were read beside those named.
    side_files: list[Path] = field(default_factory=list, init=False)
    #: Keeps files open while their contents are still on disk.
    open_files: ExitStack = field(default_factory=ExitStack, init=False)

    def __post_init__(self) -> None:
        self.format = _ALIASES.get(self.format or "", self.format)
        self.stack_axis = {0: "first", -1: "last", 2: "last"}.get(self.stack_axis, self.stack_axis)  # type: ignore[arg-type]
        for name in ("subjects", "populations", "neurons"):  # they are gone through more than once
            if isinstance(getattr(self, name), Iterator):
                setattr(self, name, list(getattr(self, name)))
        self.ids = None if self.ids is None else str(self.ids)
        foreign = "edgelist" if self.for_trials else "spikes"
        for argument, allowed in {
            "format": [name for name in get_args(FormatName) if name != foreign],
            "stack_axis": ("first", "last"),
            "labels": get_args(LabelAxes),
            "blank": ("skip", "keep"),
            "decimal": (".", ","),
            "ids": ("0", "1", "labels"),
            "repeats": ("sum", "mean"),
            "missing": MISSING,
            "kind": ("signal", "spikes"),
            "time_unit": get_args(TimeUnit),
        }.items():
            if getattr(self, argument) is not None:
                check_choice(argument, getattr(self, argument), allowed)
        if self.flattened not in (None, False):
            check_choice("flattened", self.flattened, ("square", "lower", "upper"), "False")
        check_count("skip_rows", self.skip_rows, least=0)
        if self.delimiter is not None and len(self.delimiter) != 1:
            raise InputError(Option("delimiter"), f" must be one character, not {self.delimiter!r}.")
        if not isinstance(self.where, Mapping | None):
            raise InputError(
                "Give a dict, as in ", Option("where", {"type": "chemical"}), f", not {self.where!r}."
            )

    @property
    def is_matrix(self) -> bool:
        """Whether the user has said that a table is no list of edges or spikes."""
        return self.format == "matrix" or bool(self.flattened)

    def given(self, names: Iterable[str]) -> list[str]:
        """Those of these options that are set."""
        unset = "skip_rows", "transpose", "rectangular"  # as 0 or False, these ask for nothing
        values = {name: getattr(self, name) for name in names}
        return [name for name, x in values.items() if x is not None and not (name in unset and not x)]

    def note(self, *parts: object) -> None:
        if (message := Message(*parts)) not in self.notes:
            self.notes.append(message)

    def warn(self, *parts: object) -> None:
        """For an assumption that the data speak against, and that could change the result."""
        self._warn(Caution(*parts))

    def remind(self, *parts: object) -> None:
        """For what deserves a warning, but changes no number."""
        self._warn(Message(*parts))

    def _warn(self, message: Message) -> None:
        if message not in self.notes:
            self.notes.append(message)
            if not self.quiet:
                warnings.warn(message, SASWarning, stacklevel=3)

    def choose_rate(self, stated: float | None) -> float | None:
        """In Hz, for a source whose own statement is only a setting or a variable beside its numbers."""
        given = self.sampling_rate
        if given and stated and abs(given / stated - 1) > 1e-6:
            self.note(
                f"The source states {stated:g} Hz, and the {given:g} Hz of ", Option("sampling_rate"),
                " were used.",
            )  # fmt: skip
        return given or stated

    def pick_signal(self, named: Sequence[tuple[str, T]], owner: str) -> T:
        """By its name, the last part of its path, or its position."""
        if self.signal is None or (self.lenient and len(named) == 1):
            found = [value for _, value in named]
        elif isinstance(self.signal, int):
            found = [value for i, (_, value) in enumerate(named) if i == self.signal]
        else:
            found = [value for name, value in named if self.signal in (name, name.rsplit("/", 1)[-1])]
        if len(found) != 1:
            fault = "several signals" if found else f"no signal {self.signal!r}"
            raise InputError(
                f"{owner} has {fault}. Give ",
                Option("signal"),
                f" one of {some((name for name, _ in named), 12)}, or a position from 0.",
            )
        return found[0]

    def refuse_idle(self, names: Iterable[str], what: str, tolerated: Collection[str] = ()) -> None:
        """For options that cannot apply to `what`. The `tolerated` ones give a warning instead."""
        for name in self.given(names):
            message = Message(Option(name), f" does not apply to {what}")
            if name in self.shared:
                self.note(message, ".")
            elif name in tolerated:
                self.remind(message, ", and was not used.")
            else:
                raise InputError(message, ". Leave it out.")


def either(new: str, value: T | None, old: str, old_value: T | None) -> T | None:
    """The value of an option that has two spellings."""
    if value is not None and old_value is not None:
        raise InputError(f"{old}= is another spelling of ", Option(new), ". Give only one of them.")
    return old_value if value is None else value
