"""Tests of the correlations between channels."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any, Literal

import pandas as pd
import quantities as pq

from .._utils.keywords import documented, implemented_by
from .._utils.labels import Label
from .._utils.matrix import Array
from .._utils.random import Seed
from .._utils.types import (
    Align,
    Baselines,
    By,
    Mask,
    MeasureName,
    Missing,
    Null,
    Requirement,
    Similarity,
    Transforms,
    Weight,
)
from ..activity.loading import Alignment
from ..activity.times import Amount
from ..inference.sides.observables import Correlations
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
)
from .activity import ACTIVITY_OPTIONS, ActivityTest
from .base import start
from .m2m import SASTestM2M


@documented(options=ACTIVITY_OPTIONS)
class CorrelationTest(ActivityTest):
    """Whether the correlations between a model's channels have the structure of the reference's.

    Each trial gives one matrix, and a silent neuron counts as uncorrelated. Symmetric matrices are taken as
    finished correlations. The model's trials need not last as long as the reference's. The default null is
    ``"relabel"``. Activity nulls and Elephant's surrogates act on the trials, which are then correlated.

    Parameters
    ----------
    {options}
    statistic
        ``"correlation"`` or ``"covariance"``.

    Examples
    --------
    >>> import numpy as np
    >>> from sas_validation.models import ActivityModel
    >>> def simulate(rng):
    ...     return rng.normal(size=(12, 500)) + np.outer(np.arange(12) < 4, rng.normal(size=500))
    >>> reference = [simulate(np.random.default_rng(seed)) for seed in range(8)]
    >>> CorrelationTest(reference).judge(ActivityModel(simulate)).passed
    True
    """

    default_params: dict[str, Any] = {"null": "relabel", "statistic": "correlation"}
    description = "Singular angle similarity of correlation matrices."
    _observable = Correlations

    @implemented_by(start)
    def __init__(
        self,
        observation: object = None,
        name: str | None = None,
        *,
        statistic: Literal["correlation", "covariance"] = "correlation",
        condition: str | float | Sequence[str | float] | None = None,
        n_realizations: int = 20,
        require: Requirement = "above null",
        null: Null = "relabel",
        n_null: int = 100,
        null_options: Mapping[str, object] | None = None,
        baselines: Baselines | None = "auto",
        min_match: float | None = None,
        measure: MeasureName = "sas",
        transform: Transforms | None = None,
        missing: Missing = "error",
        mask: Mask | None = None,
        pool: int | None = None,
        populations: Populations | None = None,
        subjects: Subjects | None = None,
        locate: By | Literal["auto"] | None = "auto",
        align: Align | Alignment = "exact",
        match_scale: bool = False,
        pad: bool = False,
        alpha: float = 0.05,
        n_resamples: int = 9999,
        rng: Seed = 0,
        weight: Weight = "arithmetic",
        similarity: Similarity = "angular",
        rank: int | None = None,
        decimals: int | None = None,
        rtol: float = 1e-10,
        n_jobs: int | None = None,
        executor: Executor | None = None,
        progress: bool | None = None,
        align_to: Alignment | None = None,
        event: str | None = None,
        window: tuple[Amount, Amount] | None = None,
        search: tuple[Amount, Amount] | None = None,
        unequal: Literal["error", "crop", "pad"] = "error",
        bin_size: Amount | None = None,
        smoothing: Amount | Callable[[pq.Quantity], pq.Quantity] | None = None,
        resample: Amount | None = None,
        channels: Label | Sequence[Label] | slice | Array | None = None,
        baseline: tuple[Amount, Amount] | None = None,
        zscore: bool = False,
        table: FileName | pd.DataFrame | Mapping[str, Collection[object]] | None = None,
        condition_by: str | Literal[False] | None = None,
        epochs: str | Sequence[str] | Literal[False] | None = None,
        where: Where | None = None,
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
    ) -> None: ...


class CorrelationTestM2M(SASTestM2M, CorrelationTest):  # type: ignore[misc]
    """`CorrelationTest` between all pairs of models, and the observation if one is given."""
