"""Tables with one row for each trial, from a file, a DataFrame or a dict of columns."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._utils.errors import InputError, Option, some
from ..._utils.headers import split_unit
from ..._utils.labels import label_key, match_names, simple_name
from ..._utils.matrix import Array, is_instance
from ..inputs import Input
from ..paths import is_path, one_file, reading
from ..read_options import ReadOptions
from ..recordings import seconds_per
from .columns import Columns, cell_text
from .numbers import is_missing, is_number, is_text
from .opening import read_frame, read_grid
from .titles import note_titles

#: The options of `load` that a table's file takes.
TABLE_OPTIONS = ("sheet", "cells", "skip_rows", "delimiter", "decimal", "encoding")
_ONSETS = (
    "starttime",
    "tstart",
    "start",
    "trialstart",
    "tstimon",
    "onset",
    "onsettime",
    "stimon",
    "stimonset",
    "stimulusonset",
    "time",
)
_STOPS = ("stoptime", "tstop", "stop", "endtime", "tend", "end", "trialend")
_CONDITIONS = ("cond", "condition", "trialtype", "stimulus", "direction", "label", "tags")
_TRUTH = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "1,0", "wahr", "vrai"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0", "0.0", "0,0", "falsch", "faux"), False),
}
#: BIDS counts these from the onset.
_LATENCIES = re.compile("responsetime|reactiontime|rt|.*latency")
_JOINED = re.compile(r"(?<=[0-9])\+")


@dataclass(frozen=True)
class TrialTable:
    """Times are in seconds, and NaN where a cell is empty."""

    names: list[str]
    starts: Array
    stops: Array | None
    #: None where the cell is empty. Without a column of conditions, the whole list is None.
    conditions: list[str | None] | None
    success: list[bool]
    #: The times in each row of every numeric column, by its name with and without a unit.
    events: dict[str, list[Array]]
    #: The cells of each row by their column.
    facts: list[dict[str, str]]


def read_trial_table(table: object, onset: str | None, options: ReadOptions) -> TrialTable:
    """`options` has those for the file, and `condition`, `event` and `where`."""
    if not is_path(table):
        return _interpret(_from_memory(table), onset, options)
    path = one_file(table, "table")
    with reading(path), ExitStack() as stack:
        file = Input(path.name, stack, path)
        if file.head.startswith((b"PAR1", b"ARROW1", b"FEA1")):
            return _interpret(_from_memory(read_frame(file)), onset, options)
        grid = read_grid(file, options).whole()
        if onset:
            wanted = {simple_name(onset)}
        else:
            wanted = set(_ONSETS)
        found = [
            i
            for i, row in enumerate(grid.rows[:50])
            if wanted & {simple_name(y) for x in row for y in (x, split_unit(x)[0])}
        ]
        if not found:
            raise _no_onset(list(max(grid.rows[:5], key=lambda row: sum(map(is_text, row)))), onset)
        header = max(
            found,
            key=lambda i: (
                len(grid.rows[i]) == len(grid.rows[-1]),
                i == found[-1] and list(grid.rows[i]) != list(grid.rows[found[0]]),
            ),
        )
        note_titles(grid, header, header + 1, path.name, options)
        return _interpret(Columns.from_grid(grid, grid.rows[header], header + 1, options), onset, options)


def _no_onset(names: list[str], onset: str | None) -> InputError:
    if onset:
        wanted = repr(onset)
    else:
        wanted = "of onsets, such as start_time or t_stim_on"
    return InputError(
        f"The trial table has no column {wanted}; it has {some(names, 20)}. Name the right one with ",
        Option("onset"),
        ".",
    )


def _from_memory(table: Any) -> Columns:
    if is_instance(table, "pynapple", "IntervalSet"):
        table = table.as_dataframe()
    if not (isinstance(table, Mapping) or is_instance(table, "pandas", "DataFrame")):
        raise InputError(
            f"table must be a file, a DataFrame or a dict of columns, not {type(table).__name__}."
        )
    columns = {}
    for name, values in table.items():
        if is_instance(values, "quantities", "Quantity") and values.simplified.dimensionality.string == "s":
            name, values = split_unit(str(name))[0], values.rescale("s").magnitude
        elif getattr(getattr(values, "dtype", None), "kind", "") == "m":
            name, values = split_unit(str(name))[0], np.asarray(values) / np.timedelta64(1, "s")
        columns[str(name)] = [cell_text(value) for value in values]
    if len(set(map(len, columns.values()))) > 1:
        raise InputError("The columns of the trial table differ in length.")
    return Columns.from_rows(list(columns), list(zip(*columns.values())))


def _interpret(table: Columns, onset: str | None, options: ReadOptions) -> TrialTable:
    if not len(table):
        raise InputError("The trial table has no rows.")
    table = table.where(options.where)
    bare, units = zip(*map(split_unit, table.names))
    factors = [seconds_per(unit or "s") for unit in units]
    unitless = replace(table, names=list(bare))
    start: int | None
    if onset:
        start = unitless.find(split_unit(onset)[0], "onset")
    else:
        start = unitless.usual(_ONSETS, "onset")
    if start is None:
        raise _no_onset(table.names, onset)
    starts, stops = table.numbers(start) * factors[start], None
    if (stop := unitless.usual(_STOPS)) is not None:
        stops = table.numbers(stop) * factors[stop]
    elif (duration := unitless.usual(["duration"])) is not None:
        stops = starts + table.numbers(duration) * factors[duration]
    if stops is not None:
        stops[stops == starts] = np.nan  # an instant, as in BIDS
    cells = [table.text(j) for j in range(len(bare))]
    events: dict[str, list[Array]] = {}
    for j, name in enumerate(table.names):
        if (times := _times(table, j, cells[j])) is None:
            continue
        times = [own * factors[j] for own in times]
        names = list(dict.fromkeys([name, bare[j]]))
        if _LATENCIES.fullmatch(simple_name(bare[j])) and any(
            (x < own).any() for x, own in zip(times, starts)
        ):
            times = [x + own for x, own in zip(times, starts)]
            if options.event is not None and match_names(names, options.event):
                options.note(f"The times in {name!r} were counted from each trial's onset.")
        events[name] = times
        events.setdefault(bare[j], times)
    return TrialTable(
        [f"line {line}" for line in table.lines], starts, stops, _conditions(table, options), _success(table),
        events,
        [dict(zip(table.names, row)) for row in zip(*cells)],
    )  # fmt: skip


def _times(table: Columns, column: int, cells: list[str]) -> list[Array] | None:
    """The numbers in each row, of which a ragged column has several. None for a column of names."""
    if not any(map(is_text, cells)):
        if not any(map(is_number, cells)):
            return None
        return [x[np.isfinite(x)] for x in table.numbers(column)[:, None]]
    try:
        return [_split_times(cell) for cell in cells]
    except ValueError:
        return None


def _conditions(table: Columns, options: ReadOptions) -> list[str | None] | None:
    if (condition := options.condition) is False:
        return None
    column: int | None
    if isinstance(condition, str):
        column = table.find(condition, "condition_by")
    else:
        column = table.usual(_CONDITIONS, "condition_by")
    if column is None:
        options.note(
            f"The trial table has no usual column of conditions among {some(table.names, 8)}, so all trials "
            "form one."
        )
        return None
    return [condition_name(cell, table.mark) for cell in table.text(column)]


def _split_times(cell: str) -> Array:
    if not cell:
        return np.empty(0)
    return np.array(_JOINED.split(cell), dtype=float)


def condition_name(value: Any, mark: str = ".") -> str | None:
    """A condition's one name, wherever it is stored: 45, 45.0 and "45.0" are "45". None if it is empty."""
    if value is None:
        return None
    if not isinstance(value, bytes | str) and np.ndim(value) > 0:
        value = cell_text(value)
    name = label_key(value)
    if mark == "," and re.fullmatch("-?[0-9]+,0", name):
        name = label_key(name.replace(",", "."))
    if name in ("", "NA") or name.lower() in ("nan", "n/a", "#n/a", "<na>"):
        return None
    return name


def _success(table: Columns) -> list[bool]:
    column = table.usual(["success"])
    if column is None:
        return [True] * len(table)
    cells = [cell.lower() for cell in table.text(column)]
    for i, cell in enumerate(cells):
        if cell not in _TRUTH and not is_missing(cell):
            raise InputError(
                f"{cell!r} at {table.place(i, column)} is neither true nor false. Write True or False."
            )
    return [_TRUTH.get(cell, False) for cell in cells]
