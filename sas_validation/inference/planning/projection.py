"""From how a pilot's subjects vary to the intervals that a true model would get. See docs/studies.md.

The excess of two subjects i and j is taken to be mean + a[i] + a[j] + e[i, j], with independent normal
effects a of subjects and e of pairs. The runs of a true model are further subjects.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..._utils.matrix import Array
from ..stats.consistency import Jackknifed, mean_over_pairs
from ..stats.effects import RESOLUTION
from ..stats.intervals import Variance
from ..stats.match import Excess
from ..stats.yardsticks import Yardsticks

#: With fewer, the effects of subjects and of pairs cannot be told apart.
FEWEST_IN_PILOT = 4


@dataclass(frozen=True)
class Pilot:
    """All that a projection knows of the data."""

    mean: float
    #: The standard deviations of a and of e.
    subject_sd: float
    pair_sd: float
    #: The ceiling rises as this power of a model's consistency. It is a half for an inner product.
    exponent: float
    #: The null's level over the ceiling, and its variance.
    null_share: float
    null_variance: Variance
    #: Of an overlap under one relabelling, and how many of those a set gets, whatever its size.
    relabelling_sd: float = 0.0
    n_relabellings: int = 1


def split_variance(table: Array) -> tuple[float, float]:
    """The variances of a and of e, from a symmetric table of subjects x subjects without its diagonal.

    This is the analysis of variance of a half diallel (Griffing 1956, method 4).
    """
    n, pairs = len(table), np.triu_indices(len(table), 1)
    mean = table[pairs].mean()
    effects = (table.sum(axis=1) - table.diagonal() - (n - 1) * mean) / (n - 2)
    residuals = (table - mean - effects - effects[:, None])[pairs]
    of_pairs = float(np.square(residuals).sum()) / (n * (n - 3) / 2)
    of_subjects = float(effects.var(ddof=1)) - of_pairs / (n - 2)
    return max(0.0, of_subjects), of_pairs


def measure_pilot(yardsticks: Yardsticks) -> Pilot:
    data = yardsticks.reference.sample
    of_subjects, of_pairs = split_variance(data.by_subject(yardsticks.excess_within, data))
    mean = float(yardsticks.excess.mean())
    relabelling_sd, n_relabellings = _measure_relabelling(yardsticks)
    # Each pair's chance level is the mean of two, so half of a subject's error looks like its effect.
    of_subjects = max(0.0, of_subjects - relabelling_sd**2 * data.n_subjects / n_relabellings / 4)
    consistency = float(np.clip(yardsticks.consistency.value, RESOLUTION, 1 - 1e-6))
    of_two = 2 * consistency / (1 + consistency)  # Spearman and Brown's, for the mean of two subjects
    rise = yardsticks.ceiling.at(of_two).value / mean
    return Pilot(
        mean=mean,
        subject_sd=math.sqrt(of_subjects),
        pair_sd=math.sqrt(of_pairs),
        exponent=math.log(rise) / math.log(of_two / consistency),
        null_share=yardsticks.null.level.at(consistency).value / mean,
        null_variance=yardsticks.null.variance(yardsticks.excess[:, None], consistency),
        relabelling_sd=relabelling_sd,
        n_relabellings=n_relabellings,
    )


def _measure_relabelling(yardsticks: Yardsticks) -> tuple[float, int]:
    """The error of the chance level, which more subjects do not lower. With one draw each, none is seen."""
    data = yardsticks.reference.sample
    draws = yardsticks.relabeller.draw_chance(data, data).mean(axis=0)  # matrices x draws
    if draws.shape[1] == 1:
        return 0.0, draws.size
    return math.sqrt(draws.var(axis=1, ddof=1).mean()), draws.size


def simulate_study(pilot: Pilot, n_subjects: int, n_runs: int, rng: np.random.Generator) -> Excess:
    """The terms of a true model's match in one imagined study."""
    mean, subject_sd, pair_sd = pilot.mean, pilot.subject_sd, pilot.pair_sd
    of_subjects = rng.normal(0, subject_sd, n_subjects)
    of_runs = rng.normal(0, subject_sd, n_runs)
    errors_of_subjects = _draw_chance_errors(pilot, n_subjects, rng)
    errors_of_runs = _draw_chance_errors(pilot, n_runs, rng)
    reference = mean + _draw_with_others(of_subjects + errors_of_subjects / 2, pair_sd, rng)
    among_runs = mean_over_pairs(mean + _draw_with_others(of_runs + errors_of_runs / 2, pair_sd, rng))

    # The row and column means of the table of subjects x runs.
    across = (
        mean + of_subjects.mean() + of_runs.mean() + rng.normal(0, pair_sd / math.sqrt(n_subjects * n_runs))
    )
    by_subject = across + _centre(of_subjects + rng.normal(0, pair_sd / math.sqrt(n_runs), n_subjects))
    by_run = across + _centre(of_runs + rng.normal(0, pair_sd / math.sqrt(n_subjects), n_runs))

    within = mean_over_pairs(reference)
    null = pilot.null_share * (mean + of_subjects)
    return Excess(
        model=by_subject,
        null=null,
        ceiling=_hold_ceiling(within.as_array(), among_runs.value, pilot.exponent),
        runs=by_run + errors_of_runs,
        null_by_run=np.full(n_runs, null.mean()),
        ceiling_by_run=_hold_ceiling(within.value, among_runs.as_array(), pilot.exponent),
        null_variance=pilot.null_variance,
        ceiling_variance=0.0,
        chance_variance=0.0,
        reference=reference,
        among_runs=among_runs.value,
    )


def _draw_chance_errors(pilot: Pilot, count: int, rng: np.random.Generator) -> Array:
    """For each matrix of a set. All sets meet the same relabellings, so the mean of these errors cancels."""
    each = math.ceil(pilot.n_relabellings / count)
    return _centre(rng.normal(0, pilot.relabelling_sd / math.sqrt(each), count))


def _draw_with_others(effects: Array, pair_sd: float, rng: np.random.Generator) -> Array:
    """For each member of a set, the mean of a[i] + a[j] + e[i, j] over the others, without the table."""
    n = len(effects)
    shared = 2 * effects.mean() + rng.normal(0, pair_sd / math.sqrt(n * (n - 1) / 2))
    own = (n - 2) * effects + rng.normal(0, pair_sd * math.sqrt(n - 2), n)
    return np.asarray(shared + _centre(own) / (n - 1))


def _centre(values: Array) -> Array:
    return np.asarray(values - values.mean())


def _hold_ceiling(within: Array | float, among_runs: Array | float, exponent: float) -> Array:
    """Its pseudo-values. One argument is an estimate followed by those without each member."""
    gain = np.maximum(among_runs / np.maximum(within, RESOLUTION), 1.0) ** exponent
    return Jackknifed.from_array(within * gain).pseudo_values()


def project(
    pilot: Pilot,
    n_subjects: int,
    n_runs: int,
    least: float,
    alpha: float,
    count: int,
    rng: np.random.Generator,
) -> tuple[float, float]:
    """Over `count` studies: the median half-width of the match's interval, and the share that meet `least`.

    An interval without ends is infinitely wide.
    """
    half_widths, n_passed = np.full(count, np.inf), 0
    for i in range(count):
        excess = simulate_study(pilot, n_subjects, n_runs, rng)
        if excess.scale > RESOLUTION and (interval := excess.interval(alpha)):
            low, high = interval
            half_widths[i] = (high - low) / 2
            n_passed += low >= least
    return float(np.median(half_widths)), n_passed / count
