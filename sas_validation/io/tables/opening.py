"""Opening a file as a grid of cells or as a DataFrame, whatever the table is for."""

from __future__ import annotations

from typing import Any

from ..._utils import memory
from ..._utils.errors import import_extra
from ..inputs import UNPACK_ADVICE, Input
from ..paths import reading
from ..read_options import ReadOptions
from .grid import Grid
from .text import read_text
from .workbook import read_xls, read_xlsx


def read_grid(file: Input, options: ReadOptions) -> Grid:
    if options.format == "xls" or file.head.startswith(b"\xd0\xcf\x11\xe0"):
        with reading(file.path, "an .xls workbook"):
            grid = read_xls(file, options)
    elif options.format == "xlsx" or file.members:
        with reading(file.path, "an .xlsx workbook"):
            grid = read_xlsx(file, options)
    else:
        grid = read_text(file, options)
    if options.cells:
        return grid.within(options.cells)
    return grid


def read_frame(given: Input) -> Any:
    if given.file is None:
        return given.value
    purpose = "Reading Parquet and Feather"
    if given.head.startswith(b"PAR1"):
        file = import_extra("pyarrow.parquet", purpose).ParquetFile(given.rewound())
        memory.require(24 * file.metadata.num_rows * file.metadata.num_columns, "This table", UNPACK_ADVICE)
        table = file.read()
    else:
        table = import_extra("pyarrow.feather", purpose).read_table(given.rewound())
    # Integers beside empty cells would otherwise become floats, and long ids lose digits.
    return table.to_pandas(integer_object_nulls=True)
