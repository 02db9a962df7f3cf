"""`load`: files of any supported kind as one ensemble."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

from .._utils.convert import Item
from .._utils.errors import InputError, check_choice
from .._utils.labels import ALIGNMENTS
from .._utils.matrix import as_matrix
from .._utils.units import unit_text
from ..ensemble import Ensemble, assemble
from . import arrays
from .containers import detect, open_unpacked
from .edge_table import read_edges
from .edges import Edges, to_items
from .graphml import read_graphml
from .grid import Grid, read_text
from .matlab import read_matlab
from .paths import file_digests, find_files
from .request import CONTAINERS, Request, reading
from .table_matrix import read_matrix
from .variables import read_variables
from .workbook import read_sheet

_VARIABLES: dict[str, tuple[str, Callable[[BinaryIO], dict[str, Any]]]] = {
    "npy": ("a .npy file", arrays.read_npy),
    "npz": ("an .npz file", arrays.read_npz),
    "mat": ("a MATLAB file", read_matlab),
    "hdf5": ("an HDF5 file", arrays.read_hdf5),
    "mtx": ("a Matrix Market file", arrays.read_matrix_market),
}


def load(
    path: Any,
    *,
    format: str | None = None,
    key: str | None = None,
    sheet: str | int | None = None,
    stack_axis: str | int | None = None,
    labels: str | None = None,
    blank: str | None = None,
    skip_rows: int = 0,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    weight_column: str | int | bool | None = None,
    weight: str | int | bool | None = None,
    where: Mapping[str, Any] | None = None,
    symmetric: bool | None = None,
    nodes: Any = None,
    ids: str | int | None = None,
    rectangular: bool = False,
    missing: str = "error",
    transpose: bool = False,
    align: str = "exact",
    pad: bool = False,
    units: Any = None,
    name: str | None = None,
) -> Ensemble:
    """Read matrices from files. Where a file could mean two things, the error names the option to set.

    Reads delimited text, .xlsx, .npy, .npz, MATLAB, HDF5, Matrix Market and GraphML, gzipped or not,
    whatever the extension. docs/files.md has the rules.

    Parameters
    ----------
    path
        A file, a folder, a pattern such as ``"mice/*.edgelist"``, or a list of these.
    format
        ``"matrix"`` or ``"edgelist"`` for a table; or a file type, to overrule what the content suggests.
    key, sheet
        The variable, data set or worksheet, where there are several.
    stack_axis
        ``"first"`` or ``"last"``: the axis of a 3-D array that counts its matrices.
    labels
        Which of a table's axes have labels: ``"both"``, ``"rows"``, ``"columns"`` or ``"none"``.
    blank
        ``"skip"`` or ``"keep"`` wholly empty rows and columns of a table without labels.
    skip_rows, delimiter, decimal, encoding
        For text that is not recognised by itself.
    source, target, weight
        An edge list's columns, by name or by number from 0. ``weight=False`` counts each edge as 1.
    where
        Keep only some edges, as in ``{"type": "chemical"}``. A list allows several values.
    symmetric
        The edges are undirected. An edge listed both ways counts once.
    nodes
        All nodes, isolated ones too: a count, a list of labels, or a ``(sources, targets)`` tuple of those.
    ids
        Numeric node ids count from ``0`` or from ``1``, or are mere ``"labels"``.
    rectangular
        Sources and targets are different sets of nodes.
    missing
        ``"zero"`` reads NaN and empty cells as 0.
    transpose
        The files hold target x source, or time x channel.
    align, pad, units, name
        As for `Ensemble`.

    Examples
    --------
    >>> mice = load("mice/*.edgelist", symmetric=True)  # doctest: +SKIP
    """
    check_choice("align", align, ALIGNMENTS)
    weight = weight if weight_column is None else weight_column
    request = Request(
        format=format, key=key, sheet=sheet, stack_axis=stack_axis, labels=labels, blank=blank,
        skip_rows=skip_rows, delimiter=delimiter, decimal=decimal, encoding=encoding, source=source,
        target=target, weight=weight, where=where, symmetric=symmetric, nodes=nodes, ids=ids,
        rectangular=rectangular, missing=missing,
    )  # fmt: skip
    files = find_files(path)
    unique = len({file.name for file in files}) == len(files)
    read = [part for file in files for part in _read(file, file.name if unique else str(file), request)]
    lists = [part for part in read if isinstance(part, Edges)]
    with reading(files[0] if len(files) == 1 else Path(f"{files[0]} and the other files")):
        from_edges = iter(to_items(lists, request) if lists else ())
    items = [next(from_edges) if isinstance(part, Edges) else part for part in read]
    if len(lists) < len(items) and request.edge_options:
        matrix = next(part.name for part in read if isinstance(part, Item))
        request.warn(
            f"{matrix} is a matrix and was read as it is: {', '.join(request.edge_options)} applies to edge "
            "lists."
        )
    if transpose:
        items = [
            replace(x, values=as_matrix(x.values.T, x.name), rows=x.columns, columns=x.rows) for x in items
        ]
    items = [item if item.units else replace(item, units=unit_text(units)) for item in items]
    ensemble = assemble(items, str(path), align=align, pad=pad, notes=request.notes)
    if units is not None and ensemble.units != unit_text(units):
        ensemble = Ensemble(ensemble, units=units)
    return ensemble._with(
        name=name or (files[0].name if len(files) == 1 else None), info={"files": file_digests(files)}
    )


def _read(path: Path, name: str, request: Request) -> list[Item] | list[Edges]:
    with reading(path), open_unpacked(path) as stream:
        kind = request.format if request.format in CONTAINERS else detect(stream, path)
        if kind in _VARIABLES:
            description, reader = _VARIABLES[kind]
            if request.format == "edgelist":
                raise InputError(
                    f"Edge lists are read from text and workbooks, and this is {description}. Save it as CSV."
                )
            with reading(path, description):
                return read_variables(reader(stream), name, kind == "mat", request)
        if kind == "graphml":
            with reading(path, "GraphML"):
                return [read_graphml(stream, name, request)]
        grid = read_grid(stream, path, kind, request)
        if edges := read_edges(grid, path, request):
            return [replace(edges, name=name)]
        return [read_matrix(grid, name, request)]


def read_grid(stream: BinaryIO, path: Path, kind: str | None, request: Request) -> Grid:
    if kind == "xlsx":
        with reading(path, "an .xlsx workbook"):
            return read_sheet(stream, request)
    if kind != "text":
        raise InputError(f"A table must be text or .xlsx, and this file is of the kind {kind!r}.")
    return read_text(stream, path.name, request)
