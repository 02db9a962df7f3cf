"""`plan`: how many subjects and runs a study needs, and which measure, from a pilot of the reference."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import product
from typing import TYPE_CHECKING, Any

from ..._utils.calling import plain
from ..._utils.errors import InputError, Message, Option, check_choice, check_count
from ..._utils.keywords import takes
from ..._utils.random import stream, to_seed
from ..._utils.types import (
    Align,
    Distances,
    Executor,
    Files,
    Keywords,
    Mask,
    Matrices,
    MeasureName,
    Missing,
    Null,
    RowPopulations,
    Seed,
    Similarity,
    Subjects,
    Transforms,
    Weight,
)
from ...measure.interface import MEASURES
from ...nulls import describe_null
from ...options import Aligning, FileReading, Judging, Measuring, Running
from ..engine import Engine
from ..outcomes.results import installed_versions
from ..sides.readers import ActivityReader, choose_reader
from ..stats.yardsticks import Yardsticks
from .projection import FEWEST_IN_PILOT, Pilot, measure_pilot, project

if TYPE_CHECKING:
    import pandas as pd

#: The defaults, which the signature of `plan` spells out for editors.
SIZES, MEASURE_NAMES, MIN_MATCH = (4, 8, 16, 32), ("sas", "pearson"), 0.8
#: The options of a comparison that bear on a plan.
JUDGING = Judging.only(
    "null", "n_null", "null_options", "distances", "min_match", "transform", "mask", "pool", "alpha", "rng"
)
_SIMULATIONS = 1000
#: A size is enough if a true model passes so often.
_ENOUGH = 0.8


@takes(JUDGING, FileReading.only("populations", "subjects"), Aligning, Measuring, Running)
def plan(
    pilot: Matrices | Files | Mapping[Any, Matrices],
    n: int | Sequence[int] = (4, 8, 16, 32),
    measures: MeasureName | Sequence[MeasureName] = ("sas", "pearson"),
    *,
    runs: int | Sequence[int] | None = None,
    min_match: float = 0.8,
    # From options.py, by tools/write_options.py:
    null: Null = "shuffle",
    n_null: int = 100,
    null_options: Keywords | None = None,
    distances: Distances | None = None,
    transform: Transforms | None = None,
    mask: Mask | None = None,
    pool: int | None = None,
    alpha: float = 0.05,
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
) -> pd.DataFrame:
    """Project how sure a true model's match would be, for each measure and size of a study.

    A true model is one whose runs are like further subjects, noise included. No model takes part, so a
    measure or size that is chosen by this table favours none.

    Parameters
    ----------
    pilot
        Reference matrices of four subjects or more, as for `compare`, or trials by condition.
    n
        The numbers of reference subjects to project, or of matrices where each is its own subject. They may
        lie beyond the pilot's.
    measures
        The measures to project.
    runs
        The numbers of runs of the model. By default it has as many as there are subjects.
    min_match
        The share that the lower end of the match's interval must reach.

    Returns
    -------
    pandas.DataFrame
        For each ``measure`` and ``n``: the median ``half_width`` of the match's interval, which is infinite
        if most intervals have no ends, and the chance ``p_pass`` of meeting `min_match`. Both are NaN where
        the pilot has no signal. ``runs`` is a column if it was given, and ``condition`` if there are several.
        ``attrs["notes"]`` has the notes.

    Other Parameters
    ----------------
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
    transform
        Score the ``"log"``, ``"center"``, ``"binary"`` or ``"rank"`` of the values. It may also be a function
        of a matrix, or several of these in turn.
    mask
        Leave out the ``"diagonal"``, or what was not measured. For that, give an array or a file, laid out as
        the reference is, that is 1 or True where measured.
    pool
        For neurons that do not correspond: compare the means of so many bins of each population.
    alpha
        The level of all tests and intervals.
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
        If the pilot has fewer than four subjects, or an option cannot apply.

    Examples
    --------
    >>> from sas_validation.generators import OneCluster
    >>> simulated = OneCluster(60).sample(6, rng=1)
    >>> plan(simulated, n=[4, 32], measures="pearson").p_pass.is_monotonic_increasing
    True
    """
    keywords = dict(locals())

    def make_engine(options: Mapping[str, Any]) -> Engine:
        if isinstance(pilot, Mapping):
            return Engine(ActivityReader(pilot, options))
        return Engine(choose_reader(pilot, options))

    return make_plan(make_engine, keywords, n, measures, runs)


def make_plan(
    make_engine: Callable[[Mapping[str, Any]], Engine],
    keywords: Mapping[str, Any],
    n: int | Sequence[int],
    measures: str | Sequence[str],
    runs: int | Sequence[int] | None,
) -> pd.DataFrame:
    """`make_engine` reads the pilot, with the `keywords` that are right for one measure."""
    import pandas as pd

    measures, designs = _list_measures(measures), _list_designs(n, runs)
    least = keywords.get("min_match")
    if least is None:
        least = MIN_MATCH
    keywords = {**keywords, "min_match": least, "rng": to_seed(keywords.get("rng", 0))}

    rows: list[dict[str, Any]] = []
    notes: list[str] = []
    options: dict[str, Any] = {}
    n_pilot = []
    for measure in measures:
        engine = make_engine(_keywords_of(measure, measures, keywords))
        settings = engine.settings
        if measure == "sas" or not options:
            options = {"null": describe_null(settings.null), **settings.record(), "measure": measures}
            options |= plain(engine.reader.record(next(iter(engine.references))))
        for condition in engine.references:
            yardsticks = _measure_yardsticks(engine, condition, notes)
            n_pilot.append(yardsticks.reference.sample.n_subjects)
            pilot = _measure_if_signal(yardsticks, notes)
            for n_subjects, n_runs in designs:
                half_width = p_pass = math.nan
                if pilot is not None:
                    rng = stream(settings.seed, "sample", n_subjects, n_runs)
                    half_width, p_pass = project(
                        pilot, n_subjects, n_runs, least, settings.alpha, _SIMULATIONS, rng
                    )
                design = {"condition": condition, "measure": measure, "n": n_subjects, "runs": n_runs}
                rows.append({**design, "half_width": half_width, "p_pass": p_pass})

    table = pd.DataFrame(rows)
    summary = _sum_up(table, least, min(n_pilot))
    if runs is None:
        del table["runs"]
    if len(engine.references) == 1:
        del table["condition"]
    table.attrs["notes"] = list(dict.fromkeys(notes))
    table.attrs["plan"] = {
        "summary": summary,
        "notes": table.attrs["notes"],
        "min_match": least,
        "alpha": settings.alpha,
        "n_pilot": min(n_pilot),
        "n_simulations": _SIMULATIONS,
        "options": {name: value for name, value in options.items() if name not in _WITHOUT_BEARING},
        "versions": installed_versions(),
        "files": {k: v for x in engine.references.values() for k, v in x.info.get("files", {}).items()},
    }
    return table


_WITHOUT_BEARING = set(Judging.names()) - {option.name for option in JUDGING} - {"measure"}


def _list_distinct(name: str, given: Any) -> list[Any]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [given]
    values = list(dict.fromkeys(given))
    if not values:
        raise InputError(Option(name), " is empty. Give at least one.")
    return values


def _list_measures(given: str | Sequence[str]) -> list[str]:
    measures = _list_distinct("measures", given)
    for measure in measures:
        check_choice("measures", measure, MEASURES)
    return measures


def _list_designs(n: int | Sequence[int], runs: int | Sequence[int] | None) -> list[tuple[int, int]]:
    """Pairs of subjects and runs. An interval needs three subjects, and a model's noise shows in two runs."""
    sizes = _list_distinct("n", n)
    for size in sizes:
        check_count("n", size, least=3)
    if runs is None:
        return [(int(size), int(size)) for size in sizes]
    counts = _list_distinct("runs", runs)
    for count in counts:
        check_count("runs", count, least=2)
    return [(int(size), int(count)) for size, count in product(sizes, counts)]


