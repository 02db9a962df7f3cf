"""Aligning trials, and cutting them to matrices of one size. Times are seconds on the recording's clock."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._utils import memory
from .._utils.errors import Caution, InputError, Message, Option, some
from .._utils.matrix import Array
from .recording import EDGE_SLACK, Spikes, Trial, find_event
from .sampling import Sampler
from .times import whole

NOT_FINITE = "NaN or infinite samples"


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
        self.sampler = sampler
        self.options = sampler.preparation
        self.notes = notes
        #: Each with the reason.
        self.dropped: list[tuple[Trial, str]] = []
        #: Notes on what may well be a mistake.
        self.doubts: list[Caution] = []
        #: How dropped trials could be kept.
        self.ways_to_keep: list[Message] = []
        #: The time of a matrix's first column, from time zero.
        self.first_time = self.options.first_time
        #: Of all the recordings that do not say when they end.
        self._last_spike = 0.0

    def place(self, trials: Sequence[Trial]) -> list[Cut]:
        """Find each trial's time zero and its number of columns."""
        self.dropped += [(trial, trial.fault) for trial in trials if trial.fault]
        recordings = {trial.data for trial in trials}
        unended = [data for data in recordings if isinstance(data, Spikes) and np.isinf(data.t_stop)]
        self._last_spike = max((data.last_spike for data in unended), default=0.0)

        usable = [trial for trial in trials if not trial.fault]
        if self.options.event is None:
            cuts = self._anchor_at_zeros(usable)
        else:
            cuts = self._anchor_at_events(usable, self.options.event)
        if self.options.baseline:
            start, stop = self.options.baseline
            cuts = [cut for cut in cuts if self._fits(cut, cut.anchor + start, stop - start, "baseline")]
        if self.options.to_peak:
            cuts = self._move_to_peaks(cuts)
        if self.options.window:
            return self._cut_windows(cuts)
        return self._equalise_lengths(self._cut_whole_trials(cuts))

    def _fits(self, cut: Cut, start: float, duration: float, what: str) -> bool:
        """Whether the recording has usable data for a span. If not, the trial is dropped."""
        data = cut.trial.data
        if not data.covers(start, duration):
            if start < data.t_start:
                side = "starts before"
            else:
                side = "runs past the end of"
            self.dropped.append((cut.trial, f"the {what} {side} the recording"))
            return False
        gaps = self.sampler.find_gaps(data, start, duration)
        if gaps and what == "trial" and cut.trial.is_whole:
            for gap in gaps:
                if gap.is_empty:
                    raise InputError(
                        f"The times of {cut.trial.name} have gaps, the first from {gap.spans[0, 0]:g} to "
                        f"{gap.spans[0, 1]:g} s. Cut trials between them with ", Option("table"),
                        ", or interpolate it to a steady rate.",
                    )  # fmt: skip
            self._doubt(f"The recording was taken whole, although it includes {gaps[0].what}.")
        elif gaps:
            self.dropped.append((cut.trial, f"the {what} overlaps {gaps[0].what}"))
            return False
        elif np.isinf(data.t_stop) and start + duration > self._last_spike + max(1.0, self._last_spike / 2):
            self._doubt(
                f"Trials reach far beyond the last spike, at {self._last_spike:g} s, and are all zero there. "
                "Check the onsets and the window; bare numbers are seconds."
            )
        return True

    def _doubt(self, text: str) -> None:
        self.doubts.append(Caution(text))

    def _anchor_at_zeros(self, trials: Sequence[Trial]) -> list[Cut]:
        """At the zero of the clock if that is asked for, and else at a trial's own zero or its start."""
        if self.options.align == "zero":
            return [_anchor_at(trial, 0.0) for trial in trials]
        for trial in trials:
            if trial.zero is None and trial.start == trial.data.t_start < 0 < trial.data.t_stop:
                note = Message(
                    f"Times count from the start of each trial, which is at {trial.start:g} s on its own "
                    "clock; ", Option("align_to", "zero"), " keeps that clock.",
                )  # fmt: skip
                self.notes.append(note)
                break
        return [_anchor_at(trial, trial.time_zero) for trial in trials]

    def _anchor_at_events(self, trials: Sequence[Trial], event: str) -> list[Cut]:
        names = [find_event(trial.events, event) for trial in trials]
        if trials and not any(names):
            known = sorted({name for trial in trials for name in trial.events})
            if known:
                listed = f"There are {some(known, 12)}."
            else:
                listed = "These trials have no events."
            raise InputError(f"There is no event {event!r}. {listed}")
        cuts, outside = [], []
        for trial, name in zip(trials, names):
            if name:
                times = trial.events[name]
            else:
                times = ()
            if not len(times):
                self.dropped.append((trial, f"no event {event!r}"))
                continue
            if len(times) > 1:
                self.notes.append(
                    f"Where a trial has the event {event!r} more than once, the first was used."
                )
            if trial.stop is None:
                stop = np.inf
            else:
                stop = trial.stop
            inside = [time for time in times if trial.start - EDGE_SLACK <= time <= stop + EDGE_SLACK]
            if not inside:
                outside.append(trial.name)
            cuts.append(_anchor_at(trial, min(inside or times)))
        if outside:
            self._doubt(
                f"The event {event!r} lies outside its own trial in {some(outside)}. Its times are taken to "
                "be on the recording's clock, and not counted from the onset."
            )
        return cuts

    def _find_span(self, trial: Trial, option: str) -> tuple[float, float]:
        """A trial's own start and stop. `option` would stand in for them."""
        if trial.stop is None:
            raise InputError(
                "The trials have onsets but no ends. Give ", Option(option),
                ", a start and a stop in seconds from the onset.",
            )  # fmt: skip
        if np.isfinite(trial.stop):
            return trial.start, trial.stop
        note = Message(
            "The source does not say when it ends, so trials run to the last spike, at "
            f"{self._last_spike:g} s; ", Option("window"), " sets the span.",
        )  # fmt: skip
        self.notes.append(note)
        columns = whole((self._last_spike - trial.start) / self.sampler.step) + 1
        return trial.start, trial.start + columns * self.sampler.step

    def _place_searches(self, cuts: Sequence[Cut]) -> list[Cut]:
        """With `zero` and `count` for the span in which the peak is sought."""
        search = self.options.search
        placed = []
        for cut in cuts:
            if search:
                start, stop = cut.anchor + search[0], cut.anchor + search[1]
            else:
                start, stop = self._find_span(cut.trial, "search")
                if self.options.event:
                    start = cut.anchor
            count = self.sampler.count_columns(search or (start, stop), "search")
            first = cut.trial.data.on_grid(start)
            if self._fits(cut, start, count * self.sampler.step, "search for the peak"):
                placed.append(replace(cut, zero=first, count=count))
        return placed

    def _move_to_peaks(self, cuts: Sequence[Cut]) -> list[Cut]:
        """Time zero is where the mean over channels is largest: in each trial, or in a condition's mean."""
        searches = self._place_searches(cuts)
        matrices = self.sampler.read([(cut.trial.data, cut.zero, cut.count) for cut in searches])
        groups: dict[object, list[tuple[Cut, Array]]] = defaultdict(list)
        for i, (cut, matrix) in enumerate(zip(searches, matrices)):
            is_lacking = np.isnan(matrix).all(axis=1)
            if is_lacking.any() and not is_lacking.all():
                matrix = matrix[~is_lacking]
            trace = matrix.mean(axis=0, dtype=float)
            if not np.isfinite(trace).all():
                self.dropped.append((cut.trial, NOT_FINITE))
            elif self.options.align == "peak":
                groups[i].append((cut, trace))
            else:
                groups[cut.trial.condition].append((cut, trace))
        placed = []
        for group in groups.values():
            shortest = min(len(trace) for _, trace in group)
            mean = np.mean([trace[:shortest] for _, trace in group], axis=0)
            if np.ptp(mean) == 0:
                self.dropped += [(cut.trial, "a flat response, which has no peak") for cut, _ in group]
            else:
                latency = int(mean.argmax()) * self.sampler.step
                placed += [replace(cut, zero=cut.zero + latency) for cut, _ in group]
        return placed

    def _cut_windows(self, cuts: Sequence[Cut]) -> list[Cut]:
        window = self.options.window
        count = self.sampler.count_columns(window, "window")
        duration = count * self.sampler.step
        return [
            replace(cut, count=count)
            for cut in cuts
            if self._fits(cut, cut.zero + window[0], duration, "window")
        ]

    def _cut_whole_trials(self, cuts: Sequence[Cut]) -> list[Cut]:
        """Without a window, each trial runs to its own stop, from a start that all have in common."""
        step = self.sampler.step
        if any(cut.trial.stop is not None for cut in cuts):
            self.dropped += [(cut.trial, "an onset but no end") for cut in cuts if cut.trial.stop is None]
            cuts = [cut for cut in cuts if cut.trial.stop is not None]
        spans = [self._find_span(cut.trial, "window") for cut in cuts]
        # Each trial's start, counted from its time zero. Those with a zero of their own start before it.
        starts = [cut.trial.data.nearest_sample(cut.trial.start) - cut.zero for cut in cuts]
        self.first_time = round(max(starts, default=0.0), 12)
        if starts and np.ptp(starts) > step / 2:
            fact = f"The trials start from {min(starts):g} to {max(starts):g} s around their time zero"
            if self.options.unequal != "crop":
                raise InputError(
                    f"{fact}. Give a ", Option("window"), ", or ", Option("unequal", "crop"), "."
                )
            self.notes.append(f"{fact}, and were cropped to the latest.")
        sized = []
        for cut, (start, stop), own_start in zip(cuts, spans, starts):
            count = max(0, whole((stop - start - self.first_time + own_start) / step))
            sized.append(replace(cut, zero=cut.zero + self.first_time, count=count))
        if sized and not any(cut.count for cut in sized):
            self.sampler.count_columns(spans[0], "A trial")  # raises, and says how short they are
        self.dropped += [(cut.trial, "shorter than one column") for cut in sized if not cut.count]
        return [cut for cut in sized if cut.count and self._fits(cut, cut.zero, cut.count * step, "trial")]

    def _equalise_lengths(self, cuts: list[Cut]) -> list[Cut]:
        counts = {cut.count for cut in cuts}
        if len(counts) < 2:
            return cuts
        step = self.sampler.step
        lengths = f"The trials last from {min(counts) * step:g} to {max(counts) * step:g} s"
        if self.options.unequal == "error" and all(may_lack_samples(cut, self.sampler) for cut in cuts):
            self.notes.append(f"{lengths}. The rest of the shorter ones counts as not measured.")
            return cuts
        if self.options.unequal == "error":
            raise InputError(
                f"{lengths}, and matrices need one size. Give a ", Option("window"), ", or ",
                Option("unequal", "crop"), " to cut them to the shortest, or ", Option("unequal", "pad"),
                " to fill them up with zeros.",
            )  # fmt: skip
        if self.options.unequal == "pad":
            self.notes.append(f"{lengths}, and were padded with zeros to the longest.")
            return cuts
        self.notes.append(f"{lengths}, and were cropped to the shortest.")
        return [replace(cut, count=min(counts)) for cut in cuts]

    def find_first_time(self, cuts: Sequence[Cut]) -> float:
        """The time of the first column. A zero that the source states may lie between two samples."""
        if self.options.align not in ("start", "zero") or any(cut.trial.zero is None for cut in cuts):
            return self.first_time
        firsts = [
            cut.trial.data.on_grid(cut.zero + self.options.first_time) - (cut.trial.zero or 0.0)
            for cut in cuts
        ]
        slack = 1e-3 * self.sampler.step
        if np.ptp(firsts) > slack or abs(firsts[0] - self.first_time) < slack:
            return self.first_time
        return round(firsts[0], 12)


