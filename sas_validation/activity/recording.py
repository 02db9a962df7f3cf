"""Trials: spans that point into a signal or into spikes. Times are in seconds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._utils.matrix import Array
from ..io.recordings import Signal, Spikes
from ..io.tables.trial_table import TrialTable

__all__ = ["ALL", "FAILED", "Signal", "Spikes", "Trial", "trials_of_table"]

#: The condition of trials that were given none.
ALL = "all"


@dataclass(frozen=True, eq=False)
class Trial:
    data: Signal | Spikes
    name: str
    condition: str | None
    start: float
    #: None where only the onset is known.
    stop: float | None
    #: The times of each named event that belong to this trial, by `simple_name`.
    events: Mapping[str, Any] = field(default_factory=dict)
    #: Why it cannot be used, if that is known already.
    fault: str | None = None
    #: Its time zero, where the source states one. Otherwise that is its start.
    zero: float | None = None
    #: Its annotations, or its row of the table.
    facts: Mapping[str, object] | None = None
    subject: str | None = None

    @classmethod
    def whole(cls, data: Signal | Spikes, name: str, condition: str | None = ALL) -> Trial:
        return cls(data, name, condition, data.t_start, data.t_stop)

    def with_events(self, events: Mapping[str, Array], until: float | None = None) -> Trial:
        """With those of a recording's events that fall inside it. `until` stands in for a missing stop."""
        stop = self.stop if self.stop is not None else until if until is not None else np.inf
        inside = {
            name: times[(times >= self.start - 1e-9) & (times < stop - 1e-9)]
            for name, times in events.items()
        }
        return replace(self, events={**inside, **self.events})


FAILED = "marked as failed"


def trials_of_table(
    data: Signal | Spikes, table: TrialTable, events: Mapping[str, Array] | None = None
) -> list[Trial]:
    trials = []
    onsets = np.append(np.unique(table.starts[np.isfinite(table.starts)]), np.inf)
    for i, (name, start) in enumerate(zip(table.names, table.starts)):
        condition = ALL if table.conditions is None else table.conditions[i]
        stop = None if table.stops is None or np.isnan(table.stops[i]) else float(table.stops[i])
        faults = {
            FAILED: not table.success[i],
            "no onset": not np.isfinite(start),
            "no condition": condition is None,
            "stops before it starts": stop is not None and stop < start,
        }
        own = {key: times[i] for key, times in table.events.items()}
        fault = next((reason for reason, applies in faults.items() if applies), None)
        trial = Trial(data, name, condition, float(start), stop, own, fault, facts=table.facts[i])
        if events and not trial.fault:
            trial = trial.with_events(events, onsets[np.searchsorted(onsets, start, "right")])
        trials.append(trial)
    return trials
