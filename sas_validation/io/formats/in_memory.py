"""Arrays, nested lists, dicts of columns and ensembles that are already in memory."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, TypeGuard

import numpy as np

from ..._utils.convert import is_one_matrix, unpack
from ..._utils.errors import InputError, Option, some
from ..._utils.headers import spike_columns
from ..._utils.matrix import is_sparse
from ...ensemble import Ensemble
from ..contents import Edges, Numbers
from ..inputs import Input
from ..read_options import ReadOptions
from ..recordings import Segment
from ..spike_lists import are_spike_times, from_trains, is_train
from ..tables.columns import Columns, find_name
from ..tables.time_tables import read_time_table
from ..variables import read_if_list


def is_spike_table(value: object, named: Sequence[object] | None = None) -> TypeGuard[Mapping[str, Any]]:
    """Whether it is a dict of the columns of a list of spikes, as the events of NEST's recorders are.

    `named` are the columns that the user has named.
    """
    if not isinstance(value, Mapping):
        return False
    if named and all(find_name(list(map(str, value)), str(name)) is not None for name in named):
        return True
    return bool(spike_columns(list(value))) and all(map(is_vector, value.values()))


def is_vector(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(np.ndim(first) == 0 for first in value[:1])
    return getattr(value, "ndim", None) == 1


def _read_spike_table(given: Input, options: ReadOptions) -> list[Segment]:
    vectors = {str(name): np.asarray(x) for name, x in given.value.items() if is_vector(x)}
    named = [find_name(list(vectors), str(name)) for name in options.spike_columns or ()]
    if named and None not in named:  # other vectors need not belong to the spikes
        lengths = {len(x) for i, x in enumerate(vectors.values()) if i in named}
        vectors = {name: x for name, x in vectors.items() if len(x) in lengths}
    if len(set(map(len, vectors.values()))) != 1:
        raise InputError(f"The columns {some(given.value)} of the list of spikes differ in length.")
    is_nests = {"senders", "times"} <= vectors.keys() and not named
    if is_nests and options.time_unit is None and "offsets" not in vectors:
        options.note("The senders and times were taken as NEST's, which are in milliseconds.")
        vectors["time_ms"] = vectors.pop("times")
    return read_time_table(Columns.from_vectors(vectors), given.name, True, options)


def _is_list(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.dtype == object and value.ndim > 0 and len(value) > 0
    return isinstance(value, list | tuple) and len(value) > 0


def _nested_trains(value: Any, options: ReadOptions) -> Sequence[Sequence[Any]] | None:
    """For each trial, the spike times of each neuron, if that is what nested lists hold."""
    if not _is_list(value):
        return None
    if all(map(is_train, value)):
        trials = [value]
    else:
        trials = value
    if not all(map(_is_list, trials)) or not are_spike_times([x for own in trials for x in own], options):
        return None
    return trials


def is_recording(given: Input, options: ReadOptions) -> bool:
    return (
        is_spike_table(given.value, options.spike_columns) or _nested_trains(given.value, options) is not None
    )


def read(given: Input, options: ReadOptions) -> Sequence[Segment | Edges | Numbers]:
    """Spikes in any of their forms, or else arrays."""
    value = given.value
    if is_spike_table(value, options.spike_columns):
        return _read_spike_table(given, options)
    if (trials := _nested_trains(value, options)) is not None:
        if trials[0] is value and _is_pairs(value):
            raise InputError(
                "These lists could be the times of each neuron, or ids beside times. For the first, put "
                "them in a list of trials. For the second, pass one array with ",
                Option("format", "spikes"), ".",
            )  # fmt: skip
        return from_trains(trials, given.name, True, options)
    if (
        isinstance(value, np.ndarray)
        and (listed := read_if_list(value, given.name, True, options)) is not None
    ):
        return listed
    return read_arrays(given, options)


def _is_pairs(lists: Sequence[Any]) -> bool:
    """Whether equal lists have fractions in just one of two or three places, as ids beside times do."""
    if len({np.size(x) for x in lists}) > 1:
        return False
    table = np.array([np.ravel(x) for x in lists], dtype=float)
    if len(table) < table.shape[1]:
        table = table.T
    return len(table) > 3 and table.shape[1] in (2, 3) and (table % 1 > 0).any(axis=0).sum() == 1


def read_arrays(given: Input, options: ReadOptions) -> Sequence[Numbers]:
    value = given.value
    if options.format == "spikes":
        raise InputError(
            Option("format", "spikes"),
            " takes a file, a table of ids and times, or a list of times for each neuron.",
        )
    if isinstance(value, Ensemble):
        times = value.times
        rate = None
        if times is not None and len(times) > 1:
            rate = (len(times) - 1) / (times[-1] - times[0])
        return [
            Numbers(
                matrix, name, value.rows, value.columns, value.units, rate=rate, subject=subject,
                populations=value.populations, axes=value.axes,
            )
            for matrix, name, subject in zip(value, value.names, value.subjects or [None] * len(value))
        ]  # fmt: skip
    if isinstance(value, np.ndarray) and value.ndim == 3 and options.stack_axis == "last":
        value = value.transpose(2, 0, 1)
    if is_one_matrix(value):
        members = [value]
    else:
        members = list(value)
    found = []
    for i, member in enumerate(members):
        name = given.name
        if len(members) > 1:
            name = f"trial {i}"
        item = unpack(member, name)
        try:
            if is_sparse(item.values):
                values = item.values
            else:
                values = np.asanyarray(item.values)
            if values.dtype == object:
                values = values.astype(float)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"{item.name} is not a rectangular array of numbers, nor a known kind of recording. For "
                "lists of spike times, give ", Option("kind", "spikes"), ".",
            ) from error  # fmt: skip
        if hasattr(values, "filled"):
            values = values.astype(float).filled(np.nan)
        found.append(
            Numbers(
                values,
                item.name,
                item.rows,
                item.columns,
                item.units,
                populations=item.populations,
                axes=item.axes,
            )
        )
    return found
