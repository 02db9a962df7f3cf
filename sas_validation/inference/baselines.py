"""A model against a null's matrices and against their mean."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._utils.matrix import Array
from .match import Baseline, Excess
from .null_scores import NullScores


def judge_baseline(excess: Excess, table: Array, scores: NullScores, alpha: float) -> Baseline:
    """A model of the hubs alone could beat noisy surrogates by being smooth, but not their mean."""
    variance, runs = scores.excess.variance(table), np.nanmean(scores.excess.table, axis=0)
    matches, p_values = [], []
    for by_reference in [scores.excess.by_reference, *([] if scores.of_mean is None else [scores.of_mean])]:
        rival = replace(excess, model=by_reference, runs=runs)
        p = excess.p_against(rival, variance)
        matches.append(rival.match)
        p_values.append(p if p is None or excess.match > rival.match else 1.0)
    p = None if None in p_values else max(x or 0.0 for x in p_values)
    return Baseline(matches[0], p, p is not None and p < alpha, matches[-1])


def p_beyond_smoothness(
    excess: Excess, table: Array, null: NullScores, alpha: float, notes: list[str]
) -> float:
    """Of beating the null's mean. A model that may be the true one need not, since noisy data may not."""
    mean = judge_baseline(excess, table, null, alpha)
    if mean.beaten or (mean.p is None and excess.match > mean.match_of_mean + 0.1):
        return 0.0
    if excess.match > 0.05:
        notes.append(
            f"The mean of the null's matrices has a match of {mean.match_of_mean:.2f}, and the model has not "
            "clearly more. What it has over single null matrices may be only its lack of noise."
        )
    low, high = excess.interval(alpha) or (excess.match - 0.25, excess.match + 0.25)
    return 0.0 if low <= 1 <= high else mean.p or 1.0
