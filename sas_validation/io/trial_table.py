"""Tables with one row for each trial, from a file, a DataFrame or a dict of columns."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._utils.errors import InputError, some
from .._utils.matrix import Array, is_instance
from .columns import Columns, simple_name
from .containers import detect, open_unpacked
from .loading import read_grid
from .numbers import is_missing, is_number, is_text, whole_numbers
from .paths import is_path, one_file
from .request import Request, reading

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
_UNIT = re.compile(r"(.*?)(?:[_ ]+(m?s|sec)|\s*[(\[](m?s|sec)[)\]])", re.IGNORECASE)


@dataclass(frozen=True)
class TrialTable:
    """Times are in seconds, and NaN where a cell is empty."""

    names: list[str]
    starts: Array
    stops: Array | None
    #: None where the cell is empty. Without a column of conditions, the whole list is None.
    conditions: list[str | None] | None
    success: list[bool]
    #: Every numeric column by its simple name, to align to.
    events: dict[str, Array]
    notes: list[str]


def read_trial_table(
    table: Any,
    onset: str | None = None,
    condition: str | bool | None = None,
    where: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> TrialTable:
    """`options` are those of `load` for text and workbooks."""
    allowed = ("sheet", "skip_rows", "delimiter", "decimal", "encoding")
    if unknown := set(options or {}) - set(allowed):
        raise InputError(f"table_options can hold {some(allowed)}, but not {some(unknown)}.")
    request = Request(**(options or {}))
    if not is_path(table):
        return _interpret(_from_memory(table), onset, condition, where, request)
    path = one_file(table, "table")
    with reading(path), open_unpacked(path) as stream:
        grid = read_grid(stream, path, detect(stream, path), request)
        wanted = {simple_name(onset)} if onset else set(_ONSETS)
        found = [
            i
            for i, row in enumerate(grid.rows[:50])
            if wanted & {simple_name(y) for x in row for y in (x, _split_unit(x)[0])}
        ]
        if not found:
            first = max(grid.rows[:5], key=lambda row: sum(map(is_text, row)))
            raise _no_onset(first, onset)
        header = max(
            found,
            key=lambda i: (
                len(grid.rows[i]) == len(grid.rows[-1]),
                i == found[-1] and grid.rows[i] != grid.rows[found[0]],
            ),
        )
        return _interpret(
            Columns.from_grid(grid, grid.rows[header], header + 1), onset, condition, where, request
        )


def _no_onset(names: list[str], onset: str | None) -> InputError:
    wanted = repr(onset) if onset else "of onsets, such as start_time or t_stim_on"
    return InputError(
        f"The trial table has no column {wanted}; it has {some(names, 20)}. Name the right one with onset=."
    )


def _from_memory(table: Any) -> Columns:
    if not (isinstance(table, Mapping) or is_instance(table, "pandas", "DataFrame")):
        raise InputError(
            f"table must be a file, a DataFrame or a dict of columns, not {type(table).__name__}."
        )
    columns = {}
    for name, values in table.items():
        if is_instance(values, "quantities", "Quantity") and values.simplified.dimensionality.string == "s":
            name, values = _split_unit(str(name))[0], values.rescale("s").magnitude
        elif getattr(getattr(values, "dtype", None), "kind", "") == "m":
            name, values = _split_unit(str(name))[0], np.asarray(values) / np.timedelta64(1, "s")
        columns[str(name)] = [_cell(value) for value in values]
    if len(set(map(len, columns.values()))) > 1:
        raise InputError("The columns of the trial table differ in length.")
    rows = [list(row) for row in zip(*columns.values())]
    return Columns(list(columns), rows, list(range(1, len(rows) + 1)))


def _cell(value: Any) -> str:
    if isinstance(value, list | tuple | np.ndarray) and np.ndim(value):
        return "+".join(map(_cell, value))
    text = value.decode() if isinstance(value, bytes) else str(value)
    return text.strip() if isinstance(value, str | bytes) or not is_missing(text) else ""


def _split_unit(name: str) -> tuple[str, float]:
    """``onset_ms`` and ``onset (ms)`` as the name and the length of the unit in seconds."""
    match = _UNIT.fullmatch(name)
    if not match or not match[1]:
        return name, 1.0
    return match[1], 1e-3 if (match[2] or match[3]).lower() == "ms" else 1.0


def _interpret(
    table: Columns,
    onset: str | None,
    condition: str | bool | None,
    where: Mapping[str, Any] | None,
    request: Request,
) -> TrialTable:
    if not table.rows:
        raise InputError("The trial table has no rows.")
    table = table.where(where)
    bare, units = zip(*map(_split_unit, table.names))
    unitless = Columns(list(bare), table.rows, table.lines, table.mark)

    def seconds(column: int) -> Array:
        return table.numbers(column) * units[column]

    start = unitless.find(_split_unit(onset)[0], "onset") if onset else unitless.usual(_ONSETS, "onset")
    if start is None:
        raise _no_onset(table.names, onset)
    starts, stops = seconds(start), None
    if (stop := unitless.usual(_STOPS, "stop")) is not None:
        stops = seconds(stop)
    elif (duration := unitless.usual(["duration"], "duration")) is not None:
        stops = starts + seconds(duration)
    events = {
        simple_name(name): seconds(i)
        for i in range(len(bare))
        if not any(map(is_text, table.text(i))) and any(map(is_number, table.text(i)))
        for name in {bare[i], table.names[i]}
    }
    names = [f"line {line}" for line in table.lines]
    return TrialTable(
        names, starts, stops, _conditions(table, condition, request), _success(table), events, request.notes
    )


def _conditions(table: Columns, condition: str | bool | None, request: Request) -> list[str | None] | None:
    if condition is False:
        return None
    column = (
        table.find(condition, "condition")
        if isinstance(condition, str)
        else table.usual(_CONDITIONS, "condition")
    )
    if column is None:
        request.notes.append(
            f"The trial table has no usual column of conditions among {some(table.names, 8)}, so all trials "
            "form one."
        )
        return None
    cells = [
        None if cell in ("", "NA") or cell.lower() in ("nan", "n/a", "#n/a") else cell
        for cell in table.text(column)
    ]
    spellings: dict[str, list[str]] = {}
    for cell in filter(None, dict.fromkeys(cells)):
        spellings.setdefault(unicodedata.normalize("NFKC", cell).casefold().rstrip("."), []).append(cell)
    for alike in spellings.values():
        if len(alike) > 1:
            request.warn(
                f"The conditions {some(alike)} were kept apart. If they are one, spell them alike in the "
                "table."
            )
    numbers = {
        cell: whole_numbers([cell]) for cell in set(cells) if cell and re.fullmatch("[0-9]+[.,]0", cell)
    }
    return [str(found[0]) if (found := numbers.get(cell or "")) else cell for cell in cells]


def _success(table: Columns) -> list[bool]:
    column = table.usual(["success"], "success")
    if column is None:
        return [True] * len(table.rows)
    cells = [cell.lower() for cell in table.text(column)]
    for i, cell in enumerate(cells):
        if cell not in _TRUTH and not is_missing(cell):
            raise InputError(
                f"{cell!r} at {table.place(i, column)} is neither true nor false. Write True or False."
            )
    return [_TRUTH.get(cell, False) for cell in cells]
