"""What counts as a matrix: real, finite, two-dimensional, dense or sparse."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import memory
from .errors import InputError, Message, Option, check_choice, shape_text

Array: TypeAlias = NDArray[Any]
#: A float64 ndarray or a ``scipy.sparse.csr_array``.
Matrix: TypeAlias = Any
Shape: TypeAlias = tuple[int, int]
MISSING = ("error", "ignore", "zero")
FOR_MISSING = Message(
    "If they were not measured, use ", Option("missing", "ignore"),
    ". If they stand for absent entries, use ", Option("missing", "zero"), ".",
)  # fmt: skip
FOR_INFINITE = Message(
    "Replace or remove them. On the diagonal, as Fisher's z gives, ", Option("missing", "ignore"),
    " leaves them out.",
)  # fmt: skip


def is_instance(value: object, module: str, name: str) -> bool:
    """``isinstance`` for a class of a library that is not worth importing just to ask."""
    cls = getattr(sys.modules.get(module), name, None)
    return cls is not None and isinstance(value, cls)


def is_sparse(value: object) -> bool:
    if type(value) is np.ndarray:
        return False
    return is_instance(value, "scipy.sparse", "sparray") or is_instance(value, "scipy.sparse", "spmatrix")


def stored_values(matrix: Matrix) -> Array:
    if is_sparse(matrix):
        return matrix.data
    return matrix


def is_zero(matrix: Matrix) -> bool:
    values = stored_values(matrix)
    return not (values[:1].any() or values.any())  # mostly the first row settles it


def is_symmetric(matrix: Matrix, rtol: float = 0.0) -> bool:
    """Within `rtol` times the largest magnitude."""
    if matrix.shape[0] != matrix.shape[1]:
        return False
    # The differences come in pairs of opposite sign, so the largest is also the largest magnitude.
    difference = (matrix - matrix.T).max()
    if difference == 0:
        return True
    return bool(rtol > 0 and difference <= rtol * max(matrix.max(), -matrix.min()))


def are_equal(a: Matrix, b: Matrix) -> bool:
    return a.shape == b.shape and not (a != b).sum()


def frobenius_norm(matrix: Matrix) -> float:
    values = np.asarray(stored_values(matrix), dtype=float).ravel()
    norm = math.sqrt(np.einsum("i,i->", values, values))  # BLAS's rounding would depend on its threads
    if 1e-140 < norm < math.inf:
        return norm
    largest = np.abs(values).max(initial=0.0)  # the squares overflowed, or vanished
    if largest == 0:
        return 0.0
    return float(largest * np.sqrt(np.square(values / largest).sum()))


def stored_bytes(matrix: Matrix) -> int:
    if is_sparse(matrix):
        return 16 * matrix.nnz
    return matrix.nbytes


def to_dense(matrix: Matrix) -> Array:
    if not is_sparse(matrix):
        return matrix
    memory.require(
        8 * matrix.shape[0] * matrix.shape[1],
        f"A dense copy of a sparse {shape_text(matrix.shape)} matrix",
        Message("Keep it sparse, and score its leading components with ", Option("rank", 20), " or so."),
    )
    return matrix.toarray()


def pad_to(matrix: Matrix, shape: Shape) -> Matrix:
    """Append zero rows and columns."""
    if matrix.shape == shape:
        return matrix
    if is_sparse(matrix):
        padded = matrix.copy()
        padded.resize(shape)
        return padded
    return np.pad(matrix, [(0, new - old) for new, old in zip(shape, matrix.shape)])


def common_shape(shapes: Sequence[Shape], names: Sequence[str], pad: bool) -> Shape:
    """The one shape of all matrices, or with `pad` the smallest that holds them."""
    for shape, name in zip(shapes, names):
        if shape != shapes[0] and not pad:
            transpose = ""
            if shape[::-1] == shapes[0]:
                transpose = f"The transpose of {name} would fit. "
            raise InputError(
                f"The shapes differ: {names[0]} is {shape_text(shapes[0])} and {name} is "
                f"{shape_text(shape)}. {transpose}To append zeros to the smaller one, use ",
                Option("pad", True),
                ".",
            )
    return max(shape[0] for shape in shapes), max(shape[1] for shape in shapes)


def as_matrix(
    value: object, name: str, missing: str = "error", labels: Sequence[Sequence[object] | None] = (None, None)
) -> Matrix:
    """Check one matrix and give it in float64, without a copy where it already is.

    With ``missing="ignore"``, NaN stays and marks what was not measured, as does an infinite diagonal.
    """
    check_choice("missing", missing, MISSING)
    sparse = is_sparse(value)
    matrix: Matrix = value
    if not sparse:
        matrix = _numbers(value, name)
    if matrix.dtype.kind == "c":
        raise InputError(
            f"{name} has complex values, and SAS is defined for real matrices. Pass the real part or the "
            "magnitude."
        )
    if matrix.ndim != 2:
        advice = {1: " For one row, pass [values].", 3: " For a stack, use sas_matrix or compare."}
        raise InputError(
            f"{name} must have 2 dimensions, but has {matrix.ndim} (shape {matrix.shape})."
            + advice.get(matrix.ndim, "")
        )
    if 0 in matrix.shape:
        raise InputError(f"{name} is empty: its shape is {shape_text(matrix.shape)}.")
    if sparse:
        matrix = _canonical_sparse(matrix, name)
    else:
        matrix = matrix.astype(np.float64, copy=False)
    if np.isfinite(stored_values(matrix)).all():
        return matrix
    if missing == "ignore":
        matrix = to_dense(matrix).copy()
        if matrix.shape[0] == matrix.shape[1]:
            np.fill_diagonal(matrix, np.where(np.isinf(matrix.diagonal()), np.nan, matrix.diagonal()))
        _refuse_non_finite(np.where(np.isnan(matrix), 0.0, matrix), name, labels)
        return matrix
    if missing == "zero":
        matrix = matrix.copy()
        values = stored_values(matrix)
        values[np.isnan(values)] = 0.0
        if sparse:
            matrix.eliminate_zeros()
    _refuse_non_finite(matrix, name, labels)
    return matrix


def _numbers(value: Any, name: str) -> Array:
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O" and array.ndim:
            if any(map(np.iscomplexobj, array.flat)):
                return array.astype(complex)
            array = array.astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not a rectangular array of numbers ({error}).") from error
    if array.dtype.kind not in "biufc":
        found = f"is of type {type(value).__name__}."
        if array.ndim:
            found = f"holds {array.dtype.name} values."
        if isinstance(value, str):
            found += " To read a file, use sas_validation.load."
        raise InputError(f"{name} must hold numbers, but {found}")
    if is_instance(value, "numpy.ma", "MaskedArray"):
        return np.where(value.mask, np.nan, array)
    return array


def _canonical_sparse(value: Any, name: str) -> Matrix:
    from scipy.sparse import csr_array

    memory.require(
        16 * max(value.shape),
        f"{name}, a sparse {shape_text(value.shape)} matrix,",
        "Number its rows and columns without gaps.",
    )
    matrix = csr_array(value.astype(np.float64, copy=False))
    if not (matrix.has_canonical_format and matrix.data.all()):
        matrix = matrix.copy()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    return matrix


def _refuse_non_finite(matrix: Matrix, name: str, labels: Sequence[Sequence[object] | None]) -> None:
    faults = (
        (np.isnan, "missing (NaN or empty)", FOR_MISSING),
        (np.isinf, "infinite", FOR_INFINITE),
    )
    for test, kind, advice in faults:
        if is_sparse(matrix):
            entries = matrix.tocoo()
            places = np.column_stack([entries.row, entries.col])[test(entries.data)]
        else:
            places = np.argwhere(test(matrix))
        if not len(places):
            continue
        values = f"{len(places)} {kind} values"
        if len(places) == 1:
            values = f"1 {kind} value"
        row, column = map(_name_position, places[0], labels)
        raise InputError(
            f"{name} has {values}, the first at row {row}, column {column}, counting from 0. ", advice
        )


def _name_position(position: int, labels: Sequence[object] | None) -> str:
    if not labels:
        return f"{position}"
    return f"{position} ({labels[position]!r})"
