"""From evidence to a verdict, and from a verdict to a pass. See "Verdicts" in docs/method.md."""

from __future__ import annotations

from dataclasses import dataclass

#: From the weakest to the strongest, with their meaning in plain words.
VERDICTS = {
    "no signal": "cannot be judged: the reference is no more like itself than like the null",
    "at null": "is not shown to be more like the reference than the null is",
    "above null": "is more like the reference than the null is",
    "indistinguishable": "is above the null, and could not be told apart from the reference",
}
REQUIREMENTS = ("above null", "indistinguishable")


@dataclass(frozen=True)
class Evidence:
    """All that a verdict depends on."""

    #: Whether the reference's matrices share clearly more than the null keeps.
    has_signal: bool
    p_match: float
    #: None unless both sides have several matrices.
    p_differs: float | None = None
    #: The least that `p_differs` could have been with so many matrices.
    smallest_p_differs: float = 1.0
    #: The effect size of the ceiling over the model.
    theta_ceiling: float | None = None
    #: Whether the singular values are spread quite otherwise on the two sides.
    spectra_differ: bool = False
    #: Whether the model has NaN in most of what was measured.
    mostly_unjudged: bool = False

    @property
    def is_near_ceiling(self) -> bool:
        if self.theta_ceiling is None or self.spectra_differ or self.mostly_unjudged:
            return False
        return self.theta_ceiling < 1


def decide(evidence: Evidence, alpha: float) -> str:
    """Return the verdict that the evidence supports."""
    if not evidence.has_signal:
        return "no signal"
    if evidence.p_match >= alpha:
        return "at null"
    if evidence.p_differs is None or evidence.p_differs < alpha:
        return "above null"
    could_differ = evidence.smallest_p_differs < alpha
    if could_differ and evidence.is_near_ceiling:
        return "indistinguishable"
    return "above null"


def reaches(verdict: str, required: str) -> bool:
    return list(VERDICTS).index(verdict) >= list(VERDICTS).index(required)


def is_surely_at_least(interval: tuple[float, float] | None, least: float) -> bool:
    """Without an interval nothing is sure."""
    if interval is None:
        return False
    low, _ = interval
    return low >= least
