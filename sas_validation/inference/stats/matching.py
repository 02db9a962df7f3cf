"""A model's match, with the ceiling, the null and the baselines held at its noise, and the tests of it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._utils.matrix import Array
from ...nulls import Surrogates
from ..sides.aligning import Aligned
from .consistency import Jackknifed, estimate_consistency, excess_with_others
from .effects import RESOLUTION
from .intervals import p_greater, variance_of_mean
from .levels import Level
from .match import Baseline, Excess
from .own_surrogates import p_beats_own_surrogates
from .ties import break_ties
from .yardsticks import HeldNull, Yardsticks


@dataclass(frozen=True)
class Match:
    excess: Excess
    consistency: float
    has_signal: bool
    interval: tuple[float, float] | None
    baselines: dict[str, Baseline]
    #: Whether the model beats the null's level, its own relabellings, and its own surrogates. The last is
    #: None where it was not needed or could not be tested.
    p_level: float
    p_relabellings: float
    p_surrogates: float | None
    #: What the model would have to give for its own surrogates to be made.
    lacking: str | None

    @property
    def p_match(self) -> float:
        return max(self.p_level, self.p_relabellings, self.p_surrogates or 0.0)


def measure_match(aligned: Aligned, overlaps: Array, yardsticks: Yardsticks) -> Match:
    """`overlaps` is reference matrices x model matrices."""
    data, model, settings = aligned.reference.sample, aligned.sample, yardsticks.settings
    relabeller, null = yardsticks.relabeller, yardsticks.null
    p_relabellings = relabeller.p_value(model)
    untied = model
    if p_relabellings < 1:  # or its ties have won it nothing, as with the identity
        untied = break_ties(model, aligned.reference)
    if untied is not model:
        overlaps = data.overlaps(untied)
    chance = relabeller.draw_chance(data, untied)
    table = data.by_subject(overlaps - chance.mean(axis=2), model)
    within = relabeller.excess_within(model)
    consistency = estimate_consistency(model, within, yardsticks.is_inner_product)
    s = consistency.value
    chance_variance = 0.0  # with several runs it is part of the variance between them
    if model.n_subjects == 1:
        chance_variance = _variance_from_relabellings(chance)
    excess = Excess(
        model=table.mean(axis=1),
        null=null.level.at(s).pseudo_values(),
        ceiling=yardsticks.ceiling.at(s).pseudo_values(),
        runs=table.mean(axis=0),
        null_by_run=_level_by_run(null.level, consistency),
        ceiling_by_run=_level_by_run(yardsticks.ceiling, consistency),
        null_variance=null.variance(table, s),
        ceiling_variance=(yardsticks.ceiling.doubt(s) / 2) ** 2,
        chance_variance=chance_variance,
        reference=yardsticks.excess,
        among_runs=float(excess_with_others(model, within).mean()),
    )
    has_signal = yardsticks.has_signal and excess.scale > RESOLUTION

    p_level = max(null.scores.excess.p_beaten_by(table, settings), _p_above_level(null, table, consistency))
    p_surrogates, lacking = None, None
    surrogates = yardsticks.null_source
    still_open = has_signal and max(p_level, p_relabellings) < settings.alpha
    if still_open and isinstance(surrogates, Surrogates) and not surrogates.keeps_no_place:
        lacking = surrogates.lacking(aligned.before_steps, aligned.reference.kind == "correlation")
        if lacking is None:
            p_surrogates = p_beats_own_surrogates(aligned.before_steps, surrogates, yardsticks)

    interval, baselines = None, {}
    if has_signal and not aligned.mostly_unjudged:  # or it could pass by leaving out whatever it gets wrong
        interval = excess.interval(settings.alpha)
    if has_signal:
        for name, baseline in yardsticks.baselines.items():
            its_match = float(baseline.level.at(s).value - excess.null.mean()) / excess.scale
            p = _p_above_baseline(baseline, table, consistency)
            if p < settings.alpha and _can_outdo_level(Surrogates(name), aligned):
                p = max(p, p_beats_own_surrogates(aligned.before_steps, Surrogates(name), yardsticks))
            baselines[name] = Baseline(its_match, p, p < settings.alpha, its_match)
    return Match(excess, s, has_signal, interval, baselines, p_level, p_relabellings, p_surrogates, lacking)


def _level_by_run(level: Level, consistency: Jackknifed) -> Array:
    """Its pseudo-values over the model's runs, each of which moves the consistency that it is held at."""
    left_out = np.array([level.at(s).value for s in consistency.left_out])
    return Jackknifed(level.at(consistency.value).value, left_out).pseudo_values()


def _variance_from_relabellings(chance: Array) -> float:
    """Of the mean of reference matrices x model matrices x draws."""
    draws = chance.mean(axis=(0, 1))
    if len(draws) == 1:
        return 0.0
    return float(draws.var(ddof=1) / len(draws))


def _p_above_level(null: HeldNull, table: Array, consistency: Jackknifed) -> float:
    """Whether the model's excess, as reference subjects x runs, is above the null's level.

    It adds nothing to the test against the null's single matrices, where the level is no higher than they
    are.
    """
    level = null.level.at(consistency.value)
    if null.own_consistency is None or level.value <= null.scores.excess.by_reference.mean() + RESOLUTION:
        return 0.0
    n_subjects, n_runs = table.shape
    variances = [null.variance(table, consistency.value)]
    if n_subjects > 1:
        variances.append(variance_of_mean(table.mean(axis=1) - level.pseudo_values()))
    if n_runs > 1:
        variances.append(variance_of_mean(table.mean(axis=0) - _level_by_run(null.level, consistency)))
    return p_greater(table.mean() - level.value, variances)


def _p_above_baseline(baseline: HeldNull, table: Array, consistency: Jackknifed) -> float:
    """Its matrices are too few for permutations, so the test against them is the t-test."""
    return max(baseline.scores.excess.p_by_t_test(table), _p_above_level(baseline, table, consistency))


def _can_outdo_level(baseline: Surrogates, aligned: Aligned) -> bool:
    """Whether a baseline is worth the cost of the model's own surrogates.

    One function of distance can score above the reference's own, and so above the level. A model with other
    nodes than the reference has no distances to make them from.
    """
    reference = aligned.reference
    has_same_nodes = not reference.pooling and aligned.before_steps.matrix_shape == reference.layout.shape
    return baseline.needs_distances and has_same_nodes
