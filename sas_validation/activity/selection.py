"""The options that say what to take from a source."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, TypeVar

from .._utils.errors import InputError, check_choice, some
from .._utils.labels import label_key
from ..io.trial_table import TrialTable, read_trial_table
from .times import to_hertz

T = TypeVar("T")
#: Annotations and fields that hold a trial's condition, unless another is named.
USUAL_CONDITIONS = ("condition", "cond", "trial_type", "stimulus", "direction")


@dataclass
class Selection:
    """`load_trials` describes the fields."""

    table: Any = None
    epochs: Any = None
    condition: str | bool | None = None
    signal: str | int | None = None
    kind: str | None = None
    key: str | None = None
    sampling_rate: Any = None
    units: Any = None
    onset: str | None = None
    where: Mapping[str, Any] | None = None
    table_options: Mapping[str, Any] | None = None
    condition_by: str | bool | None = None
    #: The kind to take where a source has both, and `kind` is not given.
    prefer: str | None = field(default=None, init=False)
    #: The event whose occurrences are the trials, if nothing else marks them.
    event: str | None = field(default=None, init=False)
    #: For a model's output, which need not repeat the names that the reference uses.
    lenient: bool = field(default=False, init=False)
    notes: list[str] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        if self.condition_by is not None:
            self.condition = self.condition_by
        if self.kind is not None:
            check_choice("kind", self.kind, ("signal", "spikes"))
        if self.sampling_rate is not None:
            self.sampling_rate = to_hertz(self.sampling_rate, "sampling_rate")

    @cached_property
    def own_table(self) -> TrialTable:
        return self.read_table(self.table)

    def read_table(self, table: Any) -> TrialTable:
        read = read_trial_table(table, self.onset, self.condition, self.where, self.table_options)
        self.notes += read.notes
        return read

    def wants_spikes(self, has_signals: bool, has_spikes: bool, owner: str) -> bool:
        kind = self.kind or ("signal" if self.signal is not None and not self.lenient else None)
        if not (has_signals or has_spikes):
            raise InputError(f"{owner} holds neither a regularly sampled signal nor spike trains.")
        if kind is None and has_signals and has_spikes:
            if self.prefer is None:
                raise InputError(
                    f'{owner} holds signals and spikes. Choose with kind="signal" or kind="spikes".'
                )
            self.notes.append(f"There are signals and spikes; kind={self.prefer!r} was taken.")
            kind = self.prefer
        if kind and not (has_spikes if kind == "spikes" else has_signals):
            raise InputError(
                f"{owner} holds no {kind}, only {'spikes' if has_spikes else 'signals'}. Change kind= or "
                "signal=."
            )
        return kind == "spikes" if kind else has_spikes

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
                f"{owner} has {fault}. Give signal= one of {some((name for name, _ in named), 12)}, or a "
                "position from 0."
            )
        return found[0]

    def condition_key(self, available: Sequence[str], owner: str) -> str | None:
        if isinstance(self.condition, str) and (self.condition in available or not self.lenient):
            if self.condition not in available:
                raise InputError(
                    f"condition= names what holds each trial's condition, and {owner} has no "
                    f"{self.condition!r}. It has {some(available, 12) or 'no annotations'}."
                )
            return self.condition
        by_case = {name.lower(): name for name in available}
        return (
            None
            if self.condition is False
            else next((by_case[x] for x in USUAL_CONDITIONS if x in by_case), None)
        )

    def matches(self, facts: Mapping[str, Any], owner: str) -> bool:
        """Whether a trial's annotations meet `where`."""
        for name, wanted in (self.where or {}).items():
            if name not in facts:
                raise InputError(
                    f"where= asks for {name!r}, and {owner} has only {some(facts, 12) or 'no annotations'}."
                )
            allowed = wanted if isinstance(wanted, list | tuple | set) else [wanted]
            if label_key(facts[name]) not in map(label_key, allowed):
                return False
        return True


OPTION_NAMES = tuple(field.name for field in fields(Selection) if field.init)
