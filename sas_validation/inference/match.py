"""Match: how much of the structure that the reference's matrices share a model has, and how sure that is."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._utils.matrix import Array
from .intervals import Part, p_two_sided, ratio_interval, variance_of_mean


@dataclass(frozen=True, eq=False)
class Excess:
    """Mean overlaps beyond those after relabelling: all that `match` and the tests between models need."""

    #: For each reference subject, the excess with the model, the null, and the other reference subjects.
    model: Array
    null: Array
    reference: Array
    #: For each of the model's realisations or subjects, its excess with the reference.
    runs: Array
    #: The variance of the null's mean, and its degrees of freedom.
    null_variance: tuple[float, float]

    @property
    def scale(self) -> float:
        return float(self.reference.mean() - self.null.mean())

    @property
    def match(self) -> float:
        return float(self.model.mean() - self.null.mean()) / self.scale

    @property
    def _scale_by_reference(self) -> Array:
        """Jackknife values of `scale`, up to a constant. Each subject is in the pairs on both sides."""
        count = len(self.reference)
        return self.reference * (2 * (count - 1) / (count - 2) if count > 2 else 0.0) - self.null

    def scale_variance(self) -> float | None:
        if len(self.reference) < 3:
            return None
        return variance_of_mean(self._scale_by_reference)[0] + self.null_variance[0]

    def run_variance(self, like: Excess | None = None) -> Part | None:
        """Of the model's mean. One matrix is taken to vary as those of `like` do, or else the reference's."""
        if len(self.runs) > 1:
            return variance_of_mean(self.runs)
        candidates = [like.runs] if like is not None and len(like.runs) > 1 else []
        candidates += [self.reference] if len(self.reference) > 2 else []
        return max(((float(x.var(ddof=1)), len(x) - 1) for x in candidates), default=None)

    def _interval(
        self, by_reference: Array, own: Sequence[Part], null_share: float, alpha: float
    ) -> tuple[float, float] | None:
        count = len(by_reference)
        if count == 2:  # one pair does not show how well the ceiling is known
            return None
        parts = [(np.diag([variance, 0.0]), df) for variance, df in own]
        parts.append(
            (self.null_variance[0] * np.outer([null_share, 1], [null_share, 1]), self.null_variance[1])
        )
        if count > 2:
            parts.append((np.cov(by_reference, self._scale_by_reference) / count, count - 1))
        return ratio_interval(float(by_reference.mean()), self.scale, parts, alpha)

    def interval(self, alpha: float) -> tuple[float, float] | None:
        own = self.run_variance()
        return None if own is None else self._interval(self.model - self.null, [own], 1.0, alpha)

    def _own_parts(self, other: Excess, variance: Part | None = None) -> list[Part] | None:
        first, second = self.run_variance(other), variance or other.run_variance(self)
        return None if first is None or second is None else [first, second]

    def interval_against(self, other: Excess, alpha: float) -> tuple[float, float] | None:
        """Of the difference in match, paired by reference subject."""
        parts = self._own_parts(other)
        return None if parts is None else self._interval(self.model - other.model, parts, 0.0, alpha)

    def p_against(self, other: Excess, variance: Part | None = None) -> float | None:
        """Two-sided, and paired too. `variance` is that of the other's mean, if its runs are dependent."""
        parts, differences = self._own_parts(other, variance), self.model - other.model
        paired = [variance_of_mean(differences)] if len(differences) > 1 else []
        return None if parts is None else p_two_sided(differences.mean(), parts + paired)


@dataclass(frozen=True)
class Baseline:
    """A null, judged as if it were a model.

    Attributes
    ----------
    match
        Its own match.
    p
        The larger p-value of the tests between the model and it, and the model and its mean. It is 1 if the
        model's match is not the highest.
    beaten
        Whether `p` is below alpha.
    match_of_mean
        The match of its matrices' mean: what a model could reach with that structure alone and no noise.
    """

    match: float
    p: float | None
    beaten: bool
    match_of_mean: float

    def figures(self) -> str:
        own, mean = (round(x, 2) + 0.0 for x in (self.match, self.match_of_mean))
        return f"{own:.2f} ({mean:.2f} without noise)"

    def __float__(self) -> float:
        return self.match
