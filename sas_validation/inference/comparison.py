"""The result of a comparison."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .._utils import html
from .._utils.errors import check_choice
from .._utils.matrix import Array
from .example import Example

#: From the weakest to the strongest, with their meaning in plain words.
VERDICTS = {
    "no signal": "cannot be judged: the reference is no more like itself than like the null",
    "at null": "is not shown to be more like the reference than the null is",
    "above null": "is more like the reference than the null is",
    "indistinguishable": "is above the null, and could not be told apart from the reference",
}
REQUIREMENTS = ("above null", "indistinguishable")


def number(value: float | None, form: str = ".4f") -> str:
    return "n/a" if value is None else format(value, form)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """A prediction placed between a null model and the reference's own self-similarity.

    What could not be computed is None, and `notes` says why.

    Attributes
    ----------
    sas, null, ceiling
        Mean SAS of the reference with the prediction, with the null, and with itself.
    theta_null, theta_ceiling
        Effect sizes of the prediction over the null, and of the ceiling over the prediction.
    p_null, p_differs
        Permutation p-values: the prediction beats the null; the prediction differs from the reference.
    interval
        The 1 - alpha bootstrap interval of `sas`.
    normalized
        ``(sas - null) / (ceiling - null)``, with 1 for a missing ceiling.
    verdict
        ``"no signal"``, ``"at null"``, ``"above null"`` or ``"indistinguishable"``.
    sas_values
        SAS of each pair, as reference x prediction.
    null_values, ceiling_values, prediction_values
        SAS of each pair behind `null` and `ceiling`, and of each pair within the prediction.
    n_null
        The number of null matrices used.
    options, digests
        What is needed to repeat it: the options with the seed, and the SHA-256 of the matrices scored.
    example
        A typical pair, for plots.
    """

    sas: float
    null: float
    ceiling: float | None
    theta_null: float | None
    theta_ceiling: float | None
    p_null: float
    p_differs: float | None
    interval: tuple[float, float] | None
    normalized: float | None
    verdict: str
    notes: tuple[str, ...]
    sas_values: Array
    null_values: Array
    ceiling_values: Array
    prediction_values: Array
    n_null: int
    options: dict[str, Any]
    digests: dict[str, str]
    example: Example

    @property
    def n_reference(self) -> int:
        return self.sas_values.shape[0]

    @property
    def n_prediction(self) -> int:
        return self.sas_values.shape[1]

    @property
    def norm_score(self) -> float:
        """`normalized` clipped to [0, 1], and 0 where there is no signal."""
        return min(1.0, max(0.0, self.normalized or 0.0))

    @property
    def passed(self) -> bool:
        """Above null, or better."""
        return self.meets("above null")

    def meets(self, require: str) -> bool:
        """Whether the verdict is at least `require`."""
        check_choice("require", require, REQUIREMENTS)
        return list(VERDICTS).index(self.verdict) >= list(VERDICTS).index(require)

    def __str__(self) -> str:
        return f"SAS {self.sas:.4f} (null {self.null:.4f}, ceiling {number(self.ceiling)}): {self.verdict}"

    def __repr__(self) -> str:
        return f"<Comparison: {self}>"

    def _repr_html_(self) -> str:
        interval = "n/a" if self.interval is None else "{:.4f} to {:.4f}".format(*self.interval)
        rows = [
            (
                "verdict",
                html.Badge(f"{self.verdict}: it {VERDICTS[self.verdict]}", self.verdict, self.normalized),
            ),
            ("normalised score", f"{number(self.normalized, '.2f')} (0 is the null, 1 the ceiling)"),
            ("interval of SAS", interval),
            ("against the null", f"theta {number(self.theta_null, '.1f')}, p {self.p_null:.2g}"),
            (
                "against the ceiling",
                f"theta {number(self.theta_ceiling, '.1f')}, p {number(self.p_differs, '.2g')}",
            ),
            ("matrices", f"{self.n_reference} reference, {self.n_prediction} prediction, {self.n_null} null"),
        ]
        return html.table(str(self), rows, notes=self.notes)
