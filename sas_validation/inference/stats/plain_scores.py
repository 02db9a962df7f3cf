"""The measure itself between its null and its ceiling, with the effect sizes of Albers, Kurth et al."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from ..._utils.matrix import Array
from ...measure.interface import MEASURES
from ..settings import Settings
from ..sides.sample import Sample
from .effects import RESOLUTION, theta
from .intervals import mean_interval
from .null_scores import NullScores


@dataclass(frozen=True)
class PlainScores:
    """`Comparison` describes the fields. A theta is infinite where the scores do not vary."""

    value: float
    interval: tuple[float, float] | None
    p_null: float
    n_null: int
    theta_null: float
    theta_ceiling: float | None
    null_values: Array
    ceiling_values: Array
    prediction_values: Array

    def fields(self, has_signal: bool) -> dict[str, Any]:
        """Those of a `Comparison`, which holds no infinity."""
        null = float(self.null_values.mean())
        ceiling, top = None, 1.0
        if len(self.ceiling_values):
            ceiling = top = float(self.ceiling_values.mean())
        normalized = None
        if has_signal and top - null > RESOLUTION:
            normalized = (self.value - null) / (top - null)
        return {
            "null": null,
            "ceiling": ceiling,
            "normalized": normalized,
            "interval": self.interval,
            "p_null": self.p_null,
            "n_null": self.n_null,
            "theta_null": _if_finite(self.theta_null),
            "theta_ceiling": _if_finite(self.theta_ceiling),
            "null_values": self.null_values,
            "ceiling_values": self.ceiling_values,
            "prediction_values": self.prediction_values,
        }


def _if_finite(value: float | None) -> float | None:
    if value is None or math.isinf(value):
        return None
    return value


def score_plainly(
    values: Array, data: Sample, model: Sample, null: NullScores, settings: Settings
) -> PlainScores:
    """`values` is the measure, as reference matrices x model matrices."""
    value, table = float(values.mean()), data.by_subject(values, model)
    interval = mean_interval(table, settings.alpha)
    if interval is not None:
        low, high = min(interval[0], value), max(interval[1], value)
        interval = max(low, MEASURES[settings.measure].lowest), min(high, 1.0)
    ceiling_values = data.distinct_pairs(data.values_within)
    theta_ceiling = None
    if len(ceiling_values):
        theta_ceiling = theta(ceiling_values, values)
    return PlainScores(
        value=value,
        interval=interval,
        p_null=null.values.p_beaten_by(table, settings),
        n_null=null.values.table.shape[1],
        theta_null=theta(values, null.pairs),
        theta_ceiling=theta_ceiling,
        null_values=null.pairs.copy(),
        ceiling_values=ceiling_values,
        prediction_values=model.distinct_pairs(model.values_within),
    )
