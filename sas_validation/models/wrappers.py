"""Models made of matrices, files or a function."""

from __future__ import annotations

import inspect
import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .._utils.calling import call, plain
from .._utils.declaring import Declaration, respell
from .._utils.errors import InputError, Option, SASWarning
from .._utils.keywords import check_known, declarations_of, takes_as_params
from .._utils.portable import Portable
from .._utils.random import Seed
from .._utils.sciunit_import import sciunit
from .._utils.types import (
    Align,
    Alignment,
    Amount,
    Blank,
    Channels,
    DecimalMark,
    EpochNames,
    FileName,
    Files,
    Flattened,
    FormatName,
    GroupNames,
    Ids,
    Keywords,
    Label,
    LabelAxes,
    Matrices,
    Missing,
    NameOrFalse,
    Nodes,
    NodeSets,
    RecordingKind,
    Renaming,
    Repeats,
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
from ..activity.output import of_condition
from ..capabilities import ProducesActivity, ProducesConnectivity
from ..inference.sides.realisations import ReusedSource, make_rereadable
from ..inputs import Source, is_path, is_recording, read_side
from ..options import Aligning, FileReading, MatrixReading, Preparing, RecordingReading
from .keeping import Keeper

_OF_MATRICES = (FileReading, MatrixReading, Aligning)
_OF_ACTIVITY = (*_OF_MATRICES, RecordingReading, Preparing)


class _Wrapper(Portable, sciunit.Model):
    #: The options for reading what it gives.
    _reading_options: list[Declaration]
    params: dict[str, Any]
    _keeper: Keeper | None = None
    #: Options for reading that a suite file gave, which its function never gets.
    _options: Mapping[str, object] = {}

    def _set_up(self, source: object, name: str | None) -> None:
        """``self.params`` holds the keywords that were passed."""
        params = self.params
        folder = None
        if "keep" in params and not _is_functions_own(params["keep"], source):
            folder = params.pop("keep")
        if folder is not None:
            self._keeper = Keeper.of(folder, source, is_named=name is not None)
        if name is None:
            name = _default_name(source)
        super().__init__(name=name and str(name))
        self.params = params
        self._source: Any = make_rereadable(source)
        reading = self._with_options(self._source)  # a bad option is refused now
        if not callable(source) and not is_path(source):
            self._check_in_memory(reading)

    def _check_in_memory(self, source: Source) -> None:
        """Refuse options that cannot apply to matrices which are at hand."""

    def _function_params(self) -> dict[str, object]:
        """Those that its function accepts, even if they are called as an option is."""
        if not callable(self._source):
            return {}
        try:
            parameters = inspect.signature(self._source).parameters
        except ValueError:  # built in, without a signature
            return self.params
        if any(x.kind is x.VAR_KEYWORD for x in parameters.values()):
            return self.params
        return {name: value for name, value in self.params.items() if name in parameters}

    def _with_options(self, value: object) -> Source:
        """With the parameters that are not its function's."""
        declarations = self._reading_options
        keywords = {name: x for name, x in self.params.items() if name not in self._function_params()}
        known = [declaration.name for declaration in declarations]
        taker = type(self).__name__
        if callable(self._source):
            taker += ", nor to its function"
        old = [x for x in declarations if x.old in ("weight", "condition")]
        check_known(keywords, [*known, *(str(x.old) for x in old)], taker)
        return Source.of(value, respell({**self._options, **keywords}, old))

    def _provide(self, rng: Seed, **offered: object) -> Source:
        """What it has or its function returns, before that is read."""
        value = self._source
        if callable(value):
            value = call(value, offered | {"rng": np.random.default_rng(rng)}, self._function_params())
        return self._with_options(value)

    def _provide_and_keep(self, rng: Seed, **offered: object) -> Source:
        if self._keeper is None:
            return self._provide(rng, **offered)
        offered["rng"] = np.random.default_rng(rng)
        output, kept = self._keeper.run(self._source, self.name, self._function_params(), offered)
        source = self._with_options(output)
        if kept is None:
            return source
        return ReusedSource(**vars(source), kept=kept)

    def _is_produced_by(self, method: object, function: object) -> bool:
        """Whether its `method` is this `function` of ours, and not a subclass's."""
        if getattr(method, "__func__", None) is function:
            return True
        if self._keeper is not None:
            raise InputError(
                Option("keep"), f" cannot keep the runs of {type(self).__name__}'s own method. Make that the "
                "function of a ConnectivityModel or an ActivityModel.",
            )  # fmt: skip
        return False

    def _provide_to_test(self, condition: str | None, rng: Seed) -> Source | None:
        """For a test to read with its own ``missing``, ``align`` and ``pad``. None for a subclass's own."""
        raise NotImplementedError

    def _facts(self) -> dict[str, object]:
        return {"name": self.name, "params": plain(self.params)}


def _is_functions_own(keep: object, source: object) -> bool:
    """Whether ``keep=`` goes to the function. One with ``**keywords`` gets all but a sure folder."""
    try:
        parameters = inspect.signature(source).parameters  # type: ignore[arg-type]
    except (TypeError, ValueError):  # no function, or one without a signature
        return False
    if "keep" in parameters:
        return True
    if not any(x.kind is x.VAR_KEYWORD for x in parameters.values()) or isinstance(keep, os.PathLike):
        return False
    if not isinstance(keep, str):
        return True
    if "/" in keep or os.sep in keep:
        return False
    message = f'keep="{keep}" goes to the function, which takes any keyword. To keep runs, write "{keep}/".'
    warnings.warn(message, SASWarning, stacklevel=5)
    return True


def _needs_reading(source: Source) -> bool:
    return is_path(source.value) or bool(source.reading.keywords() or source.aligning.keywords())


def _default_name(source: object) -> str | None:
    if isinstance(source, str | Path):
        return Path(source).name
    name = getattr(source, "name", None)
    if callable(source):
        name = getattr(source, "__name__", type(source).__name__)
    if not isinstance(name, str) or name in ("", "<lambda>", "partial"):
        return None
    return name


class ConnectivityModel(_Wrapper, ProducesConnectivity):
    """A model given by its source x target matrices, its files, or a function that draws one.

    Parameters
    ----------
    source
        Anything that `Ensemble` or `load` takes, or a function of ``rng``. A function with a parameter
        ``seed`` gets an integer there instead. Once that is given by position, the keyword ``source=`` names
        an edge list's column of sources, as for `load`.
    name
        For tables and plots.
    keep
        A folder for each run that a test asks of the function. Runs that are there already, for this name,
        these parameters, the condition and the seed, are reused. A function with its own ``keep`` gets it.
    **params
        The function's parameters. It gets every keyword that it accepts, and the others say how to read what
        it returns. Files are read when the model is judged.

    Other Parameters
    ----------------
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
    target
        An edge list's column of targets.
    weight_column
        An edge list's column of weights, or False to count each edge as 1. For SONATA the weight is
        ``syn_weight`` times ``nsyns``, and naming either takes it alone.
    repeats
        Edges that are listed more than once give their ``"sum"``, the default, or their ``"mean"``.
    nodes
        All nodes, isolated ones too: a count, a list of labels, or a ``(sources, targets)`` tuple of those.
        The flag takes a file of labels too.
    ids
        Numeric node ids count from ``0`` or from ``1``, or are mere ``"labels"``.
    rectangular
        Sources and targets are different sets of nodes.
    symmetric
        The network is undirected. Edges are entered both ways, and a triangular matrix is mirrored.
    flattened
        Each row is a matrix: a ``"square"``, or its ``"lower"`` or ``"upper"`` triangle, listed row by row.
        Rows that all fold into symmetric squares are read so by default, and False keeps them a table.
    label_file
        A file with the label of each row, in order or beside its number.
    rename
        New labels by old ones: a dict, or a file of two columns.
    align
        For labels that differ: ``"exact"`` refuses them, ``"union"`` counts absent ones as zero, and
        ``"intersection"`` leaves them out.
    pad
        Append zeros to smaller matrices.
    missing
        What NaN and empty cells mean. ``"error"`` refuses them, ``"ignore"`` leaves them out on both sides as
        not measured, and ``"zero"`` reads them as 0.

    Raises
    ------
    InputError
        For a keyword that is neither the function's nor an option, and for an option that cannot apply.

    Examples
    --------
    >>> def draw(rng, p):
    ...     return rng.random((50, 50)) < p
    >>> ConnectivityModel(draw, name="sparse", p=0.1).produce_connectivity(rng=0).shape
    (50, 50)
    """

    _reading_options = declarations_of(_OF_MATRICES)

    @takes_as_params(*_OF_MATRICES)
    def __init__(
        self,
        source: Matrices | Files | Callable[..., object],
        name: str | None = None,
        *,
        keep: FileName | None = None,
        # From options.py, by tools/write_options.py:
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
        target: Label | None = None,
        weight_column: Label | bool | None = None,
        repeats: Repeats | None = None,
        nodes: NodeSets | None = None,
        ids: Ids | None = None,
        rectangular: bool | None = None,
        symmetric: bool | None = None,
        flattened: Flattened | None = None,
        label_file: FileName | None = None,
        rename: Renaming | None = None,
        align: Align = "exact",
        pad: bool = False,
        missing: Missing = "error",
        **params: object,
    ) -> None:
        self._set_up(source, name)

    def _check_in_memory(self, source: Source) -> None:
        if source.reading.keywords():
            read_side(source, f"model {self.name!r}", Aligning(align="union", pad=True, missing="ignore"))

    def _provide_to_test(self, condition: str | None, rng: Seed) -> Source | None:
        if not self._is_produced_by(self.produce_connectivity, ConnectivityModel.produce_connectivity):
            return None
        return self._provide_and_keep(rng)

    def produce_connectivity(self, rng: Seed = None) -> Matrices:
        """Call the function, read the files, or give the matrices.

        Returns
        -------
        array or Ensemble
            One source x target matrix, or many.
        """
        source = self._provide(rng)
        if _needs_reading(source):
            return read_side(source, f"model {self.name!r}", Aligning())
        return source.value


class ActivityModel(_Wrapper, ProducesActivity):
    """A model given by its trials, its files, or a function that simulates a trial.

    Parameters
    ----------
    source
        Channel x time matrices, Neo objects or files; a dict of those by condition; or a function of
        ``rng``, or of ``condition`` and ``rng``, that returns any of them. Matrices are taken as they are,
        and recordings are prepared as the reference was.
    name
        For tables and plots.
    keep
        A folder for each run that a test asks of the function. Runs that are there already, for this name,
        these parameters, the condition and the seed, are reused. A function with its own ``keep`` gets it.
    **params
        The function's parameters. It gets every keyword that it accepts, and the others say how to read what
        it returns. A step for cutting trials, such as ``window=``, takes the place of the reference's.

    Other Parameters
    ----------------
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
    target
        An edge list's column of targets.
    weight_column
        An edge list's column of weights, or False to count each edge as 1. For SONATA the weight is
        ``syn_weight`` times ``nsyns``, and naming either takes it alone.
    repeats
        Edges that are listed more than once give their ``"sum"``, the default, or their ``"mean"``.
    nodes
        All nodes, isolated ones too: a count, a list of labels, or a ``(sources, targets)`` tuple of those.
        The flag takes a file of labels too.
    ids
        Numeric node ids count from ``0`` or from ``1``, or are mere ``"labels"``.
    rectangular
        Sources and targets are different sets of nodes.
    symmetric
        The network is undirected. Edges are entered both ways, and a triangular matrix is mirrored.
    flattened
        Each row is a matrix: a ``"square"``, or its ``"lower"`` or ``"upper"`` triangle, listed row by row.
        Rows that all fold into symmetric squares are read so by default, and False keeps them a table.
    label_file
        A file with the label of each row, in order or beside its number.
    rename
        New labels by old ones: a dict, or a file of two columns.
    align
        For labels that differ: ``"exact"`` refuses them, ``"union"`` counts absent ones as zero, and
        ``"intersection"`` leaves them out.
    pad
        Append zeros to smaller matrices.
    missing
        What NaN and empty cells mean. ``"error"`` refuses them, ``"ignore"`` leaves them out on both sides as
        not measured, and ``"zero"`` reads them as 0.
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

    Examples
    --------
    >>> model = ActivityModel(lambda condition, rng: rng.poisson(2.0, (10, 40)), name="noise")
    >>> model.produce_activity("left", rng=0).shape
    (10, 40)
    """

    _reading_options = declarations_of(_OF_ACTIVITY)

    @takes_as_params(*_OF_ACTIVITY)
    def __init__(
        self,
        source: object,
        name: str | None = None,
        *,
        keep: FileName | None = None,
        # From options.py, by tools/write_options.py:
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
        target: Label | None = None,
        weight_column: Label | bool | None = None,
        repeats: Repeats | None = None,
        nodes: NodeSets | None = None,
        ids: Ids | None = None,
        rectangular: bool | None = None,
        symmetric: bool | None = None,
        flattened: Flattened | None = None,
        label_file: FileName | None = None,
        rename: Renaming | None = None,
        align: Align = "exact",
        pad: bool = False,
        missing: Missing = "error",
        table: Table | None = None,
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
        **params: object,
    ) -> None:
        self._set_up(source, name)

    def _provide_to_test(self, condition: str | None, rng: Seed) -> Source | None:
        if not self._is_produced_by(self.produce_activity, ActivityModel.produce_activity):
            return None
        return self._provide_and_keep(rng, condition=condition)

    def produce_activity(self, condition: str | None = None, rng: Seed = None) -> object:
        """Call the function, or give the trials of a condition.

        Returns
        -------
        object
            Channel x time matrices, or a recording for the test to prepare.

        Raises
        ------
        InputError
            If the model lacks the condition.
        """
        source, role = self._provide(rng, condition=condition), f"The model {self.name!r}"
        if not callable(self._source):
            source = replace(
                source, value=of_condition(source.value, condition, role, source.reading.spike_columns)
            )
        has_options = bool(source.reading.keywords() or source.steps.keywords() or source.aligning.keywords())
        if not has_options and not is_path(source.value):
            return source.value
        if not source.steps.keywords() and not is_recording(source):
            return read_side(source, role, Aligning(), is_activity=True)
        if has_options:
            return source
        return source.value
