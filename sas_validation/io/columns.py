"""Tables of named columns: edge lists and trial tables."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._utils.errors import InputError, some
from .._utils.matrix import Array
from .grid import Grid, filled_width
from .numbers import is_number, parse


def simple_name(name: str) -> str:
    """A column's name without case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


@dataclass(frozen=True)
class Columns:
    names: list[str]
    rows: list[list[str]]
    lines: list[int]
    mark: str = "."

    @classmethod
    def from_grid(cls, grid: Grid, names: list[str], start: int) -> Columns:
        """The rows from `start` on. Empty rows and repeats of the header are passed over."""
        kept = [i for i in range(start, len(grid.rows)) if any(grid.rows[i]) and grid.rows[i] != names]
        rows, lines = [grid.rows[i] for i in kept], [grid.lines[i] for i in kept]
        longer = all(len(row) == len(names) + 1 and filled_width(row) > filled_width(names) for row in rows)
        if rows and longer and len({row[0] for row in rows}) == len(rows):
            names = ["", *names]  # R leaves the row names without a heading
        width = max(filled_width(names), 1)
        for row, line in zip(rows, lines):
            if len(row) < width or any(row[width:]):
                raise InputError(
                    f"Line {line} has {filled_width(row)} cells where {width} are expected. The file may be "
                    "truncated. Complete or remove the line, or set delimiter=."
                )
        return cls(names[:width], rows, lines, grid.mark(start))

    def find(self, wanted: str | int, argument: str) -> int:
        """The column that the user named, or numbered from 0."""
        for same in (str, simple_name):
            found = [i for i, name in enumerate(self.names) if same(name) == same(str(wanted))]
            if len(found) == 1 and not isinstance(wanted, int):
                return found[0]
        if str(wanted).isdigit() and int(wanted) < len(self.names):
            return int(wanted)
        raise InputError(f"{argument}={wanted!r} is not exactly one of the columns {some(self.names, 20)}.")

    def usual(self, choices: Iterable[str], argument: str) -> int | None:
        """The column with the first of these simple names that occurs."""
        simple = [simple_name(name) for name in self.names]
        found = next((name for name in choices if name in simple), None)
        if found is not None and simple.count(found) > 1:
            raise InputError(
                f"Two columns are called {found!r}. Rename one, or give its number as {argument}=."
            )
        return None if found is None else simple.index(found)

    def text(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def place(self, row: int, column: int) -> str:
        return f"line {self.lines[row]}, column {self.names[column]!r}"

    def numbers(self, column: int) -> Array:
        return parse(self.text(column), self.mark, lambda row: self.place(row, column))

    def where(self, conditions: Mapping[str, Any] | None) -> Columns:
        """The rows whose cells equal the given value, or one of the given values."""
        keep = np.ones(len(self.rows), dtype=bool)
        for name, wanted in (conditions or {}).items():
            cells = self.text(self.find(name, "where"))
            several = isinstance(wanted, Iterable) and not isinstance(wanted, str)
            values = {_comparable(str(value), ".") for value in (wanted if several else [wanted])}
            matches = {cell: _comparable(cell, self.mark) in values for cell in set(cells)}
            keep &= np.array([matches[cell] for cell in cells], dtype=bool)
            if not keep.any():
                raise InputError(
                    f"No row is left by where={dict(conditions or {})}. The column {name!r} holds "
                    f"{some(sorted(matches), 10)}."
                )
        if keep.all():
            return self
        kept = np.flatnonzero(keep)
        return replace(self, rows=[self.rows[i] for i in kept], lines=[self.lines[i] for i in kept])


def _comparable(cell: str, mark: str) -> Any:
    if cell.isascii() and cell.isdigit():
        return int(cell)
    try:
        return float(parse([cell], mark, str)[0]) if is_number(cell) else cell
    except InputError:
        return cell
