"""Tests of activity."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, get_args

from .._utils.declaring import respell
from .._utils.keywords import takes_as_params
from .._utils.types import (
    Align,
    Alignment,
    Amount,
    Baselines,
    Blank,
    Channels,
    ConditionNames,
    DecimalMark,
    Distances,
    EpochNames,
    Executor,
    FileName,
    Flattened,
    FormatName,
    GroupNames,
    Ids,
    Keywords,
    Label,
    LabelAxes,
    Mask,
    MeasureName,
    Missing,
    NameOrFalse,
    Nodes,
    NodeSets,
    Null,
    Places,
    RecordingKind,
    Renaming,
    Repeats,
    Requirement,
    RowPopulations,
    Seed,
    Similarity,
    Smoothing,
    Span,
    SpikeColumns,
    StackAxis,
    Subjects,
    Table,
    TimeUnit,
    Transforms,
    Unequal,
    Units,
    Weight,
)
from ..capabilities import ProducesActivityOrSpikeTrains
from ..inference.engine import Engine
from ..inference.sides.readers import ActivityReader, ConnectivityReader, Snapshot
from ..options import Preparing, RecordingReading, Testing
from .base import TEST_OPTIONS, SASTest
from .m2m import SASTestM2M

#: The options of every test that takes recordings.
ACTIVITY_OPTIONS = (Testing.only("condition"), *TEST_OPTIONS, Preparing, RecordingReading)


class ActivityTest(SASTest):
    """Whether a model's channel x time activity has the structure of the reference's, for each condition.

    A model's Neo output is prepared as the reference was, at the reference's sampling rate.

    Parameters
    ----------
    observation
        What `load_trials` takes or returns, one of its ensembles, or finished matrices. The options for
        reading are about it. With finished matrices, those for cutting trials prepare a model's output.
    name
        For tables and reports.

    Other Parameters
    ----------------
    condition
        The condition to judge, or several. By default, all.
    n_realizations
        How often to ask a model that returns one realisation at a time. An executor runs these too.
    require
        The verdict that passes: ``"above null"`` or ``"indistinguishable"``.
    measure
        What to judge by: ``"sas"``, ``"pearson"``, ``"cosine"``, ``"cka"`` or ``"procrustes"``. SAS is
        singular angle similarity, and CKA centred kernel alignment.
    with_sas
        Under another measure, whether to give SAS beside it. Without it, nothing is decomposed.
    null
        What earns no credit, such as ``"shuffle"`` or ``"degree"``. The others are ``"strength"``,
        ``"distance"``, ``"relabel"``, ``"rates"``, ``"channel_shuffle"``, ``"time_shift"``, ``"phase"``,
        ``"trial_shuffle"`` and Elephant's surrogates. It may also be matrices, files, a function ``(matrix,
        rng)``, a generator ``(rng)``, or a SciUnit model.
    n_null
        How many null matrices to make.
    null_options
        Keywords for one of Elephant's surrogates, such as its ``dt``.
    distances
        The distances between the nodes: a matrix, one position for each node, or a file of either. They give
        the null ``"distance"``, and that baseline.
    baselines
        Names of nulls to judge as if they were models, or none. ``"auto"`` chooses them for dense matrices.
    min_match
        Pass only if the match is surely this share. That is, the lower end of its interval must reach it.
    max_scale
        Pass only if the model's size is surely within this factor of the data's, up or down.
    transform
        Score the ``"log"``, ``"center"``, ``"binary"`` or ``"rank"`` of the values. It may also be a function
        of a matrix, or several of these in turn.
    mask
        Leave out the ``"diagonal"``, or what was not measured. For that, give an array or a file, laid out as
        the reference is, that is 1 or True where measured.
    pool
        For neurons that do not correspond: compare the means of so many bins of each population.
    locate
        Whether a result names the worst of each ``"row"``, ``"column"`` or ``"block"`` of populations, or
        none.
    match_scale
        Scale the model to the reference's mean norm, as is always done if units cannot be converted.
    alpha
        The level of all tests and intervals.
    n_resamples
        The most permutations for one test.
    rng
        A seed, or a NumPy generator. A seed gives the same numbers wherever the work runs.
    align
        For labels that differ: ``"exact"`` refuses them, ``"union"`` counts absent ones as zero, and
        ``"intersection"`` leaves them out.
    pad
        Append zeros to smaller matrices.
    missing
        What NaN and empty cells mean. ``"error"`` refuses them, ``"ignore"`` leaves them out on both sides as
        not measured, and ``"zero"`` reads them as 0.
    weight
        How two singular values make a weight: their ``"arithmetic"``, ``"quadratic"`` or ``"geometric"``
        mean, or a function of the two.
    similarity
        How an angle becomes a similarity: ``"angular"``, ``"cosine"``, or a function from radians to [0, 1].
    rank
        Use only this many leading components. Large sparse matrices then stay sparse.
    decimals
        Round the singular values to this many decimals first.
    rtol
        Neighbouring singular values count as tied if they lie within this share of the largest.
    n_jobs
        Local threads. By default one for each core.
    executor
        A ``concurrent.futures`` executor or a Dask client to run on instead.
    progress
        Force the progress bar on or off. By default long work shows one in terminals and notebooks.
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
    source
        An edge list's column of sources, by name or by number from 0.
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

    Examples
    --------
    >>> from sas_validation.generators import SimulatedV1
    >>> from sas_validation.models import ActivityModel
    >>> simulated = SimulatedV1(n_trials=5)
    >>> test = ActivityTest(simulated.session(rng=1), align_to="peak", window=(-0.2, 0.2), search=(0.3, 1.3),
    ...                     condition="upward", n_realizations=5, n_null=20)
    >>> test.judge(ActivityModel(simulated.trial)).passed
    True
    """

    required_capabilities = (ProducesActivityOrSpikeTrains,)
    description = "Singular angle similarity of channel x time activity."
    _reader: type[ConnectivityReader] = ActivityReader

    @takes_as_params(*ACTIVITY_OPTIONS)
    def __init__(
        self,
        observation: object = None,
        name: str | None = None,
        *,
        align: Align | Alignment = "exact",
        # From options.py, by tools/write_options.py:
        condition: ConditionNames | None = None,
        n_realizations: int = 20,
        require: Requirement = "above null",
        measure: MeasureName = "sas",
        with_sas: bool = True,
        null: Null = "shuffle",
        n_null: int = 100,
        null_options: Keywords | None = None,
        distances: Distances | None = None,
        baselines: Baselines | None = "auto",
        min_match: float | None = None,
        max_scale: float | None = None,
        transform: Transforms | None = None,
        mask: Mask | None = None,
        pool: int | None = None,
        locate: Places | None = "auto",
        match_scale: bool = False,
        alpha: float = 0.05,
        n_resamples: int = 9999,
        rng: Seed = 0,
        pad: bool = False,
        missing: Missing = "error",
        weight: Weight = "arithmetic",
        similarity: Similarity = "angular",
        rank: int | None = None,
        decimals: int | None = None,
        rtol: float = 1e-10,
        n_jobs: int | None = None,
        executor: Executor | None = None,
        progress: bool | None = None,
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
        source: Label | None = None,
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
    ) -> None:
        self._set_up(observation, name)

    def _make_engine(
        self, observation: object, params: Mapping[str, Any], snapshot: Snapshot | None
    ) -> Engine:
        if params.get("align") in get_args(Alignment):  # its two meanings share no value
            params = respell(params, Preparing.only("align_to"))
        return super()._make_engine(observation, params, snapshot)


class ActivityTestM2M(SASTestM2M, ActivityTest):  # type: ignore[misc]
    """`ActivityTest` between all pairs of models, and the observation if one is given."""
