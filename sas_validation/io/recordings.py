"""What readers return for a recording: signals and spikes, with what is marked on them. Times are seconds."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from .._utils.axes import Axes
from .._utils.errors import InputError, Option
from .._utils.labels import Labels
from .._utils.matrix import Array
from .._utils.units import conversion_factor, unit_text
from .read_options import ReadOptions

#: The share of a sample by which rounding may have moved a time.
SLACK = 1e-6
#: Annotations and fields that hold a trial's condition, unless another is named.
USUAL_CONDITIONS = ("condition", "cond", "trial_type", "stimulus", "direction")
_UNIT_NAMES = {"sec": "s", "second": "s", "seconds": "s", "msec": "ms", "milliseconds": "ms"}


def nearest(samples: float) -> int:
    """Halves go up, so that equal onsets never part by the parity of their sample."""
    return math.floor(samples + 0.5 + SLACK)


def whole(samples: float) -> int:
    return math.floor(samples + SLACK)


def is_whole(samples: float) -> bool:
    return abs(samples - nearest(samples)) < SLACK * max(1.0, abs(samples))


@dataclass(frozen=True, eq=False)
class Gaps:
    """Spans of a recording that hold no usable data."""

    #: Completes "the window overlaps".
    what: str
    #: A start and a stop in each row.
    spans: Array
    #: The channel that each span belongs to, unless they all hold for every channel.
    channels: Array | None = None
    #: Whether nothing at all was recorded there, so that not even a whole recording may include them.
    is_empty: bool = False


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
    #: Annotations by name, each with an entry for every channel.
    facts: Mapping[str, Sequence[object]] | None = None
    populations: tuple[str, ...] | None = None
    gaps: Sequence[Gaps] = ()
    #: The nouns that the source states, for channel x time.
    axes: Axes = Axes()  # noqa: RUF009 (it is frozen)

    @property
    def n_channels(self) -> int:
        if len(self.values.shape) > 1:
            return self.values.shape[1]
        return 1

    @property
    def t_stop(self) -> float:
        return self.t_start + self.values.shape[0] / self.rate

    def covers(self, start: float, duration: float) -> bool:
        first = nearest((start - self.t_start) * self.rate)
        return first >= 0 and first + nearest(duration * self.rate) <= self.values.shape[0]

    def on_grid(self, time: float) -> float:
        """Round a time to the grid of samples."""
        return self.t_start + nearest((time - self.t_start) * self.rate) / self.rate

    def nearest_sample(self, time: float) -> float:
        """Where on that grid the sample lies that was taken nearest to a time of the source's own clock."""
        if hasattr(self.values, "find_slot"):  # its samples have times of their own
            return self.t_start + self.values.find_slot(time) / self.rate
        return self.on_grid(time)

    def samples(self, first: int, stop: int) -> Array:
        """Time x channel in its units. Beyond the ends, the first or last sample is repeated."""
        low, high = max(first, 0), min(stop, self.values.shape[0])
        piece = np.asarray(self.values[low:high]).reshape(high - low, self.n_channels)
        if np.any(self.gain != 1) or self.offset:
            piece = piece.astype(float) * self.gain + self.offset
        if (low, high) == (first, stop):
            return piece
        return np.pad(piece, [(low - first, stop - high), (0, 0)], "edge")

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
    #: Infinite where the source does not say when the recording ended.
    t_stop: float
    labels: Labels = None
    #: For spikes that came as counts: the width of those bins, at whose centres they now lie.
    resolution: float | None = None
    #: As for a signal.
    facts: Mapping[str, Sequence[object]] | None = None
    populations: tuple[str, ...] | None = None
    gaps: Sequence[Gaps] = ()
    #: For a list that names only the neurons that fired: the id that the format counts from.
    first_id: int | None = None
    axes: Axes = Axes()  # noqa: RUF009 (it is frozen)

    @classmethod
    def from_counts(cls, counts: Array, rate: float, labels: Labels = None, t_start: float = 0.0) -> Spikes:
        """From neuron x bin."""
        centres = t_start + (np.arange(counts.shape[1]) + 0.5) / rate
        trains = [np.repeat(centres, row) for row in counts.astype(np.int64)]
        return cls(trains, t_start, t_start + counts.shape[1] / rate, labels, 1 / rate)

    @property
    def n_channels(self) -> int:
        return len(self.trains)

    @cached_property
    def last_spike(self) -> float:
        return max((float(train[-1]) for train in self.trains if len(train)), default=self.t_start)

    def covers(self, start: float, duration: float) -> bool:
        slack = 1e-3 * SLACK * max(1.0, abs(start) + duration)
        return start >= self.t_start - slack and start + duration <= self.t_stop + slack

    def on_grid(self, time: float) -> float:
        """The nearest edge of the bins that the spikes came in. Without such bins, `time` itself."""
        if not self.resolution:
            return time
        rate = 1 / self.resolution
        return self.t_start + nearest((time - self.t_start) * rate) / rate

    nearest_sample = on_grid

    def check_bins(self, step: float) -> None:
        if self.resolution and not (is_whole(step / self.resolution) and step > self.resolution / 2):
            raise InputError(
                f"The spikes come in bins of {self.resolution * 1e3:g} ms, so ",
                Option("bin_size"),
                f" must be a multiple of that, not {step * 1e3:g} ms.",
            )


@dataclass(frozen=True, eq=False)
class Marks:
    """Named times in a recording: events, or with durations epochs."""

    name: str | None
    times: Array
    #: NaN where only the onset is known.
    durations: Array | None = None
    #: With an entry for each time. Their own names are under "labels".
    columns: Mapping[str, Sequence[object]] = field(default_factory=dict)


