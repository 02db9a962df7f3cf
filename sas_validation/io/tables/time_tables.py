"""Tables with a column of times: lists of spikes, and samples of a signal."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from ..._utils.errors import InputError, Message, Option, some
from ..._utils.headers import is_time, spike_columns, split_unit
from ..._utils.labels import simple_name
from ..._utils.matrix import Array
from ..contents import Coded
from ..read_options import ReadOptions
from ..recordings import Segment, Signal, ready, sample_times, spike_times, steady_rate
from ..spike_lists import listed_spikes, long_signal, spike_time_factor
from .columns import Columns, coded, recoded
from .labels import to_labels
from .numbers import is_number, is_text

_TRIALS = (
    "trial", "trials", "trialid", "trialindex", "trialnumber", "trialnum", "epoch", "repetition", "rep",
    "run",
)  # fmt: skip
#: With the trial's number, these tell trials apart: it may start again in each.
_OF_TRIALS = (
    "subject",
    "animal",
    "session",
    "block",
    "condition",
    "cond",
    "trialtype",
    "stimulus",
    "direction",
)


def _time_column(table: Columns) -> int | None:
    return next((j for j, name in enumerate(table.names[:3]) if is_time(name)), None)


def holds_recording(table: Columns) -> bool:
    """Whether it has the usual columns of spikes, or times that rise from row to row."""
    if spike_columns(table.names):
        return True
    if (time := _time_column(table)) is None or len(table) < 3:
        return False
    opening = table.take(np.arange(min(len(table), 200)))
    if getattr(opening.columns[time], "dtype", np.dtype(object)).kind in "mM":
        return True
    return all(map(is_number, opening.text(time))) and (np.diff(opening.numbers(time)) > 0).mean() >= 0.75


def not_a_matrix(table: Columns) -> InputError:
    what = "a list of spikes" if spike_columns(table.names) else "a recording with a column of times"
    return InputError(
        f"The columns {some(table.names)} are {what}, and not a finished matrix. Read it with load_trials, "
        "or give ",
        Option("format", "matrix"), " to take the table as it stands.",
    )  # fmt: skip


def ask_if_spikes(values: Array, options: ReadOptions) -> None:
    """For bare numbers: a few ids that repeat, beside times that mostly rise, are hardly a matrix."""
    if options.format == "matrix" or values.ndim != 2 or values.shape[1] not in (2, 3) or len(values) < 8:
        return
    if values.dtype.kind != "f" or not np.isfinite(opening := values[:5000]).all():
        return
    whole = (opening % 1 == 0).all(axis=0) & (opening >= 0).all(axis=0)
    if whole.sum() != values.shape[1] - 1 or (opening[:, ~whole] < 0).mean() > 0.5:
        return
    repeating = len(np.unique(opening[:, whole], axis=0)) <= len(opening) / 2
    rising = (np.diff(opening[:, ~whole], axis=0) >= 0).mean() > 0.7
    if repeating or (rising and len(np.unique(opening[:, whole], axis=0)) < len(opening)):
        spikes = Option("format", "spikes") if options.for_trials else 'load_trials with format="spikes"'
        raise InputError(
            f"{values.shape[1]} columns of ids and times could be a list of spikes. For that, use ", spikes,
            ". For a matrix, give ", Option("format", "matrix"), ".",
        )  # fmt: skip


def read_time_table(table: Columns, name: str, in_memory: bool, options: ReadOptions) -> list[Segment]:
    """One segment for each trial, or one for the whole table."""
    if not len(table):
        raise InputError("The table has a header but no rows.")
    trial, neuron, time = _roles(table, options)
    unit = split_unit(table.names[time])[1]
    if {"timestamps", "nodeids"} <= set(map(simple_name, table.names)):
        unit = "ms"  # SONATA's
    stored = table.columns[time]
    times = table.numbers(time) if isinstance(stored, Coded) else stored
    for row in np.flatnonzero(~np.isfinite(times))[:1]:
        raise InputError(f"A time is missing at {table.place(row, time)}. Fill it in, or remove the line.")
    others = [j for j in range(len(table.names)) if j not in (trial, neuron, time) and table.names[j]]
    trials = _trials(table, trial, [j for j in others if simple_name(table.names[j]) in _OF_TRIALS])
    ids = None if neuron is None else _neurons(table, neuron, others)
    # Samples in long form have the same times for every neuron.
    sampled = ids is None or (
        bool(others)
        and len(np.unique(times)) > 2
        and len(np.unique(times)) * len(ids.keys) * len(trials) == len(table)
    )
    if ids is not None and not sampled:
        if times.dtype.kind in "mM":
            times, unit = sample_times(times, None, in_memory, options), "s"
        times = spike_times(times)
        trains = (
            times[rows][ids.codes[rows] == code]
            for _, rows in trials[:20]
            for code in range(min(len(ids.keys), 50))
        )
        times = times * spike_time_factor(unit, trains, times, in_memory, options)
    by_trial = {
        table.names[j]: own
        for j in others
        if (own := _constant(table, j, [x for _, x in trials])) is not None
    }
    segments = []
    for i, (label, rows) in enumerate(trials):
        facts = {key: own[i] for key, own in by_trial.items()}
        facts |= (
            {} if trial is None else {table.names[trial]: table.text(trial, slice(rows[0], rows[0] + 1))[0]}
        )
        own_name = label or name
        zero = None if trial is None else 0.0
        if ids is not None and not sampled:
            if not i:
                per_neuron = _neuron_facts(table, ids, others)
            spikes = partial(
                listed_spikes,
                Coded(ids.keys, ids.codes[rows]),
                times[rows],
                0,
                options,
                min(0.0, times.min()),
                per_neuron,
            )
            segments.append(Segment(own_name, spikes=spikes, facts=facts, zero=zero))
            continue
        part = table.take(rows) if len(trials) > 1 else table
        numeric = [j for j in others if not any(map(is_text, part.text(j, slice(20))))]
        numeric = [j for j in numeric if simple_name(table.names[j]) not in _OF_TRIALS]
        if not numeric:
            raise InputError(f"The table has times but no column of numbers among {some(table.names)}.")
        if ids is None:
            rate, start = steady_rate(sample_times(times[rows], unit, in_memory, options), own_name)
            values = np.column_stack([part.numbers(j) for j in numeric])
            signals = ready(Signal(values, rate, start, labels=to_labels([table.names[j] for j in numeric])))
        else:
            stamps, codes = np.unique(times[rows], return_inverse=True)
            at = sample_times(stamps, unit, in_memory, options)[codes]
            neurons = Coded(ids.keys, ids.codes[rows])
            signals = [
                (table.names[j], partial(long_signal, neurons, at, part.numbers(j), own_name))
                for j in numeric
            ]
        segments.append(
            Segment(
                own_name, signals, facts=facts, zero=zero if zero is None or times[rows].min() <= 0 else None
            )
        )
    return segments


def _roles(table: Columns, options: ReadOptions) -> tuple[int | None, int | None, int]:
    """The columns of trial, neuron and time."""
    trial = table.usual(_TRIALS)
    advice = Message(Option("spike_columns", ("neuron", "time")), ", with the trial's first if there is one")
    if (named := options.spike_columns) is not None:
        if isinstance(named, str) or len(named) not in (2, 3):
            raise InputError("Name two or three columns, as in ", advice, ".")
        found = [table.find(name, "spike_columns") for name in named]
        return found[0] if len(found) == 3 else trial, found[-2], found[-1]
    if usual := spike_columns(table.names):
        return trial, *usual
    if options.format != "spikes" and (time := _time_column(table)) is not None:
        return trial, None, time
    width = len(table.names)
    if width not in (2, 3):
        raise InputError(
            f"It is not clear which of {some(table.names, 8)} hold the spikes. Give ", advice, "."
        )
    cells = [table.text(j, slice(1000)) for j in range(width)]
    fractional = [j for j in range(width) if all(map(is_number, cells[j])) and (table.numbers(j) % 1).any()]
    time = fractional[0] if len(fractional) == 1 else width - 1
    *first, neuron = (j for j in range(width) if j != time)
    roles = f"{table.names[first[0]]!r} as the trial, " if first else ""
    options.note(
        f"The spikes were read with {roles}{table.names[neuron]!r} as the neuron and {table.names[time]!r} "
        "as the time; ",
        Option("spike_columns"), " names others.",
    )  # fmt: skip
    return first[0] if first else None, neuron, time


def _trials(table: Columns, trial: int | None, outer: Sequence[int]) -> list[tuple[str, Array]]:
    """The name and the rows of each."""
    if trial is None and not outer:
        return [("", np.arange(len(table)))]
    columns = {j: table.cells(j) for j in outer}
    if trial is not None:
        own = table.ids(trial, "trial")
        count = len(own.keys)
        varying = {
            j: x for j, x in columns.items() if len(np.unique(own.codes * len(x.keys) + x.codes)) > count
        }
        columns = {**varying, trial: own}
    codes = np.zeros(len(table), dtype=np.int64)
    for column in columns.values():
        codes = coded(codes * len(column.keys) + column.codes).codes
    parts = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return [
        (", ".join(f"{table.names[j]} {x.keys[x.codes[rows[0]]]}" for j, x in columns.items()), rows)
        for rows in parts
    ]


def _constant(table: Columns, column: int, groups: Sequence[Array]) -> list[str] | None:
    """The column's one value in each group of rows, if it has only one in each."""
    stored = table.columns[column]
    values = stored.codes if isinstance(stored, Coded) else np.nan_to_num(stored, nan=np.inf)
    if any((values[rows] != values[rows[0]]).any() for rows in groups):
        return None
    return table.take(np.array([rows[0] for rows in groups])).text(column)


def _neurons(table: Columns, neuron: int, others: Sequence[int]) -> Coded:
    """Where each population numbers its own neurons, as in SONATA, its name goes before the number."""
    ids = table.ids(neuron, "neuron")
    for j in (j for j in others if simple_name(table.names[j]) == "population"):
        groups, size = table.cells(j), len(ids.keys)
        pairs = coded(groups.codes * size + ids.codes)
        if len(pairs.keys) > size:
            return recoded(pairs, lambda x: f"{groups.keys[x // size]}/{ids.keys[x % size]}")  # noqa: B023
    return ids


def _neuron_facts(table: Columns, ids: Coded, others: Sequence[int]) -> dict[str, Mapping[str, object]]:
    groups = (
        np.split(np.argsort(ids.codes, kind="stable"), np.cumsum(np.bincount(ids.codes))[:-1])
        if others
        else []
    )
    found = {table.names[j]: _constant(table, j, groups) for j in others}
    return {name: dict(zip(map(str, ids.keys), own)) for name, own in found.items() if own is not None}
