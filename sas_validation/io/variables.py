"""Choosing the matrices among a file's named values."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from .._utils import memory
from .._utils.errors import InputError, Option, shape_text, some
from .._utils.headers import edge_columns, spike_columns
from .._utils.labels import Labels, label_key
from .._utils.matrix import Array, is_sparse
from .._utils.units import unit_text
from .contents import Edges, Numbers
from .inputs import UNPACK_ADVICE
from .read_options import ReadOptions
from .recordings import Segment
from .tables.columns import Columns
from .tables.edge_layout import ask_if_edges, holds_edges
from .tables.edge_list import read_edges
from .tables.grid import clean
from .tables.time_tables import ask_if_spikes, read_time_table

_BOTH = r"(?:(?:node|region|roi|area|neuron)_?)?(?:labels?|names?)|nodes|regions|areas|neurons"
_LABEL_NAMES = r"rows|row_?(?:labels|names)|sources", r"columns|col(?:umn)?_?(?:labels|names)|targets"
_CHANNELS = r"within_array_electrode_ID|(?:channel|ch|chan)_?(?:names|labels)|channels"
_WEIGHTS = r"(?:edge_?)?(?:weights?|attr)|w"
_TIMES = r"t|times?|timestamps|time_?(?:vec(?:tor)?|axis|ms|s)"
_RATES = r"fs|srate|fsample|sfreq|sampl(?:e|ing)_?(?:rate|freq(?:uency)?)"


@dataclass(frozen=True)
class Unread:
    """An array that is read only if it is chosen, since its neighbours in the file may be huge."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    read: Callable[[], Array]
    units: str | None = None


class Opaque:
    """A MATLAB object, such as a string, that could not be decoded."""

    ADVICE = 'Save text with char or cellstr, or install their reader: pip install "sas-validation[matlab]"'


def flatten(value: object, path: str = "") -> dict[str, Any]:
    """Values by their dotted path. A field of a struct array gives the list of its values."""
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        value = {
            field: [item.get(field) for item in value]
            for field in dict.fromkeys(x for own in value for x in own)
        }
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


def choose(values: dict[str, Any], options: ReadOptions) -> str:
    if list(values) == [""]:
        return ""
    shapes = {name: shape for name, value in values.items() if (shape := _shape(value))}
    candidates = [name for name, shape in shapes.items() if sum(size > 1 for size in shape) > 1]
    candidates = candidates or [name for name, shape in shapes.items() if len(shape) == 2 and max(shape) > 1]
    if options.for_trials:  # one channel
        candidates = candidates or [name for name, shape in shapes.items() if max(shape) > 1]
    listed = ", ".join(f"{name!r} ({shape_text(shapes[name])})" for name in candidates[:30])
    if options.key is not None:
        key = options.key.strip("/")
        matches = (
            [key]
            if key in values
            else [x for x in candidates if x.startswith(f"{key}.") or re.split("[./]", x)[-1] == key]
        )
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
    tree: dict[str, Any], file: str, matlab: bool, options: ReadOptions
) -> Sequence[Numbers | Edges | Segment]:
    values = flatten(tree)
    if vectors := named_columns(values, options):
        return _as_table(Columns.from_vectors({name: _flat(x) for name, x in vectors.items()}), file, options)
    key = choose(values, options)
    value, name = values[key], f"{file}:{key}" if key else file
    if isinstance(value, Opaque):
        raise InputError(f"{key!r} is a MATLAB object, such as a table. Save it as a plain array.")
    units = unit_text(value.units) if isinstance(value, Unread) else None
    members = [
        part
        for item in (value if isinstance(value, list) else [value])
        for part in _unstack(item, matlab, options)
    ]
    beside = _beside(values, key)
    if len(members) == 1 and (listed := as_list(members[0], name, False, options, beside)) is not None:
        return listed
    wanted = options.subjects if isinstance(options.subjects, str) else ""
    subjects = _vector(beside, re.escape(wanted), len(members), options) if wanted else None
    found: list[Numbers] = []
    for i, member in enumerate(members):
        own, shape = name if len(members) == 1 else f"{name}[{i}]", getattr(member, "shape", ())
        if is_sparse(member) and hasattr(member, "check_format"):
            member.check_format(full_check=True)  # indices out of range would crash the interpreter
        if not found or shape != getattr(found[-1].values, "shape", ()):
            labels, row_facts = _labels(beside, shape, options), _populations(beside, shape, options)
        facts = {wanted: subjects[i]} if subjects else {}
        rate = stated_rate(beside) if options.for_trials else None
        found.append(Numbers(member, own, *labels, units, facts=facts, row_facts=row_facts, rate=rate))
    if options.for_trials and found and _time_is_first(beside, getattr(members[0], "shape", ()), options):
        return [replace(numbers, stored_transposed=True) for numbers in found]
    return found


