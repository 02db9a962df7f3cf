"""A worksheet of an .xlsx or .xls file as a grid."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import Any, BinaryIO

from ..._utils import memory
from ..._utils.errors import InputError, Option, import_extra, some
from ..inputs import UNPACK_ADVICE, Input
from ..read_options import ReadOptions
from .grid import Grid, clean, is_comment
from .numbers import decimal_mark, is_number

#: The rows that hold anything, by their number.
Values = dict[int, tuple[object, ...]]


def read_xlsx(file: Input, options: ReadOptions) -> Grid:
    import openpyxl

    stream = file.rewound()
    book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    for sheet in sheets.values():
        sheet.reset_dimensions()  # the recorded size is often wrong
    title, values = _chosen(list(sheets), lambda name: sheets[name].iter_rows(values_only=True), options)
    if _has_formulas(stream):
        _check_formulas(openpyxl.load_workbook(stream, read_only=True)[title], values)
    return _grid(title, values, options)


def read_xls(file: Input, options: ReadOptions) -> Grid:
    xlrd = import_extra("xlrd", "Reading .xls")
    try:
        book = xlrd.open_workbook(file_contents=file.rewound().read(), logfile=io.StringIO())
    except xlrd.XLRDError as error:
        raise InputError(
            f"This Office file is protected by a password, or is no workbook ({error}). Save it as plain "
            ".xlsx or CSV."
        ) from error

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer() and abs(cell.value) < 1e15:
            return int(cell.value)
        if cell.value == "":
            return None
        return cell.value

    def rows(name: str) -> Iterable[Sequence[object]]:
        return ([value(cell) for cell in row] for row in book.sheet_by_name(name).get_rows())

    return _grid(*_chosen(book.sheet_names(), rows, options), options)


def _grid(title: str, values: Values, options: ReadOptions) -> Grid:
    # Numbers are numbers here, so a decimal mark concerns only those that were typed as text.
    typed = (value.strip() for row in values.values() for value in row if isinstance(value, str))
    mark = options.decimal or decimal_mark(typed, "")
    grid = Grid([], [], decimal=mark)
    width = max(map(len, values.values()), default=0)
    memory.require(16 * width * len(values), "This sheet", "Delete the stray cells outside the table.")
    first = min(values, default=1)
    if not options.cells:
        first = max(first, options.skip_rows + 1)
    for line in range(first, max(values, default=0) + 1):
        row = [_text(value, mark) for value in values.get(line, ())]
        if row and is_comment(row):
            grid.comments.append(" ".join(row))
            if any(map(is_number, row[1:])):
                grid.commented_out[line] = row + [""] * (width - len(row))
        elif row or line - 1 in values or len(grid.rows) < width:
            grid.rows.append(row + [""] * (width - len(row)))
            grid.lines.append(line)
    if not grid.rows:
        raise InputError(f"The sheet {title!r} is empty. Choose another with ", Option("sheet"), ".")
    return grid


def _chosen(
    names: list[str], rows: Callable[[str], Iterable[Sequence[object]]], options: ReadOptions
) -> tuple[str, Values]:
    wanted = options.sheet
    if wanted is None:
        wanted = options.key
    if wanted is None:
        tables = [x for x in names if any(len(row) - row.count(None) > 1 for row in islice(rows(x), 1000))]
        if len(tables) > 1:
            raise InputError(
                f"Several sheets hold a table: {some(tables, 20)}. Choose one with ", Option("sheet"), "."
            )
        wanted = (tables or names)[0]
    elif wanted not in names:
        if not (str(wanted).isdigit() and int(wanted) < len(names)):
            raise InputError(
                f"There is no sheet {wanted!r}. Choose one of {some(names, 20)} with ", Option("sheet"), "."
            )
        wanted = names[int(wanted)]
    return str(wanted), _values(rows(str(wanted)))


def _values(rows: Iterable[Sequence[object]]) -> Values:
    values, cells = {}, 0
    for line, row in enumerate(rows, 1):
        if row.count(None) < len(row):
            values[line] = tuple(row[: max(i for i, value in enumerate(row) if value is not None) + 1])
            cells += len(values[line])
            if not len(values) % 1024:
                memory.require(100 * cells, "This sheet", UNPACK_ADVICE)
    return values


def _text(value: object, mark: str) -> str:
    if isinstance(value, float):
        return repr(value).replace(".", mark)
    if value is None:
        return ""
    return clean(str(value)).strip()


def _has_formulas(stream: BinaryIO) -> bool:
    with zipfile.ZipFile(stream) as archive:
        sheets = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
        return any(re.search(rb"<(\w+:)?f[ >]", archive.read(name)) for name in sheets)


def _check_formulas(sheet: Any, values: Values) -> None:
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
