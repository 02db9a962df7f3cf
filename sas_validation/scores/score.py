"""Singular angle similarity as a SciUnit score."""

from __future__ import annotations

import logging
import math
import traceback
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import sciunit
from sciunit.errors import InvalidScoreError
from sciunit.scores import ErrorScore, InsufficientDataScore

from .._utils import drawing, html
from .._utils.convert import is_one_matrix
from .._utils.errors import AllZeroError, Message
from .._utils.portable import Portable
from .._utils.types import Matrices
from ..inference.outcomes.comparison import Comparison, first_lines, what_was_compared
from ..inference.outcomes.results import describe_error
from ..inference.outcomes.sentences import describe_conditions, joined, number
from ..inference.verdict import VERDICTS
from ..measure.options import OPTION_NAMES
from ..similarity import sas, sas_matrix, singular_angles

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WRAPPED = "sas_validation.observation"
_REPORTED = (
    "sas",
    "null",
    "ceiling",
    "normalized",
    "theta_null",
    "theta_ceiling",
    "p_null",
    "p_differs",
    "verdict",
    "measure",
    "value",
    "match",
    "match_interval",
    "match_definition",
    "p_match",
    "distance",
    "scale",
    "scale_interval",
    "compared",
)


def _measure_options(keywords: Mapping[str, object]) -> dict[str, Any]:
    """NetworkUnit passes on all of a test's parameters, and most are not ours."""
    return {key: value for key, value in keywords.items() if key in (*OPTION_NAMES, "align", "missing")}


