"""Aligning trials, and cutting them to matrices of one size."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._utils import memory
from .._utils.errors import InputError, some
from .._utils.matrix import Array
from ..io.columns import simple_name
from .recording import Signal, Trial
from .sampling import Sampler
from .times import nearest, whole


@dataclass(frozen=True)
class Cut:
    """Where a trial's matrix lies in its recording."""

    trial: Trial
    #: The trial's start or its event: `search` and `baseline` count from here.
    anchor: float
    #: Time zero of the matrix: the anchor, or the peak.
    zero: float
    #: The columns to read. Padding may add more.
    count: int = 0


class Cutter:
    """Places trials, and keeps account of those it has to drop."""

    def __init__(self, sampler: Sampler, notes: list[str]) -> None:
        self.sampler, self.options, self.notes = sampler, sampler.preparation, notes
        self.dropped: list[tuple[Trial, str]] = []

    def place(self, trials: Sequence[Trial]) -> list[Cut]:
        self.dropped += [(trial, trial.fault) for trial in trials if trial.fault]
        cuts = self._anchored([trial for trial in trials if not trial.fault])
        if self.options.baseline:
            start, stop = self.options.baseline
            cuts = [cut for cut in cuts if self._inside(cut, cut.anchor + start, stop - start, "baseline")]
        if self.options.to_peak:
            cuts = self._at_peaks(cuts)
        return self._sized(cuts)

    def _inside(self, cut: Cut, start: float, duration: float, what: str) -> bool:
        data = cut.trial.data
        if not (inside := data.covers(start, duration)):
            side = "starts before" if start < data.t_start else "runs past the end of"
            self.dropped.append((cut.trial, f"the {what} {side} the recording"))
        return inside

    def _anchored(self, trials: Sequence[Trial]) -> list[Cut]:
        event = self.options.event
        if event is None:
            return [_anchored_at(trial, trial.start) for trial in trials]
        known = {name for trial in trials for name in trial.events}
        if trials and simple_name(event) not in known:
            raise InputError(
                f"There is no event {event!r}. "
                + (f"There are {some(sorted(known), 12)}." if known else "These trials have no events.")
            )
        cuts = []
        for trial in trials:
            times = trial.events.get(simple_name(event), ())
            if len(times) > 1:
                self.notes.append(
                    f"Where a trial has the event {event!r} more than once, the first was used."
                )
            if len(times):
                cuts.append(_anchored_at(trial, min(times)))
            else:
                self.dropped.append((trial, f"no event {event!r}"))
        return cuts

    def _own_span(self, trial: Trial, option: str) -> tuple[float, float]:
        if trial.stop is None:
            raise InputError(
                f"The trials have onsets but no ends. Give {option}=(start, stop) in seconds from the onset."
            )
        return trial.start, trial.stop

    def _at_peaks(self, cuts: Sequence[Cut]) -> list[Cut]:
        search, step = self.options.search, self.sampler.step
        searched = []
        for cut in cuts:
            span = (
                (cut.anchor + search[0], cut.anchor + search[1])
                if search
                else self._own_span(cut.trial, "search")
            )
            if not search and self.options.event:
                span = cut.anchor, span[1]
            count = self.sampler.columns(search or span, "search")
            if self._inside(cut, span[0], count * step, "search for the peak"):
                searched.append(replace(cut, zero=_on_sample(cut.trial, span[0]), count=count))
        traces = self.sampler.read([(cut.trial.data, cut.zero, cut.count) for cut in searched])
        groups: dict[object, list[tuple[Cut, Array]]] = defaultdict(list)
        for i, (cut, matrix) in enumerate(zip(searched, traces)):
            trace = matrix.mean(axis=0, dtype=float)
            if np.isfinite(trace).all():
                groups[i if self.options.align == "peak" else cut.trial.condition].append((cut, trace))
            else:
                self.dropped.append((cut.trial, "NaN or infinite samples"))
        placed = []
        for group in groups.values():
            shortest = min(len(trace) for _, trace in group)
            mean = np.mean([trace[:shortest] for _, trace in group], axis=0)
            if np.ptp(mean) == 0:
                self.dropped += [(cut.trial, "a flat response, which has no peak") for cut, _ in group]
            else:
                placed += [replace(cut, zero=cut.zero + int(mean.argmax()) * step) for cut, _ in group]
        return placed

    def _sized(self, cuts: Sequence[Cut]) -> list[Cut]:
        window, step = self.options.window, self.sampler.step
        if window:
            count = self.sampler.columns(window, "window")
            return [
                replace(cut, count=count)
                for cut in cuts
                if self._inside(cut, cut.zero + window[0], count * step, "window")
            ]
        spans = [self._own_span(cut.trial, "window") for cut in cuts]
        sized = [replace(cut, count=whole((stop - start) / step)) for cut, (start, stop) in zip(cuts, spans)]
        if sized and not any(cut.count for cut in sized):
            self.sampler.columns(spans[0], "A trial")
        self.dropped += [(cut.trial, "shorter than one column") for cut in sized if not cut.count]
        sized = [cut for cut in sized if cut.count and self._inside(cut, cut.zero, cut.count * step, "trial")]
        if len(counts := {cut.count for cut in sized}) < 2:
            return sized
        lengths = f"The trials last from {min(counts) * step:g} to {max(counts) * step:g} s"
        if self.options.unequal == "error":
            raise InputError(
                f'{lengths}, and matrices need one size. Give a window=(start, stop), or unequal="crop" to '
                'cut them to the shortest, or unequal="pad" to fill them up with zeros.'
            )
        if self.options.unequal == "pad":
            self.notes.append(f"{lengths}, and were padded with zeros to the longest.")
            return sized
        self.notes.append(f"{lengths}, and were cropped to the shortest.")
        return [replace(cut, count=min(counts)) for cut in sized]


