"""How a reference was prepared, so that a model's output can be prepared the same way."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._utils.errors import InputError, Message, Option, some
from .._utils.labels import Label, Labels, label_key
from ..ensemble import Ensemble
from .assembling import prepare
from .preparation import Preparation
from .recording import ALL, Signal, Spikes, Trial
from .sampling import Sampler
from .selection import Selection
from .times import whole


@dataclass(frozen=True, eq=False)
class Recipe:
    preparation: Preparation
    #: None if the reference states no times, so that the output has to set its own.
    sampler: Sampler | None = None
    kind: str | None = None
    signal: str | int | None = None
    condition: str | bool | None = None
    epochs: Any = None
    #: How many channels the reference had before some were chosen, and which those were.
    n_channels: int | None = None
    chosen: Any = None
    chosen_labels: Labels = None
    has_reference: bool = True
    #: The annotation that the reference's populations came from, if one was named.
    populations: str | None = None
    #: Whether the reference's trials stated their own time zero, as a model's with a negative start then do.
    own_zero: bool = False
    #: All of the reference's channels, if they were neurons with labels.
    neurons: tuple[Label, ...] = ()

    @classmethod
    def of(
        cls, sampler: Sampler, data: Signal | Spikes, selection: Selection, own_zero: bool = False
    ) -> Recipe:
        kind = "signal" if isinstance(data, Signal) else "spikes"
        names = selection.signal, selection.condition, selection.epochs
        return cls(
            sampler.preparation,
            sampler,
            kind,
            *names,
            data.n_channels,
            *sampler.preparation.select(data),
            populations=selection.populations if isinstance(selection.populations, str) else None,
            own_zero=own_zero,
            neurons=(data.labels or ()) if isinstance(data, Spikes) else (),
        )

    @classmethod
    def for_matrices(cls, reference: Ensemble | None, preparation: Preparation) -> Recipe:
        """For a reference that came as finished matrices: what its times or `preparation` tell."""
        times = None if reference is None else reference.times
        step = preparation.bin_size or (preparation.resample and 1 / preparation.resample)
        if not step and times is not None and len(times) > 1:
            step = float(times[-1] - times[0]) / (len(times) - 1)
        return cls(
            preparation,
            Sampler(preparation, step, 1 / step) if step else None,
            has_reference=reference is not None,
            neurons=(reference and reference.rows) or (),
        )

    def selection(self, options: Mapping[str, object]) -> Selection:
        """What to take from a model's output. Its own `options` come first."""
        condition = None if "condition_by" in options else self.condition
        selection = Selection(
            **{"signal": self.signal, "condition": condition, "epochs": self.epochs, **options}
        )
        selection.usual_populations = self.populations
        selection.prefer, selection.event = self.kind, self.preparation.event
        selection.picks_channels = self.preparation.channels is not None
        selection.lenient = not {"signal", "condition", "condition_by", "epochs"} & set(options)
        return selection

    def record(self) -> dict[str, Any]:
        return self.preparation.record() | ({"column_seconds": self.sampler.step} if self.sampler else {})

    def apply(
        self, trials: Sequence[Trial], condition: str | None, width: int | None, notes: list[str]
    ) -> Ensemble:
        """One condition's trials as matrices. `width` is the reference's, if they must have it too."""
        trials = _of_condition(trials, condition, notes)
        data = trials[0].data
        if self.own_zero:
            trials = [
                replace(t, zero=0.0) if t.zero is None and t.start == t.data.t_start < 0 else t
                for t in trials
            ]
        if (
            self.sampler is None
            and self.has_reference
            and isinstance(data, Spikes)
            and data.resolution is None
        ):
            raise InputError(
                "The model gives spikes, and the reference does not say how wide its columns are. Give the "
                "test a ",
                Option("bin_size"),
                ", or make the reference with load_trials.",
            )
        sampler = self.sampler or Sampler.for_data(data, self.preparation, notes)
        if isinstance(data, Signal) and abs(data.rate / sampler.rate - 1) > 1e-9:
            notes.append(f"Resampled from {data.rate:g} Hz to the reference's {sampler.rate:g} Hz.")
        options = self._fitted(sampler, trials, width, notes)
        sampler = replace(
            sampler, preparation=replace(options, channels=self._channels(data, options, notes))
        )
        # Silent trials have no peak, and are all zero wherever they are cut.
        if options.to_peak and all(_is_silent(trial.data) for trial in trials):
            window = 0.0, options.window[1] - options.window[0]
            sampler = replace(
                sampler,
                preparation=replace(
                    sampler.preparation, align="start", event=None, search=None, window=window
                ),
            )
        if (
            width
            and isinstance(data, Signal)
            and not options.window
            and abs(data.rate * sampler.step - 1) < 1e-9
        ):
            trials = [_without_closing_sample(trial, width, sampler.step, notes) for trial in trials]
        return _to_width(prepare(trials, sampler, notes, {}, warn=False)[ALL], sampler, width)

    def _fitted(
        self, sampler: Sampler, trials: Sequence[Trial], width: int | None, notes: list[str]
    ) -> Preparation:
        """The options, changed where the model's trials are too short to be cut as the reference's were."""
        options, step = sampler.preparation, sampler.step
        lengths = [
            whole((t.data.t_stop - t.data.t_start) / step) if np.isfinite(t.data.t_stop) else 10**12
            for t in trials
        ]
        if options.window is None:
            if width and all(t.stop == np.inf and isinstance(t.data, Spikes) for t in trials):
                last = max(t.data.last_spike - t.start for t in trials if isinstance(t.data, Spikes))
                notes.append(
                    f"The spikes do not say when they end, and were cut to the reference's {width * step:g} "
                    f"s. The last is at {last:g} s."
                )
                first = trials[0].start - (trials[0].start if trials[0].zero is None else trials[0].zero)
                return replace(options, window=(first, first + width * step))
            if width and options.unequal == "crop":
                return replace(options, window=(0.0, width * step))
            return options
        start, stop = options.window
        columns = sampler.count_columns(options.window, "window")
        closed = isinstance(trials[0].data, Signal) and set(lengths) == {
            columns + 1
        }  # both ends were sampled
        stated = options.align in ("start", "zero") and any(
            t.zero is not None or (t.start < 0 and options.align == "zero") for t in trials
        )
        if (options.align != "start" or start) and (set(lengths) == {columns} or closed) and not stated:
            if options.baseline:
                raise InputError(
                    "The model's trials are only as long as the window, so they lack the baseline. Simulate "
                    "whole trials."
                )
            notes.append("The trials are as long as the window, and were taken as already aligned and cut.")
            first = 0.0 if trials[0].zero is None else trials[0].start - trials[0].zero
            return replace(
                options, align="start", event=None, search=None, window=(first, first + stop - start)
            )
        if (
            options.search
            and not options.event
            and options.search[1] > (min(lengths) + 0.5) * step > stop - start
        ):
            search = max(0.0, -start), min(lengths) * step - max(0.0, stop) + step * (stop > 0)
            notes.append(
                "The trials end before the reference's search does, so the peak was sought from "
                f"{search[0]:g} to {search[1]:g} s."
            )
            return replace(options, search=search)
        return options

    def _channels(self, data: Signal | Spikes, options: Preparation, notes: list[str]) -> Any:
        if options.channels is None or self.n_channels is None:
            return options.channels
        labelled = set(map(label_key, self.chosen_labels or [None])) <= set(map(label_key, data.labels or ()))
        if data.populations and not labelled and data.n_channels not in (self.n_channels, len(self.chosen)):
            notes.append(
                Message(
                    "The model has other neurons than the reference, so ",
                    Option("channels"),
                    " was not applied to it.",
                )
            )
            return None
        if self.chosen_labels and data.labels:
            return [label_key(label) for label in self.chosen_labels]
        if data.n_channels == self.n_channels and (
            self.chosen_labels is None or len(self.chosen) < self.n_channels
        ):
            return [label_key(data.labels[i]) for i in self.chosen] if data.labels else self.chosen
        if data.n_channels != len(self.chosen):
            raise InputError(
                f"The model has {data.n_channels} channels. It must have the reference's {self.n_channels}, "
                f"or the {len(self.chosen)} that were chosen, or labels to choose by."
            )
        return None


