"""Deciding whether the first row and the first column of a table are labels or data."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, NoReturn

from ..._utils.errors import InputError, Option
from .numbers import MISSING_CELLS, is_missing, is_number, is_text, whole_numbers

_INDEX_NAME = re.compile(
    r"|unnamed: 0|\.\.\.1|#|index|idx|id|row(names?)?|source|from|pre|node|name|label|"
    r"neuron|channel|roi|region|area|.*[\\/].*"
)
_SAMPLE_NAME = re.compile("tr|vol(?:ume)?|scan|frame|sample|time_?point")
#: A run of whole numbers this long is not data by chance.
_LONG_RUN = 8
#: Nor are so many different whole numbers beside a table of fractions. They may be the ids of an atlas.
_FEW_IDS = 5


def to_labels(cells: Sequence[str]) -> tuple[Any, ...]:
    """Integers if all of them are plainly that, otherwise text."""
    numbers = whole_numbers(cells)
    plain = numbers is not None and not any(re.match(r"0[0-9]", cell) for cell in cells)
    if plain:
        return tuple(numbers or ())
    return tuple(cells)


def counts_up(cells: Sequence[str]) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..."""
    numbers = whole_numbers(cells)
    return bool(numbers and numbers[0] < 2 and numbers == list(range(numbers[0], numbers[0] + len(numbers))))


def mostly_text(cells: Sequence[str]) -> bool:
    given = [cell for cell in cells if cell.lower() not in MISSING_CELLS]
    return 2 * sum(map(is_number, given)) < len(given)


def same_names(a: Sequence[str], b: Sequence[str]) -> bool:
    return len(a) == len(b) == len(set(a)) and all(a) and set(to_labels(a)) == set(to_labels(b))


def _distinct(cells: Sequence[str]) -> bool:
    return len(set(cells)) == len(cells) and not any(map(is_missing, cells))


def _undecided(what: str) -> NoReturn:
    raise InputError(
        f"{what} could be labels or data. Say where the labels are: ",
        Option("labels", "both"),
        ", ",
        Option("labels", "rows"),
        " (the first column names the rows), ",
        Option("labels", "columns"),
        " (the first row names the columns) or ",
        Option("labels", "none"),
        ".",
    )


def find_labels(rows: Sequence[Sequence[str]]) -> tuple[bool, bool]:
    """Whether there is a header row, and whether there is a column of row labels."""
    corner, top, side = rows[0][0], rows[0][1:], [row[0] for row in rows[1:]]
    if not top or not side:
        return bool(side) and is_text(corner) and not mostly_text(side), bool(top) and is_text(corner)
    if same_names(top, side) and (is_text(corner) or any(map(is_text, top))):
        return True, True
    if mostly_text(top):
        return True, _has_row_labels(rows)
    if mostly_text(side):
        return _has_header(rows), True
    if is_text(corner) and not any(map(is_text, [*top, *side])):
        if counts_up(top) or counts_up(side) or _INDEX_NAME.fullmatch(corner.lower()):
            return True, True
        _undecided(f"With {corner!r} in the corner, the numbers beside and under it")
    if not corner and any(map(is_text, [*top, *side])):
        return True, True
    return _among_numbers(rows)


def _has_row_labels(rows: Sequence[Sequence[str]]) -> bool:
    """Under a header of names."""
    corner, side = rows[0][0], [row[0] for row in rows[1:]]
    if mostly_text(side) or not corner:
        return True
    if _INDEX_NAME.fullmatch(corner.lower()) and _distinct(side) and not _are_measurements(side):
        return True
    if _SAMPLE_NAME.fullmatch(corner.lower()) and counts_up(side):
        return True
    if _suspicious(side, rows[1:], len(side) == len(rows[0]) - 1):
        _undecided(f"The numbers in the first column, {corner!r},")
    return False


def _are_measurements(cells: Sequence[str]) -> bool:
    """Whether they are fractions that go up and down, as a channel's values do and ids do not."""
    if whole_numbers(cell.lstrip("-") for cell in cells) is not None:
        return False
    try:
        values = [float(cell.replace(",", ".")) for cell in cells]
    except ValueError:
        return False
    return values != sorted(values) and values != sorted(values, reverse=True)


def _has_header(rows: Sequence[Sequence[str]]) -> bool:
    """Beside a column of names."""
    corner, top = rows[0][0], rows[0][1:]
    if not corner or (_INDEX_NAME.fullmatch(corner.lower()) and _distinct(top) and len(rows) != len(top)):
        return True
    if len(rows) != len(top) and _suspicious(top, rows[1:], len(rows) - 1 == len(top)):
        _undecided(f"The numbers in the first row, after {corner!r},")
    return False


def _suspicious(edge: Sequence[str], inner: Sequence[Sequence[str]], squares: bool) -> bool:
    """Whether an outer row or column of numbers looks like labels. `squares`: the rest would be square."""
    numbers = whole_numbers(edge)
    if numbers is None or len(edge) < 2 or not _distinct(edge):
        return False
    if len(edge) >= _FEW_IDS and _mostly_fractions([cell for row in inner[:20] for cell in row[1:20]]):
        return True
    fractions = any(whole_numbers(filter(None, row[1:20])) is None for row in inner[:20])
    if counts_up(edge):
        return squares or len(edge) >= _LONG_RUN or (fractions and len(edge) > 2)
    rising = numbers == sorted(numbers)
    return (squares and len(edge) > 2 and (fractions or rising)) or (rising and len(edge) >= 2 * _LONG_RUN)


def _mostly_fractions(cells: Sequence[str]) -> bool:
    numbers = [cell.lstrip("-") for cell in cells if is_number(cell) and not is_missing(cell)]
    n_fractions = sum(whole_numbers([cell]) is None for cell in numbers)
    return n_fractions > len(numbers) / 2


def _among_numbers(rows: Sequence[Sequence[str]]) -> tuple[bool, bool]:
    """For a table without any text."""
    corner, top, side = rows[0][0], rows[0][1:], [row[0] for row in rows[1:]]
    height, width = len(rows), len(rows[0])
    if is_missing(corner) and _distinct(top) and _distinct(side):
        runs = counts_up(top), counts_up(side)
        # A symmetric matrix with an empty diagonal also has the same numbers along both edges.
        hollow = height == width and all(is_missing(row[i]) for i, row in enumerate(rows))
        if not corner and (all(runs) or (not hollow and (any(runs) or same_names(top, side)))):
            return True, True
        if (not corner and not hollow) or (
            whole_numbers([*top, *side]) and (same_names(top, side) or any(runs))
        ):
            _undecided("With nothing in the corner, the first row and the first column")
    elif not corner and whole_numbers([*top, *side]) and all(all(row[1:]) for row in rows):
        _undecided("With nothing in the corner, the first row and the first column")
    elif len(top) > 2 and whole_numbers(top) and same_names(top, side):
        inner = [list(row[1:]) for row in rows[1:]]
        if inner != [list(column) for column in zip(*inner)] or _suspicious(top, rows[1:], False):
            _undecided("The first row and the first column, which hold the same whole numbers,")
    elif _suspicious(rows[0], rows[1:], height - 1 == width):
        _undecided("The whole numbers in the first row")
    elif _suspicious([corner, *side], rows, width - 1 == height):
        _undecided("The whole numbers in the first column")
    return False, False
