"""A worksheet of an .xlsx file as a grid."""

from __future__ import annotations

import re
import warnings
import zipfile
from itertools import islice
from typing import Any, BinaryIO

from .._utils import memory
from .._utils.errors import InputError, some
from .containers import UNPACK_ADVICE
from .grid import Grid, clean, is_comment
from .numbers import decimal_mark
from .request import Request


def read_sheet(stream: BinaryIO, request: Request) -> Grid:
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about styles and extensions, which play no part
        sheet = _choose(openpyxl.load_workbook(stream, read_only=True, data_only=True), request)
        values = _values(sheet)
        if _has_formulas(stream):
            _check_formulas(openpyxl.load_workbook(stream, read_only=True)[sheet.title], values)
    # Numbers are numbers here, so a decimal mark concerns only those that were typed as text.
    typed = (value.strip() for row in values.values() for value in row if isinstance(value, str))
    mark = request.decimal or decimal_mark(typed, "")
    grid = Grid([], [], decimal=mark)
    width = max(map(len, values.values()), default=0)
    memory.require(16 * width * len(values), "This sheet", "Delete the stray cells outside the table.")
    for line in range(max(min(values, default=1), request.skip_rows + 1), max(values, default=0) + 1):
        row = [_text(value, mark) for value in values.get(line, ())]
        if row and is_comment(row):
            grid.comments.append(" ".join(row))
        elif row or line - 1 in values or len(grid.rows) < width:
            grid.rows.append(row + [""] * (width - len(row)))
            grid.lines.append(line)
    if not grid.rows:
        raise InputError(f"The sheet {sheet.title!r} is empty. Choose another with sheet=.")
    return grid


def _choose(workbook: Any, request: Request) -> Any:
    sheets = {sheet.title: sheet for sheet in workbook.worksheets}
    for sheet in sheets.values():
        sheet.reset_dimensions()  # the recorded size is often wrong
    wanted = request.key if request.sheet is None else request.sheet
    if wanted is None:
        tables = [name for name, sheet in sheets.items() if _holds_table(sheet)]
        if len(tables) > 1:
            raise InputError(
                f"Several sheets hold a table: {some(tables, 20)}. Choose one with sheet= (or key=)."
            )
        return sheets[tables[0]] if tables else workbook.worksheets[0]
    if wanted in sheets:
        return sheets[wanted]
    if str(wanted).isdigit() and int(wanted) < len(sheets):
        return workbook.worksheets[int(wanted)]
    raise InputError(f"There is no sheet {wanted!r}. Choose one of {some(sheets, 20)} with sheet=.")


def _holds_table(sheet: Any) -> bool:
    rows = islice(sheet.iter_rows(values_only=True), 1000)
    return any(len(row) - row.count(None) > 1 for row in rows)


def _values(sheet: Any) -> dict[int, tuple[Any, ...]]:
    """The rows that hold anything, by their number."""
    values, cells = {}, 0
    for line, row in enumerate(sheet.iter_rows(values_only=True), 1):
        if row.count(None) < len(row):
            values[line] = tuple(row[: max(i for i, value in enumerate(row) if value is not None) + 1])
            cells += len(values[line])
            if not len(values) % 1024:
                memory.require(100 * cells, "This sheet", UNPACK_ADVICE)
    return values


def _text(value: Any, mark: str) -> str:
    if isinstance(value, float):
        return repr(value).replace(".", mark)
    return "" if value is None else clean(str(value)).strip()


def _has_formulas(stream: BinaryIO) -> bool:
    with zipfile.ZipFile(stream) as archive:
        sheets = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
        return any(re.search(rb"<(\w+:)?f[ >]", archive.read(name)) for name in sheets)


def _check_formulas(sheet: Any, values: dict[int, tuple[Any, ...]]) -> None:
    """A formula that no spreadsheet program has worked out yet would pass for an empty cell."""
    sheet.reset_dimensions()
    for row in sheet.iter_rows():
        for cell in row:
            if cell.data_type == "f" and '""' not in str(cell.value):
                known = values.get(cell.row, ())
                if cell.column > len(known) or known[cell.column - 1] is None:
                    raise InputError(
                        f"Cell {cell.coordinate} is a formula without a saved result. Open the workbook in "
                        "a spreadsheet program, and save it."
                    )