def _anchored_at(trial: Trial, time: float) -> Cut:
    anchor = _on_sample(trial, time)
    return Cut(trial, anchor, anchor)


def _on_sample(trial: Trial, time: float) -> float:
    """Onsets are rounded once, so that every later offset is a fixed number of samples."""
    data = trial.data
    rate = data.rate if isinstance(data, Signal) else data.resolution and 1 / data.resolution
    return data.t_start + nearest((time - data.t_start) * rate) / rate if rate else time


def read_cuts(cuts: Sequence[Cut], sampler: Sampler, width: int) -> list[Array]:
    """The finished matrices, with `width` columns each."""
    options = sampler.preparation
    memory.require(
        8.0 * width * sum(cut.trial.data.n_channels for cut in cuts),
        f"Cutting {len(cuts)} trials of {width} columns",
        "Use a shorter window, fewer channels, bin_size= or resample=.",
    )
    read = sampler.read([(cut.trial.data, cut.zero + options.first_time, cut.count) for cut in cuts])
    matrices = [np.array(matrix, dtype=float, order="C") for matrix in read]
    with np.errstate(invalid="ignore"):  # trials with infinite samples are dropped afterwards
        if options.baseline:
            count = sampler.columns(options.baseline, "baseline")
            levels = sampler.read([(cut.trial.data, cut.anchor + options.baseline[0], count) for cut in cuts])
            for matrix, level in zip(matrices, levels):
                matrix -= level.mean(axis=1, keepdims=True, dtype=float)
        if options.zscore:
            for matrix in matrices:
                flat = is_constant(matrix)
                matrix -= matrix.mean(axis=1, keepdims=True)
                matrix /= np.where(flat, np.inf, matrix.std(axis=1))[:, None]
    return [x if x.shape[1] == width else np.pad(x, [(0, 0), (0, width - x.shape[1])]) for x in matrices]


def is_constant(matrix: Array) -> Array:
    """Which rows vary by no more than rounding."""
    return np.ptp(matrix, axis=1) <= 1e-13 * np.abs(matrix).max(axis=1)
