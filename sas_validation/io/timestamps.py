"""Signals whose samples have times of their own, with pauses or dropped frames among them."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._utils.errors import InputError
from .._utils.matrix import Array
from .recordings import Gaps, Signal, nearest, plain_rate, steady_rate

#: A step this many times the usual one is a gap.
_GAP = 1.75
#: Where the steady stretches are shorter than this on average, the times are uneven, or were rounded.
_FEWEST_SAMPLES = 5


class _SpacedSamples:
    """Samples in the slots of one steady grid. A slot in a gap repeats the sample before it.

    No trial may include such a slot. A filter that reaches into one meets what it does at a signal's end.
    """

    def __init__(self, values: Any, times: Array, slots: Array, rate: float) -> None:
        self._values, self._times, self._slots, self._rate = values, times, slots, rate
        self.shape = (int(slots[-1]) + 1, *values.shape[1:])

    def __getitem__(self, part: slice) -> Array:
        samples = self._slots.searchsorted(np.arange(part.start, part.stop), "right") - 1
        return np.asarray(self._values[samples[0] : samples[-1] + 1])[samples - samples[0]]

    def find_slot(self, time: float) -> int:
        """By the nearest sample's own time, since a pause need not last a whole number of slots."""
        later = int(np.clip(self._times.searchsorted(time), 1, len(self._times) - 1))
        sample = min(later, later - 1, key=lambda i: abs(self._times[i] - time))
        return int(self._slots[sample]) + nearest((time - self._times[sample]) * self._rate)


def timed_signal(values: Any, times: Array, name: str, **facts: Any) -> Signal:
    """Make a signal from time x channel and the seconds of each sample. `facts` are its other fields."""
    if len(times) != values.shape[0]:
        raise InputError(f"There are {len(times)} times for the {values.shape[0]} samples of {name}.")
    # Gaps are sought first: a frame that is lost midway leaves all others close to a slightly slower grid.
    if (found := _find_slots(times)) is None:
        return Signal(values, *steady_rate(times, name), **facts)
    slots, rate = found
    signal = Signal(_SpacedSamples(values, times, slots, rate), rate, float(times[0]), **facts)
    before = np.flatnonzero(np.diff(slots) > 1)
    spans = signal.t_start + np.column_stack([slots[before] + 1, slots[before + 1]]) / rate
    return replace(signal, gaps=[*signal.gaps, Gaps("a gap in the signal's times", spans, is_empty=True)])


def _find_slots(times: Array) -> tuple[Array, float] | None:
    """Each sample's place on a steady grid, and the grid's rate. None unless there are only gaps to mend."""
    steps = np.diff(times)
    if len(steps) < 2 or not (steps > 0).all():
        return None
    is_gap = steps > _GAP * np.median(steps)
    if not is_gap.any() or len(times) < _FEWEST_SAMPLES * (is_gap.sum() + 1):
        return None
    # Rounded times have steps of two sizes too, such as 1 and 2 ms at 900 Hz, but the long ones are regular.
    if is_gap.sum() > 10 and steps.max() < 2.5 * steps.min() and np.ptp(np.diff(np.flatnonzero(is_gap))) <= 1:
        return None
    rate = plain_rate(1 / steps[~is_gap].mean(), len(times))
    moves = np.where(is_gap, np.maximum(2, np.rint(steps * rate)), 1).astype(np.int64)
    slots = np.append(0, np.cumsum(moves))
    # For each sample, the first of its stretch. Within a stretch, the samples must keep to the grid.
    firsts = np.append(0, np.flatnonzero(is_gap) + 1)[np.append(0, np.cumsum(is_gap))]
    drift = (times - times[firsts]) * rate - (slots - slots[firsts])
    if np.abs(drift).max() < 0.5:
        return (slots, rate)
    return None