def _time_is_first(beside: dict[str, Any], shape: tuple[int, ...], options: ReadOptions) -> bool:
    """By a vector of times that fits only that axis. Its unit is not known, so its values are only noted."""
    times = [_vector(beside, _TIMES, size, options) if size > 1 else None for size in shape]
    start = next(filter(None, [*times, _vector(beside, "[xt]min", 1, options)]), [0])[0]
    if isinstance(start, Real) and start < 0:
        options.note(
            f"The file's own times start at {start:g}, and were not used: time zero is the first sample."
        )
    first = len(shape) == 2 and bool(times[0]) and not times[1]
    if first and options.transpose is None:
        options.note("The file has a time for each row, and was read as time x channel.")
    return first


def named_columns(values: Mapping[str, object], options: ReadOptions) -> dict[str, Any]:
    """Vectors of one length that are named as the columns of edges or spikes, where there is no matrix."""
    prefix = (options.key or "").strip("/")
    shapes = {
        name: (len(x),)
        if isinstance(x, list) and all(isinstance(y, str) for y in x)
        else getattr(x, "shape", ())
        for name, x in values.items()
        if not prefix or name.startswith((f"{prefix}.", f"{prefix}/"))
    }
    if options.format == "matrix" or any(sum(size > 1 for size in shape) > 1 for shape in shapes.values()):
        return {}
    longest = max((math.prod(shape) for shape in shapes.values() if shape), default=None)
    paths = [name for name, shape in shapes.items() if shape and math.prod(shape) == longest]
    vectors = {re.split("[./]", path)[-1]: values[path] for path in paths}
    named = edge_columns(list(vectors)) or spike_columns(list(vectors))
    usable = len(vectors) == len(paths) > 1 and (named or options.source or options.spike_columns)
    return vectors if usable else {}


def lists_spikes(values: Mapping[str, object], options: ReadOptions) -> bool:
    names = list(named_columns(values, options))
    return bool(spike_columns(names)) and not edge_columns(names)


def _flat(vector: Any) -> Array:
    return np.ravel(vector.read() if isinstance(vector, Unread) else vector)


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


