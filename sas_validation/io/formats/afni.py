"""AFNI's .1D files and the tables of 3dROIstats, as ABIDE has them: a line for each volume."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from ..._utils.errors import some
from ..contents import Edges, Numbers
from ..inputs import Input
from ..read_options import ReadOptions
from ..recordings import Segment
from ..scans import as_scan, holds_correlations
from ..tables.grid import Grid
from ..tables.matrix import read_matrix
from ..tables.opening import read_grid
from . import sheets

#: 3dROIstats heads the name of the image and the number of the volume so.
_OF_VOLUMES = r"#?\s*(?:File|name)[\s,]+Sub-brick[\s,]*"
#: It heads the other columns by a statistic and a region.
_STATISTIC = re.compile(r"((?:NZ)?(?:Mean|Med|Mod|Min|Max|Sum|Sigma|count))_\S+", re.IGNORECASE)
_REGIONS = re.compile(rf"\s*#\s*{_STATISTIC.pattern}", re.IGNORECASE)
_HEADER = re.compile(rf"{_OF_VOLUMES}|#\d+[\s,]+#\d+\b|#\s*(?:NZ)?Mean_\d")


def recognise(file: Input) -> bool:
    return not file.is_binary and (file.suffix == ".1d" or bool(_HEADER.match(file.opening)))


def read(file: Input, options: ReadOptions) -> Sequence[Numbers | Edges | Segment]:
    is_list = options.format in ("edgelist", "spikes") or options.source is not None
    if is_list or sheets.is_recording(file, options):  # as with a column of times
        if options.for_trials:
            return sheets.read_recording(file, options)
        return sheets.read_matrices(file, options)
    grid = _without_volume_columns(read_grid(file, options), options)
    numbers = _with_one_statistic(read_matrix(grid, file.name, options, of_activity=True), options)
    if len(numbers.values) == 1 or options.flattened:
        return [numbers]
    if holds_correlations(numbers):
        labels = numbers.rows or numbers.columns
        return [replace(numbers, rows=labels, columns=labels)]
    return [as_scan(numbers, "AFNI", options)]


def _without_volume_columns(grid: Grid, options: ReadOptions) -> Grid:
    """The first two columns of 3dROIstats name the image and the volume.

    With -1Dformat they are comments, and the names of the regions follow on a line of their own.
    """
    first_row = " ".join(grid.rows[0])
    header = next((line for line in [*grid.comments[:20], first_row] if re.match(_OF_VOLUMES, line)), None)
    if header is None or options.cells:
        return grid
    start = int(header == first_row)
    names = re.findall(r"[^\s,]+", re.sub(_OF_VOLUMES, "", header))
    if not names:
        header = next((line for line in [*grid.comments[:20], first_row] if _REGIONS.match(line)), "")
        start = int(header == first_row)
        names = re.findall(r"[^\s,#]+", header)
    grid = grid.whole()
    rows = [[cell for cell in row if cell] for row in grid.rows[start:]]
    if all(len(row) == len(names) + 2 for row in rows):
        options.note("The columns File and Sub-brick name the volumes, and were left out.")
        rows = [row[2:] for row in rows]
    elif any(len(row) != len(names) for row in rows):
        return grid  # reading it as it stands shows the fault
    return Grid([names, *rows], [0, *grid.lines[start:]], grid.delimiter, grid.decimal)


def _with_one_statistic(table: Numbers, options: ReadOptions) -> Numbers:
    """3dROIstats gives the mean of each region, and beside it any other statistic that was asked for."""
    matches = [_STATISTIC.fullmatch(str(label)) for label in table.columns or ()]
    statistics = [match[1] for match in matches if match]
    if len(statistics) < len(matches) or len(set(statistics)) < 2 or options.cells:
        return table
    first, *others = dict.fromkeys(statistics)
    options.note(
        f"Each region has several statistics. {first} was read, and not {some(others)}; the option "
        "-nomeanout of 3dROIstats leaves out the mean."
    )
    kept = [j for j, statistic in enumerate(statistics) if statistic == first]
    labels = tuple(label for j, label in enumerate(table.columns or ()) if statistics[j] == first)
    return replace(table, values=table.values[:, kept], columns=labels, place=None)
