"""The options of one read, and the notes that the readers leave."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar, get_args

from .._utils.errors import Caution, InputError, Message, Option, SASWarning, check_choice, some
from .._utils.headers import names_spread
from .._utils.types import FormatName
from .._utils.types import Keywords as Where
from ..options import Reading

__all__ = ["EDGE_OPTIONS", "LAYOUT_OPTIONS", "SPIKE_OPTIONS", "TEXT_OPTIONS", "ReadOptions", "Where"]

T = TypeVar("T")

TEXT_OPTIONS = ("skip_rows", "delimiter", "decimal", "encoding")
LAYOUT_OPTIONS = ("labels", "blank", "cells")
EDGE_OPTIONS = ("source", "target", "weight_column", "where", "nodes", "ids", "rectangular", "repeats")
SPIKE_OPTIONS = ("time_unit", "spike_columns", "neurons")


@dataclass(kw_only=True)
class ReadOptions(Reading):
    """The options for reading, with what the readers need beside them and what they leave."""

    #: In Hz.
    sampling_rate: float | None = None
    missing: str = "error"
    #: What holds the conditions: `condition_by`, or else what held the reference's.
    condition: str | bool | None = None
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
        super().__post_init__()
        if self.condition_by is not None:
            self.condition = self.condition_by
        if self.format is not None:
            foreign = "spikes"
            if self.for_trials:
                foreign = "edgelist"
            check_choice("format", self.format, [name for name in get_args(FormatName) if name != foreign])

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

    def doubt_spreads(self, names: Sequence[object]) -> None:
        """Warn if some of the files or matrices with these names seem to hold the spread of the others."""
        spreads = list(filter(names_spread, names))
        if 0 < len(spreads) < len(names):
            self.warn(
                f"By name, {some(spreads)} may hold a standard error or the like, and yet counts as one more "
                "of the matrices. If so, leave it out."
            )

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
            if found:
                fault = "several signals"
            else:
                fault = f"no signal {self.signal!r}"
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
