"""`load_trials`: any recording as equal-sized matrices, grouped by condition."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from .._utils.errors import InputError, Option
from .._utils.labels import Label
from .._utils.matrix import Array
from ..io.calls import given_keywords, write_call
from ..io.paths import file_digests, find_files, is_path
from ..io.read_options import (
    FileName,
    FormatName,
    LabelAxes,
    Nodes,
    Populations,
    StackAxis,
    Subjects,
    TimeUnit,
    Where,
    either,
)
from .assembling import Conditions, prepare
from .gathering import gather
from .preparation import Preparation
from .recipe import Recipe
from .recording import Signal, Trial
from .sampling import Sampler
from .selection import Selection
from .times import Amount

if TYPE_CHECKING:
    import pandas as pd
    import quantities as pq
    from elephant.kernels import Kernel

Alignment = Literal["start", "zero", "event", "peak", "condition_peak"]


def load_trials(
    source: object,
    table: FileName | pd.DataFrame | Mapping[str, Collection[object]] | None = None,
    *,
    align_to: Alignment | None = None,
    event: str | None = None,
    window: tuple[Amount, Amount] | None = None,
    search: tuple[Amount, Amount] | None = None,
    unequal: Literal["error", "crop", "pad"] = "error",
    bin_size: Amount | None = None,
    smoothing: Amount | Kernel | None = None,
    resample: Amount | None = None,
    channels: Label | Sequence[Label] | slice | Array | None = None,
    baseline: tuple[Amount, Amount] | None = None,
    zscore: bool = False,
    missing: Literal["error", "ignore", "zero"] = "error",
    condition_by: str | Literal[False] | None = None,
    epochs: str | Sequence[str] | Literal[False] | None = None,
    where: Where | None = None,
    subjects: Subjects | None = None,
    populations: Populations | None = None,
    kind: Literal["signal", "spikes"] | None = None,
    signal: str | int | None = None,
    key: str | None = None,
    sampling_rate: Amount | None = None,
    units: str | pq.Quantity | None = None,
    transpose: bool | None = None,
    stack_axis: StackAxis | None = None,
    time_unit: TimeUnit | None = None,
    spike_columns: Sequence[Label] | None = None,
    neurons: Nodes | None = None,
    cluster_groups: Collection[str] | None = None,
    onset: str | None = None,
    table_options: Mapping[str, str | int] | None = None,
    format: FormatName | None = None,
    sheet: str | int | None = None,
    labels: LabelAxes | None = None,
    blank: Literal["skip", "keep"] | None = None,
    cells: str | None = None,
    skip_rows: int = 0,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    pad: bool = False,
    align: Alignment | None = None,
    condition: str | Literal[False] | None = None,
) -> Conditions:
    """Cut a recording into trials, as ``{condition: Ensemble of channel x time matrices}``.

    Times are Quantities, text such as ``"20 ms"``, or bare numbers in seconds. Trials without a condition
    come under ``"all"``. Those that cannot be used are listed with their reasons in the result's `dropped`.

    Parameters
    ----------
    source
        Objects of Neo, Elephant, MNE, xarray, pynapple or pynwb; a DataFrame; arrays; lists of spike times;
        files and folders (docs/activity.md lists the formats); or a dict of any of these by condition.
    table
        One row for each trial of a continuous recording: a file, a DataFrame or a dict of columns.
    align_to
        Time zero: the trial's ``"start"`` (the default, unless the source states a zero, as MNE's Epochs do),
        the ``"zero"`` of its own clock, an ``"event"``, the ``"peak"`` of the trial's channel average, or the
        ``"condition_peak"`` of that average over the condition's trials.
    event
        The name or label of an event, or a column of the table.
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
    missing
        A channel that is NaN in all trials of a file counts as not measured, and stays NaN. ``"ignore"``
        extends that to single trials, and to channels that some files lack. ``"zero"`` reads such NaN as 0.
        A trial with any other NaN is dropped.
    condition_by
        The column, annotation or field that holds the conditions. False puts all trials together.
    epochs
        The names of the Neo Epochs, or the NWB intervals, that are the trials. False takes whole Segments.
    where
        Keep only trials with these values, as in ``{"block": 2}``.
    subjects
        Whom each trial is from: a list with an entry for each trial or file, a dict by file name, a file of
        either, or the name of an annotation, column or field.
    populations
        The population of each channel: a list, a dict by label, a file of either, or the name of an
        annotation or column. By default, the annotation ``population``.
    kind, signal, key
        Where a source holds several things: ``"signal"`` or ``"spikes"``; which signal; which variable.
    sampling_rate, units
        For bare numbers, which state neither.
    transpose, stack_axis
        For bare numbers: that they are time x channel, and which axis of three counts the trials. By
        default, as a header, the format or named dimensions tell, and otherwise channel x time.
    time_unit, spike_columns, neurons
        For a list of spikes: the unit of its times; its columns, as ``(neuron, time)`` or ``(trial, neuron,
        time)``; and all of its neurons, silent ones too, as a count or a list of ids.
    cluster_groups
        For a Phy folder: the groups to keep, such as ``["good"]``. By default, all but noise.
    onset, table_options
        The table's column of onsets, and `load`'s options for reading it, such as ``{"sheet": "trials"}``.
    format, sheet, labels, blank, cells, skip_rows, delimiter, decimal, encoding
        As for `load`, with ``format="spikes"`` for a list of spikes. They apply to the source if that is text
        or a workbook, and otherwise to the table.
    pad, align, condition
        Other spellings of ``unequal="pad"``, `align_to` and `condition_by`.

    Returns
    -------
    Conditions
        A dict with an `Ensemble` for each condition. Their ``notes`` say what was assumed.

    Raises
    ------
    InputError
        For a source that is damaged or ambiguous, an option that cannot apply, and if no trial is left.
    ImportError
        For a format whose reader is an extra that is not installed.

    Examples
    --------
    >>> import neo
    >>> trial = [neo.SpikeTrain(times, units="ms", t_stop=20) for times in ([5, 12, 14], [1])]
    >>> load_trials([trial], bin_size="10 ms")["all"][0].tolist()
    [[1.0, 2.0], [1.0, 0.0]]
    """
    if pad and unequal == "crop":
        raise InputError(
            Option("pad", True), " contradicts ", Option("unequal", "crop"), ". Give one of them."
        )
    preparation = Preparation(
        either("align_to", align_to, "align", align) or "start", event, window, search, bin_size, smoothing,
        channels, baseline, zscore, resample, "pad" if pad else unequal, missing,
    )  # fmt: skip
    selection = Selection(
        table=table, condition_by=condition_by, condition=condition, epochs=epochs, where=where,
        subjects=subjects, populations=populations, kind=kind, signal=signal, key=key,
        sampling_rate=sampling_rate, units=units, transpose=transpose, stack_axis=stack_axis,  # type: ignore[arg-type]
        time_unit=time_unit, spike_columns=spike_columns, neurons=neurons, cluster_groups=cluster_groups,
        onset=onset, table_options=table_options, format=format, sheet=sheet, labels=labels, blank=blank,
        cells=cells, skip_rows=skip_rows, delimiter=delimiter, decimal=decimal, encoding=encoding,
    )  # fmt: skip
    return read_trials(source, preparation, selection)


def read_trials(source: object, preparation: Preparation, selection: Selection) -> Conditions:
    call = write_call("load_trials", source, _given_keywords(preparation, selection))
    selection.event = preparation.event
    selection.picks_channels = preparation.channels is not None
    if preparation.bin_size is not None or preparation.smoothing is not None:
        selection.prefer = "spikes"
    with ExitStack() as stack:
        gathered = gather(source, selection, stack)
        info = {"formats": gathered.formats, "call": call}
        return prepare_reference(gathered.trials, preparation, selection, gathered.files, info)


def _given_keywords(preparation: Preparation, selection: Selection) -> dict[str, object]:
    """Under the names that `load_trials` has for them."""
    names = {"align": "align_to", "condition": "condition_by"}
    given = given_keywords(selection) | preparation.record()
    return {names.get(name, name): value for name, value in given.items()}


def prepare_reference(
    trials: list[Trial],
    preparation: Preparation,
    selection: Selection,
    files: list[Path],
    info: Mapping[str, object] | None = None,
) -> Conditions:
    """The result remembers how it was made, so that a model's output can be made the same way."""
    data = next((trial.data for trial in trials if not trial.fault), trials[0].data)
    sampler = Sampler.for_data(data, preparation, selection.notes)
    rates = {trial.data.rate for trial in trials if isinstance(trial.data, Signal)}
    if rates and max(rates) > min(rates) * (1 + 1e-9) and preparation.resample is None:
        raise InputError(
            f"The trials are sampled at {min(rates):g} to {max(rates):g} Hz. Bring them to one rate with ",
            Option("resample"),
            ".",
        )
    if is_path(selection.table):
        files = [*files, *find_files(selection.table)]
    recipe = Recipe.of(sampler, data, selection, any(trial.zero is not None for trial in trials))
    info = {"files": file_digests(dict.fromkeys(files)), "recipe": recipe, **(info or {})}
    return prepare(trials, sampler, selection.notes, info)
