"""What is stored beside a matrix in a file of named values: labels, times, a rate, subjects."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from .._utils.errors import some
from .._utils.labels import Labels, label_key
from .._utils.matrix import Array
from .._utils.named_axes import NamedArray
from .contents import Numbers
from .read_options import ReadOptions
from .tables.grid import clean

_BOTH = r"(?:(?:node|region|roi|area|neuron)_?)?(?:labels?|names?)|nodes|regions|areas|neurons"
_LABEL_NAMES = r"rows|row_?(?:labels|names)|sources", r"columns|col(?:umn)?_?(?:labels|names)|targets"
_CHANNELS = r"within_array_electrode_ID|(?:channel|ch|chan)_?(?:names|labels)|channels"
_TIMES = r"t|times?|timestamps|time_?(?:vec(?:tor)?|axis|ms|s)"
_RATES = r"fs|srate|fsample|sfreq|sampl(?:e|ing)_?(?:rate|freq(?:uency)?)"


@dataclass(frozen=True)
class Unread:
    """An array that is read only if it is chosen, since its neighbours in the file may be huge."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    read: Callable[[], Array]
    units: str | None = None
    #: Where its dimensions have names: those and their coordinates, without the values.
    read_axes: Callable[[], NamedArray] | None = None


class Opaque:
    """A MATLAB object, such as a string, that could not be decoded."""

    ADVICE = 'Save text with char or cellstr, or install their reader: pip install "sas-validation[matlab]"'


def as_members(value: Any) -> list[Any]:
    """A list as it is, and anything else as a list of one."""
    if isinstance(value, list):
        return value
    return [value]


def as_scalar(value: Any) -> Any:
    """MATLAB stores a single number as an array. Anything else stays as it is."""
    if isinstance(value, np.ndarray) and value.size == 1:
        return value.item()
    return value


def flat_values(value: Any) -> Array:
    if isinstance(value, Unread):
        value = value.read()
    return np.ravel(value)


def _tidy(entry: Any) -> Any:
    if isinstance(entry, bytes):
        entry = entry.decode()
    if isinstance(entry, str):
        return clean(entry).strip()
    return entry


def find_neighbours(values: dict[str, Any], key: str) -> dict[str, Any]:
    """The values at the top of the file and, over them, those that belong to `key`, by their short names.

    Those lie in its struct or group, or share the start of its name, as aal_labels does with aal_count.
    """
    neighbours = dict(values)
    for separator in re.finditer("[./_]", key):
        start = key[: separator.end()]
        neighbours |= {name.removeprefix(start): x for name, x in values.items() if name.startswith(start)}
    return neighbours


def stated_rate(values: dict[str, Any]) -> float | None:
    """A single positive number under a usual name for a sampling rate."""
    for name, value in values.items():
        if re.fullmatch(_RATES, name, re.IGNORECASE) and math.prod(getattr(value, "shape", (0,))) == 1:
            rate = flat_values(value)[0]
            if isinstance(rate, np.number) and rate > 0:
                return float(rate)
            return None
    return None


def find_vector(
    values: dict[str, Any], pattern: str, size: int, options: ReadOptions, text: bool = False
) -> list[Any] | None:
    """The one list of `size` entries whose name fits. With `text`, they must be names."""
    found = []
    for name, value in values.items():
        if not re.fullmatch(pattern, name, re.IGNORECASE):
            continue
        if any(isinstance(x, Opaque) for x in as_members(value)):
            options.warn(
                f"{name!r} is stored as MATLAB strings or objects, and was not read. {Opaque.ADVICE}"
            )
            continue
        if isinstance(value, Unread):
            if math.prod(value.shape) == size and not value.dtype.hasobject:
                value = value.read()
            else:
                value = []
        if isinstance(value, list):
            entries = value
        else:
            entries = np.ravel(value).tolist()
        entries = list(map(as_scalar, entries))
        if len(entries) == size and all(
            isinstance(x, str | bytes) or (not text and np.isscalar(x)) for x in entries
        ):
            found.append(list(map(_tidy, entries)))
    if found and all(own == found[0] for own in found):
        return found[0]
    return None


