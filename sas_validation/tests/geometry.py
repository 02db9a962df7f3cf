"""The test of activity whose neurons do not correspond."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, NoReturn

from .._utils.errors import InputError
from .._utils.keywords import takes_as_params
from .._utils.sciunit_import import sciunit
from .._utils.types import (
    Alignment,
    Amount,
    Blank,
    Channels,
    ConditionNames,
    DecimalMark,
    EpochNames,
    Executor,
    FormatName,
    GroupNames,
    Keywords,
    LabelAxes,
    Missing,
    Model,
    NameOrFalse,
    Nodes,
    RecordingKind,
    Requirement,
    Seed,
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
from ..inference.geometry.engine import GeometryEngine
from ..inference.geometry.reader import GeometryReader
from ..inference.geometry.settings import GEOMETRY_OPTIONS
from ..inference.sides.readers import Snapshot
from ..options import Running, Testing
from .activity import ActivityTest


class GeometryTest(ActivityTest):
    """Whether a model's neurons respond as the recorded ones do over all conditions, without pairing any.

    It gives one match, interval and verdict. Its score is not SAS: see docs/geometry.md.

    Each run of a model must have the same neurons, so build the network once, and draw only its noise from
    ``rng``. For several networks, give `ActivityModel` a list of their functions.

    Parameters
    ----------
    observation
        By condition, its trials x neurons x bins, with at least 4 trials of each: a dict, what `load_trials`
        returns, or a recording that it takes. A list or dict of those holds sessions with different neurons.
    name
        For tables and reports.
    null
        What earns no credit. ``"shuffle"`` permutes each neuron's conditions and shifts its time.
        ``"condition_shuffle"`` leaves time alone, so that a time course common to all conditions earns none.
    baselines
        ``"auto"`` also tests whether the model beats ``"condition_shuffle"``. None saves that time.
    n_realizations
        How often to run a noisy model in each condition: 4 at least. A model without noise is run once in
        each, and once more in one of them to find that out. With 1, it is taken to have none.
    n_resamples
        How often to draw for the test of a difference from the data.

    Other Parameters
    ----------------
    require
        The verdict that passes: ``"above null"`` or ``"indistinguishable"``.
    condition
        The condition to judge, or several. By default, all.
    min_match
        Pass only if the match is surely this share. That is, the lower end of its interval must reach it.
    alpha
        The level of all tests and intervals.
    rng
        A seed, or a NumPy generator. A seed gives the same numbers wherever the work runs.
    missing
        What NaN and empty cells mean. ``"error"`` refuses them, ``"ignore"`` leaves them out on both sides as
        not measured, and ``"zero"`` reads them as 0.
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
    units
        The units of the values, such as ``"nS"``. Values that state others are converted.
    executor
        A ``concurrent.futures`` executor or a Dask client to run on instead.
    progress
        Force the progress bar on or off. By default long work shows one in terminals and notebooks.

    Examples
    --------
    >>> import numpy as np
    >>> from sas_validation.models import ActivityModel
    >>> rng = np.random.default_rng(0)
    >>> patterns = {name: rng.normal(size=(3, 10)) for name in "abcdef"}  # simulated
    >>> recorded, units = rng.normal(size=(40, 3)), rng.normal(size=(200, 3))
    >>> trials = {name: recorded @ x + rng.normal(size=(8, 40, 10)) for name, x in patterns.items()}
    >>> GeometryTest(trials).judge(ActivityModel(lambda condition: units @ patterns[condition])).passed
    True
    """

    description = "The geometry of a population's responses over conditions and time. It is not SAS."
    _reader: Any = GeometryReader
    _engine: Any

    @takes_as_params(Testing.only("n_realizations", "require"), *GEOMETRY_OPTIONS, Running.without("n_jobs"))
    def __init__(
        self,
        observation: object = None,
        name: str | None = None,
        *,
        null: Literal["shuffle", "condition_shuffle"] = "shuffle",
        baselines: Literal["auto", "condition_shuffle"] | None = "auto",
        # From options.py, by tools/write_options.py:
        n_realizations: int = 20,
        require: Requirement = "above null",
        condition: ConditionNames | None = None,
        min_match: float | None = None,
        alpha: float = 0.05,
        n_resamples: int = 9999,
        rng: Seed = 0,
        missing: Missing = "error",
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
        units: Units | None = None,
        executor: Executor | None = None,
        progress: bool | None = None,
    ) -> None:
        self._set_up(observation, name)

    def _make_engine(self, observation: object, params: Mapping[str, Any], snapshot: Snapshot | None) -> Any:
        return GeometryEngine(GeometryReader(observation, params, snapshot), runs_models=True)

    def generate_prediction(self, model: Model, position: int = 0) -> Any:
        """The model's neurons in all conditions. A suite shares these runs with no other test."""
        self._refresh()
        return self._engine.predict(model, model.name, position)[None]

    def compute_score(self, observation: object, prediction: object) -> sciunit.Score:
        self._refresh()
        engine = self._engine
        if observation is not self.observation:
            engine = self._make_engine(observation, self.params, None)
        return self._score(engine.compare(engine.by_condition(prediction, "the prediction")))

    def locate(self, *arguments: object, **keywords: object) -> NoReturn:
        """A geometry has no places, since its neurons are not paired."""
        raise InputError(
            "A geometry pairs no neurons, so it cannot say which are wrong. report.plot_geometry shows which "
            "conditions are."
        )
