"""Tables of named columns: edge lists, spike lists and trial tables."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np

from ..._utils.errors import InputError, Option, some
from ..._utils.labels import label_key, match_names, simple_name
from ..._utils.matrix import Array
from ..contents import Coded
from ..read_options import ReadOptions, Where
from .bulk import parse_columns
from .grid import Grid, clean, filled_width, split_again
from .numbers import decimal_mark, is_missing, is_number, is_text, parse, whole_numbers
from .titles import note_commented_rows

#: Text, or numbers that were parsed or stored as such.
Column = Coded | Array


def coded(values: Sequence[str] | Array) -> Coded:
    """Text or numbers by their distinct values."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "iuf":
        if values.dtype.kind != "f" and len(values) and 0 <= values.min() <= values.max() < 8 * len(values):
            values = np.ascontiguousarray(values, dtype=np.int64)
            present = np.bincount(values) > 0
            if not present.all():
                values = (np.cumsum(present) - 1)[values]
            return Coded(np.flatnonzero(present), values)
        if values.dtype.kind != "f" and len(values) > 100_000 and "pandas" in sys.modules:  # it hashes them
            codes, keys = sys.modules["pandas"].factorize(values, sort=True)
            return Coded(keys, codes)
        return Coded(*np.unique(values, return_inverse=True))
    first: dict[str, int] = {}
    rows = np.fromiter(map(first.setdefault, values, range(len(values))), np.int64, len(values))
    codes = np.empty(len(values), np.int64)
    codes[list(first.values())] = np.arange(len(first))
    return Coded(list(first), codes[rows])


def recoded(column: Coded, change: Callable[[Any], str]) -> Coded:
    """With each distinct value changed. Those that become equal are merged."""
    merged = coded([change(key) for key in column.keys])
    if len(merged.keys) == len(column.keys):
        return Coded(merged.keys, column.codes)
    return Coded(merged.keys, merged.codes[column.codes])


def rows_by_code(codes: Array) -> list[Array]:
    return np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])


def cell_text(value: object) -> str:
    """A value in memory as a table would show it. A list is joined by plus signs, and its names sorted."""
    if isinstance(value, list | tuple | np.ndarray) and np.ndim(value):
        cells = [cell_text(item) for item in value]
        if not all(map(is_number, cells)):
            cells.sort()
        return "+".join(cells)
    if isinstance(value, bytes):
        text = value.decode()
    else:
        text = str(value)
    if isinstance(value, str | bytes) or not is_missing(text):
        return clean(text).strip()
    return ""


def accepts(wanted: Any) -> Callable[..., bool]:
    """The one meaning of ``where=``: equal to the value or one of them, as numbers where both are."""
    several = isinstance(wanted, Iterable) and not isinstance(wanted, str | bytes)
    if several and getattr(wanted, "ndim", 1) > 0:
        listed = list(wanted)
    else:
        listed = [wanted]
    values = {_comparable(value) for value in listed}
    return lambda value, mark=".": _comparable(value, mark) in values


def _comparable(value: object, mark: str = ".") -> object:
    cell = label_key(value)
    if cell.isascii() and cell.isdigit():
        return int(cell)
    try:
        if is_number(cell):
            return float(parse([cell], mark, str)[0])
        return cell
    except InputError:
        return cell


def find_name(names: Sequence[str], wanted: str) -> int | None:
    """The one name that is this, or else that differs only in case, spaces and separators."""
    found = match_names(names, wanted)
    if len(found) != 1:
        return None
    return found[0]


