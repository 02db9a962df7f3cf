"""Tests of activity."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import Executor
from typing import Literal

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
from ..capabilities import ProducesActivity, ProducesSpikeTrains
from ..inference.sides.observables import Activity, Connectivity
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
from .base import TEST_OPTIONS, SASTest, start
from .m2m import SASTestM2M

#: For the docstrings of the tests that take recordings.
ACTIVITY_OPTIONS = f"""
    observation
        What `load_trials` takes or returns, one of its ensembles, or finished matrices.
    condition
        The condition to judge, or a list of them. By default, all.{TEST_OPTIONS.rstrip()}
    align_to, event, window, search, unequal, bin_size, smoothing, resample, channels, baseline, zscore
        As for `load_trials`. With finished matrices as the reference, they say how to prepare a model's
        output.
    table, onset, table_options, condition_by, epochs, where, kind, signal, key, sampling_rate, units
        As for `load_trials`: what to take from the reference's recording.
    transpose, stack_axis, time_unit, spike_columns, neurons, cluster_groups
        As for `load_trials`: what the reference's numbers mean.
    format, sheet, labels, blank, cells, skip_rows, delimiter, decimal, encoding
        As for `load_trials`: how to read its text or workbook.
"""


@documented(options=ACTIVITY_OPTIONS)
class ActivityTest(SASTest):
    """Whether a model's channel x time activity has the structure of the reference's, for each condition.

    A model's Neo output is prepared as the reference was, at the reference's sampling rate.

    Parameters
    ----------
    {options}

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

    required_capabilities = (ProducesActivity, ProducesSpikeTrains)
    description = "Singular angle similarity of channel x time activity."
    _observable: type[Connectivity] = Activity

    @implemented_by(start)
    def __init__(
        self,
        observation: object = None,
        name: str | None = None,
        *,
        condition: str | float | Sequence[str | float] | None = None,
        n_realizations: int = 20,
        require: Requirement = "above null",
        null: Null = "shuffle",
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


class ActivityTestM2M(SASTestM2M, ActivityTest):  # type: ignore[misc]
    """`ActivityTest` between all pairs of models, and the observation if one is given."""
