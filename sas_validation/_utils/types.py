"""The types of public arguments."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from os import PathLike
from typing import Literal, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .matrix import Array


class _Shaped(Protocol):
    @property
    def shape(self) -> tuple[int, ...]: ...


#: The name of a group or a condition.
Key = TypeVar("Key", bound=Hashable)
#: One matrix or many: arrays, nested lists, sparse arrays, Quantities, DataFrames, graphs or an Ensemble.
Matrices: TypeAlias = ArrayLike | _Shaped | Iterable[object]
Files: TypeAlias = str | PathLike[str] | Sequence[str | PathLike[str]]
Names: TypeAlias = Iterable[object]
Populations: TypeAlias = Iterable[object] | Mapping[object, object]

Align: TypeAlias = Literal["exact", "union", "intersection"]
Missing: TypeAlias = Literal["error", "ignore", "zero"]
Weight: TypeAlias = Literal["arithmetic", "quadratic", "geometric"] | Callable[[Array, Array], ArrayLike]
Similarity: TypeAlias = Literal["angular", "cosine"] | Callable[[Array], ArrayLike]
MeasureName: TypeAlias = Literal["sas", "pearson", "cosine", "cka", "procrustes"]
Mask: TypeAlias = Literal["diagonal"] | Array | _Shaped | Sequence[Sequence[bool]]
Transform: TypeAlias = Literal["log", "center", "binary", "rank"] | Callable[[Array], Matrices]
Transforms: TypeAlias = Transform | Sequence[Transform]
Requirement: TypeAlias = Literal["above null", "indistinguishable"]
By: TypeAlias = Literal["row", "column", "block"]

NullName: TypeAlias = Literal[
    "shuffle", "degree", "strength", "relabel", "rates", "channel_shuffle", "time_shift", "phase",
    "trial_shuffle", "dither_spikes", "dither_spikes_with_refractory_period", "dither_spike_train",
    "jitter_spikes", "randomise_spikes", "shuffle_isis", "joint_isi_dithering", "isi_dithering",
    "bin_shuffling", "trial_shifting",
]  # fmt: skip


class Model(Protocol):
    """A SciUnit model."""

    name: str


Null: TypeAlias = (
    NullName
    | Callable[[Array, np.random.Generator], Matrices]
    | Callable[[np.random.Generator], Matrices]
    | Model
    | Matrices
    | PathLike[str]
)
Baselines: TypeAlias = Literal["auto"] | NullName | Sequence[NullName]
