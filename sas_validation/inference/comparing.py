"""The public entry to a single comparison."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import Any

from .._utils.random import Seed
from .comparison import Comparison
from .judge import Judge
from .sample import Sample
from .settings import Settings


def compare(
    reference: Any,
    prediction: Any,
    null: Any = "shuffle",
    *,
    n_null: int = 100,
    alpha: float = 0.05,
    align: str = "exact",
    rng: Seed = 0,
    match_scale: bool = False,
    missing: str = "error",
    null_options: dict[str, Any] | None = None,
    n_resamples: int = 9999,
    n_jobs: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    **measure: Any,
) -> Comparison:
    """Place a prediction between a null model and the reference's own self-similarity.

    Parameters
    ----------
    reference, prediction
        One matrix or many, in any form that `Ensemble` takes.
    null
        A name (``"shuffle"``, ``"degree"``, ``"relabel"``, ``"channel_shuffle"``, ``"time_shift"``,
        ``"phase"``, ``"trial_shuffle"``, or one of Elephant's surrogates), an ensemble, a function
        ``(matrix, rng)``, a generator ``(rng)``, or a SciUnit model.
    n_null
        How many null matrices to make. An ensemble is taken as it is.
    alpha
        The level of both tests. The interval covers 1 - alpha.
    align
        For labels that differ: ``"exact"``, ``"union"`` or ``"intersection"``.
    rng
        A seed or generator. The same seed gives the same numbers, wherever the work runs.
    match_scale
        Scale the prediction to the reference's mean Frobenius norm. That is always done if their units
        cannot be converted.
    missing
        ``"zero"`` reads NaN as 0.
    null_options
        Keywords for one of Elephant's surrogates, such as ``{"dt": "15 ms"}``.
    n_resamples
        For each permutation test and for the bootstrap. Where fewer regroupings exist, all are used.
    n_jobs, executor, progress
        As for `sas_matrix`.
    **measure
        As for `sas`.

    Examples
    --------
    >>> from sas_validation.generators import ErdosRenyi, OneCluster
    >>> simulated = OneCluster(60).sample(8, rng=1)
    >>> compare(simulated, ErdosRenyi(60).sample(8, rng=1)).verdict
    'at null'
    """
    settings = Settings.from_keywords(
        rng,
        n_null=n_null,
        alpha=alpha,
        align=align,
        match_scale=match_scale,
        missing=missing,
        null_options=null_options,
        n_resamples=n_resamples,
        n_jobs=n_jobs,
        executor=executor,
        progress=progress,
        **measure,
    )
    first, second = (
        Sample(settings.ensemble(value, role), role, settings)
        for value, role in ((reference, "the reference"), (prediction, "the prediction"))
    )
    return Judge(first, null, settings).compare(second)
