"""Match: how much of the reference's structure a model has, and how sure that is. See docs/method.md."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._utils.matrix import Array
from .consistency import mean_over_pairs
from .effects import RESOLUTION
from .intervals import (
    KNOWN,
    Covariance,
    covariance_of_means,
    p_two_sided,
    ratio_interval,
)


@dataclass(frozen=True, eq=False)
class Excess:
    """The terms of match = (model - null) / (ceiling - null), in a form from which their variances follow.

    Each array holds jackknife pseudo-values: their mean is the term, and they vary as independent subjects
    would. The null and the ceiling are held at the model's consistency, so they vary with its runs too.
    """

    #: For each reference subject.
    model: Array
    null: Array
    ceiling: Array
    #: For each of the model's realisations or subjects.
    runs: Array
    null_by_run: Array
    ceiling_by_run: Array
    #: Of the null's level, from having only so many null matrices.
    null_variance: tuple[float, float]
    #: Of the ceiling, from having only so many reference matrices to average.
    ceiling_variance: float
    #: Of a single model matrix's excess, from drawing only so many relabellings. None in results of version
    #: 0.2, which took such a matrix to vary as others do.
    chance_variance: float | None
    #: For each reference subject its mean excess with the others, and the same over all the model's runs.
    reference: Array
    among_runs: float | None

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "ceiling" not in state:  # version 0.2 held nothing at the model's consistency
            n_runs = len(state["runs"])
            state = state | {
                "ceiling": mean_over_pairs(state["reference"]).pseudo_values(),
                "null_by_run": np.full(n_runs, state["null"].mean()),
                "ceiling_by_run": np.full(n_runs, state["reference"].mean()),
                "ceiling_variance": 0.0,
                "chance_variance": None,
                "among_runs": None,
            }
        self.__dict__.update(state)

    @property
    def scale(self) -> float:
        """The denominator of the match."""
        return float(self.ceiling.mean() - self.null.mean())

    @property
    def match(self) -> float:
        return float(self.model.mean() - self.null.mean()) / self.scale

    def interval(self, alpha: float) -> tuple[float, float] | None:
        """Fieller's. Two reference subjects give none: one pair does not show how the ceiling varies."""
        n_subjects, n_runs = len(self.model), len(self.runs)
        if n_subjects == 2 or n_subjects == n_runs == 1:
            return None
        of_null, null_df = self.null_variance
        covariances: list[Covariance] = [
            (of_null * _outer(-1, -1), null_df),
            (self.ceiling_variance * _outer(0, 1), KNOWN),
            ((self.chance_variance or 0.0) * _outer(1, 0), KNOWN),
        ]
        if n_subjects > 1:
            covariances.append(covariance_of_means(self.model - self.null, self.ceiling - self.null))
        if n_runs > 1:
            null = self.null_by_run
            covariances.append(covariance_of_means(self.runs - null, self.ceiling_by_run - null))
        return ratio_interval(float(self.model.mean() - self.null.mean()), self.scale, covariances, alpha)

    def _influence_by_reference(self) -> Array:
        """How each reference subject moves the match."""
        return (self.model - self.null - self.match * (self.ceiling - self.null)) / self.scale

    def _covariance_over_runs(self, match: float, other: Excess) -> Covariance | None:
        """Of (model - null) - `match` (ceiling - null), and of (ceiling - null)."""
        if len(self.runs) > 1:
            scale = self.ceiling_by_run - self.null_by_run
            return covariance_of_means(self.runs - self.null_by_run - match * scale, scale)
        if self.chance_variance is not None:
            return self.chance_variance * _outer(1, 0), KNOWN
        # Version 0.2 took a single matrix to vary as the other model's runs do, or the reference's matrices.
        alike = []
        if len(other.runs) > 1:
            alike.append(other.runs)
        if len(self.reference) > 2:
            alike.append(self.reference)
        if not alike:
            return None
        widest = max(alike, key=lambda values: values.var(ddof=1))
        return widest.var(ddof=1) * _outer(1, 0), len(widest) - 1

    def compare_with(self, other: Excess, alpha: float) -> tuple[float | None, tuple[float, float] | None]:
        """The two-sided p-value and the interval of its match less the other's, paired by reference subject.

        They are those of the ratio ((model - null) - m (ceiling - null)) / (ceiling - null), with m the
        other's match. So where both have the same null and ceiling, those cancel.
        """
        n_subjects, m = len(self.model), other.match
        if n_subjects == len(self.runs) == len(other.runs) == 1:
            return None, None
        ours, theirs = self._covariance_over_runs(m, other), other._covariance_over_runs(m, self)
        if ours is None or theirs is None:
            return None, None
        their_covariance, their_df = theirs
        ratio = self.scale / other.scale
        scale = self.ceiling - self.null
        lead = self.model - self.null - m * scale - self.scale * other._influence_by_reference()

        # Both meet the same null and the same reference, whose errors they share as far as their levels do.
        null_error = np.sqrt([self.null_variance[0], other.null_variance[0]])
        if np.allclose(self.null, other.null, rtol=0, atol=RESOLUTION):
            null_error[1] = null_error[0]
        ceiling_error = np.sqrt([self.ceiling_variance, other.ceiling_variance])
        covariances: list[Covariance] = [
            ours,
            (their_covariance[0, 0] * _outer(ratio, 0), their_df),
            (_outer((1 - m) * (null_error @ [1, -ratio]), null_error[0]), self.null_variance[1]),
            (_outer(m * (ceiling_error @ [-1, ratio]), ceiling_error[0]), KNOWN),
        ]
        if n_subjects > 1:
            covariances.append(covariance_of_means(lead, scale))
        p = p_two_sided(float(lead.mean()), [(float(matrix[0, 0]), df) for matrix, df in covariances])
        if n_subjects == 2:
            return p, None
        return p, ratio_interval(float(lead.mean()), self.scale, covariances, alpha)


def _outer(numerator: float, denominator: float) -> Array:
    """The covariance from a source of variance 1 that moves a numerator and a denominator by so much."""
    return np.outer([numerator, denominator], [numerator, denominator])


@dataclass(frozen=True)
class Baseline:
    """A null, judged as if it were a model with no more noise than the prediction has.

    Attributes
    ----------
    match
        Its own match.
    p
        The one-sided p-value of the prediction's match being higher.
    beaten
        Whether `p` is below alpha.
    match_of_mean
        The same as `match`. In a result of version 0.2, `match` is that of the baseline's noisy matrices, and
        this is that of their mean.
    """

    match: float
    p: float | None
    beaten: bool
    match_of_mean: float

    def figures(self) -> str:
        match, of_mean = (round(value, 2) + 0.0 for value in (self.match, self.match_of_mean))
        if match == of_mean:
            return f"{match:.2f}"
        return f"{match:.2f} ({of_mean:.2f} without noise)"

    def __float__(self) -> float:
        return self.match
