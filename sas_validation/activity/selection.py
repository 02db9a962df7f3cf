"""The options that say what to take from a source."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from .._utils.errors import InputError, Option, some
from ..io.paths import is_path
from ..io.read_options import ReadOptions
from ..io.recordings import USUAL_CONDITIONS
from ..io.tables.columns import accepts, find_name
from ..io.tables.trial_table import TABLE_OPTIONS, TrialTable, read_trial_table
from .times import to_hertz


@dataclass(kw_only=True)
class Selection(ReadOptions):
    """The options for reading a recording, with what a reference tells about reading a model's."""

    for_trials: bool = True
    #: The kind to take where a source has both, and `kind` is not given.
    prefer: str | None = field(default=None, init=False)
    #: Whether the user has said which channels to keep.
    picks_channels: bool = field(default=False, init=False)
    #: The annotation that held the reference's populations, which a model's output may have too.
    usual_populations: str | None = field(default=None, init=False)
    #: Whether the recording is itself a table, so that the options for reading one are its own.
    reads_table: bool = field(default=False, init=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.continuous = self.table is not None
        if self.sampling_rate is not None:
            self.sampling_rate = to_hertz(self.sampling_rate, "sampling_rate")
        if unknown := set(self.table_options or {}) - set(TABLE_OPTIONS):
            raise InputError(
                Option("table_options"), f" can hold {some(TABLE_OPTIONS, 9)}, but not {some(unknown)}."
            )

    @cached_property
    def own_table(self) -> TrialTable:
        return self.read_table(self.table)

    def read_table(self, table: object) -> TrialTable:
        if self.reads_table:
            given = {}
        else:
            given = {name: getattr(self, name) for name in self.given(TABLE_OPTIONS)}
        options = ReadOptions(
            **{**given, **(self.table_options or {})}, where=self.where, condition=self.condition
        )
        options.event, options.notes = self.event, self.notes
        try:
            return read_trial_table(table, self.onset, options)
        except InputError as error:
            advised = [option.name for option in error.options if option.name in TABLE_OPTIONS]
            if not (advised and is_path(table) and self.reads_table and self.table_options is None):
                raise
            raise type(error)(
                error, " For the trial table, such options go into ", Option("table_options"), "."
            ) from error

    def wants_spikes(self, has_signals: bool, has_spikes: bool, owner: str) -> bool:
        """Whether to take a recording's spikes, as opposed to one of its signals."""
        if not (has_signals or has_spikes):
            raise InputError(f"{owner} holds neither a regularly sampled signal nor spike trains.")
        kind: str | None = self.kind
        if kind is None and self.signal is not None and not self.lenient:
            kind = "signal"
        if kind is None and has_signals and has_spikes:
            if self.prefer is None:
                raise InputError(
                    f"{owner} holds signals and spikes. Choose with ", Option("kind", "signal"), " or ",
                    Option("kind", "spikes"), ".",
                )  # fmt: skip
            self.note("There are signals and spikes; ", Option("kind", self.prefer), " was taken.")
            kind = self.prefer
        if kind is None:
            return has_spikes
        if (kind == "spikes" and not has_spikes) or (kind == "signal" and not has_signals):
            other = {"signal": "spikes", "spikes": "signals"}[kind]
            raise InputError(
                f"{owner} holds no {kind}, only {other}. Change ",
                Option("kind"), " or ", Option("signal"), ".",
            )  # fmt: skip
        return kind == "spikes"

    def condition_key(self, available: Sequence[str], owner: str) -> str | None:
        """The name of the annotation that holds the conditions: the one asked for, or a usual one."""
        if isinstance(self.condition, str):
            if (found := find_name(available, self.condition)) is not None:
                return available[found]
            if not self.lenient:
                raise InputError(
                    Option("condition_by"), f" names what holds each trial's condition, and {owner} has no "
                    f"{self.condition!r}. It has {some(available, 12) or 'no annotations'}.",
                )  # fmt: skip
        if self.condition is False:
            return None
        by_lower_case = {str(name).lower(): name for name in available}
        return next((by_lower_case[name] for name in USUAL_CONDITIONS if name in by_lower_case), None)

    def matches(self, facts: Mapping[str, object], owner: str) -> bool:
        """Whether a trial's annotations meet `where`."""
        for name, wanted in (self.where or {}).items():
            if (found := find_name(list(facts), name)) is None:
                raise InputError(
                    Option("where"),
                    f" asks for {name!r}, and {owner} has only {some(facts, 12) or 'no annotations'}.",
                )
            if not accepts(wanted)(list(facts.values())[found]):
                return False
        return True
