"""What every source is reduced to: signals, spikes, and trials that point into them. Times are in seconds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from .._utils.errors import InputError
from .._utils.labels import Labels
from .._utils.matrix import Array
from ..io.columns import simple_name
from ..io.trial_table import TrialTable
from .times import SLACK, is_whole, nearest

#: The condition of trials that were given none.
ALL = "all"


@dataclass(frozen=True, eq=False)
class Signal:
    """Regular samples as time x channel. `values` need only be sliceable, so it can stay on disk."""

    values: Any
    rate: float
    t_start: float = 0.0
    units: str | None = None
    labels: Labels = None
    gain: Any = 1.0
    offset: float = 0.0

    @property
    def n_channels(self) -> int:
        return self.values.shape[1] if len(self.values.shape) > 1 else 1

    @property
    def t_stop(self) -> float:
        return self.t_start + self.values.shape[0] / self.rate

    def covers(self, start: float, duration: float) -> bool:
        first = nearest((start - self.t_start) * self.rate)
        return first >= 0 and first + nearest(duration * self.rate) <= self.values.shape[0]

    def samples(self, first: int, stop: int) -> Array:
        """Time x channel in its units. Beyond the ends, the first or last sample is repeated."""
        low, high = max(first, 0), min(stop, self.values.shape[0])
        piece = np.asarray(self.values[low:high]).reshape(high - low, self.n_channels)
        if np.any(self.gain != 1) or self.offset:
            piece = piece.astype(float) * self.gain + self.offset
        return (
            piece
            if (low, high) == (first, stop)
            else np.pad(piece, [(low - first, stop - high), (0, 0)], "edge")
        )

    def read(self, start: float, count: int, rate: float) -> Array:
        """`count` samples at `rate`, from the sample nearest to `start`."""
        first = nearest((start - self.t_start) * self.rate)
        if abs(rate / self.rate - 1) * count < 1e-3:
            return self.samples(first, first + count)
        from scipy.signal import resample_poly

        ratio = Fraction(rate / self.rate).limit_denominator(20_000)
        up, down = ratio.numerator, ratio.denominator
        if abs(float(ratio) * self.rate / rate - 1) * count > 0.1:
            raise InputError(
                f"{self.rate:g} Hz cannot be resampled to {rate:g} Hz exactly. Choose a simpler ratio."
            )
        reach = 10 * max(up, down) // up + 1  # of resample_poly's filter, in samples of the input
        margin = -(-reach // down)
        piece = self.samples(first - margin * down, first + -(-count * down // up) + reach).astype(float)
        level = piece.mean(axis=0)  # the filter's ripple would turn a baseline into a pattern
        return resample_poly(piece - level, up, down)[margin * up :][:count] + level


@dataclass(frozen=True, eq=False)
class Spikes:
    """Sorted spike times of each neuron."""

    trains: Sequence[Array]
    t_start: float
    t_stop: float
    labels: Labels = None
    #: For spikes that came as counts: the width of those bins, at whose centres they now lie.
    resolution: float | None = None

    @classmethod
    def from_counts(cls, counts: Array, rate: float, labels: Labels = None, t_start: float = 0.0) -> Spikes:
        """From neuron x bin."""
        centres = t_start + (np.arange(counts.shape[1]) + 0.5) / rate
        trains = [np.repeat(centres, row) for row in counts.astype(np.int64)]
        return cls(trains, t_start, t_start + counts.shape[1] / rate, labels, 1 / rate)

    @property
    def n_channels(self) -> int:
        return len(self.trains)

    def covers(self, start: float, duration: float) -> bool:
        slack = 1e-3 * SLACK * max(1.0, abs(start) + duration)
        return start >= self.t_start - slack and start + duration <= self.t_stop + slack

    def check_bins(self, step: float) -> None:
        if self.resolution and not (is_whole(step / self.resolution) and step > self.resolution / 2):
            raise InputError(
                f"The spikes come in bins of {self.resolution * 1e3:g} ms, so bin_size must be a multiple of "
                f"that, not {step * 1e3:g} ms."
            )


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
            "stops before it starts": stop is not None and stop <= start,
        }
        own = {
            simple_name(key): times[i : i + 1][np.isfinite(times[i : i + 1])]
            for key, times in table.events.items()
        }
        trial = Trial(
            data, name, condition, float(start), stop, own, next((k for k, v in faults.items() if v), None)
        )
        if events and not trial.fault:
            trial = trial.with_events(events, onsets[np.searchsorted(onsets, start, "right")])
        trials.append(trial)
    return trials
