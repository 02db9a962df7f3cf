"""How well the best of several models does on subjects that did not choose it. See docs/studies.md."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._utils.matrix import Array
from ..stats.consistency import mean_over_pairs
from ..stats.effects import RESOLUTION
from ..stats.match import Excess
from .comparison import Comparison
from .entries import Entry, matched_in_all_conditions
from .pairwise import name_subjects
from .sentences import number, span

_FEWEST_SUBJECTS = 3


@dataclass(frozen=True, eq=False)
class HeldOut:
    """The best model, chosen without each reference subject in turn and scored on that subject.

    Attributes
    ----------
    match, interval
        The mean over the subjects and conditions, and its 1 - alpha interval.
    subjects, chosen, matches
        For each subject its name or number, the model that the others chose, and that model's match on it.
    best, best_match, best_matches
        The model that all subjects choose together, its match, and that on each subject.
    """

    match: float
    interval: tuple[float, float] | None
    subjects: tuple[str, ...]
    chosen: tuple[str, ...]
    matches: Array
    best: str
    best_match: float
    best_matches: Array
    n_models: int

    def __str__(self) -> str:
        interval = ""
        if self.interval is not None:
            interval = f" ({span(self.interval)})"
        times = Counter(self.chosen)[self.best]
        return (
            f"On reference data that did not choose it, the best of the {self.n_models} has a match of "
            f"{number(self.match, '.2f')}{interval}. {self.best} has {number(self.best_match, '.2f')} on "
            f"all, and stays the best in {times} of {len(self.chosen)} turns of leaving one out."
        )


def hold_out(entries: Sequence[Entry]) -> HeldOut | None:
    """Of one test's entries. A scan chooses as its `best` does, and other models are chosen by match."""
    models = {
        name: comparisons
        for name, comparisons in matched_in_all_conditions(entries).items()
        if all(len(name_subjects(c)) >= _FEWEST_SUBJECTS for c in comparisons)
    }
    with_distance = {name: own for name, own in models.items() if all(map(_has_distance, own))}
    by_distance = bool(with_distance) and entries[0].parameters is not None
    if by_distance:
        models = with_distance
    if not models:
        return None
    names = list(models)
    subjects = tuple(dict.fromkeys(name for c in models[names[0]] for name in name_subjects(c)))

    # Each of these is models x conditions x subjects.
    on_each = _tabulate(models, subjects, _match_on_each)
    if by_distance:
        with_all = np.array([[c.distance for c in own] for own in models.values()])
        without_each = _tabulate(models, subjects, _distance_without_each)
    else:
        with_all = -np.array([[c.match for c in own] for own in models.values()])
        without_each = -_tabulate(models, subjects, _match_without_each)
    # A condition that lacks a subject loses nothing when that subject is left out.
    without_each = np.where(np.isnan(without_each), with_all[:, :, None], without_each)

    best = int(with_all.mean(axis=1).argmin())
    chosen = without_each.mean(axis=1).argmin(axis=0)
    held = np.column_stack([on_each[model, :, subject] for subject, model in enumerate(chosen)])
    match = float(np.nanmean(held, axis=1).mean())
    return HeldOut(
        match=match,
        interval=_place_interval(match, [c for model in chosen for c in models[names[model]]]),
        subjects=subjects,
        chosen=tuple(names[model] for model in chosen),
        matches=np.nanmean(held, axis=0),
        best=names[best],
        best_match=float(np.nanmean(on_each[best], axis=1).mean()),
        best_matches=np.nanmean(on_each[best], axis=0),
        n_models=len(names),
    )


def _tabulate(models: Mapping[str, Sequence[Comparison]], subjects: Sequence[str], by_subject: Any) -> Array:
    """Models x conditions x subjects, with NaN where a condition lacks a subject."""
    table = []
    for comparisons in models.values():
        known = [dict(zip(name_subjects(c), by_subject(c.excess))) for c in comparisons]
        table.append([[values.get(subject, np.nan) for subject in subjects] for values in known])
    return np.array(table)


def _place_interval(match: float, chosen: Sequence[Comparison]) -> tuple[float, float] | None:
    """It reaches as far to each side as the intervals of the chosen models do on average."""
    reaches = []
    for c in chosen:
        if c.match is None or c.match_interval is None:
            return None
        reaches.append(np.subtract(c.match_interval, c.match))
    low, high = match + np.mean(reaches, axis=0)
    return float(low), float(high)


def _has_distance(c: Comparison) -> bool:
    """Results of version 0.2 did not keep all of its terms."""
    if isinstance(c.excess, Excess) and c.excess.among_runs is None:
        return False
    return c.distance is not None


def _match_on_each(excess: Any) -> Array:
    """For each reference subject. Their mean is the match."""
    if not isinstance(excess, Excess):
        return np.asarray(excess.match_on_each())
    return np.asarray((excess.model - excess.null) / excess.scale)


def _match_without_each(excess: Any) -> Array:
    if not isinstance(excess, Excess):
        return _mean_without_each(excess.match_on_each())
    scale = np.maximum(_mean_without_each(excess.ceiling - excess.null), RESOLUTION)
    return np.asarray(_mean_without_each(excess.model - excess.null) / scale)


def _distance_without_each(excess: Any) -> Array:
    """1 - 2 x / (c + s), as in `estimate_distance`."""
    if not isinstance(excess, Excess):
        return np.asarray(excess.distance_without_each())
    within = np.maximum(mean_over_pairs(excess.reference).left_out + excess.among_runs, RESOLUTION)
    return np.asarray(1 - 2 * _mean_without_each(excess.model) / within)


def _mean_without_each(values: Array) -> Array:
    return np.asarray((values.sum() - values) / (len(values) - 1))
