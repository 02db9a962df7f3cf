"""The types of public arguments."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from concurrent.futures import Executor as Executor
from os import PathLike
from typing import Literal, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .labels import Label as Label
from .matrix import Array
from .random import Seed as Seed


class _Shaped(Protocol):
    @property
    def shape(self) -> tuple[int, ...]: ...


class Model(Protocol):
    """A SciUnit model."""

    name: str


# tools/write_options.py writes these three from the tables NULLS, MEASURES and TRANSFORMS.
NullName: TypeAlias = Literal[
    "shuffle",
    "degree",
    "strength",
    "relabel",
    "distance",
    "rates",
    "channel_shuffle",
    "time_shift",
    "phase",
    "trial_shuffle",
    "dither_spikes",
    "dither_spikes_with_refractory_period",
    "dither_spike_train",
    "jitter_spikes",
    "randomise_spikes",
    "shuffle_isis",
    "joint_isi_dithering",
    "isi_dithering",
    "bin_shuffling",
    "trial_shifting",
]
MeasureName: TypeAlias = Literal["sas", "pearson", "cosine", "cka", "procrustes"]
TransformName: TypeAlias = Literal["log", "center", "binary", "rank"]

#: The name of a group or a condition.
Key = TypeVar("Key", bound=Hashable)
#: One matrix or many: arrays, nested lists, sparse arrays, Quantities, DataFrames, graphs or an Ensemble.
Matrices: TypeAlias = ArrayLike | _Shaped | Iterable[object]
FileName: TypeAlias = str | PathLike[str]
Files: TypeAlias = FileName | Sequence[FileName]
Names: TypeAlias = Iterable[object]
Populations: TypeAlias = Iterable[object] | Mapping[object, object]
Keywords: TypeAlias = Mapping[str, object]

# Measuring and judging
Align: TypeAlias = Literal["exact", "union", "intersection"]
Missing: TypeAlias = Literal["error", "ignore", "zero"]
Weight: TypeAlias = Literal["arithmetic", "quadratic", "geometric"] | Callable[[Array, Array], ArrayLike]
Similarity: TypeAlias = Literal["angular", "cosine"] | Callable[[Array], ArrayLike]
Mask: TypeAlias = Literal["diagonal"] | FileName | Array | _Shaped | Sequence[Sequence[bool]]
Distances: TypeAlias = Matrices | FileName
Transform: TypeAlias = TransformName | Callable[[Array], Matrices]
Transforms: TypeAlias = Transform | Sequence[Transform]
Requirement: TypeAlias = Literal["above null", "indistinguishable"]
By: TypeAlias = Literal["row", "column", "block"]
Places: TypeAlias = By | Literal["auto"]
Null: TypeAlias = (
    NullName
    | Callable[[Array, np.random.Generator], Matrices]
    | Callable[[np.random.Generator], Matrices]
    | Model
    | Matrices
    | PathLike[str]
)
Baselines: TypeAlias = Literal["auto"] | NullName | Sequence[NullName]
ConditionNames: TypeAlias = str | float | Sequence[str | float]
Statistic: TypeAlias = Literal["correlation", "covariance"]

# Reading
FormatName: TypeAlias = Literal[
    "matrix", "edgelist", "spikes", "text", "xlsx", "xls", "npy", "npz", "mat", "hdf5", "mtx", "graphml",
    "gexf", "gml", "pajek",
]  # fmt: skip
StackAxis: TypeAlias = Literal["first", "last", 0, 2, -1]
LabelAxes: TypeAlias = Literal["both", "rows", "columns", "none"]
Blank: TypeAlias = Literal["skip", "keep"]
DecimalMark: TypeAlias = Literal[".", ","]
Subjects: TypeAlias = FileName | Iterable[object] | Mapping[str, Label]
RowPopulations: TypeAlias = FileName | Populations
#: Text such as "nS", or a Quantity.
Units: TypeAlias = str | np.ndarray
Repeats: TypeAlias = Literal["sum", "mean"]
Nodes: TypeAlias = int | Iterable[Label]
NodeSets: TypeAlias = Nodes | tuple[Nodes, Nodes]
Ids: TypeAlias = Literal[0, 1, "0", "1", "labels"]
Flattened: TypeAlias = Literal["square", "lower", "upper", False]
Renaming: TypeAlias = FileName | Mapping[Label, Label]
#: A file, a DataFrame or a dict of columns.
Table: TypeAlias = FileName | _Shaped | Mapping[str, ArrayLike | Collection[object]]
NameOrFalse: TypeAlias = str | Literal[False]
EpochNames: TypeAlias = str | Sequence[str] | Literal[False]
RecordingKind: TypeAlias = Literal["signal", "spikes"]
TimeUnit: TypeAlias = Literal["s", "ms", "us", "samples"]
SpikeColumns: TypeAlias = Sequence[Label]
GroupNames: TypeAlias = Collection[str]

# Preparing
#: A number in seconds or hertz, text such as "20 ms", or a Quantity.
Amount: TypeAlias = float | str | np.ndarray
Span: TypeAlias = tuple[Amount, Amount]
Alignment: TypeAlias = Literal["start", "zero", "event", "peak", "condition_peak"]
Unequal: TypeAlias = Literal["error", "crop", "pad"]
#: A standard deviation, or one of Elephant's kernels.
Smoothing: TypeAlias = Amount | Callable[..., object]
Channels: TypeAlias = Label | Sequence[Label] | slice | Array
