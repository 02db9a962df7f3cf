"""Text and workbooks, as whichever kind of table they hold."""

from __future__ import annotations

import copy
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..._utils.axes import Axes
from ..._utils.errors import InputError, Option
from ..._utils.headers import edge_columns, names_channels, spike_columns, time_column
from ..._utils.matrix import Array
from ..contents import HEADER_NAMES_CHANNELS, Edges, Numbers
from ..inputs import Input
from ..read_options import ReadOptions
from ..recordings import Segment
from ..scans import as_scan, holds_correlations
from ..spike_lists import from_trains
from ..tables.columns import Columns
from ..tables.edge_layout import bare_columns, edge_table, find_header
from ..tables.edge_list import read_edges
from ..tables.grid import Grid, filled_width
from ..tables.matrix import read_matrix
from ..tables.numbers import is_text, parse, whole_numbers
from ..tables.opening import read_grid
from ..tables.time_tables import ask_if_spikes, holds_recording, not_a_matrix, read_time_table
from ..tables.titles import note_titles


def _time_table(grid: Grid, name: str, options: ReadOptions) -> Columns | None:
    """The columns of a list of spikes, or of samples with their times."""
    if options.is_matrix or options.format == "edgelist" or options.source is not None:
        return None
    if options.labels in ("both", "rows", "none"):
        return None
    is_declared = options.format == "spikes" or options.spike_columns is not None
    header = find_header(grid, _heads_times, widest=10**6)
    if header is None:
        if is_declared:
            return bare_columns(grid, name, options)
        return None
    names, start = header
    body = grid.rows[start:]
    if len(names) == len(body) + 1 and {row[0] for row in body} == set(names[1:]):
        return None  # a matrix with a node called t
    table = Columns.from_grid(grid, names, start, options)
    if not (is_declared or holds_recording(table)):
        return None
    note_titles(grid, max(start - 1, 0), start, name, options)
    return table


def _heads_times(row: Sequence[str]) -> bool:
    has_times = time_column(row) is not None or bool(spike_columns(row))
    return len(row) > 1 and has_times and not edge_columns(row)


def _trains(grid: Grid, options: ReadOptions) -> list[Array] | None:
    """Lines of rising numbers that differ in length, where spikes are asked for. An empty one is silent."""
    if "spikes" not in (options.kind, options.format) or options.spike_columns or options.is_matrix:
        return None
    if max(map(len, grid.rows)) < 4 or any(map(is_text, grid.rows[0])):
        return None
    grid = grid.whole()
    rows = {line: row[: filled_width(row)] for line, row in zip(grid.lines, grid.rows)}
    if len(set(map(len, rows.values())) - {0}) < 2 or any(is_text(x) for row in rows.values() for x in row):
        return None
    mark, first = grid.mark(0), 1 + options.skip_rows + len(grid.comments)
    if first > grid.lines[0] or options.cells:  # the lines that are left out need not be empty ones
        lines: Iterable[int] = rows
    else:
        lines = range(first, grid.lines[-1] + 1)
    trains = [parse(rows.get(line, ()), mark, f"line {line}".format) for line in lines]
    if not all((np.diff(x[~np.isnan(x)]) >= 0).all() for x in trains):
        return None
    return trains


def is_recording(file: Input, options: ReadOptions) -> bool:
    grid = read_grid(file, options)
    return _trains(grid, options) is not None or _time_table(grid, file.name, options) is not None


def read_matrices(file: Input, options: ReadOptions) -> Sequence[Numbers | Edges]:
    grid = read_grid(file, options)
    if (table := _time_table(grid, file.name, options)) is not None:
        raise not_a_matrix(table)
    if (table := edge_table(grid, file, options)) is not None:
        return read_edges(table, file.name, options, grid.comments)
    return [_matrix(grid, file, options)]


def read_recording(file: Input, options: ReadOptions) -> Sequence[Numbers | Segment]:
    grid = read_grid(file, options)
    if (trains := _trains(grid, options)) is not None:
        options.note(f"Each line of {file.name} was read as the spike times of one neuron.")
        return from_trains([trains], file.name, False, options)
    if (table := _time_table(grid, file.name, options)) is not None:
        return read_time_table(table, file.name, False, options)
    if edge_table(grid, file, options) is not None:
        raise InputError(
            "This is an edge list, and not a recording. Read it with load, or give ",
            Option("format", "matrix"),
            ".",
        )
    return [_matrix(grid, file, options)]


def _matrix(grid: Grid, file: Input, options: ReadOptions) -> Numbers:
    """A file that is named as a time series has a column for each channel that it names.

    Under a name as in BIDS, it has a column for each region even if it names none.
    """
    name = file.path.name
    is_series = bool(re.search("time_?series", name, re.IGNORECASE)) and not options.flattened
    is_bids = is_series and bool(re.match(r"sub-.*_timeseries\.tsv", name))
    if is_bids and options.labels is None and _has_numbered_header(grid):
        options = copy.copy(options)  # the copy shares the notes
        options.labels = "columns"
    numbers = read_matrix(grid, file.name, options, of_activity=is_series)
    if numbers.rows is None and options.labels is None:
        ask_if_spikes(numbers.values, options)
    has_header = names_channels(numbers.columns)
    if not (is_series and (has_header or is_bids)) or names_channels(numbers.rows):
        return numbers
    if holds_correlations(numbers):
        return replace(numbers, rows=numbers.columns)
    if is_bids or "_timeseries.tsv" in name:
        return as_scan(numbers, "BIDS", options)
    if options.transpose is None:
        options.note(HEADER_NAMES_CHANNELS)
    return replace(numbers, stored_transposed=True, axes=Axes().of_activity())


def _has_numbered_header(grid: Grid) -> bool:
    """Whether different whole numbers, such as an atlas gives its regions, stand over fractions."""
    numbers = whole_numbers(grid.rows[0])
    if numbers is None or len(set(numbers)) < len(numbers):
        return False
    return any("." in cell for row in grid.rows[1:3] for cell in row) and "." not in "".join(grid.rows[0])
