"""Putting two ensembles in the same order and the same units."""

from __future__ import annotations

import numpy as np

from ._utils.errors import InputError
from ._utils.labels import Labels, informative, merge_labels
from ._utils.matrix import common_shape, frobenius_norm
from ._utils.units import conversion_factor
from .ensemble import Ensemble, check_same_sampling


def match_order(
    a: Ensemble, b: Ensemble, roles: tuple[str, str], align: str, pad: bool
) -> tuple[Ensemble, Ensemble, list[str]]:
    """Give `b` the row and column order of `a`, and say what was done or assumed.

    `a` itself changes only for a union or an intersection. With `pad` the shapes may still differ.
    """
    notes = []
    targets: list[Labels] = []
    for axis, sets in (("row", (a.rows, b.rows)), ("column", (a.columns, b.columns))):
        first, second = informative(sets)
        target = None
        if first is not None and second is not None:
            target = merge_labels([first, second], roles, axis, align)
            if not len(target) == len(first) == len(second):
                notes.append(
                    f"The {align} of the labels has {len(target)} {axis}s; {roles[0]} had {len(first)} and "
                    f"{roles[1]} {len(second)}. Scores at different sizes are not comparable."
                )
        elif first is not None or second is not None:
            notes.append(f"Only {roles[first is None]} has labels, so the order was taken to be the same.")
        targets.append(target)
    a, b = a._reindexed(*targets), b._reindexed(*targets)
    check_same_sampling(a.times, b.times, *roles)
    common_shape([a.matrix_shape, b.matrix_shape], roles, pad)
    if a.matrix_shape != b.matrix_shape:
        notes.append("The shapes differ, and zeros were appended to the smaller side.")
    if a.times is not None and b.times is not None and abs(a.times[0] - b.times[0]) > 1e-6:
        notes.append(f"Times start at {a.times[0]:g} s in {roles[0]} and at {b.times[0]:g} s in {roles[1]}.")
    return a, b, list(dict.fromkeys(notes))


def match_units(
    a: Ensemble, b: Ensemble, roles: tuple[str, str], match_scale: bool | None
) -> tuple[Ensemble, list[str]]:
    """Give `b` the units of `a`.

    Where units cannot be converted, or with `match_scale`, `b` is scaled to the mean norm of `a`.
    ``match_scale=None`` forbids that.
    """
    notes = []
    factor = conversion_factor(b.units, a.units) if a.units and b.units else 1.0
    if factor is None and match_scale is None:
        raise InputError(
            f"{roles[0]} is in {a.units} and {roles[1]} in {b.units}, which cannot be converted, and SAS "
            "depends on their relative scale. Use compare, which matches the scales, or pass bare arrays."
        )
    if factor is None or match_scale:
        reason = f" ({b.units} cannot be converted to {a.units})" if factor is None else ""
        factor = mean_norm(a) / mean_norm(b)
        notes.append(f"Scaled {roles[1]} by {factor:.4g} to the mean Frobenius norm of {roles[0]}{reason}.")
    elif bool(a.units) != bool(b.units):
        notes.append(
            f"Only {roles[not a.units]} has units, so both were taken to be in {a.units or b.units}."
        )
    if factor != 1:
        b = b._with(_matrices=[matrix * factor for matrix in b], units=a.units)
    return b, notes


def mean_norm(ensemble: Ensemble) -> float:
    return float(np.mean([frobenius_norm(matrix) for matrix in ensemble]))
