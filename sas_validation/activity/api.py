"""`load_trials`: any recording as equal-sized matrices, grouped by condition."""

from __future__ import annotations

from .._utils.declaring import respell
from .._utils.errors import InputError, Option
from .._utils.keywords import takes
from .._utils.types import (
    Alignment,
    Amount,
    Blank,
    Channels,
    DecimalMark,
    EpochNames,
    FormatName,
    GroupNames,
    Keywords,
    LabelAxes,
    Missing,
    NameOrFalse,
    Nodes,
    RecordingKind,
    RowPopulations,
    Smoothing,
    Span,
    SpikeColumns,
    StackAxis,
    Subjects,
    Table,
    TimeUnit,
    Unequal,
    Units,
)
from ..options import Aligning, FileReading, Preparing, RecordingReading
from .assembling import Conditions
from .loading import read_trials
from .preparation import Preparation
from .selection import Selection


@takes(Preparing, RecordingReading, FileReading, Aligning.only("missing"), old_spellings=True)
def load_trials(
    source: object,
    table: Table | None = None,
    *,
    pad: bool = False,
    # From options.py, by tools/write_options.py:
    align_to: Alignment | None = None,
    event: str | None = None,
    window: Span | None = None,
    search: Span | None = None,
    bin_size: Amount | None = None,
    smoothing: Smoothing | None = None,
    channels: Channels | None = None,
    baseline: Span | None = None,
    zscore: bool = False,
    resample: Amount | None = None,
    unequal: Unequal = "error",
    onset: str | None = None,
    table_options: Keywords | None = None,
    condition_by: NameOrFalse | None = None,
    epochs: EpochNames | None = None,
    kind: RecordingKind | None = None,
    signal: str | int | None = None,
    sampling_rate: Amount | None = None,
    time_unit: TimeUnit | None = None,
    spike_columns: SpikeColumns | None = None,
    neurons: Nodes | None = None,
    cluster_groups: GroupNames | None = None,
    format: FormatName | None = None,
    key: str | None = None,
    sheet: str | int | None = None,
    stack_axis: StackAxis | None = None,
    labels: LabelAxes | None = None,
    blank: Blank | None = None,
    cells: str | None = None,
    skip_rows: int = 0,
    delimiter: str | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
    transpose: bool | None = None,
    where: Keywords | None = None,
    subjects: Subjects | None = None,
    populations: RowPopulations | None = None,
    units: Units | None = None,
    missing: Missing = "error",
    align: Alignment | None = None,
    condition: NameOrFalse | None = None,
) -> Conditions:
    """Cut a recording into trials, as ``{condition: Ensemble of channel x time matrices}``.

    Times are Quantities, text such as ``"20 ms"``, or bare numbers in seconds. Trials without a condition
    come under ``"all"``. Those that cannot be used are listed with their reasons in the result's `dropped`.

    Parameters
    ----------
    source
        Objects of Neo, Elephant, MNE, xarray, pynapple or pynwb; a DataFrame; arrays; lists of spike times;
        files and folders (docs/activity.md lists the formats); or a dict of any of these by condition.
    missing
        A channel that is NaN in all trials of a file counts as not measured, and stays NaN. ``"ignore"``
        extends that to single trials, and to channels that some files lack. ``"zero"`` reads such NaN as 0.
        A trial with any other NaN is dropped.
    pad
        Another spelling of ``unequal="pad"``.

    Returns
    -------
    Conditions
        A dict with an `Ensemble` for each condition. Their ``notes`` say what was assumed.

    Other Parameters
    ----------------
    align_to
        Time zero of a trial. It is its ``"start"`` (the default, unless the source states a zero, as MNE's
        Epochs do), the ``"zero"`` of its own clock, an ``"event"``, the ``"peak"`` of its channel average, or
        the ``"condition_peak"`` of that average over the condition's trials.
    event
        The name or label of the event to align to, or a column of the table.
    window
        The start and stop of a trial, from time zero. By default, all of it.
    search
        Where to look for the peak, from the trial's start or the event. By default, the whole trial.
    bin_size
        The width of a bin, such as ``"20ms"``. Spikes are counted, and signals averaged. A partial last bin
        is left out.
    smoothing
        A Gaussian's standard deviation, or an Elephant kernel. Spikes become rates in Hz.
    channels
        The channels to keep: labels, a slice or a mask. Integers are labels where the labels are numbers, and
        else positions.
    baseline
        A start and a stop, from the trial's start or the event. Each channel's mean there is subtracted.
    zscore
        Bring each channel of each trial to mean 0 and standard deviation 1. Flat ones become 0.
    resample
        A new sampling rate for signals, with an anti-aliasing filter.
    unequal
        Without a window, ``"crop"`` or ``"pad"`` trials of unequal length.
    table
        One row for each trial of a continuous recording: a file, a DataFrame or a dict of columns.
    onset
        The table's column of onsets.
    table_options
        Options for reading the table, such as its ``sheet``. Without these, the options for text and
        workbooks apply to the table unless the recording is itself one.
    condition_by
        The column, annotation or field that holds the conditions. False puts all trials together.
    epochs
        The names of the Neo Epochs, or the NWB intervals, that are the trials. False takes whole Segments.
    kind
        What to take where a recording has both: its ``"signal"`` or its ``"spikes"``.
    signal
        Which signal, where there are several. For suite2p it is ``"F"``, ``"Fneu"`` or ``"spks"``.
    sampling_rate
        The rate of bare numbers, which state none, such as ``"1kHz"``.
    time_unit
        The unit of spike times that state none.
    spike_columns
        The columns of a list of spikes: the neuron's and the time's, after the trial's if there is one.
    neurons
        All neurons of a list of spikes, silent ones too: a count or a list of ids. The flag takes a file of
        ids too.
    cluster_groups
        The groups of a Phy folder to keep, such as ``"good"`` and ``"mua"``. By default, all but noise.
    format
        What a table holds: a ``"matrix"``, an ``"edgelist"`` or ``"spikes"``. It may also be a type of file,
        to overrule what the content suggests.
    key
        The variable or data set, where there are several.
    sheet
        The worksheet, by name or by number from 0.
    stack_axis
        The axis of a 3-D array that counts its matrices or trials: the ``"first"`` or the ``"last"``.
    labels
        Which of a table's axes have labels: ``"both"``, ``"rows"``, ``"columns"`` or ``"none"``.
    blank
        Whether to ``"skip"`` or to ``"keep"`` wholly empty rows and columns of a table without labels.
    cells
        The range that holds the table with its labels, such as ``"C3:K11"`` or ``"A3:A11,D3:K11"``.
    skip_rows
        Lines to skip at the top of a table.
    delimiter
        The character between cells, for text that is not recognised by itself.
    decimal
        The decimal mark: a point or a comma.
    encoding
        The encoding of text, such as ``"cp1251"``.
    transpose
        The numbers are target x source, or time x channel. By default, as a header, the format or named
        dimensions tell, and otherwise the other way round.
    where
        Keep only the edges or trials that have these values, by the name of a column or an annotation. A list
        or a range allows several values.
    subjects
        Whom each matrix or trial is from, since those of one subject are not independent. Give a list with an
        entry for each or for each file, a dict by file name, a file of either, or the name of a column, field
        or annotation. In a comparison they are the reference's.
    populations
        The population of each row. Give a list, a dict by label, a file of either, or the name of a column,
        variable or annotation. The reference's also serve models that bring none.
    units
        The units of the values, such as ``"nS"``. Values that state others are converted.
    align
        Another spelling of `align_to`.
    condition
        Another spelling of `condition_by`.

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
    keywords = respell(locals(), (*Preparing.declarations(), *RecordingReading.declarations()))
    del keywords["source"]  # it is the recording, and not the column of an edge list
    if pad and unequal == "crop":
        raise InputError(
            Option("pad", True), " contradicts ", Option("unequal", "crop"), ". Give one of them."
        )
    if pad:
        keywords["unequal"] = "pad"
    preparation = Preparation.pick(keywords, missing=Aligning(missing=missing).missing)
    return read_trials(source, preparation, Selection.pick(keywords))
