"""Whether groups of matrices differ, and how well a measure tells them apart."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from .._utils.calling import plain
from .._utils.errors import InputError, Option, check_choice
from .._utils.keywords import implemented_by
from .._utils.matrix import Array
from .._utils.random import Seed
from .._utils.types import (
    Align,
    Key,
    Mask,
    Matrices,
    MeasureName,
    Missing,
    Names,
    Similarity,
    Transforms,
    Weight,
)
from ..ensemble import Ensemble, as_ensemble
from ..layout import Layout
from ..measure.interface import MEASURES, Context
from ..measure.rivals import EIGENANGLE, Cosine, check_positive_definite
from ..transforms.masks import measured_entries, read_mask
from ..transforms.steps import Steps
from ..transforms.values import as_transforms
from .outcomes.results import installed_versions
from .separation_notes import write_cautions, write_notes
from .separation_result import Separability
from .settings import Settings

Measure = str | Callable[[Array, Array], float]


def _separability(
    groups: Any, measure: Measure = "sas", subjects: Any = None, **options: Any
) -> Separability:
    settings = _make_settings(measure, options)
    if not isinstance(groups, Mapping) or len(groups) < 2:
        raise InputError('groups must be a dict of two or more ensembles, such as {"B6": b6, "CAST": cast}.')
    read = {name: settings.ensemble(group, f"group {name!r}") for name, group in groups.items()}
    if subjects is not None:
        read = {name: Ensemble(group, subjects=subjects[name]) for name, group in read.items()}
    return _separate(read, measure, settings)


@implemented_by(_separability)
def separability(  # type: ignore[empty-body]
    groups: Mapping[Key, Matrices],
    measure: MeasureName | Literal["frobenius", "eigenangle"] | str | Callable[[Array, Array], float] = "sas",
    *,
    align: Align = "exact",
    missing: Missing = "error",
    weight: Weight = "arithmetic",
    similarity: Similarity = "angular",
    rank: int | None = None,
    decimals: int | None = None,
    rtol: float = 1e-10,
    transform: Transforms | None = None,
    mask: Mask | None = None,
    subjects: Mapping[Key, Names] | None = None,
    alpha: float = 0.05,
    n_resamples: int = 9999,
    rng: Seed = 0,
    pad: bool = False,
    n_jobs: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Separability:
    """Set each group's self-similarity against its similarity to every other group.

    Parameters
    ----------
    groups
        Two or more named ensembles of two or more matrices each.
    measure
        One of those of `compare`, ``"frobenius"`` (a distance), ``"eigenangle"``, or a
        symmetric function of two matrices.
    align, missing, pad, n_jobs, executor, progress
        As for `sas_matrix`.
    transform, mask, subjects, alpha, n_resamples, rng
        As for `compare`.
    weight, similarity, rank, decimals, rtol
        As for `sas`. The other measures do not take them.

    Returns
    -------
    Separability
        All scores, and the tables ``theta``, ``mean`` and ``separated``.

    Examples
    --------
    >>> from sas_validation.generators import ErdosRenyi, OneCluster
    >>> groups = {"OC": OneCluster(90).sample(8, rng=0), "ER": ErdosRenyi(90).sample(8, rng=0)}
    >>> bool(separability(groups).separated.loc["OC", "ER"])
    True
    """


def _make_settings(measure: Measure, options: dict[str, Any]) -> Settings:
    if not callable(measure):
        check_choice("measure", measure, (*MEASURES, "frobenius", "eigenangle"), "a function of two matrices")
    of_sas = [name for name in ("weight", "similarity", "rank", "decimals", "rtol") if name in options]
    if of_sas and measure not in ("sas", "eigenangle"):
        raise InputError(
            Option("measure", plain(measure)),
            f" does not take {', '.join(of_sas)}: those are options of SAS.",
        )
    if measure == "eigenangle":
        options = EIGENANGLE | options
    return Settings.from_keywords(**options)


def _separate(groups: dict[Hashable, Ensemble], measure: Measure, settings: Settings) -> Separability:
    places, start = {}, 0
    for name, group in groups.items():
        if len(group) < 2:
            raise InputError(f"Group {name!r} has one matrix, and self-similarity needs at least two.")
        places[name] = slice(start, start + len(group))
        start += len(group)
    pooled = as_ensemble(list(groups.values()), "the groups", align=settings.align, pad=settings.options.pad)
    steps = _fit_steps(pooled, settings)
    scores, overlaps = _score_all_pairs(steps(pooled), steps.after, measure, settings)

    notes = list(pooled.notes)
    options = _record_options(groups, pooled, steps, settings)
    if "left_out" in options:
        size = np.prod(pooled.matrix_shape)
        notes.append(f"{options['left_out']} of {size} entries are unmeasured or masked, and were left out.")
    result = Separability(
        plain(measure),
        scores,
        places,
        subjects=pooled.subjects or _copies_as_subjects(groups),
        overlaps=overlaps,
        options=options,
        versions=installed_versions(),
        files={name: digest for x in groups.values() for name, digest in x.info.get("files", {}).items()},
    )
    cautions = write_cautions(result)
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
        allowed = read_mask(settings.mask, pooled, layout)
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
        if layout.measured is None:
            return np.ones(layout.shape, dtype=bool)
        return layout.measured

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
    for i, j in zip(*np.triu_indices(len(matrices))):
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
    first = next(iter(groups.values()))
    if "recipe" in first.info:
        options["preparation"] = plain(first.info["recipe"].record())
    return options
