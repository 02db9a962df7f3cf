"""Tables with a column of times: lists of spikes, and samples of a signal."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..._utils.errors import InputError, Message, Option, some
from ..._utils.headers import is_trial, spike_columns, split_unit, time_column
from ..._utils.labels import simple_name
from ..._utils.matrix import Array
from ..contents import Coded
from ..read_options import ReadOptions
from ..recordings import Segment, Signals, ready, sample_times, spike_times
from ..spike_lists import listed_spikes, long_signal, spike_time_factor
from ..timestamps import timed_signal
from .columns import Columns, coded, recoded, rows_by_code
from .labels import mostly_text, to_labels
from .numbers import is_number, is_text, whole_numbers

#: With the trial's number, these tell trials apart: it may start again in each.
_OF_TRIALS = (
    "subject", "animal", "session", "block", "condition", "cond", "trialtype", "stimulus", "direction",
)  # fmt: skip


def holds_recording(table: Columns) -> bool:
    """Whether it has the usual columns of spikes, or times that rise from row to row."""
    if spike_columns(table.names):
        return True
    if (time := time_column(table.names)) is None or len(table) < 3:
        return False
    opening = table.take(np.arange(min(len(table), 200)))
    if getattr(opening.columns[time], "dtype", np.dtype(object)).kind in "mM":
        return True
    return all(map(is_number, opening.text(time))) and (np.diff(opening.numbers(time)) > 0).mean() >= 0.75


def not_a_matrix(table: Columns) -> InputError:
    if spike_columns(table.names):
        what = "a list of spikes"
    else:
        what = "a recording with a column of times"
    return InputError(
        f"The columns {some(table.names)} are {what}, and not a finished matrix. Read it with load_trials, "
        "or give ",
        Option("format", "matrix"), " to take the table as it stands.",
    )  # fmt: skip


def ask_if_spikes(values: Array, options: ReadOptions) -> None:
    """For bare numbers: a few ids that repeat, beside times that mostly rise, are hardly a matrix."""
    if options.is_matrix or values.ndim != 2 or values.dtype.kind not in "iuf":
        return
    if options.transpose or options.kind == "signal":
        return
    in_rows = len(values) < values.shape[1]
    lines, opening = "columns", values[:5000]
    if in_rows:
        lines, opening = "rows", values.T[:5000]
    if opening.shape[1] not in (2, 3) or len(opening) < 8 or not np.isfinite(opening).all():
        return
    opening = opening.astype(float)
    is_id = (opening % 1 == 0).all(axis=0) & (opening >= 0).all(axis=0)
    if counted := is_id.all():  # the times may be in samples
        is_id[opening.max(axis=0).argmax()] = False
    if is_id.sum() != len(is_id) - 1:
        return
    times, neurons = opening[:, ~is_id].ravel(), len(np.unique(opening[:, is_id], axis=0))
    repeating, steps = neurons <= len(opening) / 2, np.diff(times)
    if in_rows or counted:  # a trigger beside a slow signal, or a clock beside counts, looks much the same
        likely = repeating and neurons > 2 and (steps > 0).mean() > 0.8 and steps.std() > 0.5 * steps.mean()
    else:
        likely = (repeating and neurons > 1) or ((steps >= 0).mean() > 0.7 and neurons < len(opening))
    if likely and (times < 0).mean() <= 0.5:
        spikes: Option | str
        if options.for_trials:
            spikes = Option("format", "spikes")
        else:
            spikes = 'load_trials with format="spikes"'
        raise InputError(
            f"{len(is_id)} {lines} of ids and times could be a list of spikes. "
            "For that, use ", spikes, ". For a matrix, give ", Option("format", "matrix"), ".",
        )  # fmt: skip


def read_time_table(table: Columns, name: str, in_memory: bool, options: ReadOptions) -> list[Segment]:
    """One segment for each trial, or one for the whole table."""
    if not len(table):
        raise InputError("The table has a header but no rows.")
    if (in_steps := _subtract_offsets(table, options)) is not None:
        table, options = in_steps, copy.copy(options)  # the copy shares the notes
        options.time_unit = "samples"
    trial, neuron, time = _roles(table, options)
    unit = split_unit(table.names[time])[1]
    if {"timestamps", "nodeids"} <= set(map(simple_name, table.names)):
        unit = "ms"  # SONATA's
    stored = table.columns[time]
    if isinstance(stored, Coded):
        times = table.numbers(time)
    else:
        times = stored
    for row in np.flatnonzero(~np.isfinite(times))[:1]:
        raise InputError(f"A time is missing at {table.place(row, time)}. Fill it in, or remove the line.")
    others = [j for j in range(len(table.names)) if j not in (trial, neuron, time) and table.names[j]]
    outer = [j for j in others if simple_name(table.names[j]) in _OF_TRIALS or is_trial(table.names[j])]
    trials = _trials(table, trial, outer, options)
    groups = [rows for _, rows in trials]
    describing, zero = others, None
    if trial is not None:
        describing, zero = [*others, trial], 0.0
    by_trial = _constants(table, describing, groups)
    segments = [
        Segment(label or name, facts={key: own[i] for key, own in by_trial.items()}, zero=zero)
        for i, (label, _) in enumerate(trials)
    ]
    ids = None
    if neuron is not None:
        ids = _neurons(table, neuron, others)
    # Samples in long form have the same times for every neuron.
    if ids is not None and others:
        stamps = len(np.unique(times))
    else:
        stamps = 0
    if ids is None or (stamps > 2 and stamps * len(ids.keys) * len(trials) == len(table)):
        values = [j for j in others if j not in outer]
        seconds = partial(sample_times, stated=unit, in_memory=in_memory, options=options)
        for i, rows in enumerate(groups):
            signals = _signals(table, rows, values, ids, time, seconds, segments[i].name, options)
            segments[i] = replace(segments[i], signals=signals)
            if times[rows].min().astype(float) > 0:  # a piece of a continuous recording
                segments[i] = replace(segments[i], zero=None)
        return segments
    if times.dtype.kind in "mM":
        times, unit = sample_times(times, None, in_memory, options), "s"
    times = spike_times(times)
    trains = (times[x][ids.codes[x] == code] for x in groups[:20] for code in range(min(len(ids.keys), 50)))
    times = times * spike_time_factor(unit, trains, times, in_memory, options)
    by_neuron = {}
    if others:
        by_neuron = _constants(table, others, rows_by_code(ids.codes))
    facts = {key: dict(zip(map(str, ids.keys), own)) for key, own in by_neuron.items()}
    if unused := [table.names[j] for j in others if table.names[j] not in {*by_trial, *by_neuron}]:
        options.note(
            f"The columns {some(unused)} were not used. If one tells trials apart, name it first in ",
            Option("spike_columns"), ".",
        )  # fmt: skip
    numbers = None
    if trial is not None:
        numbers = whole_numbers(table.cells(trial).keys)
    if numbers and max(numbers) - min(numbers) >= len(numbers):
        options.note("The trials' numbers have gaps. A trial without any spike is not in such a list.")
    spans = np.array(sorted((times[rows].min(), times[rows].max()) for rows in groups))
    if len(groups) > 1 and len(times) > len(groups) + 10 and (spans[1:, 0] >= spans[:-1, 1]).all():
        options.warn(
            "The trials follow each other in time, and yet their times were taken to count from each one's "
            "own zero. Subtract their onsets, or leave out the column of trials and give ",
            Option("table"), ".",
        )  # fmt: skip
    start = min(0.0, times.min())
    return [
        replace(
            x,
            spikes=partial(listed_spikes, Coded(ids.keys, ids.codes[i]), times[i], 0, options, start, facts),
        )
        for x, i in zip(segments, groups)
    ]


def _subtract_offsets(table: Columns, options: ReadOptions) -> Columns | None:
    """With time_in_steps, NEST gives steps and offsets: an event is at step * resolution - offset, in ms.

    Return such a table with its times in fractional steps, and None for any other.
    """
    names = table.names
    pairs = [x for x in (("times", "offsets"), ("time_step", "time_offset")) if set(x) <= set(names)]
    if not pairs or not {"senders", "sender"} & set(names) or options.time_unit not in (None, "samples"):
        return None
    if options.sampling_rate is None:
        raise InputError(
            "NEST's times are in steps here, and the resolution is not stated. For 0.1 ms, give ",
            Option("sampling_rate", "10kHz"), ".",
        )  # fmt: skip
    step, offset = map(names.index, pairs[0])
    columns = dict(zip(names, table.columns))
    del columns[names[offset]]
    columns[names[step]] = table.numbers(step) - table.numbers(offset) / 1e3 * options.sampling_rate
    columns = {name.replace("time_step", "times"): column for name, column in columns.items()}
    return replace(table, names=list(columns), columns=list(columns.values()))


def _signals(
    table: Columns, rows: Array, columns: Sequence[int], ids: Coded | None, time: int,
    seconds: Callable[[Array], Array], name: str, options: ReadOptions,
) -> Signals:  # fmt: skip
    """Of one trial: its columns as channels or, beside a column of neurons, each as a signal of its own."""
    if len(rows) == len(table):
        part = table
    else:
        part = table.take(rows)
    stored = part.columns[time]
    if isinstance(stored, Coded):
        times = part.numbers(time)
    else:
        times = stored
    numeric = [j for j in columns if not mostly_text(part.text(j, slice(20)))]
    if ids is None:
        _refuse_spikes(part, [*numeric, *columns], time, times)
    if not numeric:
        raise InputError(f"The table has times but no column of numbers among {some(table.names)}.")
    if left_out := [table.names[j] for j in columns if j not in numeric]:
        options.note(f"The columns {some(left_out)} hold text, and are not among the channels.")
    if ids is None:
        values = np.column_stack([part.numbers(j) for j in numeric])
        labels = to_labels([table.names[j] for j in numeric])
        return ready(timed_signal(values, seconds(times), name, labels=labels))
    stamps, codes = np.unique(times, return_inverse=True)
    neurons, at = Coded(ids.keys, ids.codes[rows]), seconds(stamps)[codes]
    return [(table.names[j], partial(long_signal, neurons, at, part.numbers(j), name)) for j in numeric]


def _refuse_spikes(table: Columns, columns: Sequence[int], time: int, times: Array) -> None:
    """Uneven times beside a column of ids that repeat are spikes under an unusual header."""
    steps = np.diff(times[:5000]).astype(float)
    if len(steps) < 3:
        return
    is_usual = np.abs(steps - np.median(steps)) <= 0.6 * np.median(steps)
    if (steps > 0).all() and is_usual.mean() > 0.7:
        return
    for j in columns:
        cells = table.text(j, slice(5000))
        is_ids = whole_numbers(cells) is not None or mostly_text(cells)
        if is_ids and 1 < len(set(cells)) < len(cells):
            raise InputError(
                "The times are too uneven for a signal. If they are spikes, name the columns of their "
                "neurons and times, as in ", Option("spike_columns", (table.names[j], table.names[time])),
                ".",
            )  # fmt: skip


def _has_fractions(table: Columns, column: int) -> bool:
    return bool((np.abs(np.modf(table.numbers(column))[0]) > 0).any())


def _is_sampled(table: Columns, neuron: int, time: int) -> bool:
    """Whether a column such as I or channel holds a signal, and not the neurons of spikes."""
    if spike_columns(table.names, certain=True) or any(map(is_text, table.text(neuron, slice(20)))):
        return False
    steps = np.diff(table.numbers(time)[:1000])
    steady = len(steps) > 3 and steps.min() > 0 and np.ptp(steps) < 0.05 * steps.min()
    return steady or _has_fractions(table, neuron)


def _roles(table: Columns, options: ReadOptions) -> tuple[int | None, int | None, int]:
    """The columns of trial, neuron and time."""
    # Beside a trial, a run or an epoch is a larger part.
    named_so = sorted(filter(is_trial, table.names), key=lambda x: not simple_name(x).startswith("trial"))
    trial = table.usual(map(simple_name, named_so))
    advice = Message(Option("spike_columns", ("neuron", "time")), ", with the trial's first if there is one")
    if (named := options.spike_columns) is not None:
        if isinstance(named, str) or len(named) not in (2, 3):
            raise InputError("Name two or three columns, as in ", advice, ".")
        found = [table.find(name, "spike_columns") for name in named]
        if len(found) == 3:
            trial = found[0]
        return trial, found[-2], found[-1]
    if usual := spike_columns(table.names):
        neuron, time = usual
        if options.format != "spikes" and _is_sampled(table, neuron, time):
            return trial, None, time
        return trial, neuron, time
    if options.format != "spikes" and (clock := time_column(table.names)) is not None:
        return trial, None, clock
    width = len(table.names)
    if width not in (2, 3):
        raise InputError(
            f"It is not clear which of {some(table.names, 8)} hold the spikes. Give ", advice, "."
        )
    cells = [table.text(j, slice(1000)) for j in range(width)]
    fractional = [j for j in range(width) if all(map(is_number, cells[j])) and _has_fractions(table, j)]
    if len(fractional) == 1:
        time = fractional[0]
    else:
        time = width - 1
    *first, neuron = (j for j in range(width) if j != time)
    trial, roles = None, ""
    if first:
        trial, roles = first[0], f"{table.names[first[0]]!r} as the trial, "
    options.note(
        f"The spikes were read with {roles}{table.names[neuron]!r} as the neuron and {table.names[time]!r} "
        "as the time; ",
        Option("spike_columns"), " names others.",
    )  # fmt: skip
    return trial, neuron, time


def _trials(
    table: Columns, trial: int | None, outer: Sequence[int], options: ReadOptions
) -> list[tuple[str, Array]]:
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
        for j, x in varying.items():
            firsts = {own.codes[rows].min() for rows in rows_by_code(x.codes)}
            if len(firsts) > 1:  # the trials are not numbered anew for each
                options.warn(
                    f"Some trials have several values of {table.names[j]!r}, and were split by them. If they "
                    "are one trial each, give all of their rows one value."
                )
        columns = {**varying, trial: own}
    codes = np.zeros(len(table), dtype=np.int64)
    for column in columns.values():
        codes = coded(codes * len(column.keys) + column.codes).codes
    return [
        (", ".join(f"{table.names[j]} {x.keys[x.codes[rows[0]]]}" for j, x in columns.items()), rows)
        for rows in rows_by_code(codes)
    ]


def _constants(table: Columns, columns: Sequence[int], groups: Sequence[Array]) -> dict[str, list[str]]:
    """Of those columns that have only one value in each group of rows: these values."""
    found = {}
    for j in columns:
        stored = table.columns[j]
        if isinstance(stored, Coded):
            values = stored.codes
        else:
            values = np.nan_to_num(stored, nan=np.inf)
        if not any((values[rows] != values[rows[0]]).any() for rows in groups):
            found[table.names[j]] = table.take(np.array([rows[0] for rows in groups])).text(j)
    return found


def _neurons(table: Columns, neuron: int, others: Sequence[int]) -> Coded:
    """Where each population numbers its own neurons, as in SONATA, its name goes before the number."""
    ids = table.ids(neuron, "neuron")
    for j in (j for j in others if simple_name(table.names[j]) == "population"):
        groups, size = table.cells(j), len(ids.keys)
        pairs = coded(groups.codes * size + ids.codes)
        if len(pairs.keys) > size:
            return recoded(pairs, lambda x: f"{groups.keys[x // size]}/{ids.keys[x % size]}")  # noqa: B023
    return ids