class SASScore(Portable, sciunit.Score):
    """Singular angle similarity, from 0 to 1, placed between a null model and the reference's ceiling.

    Attributes
    ----------
    score
        The mean SAS, over all conditions if there are several, whichever measure judged. Where SAS was not
        computed, the mean of the measure that judged.
    comparisons
        The `Comparison` of each condition. Empty for the bare score of two matrices.
    unscored
        Why a condition has no comparison.
    require
        The verdict that `passed` asks for.
    """

    _allowed_types = (float,)
    _best, _worst = 1.0, 0.0
    description = "Singular angle similarity, from 0 to 1. Read it against its null and its ceiling."

    def __init__(
        self,
        score: float,
        related_data: dict[str, object] | None = None,
        *,
        comparisons: Mapping[str | None, Comparison] | None = None,
        unscored: Mapping[str | None, str] | None = None,
        require: str = "above null",
    ) -> None:
        self.comparisons, self.unscored, self.require = dict(comparisons or {}), dict(unscored or {}), require
        if isinstance(score, int | np.floating):
            score = float(score)
        for c in self.comparisons.values():
            if c.sas is None:
                self.description = (
                    f"Not SAS, but {c.measure_label}. Read it against its null and its ceiling."
                )
        super().__init__(score, related_data)

    def _check_score(self, score: object) -> None:
        is_sas = all(c.sas is not None for c in self.comparisons.values())
        if is_sas and isinstance(score, float) and not 0 <= score <= 1:
            raise InvalidScoreError(f"SAS lies between 0 and 1, so it cannot be {score}.")

    @classmethod
    def compute(cls, observation: Matrices, prediction: Matrices, **kwargs: object) -> sciunit.Score:
        """The bare SAS of two matrices, or its mean over all pairs of two ensembles.

        Keywords that are not options of `sas` are ignored.

        Examples
        --------
        >>> print(SASScore.compute([[1, 0, 0]], [[1, 1, 0]], bin_size=2))
        SAS 0.7500
        """
        options = _measure_options(kwargs)
        try:
            if is_one_matrix(observation) and is_one_matrix(prediction):
                return cls(sas(observation, prediction, **options))
            return cls(float(sas_matrix(observation, prediction, **options).mean()))
        except AllZeroError as error:
            return NoDataScore(str(error))

    @classmethod
    def plot(
        cls,
        a: Matrices,
        b: Matrices,
        ax: Axes | None = None,
        palette: Sequence[str | tuple[float, ...]] | None = None,
        sample_names: Sequence[str] | None = None,
        **kwargs: object,
    ) -> Axes:
        """The weight and angle of each component of two matrices, for NetworkUnit's ``visualize_score``."""
        angles = singular_angles(a, b, **_measure_options(kwargs))
        colours: Sequence[Any] = drawing.SKY, drawing.RED
        if palette is not None and len(palette) > 1:
            colours = palette[:2]
        axes = drawing.draw_components(drawing.new_axes(ax), angles.weight, angles.angle, colours)
        names = " and ".join(map(drawing.literal, sample_names or ("observation", "prediction")))
        axes.set_title(f"{names}: SAS {angles.sas:.4f}")
        return axes

    @classmethod
    def observation_preprocess(cls, observation: object) -> dict[str, Any]:
        """SciUnit validates only dicts."""
        if isinstance(observation, dict):
            return observation
        return {_WRAPPED: observation}

    @classmethod
    def observation_postprocess(cls, observation: dict[str, Any]) -> Any:
        return observation.get(_WRAPPED, observation)

    @property
    def comparison(self) -> Comparison | None:
        """The one comparison. With several conditions it is None: see `comparisons`."""
        if len(self.comparisons) != 1 or self.unscored:
            return None
        return next(iter(self.comparisons.values()))

    @property
    def verdict(self) -> str | None:
        """The weakest verdict of any condition; None for a bare score."""
        if self.unscored:
            return "insufficient data"
        return min((c.verdict for c in self.comparisons.values()), key=list(VERDICTS).index, default=None)

    @property
    def passed(self) -> bool | None:
        """Whether every condition meets `require`, ``min_match`` and ``max_scale``; None for a bare score."""
        if not self.comparisons:
            return None
        return not self.unscored and all(c.meets(self.require) for c in self.comparisons.values())

    @property
    def norm_score(self) -> float:
        """The match clipped to [0, 1], averaged over conditions. For a bare score, the SAS itself."""
        if not self.comparisons:
            return self.score
        return sum(c.norm_score for c in self.comparisons.values()) / (
            len(self.comparisons) + len(self.unscored)
        )

    @property
    def match(self) -> float | None:
        """The mean match over the conditions, if all have one."""
        matches = [c.match for c in self.comparisons.values() if c.match is not None]
        if not matches or len(matches) < len(self.comparisons) + len(self.unscored):
            return None
        return float(np.mean(matches))

    @property
    def summary(self) -> str:
        """The result in plain words."""
        name = getattr(self.model, "name", None) or "The model"
        if self.comparison:
            return self.comparison.summary(name)
        if not self.comparisons:
            return f"{name} has a SAS of {self.score:.4f}."
        count = len(self.comparisons) + len(self.unscored)
        comparisons = list(self.comparisons.values())
        return joined([describe_conditions(comparisons, name, count), *first_lines(comparisons)])

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed, left out or could not be computed, and in which conditions unless in all."""
        holders: dict[str, list[str | None]] = {}
        for condition, c in self.comparisons.items():
            for note in c.notes:
                holders.setdefault(note, []).append(condition)
        for condition, reason in self.unscored.items():
            holders.setdefault(reason, []).append(condition)
        notes = []
        for note, conditions in holders.items():
            if len(conditions) < len(self.comparisons) + len(self.unscored):
                note = Message(f"In {', '.join(map(str, conditions))}: ", note)
            notes.append(note)
        return tuple(notes)

    def _logarithm(self, base: float) -> float:
        if not self.norm_score:
            return -math.inf
        return math.log(self.norm_score, base)

    log_norm_score = property(lambda self: self._logarithm(math.e))
    log2_norm_score = property(lambda self: self._logarithm(2))
    log10_norm_score = property(lambda self: self._logarithm(10))

    def color(self, value: float | None = None) -> tuple[int, ...]:
        if value is not None or not self.comparisons:
            return super().color(value)
        return tuple(bytes.fromhex(html.VERDICT_COLOURS.get(self.verdict or "", html.NO_VERDICT_COLOUR)[1:]))

    def log(self, **kwargs: object) -> None:
        logging.getLogger("sas_validation").info("%s on %s: %s", self.model, self.test, self)

    def __float__(self) -> float:
        return self.score

    def __str__(self) -> str:
        comparisons = list(self.comparisons.values())
        if not comparisons:
            return f"SAS {self.score:.4f}"
        if not comparisons[0].has_match:
            return self._figures()
        return " ".join([*what_was_compared(comparisons), f"{self._figures()}.", self.summary])

    def _figures(self) -> str:
        """The measure between its null and ceiling, as means over the conditions, and the verdict."""
        if self.comparison:
            return self.comparison.figures()
        comparisons = list(self.comparisons.values())
        values, nulls, ceilings = zip(*((c.value, c.null, c.ceiling) for c in comparisons))
        ceiling = None
        if None not in ceilings:
            ceiling = float(np.mean(ceilings))
        return (
            f"{comparisons[0].measure_label} {np.mean(values):.4f} (null {np.mean(nulls):.4f}, ceiling "
            f"{number(ceiling)}): {self.verdict}; {sum(c.meets(self.require) for c in comparisons)} of "
            f"{len(comparisons) + len(self.unscored)} conditions pass"
        )

    def _repr_html_(self) -> str:
        if self.comparison:
            return self.comparison._repr_html_(getattr(self.model, "name", None) or "The model")
        rows: list[Any] = [
            (name, html.Badge(f"match {number(c.match, '.2f')}, {c.figures()}", c.verdict, c.norm_score))
            for name, c in self.comparisons.items()
        ]
        return html.table(str(self), rows, notes=self.notes)

    def _facts(self) -> dict[str, Any]:
        return {
            **{name: getattr(self, name) for name in ("score", "norm_score", "passed", "verdict")},
            **{name: getattr(getattr(self, name), "name", None) for name in ("model", "test")},
            "comparisons": [
                {
                    "condition": condition,
                    **{name: getattr(c, name) for name in _REPORTED},
                    "notes": list(c.notes),
                }
                for condition, c in self.comparisons.items()
            ],
        }


class FailedScore(Portable, ErrorScore):
    """SciUnit's ErrorScore, safe to pickle and to write as JSON."""

    passed, verdict, comparison = False, "error", None

    def __init__(self, error: Exception) -> None:
        error.stack = "".join(traceback.format_exception(error))  # type: ignore[attr-defined]
        self.score = error
        self.related_data: dict[str, Any] = {}

    @property
    def notes(self) -> tuple[str, ...]:
        return (describe_error(self.score),)

    def _facts(self) -> dict[str, Any]:
        return {"verdict": self.verdict, "message": str(self.score)}


class NoDataScore(Portable, InsufficientDataScore):
    """SciUnit's InsufficientDataScore, safe to pickle and to write as JSON."""

    passed, verdict, comparison = False, "insufficient data", None

    @property
    def notes(self) -> tuple[str, ...]:
        return (str(self.score),)

    def _facts(self) -> dict[str, Any]:
        return {"verdict": self.verdict, "message": self.score}
