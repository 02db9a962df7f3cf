"""A text file or worksheet as rows of trimmed cells."""

from __future__ import annotations

import csv
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

from ..._utils import memory
from ..._utils.errors import InputError, Option
from .numbers import SPREADSHEET_ERRORS, decimal_mark, is_number, is_text

_ERROR = "|".join(map(re.escape, sorted(SPREADSHEET_ERRORS)))
COMMENT = re.compile(rf'"?\s*(?!{_ERROR})(#|%|//)', re.IGNORECASE)
TOO_LARGE = "Save it as .npy or, if it is sparse, with scipy.sparse.save_npz."
#: Longer lines than this are split only on demand, and shorter ones may be parsed as columns.
WIDE = 200
_QUOTED_LABEL = re.compile(r'"([^"]*)"')
_RANGE = re.compile(r"([A-Z]*)([0-9]*)(?::([A-Z]*)([0-9]*))?")


class Line(Sequence[str]):
    """A wide row that stays text until its inner cells are asked for, so that NumPy can parse them."""

    def __init__(self, text: str, delimiter: str, label: str | None = None) -> None:
        self.text, self.delimiter = text, delimiter
        self._size = text.count(delimiter) + 1
        if label is None:
            self._first = text[: text.index(delimiter)].strip()
        else:
            self._first = label.strip()
        self._cells: list[str] | None = None

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, index: Any) -> Any:
        if index == 0:
            return self._first
        if self._cells is None:
            if index == self._size - 1:
                return self.text[self.text.rindex(self.delimiter) + 1 :].strip()
            if isinstance(index, int) and 0 < index < min(self._size, 8):
                return self.text.split(self.delimiter, index + 1)[index].strip()
            if isinstance(index, int) and 0 < self._size - index < 4:
                return self.text.rsplit(self.delimiter, self._size - index)[1].strip()
            self._cells = [self._first, *map(str.strip, self.text.split(self.delimiter)[1:])]
        return self._cells[index]

    def __iter__(self) -> Iterator[str]:
        yield self._first
        yield from self[1:]


@dataclass
class LongText:
    """A text whose layout is worked out from its opening, and that is split into lines only if need be."""

    size: int
    read: Callable[[], str]
    #: The file, if it holds just this text in ASCII.
    path: Path | None = None

    @cached_property
    def lines(self) -> list[str]:
        return self.read().split("\n")


@dataclass
class Grid:
    """The rows of a text file or worksheet, with the line each stands on. Comments are set aside."""

    rows: list[Sequence[str]]
    lines: list[int]
    #: Empty for a worksheet; a space stands for any run of blanks.
    delimiter: str = ""
    decimal: str | None = None
    comments: list[str] = field(default_factory=list)
    #: Where `rows` holds only the opening: all of the text, and the lines that the opening has.
    long: LongText | None = None
    opening: Sequence[str] = ()
    #: The last comment before the first row, which may name the columns.
    heading: str = ""
    #: The cells of comments that hold numbers as a row would, by their line.
    commented_out: dict[int, list[str]] = field(default_factory=dict)

    def fill(self, lines: list[str]) -> None:
        """With these lines of text, which are the file's from its first on."""
        delimiter, wide = self.delimiter, {}
        lines = list(lines)
        multiline = any('"' in line and line.count('"') % 2 for line in lines)
        has_begun = False
        for i, line in enumerate(lines):
            if self.is_comment(line):
                self.comments.append(line)
                self.keep_if_row(line, i + 1, has_begun)
                if not has_begun:
                    self.heading = line
                lines[i] = ""
                continue
            has_begun = has_begun or bool(line.strip())
            if len(line) > WIDE and not multiline and (row := _as_line(line, delimiter)):
                wide[i + 1], lines[i] = row, ""
        cells = sum(line.count(delimiter) for line in lines) + sum(map(len, wide.values())) / 4
        memory.require(80 * cells + 250 * len(lines), "Parsing this text", TOO_LARGE)
        for number, split in _split(lines, delimiter):
            if number in wide or len(split) > 1 or any(split):
                self.rows.append(wide.get(number, split))
                self.lines.append(number)

    def is_comment(self, line: str) -> bool:
        if not COMMENT.match(line):
            return False
        row = split_one(line, self.delimiter)
        return is_comment(row) or (self.delimiter == " " and len(row[0]) == 1)

    def keep_if_row(self, comment: str, line: int, among_rows: bool) -> None:
        """Above the rows, a mark that stands apart begins a true comment, as in KONECT's ``% 5 3 4``."""
        cells = split_one(comment, self.delimiter)
        stands_apart = not cells[0].lstrip("#%/")[:1].strip()
        if any(map(is_number, cells[1:])) and (among_rows or not stands_apart):
            self.commented_out[line] = cells

    def split_comment(self, comment: str) -> list[str]:
        """As a row of names, without its mark. Where each name has one, as in ``#1 #2``, they are kept."""
        if all(word.startswith("#") and len(word) > 1 for word in re.split(r"[\s,;]+", comment.strip())):
            return re.split(r"[\s,;]+", comment.strip())
        text = comment.strip().lstrip("#%/").strip()
        if self.delimiter:
            cells = split_one(text, self.delimiter)
        else:
            cells = [text]
        if len(cells) > 1:
            return cells[: filled_width(cells)]
        return text.split()

    def whole(self) -> Grid:
        """With all rows."""
        if self.long is None:
            return self
        grid = replace(self, rows=[], lines=[], long=None)
        grid.fill([*self.opening, *self.long.lines[len(self.opening) :]])
        return grid

    def mark(self, start: int) -> str:
        """The decimal mark, judged by the rows from `start` on."""
        if self.decimal or not self.may_have_commas:
            return self.decimal or "."
        return decimal_mark(chain.from_iterable(self.rows[start:]), self.delimiter)

    @property
    def may_have_commas(self) -> bool:
        if self.delimiter == ";":
            return True
        if self.delimiter == ",":  # only in quotes, and a row with those is split already
            return any("," in "".join(row) for row in self.rows if not isinstance(row, Line))
        return any("," in join_cells(row, "") for row in self.rows)

    def within(self, cells: str) -> Grid:
        """The part in a range such as ``B2:F9``. Several, with commas between, are joined."""
        spans = [_span(part, self) for part in cells.upper().replace("$", "").replace(" ", "").split(",")]
        columns = sorted({j for _, own in spans for j in own})
        kept = [i for i, line in enumerate(self.lines) if any(line in own for own, _ in spans)]
        rows: list[Sequence[str]] = [[_cell(self.rows[i], j) for j in columns] for i in kept]
        if not any(map(any, rows)):
            raise InputError("There is nothing in ", Option("cells", cells), ". Check the range.")
        return Grid(rows, [self.lines[i] for i in kept], self.delimiter, self.decimal)