def as_list(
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
    if not declared:
        if options.format == "matrix":
            return None
        # Few rows of whole numbers are an ordinary matrix more often than few columns are.
        rising = in_rows and (array[:2, 1:] >= array[:2, :-1]).all(axis=1).tolist() == [True, False]
        ordered = rising and 2 < len(np.unique(array[0])) < array.shape[1]
        numbered = options.source is not None and array.shape[0] != array.shape[1]
        if not (numbered or holds_edges(array.T if ordered else array, name, options)):
            ask_if_spikes(array, options)
            return None
        ask_if_edges(
            min(array.shape) if in_rows else array.shape[1], options, "rows" if in_rows else "columns"
        )
    vectors = {f"column {j}": vector for j, vector in enumerate(array if in_rows else array.T)}
    if len(vectors) == 2 and not options.for_trials:
        weights = _vector(beside or {}, _WEIGHTS, len(vectors["column 0"]), options)
        vectors |= {"weight": np.array(weights)} if weights else {}
    return _as_table(Columns.from_vectors(vectors), name, options, in_memory)


def _unstack(value: object, matlab: bool, options: ReadOptions) -> list[Any]:
    if (shape := _shape(value)) and not is_sparse(value):
        memory.require(18 * math.prod(shape), f"An array of {shape_text(shape)}", UNPACK_ADVICE)
    if isinstance(value, Unread):
        value = value.read()
    if not (isinstance(value, np.ndarray) and value.ndim == 3):
        return [value]
    a, b, c = value.shape
    axis = options.stack_axis
    if axis is None:
        # NumPy users stack along the first axis. MATLAB users do either, so there only a square tells, and
        # only for connectivity.
        if matlab and (a == b) != (b == c) and not options.for_trials:
            axis = "last" if a == b else "first"
        elif not matlab and not a == b != c:
            axis = "first"
        else:
            raise InputError(
                f"An array of {shape_text(value.shape)} could be {a} matrices of {b} x {c}, or {c} of {a} x "
                f"{b}. Say which axis counts the matrices: ", Option("stack_axis", "first"), " or ",
                Option("stack_axis", "last"), ".",
            )  # fmt: skip
    if not value.size:
        raise InputError(f"The array of {shape_text(value.shape)} is an empty ensemble.")
    return list(value if axis == "first" else np.moveaxis(value, 2, 0))


def _beside(values: dict[str, Any], key: str) -> dict[str, Any]:
    """The values at the top of the file and, over them, those in the same struct or group as `key`."""
    folder = re.sub("[^./]*$", "", key)
    return {
        **values,
        **{x.removeprefix(folder): value for x, value in values.items() if x.startswith(folder)},
    }


def stated_rate(values: dict[str, Any]) -> float | None:
    """A single positive number under a usual name for a sampling rate."""
    for name, value in values.items():
        if re.fullmatch(_RATES, name, re.IGNORECASE) and math.prod(getattr(value, "shape", (0,))) == 1:
            rate = np.ravel(value.read() if isinstance(value, Unread) else value)[0]
            return float(rate) if isinstance(rate, np.number) and rate > 0 else None
    return None


def _vector(
    values: dict[str, Any], pattern: str, size: int, options: ReadOptions, text: bool = False
) -> list[Any] | None:
    """The one list of `size` entries whose name fits. With `text`, they must be names."""
    found = []
    for name, value in values.items():
        if not re.fullmatch(pattern, name, re.IGNORECASE):
            continue
        if any(isinstance(x, Opaque) for x in (value if isinstance(value, list) else [value])):
            options.warn(
                f"{name!r} is stored as MATLAB strings or objects, and was not read. {Opaque.ADVICE}"
            )
            continue
        if isinstance(value, Unread):
            value = value.read() if math.prod(value.shape) == size and not value.dtype.hasobject else []
        entries = value if isinstance(value, list) else np.ravel(value).tolist()
        entries = [x.item() if isinstance(x, np.ndarray) and x.size == 1 else x for x in entries]
        if len(entries) == size and all(
            isinstance(x, str | bytes) or (not text and np.isscalar(x)) for x in entries
        ):
            found.append(
                [
                    clean(x.decode() if isinstance(x, bytes) else x).strip()
                    if isinstance(x, str | bytes)
                    else x
                    for x in entries
                ]
            )
    return found[0] if len(found) == 1 else None


def _labels(values: dict[str, Any], shape: tuple[int, ...], options: ReadOptions) -> tuple[Labels, Labels]:
    """Lists of names stored beside the matrix, where their own names say what they are."""

    def find(pattern: str, size: int, text: bool = True) -> Labels:
        names = _vector(values, pattern, size, options, text)
        return tuple(names) if names and len(set(map(label_key, names))) == size else None

    if len(shape) != 2:
        return None, None
    if options.for_trials and shape[0] != shape[1]:
        rows, columns = (find(_CHANNELS, size, False) or find(_BOTH, size) for size in shape)
        return find(_LABEL_NAMES[0], shape[0]) or rows, find(_LABEL_NAMES[1], shape[1]) or columns
    both = find(_BOTH, shape[0]) if shape[0] == shape[1] else None
    return find(_LABEL_NAMES[0], shape[0]) or both, find(_LABEL_NAMES[1], shape[1]) or both


def _populations(
    values: dict[str, Any], shape: tuple[int, ...], options: ReadOptions
) -> dict[str, list[Any]]:
    name = options.populations
    if not isinstance(name, str):
        return {}
    found = next(filter(None, (_vector(values, re.escape(name), size, options) for size in shape)), None)
    return {name: found} if found else {}
