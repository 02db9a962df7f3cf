"""`compare` and `locate`: the engine without SciUnit."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Executor
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal

from .._utils.keywords import documented, implemented_by
from .._utils.random import Seed
from .._utils.types import (
    Align,
    Baselines,
    By,
    Mask,
    Matrices,
    MeasureName,
    Missing,
    Names,
    Null,
    Populations,
    Similarity,
    Transforms,
    Weight,
)
from ..ensemble import Ensemble
from .engine import Engine
from .outcomes.comparison import Comparison
from .settings import Settings
from .sides.observables import observable_of

if TYPE_CHECKING:
    import pandas as pd

#: For the docstrings of `compare` and of the tests.
OPTIONS = """
    null
        What earns no credit: ``"shuffle"``, ``"degree"``, ``"strength"``, ``"relabel"``, ``"rates"``,
        ``"channel_shuffle"``, ``"time_shift"``, ``"phase"``, ``"trial_shuffle"``, one of Elephant's
        surrogates, matrices, files, a function ``(matrix, rng)``, a generator ``(rng)``, or a SciUnit model.
    n_null, null_options
        How many null matrices to make, and keywords for Elephant's surrogates, such as ``{"dt": "15 ms"}``.
    baselines
        Names of nulls to judge as if they were models. ``"auto"`` chooses them for dense matrices.
    min_match
        A stricter pass: the lower end of the interval of the match must reach this share.
    measure
        ``"sas"``, ``"pearson"``, ``"cosine"``, ``"cka"`` or ``"procrustes"``.
    transform
        ``"log"``, ``"center"``, ``"binary"``, ``"rank"``, a function of a matrix, or a list of these.
    missing, mask
        NaN is refused, unless it is to be left out (``"ignore"``) or read as ``"zero"``. A mask leaves out
        the ``"diagonal"``, or is an array that is True where the reference was measured.
    pool, populations
        For neurons that do not correspond: compare the means of `pool` bins of each population.
        `populations` names that of each row, for the reference and for models that bring none. It may be a
        file or a column, as for `load`, and so may `subjects`.
    subjects
        For each reference matrix, whom it is from. A model's come with its `Ensemble`.
    locate
        Whether a result names the worst of each ``"row"``, ``"column"`` or ``"block"`` of populations.
    align, match_scale, pad
        For labels that differ: ``"exact"``, ``"union"`` or ``"intersection"``. Whether to scale the model to
        the reference's mean norm, as is always done if units cannot be converted. Whether to append zeros
        to the smaller side.
    alpha, n_resamples, rng
        The level of all tests and intervals, the most permutations for one test, and a seed or generator.
        A seed gives the same numbers wherever the work runs.
    weight, similarity, rank, decimals, rtol
        As for `sas`.
    n_jobs, executor, progress
        As for `sas_matrix`.
"""


def _engine(reference: object, null: object, options: dict[str, Any]) -> Engine:
    settings = Settings.from_keywords(
        **{k: x for k, x in options.items() if k not in ("subjects", "populations")}
    )
    reference = settings.ensemble(reference, "the reference")
    return Engine(observable_of(reference, options | {"rng": settings.seed}), null)


def _compare(
    reference: object, prediction: object, null: object = "shuffle", **options: object
) -> Comparison:
    engine = _engine(reference, null, options)
    (condition,) = engine.references
    return engine.compare_one(engine.observable.finished(prediction, "the prediction"), condition)


@documented(options=OPTIONS)
@implemented_by(_compare)
def compare(  # type: ignore[empty-body]
    reference: Matrices,
    prediction: Matrices,
    null: Null = "shuffle",
    *,
    n_null: int = 100,
    null_options: Mapping[str, object] | None = None,
    baselines: Baselines | None = "auto",
    min_match: float | None = None,
    measure: MeasureName = "sas",
    transform: Transforms | None = None,
    missing: Missing = "error",
    mask: Mask | None = None,
    pool: int | None = None,
    populations: Populations | PathLike[str] | None = None,
    subjects: Names | PathLike[str] | None = None,
    locate: By | Literal["auto"] | None = "auto",
    align: Align = "exact",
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
) -> Comparison:
    """Say how much of the reference's structure a prediction has, and whether it differs from the reference.

    Parameters
    ----------
    reference, prediction
        One matrix or many, in any form that `Ensemble` takes.
    {options}

    Returns
    -------
    Comparison
        The verdict, the match, the measure between its null and ceiling, and notes.

    Raises
    ------
    InputError
        If the two sides cannot be brought to one order, or an option cannot apply.

    Examples
    --------
    >>> from sas_validation.generators import ErdosRenyi, OneCluster
    >>> simulated = OneCluster(60).sample(8, rng=1)
    >>> compare(simulated, ErdosRenyi(60).sample(8, rng=1)).verdict
    'at null'
    """


def _locate(reference: object, prediction: object, by: str = "row", **options: object) -> pd.DataFrame:
    named = options.get("populations") is not None or (
        isinstance(reference, Ensemble) and reference.populations
    )
    if by == "block" and named and options.get("pool") is None:
        options["pool"] = 1
    engine = _engine(reference, "shuffle", options)
    (condition,) = engine.references
    return engine.locate(engine.observable.finished(prediction, "the prediction"), condition, by)


@implemented_by(_locate)
def locate(
    reference: Matrices,
    prediction: Matrices,
    by: By = "row",
    *,
    transform: Transforms | None = None,
    missing: Missing = "error",
    mask: Mask | None = None,
    pool: int | None = None,
    populations: Populations | PathLike[str] | None = None,
    subjects: Names | PathLike[str] | None = None,
    align: Align = "exact",
    match_scale: bool = False,
    pad: bool = False,
    alpha: float = 0.05,
    n_resamples: int = 9999,
    rng: Seed = 0,
) -> pd.DataFrame:
    """Say where the prediction's mean differs from the reference's.

    Each matrix's own mean is taken off first. A single reference matrix is tested against the prediction's
    realisations.

    Parameters
    ----------
    reference, prediction
        As for `compare`, as are the keywords.
    by
        ``"row"`` (a region or channel), ``"column"`` (a target or time bin), or ``"block"`` of populations.
        Blocks are pooled, by default into one bin.

    Returns
    -------
    pandas.DataFrame
        By label, the largest effect first. ``difference`` is the root mean square difference of the two
        sides' means, and ``effect`` that over the spread within the sides. ``p`` is corrected for the number
        of places, and ``differs`` says whether it is below alpha. ``attrs["notes"]`` has the notes.

    Examples
    --------
    >>> from sas_validation.generators import Uncorrelated
    >>> import numpy as np
    >>> data, runs = (np.asarray(Uncorrelated(20).sample(6, rng=seed)) for seed in (1, 2))  # simulated
    >>> runs[:, 7] += 2 * data.std()
    >>> locate(data, runs).query("differs").index.tolist()
    [7]
    """
