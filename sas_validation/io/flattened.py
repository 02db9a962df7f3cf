"""Tables in which each row is a matrix, as FSLNets and nilearn store a group's connectivity."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._utils.axes import Axes
from .._utils.errors import InputError, Option
from .._utils.labels import Positions
from .._utils.matrix import Array, is_sparse, to_dense
from .contents import Numbers
from .read_options import ReadOptions

#: From this many columns on, the count of a triangle's entries is seldom met by chance.
_WIDE = 700


def square_side(count: int) -> int | None:
    """The size of a square with `count` entries."""
    side = math.isqrt(count)
    if side**2 == count and side > 1:
        return side
    return None


def triangle_side(count: int) -> int | None:
    """The size of a square with `count` entries below its diagonal."""
    side = (1 + math.isqrt(1 + 8 * count)) // 2
    if side * (side - 1) // 2 == count and side > 2:
        return side
    return None


def unflatten(numbers: Numbers, options: ReadOptions) -> list[Numbers]:
    """Return a matrix for each row, if `flattened` says so or each row folds into a symmetric square."""
    values = numbers.values
    is_numeric = getattr(getattr(values, "dtype", None), "kind", "O") in "biuf"
    if options.flattened is False or not is_numeric or values.ndim not in (1, 2):
        return [numbers]
    if options.flattened is None:
        return _unflatten_if_symmetric(numbers, options)
    if "flattened" in options.shared and values.ndim == 2 and values.shape[0] == values.shape[1]:
        options.refuse_idle(["flattened"], f"{numbers.name}, a square matrix")
        return [numbers]
    table = np.atleast_2d(to_dense(values)).astype(float)
    if options.flattened == "square":
        find_side = square_side
    else:
        find_side = triangle_side
    if not find_side(table.shape[1]) and find_side(len(table)) and len(table) > table.shape[1]:
        options.note(f"Each column of {numbers.name} was taken as a matrix, since its rows cannot be.")
        table, numbers = table.T, replace(numbers, rows=numbers.columns)
    side = find_side(table.shape[1])
    if side is None:
        if options.flattened == "square":
            whole = "a square"
        else:
            whole = "the triangle of a square"
        raise InputError(
            f"The rows of {numbers.name} have {table.shape[1]} entries, which do not fill {whole}. Check ",
            Option("flattened"), ", and that no column of ids is among them.",
        )  # fmt: skip
    if options.flattened == "square":
        return _split(numbers, table.reshape(-1, side, side))
    return _split(numbers, _fold_triangles(table, side, options))


def _unflatten_if_symmetric(numbers: Numbers, options: ReadOptions) -> list[Numbers]:
    values = numbers.values
    if is_sparse(values) or values.ndim != 2 or not values.size or numbers.axes.kind is not None:
        return [numbers]
    for line, table, labels in (("row", values, numbers.rows), ("column", values.T, numbers.columns)):
        if (squares := _fold_symmetric(table)) is not None:
            side = squares.shape[1]
            options.note(
                f"Each {line} of {numbers.name} folds into a symmetric {side} x {side} matrix, and was read "
                "as one; ", Option("flattened", False), " keeps the table.",
            )  # fmt: skip
            return _split(replace(numbers, rows=labels), squares)
    ids = values[:, 0]
    has_ids = numbers.rows is None and np.isfinite(ids).all() and (ids % 1 == 0).all()
    if has_ids and (squares := _fold_symmetric(values[:, 1:])) is not None:
        side = squares.shape[1]
        options.note(
            f"Each row of {numbers.name} was read as an id and a symmetric {side} x {side} matrix; ",
            Option("flattened", False), " keeps the table.",
        )  # fmt: skip
        return _split(replace(numbers, rows=tuple(int(own) for own in ids)), squares)
    height, width = values.shape
    if width >= max(_WIDE, 3 * height) and (nodes := triangle_side(width)):
        options.note(
            f"A row of {numbers.name} has as many entries as one triangle of {nodes} x {nodes}. If each row "
            "is a matrix, give ", Option("flattened", "lower"), " or ", Option("flattened", "upper"), ".",
        )  # fmt: skip
    return [numbers]


def _fold_symmetric(table: Array) -> Array | None:
    """Matrices x n x n, if all are symmetric and that cannot be chance."""
    side = square_side(table.shape[1])
    if side is None or side < 3 or not len(table):
        return None
    above = np.triu_indices(side, 1)
    for rows in (table[:1], table):  # the first row is enough to rule out most tables
        squares = rows.reshape(-1, side, side).astype(float)
        upper, lower = squares[:, above[0], above[1]], squares[:, above[1], above[0]]
        # Rounding errors are small beside the spread of the entries, whatever their level.
        known = np.nan_to_num(upper, posinf=0, neginf=0)
        if not np.allclose(upper, lower, rtol=0, atol=1e-4 * np.ptp(known), equal_nan=True):
            return None
    # Rows that are nearly constant are symmetric by chance. So count the pairs that are unlike most.
    telling = np.count_nonzero(known != np.sort(known)[:, [known.shape[1] // 2]])
    needed = 2
    if (known % 1 == 0).all():  # whole numbers agree by chance more often
        needed = 10
    if telling >= needed:
        return squares
    return None


def _fold_triangles(table: Array, side: int, options: ReadOptions) -> Array:
    """Symmetric matrices x n x n, from rows that each list a triangle row by row.

    `side` is n if the diagonal is not listed. If it is, n is one less, and it shows by being constant.
    """
    is_lower = options.flattened == "lower"
    if is_lower:
        rows, columns = np.tril_indices(side - 1)
    else:
        rows, columns = np.triu_indices(side - 1)
    diagonal, others = table[:, rows == columns], table[:, rows != columns]
    level = diagonal.flat[0]
    is_constant = np.allclose(diagonal, level, rtol=1e-5, atol=0, equal_nan=True)
    # A sparse matrix may have zeros in all of these places by chance.
    chance = np.isclose(others, level, rtol=1e-5, atol=0, equal_nan=True).mean() ** (side - 1)
    if side > 3 and is_constant and chance < 1e-3:
        side -= 1
        options.note(f"The triangles include a constant diagonal, and were read as {side} x {side}.")
        if np.isclose(level, 0.5**0.5, rtol=1e-4):
            options.note("The diagonal was divided by the root of 2, as nilearn does, and was restored to 1.")
            table = np.where(rows == columns, 1.0, table)
    else:
        if is_lower:
            rows, columns = np.tril_indices(side, -1)
        else:
            rows, columns = np.triu_indices(side, 1)
        options.note(f"The triangles were read as {side} x {side} without the diagonal, which was set to 0.")
        if side > 5 and np.isfinite(table).all() and diagonal.min() > max(0, np.quantile(others, 0.75)):
            options.warn(
                f"The largest values lie where the diagonal of {side - 1} x {side - 1} would be. If the "
                "triangles include it, as covariances may, save them without it or as whole squares."
            )
    squares = np.zeros((len(table), side, side))
    squares[:, rows, columns] = squares[:, columns, rows] = table
    return squares


def _split(table: Numbers, squares: Array) -> list[Numbers]:
    """The labels of the table's rows name its matrices."""
    names: Sequence[object]
    if table.rows and not isinstance(table.rows, Positions):
        names = table.rows
    else:
        names = range(len(squares))
    axes = Axes(row="node", column="node", kind="connectivity")
    return [
        Numbers(square, f"{table.name}[{name}]", units=table.units, facts=table.facts, axes=axes)
        for square, name in zip(squares, names)
    ]
