"""Whether one model is better than another, in one condition or over several."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np

from ..._utils.matrix import Array
from ..stats.effects import RESOLUTION, holm
from ..stats.intervals import KNOWN, Variance, half_width, p_two_sided
from ..stats.match import Excess
from .comparison import Comparison

_OTHER_REFERENCE = "They met the reference with different labels or entries, so there is no test."
_NO_TEST = "A test needs several matrices of the reference or of a model."
_NO_INTERVAL = "The reference has too few matrices for an interval."


@dataclass(frozen=True)
class Pair:
    """Two models, the one with the higher match first."""

    model: str
    other: str
    difference: float
    interval_low: float | None = None
    interval_high: float | None = None
    p: float | None = None
    p_holm: float | None = None
    better: bool = False
    note: str = ""


def pairs_of(models: Sequence[tuple[str, Comparison]]) -> list[Pair]:
    """Each against each, of those that have a match, with Holm's correction over all of these pairs."""
    return pairs_over_conditions({name: [c] for name, c in models if c.match is not None})


def pairs_over_conditions(models: Mapping[str, Sequence[Comparison]]) -> list[Pair]:
    """The same for their mean match. Each model has a match in each condition, in one order."""
    if not models:
        return []
    names = sorted(models, key=lambda name: -_mean_match(models[name]))
    alpha = models[names[0]][0].options["alpha"]
    pairs = [_test_pair(a, b, models[a], models[b], alpha) for a, b in combinations(names, 2)]
    corrected = holm([pair.p for pair in pairs])
    return [replace(pair, p_holm=p, better=p is not None and p < alpha) for pair, p in zip(pairs, corrected)]


def name_subjects(c: Comparison) -> tuple[str, ...]:
    """Those of the reference. Without names they are numbered, which pairs them across conditions."""
    assert c.excess is not None
    numbers = range(1, len(c.excess.reference) + 1)
    return c.reference_subjects or tuple(map(str, numbers))


def _mean_match(comparisons: Sequence[Comparison]) -> float:
    return float(np.mean([c.excess.match for c in comparisons if c.excess]))


def _test_pair(
    name: str, other: str, ours: Sequence[Comparison], theirs: Sequence[Comparison], alpha: float
) -> Pair:
    pair = Pair(name, other, _mean_match(ours) - _mean_match(theirs))
    if not all(map(_met_one_reference, ours, theirs)):
        return replace(pair, note=_OTHER_REFERENCE)
    if len(ours) == 1:
        excess: Any = ours[0].excess  # of matrices or of a geometry, as the other's is
        p, interval = excess.compare_with(theirs[0].excess, alpha)
    else:
        p, interval = _compare_means(pair.difference, ours, theirs, alpha)
    if p is None:
        return replace(pair, note=_NO_TEST)
    if interval is None:
        return replace(pair, p=p, note=_NO_INTERVAL)
    return replace(pair, p=p, interval_low=interval[0], interval_high=interval[1])


def _met_one_reference(a: Comparison, b: Comparison) -> bool:
    assert a.excess and b.excess
    if a.digests["reference"] != b.digests["reference"]:
        return False
    return np.allclose(a.excess.reference, b.excess.reference, rtol=0, atol=RESOLUTION)


def _compare_means(
    difference: float, ours: Sequence[Comparison], theirs: Sequence[Comparison], alpha: float
) -> tuple[float | None, tuple[float, float] | None]:
    """Welch's test of the difference in mean match, by the delta method.

    A subject or a run that is in several conditions counts once: its influences on them are added up. Errors
    of the null and the ceiling are taken to be the same in all conditions, which is the cautious choice.
    """
    first, second = ([c.excess for c in side if isinstance(c.excess, Excess)] for side in (ours, theirs))
    by_subject = [
        (name_subjects(c), _influence_by_subject(a) - _influence_by_subject(b))
        for c, a, b in zip(ours, first, second)
    ]
    n_subjects = min(len(influences) for _, influences in by_subject)
    n_runs = max(len(excess.runs) for excess in (*first, *second))
    # Version 0.2 did not keep the variance of a single run.
    lacks_variance = any(len(x.runs) == 1 and x.chance_variance is None for x in (*first, *second))
    if n_subjects == n_runs == 1 or lacks_variance:
        return None, None

    variances = [_variance_of_sum(by_subject), *_variances_of_model(first), *_variances_of_model(second)]
    null_error = np.mean([_null_error(a, a) - _null_error(b, a) for a, b in zip(first, second)])
    variances.append((float(null_error**2), min(excess.null_variance[1] for excess in first)))
    ceiling_error = np.mean([_ceiling_error(a) - _ceiling_error(b) for a, b in zip(first, second)])
    variances.append((float(ceiling_error**2), KNOWN))

    p = p_two_sided(difference, variances)
    if n_subjects == 2:
        return p, None
    reach = half_width(variances, alpha)
    return p, (difference - reach, difference + reach)


def _influence_by_subject(excess: Excess) -> Array:
    """How each reference subject moves the match."""
    scale = excess.ceiling - excess.null
    return np.asarray((excess.model - excess.null - excess.match * scale) / excess.scale)


def _variances_of_model(conditions: Sequence[Excess]) -> list[Variance]:
    """Of its mean match: from its runs, and from the relabellings of a single one."""
    by_run = []
    for excess in conditions:
        scale = excess.ceiling_by_run - excess.null_by_run
        influences = (excess.runs - excess.null_by_run - excess.match * scale) / excess.scale
        by_run.append((range(len(influences)), influences))
    chance_error = np.mean([np.sqrt(x.chance_variance or 0.0) / x.scale for x in conditions])
    return [_variance_of_sum(by_run), (float(chance_error**2), KNOWN)]


def _variance_of_sum(conditions: Sequence[tuple[Iterable[object], Array]]) -> Variance:
    """Of the mean over conditions of each one's mean influence. Each gives its members and theirs."""
    totals: defaultdict[object, float] = defaultdict(float)
    for members, influences in conditions:
        n = len(influences)
        if n > 1:
            for member, deviation in zip(members, influences - influences.mean()):
                totals[member] += deviation / np.sqrt(n * (n - 1)) / len(conditions)
    if not totals:
        return 0.0, KNOWN
    return float(np.square(list(totals.values())).sum()), len(totals) - 1


def _null_error(excess: Excess, other: Excess) -> float:
    """How one standard error of the null's level moves the match. Equal levels have the same error."""
    variance, _ = excess.null_variance
    if np.allclose(excess.null, other.null, rtol=0, atol=RESOLUTION):
        variance, _ = other.null_variance
    return float((1 - excess.match) * np.sqrt(variance) / excess.scale)


def _ceiling_error(excess: Excess) -> float:
    return float(excess.match * np.sqrt(excess.ceiling_variance) / excess.scale)
