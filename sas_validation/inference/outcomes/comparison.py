"""The result of a comparison."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from ..._utils import html
from ..._utils.errors import check_choice
from ..._utils.matrix import Array
from ..._utils.types import Requirement
from ...measure.interface import MEASURES
from ..geometry.match import GeometryExcess
from ..geometry.pictures import Geometry
from ..stats.match import Baseline, Excess
from ..verdict import REQUIREMENTS, is_surely_at_least, reaches
from .distance_profile import DistanceProfile
from .plot_data import Example
from .sentences import OLD_MATCH, describe, joined, number, span

#: The release that defined the match as it is computed now.
MATCH_DEFINITION = "0.3"


@dataclass(frozen=True, eq=False)
class Worst:
    """The few places where a model differs most from the reference. `locate` gives them all.

    Attributes
    ----------
    by
        ``"row"``, ``"column"`` or ``"block"``.
    labels, effect, p
        As in the table of `locate`.
    n_differing, n_places
        How many places have a corrected p-value below alpha, and how many there are.
    """

    by: str
    labels: tuple[str, ...]
    effect: Array
    p: Array
    n_differing: int
    n_places: int

    def __str__(self) -> str:
        if not self.n_differing:
            return f"No single {self.by} differs clearly in its mean."
        named = ", ".join(
            f"{label} (effect {x:.1f})" for label, x in zip(self.labels[: self.n_differing], self.effect)
        )
        verb = "differ"
        if self.n_differing == 1:
            verb = "differs"
        return f"{self.n_differing} of {self.n_places} {self.by}s {verb}, most of all: {named}."


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """A prediction placed between a null model and the reference's own self-similarity.

    What could not be computed is None, and `notes` says why. A result of an earlier version keeps its own
    numbers and verdict.

    Attributes
    ----------
    compared
        What was compared, as in "4 people against 3 runs, 200 regions, from 196 volumes".
    verdict
        ``"no signal"``, ``"at null"``, ``"above null"`` or ``"indistinguishable"``.
    match, match_interval
        The share of the reference's structure that the prediction has. It is 0 at the null, and 1 if the
        prediction is as like the reference as the reference's matrices are like each other. Both are taken
        with no more noise than the prediction has. Its 1 - alpha interval.
    match_definition
        The release whose definition of the match was used: ``"0.3"``, ``"0.2"``, or None for version 0.1,
        which had none.
    cautions, notes
        What the numbers cannot see, and could overturn the result. The notes begin with these, and go on with
        what was assumed, left out or could not be computed.
    distance
        0 if the prediction is distributed as the reference is, and 1 if they are unrelated.
    scale, scale_interval
        The prediction's size over the reference's, which the match does not see, and its 1 - alpha interval.
    p_match, p_null, p_differs
        P-values: the match is above 0; the measure is above the null's; the prediction differs from the
        reference. The last is corrected over a test's conditions, and `p_differs_uncorrected` is not.
    baselines
        By name, the `Baseline` of each null that was judged as if it were a model.
    worst
        Where a prediction that differs does so most.
    sas, sas_values
        The mean SAS of the reference with the prediction, whichever measure judges, and that of each pair
        as reference x prediction. None with ``with_sas=False``. `value` and `values` are those of the chosen
        measure.
    null, ceiling, interval
        The measure's mean for the null and for the reference with itself, and the interval of `value`.
    theta_null, theta_ceiling
        Effect sizes of the prediction over the null, and of the ceiling over the prediction.
    normalized
        ``(value - null) / (ceiling - null)``, with 1 for a missing ceiling.
    null_values, ceiling_values, prediction_values
        The measure of each pair behind `null` and `ceiling`, and of each pair within the prediction.
    n_null
        The number of null matrices used.
    options, digests
        What is needed to repeat it: the options with the seed, and the SHA-256 of the matrices.
    example, excess
        A typical pair for plots, and the overlaps that tests between models need.
    by_distance
        With ``distances=``: how the entries of both sides depend on distance, for plots.
    reference_subjects
        The names of the reference's subjects, if it has any, in the order that `excess` has them.
    geometry
        Only from `compare_geometry` and `GeometryTest`: the sizes of the two sides, and their pictures. Such
        a result has no SAS, no pairs of matrices and no `example`. Its `value` is the overlap of the two
        sides' neurons beyond the null, its `ceiling` that within the reference, and its `null` 0.
    """

    sas: float | None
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
    sas_values: Array | None
    null_values: Array
    ceiling_values: Array
    prediction_values: Array
    n_null: int
    options: dict[str, Any]
    digests: dict[str, str]
    example: Example | None
    match: float | None = None
    match_interval: tuple[float, float] | None = None
    p_match: float | None = None
    distance: float | None = None
    p_differs_uncorrected: float | None = None
    baselines: dict[str, Baseline] = field(default_factory=dict)
    worst: Worst | None = None
    rival_values: Array | None = None
    excess: Excess | GeometryExcess | None = None
    match_definition: str | None = None
    cautions: tuple[str, ...] = ()
    compared: str | None = None
    scale: float | None = None
    scale_interval: tuple[float, float] | None = None
    geometry: Geometry | None = None
    by_distance: DistanceProfile | None = None
    reference_subjects: tuple[str, ...] = ()

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Fields that an earlier version lacked keep their defaults."""
        self.__dict__.update({"baselines": {}, **state})
        if "match_definition" not in state and self.has_match:
            self.__dict__["match_definition"] = "0.2"

    @property
    def measure(self) -> str:
        return self.options.get("measure", "sas")

    @property
    def measure_label(self) -> str:
        if self.geometry is not None:
            return "geometry (not SAS)"
        return MEASURES[self.measure].label

    @property
    def values(self) -> Array:
        """The chosen measure of each pair, as reference x prediction."""
        if self.rival_values is not None:
            return self.rival_values
        assert self.sas_values is not None
        return self.sas_values

    @property
    def value(self) -> float:
        """The mean of the chosen measure."""
        if self.rival_values is None and self.sas is not None:
            return self.sas
        return float(self.values.mean())

    @property
    def score(self) -> float:
        """The number of a SciUnit score: `sas`, or where that was not computed `value`."""
        if self.sas is None:
            return self.value
        return self.sas

    @property
    def n_reference(self) -> int:
        """The number of its matrices, or in a geometry of its neurons."""
        if self.geometry is not None:
            return self.geometry.n_neurons[0]
        return self.values.shape[0]

    @property
    def n_prediction(self) -> int:
        if self.geometry is not None:
            return self.geometry.n_neurons[1]
        return self.values.shape[1]

    @property
    def has_match(self) -> bool:
        """False for a result of version 0.1."""
        return self.p_match is not None

    @property
    def norm_score(self) -> float:
        """`match` clipped to [0, 1], and 0 where there is no signal."""
        share = self.match
        if not self.has_match:
            share = self.normalized
        return min(1.0, max(0.0, share or 0.0))

    @property
    def differs(self) -> bool:
        """Whether `p_differs` is below alpha."""
        return self.p_differs is not None and self.p_differs < self.options.get("alpha", 0.05)

    @property
    def passed(self) -> bool:
        """Above null or better, and within ``min_match`` and ``max_scale`` if those were asked."""
        return self.meets("above null")

    def meets(self, require: Requirement | str) -> bool:
        """Whether the verdict is at least `require`, and ``min_match`` and ``max_scale`` surely hold."""
        return self.shortfall(require) is None

    def shortfall(self, require: Requirement | str = "above null") -> str | None:
        """What it would need to pass, or None if it does."""
        check_choice("require", require, REQUIREMENTS)
        if not reaches(self.verdict, require):
            return require
        least = self.options.get("min_match")
        if least is not None and not is_surely_at_least(self.match_interval, least):
            return f"a sure match of {least:g}"
        if not self.is_within_scale:
            return f"a size surely within a factor of {self.options['max_scale']:g} of the data's"
        return None

    @property
    def is_within_scale(self) -> bool:
        """Whether the interval of `scale`, or without one `scale` itself, keeps to any ``max_scale``."""
        factor = self.options.get("max_scale")
        if factor is None:
            return True
        if self.scale is None:
            return False
        low, high = self.scale_interval or (self.scale, self.scale)
        return 1 / factor <= low and high <= factor

    def summary(self, name: str = "The model") -> str:
        """The result in plain words, with its `cautions`."""
        return joined([describe(self, name), *first_lines([self])])

    def where(self) -> str | None:
        """The worst places in plain words, unless the model was tested and not found to differ."""
        if self.worst is None:
            return None
        if self.differs or (self.p_differs is None and self.worst.n_differing):
            return str(self.worst)
        return None

    def figures(self) -> str:
        """The measure between its null and ceiling, and the verdict."""
        levels = f"null {number(self.null)}, ceiling {number(self.ceiling)}"
        if self.geometry is not None:
            return f"Geometry, not SAS: overlap {number(self.value)} ({levels}): {self.verdict}"
        return f"{self.measure_label} {self.value:.4f} ({levels}): {self.verdict}"

    def __str__(self) -> str:
        if not self.has_match:
            return self.figures()
        return " ".join([*what_was_compared([self]), f"{self.figures()}.", self.summary()])

    def __repr__(self) -> str:
        return f"<Comparison: {self}>"

    def _repr_html_(self, name: str = "The model") -> str:
        rows: dict[str, object] = {"verdict": html.Badge(self.verdict, self.verdict, self.norm_score)}
        if self.has_match:
            match, p = number(self.match, ".2f"), number(self.p_match, ".2g")
            rows["match"] = f"{match} ({span(self.match_interval)}), p {p}"
            rows["distance"] = f"{number(self.distance, '.2f')}, p differs {number(self.p_differs, '.2g')}"
        if self.scale is not None:
            rows["scale"] = f"{number(self.scale, '.3g')} ({span(self.scale_interval, '.3g')})"
        for key, baseline in self.baselines.items():
            outcome = "not beaten"
            if baseline.beaten:
                outcome = "beaten"
            rows[f"baseline {key}"] = f"match {baseline.figures()}, {outcome}"
        if self.where():
            rows["where"] = self.where()
        rows |= self._rows_of_measure()
        notes = [note for note in self.notes if note not in self.cautions]
        title = " ".join([*what_was_compared([self]), self.summary(name)])
        return html.table(title, rows.items(), notes=notes)

    def _rows_of_measure(self) -> dict[str, object]:
        if self.geometry is not None:
            return {self.measure_label: f"overlap {number(self.value)}, ceiling {number(self.ceiling)}"}
        rows: dict[str, object] = {}
        interval, normalized = span(self.interval, ".4f"), number(self.normalized, ".2f")
        rows[self.measure_label] = f"{self.value:.4f} ({interval}), normalised {normalized}"
        rows["null"] = f"{number(self.null)}, theta {number(self.theta_null, '.1f')}, p {self.p_null:.2g}"
        rows["ceiling"] = f"{number(self.ceiling)}, theta {number(self.theta_ceiling, '.1f')}"
        rows["matrices"] = f"{self.n_reference} reference, {self.n_prediction} prediction, {self.n_null} null"
        return rows


def what_was_compared(comparisons: Iterable[Comparison]) -> list[str]:
    """The sentence that their text begins with: that of the first, if there is one."""
    sentences = list(dict.fromkeys(c.compared for c in comparisons if c.compared))
    if len(sentences) > 1:
        return [f"{sentences[0]} (in the first condition)."]
    return [f"{sentence}." for sentence in sentences]


def first_lines(comparisons: Iterable[Comparison]) -> list[str]:
    """What must be read with their results, once each."""
    lines: list[str] = []
    for c in comparisons:
        lines += c.cautions
        if c.match_definition == "0.2":
            lines.append(OLD_MATCH)
    return list(dict.fromkeys(lines))
