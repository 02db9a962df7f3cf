"""DataFrames, and Parquet and Feather files, as whichever kind of table they hold."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..._utils.convert import frame_item, names_own_rows
from ..._utils.errors import InputError, Option
from ..._utils.headers import edge_columns, spike_columns, time_column
from ..contents import Edges, Numbers
from ..inputs import Input
from ..read_options import ReadOptions
from ..recordings import Segment
from ..tables.columns import Columns
from ..tables.edge_layout import ask_if_edges, holds_edges
from ..tables.edge_list import read_edges
from ..tables.opening import read_frame
from ..tables.time_tables import ask_if_spikes, holds_recording, not_a_matrix, read_time_table


def _time_table(frame: Any, options: ReadOptions) -> Columns | None:
    if (
        options.is_matrix
        or options.format == "edgelist"
        or options.source is not None
        or names_own_rows(frame)
    ):
        return None
    if frame.index.dtype.kind in "mM" and frame.index.name is None:
        frame = frame.rename_axis("time")
    names = [*filter(None, frame.index.names), *frame.columns]
    declared = options.format == "spikes" or options.spike_columns is not None
    if not (declared or spike_columns(names) or time_column(names) is not None) or edge_columns(names):
        return None
    table = Columns.from_frame(frame)
    if declared or holds_recording(table):
        return table
    return None


def is_recording(given: Input, options: ReadOptions) -> bool:
    return _time_table(read_frame(given), options) is not None


def read_matrices(given: Input, options: ReadOptions) -> Sequence[Numbers | Edges]:
    frame = read_frame(given)
    if (table := _time_table(frame, options)) is not None:
        raise not_a_matrix(table)
    names = [*filter(None, frame.index.names), *frame.columns]
    edges = options.format == "edgelist" or options.source is not None or edge_columns(names)
    if not options.is_matrix and not edges and frame.shape[1] > 1 and not names_own_rows(frame):
        if not any(dtype.kind in "biufc" for dtype in frame.dtypes.iloc[:2]):
            edges = True
        elif all(dtype.kind in "iuf" for dtype in frame.dtypes) and holds_edges(
            frame.to_numpy(float), given.name, options
        ):
            ask_if_edges(frame.shape[1], options)
            edges = True
    if edges and not options.is_matrix and not names_own_rows(frame):
        table = Columns.from_frame(frame)
        if table.names == list(map(str, range(len(table.names)))):
            table = replace(table, names=[f"column {name}" for name in table.names])
        return read_edges(table, given.name, options)
    return [_matrix(frame, given, options)]


def read_recording(given: Input, options: ReadOptions) -> Sequence[Numbers | Segment]:
    frame = read_frame(given)
    if (table := _time_table(frame, options)) is not None:
        return read_time_table(table, given.name, given.file is None, options)
    if not options.is_matrix and edge_columns(list(frame.columns)):
        raise InputError(
            f"{given.name} is an edge list, and not a recording. Read it with load, or give ",
            Option("format", "matrix"),
            ".",
        )
    return [_matrix(frame, given, options)]


def _matrix(frame: Any, given: Input, options: ReadOptions) -> Numbers:
    if given.file is not None and frame.shape[1] > 1 and frame.dtypes.iloc[0].kind not in "biufc":
        frame = frame.set_index(frame.columns[0])  # Feather stores no index
    item = frame_item(frame, given.name)
    ask_if_spikes(item.values, options)
    return Numbers(item.values, given.name, item.rows, item.columns)
