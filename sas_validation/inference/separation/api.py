"""Whether groups of matrices differ, and how well a measure tells them apart."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations_with_replacement
from os import PathLike
from typing import Any, Literal

import numpy as np

from ... import inputs
from ..._utils.calling import plain
from ..._utils.errors import Caution, InputError, Option, check_choice
from ..._utils.keywords import takes
from ..._utils.matrix import Array
from ..._utils.types import (
    Align,
    Executor,
    Files,
    Key,
    Mask,
    Matrices,
    MeasureName,
    Missing,
    Seed,
    Similarity,
    Subjects,
    Transforms,
    Weight,
)
from ...ensemble import Ensemble, Reordered, as_ensemble
from ...layout import Layout
from ...measure.interface import MEASURES, Context
from ...measure.rivals import EIGENANGLE, Cosine, check_positive_definite
from ...nulls.surrogates import has_trials
from ...options import Aligning, Judging, Measuring, Reading, Running
from ...transforms.masks import align_mask, measured_entries
from ...transforms.steps import Steps
from ...transforms.values import as_transforms
from ..outcomes.results import installed_versions
from ..settings import Settings
from .notes import write_cautions, write_notes
from .result import Separability

Measure = str | Callable[[Array, Array], float]


_OWN_OPTIONS = Judging.only("transform", "mask", "alpha", "n_resamples", "rng")


@takes(_OWN_OPTIONS, Aligning, Measuring, Running)
def separability(
    groups: Mapping[Key, Matrices | Files],
    measure: MeasureName | Literal["frobenius", "eigenangle"] | str | Callable[[Array, Array], float] = "sas",
    *,
    subjects: Subjects | Mapping[Key, Subjects] | None = None,
    weight: Weight | None = None,
    # From options.py, by tools/write_options.py:
    transform: Transforms | None = None,
    mask: Mask | None = None,
    alpha: float = 0.05,
    n_resamples: int = 9999,
    rng: Seed = 0,
    align: Align = "exact",
    pad: bool = False,
    missing: Missing = "error",
    similarity: Similarity = "angular",
    rank: int | None = None,
    decimals: int | None = None,
    rtol: float = 1e-10,
    n_jobs: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Separability:
    """Say which groups differ, and set each one's self-similarity against its similarity to every other.

    Parameters
    ----------
    groups
        Two or more by name, each of two or more matrices: in any form that `Ensemble` takes, or files. For
        files that need options, use `load`, and for recordings `load_trials`.
    measure
        One of those of `compare`, ``"frobenius"`` (a distance), ``"eigenangle"``, or a symmetric function of
        two matrices.
    subjects
        Whom each matrix is from: a dict with a list for each group, or one list for all groups in turn. For
        files, also what `load` takes. A name that is in two groups is one subject, and makes their test
        paired.
    weight
        As for `sas`. By default ``"arithmetic"``, and for the eigenangle score ``"quadratic"``.

    Returns
    -------
    Separability
        All scores, and the tables ``p_differs``, ``theta``, ``mean`` and ``separated``.

    Other Parameters
    ----------------
    transform
        Score the ``"log"``, ``"center"``, ``"binary"`` or ``"rank"`` of the values. It may also be a function
        of a matrix, or several of these in turn.
    mask
        Leave out the ``"diagonal"``, or what was not measured. For that, give an array or a file, laid out as
        the reference is, that is 1 or True where measured.
    alpha
        The level of all tests and intervals.
    n_resamples
        The most permutations for one test.
    rng
        A seed, or a NumPy generator. A seed gives the same numbers wherever the work runs.
    align
        For labels that differ: ``"exact"`` refuses them, ``"union"`` counts absent ones as zero, and
        ``"intersection"`` leaves them out.
    pad
        Append zeros to smaller matrices.
    missing
        What NaN and empty cells mean. ``"error"`` refuses them, ``"ignore"`` leaves them out on both sides as
        not measured, and ``"zero"`` reads them as 0.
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

    Examples
    --------
    >>> from sas_validation.generators import ErdosRenyi, OneCluster
    >>> simulated = {"clustered": OneCluster(90).sample(8, rng=0), "uniform": ErdosRenyi(90).sample(8, rng=0)}
    >>> result = separability(simulated)
    >>> bool(result.p_differs.loc["clustered", "uniform"] < 0.05)
    True
    """
    settings = _make_settings(measure, locals())
    if not isinstance(groups, Mapping) or len(groups) < 2:
        raise InputError('groups must be a dict of two or more ensembles, such as {"B6": b6, "CAST": cast}.')
    return _separate(_read_groups(groups, subjects, settings), measure, settings)


def _make_settings(measure: Measure, keywords: Mapping[str, Any]) -> Settings:
    """Their own `measure` stays SAS, since they do not know all of those here."""
    if not callable(measure):
        check_choice("measure", measure, (*MEASURES, "frobenius", "eigenangle"), "a function of two matrices")
    keywords = {**keywords, "measure": "sas", "mask": inputs.read_mask(keywords["mask"], Reading())}
    if keywords["weight"] is None:
        del keywords["weight"]
    if measure == "eigenangle":
        keywords = EIGENANGLE | keywords
    settings = Settings.from_keywords(**keywords)
    if measure not in ("sas", "eigenangle") and (of_sas := settings.options.keywords()):
        raise InputError(
            Option("measure", plain(measure)),
            f" does not take {', '.join(of_sas)}: those are options of SAS.",
        )
    return settings


def _read_groups(groups: Mapping[Any, object], subjects: Any, settings: Settings) -> dict[Hashable, Ensemble]:
    is_by_group = isinstance(subjects, Mapping) and any(name in subjects for name in groups)
    is_one_list = not (subjects is None or isinstance(subjects, Mapping | str | PathLike))
    read = {}
    for name, group in groups.items():
        own = subjects
        if is_one_list:
            own = None
        elif is_by_group and name not in subjects:
            raise InputError(Option("subjects"), f" has no entry for the group {name!r}. Add one.")
        elif is_by_group:
            own = subjects[name]
        read[name] = settings.ensemble(inputs.Source.of(group, {"subjects": own}), f"group {name!r}")
    if is_one_list:
        return _deal_subjects(read, list(subjects))
    return read


def _deal_subjects(groups: dict[Hashable, Ensemble], subjects: list[object]) -> dict[Hashable, Ensemble]:
    """`subjects` has an entry for each matrix of all groups in turn."""
    n_matrices = sum(map(len, groups.values()))
    if len(subjects) != n_matrices:
        raise InputError(
            Option("subjects"),
            f" has {len(subjects)} entries, and the groups have {n_matrices} matrices together. Name the "
            "subject of each matrix, one group after another.",
        )
    places = _find_places(groups)
    return {name: Ensemble(group, subjects=subjects[places[name]]) for name, group in groups.items()}


def _find_places(groups: dict[Hashable, Ensemble]) -> dict[Hashable, slice]:
    """Where each group lies, when all stand one after another."""
    places, start = {}, 0
    for name, group in groups.items():
        places[name] = slice(start, start + len(group))
        start += len(group)
    return places


def _separate(groups: dict[Hashable, Ensemble], measure: Measure, settings: Settings) -> Separability:
    for name, group in groups.items():
        if len(group) < 2:
            raise InputError(f"Group {name!r} has one matrix, and self-similarity needs at least two.")
    pooled = as_ensemble(list(groups.values()), "the groups", align=settings.align, pad=settings.options.pad)
    steps = _fit_steps(pooled, settings)
    scores, overlaps = _score_all_pairs(steps(pooled), steps.after, measure, settings)

    of_reading = [note for note in pooled.notes if isinstance(note, Caution)]
    notes = [note for note in pooled.notes if note not in of_reading]
    options = _record_options(groups, pooled, steps, settings)
    if "left_out" in options:
        size = np.prod(pooled.matrix_shape)
        notes.append(f"{options['left_out']} of {size} entries are unmeasured or masked, and were left out.")
    result = Separability(
        plain(measure),
        scores,
        _find_places(groups),
        subjects=pooled.subjects or _copies_as_subjects(groups),
        overlaps=overlaps,
        options=options,
        versions=installed_versions(),
        files={name: digest for x in groups.values() for name, digest in x.info.get("files", {}).items()},
    )
    cautions = [*of_reading, *write_cautions(result)]
    return replace(result, cautions=tuple(cautions), notes=(*cautions, *notes, *write_notes(result)))


def _fit_steps(pooled: Ensemble, settings: Settings) -> Steps:
    """Fitted to all groups together, so that they do not depend on which matrix is in which group."""
    layout = Layout.of_nodes(pooled.matrix_shape, pooled.rows, pooled.columns, pooled.times is not None)
    measured = measured_entries(pooled)
    if settings.mask is not None:
        if isinstance(settings.mask, str) and not len(layout.diagonal[0]):
            raise InputError(
                Option("mask", "diagonal"),
                " needs rows and columns that are the same nodes: a square matrix, or labels that they "
                "share.",
            )
        allowed = align_mask(settings.mask, pooled, layout)
        if measured is not None:
            allowed = allowed & measured
        measured = allowed
    layout = replace(layout, measured=measured)
    return Steps.fitted(pooled, layout, as_transforms(settings.transform), None, pooled.matrix_shape)


def _score_all_pairs(
    pooled: Ensemble, layout: Layout, measure: Measure, settings: Settings
) -> tuple[Array, Array | None]:
    """The measure of each pair of matrices, and their overlap where that is something else."""
    matrices = list(pooled)
    if callable(measure):
        return _call_on_all_pairs(measure, matrices), None

    def find_informative_entries() -> Array:
        if all(map(layout.is_symmetric, matrices)):
            return layout.free()
        return np.ones(layout.shape, dtype=bool)  # a gap holds its matrix's mean, and so adds nothing

    context = Context(settings.options, settings.workers, find_informative_entries)
    if measure == "frobenius":
        return Cosine(matrices, pooled.names, context).distances(), None
    if measure == "eigenangle":
        check_positive_definite(matrices, pooled.names)
    if measure in ("sas", "eigenangle"):
        scores, overlaps = MEASURES["sas"].prepare(matrices, pooled.names, context).scores()
        return scores, (overlaps + overlaps.T) / 2
    scores, _ = MEASURES[measure].prepare(matrices, pooled.names, context).scores()
    return scores, None


def _call_on_all_pairs(measure: Callable[[Array, Array], float], matrices: Sequence[Array]) -> Array:
    scores = np.zeros((len(matrices), len(matrices)))
    for i, j in combinations_with_replacement(range(len(matrices)), 2):
        scores[i, j] = scores[j, i] = measure(matrices[i], matrices[j])
    if not np.isfinite(scores).all():
        raise InputError("The measure function gave NaN or infinity.")
    return scores


def _copies_as_subjects(groups: dict[Hashable, Ensemble]) -> tuple[str, ...] | None:
    """Copies of a matrix within a group are no independent evidence. None if there are no copies."""
    subjects: list[str] = []
    for group in groups.values():
        first_with_digest: dict[str, str] = {}
        for i in range(len(group)):
            subjects.append(first_with_digest.setdefault(group[[i]].digest(), f"matrix {len(subjects)}"))
    if len(set(subjects)) == len(subjects):
        return None
    return tuple(subjects)


def _record_options(
    groups: dict[Hashable, Ensemble], pooled: Ensemble, steps: Steps, settings: Settings
) -> dict[str, Any]:
    """What bears on the numbers, and what the methods paragraph needs."""
    names = ["rng", "alpha", "n_resamples", "transform", "mask", "missing", "align", "pad"]
    names += ["weight", "similarity", "rank", "decimals", "rtol"]
    options = {name: value for name, value in settings.record().items() if name in names}
    options["shape"] = list(pooled.matrix_shape)
    options["has_subjects"] = pooled.subjects is not None
    citations = [group.info["citation"] for group in groups.values() if "citation" in group.info]
    options["citations"] = list(dict.fromkeys(citations))
    if "log" in steps.transforms:
        options["log_scale"] = steps.scales[steps.transforms.index("log")]
    if steps.before.measured is not None:
        options["left_out"] = int((~steps.before.measured).sum())
    return options | _record_origin(next(iter(groups.values())))


def _record_origin(group: Ensemble) -> dict[str, Any]:
    """How its matrices were made from trials, if they were."""
    record = {}
    trials = group
    if has_trials(group):
        provenance = group._provenance[0]
        while isinstance(provenance, Reordered):
            provenance = provenance.provenance
        trials, record["matrices"] = provenance.activity, provenance.statistic
    if "recipe" in trials.info:
        record["preparation"] = plain(trials.info["recipe"].record())
    return record
