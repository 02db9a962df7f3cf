"""The options that turn trials into matrices, checked once and kept with the result."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._utils.errors import InputError, Option, some
from .._utils.labels import Labels, label_key
from .._utils.matrix import Array
from ..options import Preparing
from .recording import Signal, Spikes
from .times import to_duration, to_hertz, to_span


@dataclass(eq=False)
class Preparation(Preparing):
    """The steps in one form: times in seconds, and rates in Hz."""

    window: Any = None
    search: Any = None
    bin_size: Any = None
    smoothing: Any = None
    channels: Any = None
    baseline: Any = None
    resample: Any = None
    missing: str = "error"
    #: Time zero, as `align_to` and `event` settle it.
    align: str = ""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.align = self.align or self.align_to or "start"
        if self.event is not None and self.align in ("start", "zero"):
            self.align = "event"
        self.window = to_span(self.window, "window")
        self.search = to_span(self.search, "search")
        self.baseline = to_span(self.baseline, "baseline")
        if self.bin_size is not None:
            self.bin_size = to_duration(self.bin_size, "bin_size")
        if self.resample is not None:
            self.resample = to_hertz(self.resample, "resample")
        if self.smoothing is not None and not hasattr(self.smoothing, "sigma"):
            self.smoothing = to_duration(self.smoothing, "smoothing")
        self.zscore = bool(self.zscore)
        if isinstance(self.channels, str | int):
            self.channels = [self.channels]
        self._check_alignment()

    def changed_by(self, steps: Preparing) -> Preparation:
        """Return these steps, with those that are given in `steps` in their place."""
        keywords = {**self.keywords(), "align_to": self.align}
        if steps.align_to is not None:  # the old time zero's details do not hold for the new one
            keywords |= {"event": None, "search": None}
        return Preparation(**keywords | steps.keywords(), missing=self.missing)

    def _check_alignment(self) -> None:
        if self.align == "event" and self.event is None:
            raise InputError(
                Option("align_to", "event"), " needs the name of an event or of a column, as in ",
                Option("event", "go"), ".",
            )  # fmt: skip
        if self.align not in ("start", "zero") and self.window is None:
            raise InputError(
                Option("align_to", self.align), " needs a window around it, such as ",
                Option("window", (-0.2, 0.2)), " in seconds.",
            )  # fmt: skip
        if self.search is not None and not self.to_peak:
            raise InputError(
                Option("search"), " is where to look for a peak, so it needs ", Option("align_to", "peak"),
                " or ", Option("align_to", "condition_peak"), ".",
            )  # fmt: skip

    @property
    def to_peak(self) -> bool:
        return self.align.endswith("peak")

    @property
    def first_time(self) -> float:
        """Of a matrix's first column, from time zero."""
        if self.window:
            return self.window[0]
        return 0.0

    def record(self) -> dict[str, Any]:
        """The options that are set, for a result's record."""
        record = {}
        if self.align != "start":
            record["align"] = self.align
        record |= {name: value for name, value in self.keywords().items() if name != "align_to"}
        if self.missing != "error":
            record["missing"] = self.missing
        return record

    def select(self, data: Signal | Spikes) -> tuple[Array | slice, Labels]:
        """The positions and labels of the chosen channels."""
        if self.channels is None:
            return slice(None), data.labels
        positions = _find_positions(self.channels, data.labels, data.n_channels)
        if not len(positions) or len(set(positions.tolist())) < len(positions):
            raise InputError(
                Option("channels"),
                f" must name at least one channel, and each only once, not {self.channels!r}.",
            )
        if not data.labels:
            return positions, None
        return positions, tuple(data.labels[i] for i in positions)


def _find_positions(channels: object, labels: Labels, count: int) -> Array:
    """Of a slice, a mask or a list. Integers are labels where the labels are numbers, and else positions."""
    if isinstance(channels, slice):
        return np.arange(count)[channels]
    chosen = np.asarray(channels)
    if chosen.dtype.kind == "b":
        if chosen.shape != (count,):
            raise InputError("A mask for ", Option("channels"), f" needs {count} entries, not {chosen.size}.")
        return np.flatnonzero(chosen)
    index = {label_key(label): i for i, label in enumerate(labels or range(count))}
    if chosen.dtype.kind in "iu" and not all(key.isdigit() for key in index):
        index = {str(i): i for i in range(count)}
    if absent := [channel for channel in chosen.tolist() if label_key(channel) not in index]:
        raise InputError(f"There is no channel {some(absent)}. The {count} channels are {some(index, 8)}.")
    return np.array([index[label_key(channel)] for channel in chosen.tolist()], dtype=int)
