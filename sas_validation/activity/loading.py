"""`load_trials`: any recording as equal-sized matrices, grouped by condition."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .._utils.convert import is_one_matrix
from .._utils.errors import InputError
from .._utils.matrix import is_instance
from .._utils.units import unit_text
from ..ensemble import as_ensemble
from ..io.paths import file_digests, find_files, is_path
from .assembling import Conditions, prepare
from .from_arrays import continuous_trials, matrix_trials
from .from_files import file_trials, find_recordings
from .from_neo import is_neo, neo_trials
from .from_nwb import nwb_trials
from .preparation import Preparation
from .recipe import Recipe
from .recording import Signal, Trial
from .sampling import Sampler
from .selection import Selection


def load_trials(
    source: Any,
    table: Any = None,
    *,
    align_to: str | None = None,
    condition_by: str | bool | None = None,
    align: str = "start",
    event: str | None = None,
    window: Any = None,
    search: Any = None,
    unequal: str = "error",
    bin_size: Any = None,
    smoothing: Any = None,
    resample: Any = None,
    channels: Any = None,
    baseline: Any = None,
    zscore: bool = False,
    condition: str | bool | None = None,
    epochs: Any = None,
    where: Mapping[str, Any] | None = None,
    kind: str | None = None,
    signal: str | int | None = None,
    key: str | None = None,
    sampling_rate: Any = None,
    units: Any = None,
    onset: str | None = None,
    table_options: Mapping[str, Any] | None = None,
) -> Conditions:
    """Cut a recording into trials, as ``{condition: Ensemble of channel x time matrices}``.

    Times are Quantities, text such as ``"20 ms"``, or bare numbers in seconds. Trials without a condition
    come under ``"all"``. Those that cannot be used are listed with their reasons in the result's `dropped`.

    Parameters
    ----------
    source
        A Neo Block, Segment, AnalogSignal or list of SpikeTrains, a list of those, Elephant Trials, an open
        NWB file, arrays, or files: NIX, NWB, MATLAB, any that Neo reads, and any that `load` reads.
    table
        One row for each trial of a continuous recording: a file, a DataFrame or a dict of columns.
    align
        Time zero: the trial's ``"start"``, an ``"event"``, the ``"peak"`` of the trial's channel average, or
        the ``"condition_peak"`` of that average over the condition's trials.
    event
        The name or label of a Neo Event, or a column of the table.
    window
        ``(start, stop)`` around time zero. By default, the whole trial.
    search
        Where to look for the peak, from the trial's start or `event`. By default, the whole trial.
    unequal
        Without a window, ``"crop"`` or ``"pad"`` trials of unequal length.
    bin_size
        Spikes are counted, and signals averaged, in bins of this width. A partial last bin is left out.
    smoothing
        A Gaussian's standard deviation, or an Elephant kernel. Spikes become rates in Hz.
    resample
        A new sampling rate for signals, with an anti-aliasing filter.
    channels
        Labels, a slice or a mask. Integers are labels where the labels are numbers, and else positions.
    baseline
        ``(start, stop)`` from the trial's start or `event`. Each channel's mean there is subtracted.
    zscore
        Bring each channel of each trial to mean 0 and standard deviation 1. Flat ones become 0.
    condition
        The column, annotation or field that holds the conditions. False puts all trials together.
    epochs
        The names of the Neo Epochs, or the NWB intervals, that are the trials. False takes whole Segments.
    where
        Keep only trials with these values, as in ``{"block": 2}``.
    kind, signal, key
        Where a source holds several things: ``"signal"`` or ``"spikes"``; which signal; which variable.
    sampling_rate, units
        For bare numbers, which state neither.
    onset, table_options
        The table's column of onsets, and `load`'s options for reading it, such as ``{"sheet": "trials"}``.

    Examples
    --------
    >>> import neo
    >>> trial = [neo.SpikeTrain(times, units="ms", t_stop=20) for times in ([5, 12, 14], [1])]
    >>> load_trials([trial], bin_size="10 ms")["all"][0].tolist()
    [[1.0, 2.0], [1.0, 0.0]]
    """
    align, condition = align_to or align, condition if condition_by is None else condition_by
    preparation = Preparation(
        align, event, window, search, bin_size, smoothing, channels, baseline, zscore, resample, unequal
    )
    selection = Selection(
        table, epochs, condition, signal, kind, key, sampling_rate, units, onset, where, table_options
    )
    selection.event = event
    if bin_size is not None or smoothing is not None:
        selection.prefer = "spikes"
    with ExitStack() as stack:
        trials, files = gather(source, selection, stack)
        return prepare_reference(trials, preparation, selection, files)


def prepare_reference(
    trials: list[Trial], preparation: Preparation, selection: Selection, files: list[Path]
) -> Conditions:
    """The result remembers how it was made, so that a model's output can be made the same way."""
    data = next((trial.data for trial in trials if not trial.fault), trials[0].data)
    sampler = Sampler.for_data(data, preparation, selection.notes)
    rates = {trial.data.rate for trial in trials if isinstance(trial.data, Signal)}
    if rates and max(rates) > min(rates) * (1 + 1e-9) and preparation.resample is None:
        raise InputError(
            f"The trials are sampled at {min(rates):g} to {max(rates):g} Hz. Bring them to one rate with "
            "resample=."
        )
    if is_path(selection.table):
        files = [*files, *find_files(selection.table)]
    info = {"files": file_digests(files), "recipe": Recipe.of(sampler, data, selection)}
    return prepare(trials, sampler, selection.notes, info)


def gather(source: Any, selection: Selection, stack: ExitStack) -> tuple[list[Trial], list[Path]]:
    """The trials of any source, and the files they come from, which `stack` keeps open."""
    files: list[Path] = []
    if is_path(source):
        files = find_recordings(source)
        if selection.table is not None and len(files) > 1:
            raise InputError(f"A trial table belongs to one recording, and there are {len(files)} files.")
        trials = [
            replace(trial, name=f"{file.name}, {trial.name}")
            if len(files) > 1 and trial.name != file.name
            else trial
            for file in files
            for trial in stack.enter_context(file_trials(file, selection))
        ]
    elif isinstance(source, Mapping):
        trials = []
        for name, member in source.items():
            found, used = gather(member, selection, stack)
            trials += [replace(trial, name=f"{name}, {trial.name}", condition=str(name)) for trial in found]
            files += used
    elif is_neo(source):
        trials = neo_trials(source, selection)
    elif is_instance(source, "pynwb", "NWBFile"):
        trials = nwb_trials(source, selection)
    elif selection.table is not None and isinstance(source, np.ndarray):
        trials = continuous_trials(
            np.asarray(source), selection, units=unit_text(getattr(source, "units", None))
        )
    else:
        members = (
            source if isinstance(source, list | tuple) and source and not is_one_matrix(source) else [source]
        )
        names = [f"trial {i}" if len(members) > 1 else "the source" for i in range(len(members))]
        trials = [
            t for x, name in zip(members, names) for t in matrix_trials(as_ensemble(x, name), selection)
        ]
    if not trials:
        raise InputError(
            "No trial was found"
            + (f" that meets where={selection.where!r}." if selection.where else " in the source.")
        )
    return trials, files
