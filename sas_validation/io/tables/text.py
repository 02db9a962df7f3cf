"""Delimited text as a grid: its encoding, delimiter and comments."""

from __future__ import annotations

import codecs
import io
import re
from functools import partial
from typing import BinaryIO

import numpy as np

from ..._utils import memory
from ..._utils.errors import InputError, Option
from ..inputs import Input
from ..read_options import ReadOptions
from .grid import COMMENT, TOO_LARGE, WIDE, Grid, LongText, clean, split_one
from .numbers import is_number, is_text

_DELIMITERS = "\t;|, "
#: The layout of a long table of short lines is worked out from this many of them.
_OPENING_LINES = 300
#: The bytes in which those lines are looked for.
_HEAD = 2**18
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
#: What ``networkx.write_edgelist`` puts after the two nodes.
_EDGE_DATA = re.compile(r" \{(?:[^{}\n]*'weight': (?:np\.\w+\()?([^,(){}\n]+))?[^{}\n]*\}$", re.MULTILINE)


def read_text(file: Input, options: ReadOptions) -> Grid:
    lines, long, comments = _lines(file, options)
    if not options.cells:
        lines[: options.skip_rows] = [""] * min(options.skip_rows, len(lines))
    delimiter = options.delimiter
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0]):  # Excel's hint
        delimiter, lines[0] = delimiter or declared[1], ""
    grid = Grid([], [], delimiter or _find_delimiter(lines), options.decimal, comments, long)
    if long:
        grid.opening = lines
    grid.fill(lines)
    if not any(map(any, grid.rows)):
        raise InputError("The file holds no table, only blank or comment lines.")
    return grid


def _lines(file: Input, options: ReadOptions) -> tuple[list[str], LongText | None, list[str]]:
    """All lines, or the opening of a long text and that text; and a header that the form implies."""
    size, head = file.stream.seek(0, io.SEEK_END), file.rewound().read(_HEAD)
    memory.require(150 * size * (1 + head.count(b"\n")) / (1 + len(head)), "Parsing this text", TOO_LARGE)
    on_disk = size > len(head) and not isinstance(file.stream, io.BytesIO) and options.encoding is None
    if on_disk and b"{" not in head and _is_ascii(file.rewound()):
        if opening := _opening(head.decode().replace("\r\n", "\n").replace("\r", "\n"), options):
            return opening, LongText(size, partial(decoded, file, options), file.path), []
        memory.require(8 * size, "Reading this text", TOO_LARGE)
        with file.path.open(encoding="ascii", buffering=2**16) as stream:  # without a copy of the whole
            return [line.removesuffix("\n") for line in stream], None, []
    text, comments = decoded(file, options), []
    if re.match(r"\S+ \S+ \{", text) and _EDGE_DATA.search(text):
        text, comments = _EDGE_DATA.sub(lambda match: f" {match[1] or 1}", text), ["source target weight"]
    if opening := _opening(text, options):
        return opening, LongText(len(text), lambda: text), comments
    return text.split("\n"), None, comments


def _opening(text: str, options: ReadOptions) -> list[str] | None:
    """The first lines, if they are short and many more follow."""
    count = options.skip_rows + _OPENING_LINES
    lines = text[: 2 * count * (WIDE + 1)].split("\n", 2 * count)
    last = lines[count - 100 : count]
    plain = all(0 < len(line) <= WIDE and line.count('"') % 2 == 0 for line in last)
    usable = len(lines) > 2 * count and plain and not options.cells and not COMMENT.match(last[0])
    if not usable:
        return None
    return lines[:count]


def _is_ascii(stream: BinaryIO) -> bool:
    """And without the control characters of a damaged file, at which other parsers end a cell."""
    blocks = iter(partial(stream.read, 2**16), b"")
    return all(np.frombuffer(block, np.int8).min() >= 9 and b"\x1a" not in block for block in blocks)


def decoded(file: Input, options: ReadOptions) -> str:
    memory.require(8 * file.stream.seek(0, io.SEEK_END), "Reading this text", TOO_LARGE)
    data = file.rewound().read()
    text = clean(_decode(data, file.name, options)).rstrip("\x1a")
    if len(data) == len(text):
        plain = data
    else:
        plain = text.encode(errors="replace")
    if np.frombuffer(plain, np.uint8).min(initial=9) < 9:
        raise _not_text()
    if "\r" in text:
        return text.replace("\r\n", "\n").replace("\r", "\n")
    return text


