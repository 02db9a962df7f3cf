"""Tests of the correlations between channels."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import Any, Literal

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
from ..inference.observables import Correlations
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


class CorrelationTestM2M(SASTestM2M, CorrelationTest):  # type: ignore[misc]
    """`CorrelationTest` between all pairs of models, and the observation if one is given."""