#: Signals by name, each read only if it is chosen.
Signals: TypeAlias = Sequence[tuple[str, Callable[[], Signal]]]


@dataclass(frozen=True, eq=False)
class Segment:
    """All that was recorded on one clock."""

    name: str
    signals: Signals = ()
    spikes: Callable[[], Spikes] | None = None
    #: The signals to choose from where none is named, if not all of them.
    usual: Signals | None = None
    facts: Mapping[str, object] = field(default_factory=dict)
    epochs: Sequence[Marks] = ()
    events: Sequence[Marks] = ()
    #: Tables of intervals by name, for a format that keeps its trials so.
    tables: Mapping[str, Callable[[], object]] | None = None
    #: The time that it was cut around, where the source states one.
    zero: float | None = None
    #: Whether its reader had to choose the axes, and so followed `transpose` and `stack_axis`.
    transposable: bool = False
    #: Whether its reader had to assume the unit of its spike times, and so followed `time_unit`.
    assumes_time_unit: bool = False
    #: Where ids count only within a named set of cells, such as a population or an imaging plane: that name.
    cell_set: str | None = None


class TransposedSamples:
    """Channel x time on disk, sliced as time x channel."""

    def __init__(self, stored: Any) -> None:
        self._stored, self.shape = stored, stored.shape[::-1]

    def __getitem__(self, part: slice) -> Array:
        return np.asarray(self._stored[:, part]).T


def ready(signal: Signal, name: str = "signal") -> Signals:
    return [(name, lambda: signal)]


def own_zero(start: float) -> float | None:
    """The time zero of a trial that starts then. Pieces of a continuous recording keep its clock instead."""
    if start <= 0:
        return 0.0
    return None


def spike_times(times: object) -> Array:
    """In float64. A float32 stands for a small range, whose top keeps a spike on an edge in the later bin."""
    times = np.asarray(times)
    coarse = times.dtype.kind == "f" and times.dtype.itemsize < 8
    if coarse:
        return times.astype(float) + np.abs(np.spacing(times)) / 2
    return times.astype(float, copy=False)


def is_time_unit(unit: str | None) -> bool:
    return unit is not None and conversion_factor(_UNIT_NAMES.get(unit.lower(), unit), "s") is not None


def seconds_per(unit: object) -> float:
    if isinstance(unit, bytes):
        unit = unit.decode()
    text = unit_text(unit) or ""
    if (factor := conversion_factor(_UNIT_NAMES.get(text.lower(), text), "s")) is None:
        raise InputError(f"{text!r} is not known as a unit of time. Use s, ms or us.")
    return factor


def time_factor(stated: object, options: ReadOptions) -> float | None:
    """Seconds for each unit of time, by the file or else by `time_unit`. None if neither says."""
    given = None
    if options.time_unit == "samples":
        if options.sampling_rate is None:
            raise InputError(
                "Times in samples need their rate, as in ", Option("sampling_rate", "30kHz"), "."
            )
        given = 1 / options.sampling_rate
    elif options.time_unit:
        given = seconds_per(options.time_unit)
    if stated and given and not math.isclose(given, seconds_per(stated)):
        options.refuse_idle(["time_unit"], f"times that the file states in {stated}")
    if stated:
        return seconds_per(stated)
    return given


def no_time_unit(low: float, high: float) -> InputError:
    return InputError(
        f"The times run from {low:g} to {high:g} and state no unit. Give ", Option("time_unit", "s"), ", ",
        Option("time_unit", "ms"), ", or ", Option("time_unit", "samples"), " with ", Option("sampling_rate"),
        ".",
    )  # fmt: skip


def sample_times(times: Array, stated: object, in_memory: bool, options: ReadOptions) -> Array:
    """A signal's own times in seconds. Without a unit, a `sampling_rate` tells it by their spacing."""
    if times.dtype.kind == "M":  # dates
        times = times - times[0]
    if times.dtype.kind == "m":
        return times / np.timedelta64(1, "s")
    times, factor = times.astype(float), time_factor(stated, options)
    step = np.ptp(times) / max(len(times) - 1, 1)
    if factor is None and (rate := options.sampling_rate):
        factor = next((x for x in (1, 1e-3, 1e-6, 1 / rate) if abs(x * step * rate - 1) < 0.01), None)
    elif factor is None and in_memory and step < 1:
        factor = 1.0
        options.note("The times state no unit, and were taken as seconds; ", Option("time_unit"), " sets it.")
    if factor is None:
        raise no_time_unit(times[0], times[-1])
    return times * factor


def plain_rate(rate: float, count: int) -> float:
    """99.99999 Hz from rounded times is 100 Hz, if that moves none of `count` samples."""
    plain = float(f"{rate:.6g}")
    if abs(plain / rate - 1) * count < 1e-3:
        return plain
    return float(rate)


def steady_rate(times: Array, name: str) -> tuple[float, float]:
    """The rate and the start of samples at these times."""
    if len(times) > 1 and times[-1] > times[0]:
        rate = (len(times) - 1) / (times[-1] - times[0])
        if np.abs((times - times[0]) * rate - np.arange(len(times))).max() < 0.5:
            return plain_rate(rate, len(times)), float(times[0])
    raise InputError(
        f"The times of {name} have gaps, are uneven or are too few. Interpolate it to a steady rate first, "
        "or pass its steady parts as a list."
    )