def _not_text() -> InputError:
    return InputError(
        "This is neither text nor a known binary format, or it is corrupt. Save it as CSV, .npy, .npz, "
        ".xlsx, .mat or HDF5."
    )


def _decode(data: bytes, name: str, options: ReadOptions) -> str:
    encoding = options.encoding or next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    if encoding is None:
        for codec, zeros in (("utf-16-le", data[1:400:2]), ("utf-16-be", data[:400:2])):
            if zeros.count(0) > len(zeros) / 2:
                encoding = codec
    try:
        return data.decode(encoding or "utf-8")
    except LookupError as error:
        raise InputError(
            Option("encoding", encoding), " is not known. Try 'utf-8', 'cp1252' or 'utf-16'."
        ) from error
    except UnicodeDecodeError as error:
        if encoding is None and b"\0" in data:
            raise _not_text() from error
        text = data.decode("cp1252", errors="replace")
        partly_utf8 = not data.decode("utf-8", errors="ignore").isascii()
        if encoding or "\ufffd" in text or partly_utf8:
            if b"\0" in data and not (options.encoding or data.startswith(tuple(dict(_MARKS)))):
                raise _not_text() from error
            raise InputError(
                f"The text is not valid {encoding or 'UTF-8'} at byte {error.start}. The file is corrupt, "
                "or needs ",
                Option("encoding"),
                " with its code page.",
            ) from error
    options.remind(
        f"{name} is not UTF-8 and was read as Windows-1252. If its labels look wrong, pass ",
        Option("encoding"),
        ".",
    )
    return text


def _find_delimiter(lines: list[str]) -> str:
    """The first candidate that gives numbers after the first cell, or else the first that splits at all."""
    content = [line for line in lines if line and not line.isspace() and not COMMENT.match(line)]
    sample = [line[:1000] for line in content[len(content) // 3 :][:: max(1, len(content) // 40)]]

    def quality(delimiter: str) -> tuple[bool, bool]:
        rows = [row for row in (split_one(line, delimiter)[:20] for line in sample) if len(row) > 1]
        numeric = [row for row in rows if any(row[1:]) and not any(is_text(x) or " " in x for x in row[1:])]
        if delimiter == " ":  # padding around another delimiter is not the delimiter
            numeric = [row for row in numeric if not any(cell.endswith((",", ";")) for cell in row)]
        return 2 * len(numeric) > len(sample), 2 * len(rows) >= len(sample)

    if len(content) == 1 and re.search(r",[^\W\d]", content[0]):  # a header alone, as in "V1,area 7"
        return ","
    if (delimiter := _find_beside_decimal_commas(sample)) is not None:
        return delimiter
    present = "".join(sample).replace("\t", "\t ")
    qualities = dict.fromkeys(_DELIMITERS, (False, not sample))
    qualities |= {delimiter: quality(delimiter) for delimiter in _DELIMITERS if delimiter in present}
    if any(splits for _, splits in map(qualities.__getitem__, "\t;|")):
        # Beside these, a comma is a decimal mark, unless it splits into clean numbers and they do not.
        qualities[" "] = qualities[" "][0] and not qualities[";"][1] and not qualities["|"][1], False
    return max(qualities, key=qualities.__getitem__)


def _find_beside_decimal_commas(sample: list[str]) -> str | None:
    """The delimiter that splits all lines alike, and leaves every comma inside a number.

    In ``A;B;1,5`` the comma alone would give a label and a number.
    """
    if not any("," in line for line in sample):
        return None
    for delimiter in "\t;| ":
        if not all(delimiter in line for line in sample):
            continue
        rows = [split_one(line, delimiter) for line in sample]
        widths = set(map(len, rows))
        fewest = 2
        if delimiter == " ":  # a single blank may lie within a label
            fewest = 3
        if len(widths) > 1 or min(widths) < fewest:
            continue
        if all(is_number(cell) for row in rows for cell in row if "," in cell):
            return delimiter
    return None