def _cell(row: Sequence[str], column: int) -> str:
    if column < len(row):
        return row[column]
    return ""


def join_cells(row: Sequence[str], delimiter: str) -> str:
    """A row as text. A wide one still has its own."""
    if isinstance(row, Line):
        return row.text
    return delimiter.join(row)


def _span(text: str, grid: Grid) -> tuple[range, range]:
    """The lines, from 1, and the columns, from 0."""
    if not text or not (match := _RANGE.fullmatch(text)):
        raise InputError(f"{text!r} is no range of cells. Write it as in ", Option("cells", "B2:F9"), ".")
    if ":" in text:
        left, top, right, bottom = match.groups()
    else:
        left, top, right, bottom = match.groups()[:2] * 2

    def number(letters: str) -> int:
        return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters)))

    width = max(map(len, grid.rows))
    columns = range(number(left or "A") - 1, min(number(right) or width, width))
    return range(int(top or 1), int(bottom or grid.lines[-1]) + 1), columns


def _as_line(text: str, delimiter: str) -> Line | None:
    label = None
    if (quoted := _QUOTED_LABEL.match(text)) and text.startswith(delimiter, quoted.end()):
        label, text = quoted[1], "0" + text[quoted.end() :]
    if '"' in text:
        return None
    if delimiter == " ":
        if "\t" in text or "  " in text:
            text = " ".join(text.split())
        else:
            text = text.strip()
    if delimiter not in text:
        return None
    return Line(text, delimiter, label)


def filled_width(row: Sequence[str]) -> int:
    """The row's width without its trailing empty cells."""
    width = len(row)
    while width and not row[width - 1]:
        width -= 1
    return width


def clean(text: str) -> str:
    """Without the differences that do not show on a screen."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", re.sub("[\ufeff\u200b]", "", text)).replace("\u00a0", " ")


def is_comment(row: Sequence[str]) -> bool:
    """A row that starts like a comment, unless it goes on as a table row: ``#1,0.5,0.2`` or ``#,A,B``."""
    if not COMMENT.match(row[0]):
        return False
    if filled_width(row) < 2:
        return True
    if row[0] in ("#", "%"):
        return False
    return row[0][1:2] in " #" or any(map(is_text, row[1:]))


def _split(lines: list[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            yield reader.line_num, [cell.strip() for cell in row]
    except csv.Error as error:
        raise InputError(
            f"Line {reader.line_num} cannot be split into cells ({error}). Check its quotes."
        ) from error


def split_one(line: str, delimiter: str) -> list[str]:
    try:
        return next(_split([line], delimiter))[1] or [""]
    except InputError:  # one endless cell: this is not the delimiter
        return [line]


def split_again(row: Sequence[str], width: int) -> Sequence[str] | None:
    """A row with too few cells, if it has `width` words: as typed by hand, with spaces among the tabs."""
    if filled_width(row) >= width:
        return None
    words = re.split(r"\s#", " ".join(row))[0].split()
    if len(words) != width:
        return None
    return words