def _keywords_of(measure: str, measures: Sequence[str], keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The variants of SAS are for SAS alone, where that is one of the measures."""
    own = {**keywords, "measure": measure}
    if measure != "sas" and "sas" in measures:
        for name in Measuring.names():
            own.pop(name, None)
    return own


def _measure_yardsticks(engine: Engine, condition: object, notes: list[str]) -> Yardsticks:
    """Those that a model with the pilot's own labels would meet."""
    pilot = engine.references[condition]
    aligned = engine.make_judge(pilot, condition).aligner.align(pilot, "the reference")
    n_subjects = aligned.reference.sample.n_subjects
    if n_subjects < FEWEST_IN_PILOT:
        raise InputError(
            f"A plan needs a pilot of {FEWEST_IN_PILOT} different subjects or matrices, to see how they "
            f"vary, and this one has {n_subjects}. Add some, or use like data from another study."
        )
    yardsticks = Yardsticks(aligned.reference, engine._resolve_null(condition))
    notes += [*aligned.notes, *yardsticks.null.scores.notes]
    return yardsticks


def _measure_if_signal(yardsticks: Yardsticks, notes: list[str]) -> Pilot | None:
    if yardsticks.has_signal and yardsticks.excess.mean() > 0:
        return measure_pilot(yardsticks)
    label = MEASURES[yardsticks.settings.measure].label
    notes.append(
        Message(
            f"Under {label} the pilot's matrices are not clearly more like each other than like the null, so "
            "nothing can be projected. Use a larger pilot, or a ",
            Option("null"),
            " that keeps less.",
        )
    )
    return None


def _sum_up(table: pd.DataFrame, least: float, n_pilot: int) -> list[str]:
    """For each measure, the smallest design that is enough in each condition."""
    sentences = [f"Projected from a pilot of {n_pilot}, for a true model and a sure match of {least:g}."]
    for measure, rows in table.groupby("measure", sort=False):
        label = MEASURES[str(measure)].label
        chances = rows.fillna({"p_pass": 0.0}).groupby(["n", "runs"])["p_pass"].min()
        enough = chances[chances >= _ENOUGH]
        if rows["p_pass"].isna().any():
            sentences.append(f"Under {label} the pilot has no signal.")
        elif enough.empty:
            sentences.append(f"Under {label} none of these sizes passes {_ENOUGH:.0%} of the time.")
        else:
            (n_subjects, n_runs), chance = enough.index[0], enough.iloc[0]
            sentences.append(
                f"Under {label}, {n_subjects} subjects and {n_runs} runs pass {chance:.0%} of the time."
            )
    if table["condition"].nunique() > 1:
        sentences.append("That is in the hardest condition. A pass in all conditions together is rarer.")
    return sentences
