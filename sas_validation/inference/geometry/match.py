"""From tables of excess to the match, with the jackknife over the units of both sides."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._utils.matrix import Array
from ..stats.intervals import Variance, half_width, p_greater, p_two_sided


@dataclass(frozen=True, eq=False)
class Tables:
    """The excess of each unit with each: its overlap less the null's. And the power of each unit."""

    within_reference: Array
    #: Reference x model.
    across: Array
    within_model: Array
    reference_power: Array
    model_power: Array


@dataclass(frozen=True, eq=False)
class Level:
    """Summed excess over summed products of power, and the same without each unit in turn."""

    value: float
    without_row: Array
    #: None within one side, whose columns are its rows.
    without_column: Array | None = None

    def test_above_zero(self) -> float:
        """The p-value of the one-sided t-test."""
        variances = [jackknife(self.without_row)]
        if self.without_column is not None:
            variances.append(jackknife(self.without_column))
        return p_greater(self.value, variances)


def jackknife(left_out: Array) -> Variance:
    """The variance of an estimate, from its values without each unit, and the degrees of freedom."""
    degrees_of_freedom = len(left_out) - 1
    return degrees_of_freedom * float(left_out.var()), degrees_of_freedom


def average_within(excess: Array, power: Array) -> Level:
    """Over the pairs of different units of one side."""
    with_others = excess.sum(axis=1) - excess.diagonal()
    weight = power * (power.sum() - power)
    left_out = (with_others.sum() - 2 * with_others) / (weight.sum() - 2 * weight)
    return Level(float(with_others.sum() / weight.sum()), left_out)


def average_across(tables: Tables) -> Level:
    """Over all pairs of a reference unit and a model unit."""
    total = tables.across.sum()
    reference, model = tables.reference_power, tables.model_power
    return Level(
        float(total / (reference.sum() * model.sum())),
        (total - tables.across.sum(axis=1)) / ((reference.sum() - reference) * model.sum()),
        (total - tables.across.sum(axis=0)) / (reference.sum() * (model.sum() - model)),
    )


def compute_match(across: Array | float, ceiling: Array | float, within_model: Array | float) -> Array:
    """2 x / (c + s). With c alone below the line, a model would gain by having its neurons all alike."""
    return 2 * across / (ceiling + np.maximum(within_model, 0.0))


@dataclass(frozen=True, eq=False)
class GeometryExcess:
    """The match of a geometry, in the form that its interval and tests between models need."""

    match: float
    #: For each reference unit: its summed excess with all, the match without it, and the match on it alone.
    reference: Array
    without_unit: Array
    on_unit: Array
    #: What the luck of the model's own units adds to the variance of the match.
    model_variance: tuple[float, float]

    @classmethod
    def of(cls, tables: Tables) -> GeometryExcess:
        ceiling = average_within(tables.within_reference, tables.reference_power)
        within_model = average_within(tables.within_model, tables.model_power)
        across = average_across(tables)
        assert across.without_column is not None
        across_by_unit = tables.across.sum(axis=1) / (
            tables.reference_power.mean() * tables.model_power.sum()
        )
        without_model_unit = compute_match(across.without_column, ceiling.value, within_model.without_row)
        return cls(
            match=float(compute_match(across.value, ceiling.value, within_model.value)),
            reference=tables.within_reference.sum(axis=1),
            without_unit=compute_match(across.without_row, ceiling.without_row, within_model.value),
            on_unit=compute_match(across_by_unit, ceiling.value, within_model.value),
            model_variance=jackknife(without_model_unit),
        )

    @classmethod
    def of_no_response(cls, within_reference: Array) -> GeometryExcess:
        """A model whose neurons have no reliable response has a match of 0 on every unit."""
        zeros = np.zeros(len(within_reference))
        return cls(0.0, within_reference.sum(axis=1), zeros, zeros, jackknife(zeros))

    def interval(self, alpha: float) -> tuple[float, float]:
        reach = half_width([jackknife(self.without_unit), self.model_variance], alpha)
        return self.match - reach, self.match + reach

    def compare_with(self, other: GeometryExcess, alpha: float) -> tuple[float, tuple[float, float]]:
        """The two-sided p-value and the interval of its match less the other's, paired by reference unit."""
        difference = self.match - other.match
        variances = [
            jackknife(self.without_unit - other.without_unit),
            self.model_variance,
            other.model_variance,
        ]
        reach = half_width(variances, alpha)
        return p_two_sided(difference, variances), (difference - reach, difference + reach)

    def distance_without_each(self) -> Array:
        """The distance, with each reference unit left out in turn."""
        return 1 - self.without_unit

    def match_on_each(self) -> Array:
        """The match on each reference unit alone. Their mean is the match."""
        return self.on_unit