def find_labels(
    neighbours: dict[str, Any], shape: tuple[int, ...], options: ReadOptions
) -> tuple[Labels, Labels]:
    """Lists of names stored beside the matrix, where their own names say what they are."""

    def find(pattern: str, size: int, text: bool = True) -> Labels:
        names = find_vector(neighbours, pattern, size, options, text)
        if names and len(set(map(label_key, names))) == size:
            return tuple(names)
        return None

    if len(shape) != 2:
        return None, None
    height, width = shape
    rows, columns = find(_LABEL_NAMES[0], height), find(_LABEL_NAMES[1], width)
    if "names2" in neighbours:  # the CONN toolbox's sources and targets
        return rows or find("names", height), columns or find("names2", width)
    if height == width:
        both = find(_BOTH, height)
        return rows or both, columns or both
    # Such a list may be for either axis, and its length tells which.
    rows = rows or find(_CHANNELS, height, False) or find(_BOTH, height)
    columns = columns or find(_CHANNELS, width, False) or find(_BOTH, width)
    return rows, columns


def with_neighbours(
    matrices: Sequence[Numbers], neighbours: dict[str, Any], options: ReadOptions
) -> list[Numbers]:
    """Give the matrices of one variable what is stored beside them."""
    subjects = None
    if isinstance(options.subjects, str):
        subjects = find_vector(neighbours, re.escape(options.subjects), len(matrices), options)
    by_shape: dict[tuple[int, ...], dict[str, Any]] = {}
    described = []
    for i, numbers in enumerate(matrices):
        shape = getattr(numbers.values, "shape", ())
        if shape not in by_shape:
            by_shape[shape] = _describe(numbers, shape, neighbours, options)
        facts: Mapping[str, object]
        if subjects:
            facts = {**numbers.facts, str(options.subjects): subjects[i]}
        else:
            facts = numbers.facts
        described.append(replace(numbers, facts=facts, **by_shape[shape]))
    return described


def _describe(
    numbers: Numbers, shape: tuple[int, ...], neighbours: dict[str, Any], options: ReadOptions
) -> dict[str, Any]:
    """The fields of `numbers` that its neighbours fill in."""
    rows, columns = find_labels(neighbours, shape, options)
    fields: dict[str, Any] = {
        "rows": numbers.rows or rows,
        "columns": numbers.columns or columns,
        "row_facts": {**numbers.row_facts, **_find_populations(neighbours, shape, options)},
    }
    if rows and columns and 0 < len(columns) - len(rows) <= 3 and set(rows) <= set(columns):
        options.note(f"The columns {some(x for x in columns if x not in rows)} have no row of their name.")
    if options.for_trials:
        fields["rate"] = stated_rate(neighbours)
        _note_own_start(neighbours, shape, options)
    if numbers.axes.kind is None and (reason := _why_time_is_first(neighbours, shape, options)):
        if not options.for_trials:  # only a test of activity will transpose it
            return fields | {"axes": replace(numbers.axes, row="sample")}
        if options.transpose is None:
            options.note(f"The file has {reason}, and was read as time x channel.")
        return fields | {"stored_transposed": True, "axes": numbers.axes.of_activity()}
    return fields


def _why_time_is_first(
    neighbours: dict[str, Any], shape: tuple[int, ...], options: ReadOptions
) -> str | None:
    """By a vector of times that fits only the rows, or a list of channels that fits only the columns."""
    if len(shape) != 2 or shape[0] == shape[1] or shape[0] < 2:
        return None
    if shape[1] > 1 and find_vector(neighbours, _TIMES, shape[1], options):
        return None
    if find_vector(neighbours, _TIMES, shape[0], options):
        return "a time for each row"
    by_row, by_column = (find_vector(neighbours, _CHANNELS, size, options) for size in shape)
    if by_column and not by_row and shape[1] > 1:
        return "a channel for each column"
    return None


def _note_own_start(neighbours: dict[str, Any], shape: tuple[int, ...], options: ReadOptions) -> None:
    """The unit of a vector of times is not known, so it is only noted."""
    vectors = [find_vector(neighbours, _TIMES, size, options) for size in shape if size > 1]
    vectors.append(find_vector(neighbours, "[xt]min", 1, options))
    start = next(filter(None, vectors), [0])[0]
    if isinstance(start, Real) and start < 0:
        options.note(
            f"The file's own times start at {start:g}, and were not used: time zero is the first sample."
        )


def _find_populations(
    neighbours: dict[str, Any], shape: tuple[int, ...], options: ReadOptions
) -> dict[str, list[Any]]:
    name = options.populations
    if isinstance(name, str):
        for size in shape:
            if found := find_vector(neighbours, re.escape(name), size, options):
                return {name: found}
    return {}
