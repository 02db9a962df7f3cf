"""AFNI's .1D files and the tables of 3dROIstats, as ABIDE has them: a line for each volume."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._utils.axes import Axes
from ..._utils.errors import Option
from ..._utils.matrix import is_symmetric
from ..._utils.smoothness import is_smoother_down
from ..contents import Edges, Numbers
from ..inputs import Input
from ..read_options import ReadOptions
from ..recordings import Segment
from ..tables.grid import Grid
from ..tables.matrix import read_matrix
from ..tables.opening import read_grid
from . import sheets

#: 3dROIstats heads the name of the image and the number of the volume so.
_OF_VOLUMES = r"#?\s*(?:File|name)[\s,]+Sub-brick[\s,]+"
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
    numbers = read_matrix(grid, file.name, options, of_activity=True)
    if len(numbers.values) == 1 or options.flattened:
        return [numbers]
    if is_symmetric(np.nan_to_num(numbers.values, posinf=0, neginf=0), 1e-6):  # finished correlations
        labels = numbers.rows or numbers.columns
        return [replace(numbers, rows=labels, columns=labels)]
    if options.transpose is None:
        options.note(
            "As in AFNI, each line was read as a volume and each column as a region; ",
            Option("transpose", False), " takes the lines as the regions.",
        )  # fmt: skip
        if numbers.columns is None and is_smoother_down([numbers.values.T]):
            options.warn(
                "The numbers change smoothly along the lines of a .1D file, and not from line to line. If "
                "each line is a region, give ", Option("transpose", False), ", and otherwise ",
                Option("transpose", True), ".",
            )  # fmt: skip
    return [replace(numbers, stored_transposed=True, axes=Axes("run", "region", "volume", "activity"))]


def _without_volume_columns(grid: Grid, options: ReadOptions) -> Grid:
    """The first two columns of 3dROIstats name the image and the volume. With -1Dformat they are comments."""
    first_lines = [*grid.comments[:20], " ".join(grid.rows[0])]
    header = next((line for line in first_lines if re.match(_OF_VOLUMES, line)), None)
    if header is None or options.cells:
        return grid
    names = re.split(r"[\s,]+", re.sub(_OF_VOLUMES, "", header).strip())
    grid = grid.whole()
    start = int(header not in grid.comments)
    rows = [[cell for cell in row if cell] for row in grid.rows[start:]]
    if all(len(row) == len(names) + 2 for row in rows):
        options.note("The columns File and Sub-brick name the volumes, and were left out.")
        rows = [row[2:] for row in rows]
    elif any(len(row) != len(names) for row in rows):
        return grid  # reading it as it stands shows the fault
    return Grid([names, *rows], [0, *grid.lines[start:]], grid.delimiter, grid.decimal)
