"""`compare` and `locate`: the engine without SciUnit."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from .._utils.keywords import takes
from .._utils.types import (
    Align,
    Baselines,
    By,
    Distances,
    Executor,
    Files,
    Keywords,
    Mask,
    Matrices,
    MeasureName,
    Missing,
    Null,
    Places,
    RowPopulations,
    Seed,
    Similarity,
    Subjects,
    Transforms,
    Weight,
)
from ..ensemble import Ensemble
from ..options import Aligning, FileReading, Judging, Measuring, Running
from .engine import Engine
from .outcomes.comparison import Comparison
from .sides.readers import choose_reader

if TYPE_CHECKING:
    import pandas as pd

_OF_THE_REFERENCE = FileReading.only("populations", "subjects")


@takes(Judging, _OF_THE_REFERENCE, Aligning, Measuring, Running)
def compare(
    reference: Matrices | Files,
    prediction: Matrices | Files,
    null: Null = "shuffle",
    # From options.py, by tools/write_options.py:
    *,
    measure: MeasureName = "sas",
    with_sas: bool = True,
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
    populations: RowPopulations | None = None,
    subjects: Subjects | None = None,
    align: Align = "exact",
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
) -> Comparison:
    """Say how much of the reference's structure a prediction has, and whether it differs from the reference.

    Parameters
    ----------
    reference, prediction
        One matrix or many, in any form that `Ensemble` takes, or files. For files that need options, use
        `load`.

    Returns
    -------
    Comparison
        The verdict, the match, the measure between its null and ceiling, and notes.

    Other Parameters
    ----------------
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
    populations
        The population of each row. Give a list, a dict by label, a file of either, or the name of a column,
        variable or annotation. The reference's also serve models that bring none.
    subjects
        Whom each matrix or trial is from, since those of one subject are not independent. Give a list with an
        entry for each or for each file, a dict by file name, a file of either, or the name of a column, field
        or annotation. In a comparison they are the reference's.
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
    engine, predicted, condition = _read_sides(reference, prediction, locals())
    return engine.compare_one(predicted, condition)


def _read_sides(
    reference: object, prediction: object, keywords: Mapping[str, Any]
) -> tuple[Engine, Ensemble, object]:
    """Return the engine of the reference, the prediction's matrices, and the one condition."""
    engine = Engine(choose_reader(reference, keywords))
    (condition,) = engine.references
    return engine, engine.reader.finished(prediction, "the prediction"), condition


@takes(
    Judging.only("transform", "mask", "pool", "match_scale", "alpha", "n_resamples", "rng"),
    _OF_THE_REFERENCE,
    Aligning,
)
def locate(
    reference: Matrices | Files,
    prediction: Matrices | Files,
    by: By = "row",
    # From options.py, by tools/write_options.py:
    *,
    transform: Transforms | None = None,
    mask: Mask | None = None,
    pool: int | None = None,
    match_scale: bool = False,
    alpha: float = 0.05,
    n_resamples: int = 9999,
    rng: Seed = 0,
    populations: RowPopulations | None = None,
    subjects: Subjects | None = None,
    align: Align = "exact",
    pad: bool = False,
    missing: Missing = "error",
) -> pd.DataFrame:
    """Say where the prediction's mean differs from the reference's.

    Each matrix's own mean is taken off first. A single reference matrix is tested against the prediction's
    realisations.

    Parameters
    ----------
    reference, prediction
        As for `compare`.
    by
        ``"row"`` (a region or channel), ``"column"`` (a target or time bin), or ``"block"`` of populations.
        Blocks are pooled, by default into one bin.

    Returns
    -------
    pandas.DataFrame
        By label, the largest effect first. ``difference`` is the root mean square difference of the two
        sides' means, and ``effect`` that over the spread within the sides. ``p`` is corrected for the number
        of places, and ``differs`` says whether it is below alpha. ``attrs["notes"]`` has the notes.

    Other Parameters
    ----------------
    transform
        Score the ``"log"``, ``"center"``, ``"binary"`` or ``"rank"`` of the values. It may also be a function
        of a matrix, or several of these in turn.
    mask
        Leave out the ``"diagonal"``, or what was not measured. For that, give an array or a file, laid out as
        the reference is, that is 1 or True where measured.
    pool
        For neurons that do not correspond: compare the means of so many bins of each population.
    match_scale
        Scale the model to the reference's mean norm, as is always done if units cannot be converted.
    alpha
        The level of all tests and intervals.
    n_resamples
        The most permutations for one test.
    rng
        A seed, or a NumPy generator. A seed gives the same numbers wherever the work runs.
    populations
        The population of each row. Give a list, a dict by label, a file of either, or the name of a column,
        variable or annotation. The reference's also serve models that bring none.
    subjects
        Whom each matrix or trial is from, since those of one subject are not independent. Give a list with an
        entry for each or for each file, a dict by file name, a file of either, or the name of a column, field
        or annotation. In a comparison they are the reference's.
    align
        For labels that differ: ``"exact"`` refuses them, ``"union"`` counts absent ones as zero, and
        ``"intersection"`` leaves them out.
    pad
        Append zeros to smaller matrices.
    missing
        What NaN and empty cells mean. ``"error"`` refuses them, ``"ignore"`` leaves them out on both sides as
        not measured, and ``"zero"`` reads them as 0.

    Examples
    --------
    >>> from sas_validation.generators import Uncorrelated
    >>> import numpy as np
    >>> data, runs = (np.asarray(Uncorrelated(20).sample(6, rng=seed)) for seed in (1, 2))  # simulated
    >>> runs[:, 7] += 2 * data.std()
    >>> locate(data, runs).query("differs").index.tolist()
    [7]
    """
    keywords = dict(locals())
    has_populations = populations is not None or getattr(reference, "populations", None) is not None
    if by == "block" and has_populations and pool is None:
        keywords["pool"] = 1
    engine, predicted, condition = _read_sides(reference, prediction, keywords)
    return engine.locate(predicted, condition, by)
