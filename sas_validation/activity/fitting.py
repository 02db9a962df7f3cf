"""Where a model's trials are too short or too long to be cut just as the reference's were.

`width` is the number of the reference's columns, or None if the model's need not be as many.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._utils.errors import InputError, Option
from ..ensemble import Ensemble
from .cutting import pad_columns
from .preparation import Preparation
from .recording import Signal, Spikes, Trial
from .sampling import Sampler
from .times import whole


def fit_preparation(
    sampler: Sampler, trials: Sequence[Trial], width: int | None, notes: list[str]
) -> Preparation:
    """Return the reference's steps, changed where these trials need it."""
    options, step = sampler.preparation, sampler.step
    if options.window is None:
        return _fit_whole_trials(options, trials, width, step, notes)
    lengths = [_count_columns(trial, step) for trial in trials]
    if _are_cut_already(options, trials, set(lengths), sampler.count_columns(options.window, "window")):
        if options.baseline:
            raise InputError(
                "The model's trials are only as long as the window, so they lack the baseline. Simulate "
                "whole trials."
            )
        notes.append("The trials are as long as the window, and were taken as already aligned and cut.")
        return from_start(options, _start_from_zero(trials[0]))
    start, stop = options.window
    ends_early = options.search and options.search[1] > (min(lengths) + 0.5) * step > stop - start
    if ends_early and not options.event:
        # Seek the peak wherever the window fits around it.
        earliest = max(0.0, -start)
        latest = min(lengths) * step - max(0.0, stop)
        if stop > 0:
            latest += step  # a search ends before its stop, and the window still fits around this column
        notes.append(
            "The trials end before the reference's search does, so the peak was sought from "
            f"{earliest:g} to {latest:g} s."
        )
        return replace(options, search=(earliest, latest))
    return options


def from_start(options: Preparation, first: float) -> Preparation:
    """With a window of the same length that starts at `first`, and is aligned to nothing."""
    start, stop = options.window
    return replace(options, align="start", event=None, search=None, window=(first, first + stop - start))


def _fit_whole_trials(
    options: Preparation, trials: Sequence[Trial], width: int | None, step: float, notes: list[str]
) -> Preparation:
    if not width:
        return options
    last_spikes = [
        trial.data.last_spike - trial.start
        for trial in trials
        if isinstance(trial.data, Spikes) and trial.stop == np.inf
    ]
    if len(last_spikes) == len(trials):
        notes.append(
            f"The spikes do not say when they end, and were cut to the reference's {width * step:g} s. The "
            f"last is at {max(last_spikes):g} s."
        )
        first = _start_from_zero(trials[0])
        return replace(options, window=(first, first + width * step))
    if options.unequal == "crop":
        return replace(options, window=(0.0, width * step))
    return options


def _start_from_zero(trial: Trial) -> float:
    if trial.zero is None:
        return 0.0
    return trial.start - trial.zero


def _count_columns(trial: Trial, step: float) -> float:
    """In its whole recording. Infinite if that does not say when it ends."""
    duration = trial.data.t_stop - trial.data.t_start
    if np.isfinite(duration):
        return whole(duration / step)
    return np.inf


def _are_cut_already(
    options: Preparation, trials: Sequence[Trial], lengths: set[float], columns: int
) -> bool:
    """Whether the trials are just as long as the window, and have no time zero to place it by."""
    if options.align == "start" and options.window[0] == 0:  # cutting changes nothing then
        return False
    if options.align in ("start", "zero") and any(trial.zero is not None for trial in trials):
        return False
    if options.align == "zero" and any(trial.start < 0 for trial in trials):
        return False
    has_both_ends = isinstance(trials[0].data, Signal) and lengths == {columns + 1}
    return lengths == {columns} or has_both_ends


def without_closing_sample(trial: Trial, width: int, step: float, notes: list[str]) -> Trial:
    """Simulators such as PyNN sample both ends of a run, which gives one column too many."""
    if trial.stop is None or whole((trial.stop - trial.start) / step) != width + 1:
        return trial
    notes.append("The trials have one sample more than the reference's, and the closing one was left out.")
    return replace(trial, stop=trial.stop - step)


def to_width(prepared: Ensemble, sampler: Sampler, width: int | None) -> Ensemble:
    """Pad a model's matrices if the reference's were, and otherwise refuse another width."""
    if width is None:
        return prepared
    found = prepared.shape[2]
    if found < width and sampler.preparation.unequal == "pad":
        prepared = prepared._with(_matrices=[pad_columns(matrix, width) for matrix in prepared])
    elif found != width:
        raise InputError(
            f"The model's trials last {found * sampler.step:g} s ({found} columns), and the reference's "
            f"{width * sampler.step:g} s ({width}). Simulate as long, or cut both with a ",
            Option("window"), ".",
        )  # fmt: skip
    return prepared._with(times=None)  # column for column, they are the reference's
