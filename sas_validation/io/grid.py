"""Delimited text as rows of trimmed cells."""

from __future__ import annotations

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import BinaryIO

from .._utils import memory
from .._utils.errors import InputError
from .numbers import decimal_mark, is_number, is_text
from .request import Request

_DELIMITERS = "\t;|, "
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
SPREADSHEET_ERROR = r"#(?:DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|SPILL!)"
_COMMENT = re.compile(rf'"?\s*(?!#N/A|{SPREADSHEET_ERROR})(#|%|//)')
#: What ``networkx.write_edgelist`` puts after the two nodes.
_EDGE_DATA = re.compile(r" \{(?:[^{}\n]*'weight': (?:np\.\w+\()?([^,(){}\n]+))?[^{}\n]*\}$", re.MULTILINE)
_TOO_LARGE = "Save it as .npy or, if it is sparse, with scipy.sparse.save_npz."


@dataclass
class Grid:
    """The rows of a text file or worksheet, with the line each stands on. Comments are set aside."""

    rows: list[list[str]]
    lines: list[int]
    #: Empty for a worksheet; a space stands for any run of blanks.
    delimiter: str = ""
    decimal: str | None = None
    comments: list[str] = field(default_factory=list)

    def mark(self, start: int) -> str:
        """The decimal mark, judged by the rows from `start` on."""
        if self.decimal is None:
            doubt = self.delimiter == ";" or self._has_commas
            self.decimal = (
                decimal_mark(chain.from_iterable(self.rows[start:]), self.delimiter) if doubt else "."
            )
        return self.decimal

    @cached_property
    def _has_commas(self) -> bool:
        return any("," in "".join(row) for row in self.rows)


def filled_width(row: list[str]) -> int:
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


def is_comment(row: list[str]) -> bool:
    """A row that starts like a comment, unless it goes on as a table row: ``#1,0.5,0.2`` or ``#,A,B``."""
    if not _COMMENT.match(row[0]):
        return False
    mark_alone = row[0] in ("#", "%")
    return filled_width(row) < 2 or not (
        mark_alone or (row[0][1:2] not in " #" and all(map(is_number, row[1:])))
    )


def read_text(stream: BinaryIO, name: str, request: Request) -> Grid:
    memory.require(6 * stream.seek(0, io.SEEK_END), "Reading this text", _TOO_LARGE)
    stream.seek(0)
    text = (
        clean(_decode(stream.read(), name, request)).rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    )
    if re.search("[\0-\x08]", text):
        raise InputError(
            "This is neither text nor a known binary format, or it is corrupt. Save it as CSV, .npy, .npz, "
            ".xlsx, .mat, HDF5, Matrix Market or GraphML."
        )
    memory.require(
        80 * sum(map(text.count, _DELIMITERS)) + 250 * text.count("\n"), "Parsing this text", _TOO_LARGE
    )
    comments = []
    if re.match(r"\S+ \S+ \{", text) and _EDGE_DATA.search(text):
        text, comments = _EDGE_DATA.sub(lambda match: f" {match[1] or 1}", text), ["source target weight"]
    lines = text.split("\n")
    lines[: request.skip_rows] = [""] * min(request.skip_rows, len(lines))
    delimiter = request.delimiter
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0]):  # Excel's hint
        delimiter, lines[0] = delimiter or declared[1], ""
    delimiter = delimiter or _find_delimiter(lines)

    for i, line in enumerate(lines):
        if _COMMENT.match(line):
            row = _split_one(line, delimiter)
            if is_comment(row) or (delimiter == " " and len(row[0]) == 1):
                comments.append(line)
                lines[i] = ""
    grid = Grid([], [], delimiter, request.decimal, comments)
    for number, row in _split(lines, delimiter):
        if len(row) > 1 or any(row):
            grid.rows.append(row)
            grid.lines.append(number)
    if not any(map(any, grid.rows)):
        raise InputError("The file holds no table, only blank or comment lines.")
    return grid


def _decode(data: bytes, name: str, request: Request) -> str:
    encoding = request.encoding or next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    if encoding is None:
        for codec, zeros in (("utf-16-le", data[1:400:2]), ("utf-16-be", data[:400:2])):
            if zeros.count(0) > len(zeros) / 2:
                encoding = codec
    try:
        return data.decode(encoding or "utf-8")
    except LookupError as error:
        raise InputError(f"encoding={encoding!r} is not known. Try 'utf-8', 'cp1252' or 'utf-16'.") from error
    except UnicodeDecodeError as error:
        if encoding is None and b"\0" in data:
            return "\0"
        text = data.decode("cp1252", errors="replace")
        partly_utf8 = not data.decode("utf-8", errors="ignore").isascii()
        if encoding or "\ufffd" in text or partly_utf8:
            raise InputError(
                f"The text is not valid {encoding or 'UTF-8'} at byte {error.start}. The file is corrupt, "
                "or needs encoding= with its code page."
            ) from error
    request.warn(
        f"{name} is not UTF-8 and was read as Windows-1252. If its labels look wrong, pass encoding=."
    )
    return text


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


def _split_one(line: str, delimiter: str) -> list[str]:
    try:
        return next(_split([line], delimiter))[1] or [""]
    except InputError:  # one endless cell: this is not the delimiter
        return [line]


def _find_delimiter(lines: list[str]) -> str:
    """The first candidate that gives numbers after the first cell, or else the first that splits at all."""
    content = [line for line in lines if line.strip() and not _COMMENT.match(line)]
    sample = [line[:4000] for line in content[len(content) // 3 :][:: max(1, len(content) // 40)]]

    def quality(delimiter: str) -> tuple[bool, bool]:
        rows = [row for row in (_split_one(line, delimiter)[:20] for line in sample) if len(row) > 1]
        numeric = [row for row in rows if any(row[1:]) and not any(is_text(x) or " " in x for x in row[1:])]
        if delimiter == " ":  # padding around another delimiter is not the delimiter
            numeric = [row for row in numeric if not any(cell.endswith((",", ";")) for cell in row)]
        return 2 * len(numeric) > len(sample), 2 * len(rows) >= len(sample)

    qualities = {delimiter: quality(delimiter) for delimiter in _DELIMITERS}
    if any(splits for _, splits in map(qualities.__getitem__, "\t;|")):
        # Beside these, a comma is a decimal mark, unless it splits into clean numbers and they do not.
        qualities[" "] = qualities[" "][0] and not qualities[";"][1] and not qualities["|"][1], False
    return max(qualities, key=qualities.__getitem__)
