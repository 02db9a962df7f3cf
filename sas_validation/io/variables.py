"""Choosing the matrices among a file's named values."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._utils import memory
from .._utils.errors import InputError, Option, shape_text, some
from .._utils.headers import edge_columns, spike_columns, time_axis
from .._utils.matrix import is_sparse
from .._utils.named_axes import NamedArray
from .contents import Edges, Numbers
from .inputs import UNPACK_ADVICE
from .named_arrays import named_matrices, named_segments, usable_roles
from .neighbours import (
    Opaque,
    Unread,
    as_members,
    find_labels,
    find_neighbours,
    find_vector,
    flat_values,
    with_neighbours,
)
from .read_options import ReadOptions
from .recordings import Segment, is_time_unit
from .tables.columns import Columns, find_name
from .tables.edge_layout import ask_if_edges, holds_edges
from .tables.edge_list import read_edges
from .tables.time_tables import ask_if_spikes, read_time_table

_WEIGHTS = r"(?:edge_?)?(?:weights?|attr)|w"


def flatten(value: object, path: str = "") -> dict[str, Any]:
    """Values by their dotted path. A field of a struct array gives the list of its values."""
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        value = {
            field: [item.get(field) for item in value]
            for field in dict.fromkeys(x for own in value for x in own)
        }
    if not isinstance(value, dict):
        return {path: value}
    values: dict[str, Any] = {}
    for name, item in value.items():
        if path:
            name = f"{path}.{name}"
        values |= flatten(item, name)
    return values


def _shape(value: Any) -> tuple[int, ...] | None:
    """Of a numeric array, or of the first in a list of nothing else."""
    if isinstance(value, list):
        shapes = [_shape(item) for item in value if not isinstance(item, list)]
        if len(shapes) == len(value) > 0 and all(shapes):
            return shapes[0]
        return None
    if getattr(getattr(value, "dtype", None), "kind", "x") not in "biufc":
        return None
    return tuple(value.shape)


def choose(values: dict[str, Any], options: ReadOptions) -> str:
    if list(values) == [""]:
        return ""
    shapes = {name: shape for name, value in values.items() if (shape := _shape(value))}
    candidates = [name for name, shape in shapes.items() if sum(size > 1 for size in shape) > 1]
    candidates = candidates or [name for name, shape in shapes.items() if len(shape) == 2 and max(shape) > 1]
    if options.for_trials or options.flattened:  # one channel, or one matrix
        candidates = candidates or [name for name, shape in shapes.items() if max(shape) > 1]
    listed = ", ".join(f"{name!r} ({shape_text(shapes[name])})" for name in candidates[:30])
    if options.key is not None:
        key = options.key.strip("/")
        if key in values:
            matches = [key]
        else:
            matches = [x for x in candidates if x.startswith(f"{key}.") or re.split("[./]", x)[-1] == key]
        if len(matches) != 1:
            raise InputError(
                Option("key", options.key),
                f" does not name one matrix in the file. It holds {listed or 'none'}.",
            )
        return matches[0]
    if len(candidates) > 1:
        raise InputError(f"The file holds several matrices: {listed}. Choose one with ", Option("key"), ".")
    if not candidates:
        for value in values.values():
            if isinstance(value, Unread) and value.dtype.hasobject:
                value.read()  # explains why it cannot be read
        raise InputError(
            f"The file holds no numeric matrix, only {some(values, 10) or 'nothing'}. Save one as a plain "
            "array."
        )
    return candidates[0]


def read_variables(
    tree: dict[str, Any], file: str, column_major: bool, options: ReadOptions
) -> Sequence[Numbers | Edges | Segment]:
    """`column_major` is for the files of MATLAB and Julia, whose users often stack along the last axis."""
    values = flatten(tree)
    if vectors := named_columns(values, options):
        return _as_table(
            Columns.from_vectors({name: flat_values(x) for name, x in vectors.items()}), file, options
        )
    key = choose(values, options)
    value, name = values[key], file
    if key:
        name = f"{file}:{key}"
    if isinstance(value, Opaque):
        raise InputError(f"{key!r} is a MATLAB object, such as a table. Save it as a plain array.")
    neighbours = find_neighbours(values, key)
    if isinstance(value, Unread) and value.read_axes and options.format not in ("edgelist", "spikes"):
        array = value.read_axes()
        if options.for_trials and _is_timed(array, options, needs_times=options.sampling_rate is None):
            return named_segments(replace(array, values=_read(value)), name, False, options)
        if (roles := usable_roles(array.dims, options)) is not None:
            matrices = named_matrices(replace(array, values=_read(value)), roles, name, options)
            return with_neighbours(matrices, neighbours, options)
    members = []
    for item in as_members(value):
        members += _unstack(_read(item), column_major, neighbours, options)
    if len(members) == 1:
        listed = read_if_list(members[0], name, False, options, neighbours)
    else:
        listed = read_if_list(members, name, False, options)  # which refuses to take a stack for a list
    if listed is not None:
        return listed
    for member in members:
        if is_sparse(member) and hasattr(member, "check_format"):
            member.check_format(full_check=True)  # indices out of range would crash the interpreter
    units = None
    if isinstance(value, Unread):
        units = value.units
    if len(members) == 1:
        names = [name]
    else:
        names = [f"{name}[{i}]" for i in range(len(members))]
    matrices = [Numbers(member, own, units=units) for member, own in zip(members, names)]
    return with_neighbours(matrices, neighbours, options)


def _is_timed(array: NamedArray, options: ReadOptions, needs_times: bool = False) -> bool:
    """Whether it has times with a unit, and the user has not laid out its axes instead.

    Where nothing else could time it, the caller `needs_times`, and asks for their unit.
    """
    time = time_axis(array.dims)
    if time is None or time not in array.coordinates or edge_columns(array.dims):
        return False
    if options.transpose is not None or options.stack_axis is not None:
        return False
    return needs_times or is_time_unit(array.time_unit(time)) or options.time_unit is not None


def has_own_times(values: dict[str, Any], options: ReadOptions) -> bool:
    """Whether the array that would be chosen is a recording by its named dimensions."""
    if not any(isinstance(value, Unread) and value.read_axes for value in values.values()):
        return False
    try:
        value = values[choose(values, options)]
    except InputError:  # it comes again when the file is read, with the options that hold then
        return False
    return bool(getattr(value, "read_axes", None)) and _is_timed(value.read_axes(), options)


def named_columns(values: Mapping[str, object], options: ReadOptions) -> dict[str, Any]:
    """Vectors of one length that are named as the columns of edges or spikes.

    Beside a matrix they count only if the user has named them.
    """
    prefix = (options.key or "").strip("/")
    by_length: dict[int, list[str]] = {}
    has_matrix = False
    for path, value in values.items():
        if prefix and not path.startswith((f"{prefix}.", f"{prefix}/")):
            continue
        shape = getattr(value, "shape", ())
        if isinstance(value, list) and all(isinstance(x, str) for x in value):
            shape = (len(value),)
        if sum(size > 1 for size in shape) > 1:
            has_matrix = True
        elif shape:
            by_length.setdefault(math.prod(shape), []).append(path)
    wanted = list(options.spike_columns or ())
    if options.source is not None:
        wanted.append(options.source)
    for length in sorted(by_length, reverse=True):
        paths = by_length[length]
        vectors = {re.split("[./]", path)[-1]: values[path] for path in paths}
        if options.is_matrix or len(vectors) < max(2, len(paths)):
            continue
        names = list(vectors)
        if wanted and all(find_name(names, str(name)) is not None for name in wanted):
            return vectors
        is_longest = length == max(by_length)
        if has_matrix or (length == 1 and not is_longest):  # MATLAB's scalars are arrays too
            continue
        if edge_columns(names) or spike_columns(names) or (wanted and is_longest):
            return vectors
    return {}


def lists_spikes(values: Mapping[str, object], options: ReadOptions) -> bool:
    names = list(named_columns(values, options))
    return bool(spike_columns(names)) and not edge_columns(names)


def _as_table(
    table: Columns, name: str, options: ReadOptions, in_memory: bool = False
) -> Sequence[Edges | Segment]:
    edges = edge_columns(table.names) or options.source is not None
    if options.for_trials and edges:
        raise InputError(f"{name} is an edge list, and not a recording. Read it with load.")
    if options.for_trials:
        return read_time_table(table, name, in_memory, options)
    if spike_columns(table.names) and not edges:
        raise InputError(f"{name} is a list of spikes, and not a finished matrix. Read it with load_trials.")
    return read_edges(table, name, options)


def read_if_list(
    array: object, name: str, in_memory: bool, options: ReadOptions, beside: dict[str, Any] | None = None
) -> Sequence[Edges | Segment] | None:
    """For an array that lists edges or spikes in a few columns, or in a few rows."""
    declared = options.format in ("edgelist", "spikes") or options.spike_columns is not None
    if not (isinstance(array, np.ndarray) and array.ndim == 2 and array.dtype.kind in "iuf"):
        if declared:
            raise InputError(
                Option("format", options.format or "spikes"), " needs a plain table of numbers here."
            )
        return None
    in_rows = 2 <= len(array) <= 3 and array.shape[1] > 5
    lines, table = "columns", array
    if in_rows:
        lines, table = "rows", array.T
    if not declared:
        if options.is_matrix:
            return None
        # Few rows of whole numbers are an ordinary matrix more often than few columns are.
        rising = in_rows and (array[:2, 1:] >= array[:2, :-1]).all(axis=1).tolist() == [True, False]
        ordered = rising and 2 < len(np.unique(array[0])) < array.shape[1]
        numbered = options.source is not None and array.shape[0] != array.shape[1]
        as_edges = array
        if ordered:
            as_edges = table
        if not (numbered or holds_edges(as_edges, name, options)):
            ask_if_spikes(array, options)
            return None
        ask_if_edges(table.shape[1], options, lines)
    vectors = {f"column {j}": vector for j, vector in enumerate(table.T)}
    if len(vectors) == 2 and not options.for_trials:
        weights = find_vector(beside or {}, _WEIGHTS, len(vectors["column 0"]), options)
        if weights:
            vectors["weight"] = np.array(weights)
    return _as_table(Columns.from_vectors(vectors), name, options, in_memory)


def _read(value: Any) -> Any:
    if (shape := _shape(value)) and not is_sparse(value):
        memory.require(18 * math.prod(shape), f"An array of {shape_text(shape)}", UNPACK_ADVICE)
    if isinstance(value, Unread):
        return value.read()
    return value


def _unstack(value: Any, column_major: bool, neighbours: dict[str, Any], options: ReadOptions) -> list[Any]:
    if not (isinstance(value, np.ndarray) and value.ndim == 3):
        return [value]
    axis = options.stack_axis or _find_stack_axis(value.shape, column_major, neighbours, options)
    if not value.size:
        raise InputError(f"The array of {shape_text(value.shape)} is an empty ensemble.")
    if axis == "last":
        value = np.moveaxis(value, 2, 0)
    return list(value)


def _find_stack_axis(
    shape: tuple[int, ...], column_major: bool, neighbours: dict[str, Any], options: ReadOptions
) -> str:
    a, b, c = shape
    if column_major and not options.for_trials:  # either is usual, so only labels or squares tell
        fits_last, fits_first = (all(find_labels(neighbours, own, options)) for own in ((a, b), (b, c)))
        if fits_last != fits_first:
            if fits_last:
                return "last"
            return "first"
        if (a == b) != (b == c):
            if a == b:
                return "last"
            return "first"
    if not column_major and (a != b or b == c):  # NumPy users stack along the first axis
        return "first"
    raise InputError(
        f"An array of {shape_text(shape)} could be {a} matrices of {b} x {c}, or {c} of {a} x {b}. Say which "
        "axis counts the matrices: ", Option("stack_axis", "first"), " or ", Option("stack_axis", "last"),
        ".",
    )  # fmt: skip