def may_lack_samples(cut: Cut, sampler: Sampler) -> bool:
    """Whether a trial stays where some of its samples were not measured, as a scan with censored volumes."""
    is_whole_signal = cut.trial.is_whole and not isinstance(cut.trial.data, Spikes)
    return is_whole_signal and sampler.preparation.missing == "ignore"


def _anchor_at(trial: Trial, time: float) -> Cut:
    """Onsets are rounded to a sample once, so that every later offset is a fixed number of samples."""
    anchor = trial.data.nearest_sample(time)
    return Cut(trial, anchor, anchor)


def read_cuts(cuts: Sequence[Cut], sampler: Sampler, width: int) -> list[Array]:
    """The finished matrices, as channel x time with `width` columns each."""
    options = sampler.preparation
    memory.require(
        8.0 * width * sum(cut.trial.data.n_channels for cut in cuts),
        f"Cutting {len(cuts)} trials of {width} columns",
        Message(
            "Use a shorter window, fewer channels, ", Option("bin_size"), " or ", Option("resample"), "."
        ),
    )
    stretches = [(cut.trial.data, cut.zero + options.first_time, cut.count) for cut in cuts]
    matrices = [np.array(matrix, dtype=float, order="C") for matrix in sampler.read(stretches)]
    with np.errstate(invalid="ignore"):  # trials with infinite samples are dropped afterwards
        if options.baseline:
            count = sampler.count_columns(options.baseline, "baseline")
            stretches = [(cut.trial.data, cut.anchor + options.baseline[0], count) for cut in cuts]
            for matrix, baseline in zip(matrices, sampler.read(stretches)):
                matrix -= baseline.mean(axis=1, keepdims=True, dtype=float)
        if options.zscore:
            for matrix in matrices:
                _standardise(matrix)
    if options.unequal == "pad":
        return [pad_columns(matrix, width) for matrix in matrices]
    return [pad_columns(matrix, width, np.nan) for matrix in matrices]


def _standardise(matrix: Array) -> None:
    """Give each row of channel x time the mean 0 and the deviation 1, in place. Flat channels become 0."""
    is_censored = np.isnan(matrix).all(axis=0)
    measured = matrix
    if is_censored.any() and not is_censored.all():
        measured = matrix[:, ~is_censored]
    deviations = np.where(is_constant(measured), np.inf, measured.std(axis=1))
    matrix -= measured.mean(axis=1, keepdims=True)
    matrix /= deviations[:, None]


def pad_columns(matrix: Array, width: int, value: float = 0.0) -> Array:
    """Append `value` up to `width` columns. A channel that was not measured stays NaN throughout."""
    if matrix.shape[1] == width:
        return matrix
    padded = np.pad(matrix, [(0, 0), (0, width - matrix.shape[1])], constant_values=value)
    padded[np.isnan(matrix).all(axis=1)] = np.nan
    return padded


def is_constant(matrix: Array) -> Array:
    """Which rows vary by no more than rounding."""
    return np.ptp(matrix, axis=1) <= 1e-13 * np.abs(matrix).max(axis=1)
