"""Choosing the matrices among a file's named values."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np

from .._utils import memory
from .._utils.convert import Item
from .._utils.errors import InputError, shape_text, some
from .._utils.labels import Labels
from .._utils.matrix import as_matrix, is_sparse
from .._utils.units import unit_text
from .arrays import Unread
from .containers import UNPACK_ADVICE
from .edges import compact
from .grid import clean
from .request import Request

_BOTH = r"(?:(?:node|region|roi|area|neuron)_?)?(?:labels?|names?)|nodes|regions|areas|neurons"
_LABEL_NAMES = r"rows|row_?(?:labels|names)|sources", r"columns|col(?:umn)?_?(?:labels|names)|targets"


def flatten(value: Any, path: str = "") -> dict[str, Any]:
    """Values by their dotted path. A field of a struct array gives the list of its values."""
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        value = {field: [item.get(field) for item in value] for field in value[0]}
    if not isinstance(value, dict):
        return {path: value}
    return {
        k: v
        for name, item in value.items()
        for k, v in flatten(item, f"{path}.{name}" if path else name).items()
    }


def _shape(value: Any) -> tuple[int, ...] | None:
    """Of a numeric array, or of the first in a list of nothing else."""
    if isinstance(value, list):
        shapes = [_shape(item) for item in value if not isinstance(item, list)]
        return shapes[0] if len(shapes) == len(value) > 0 and all(shapes) else None
    return tuple(value.shape) if getattr(getattr(value, "dtype", None), "kind", "x") in "biufc" else None


def _choose(values: dict[str, Any], request: Request) -> str:
    if list(values) == [""]:
        return ""
    shapes = {name: shape for name, value in values.items() if (shape := _shape(value))}
    candidates = [name for name, shape in shapes.items() if sum(size > 1 for size in shape) > 1]
    candidates = candidates or [name for name, shape in shapes.items() if len(shape) == 2 and max(shape) > 1]
    listed = ", ".join(f"{name!r} ({shape_text(shapes[name])})" for name in candidates[:30])
    if request.key is not None:
        key = request.key.strip("/")
        matches = (
            [key]
            if key in values
            else [x for x in candidates if x.startswith(f"{key}.") or re.split("[./]", x)[-1] == key]
        )
        if len(matches) != 1:
            raise InputError(
                f"key={request.key!r} does not name one matrix in the file. It holds {listed or 'none'}."
            )
        return matches[0]
    if len(candidates) > 1:
        raise InputError(f"The file holds several matrices: {listed}. Choose one with key=.")
    if not candidates:
        for value in values.values():
            if isinstance(value, Unread) and value.dtype.hasobject:
                value.read()  # explains why it cannot be read
        raise InputError(
            f"The file holds no numeric matrix, only {some(values, 10) or 'nothing'}. Save one as a plain "
            "array."
        )
    return candidates[0]


def read_variables(tree: dict[str, Any], file: str, matlab: bool, request: Request) -> list[Item]:
    values = flatten(tree)
    key = _choose(values, request)
    value, name = values[key], f"{file}:{key}" if key else file
    units = unit_text(value.units) if isinstance(value, Unread) else None
    members = [
        part
        for item in (value if isinstance(value, list) else [value])
        for part in _unstack(item, matlab, request)
    ]
    items: list[Item] = []
    for i, member in enumerate(members):
        own = name if len(members) == 1 else f"{name}[{i}]"
        if is_sparse(member):
            if hasattr(member, "check_format"):
                member.check_format(full_check=True)  # indices out of range would crash the interpreter
            matrix = compact(as_matrix(member, own, request.missing))
        else:
            matrix = as_matrix(member, own, request.missing)
        rows, columns = (
            (items[0].rows, items[0].columns)
            if items and matrix.shape == items[0].values.shape
            else _labels(values, key, matrix.shape)
        )
        items.append(Item(matrix, own, rows, columns, units))
    return items


def _unstack(value: Any, matlab: bool, request: Request) -> list[Any]:
    if (shape := _shape(value)) and not is_sparse(value):
        memory.require(18 * math.prod(shape), f"An array of {shape_text(shape)}", UNPACK_ADVICE)
    if isinstance(value, Unread):
        value = value.read()
    if not (isinstance(value, np.ndarray) and value.ndim == 3):
        return [value]
    a, b, c = value.shape
    axis = request.stack_axis
    if axis is None:
        # NumPy users stack along the first axis. MATLAB users do either, so there only a square tells.
        if matlab and (a == b) != (b == c):
            axis = "last" if a == b else "first"
        elif not matlab and not a == b != c:
            axis = "first"
        else:
            raise InputError(
                f"An array of {shape_text(value.shape)} could be {a} matrices of {b} x {c}, or {c} of {a} x "
                f"{b}. "
                'Say which axis counts the matrices: stack_axis="first" or stack_axis="last".'
            )
    if not value.size:
        raise InputError(f"The array of {shape_text(value.shape)} is an empty ensemble.")
    return list(value if axis == "first" else np.moveaxis(value, 2, 0))


def _labels(values: dict[str, Any], key: str, shape: tuple[int, int]) -> tuple[Labels, Labels]:
    """Lists of names stored beside the matrix, where their own names say what they are."""
    folder = re.sub("[^./]*$", "", key)

    def find(pattern: str, size: int) -> Labels:
        found = [
            value
            for name, value in values.items()
            if re.fullmatch(f"(?:{re.escape(folder)})?(?:{pattern})", name, re.IGNORECASE)
            and (
                (isinstance(value, Unread) and value.dtype.kind in "SU" and value.shape == (size,))
                or (isinstance(value, list) and len(value) == size and all(isinstance(x, str) for x in value))
            )
        ]
        if len(found) != 1:
            return None
        names = found[0].read() if isinstance(found[0], Unread) else found[0]
        labels = tuple(clean(x.decode() if isinstance(x, bytes) else str(x)).strip() for x in names)
        return labels if len(set(labels)) == size else None

    both = find(_BOTH, shape[0]) if shape[0] == shape[1] else None
    return find(_LABEL_NAMES[0], shape[0]) or both, find(_LABEL_NAMES[1], shape[1]) or both
