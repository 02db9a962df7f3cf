"""Every option, declared once: its name, type, default, check, help and flag.

The public signatures, their docstrings, the flags and the keys of a suite file all come from here. After a
change, run ``python tools/write_options.py``.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, get_args

from ._utils import checks
from ._utils import flag_values as words
from ._utils.declaring import Flag, Group, option
from ._utils.errors import check_count
from ._utils.types import (
    Align,
    Alignment,
    Amount,
    Baselines,
    Blank,
    By,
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
    Statistic,
    Subjects,
    Table,
    TimeUnit,
    Transforms,
    Unequal,
    Units,
    Weight,
)
from ._utils.workers import Workers


def _list_if_used_up(value: object) -> object:
    """An iterator can be gone through only once."""
    if isinstance(value, Iterator):
        return list(value)
    return value


def _name_format(value: Any) -> object:
    return {"edges": "edgelist", "csv": "text", "tsv": "text"}.get(str(value), value)


def _name_axis(value: Any) -> object:
    return {"0": "first", "2": "last", "-1": "last"}.get(str(value), value)


_SPAN = Flag(("START", "STOP"), words=2)


@dataclass
class Measuring(Group):
    """The variants of SAS."""

    weight: Weight = option(
        "arithmetic",
        'How two singular values make a weight: their ``"arithmetic"``, ``"quadratic"`` or ``"geometric"`` '
        "mean, or a function of the two.",
        check=checks.name_or_function(
            ("arithmetic", "quadratic", "geometric"), "a function of two singular values"
        ),
        flag=Flag("NAME"),
    )
    similarity: Similarity = option(
        "angular",
        'How an angle becomes a similarity: ``"angular"``, ``"cosine"``, or a function from radians to '
        "[0, 1].",
        check=checks.name_or_function(("angular", "cosine"), "a function of the angle"),
        flag=Flag("NAME"),
    )
    rank: int | None = option(
        None,
        "Use only this many leading components. Large sparse matrices then stay sparse.",
        check=check_count,
        flag=Flag("K", int),
    )
    decimals: int | None = option(
        None,
        "Round the singular values to this many decimals first.",
        check=checks.whole_number,
        flag=Flag("D", int),
    )
    rtol: float = option(
        1e-10,
        "Neighbouring singular values count as tied if they lie within this share of the largest.",
        check=checks.number(lambda x: 0 <= x < 1, "be a number from 0 up to, but not including, 1"),
        flag=Flag("R", float),
    )


@dataclass(kw_only=True)
class Aligning(Group):
    """Matrices that differ in their labels, their size or what was measured."""

    align: Align = option(
        "exact",
        'For labels that differ: ``"exact"`` refuses them, ``"union"`` counts absent ones as zero, and '
        '``"intersection"`` leaves them out.',
        choices=get_args(Align),
    )
    pad: bool = option(False, "Append zeros to smaller matrices.")
    missing: Missing = option(
        "error",
        'What NaN and empty cells mean. ``"error"`` refuses them, ``"ignore"`` leaves them out on both sides '
        'as not measured, and ``"zero"`` reads them as 0.',
        choices=get_args(Missing),
    )


@dataclass(kw_only=True)
class Running(Group):
    """Where the work runs. No number depends on it."""

    n_jobs: int | None = option(
        None, "Local threads. By default one for each core.", check=checks.count_or_all, flag=Flag("N", int)
    )
    executor: Executor | None = option(
        None, "A ``concurrent.futures`` executor or a Dask client to run on instead."
    )
    progress: bool | None = option(
        None, "Force the progress bar on or off. By default long work shows one in terminals and notebooks."
    )

    def make_workers(self) -> Workers:
        return Workers(self.n_jobs, self.executor, self.progress)


@dataclass(kw_only=True)
class Judging(Group):
    """What is scored, against which null, and what passes."""

    measure: MeasureName = option(
        "sas",
        'What to judge by: ``"sas"``, ``"pearson"``, ``"cosine"``, ``"cka"`` or ``"procrustes"``. SAS is '
        "singular angle similarity, and CKA centred kernel alignment.",
        flag=Flag("NAME"),
        is_common=True,
    )
    with_sas: bool = option(
        True, "Under another measure, whether to give SAS beside it. Without it, nothing is decomposed."
    )
    null: Null = option(
        "shuffle",
        'What earns no credit, such as ``"shuffle"`` or ``"degree"``. The others are ``"strength"``, '
        '``"distance"``, ``"relabel"``, ``"rates"``, ``"channel_shuffle"``, ``"time_shift"``, ``"phase"``, '
        '``"trial_shuffle"`` and Elephant\'s surrogates. It may also be matrices, files, a function '
        "``(matrix, rng)``, a generator ``(rng)``, or a SciUnit model.",
        flag=Flag("NAME"),
        is_common=True,
        may_be_file=True,
    )
    n_null: int = option(100, "How many null matrices to make.", check=check_count, flag=Flag("N", int))
    null_options: Keywords | None = option(
        None,
        "Keywords for one of Elephant's surrogates, such as its ``dt``.",
        check=checks.dict_like({"dt": "15 ms"}),
        flag=Flag("NAME=VALUE", words="+", join=words.join_keywords),
    )
    distances: Distances | None = option(
        None,
        "The distances between the nodes: a matrix, one position for each node, or a file of either. They "
        'give the null ``"distance"``, and that baseline.',
        flag=Flag("FILE"),
        may_be_file=True,
    )
    baselines: Baselines | None = option(
        "auto",
        'Names of nulls to judge as if they were models, or none. ``"auto"`` chooses them for dense '
        "matrices.",
        flag=Flag("NAME", words="+", join=words.join_names),
    )
    min_match: float | None = option(
        None,
        "Pass only if the match is surely this share. That is, the lower end of its interval must reach it.",
        check=checks.number(lambda x: 0 <= x < 2, "be a share such as 0.8"),
        flag=Flag("SHARE", float),
        is_common=True,
    )
    max_scale: float | None = option(
        None,
        "Pass only if the model's size is surely within this factor of the data's, up or down.",
        check=checks.number(lambda x: 1 < x < float("inf"), "be a factor above 1, such as 1.25"),
        flag=Flag("FACTOR", float),
    )
    transform: Transforms | None = option(
        None,
        'Score the ``"log"``, ``"center"``, ``"binary"`` or ``"rank"`` of the values. It may also be a '
        "function of a matrix, or several of these in turn.",
        flag=Flag("NAME", words="+", join=words.join_names),
        is_common=True,
    )
    mask: Mask | None = option(
        None,
        'Leave out the ``"diagonal"``, or what was not measured. For that, give an array or a file, laid out '
        "as the reference is, that is 1 or True where measured.",
        flag=Flag("FILE"),
        may_be_file=True,
    )
    pool: int | None = option(
        None,
        "For neurons that do not correspond: compare the means of so many bins of each population.",
        check=check_count,
        flag=Flag("K", int),
    )
    locate: Places | None = option(
        "auto",
        'Whether a result names the worst of each ``"row"``, ``"column"`` or ``"block"`` of populations, or '
        "none.",
        check=checks.name_or(None, ("auto", *get_args(By))),
        flag=Flag("PLACE", words.read_name_or_none),
    )
    match_scale: bool = option(
        False,
        "Scale the model to the reference's mean norm, as is always done if units cannot be converted.",
    )
    alpha: float = option(
        0.05,
        "The level of all tests and intervals.",
        check=checks.number(lambda x: 0 < x < 1, "lie between 0 and 1"),
        flag=Flag("A", float),
    )
    n_resamples: int = option(
        9999, "The most permutations for one test.", check=check_count, flag=Flag("N", int)
    )
    rng: Seed = option(
        0,
        "A seed, or a NumPy generator. A seed gives the same numbers wherever the work runs.",
        flag=Flag("SEED", int, also="--seed"),
    )


@dataclass(kw_only=True)
class Testing(Group):
    """What a test asks of a model."""

    require: Requirement = option(
        "above null",
        'The verdict that passes: ``"above null"`` or ``"indistinguishable"``.',
        choices=get_args(Requirement),
    )
    n_realizations: int = option(
        20,
        "How often to ask a model that returns one realisation at a time. An executor runs these too.",
        check=check_count,
    )
    condition: ConditionNames | None = option(
        None,
        "The condition to judge, or several. By default, all.",
        flag=Flag("NAME", words="+"),
    )
    statistic: Statistic = option(
        "correlation",
        'What each trial becomes: its ``"correlation"`` or its ``"covariance"`` matrix.',
        choices=get_args(Statistic),
    )


@dataclass(kw_only=True)
class FileReading(Group):
    """How to read files of any kind."""

    format: FormatName | None = option(
        None,
        'What a table holds: a ``"matrix"``, an ``"edgelist"`` or ``"spikes"``. It may also be a type of '
        "file, to overrule what the content suggests.",
        tidy=_name_format,
        flag=Flag("KIND"),
    )
    key: str | None = option(None, "The variable or data set, where there are several.", flag=Flag("NAME"))
    sheet: str | int | None = option(
        None, "The worksheet, by name or by number from 0.", flag=Flag("NAME", words.read_number_or_name)
    )
    stack_axis: StackAxis | None = option(
        None,
        'The axis of a 3-D array that counts its matrices or trials: the ``"first"`` or the ``"last"``.',
        tidy=_name_axis,
        choices=("first", "last"),
    )
    labels: LabelAxes | None = option(
        None,
        'Which of a table\'s axes have labels: ``"both"``, ``"rows"``, ``"columns"`` or ``"none"``.',
        choices=get_args(LabelAxes),
    )
    blank: Blank | None = option(
        None,
        'Whether to ``"skip"`` or to ``"keep"`` wholly empty rows and columns of a table without labels.',
        choices=get_args(Blank),
    )
    cells: str | None = option(
        None,
        'The range that holds the table with its labels, such as ``"C3:K11"`` or ``"A3:A11,D3:K11"``.',
        flag=Flag("RANGE"),
    )
    skip_rows: int = option(
        0, "Lines to skip at the top of a table.", check=checks.count_from_zero, flag=Flag("N", int)
    )
    delimiter: str | None = option(
        None,
        "The character between cells, for text that is not recognised by itself.",
        check=checks.one_character,
        flag=Flag("CHAR", words.read_character),
    )
    decimal: DecimalMark | None = option(
        None, "The decimal mark: a point or a comma.", choices=get_args(DecimalMark), flag=Flag("CHAR")
    )
    encoding: str | None = option(None, 'The encoding of text, such as ``"cp1251"``.', flag=Flag("NAME"))
    transpose: bool | None = option(
        None,
        "The numbers are target x source, or time x channel. By default, as a header, the format or named "
        "dimensions tell, and otherwise the other way round.",
    )
    where: Keywords | None = option(
        None,
        "Keep only the edges or trials that have these values, by the name of a column or an annotation. A "
        "list or a range allows several values.",
        check=checks.dict_like({"type": "chemical"}),
        flag=Flag("COLUMN=VALUE", words="+", join=words.join_allowed_values),
    )
    subjects: Subjects | None = option(
        None,
        "Whom each matrix or trial is from, since those of one subject are not independent. Give a list with "
        "an entry for each or for each file, a dict by file name, a file of either, or the name of a column, "
        "field or annotation. In a comparison they are the reference's.",
        tidy=_list_if_used_up,
        flag=Flag("NAMES", words.read_list_or_name),
        may_be_file=True,
    )
    populations: RowPopulations | None = option(
        None,
        "The population of each row. Give a list, a dict by label, a file of either, or the name of a "
        "column, variable or annotation. The reference's also serve models that bring none.",
        tidy=_list_if_used_up,
        flag=Flag("NAMES", words.read_list_or_name),
        may_be_file=True,
    )
    units: Units | None = option(
        None,
        'The units of the values, such as ``"nS"``. Values that state others are converted.',
        flag=Flag("UNITS"),
    )


@dataclass(kw_only=True)
class MatrixReading(Group):
    """How to read matrices and edge lists."""

    source: Label | None = option(
        None,
        "An edge list's column of sources, by name or by number from 0.",
        flag=Flag("COLUMN", words.read_number_or_name),
    )
    target: Label | None = option(
        None, "An edge list's column of targets.", flag=Flag("COLUMN", words.read_number_or_name)
    )
    weight_column: Label | bool | None = option(
        None,
        "An edge list's column of weights, or False to count each edge as 1. For SONATA the weight is "
        "``syn_weight`` times ``nsyns``, and naming either takes it alone.",
        flag=Flag("COLUMN", words.read_column_or_false),
        old="weight",
    )
    repeats: Repeats | None = option(
        None,
        'Edges that are listed more than once give their ``"sum"``, the default, or their ``"mean"``.',
        choices=get_args(Repeats),
    )
    nodes: NodeSets | None = option(
        None,
        "All nodes, isolated ones too: a count, a list of labels, or a ``(sources, targets)`` tuple of "
        "those. The flag takes a file of labels too.",
        flag=Flag("NODES", words.read_nodes),
    )
    ids: Ids | None = option(
        None,
        'Numeric node ids count from ``0`` or from ``1``, or are mere ``"labels"``.',
        tidy=str,
        choices=("0", "1", "labels"),
    )
    rectangular: bool | None = option(None, "Sources and targets are different sets of nodes.")
    symmetric: bool | None = option(
        None,
        "The network is undirected. Edges are entered both ways, and a triangular matrix is mirrored.",
    )
    flattened: Flattened | None = option(
        None,
        'Each row is a matrix: a ``"square"``, or its ``"lower"`` or ``"upper"`` triangle, listed row by '
        "row. Rows that all fold into symmetric squares are read so by default, and False keeps them a "
        "table.",
        check=checks.name_or(False, ("square", "lower", "upper")),
        flag=Flag("KIND", words.read_name_or_false),
    )
    label_file: FileName | None = option(
        None,
        "A file with the label of each row, in order or beside its number.",
        flag=Flag("FILE"),
        may_be_file=True,
    )
    rename: Renaming | None = option(
        None, "New labels by old ones: a dict, or a file of two columns.", flag=Flag("FILE"), may_be_file=True
    )


@dataclass(kw_only=True)
class RecordingReading(Group):
    """What to take from a recording."""

    table: Table | None = option(
        None,
        "One row for each trial of a continuous recording: a file, a DataFrame or a dict of columns.",
        flag=Flag("FILE"),
        may_be_file=True,
    )
    onset: str | None = option(None, "The table's column of onsets.", flag=Flag("COLUMN"))
    table_options: Keywords | None = option(
        None,
        "Options for reading the table, such as its ``sheet``. Without these, the options for text and "
        "workbooks apply to the table unless the recording is itself one.",
        check=checks.dict_like({"sheet": "trials"}),
        flag=Flag("NAME=VALUE", words="+", join=words.join_keywords),
    )
    condition_by: NameOrFalse | None = option(
        None,
        "The column, annotation or field that holds the conditions. False puts all trials together.",
        flag=Flag("NAME", words.read_name_or_false),
        old="condition",
    )
    epochs: EpochNames | None = option(
        None,
        "The names of the Neo Epochs, or the NWB intervals, that are the trials. False takes whole Segments.",
        flag=Flag("NAME", words.read_name_or_false),
    )
    kind: RecordingKind | None = option(
        None,
        'What to take where a recording has both: its ``"signal"`` or its ``"spikes"``.',
        choices=get_args(RecordingKind),
    )
    signal: str | int | None = option(
        None,
        'Which signal, where there are several. For suite2p it is ``"F"``, ``"Fneu"`` or ``"spks"``.',
        flag=Flag("NAME", words.read_number_or_name),
    )
    sampling_rate: Amount | None = option(
        None, 'The rate of bare numbers, which state none, such as ``"1kHz"``.', flag=Flag("RATE")
    )
    time_unit: TimeUnit | None = option(
        None, "The unit of spike times that state none.", choices=get_args(TimeUnit)
    )
    spike_columns: SpikeColumns | None = option(
        None,
        "The columns of a list of spikes: the neuron's and the time's, after the trial's if there is one.",
        flag=Flag("COLUMNS", words.read_list),
    )
    neurons: Nodes | None = option(
        None,
        "All neurons of a list of spikes, silent ones too: a count or a list of ids. The flag takes a file "
        "of ids too.",
        tidy=_list_if_used_up,
        flag=Flag("NEURONS", words.read_nodes),
    )
    cluster_groups: GroupNames | None = option(
        None,
        'The groups of a Phy folder to keep, such as ``"good"`` and ``"mua"``. By default, all but noise.',
        flag=Flag("GROUPS", words.read_list),
    )


@dataclass(kw_only=True)
class Reading(RecordingReading, MatrixReading, FileReading):
    """How to read one side of a comparison, whatever it holds."""


@dataclass(eq=False)
class Preparing(Group):
    """From a recording to trials. Times are Quantities, text such as 20ms, or numbers in seconds."""

    align_to: Alignment | None = option(
        None,
        'Time zero of a trial. It is its ``"start"`` (the default, unless the source states a zero, as '
        'MNE\'s Epochs do), the ``"zero"`` of its own clock, an ``"event"``, the ``"peak"`` of its channel '
        'average, or the ``"condition_peak"`` of that average over the condition\'s trials.',
        choices=get_args(Alignment),
        old="align",
    )
    event: str | None = option(
        None, "The name or label of the event to align to, or a column of the table.", flag=Flag("NAME")
    )
    window: Span | None = option(
        None,
        "The start and stop of a trial, from time zero. By default, all of it.",
        flag=_SPAN,
        is_common=True,
    )
    search: Span | None = option(
        None,
        "Where to look for the peak, from the trial's start or the event. By default, the whole trial.",
        flag=_SPAN,
    )
    bin_size: Amount | None = option(
        None,
        'The width of a bin, such as ``"20ms"``. Spikes are counted, and signals averaged. A partial last '
        "bin is left out.",
        flag=Flag("TIME"),
        is_common=True,
    )
    smoothing: Smoothing | None = option(
        None,
        "A Gaussian's standard deviation, or an Elephant kernel. Spikes become rates in Hz.",
        flag=Flag("TIME"),
    )
    channels: Channels | None = option(
        None,
        "The channels to keep: labels, a slice or a mask. Integers are labels where the labels are numbers, "
        "and else positions.",
        flag=Flag("CHANNEL", words.read_number_or_name, words="+"),
    )
    baseline: Span | None = option(
        None,
        "A start and a stop, from the trial's start or the event. Each channel's mean there is subtracted.",
        flag=_SPAN,
    )
    zscore: bool = option(
        False, "Bring each channel of each trial to mean 0 and standard deviation 1. Flat ones become 0."
    )
    resample: Amount | None = option(
        None, "A new sampling rate for signals, with an anti-aliasing filter.", flag=Flag("RATE")
    )
    unequal: Unequal = option(
        "error",
        'Without a window, ``"crop"`` or ``"pad"`` trials of unequal length.',
        choices=get_args(Unequal),
    )


GROUPS = (
    Judging,
    Testing,
    Measuring,
    Aligning,
    Running,
    FileReading,
    MatrixReading,
    RecordingReading,
    Preparing,
)
#: Every option by its name.
OPTIONS = {declaration.name: declaration for group in GROUPS for declaration in group.declarations()}
