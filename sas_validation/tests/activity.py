"""Tests of activity."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import Literal

from .._utils.keywords import documented, implemented_by
from .._utils.random import Seed
from .._utils.types import (
    Align,
    Baselines,
    By,
    Mask,
    MeasureName,
    Missing,
    Names,
    Null,
    Populations,
    Requirement,
    Similarity,
    TimeZero,
    Transforms,
    Weight,
)
from ..capabilities import ProducesActivity, ProducesSpikeTrains
from ..inference.observables import Activity, Connectivity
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
    table, condition_by, epochs, where, kind, signal, key, sampling_rate, units, onset, table_options
        As for `load_trials`, as are the remaining keywords: what to take from the reference's recording.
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
        subjects: Names | None = None,
        locate: By | Literal["auto"] | None = "auto",
        align: Align | TimeZero = "exact",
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
        align_to: TimeZero = "start",
        event: str | None = None,
        window: object = None,
        search: object = None,
        unequal: str = "error",
        bin_size: object = None,
        smoothing: object = None,
        resample: object = None,
        channels: object = None,
        baseline: object = None,
        zscore: bool = False,
        table: object = None,
        condition_by: str | bool | None = None,
        epochs: object = None,
        where: Mapping[str, object] | None = None,
        kind: str | None = None,
        signal: str | int | None = None,
        key: str | None = None,
        sampling_rate: object = None,
        units: object = None,
        onset: str | None = None,
        table_options: Mapping[str, object] | None = None,
    ) -> None: ...


class ActivityTestM2M(SASTestM2M, ActivityTest):  # type: ignore[misc]
    """`ActivityTest` between all pairs of models, and the observation if one is given."""