def _without_closing_sample(trial: Trial, width: int, step: float, notes: list[str]) -> Trial:
    """Simulators such as PyNN sample both ends of a run, which gives one column too many."""
    if trial.stop is None or whole((trial.stop - trial.start) / step) != width + 1:
        return trial
    notes.append("The trials have one sample more than the reference's, and the closing one was left out.")
    return replace(trial, stop=trial.stop - step)


def _is_silent(data: Signal | Spikes) -> bool:
    return not (
        any(map(len, data.trains))
        if isinstance(data, Spikes)
        else data.samples(0, data.values.shape[0]).any()
    )


def _of_condition(trials: Sequence[Trial], condition: str | None, notes: list[str]) -> list[Trial]:
    given = dict.fromkeys(trial.condition for trial in trials if trial.condition not in (None, ALL))
    condition = condition and label_key(condition)
    if condition in given:
        trials = [trial for trial in trials if trial.condition == condition]
    elif len(given) > 1 and condition != ALL:
        fault = (
            f"but not {condition!r}"
            if condition
            else Message("and the reference names none: give the test a ", Option("condition"))
        )
        raise InputError(f"The model's output has the conditions {some(given)}, ", fault, ".")
    elif given and condition:
        notes.append(f"The trials of {some(given)} stand for {condition!r}.")
    return [replace(trial, condition=ALL) for trial in trials]


def _to_width(prepared: Ensemble, sampler: Sampler, width: int | None) -> Ensemble:
    options, found = sampler.preparation, prepared.shape[2]
    if width is None:
        return prepared
    if found < width and options.unequal == "pad":
        prepared = prepared._with(_matrices=[np.pad(x, [(0, 0), (0, width - found)]) for x in prepared])
    elif found != width:
        raise InputError(
            f"The model's trials last {found * sampler.step:g} s ({found} columns), and the reference's "
            f"{width * sampler.step:g} s ({width}). Simulate as long, or cut both with a ",
            Option("window"),
            ".",
        )
    return prepared._with(times=None)  # column for column, they are the reference's
