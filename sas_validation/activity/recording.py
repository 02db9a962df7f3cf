"""Trials: spans that point into a signal or into spikes. Times are in seconds."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._utils.errors import InputError, Option, some
from .._utils.labels import match_names
from .._utils.matrix import Array
from ..io.recordings import Signal, Spikes
from ..io.tables.trial_table import TrialTable

__all__ = ["ALL", "FAILED", "Signal", "Spikes", "Trial", "find_event", "trials_of_table"]

#: The condition of trials that were given none.
ALL = "all"
#: The reason for dropping a trial that the table itself rules out.
FAILED = "marked as failed"
#: Seconds by which rounding may have moved an event over a trial's edge.
EDGE_SLACK = 1e-9


@dataclass(frozen=True, eq=False)
class Trial:
    data: Signal | Spikes
    name: str
    condition: str | None
    start: float
    #: None where only the onset is known.
    stop: float | None
    #: The times of each event that belong to this trial, by the event's name.
    events: Mapping[str, Any] = field(default_factory=dict)
    #: Why it cannot be used, if that is known already.
    fault: str | None = None
    #: Its time zero, where the source states one. Otherwise that is its start.
    zero: float | None = None
    #: Its annotations, or its row of the table.
    facts: Mapping[str, object] | None = None
    subject: str | None = None
    #: The position of its file or object among those that were read.
    source: int = 0

    @classmethod
    def whole(cls, data: Signal | Spikes, name: str, condition: str | None = ALL) -> Trial:
        return cls(data, name, condition, data.t_start, data.t_stop)

    @property
    def is_whole(self) -> bool:
        """Whether it spans all of its recording."""
        return (self.start, self.stop) == (self.data.t_start, self.data.t_stop)

    @property
    def time_zero(self) -> float:
        """The zero that the source states, or else its start."""
        if self.zero is None:
            return self.start
        return self.zero

    def with_events(self, events: Mapping[str, Array], until: float = np.inf) -> Trial:
        """With those of a recording's events that fall inside it. `until` stands in for a missing stop."""
        if self.stop is None:
            stop = until
        else:
            stop = self.stop
        inside = {
            name: times[(times >= self.start - EDGE_SLACK) & (times < stop - EDGE_SLACK)]
            for name, times in events.items()
        }
        return replace(self, events={**inside, **self.events})


def find_event(names: Collection[str], wanted: str) -> str | None:
    """Return the name that is `wanted`, or else the only one that differs in case, spaces or separators."""
    if wanted in names:
        return wanted
    listed = list(names)
    found = [listed[i] for i in match_names(listed, wanted)]
    if len(found) > 1:
        raise InputError(Option("event", wanted), f" could be any of {some(found)}. Spell it as one of them.")
    if not found:
        return None
    return found[0]


def trials_of_table(
    data: Signal | Spikes, table: TrialTable, events: Mapping[str, Array] | None = None
) -> list[Trial]:
    """One trial for each row. `events` are the recording's own, beside the table's columns of times."""
    trials = []
    onsets = np.append(np.unique(table.starts[np.isfinite(table.starts)]), np.inf)
    for i, (name, start) in enumerate(zip(table.names, table.starts)):
        condition: str | None
        if table.conditions is None:
            condition = ALL
        else:
            condition = table.conditions[i]
        stop = None
        if table.stops is not None and not np.isnan(table.stops[i]):
            stop = float(table.stops[i])
        fault = _find_fault(table.success[i], condition, start, stop)
        own_events = {key: times[i] for key, times in table.events.items()}
        trial = Trial(data, name, condition, float(start), stop, own_events, fault, facts=table.facts[i])
        if events and not fault:
            next_onset = onsets[np.searchsorted(onsets, start, "right")]
            trial = trial.with_events(events, next_onset)
        trials.append(trial)
    return trials


def _find_fault(succeeded: bool, condition: str | None, start: float, stop: float | None) -> str | None:
    if not succeeded:
        return FAILED
    if not np.isfinite(start):
        return "no onset"
    if condition is None:
        return "no condition"
    if stop is not None and stop < start:
        return "stops before it starts"
    return None
