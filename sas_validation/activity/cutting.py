"""Aligning trials, and cutting them to matrices of one size."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._utils import memory
from .._utils.errors import InputError, Message, Option, some
from .._utils.labels import simple_name
from .._utils.matrix import Array
from .recording import Signal, Spikes, Trial
from .sampling import Sampler
from .times import nearest, whole


@dataclass(frozen=True)
class Cut:
    """Where a trial's matrix lies in its recording."""

    trial: Trial
    #: The trial's start, its own zero or its event: `search` and `baseline` count from here.
    anchor: float
    #: What the window counts from: the anchor or the peak. Without a window, the first column.
    zero: float
    #: The columns to read. Padding may add more.
    count: int = 0


class Cutter:
    """Places trials, and keeps account of those it has to drop."""

    def __init__(self, sampler: Sampler, notes: list[str]) -> None:
        self.sampler, self.options, self.notes = sampler, sampler.preparation, notes
        self.dropped: list[tuple[Trial, str]] = []
        #: Notes on what may well be a mistake.
        self.doubts: list[str] = []
        #: The time of a matrix's first column.
        self.first_time = self.options.first_time
        self._last_spike = 0.0

    def place(self, trials: Sequence[Trial]) -> list[Cut]:
        self.dropped += [(trial, trial.fault) for trial in trials if trial.fault]
        unended = {
            x for x in (trial.data for trial in trials) if isinstance(x, Spikes) and np.isinf(x.t_stop)
        }
        self._last_spike = max((data.last_spike for data in unended), default=0.0)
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
        elif gaps := self.sampler.find_gaps(data, start, duration):
            if what == "trial" and (cut.trial.start, cut.trial.stop) == (data.t_start, data.t_stop):
                self.doubts.append(f"The recording was taken whole, although it includes {gaps[0].what}.")
                return True
            self.dropped.append((cut.trial, f"the {what} overlaps {gaps[0].what}"))
            return False
        elif np.isinf(data.t_stop) and start + duration > self._last_spike + max(1.0, self._last_spike / 2):
            self.doubts.append(
                f"Trials reach far beyond the last spike, at {self._last_spike:g} s, and are all zero there. "
                "Check the onsets and the window; bare numbers are seconds."
            )
        return inside

    def _anchored(self, trials: Sequence[Trial]) -> list[Cut]:
        event = self.options.event
        if event is None:
            if self.options.align == "zero":
                return [_anchored_at(trial, 0.0) for trial in trials]
            if early := [
                t.start for t in trials if t.zero is None and t.start == t.data.t_start < 0 < t.data.t_stop
            ]:
                self.notes.append(
                    Message(
                        f"Times count from the start of each trial, which is at {early[0]:g} s on its own "
                        "clock; ",
                        Option("align_to", "zero"), " keeps that clock.",
                    )
                )  # fmt: skip
            return [
                _anchored_at(trial, trial.start if trial.zero is None else trial.zero) for trial in trials
            ]
        known = {name for trial in trials for name in trial.events}
        if trials and simple_name(event) not in known:
            raise InputError(
                f"There is no event {event!r}. "
                + (f"There are {some(sorted(known), 12)}." if known else "These trials have no events.")
            )
        cuts, outside = [], []
        for trial in trials:
            times = trial.events.get(simple_name(event), ())
            if len(times) > 1:
                self.notes.append(
                    f"Where a trial has the event {event!r} more than once, the first was used."
                )
            if len(times):
                stop = np.inf if trial.stop is None else trial.stop
                inside = [time for time in times if trial.start - 1e-9 <= time <= stop + 1e-9]
                outside += [trial.name] * (not inside)
                cuts.append(_anchored_at(trial, min(inside or times)))
            else:
                self.dropped.append((trial, f"no event {event!r}"))
        if outside:
            self.doubts.append(
                f"The event {event!r} lies outside its own trial in {some(outside)}. Its times are taken to "
                "be on the recording's clock, and not counted from the onset."
            )
        return cuts

    def _own_span(self, trial: Trial, option: str) -> tuple[float, float]:
        if trial.stop is None:
            raise InputError(
                "The trials have onsets but no ends. Give ",
                Option(option),
                ", a start and a stop in seconds from the onset.",
            )
        if np.isinf(trial.stop):
            columns = whole((self._last_spike - trial.start) / self.sampler.step) + 1
            self.notes.append(
                Message(
                    f"The source does not say when it ends, so trials run to the last spike, at "
                    f"{self._last_spike:g} s; ",
                    Option("window"), " sets the span.",
                )
            )  # fmt: skip
            return trial.start, trial.start + columns * self.sampler.step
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
            count = self.sampler.count_columns(search or span, "search")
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
            count = self.sampler.count_columns(window, "window")
            return [
                replace(cut, count=count)
                for cut in cuts
                if self._inside(cut, cut.zero + window[0], count * step, "window")
            ]
        if any(cut.trial.stop is not None for cut in cuts):
            self.dropped += [(cut.trial, "an onset but no end") for cut in cuts if cut.trial.stop is None]
            cuts = [cut for cut in cuts if cut.trial.stop is not None]
        spans = [self._own_span(cut.trial, "window") for cut in cuts]
        # Trials with a zero of their own start before it, and their columns must agree in time.
        leads = [_on_sample(cut.trial, cut.trial.start) - cut.zero for cut in cuts]
        self.first_time = round(max(leads, default=0.0), 12)
        if leads and np.ptp(leads) > step / 2:
            fact = f"The trials start from {min(leads):g} to {max(leads):g} s around their time zero"
            if self.options.unequal != "crop":
                raise InputError(
                    f"{fact}. Give a ", Option("window"), ", or ", Option("unequal", "crop"), "."
                )
            self.notes.append(f"{fact}, and were cropped to the latest.")
        sized = [
            replace(
                cut,
                zero=cut.zero + self.first_time,
                count=max(0, whole((stop - start - self.first_time + lead) / step)),
            )
            for cut, (start, stop), lead in zip(cuts, spans, leads)
        ]
        if sized and not any(cut.count for cut in sized):
            self.sampler.count_columns(spans[0], "A trial")
        self.dropped += [(cut.trial, "shorter than one column") for cut in sized if not cut.count]
        sized = [cut for cut in sized if cut.count and self._inside(cut, cut.zero, cut.count * step, "trial")]
        if len(counts := {cut.count for cut in sized}) < 2:
            return sized
        lengths = f"The trials last from {min(counts) * step:g} to {max(counts) * step:g} s"
        if self.options.unequal == "error":
            raise InputError(
                f"{lengths}, and matrices need one size. Give a ",
                Option("window"),
                ", or ",
                Option("unequal", "crop"),
                " to cut them to the shortest, or ",
                Option("unequal", "pad"),
                " to fill them up with zeros.",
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
        Message(
            "Use a shorter window, fewer channels, ", Option("bin_size"), " or ", Option("resample"), "."
        ),
    )
    read = sampler.read([(cut.trial.data, cut.zero + options.first_time, cut.count) for cut in cuts])
    matrices = [np.array(matrix, dtype=float, order="C") for matrix in read]
    with np.errstate(invalid="ignore"):  # trials with infinite samples are dropped afterwards
        if options.baseline:
            count = sampler.count_columns(options.baseline, "baseline")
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
