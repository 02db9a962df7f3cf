"""Putting two ensembles in the same order and the same units."""

from __future__ import annotations

import re

import numpy as np

from ._utils.errors import InputError, Message, Option, some
from ._utils.labels import Labels, informative, label_key, merge_labels
from ._utils.matrix import common_shape, frobenius_norm, is_sparse
from ._utils.units import conversion_factor
from .ensemble import Ensemble, check_same_sampling
from .layout import Layout, shared_triangle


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
                    f"{roles[1]} {len(second)}. {_unshared(first, second, roles)}Scores at different sizes "
                    "are not comparable."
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


def _unshared(first: tuple[object, ...], second: tuple[object, ...], roles: tuple[str, str]) -> str:
    """The labels that only one side has, and those of them that look like one name spelt two ways."""
    keys = [dict.fromkeys(map(label_key, labels)) for labels in (first, second)]
    own = [[key for key in a if key not in b] for a, b in (keys, keys[::-1])]
    text = "".join(f"Only {role} has {some(names)}. " for role, names in zip(roles, own) if names)
    plain = [{re.sub(r"[\W_]|(?<!\d)0+(?=\d)", "", key).lower(): key for key in names} for names in own]
    alike = [f"{key!r} and {plain[1][simple]!r}" for simple, key in plain[0].items() if simple in plain[1]]
    if alike:
        text += f"These may be the same, spelt differently: {'; '.join(alike[:3])}. "
    return text


def triangle_mismatch(a: Ensemble, b: Ensemble, roles: tuple[str, str]) -> str | None:
    """A caution if one side holds one triangle of what the other holds whole, or in the other triangle."""
    triangles = [shared_triangle(list(side)) for side in (a, b)]
    if triangles[0] == triangles[1]:
        return None
    which = int(triangles[0] is None)
    other = (a, b)[1 - which]
    if not (triangles[1 - which] or Layout.of_nodes(other.matrix_shape).is_symmetric(other[0])):
        return None
    return Message(
        f"Only the {triangles[which]} triangle of {roles[which]} has entries, unlike {roles[1 - which]}. If "
        "it is "
        "undirected, load it with ",
        Option("symmetric", True),
        ", or add its transpose.",
    )


def match_units(
    a: Ensemble, b: Ensemble, roles: tuple[str, str], match_scale: bool | None, per_entry: bool = False
) -> tuple[Ensemble, list[str]]:
    """Give `b` the units of `a`.

    Where units cannot be converted, or with `match_scale`, `b` is scaled to the mean norm of `a`.
    ``match_scale=None`` forbids that. `per_entry` is for sides of different sizes.
    """
    notes = []
    if a.units and b.units:
        factor = conversion_factor(b.units, a.units)
    else:
        factor = 1.0
    if factor is None and match_scale is None:
        raise InputError(
            f"{roles[0]} is in {a.units} and {roles[1]} in {b.units}, which cannot be converted, and SAS "
            "depends on their relative scale. Use compare, which matches the scales, or pass bare arrays."
        )
    if factor is None or match_scale:
        if factor is None:
            reason = f" ({b.units} cannot be converted to {a.units})"
        else:
            reason = ""
        factor = mean_norm(a, per_entry) / mean_norm(b, per_entry)
        notes.append(f"Scaled {roles[1]} by {factor:.4g} to the mean Frobenius norm of {roles[0]}{reason}.")
    elif bool(a.units) != bool(b.units):
        notes.append(
            f"Only {roles[not a.units]} has units, so both were taken to be in {a.units or b.units}."
        )
    if factor != 1:
        b = b._with(_matrices=[matrix * factor for matrix in b], units=a.units)
    return b, notes


def mean_norm(ensemble: Ensemble, per_entry: bool = False) -> float:
    """Over the measured entries."""
    norms = []
    for matrix in ensemble:
        if not is_sparse(matrix) and np.isnan(matrix.min()):
            matrix = np.nan_to_num(matrix)
        norms.append(frobenius_norm(matrix))
    if per_entry:
        return float(np.mean(norms) / np.sqrt(np.prod(ensemble.matrix_shape, dtype=float)))
    return float(np.mean(norms))