@dataclass(frozen=True)
class Columns:
    names: list[str]
    columns: list[Column]
    #: Where each row stands in its file.
    lines: Array
    mark: str = "."

    @classmethod
    def from_rows(cls, names: list[str], rows: Sequence[Sequence[str]]) -> Columns:
        columns: list[Column] = [coded([row[j] for row in rows]) for j in range(len(names))]
        return cls(names, columns, np.arange(1, len(rows) + 1))

    @classmethod
    def from_vectors(cls, vectors: Mapping[str, Array]) -> Columns:
        columns = list(map(_as_column, vectors.values()))
        return cls(list(vectors), columns, np.arange(1, len(next(iter(vectors.values()))) + 1))

    @classmethod
    def from_frame(cls, frame: Any) -> Columns:
        """From a DataFrame, with the named levels of its index."""
        if any(name is not None and name not in frame.columns for name in frame.index.names):
            frame = frame.reset_index()
        columns: list[Column] = []
        for _, series in frame.items():
            if isinstance(series.dtype, np.dtype) and series.dtype.kind in "iufmM":
                columns.append(series.to_numpy())
                continue
            try:
                codes, keys = series.factorize(use_na_sentinel=False)
                columns.append(recoded(Coded(keys, codes), cell_text))
            except TypeError:  # its cells are lists
                columns.append(coded(list(map(cell_text, series))))
        return cls([str(name).strip() for name in frame.columns], columns, np.arange(1, len(frame) + 1))

    @classmethod
    def from_grid(cls, grid: Grid, names: Sequence[str], start: int, options: ReadOptions) -> Columns:
        """The rows from `start` on. Empty rows, dashes, repeats of the header and remarks are left out."""
        header, names = list(names), list(names)
        filled = (i for i in range(start, len(grid.rows)) if "".join(grid.rows[i]).strip("-"))
        kept = [i for i in filled if list(grid.rows[i]) != header]
        rows, lines = [grid.rows[i] for i in kept], [grid.lines[i] for i in kept]
        longer = all(len(row) == len(names) + 1 and filled_width(row) > filled_width(names) for row in rows)
        if rows and longer and len({row[0] for row in rows}) == len(rows):
            names = ["", *names]  # R leaves the row names without a heading
        names = names[: max(filled_width(names), 1)]
        if grid.long is not None:
            if not kept or not (table := cls._in_bulk(grid, names, kept[0])):
                return cls.from_grid(grid.whole(), header, start, options)
            note_commented_rows(grid, options)
            return table
        note_commented_rows(grid, options)
        width, remarks = len(names), []
        if grid.delimiter == "\t":
            rows = [(len(row) < width and split_again(row, width)) or row for row in rows]
        for row, line in zip(rows, lines):
            # After the last column, a number means that the cells have shifted.
            if len(row) < width or (any(row[width:]) and row[width] and not is_text(row[width])):
                raise InputError(
                    f"Line {line} has {filled_width(row)} cells where {width} are expected. The file may be "
                    "truncated. Complete or remove the line, or set ", Option("delimiter"), ".",
                )  # fmt: skip
            if any(row[width:]):
                remarks.append(line)
        if remarks:
            options.note(f"Remarks after the last column were left out, on the lines {some(remarks)}.")
        return replace(cls.from_rows(names, rows), lines=np.array(lines, dtype=int), mark=grid.mark(start))

    @classmethod
    def _in_bulk(cls, grid: Grid, names: list[str], first: int) -> Columns | None:
        if (parsed := parse_columns(grid, first)) is None or len(parsed[0]) < len(names):
            return None
        columns: list[Column] = list(map(_trimmed, parsed[0]))
        texts = [column.keys for column in columns if isinstance(column, Coded)]
        joined = "".join(chain.from_iterable(texts))
        beyond = any(not isinstance(x, Coded) or any(x.keys) for x in columns[len(names) :])
        repeated_header = len(texts) == len(columns) and all(x in keys for x, keys in zip(names, texts))
        if beyond or repeated_header or '"' in joined or (isinstance(columns[0], Coded) and "" in texts[0]):
            return None
        doubt = grid.decimal is None and (grid.delimiter == ";" or "," in joined)
        if doubt:
            mark = decimal_mark(chain.from_iterable(texts), grid.delimiter)
        else:
            mark = grid.decimal or "."
        return cls(names, columns[: len(names)], parsed[1], mark)

    def __len__(self) -> int:
        return len(self.lines)

    def find(self, wanted: str | int, argument: str) -> int:
        """The column that the user named, or numbered from 0."""
        if isinstance(wanted, str) and (found := find_name(self.names, wanted)) is not None:
            return found
        if str(wanted).isdigit() and int(wanted) < len(self.names):
            return int(wanted)
        raise InputError(
            f"{wanted!r} is not exactly one of the columns {some(self.names, 20)}. Name one with ",
            Option(argument),
            ".",
        )

    def usual(self, choices: Iterable[str], argument: str | None = None) -> int | None:
        """The column with the first of these simple names that occurs."""
        simple = [simple_name(name) for name in self.names]
        found = next((name for name in choices if name in simple), None)
        if found is not None and simple.count(found) > 1:
            if argument:
                other = [", or give its number as ", Option(argument)]
            else:
                other = []
            raise InputError(f"Two columns are called {found!r}. Rename one", *other, ".")
        if found is None:
            return None
        return simple.index(found)

    def cells(self, column: int) -> Coded:
        """As text."""
        values = self.columns[column]
        if not isinstance(values, Coded):
            values = coded(values)
        if not isinstance(values.keys, np.ndarray):
            return values
        return recoded(values, _number_text)

    def text(self, column: int, rows: slice = slice(None)) -> list[str]:
        part = self
        if rows != slice(None):
            part = self.take(np.arange(len(self))[rows])
        cells = part.cells(column)
        return [cells.keys[code] for code in cells.codes.tolist()]

    def place(self, row: int, column: int) -> str:
        return f"line {self.lines[row]}, column {self.names[column]!r}"

    def numbers(self, column: int) -> Array:
        values = self.columns[column]
        if not isinstance(values, Coded):
            return values.astype(float, copy=False)
        if isinstance(values.keys, np.ndarray):
            return values.keys.astype(float)[values.codes]
        keys = list(values.keys)
        return parse(keys, self.mark, lambda key: self.place(int((values.codes == key).argmax()), column))[
            values.codes
        ]

    def ids(self, column: int, what: str) -> Coded:
        """Names, or exact integers. `what` each is names it in errors."""
        values = self.columns[column]
        if isinstance(values, Coded):
            ids = values
        else:
            ids = coded(values)
        keys = ids.keys
        if not isinstance(keys, np.ndarray):
            # Among numbers, NA is a gap. Among names, it is a name.
            numbered = not any(map(is_text, keys[:100])) and any(map(is_number, keys[:100]))
            gaps, rounded = [], []
            if numbered:
                gaps = list(map(is_missing, keys))
                rounded = list(map(_is_rounded, keys))
            elif "" in keys:
                gaps = [not key for key in keys]
        elif keys.dtype.kind == "f":
            gaps, rounded = (
                list(~np.isfinite(keys)),
                list(np.abs(keys) >= 2 ** (np.finfo(keys.dtype).nmant + 1)),
            )
        else:
            return ids
        for faults, fault, advice in (
            (gaps, "is missing", "Fill it in, or remove the line."),
            (rounded, "has lost digits of its id", "Export the ids again, as text or as 64-bit integers."),
        ):
            if any(faults):
                row = int(np.array(faults)[ids.codes].argmax())
                raise InputError(f"A {what} {fault} at {self.place(row, column)}. {advice}")
        if isinstance(keys, np.ndarray):
            if (keys % 1 == 0).all():
                return Coded(keys.astype(np.int64), ids.codes)
            return self.cells(column)
        separator = {".": ",", ",": "."}[self.mark]
        thousands = re.compile(f"[1-9][0-9]{{0,2}}(?:[{separator}' ][0-9]{{3}})*|0")
        if numbered and all(map(thousands.fullmatch, keys)):
            return recoded(ids, lambda key: re.sub("[^0-9]", "", key))
        return ids

    def take(self, rows: Array) -> Columns:
        def part(column: Column) -> Column:
            if not isinstance(column, Coded):
                return column[rows]
            used = coded(column.codes[rows])
            keys, kept = column.keys, np.asarray(used.keys, dtype=int)
            if isinstance(keys, np.ndarray):
                return Coded(keys[kept], used.codes)
            return Coded([keys[i] for i in kept], used.codes)

        return replace(self, columns=list(map(part, self.columns)), lines=self.lines[rows])

    def groups(self, column: int, what: str) -> Iterator[tuple[str, Columns]]:
        """The rows of each value in a column: by rising number, or else in the order of the table."""
        ids = self.ids(column, what)
        keys = [str(key) for key in ids.keys]
        parts = rows_by_code(ids.codes)
        order = np.argsort(whole_numbers(keys) or range(len(keys)), kind="stable")
        return ((keys[i], self.take(parts[i])) for i in order)

    def where(self, conditions: Where | None) -> Columns:
        keep = np.ones(len(self), dtype=bool)
        for name, wanted in (conditions or {}).items():
            column = self.find(name, "where")
            cells, accepted = self.cells(column), accepts(wanted)
            if isinstance(self.columns[column], Coded):
                mark = self.mark
            else:
                mark = "."
            keep &= np.array([accepted(cell, mark) for cell in cells.keys], dtype=bool)[cells.codes]
            if not keep.any():
                raise InputError(
                    "No row is left by ", Option("where", dict(conditions or {})),
                    f". The column {name!r} holds {some(sorted(cells.keys), 10)}.",
                )  # fmt: skip
        if keep.all():
            return self
        return self.take(np.flatnonzero(keep))


def _as_column(vector: Array) -> Column:
    if vector.dtype.kind in "iuf":
        return vector
    return coded(list(map(cell_text, vector)))


def _trimmed(cells: Column) -> Column:
    """Text without the blanks around it. Numbers stay as they are."""
    if isinstance(cells, Coded):
        return recoded(cells, str.strip)
    if cells.dtype == object:
        return recoded(coded(cells), str.strip)
    return cells


def _number_text(number: float) -> str:
    if number != number:  # NaN
        return ""
    return label_key(number)


def _is_rounded(cell: str) -> bool:
    """Whether an id went through a float, or a spreadsheet's short form, and is too long for that."""
    match = re.fullmatch(r"([0-9]+)(?:[.,]([0-9]*))?(?:([eE])\+?([0-9]{1,3}))?", cell)
    if cell.isdigit() or not match:
        return False
    shortened = match[3] == "E" and int(match[4]) >= 9 and len(match[2] or "") < int(match[4])
    return shortened or float(cell.replace(",", ".")) >= 2**53
