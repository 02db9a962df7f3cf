"""The tables of a TOML file, with errors that name their place in it."""

from __future__ import annotations

import json
import re
import sys
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from .._utils.errors import InputError, Message, Option
from ..inference.outcomes.entries import describe_error
from ..io.paths import reading

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib


class PlacedError(InputError):
    """It names its place in a suite file."""


@dataclass(frozen=True)
class Table:
    file: Path
    text: str
    #: The names of the tables that it is in, and its own.
    path: tuple[str, ...]
    values: Mapping[str, Any]

    @classmethod
    def read(cls, file: Path) -> Table:
        """Return the outermost table."""
        if file.is_dir():
            raise InputError(f"{file} is a folder. Name the suite file, such as suite.toml.")
        with reading(file):
            content = file.read_bytes()
        try:
            text = content.decode("utf-8-sig")
            return cls(file, text, (), tomllib.loads(text))
        except ValueError as error:
            raise InputError(f"{file} is not TOML in UTF-8: {error}.") from None

    @property
    def name(self) -> str:
        return self.path[-1]

    @property
    def folder(self) -> Path:
        return self.file.absolute().parent

    def get_table(self, key: str, example: str) -> Table:
        """An absent one is empty."""
        values = self.values.get(key, {})
        if not isinstance(values, dict):
            raise self.refuse(key, f"This must be a table, as in {example}.")
        return Table(self.file, self.text, (*self.path, key), values)

    def check_keys(self, known: Collection[str], taker: str) -> None:
        for key in self.values:
            if key in known:
                continue
            advice = f"It takes {', '.join(sorted(known))}."
            if close := get_close_matches(key, known, n=1):
                advice = f"Did you mean {close[0]!r}?"
            raise self.refuse(key, f"This key is not known to {taker}. {advice}")

    def refuse(self, key: str | None, *parts: object) -> InputError:
        """Return an error about a key, or without one about the whole table."""
        path, place = self.path, [str(self.file)]
        if key is not None:
            path = (*path, key)
        if line := _find_line(self.text, path):
            place.append(f"line {line}")
        if self.path:
            place.append(f"[{'.'.join(map(_write_key, self.path))}]")
        if key is not None:
            place.append(f"key {_write_key(key)}")
        return PlacedError(f"{', '.join(place)}: {in_toml_words(Message(*parts))}")

    @contextmanager
    def blaming(self, key: str | None) -> Iterator[None]:
        """Make every failure inside name this key."""
        try:
            yield
        except (PlacedError, MemoryError):
            raise
        except Exception as error:  # a value of the wrong shape fails in all manner of ways
            raise self.refuse(key, describe_error(error)) from error

    def check_together(self, keywords: Mapping[str, Any], check: Callable[..., object]) -> None:
        """Call a quick `check` with these keywords. A failure names the last key that it hangs on."""
        fault = _find_fault(check, keywords)
        if fault is None:
            return
        for key in reversed(list(keywords)):
            if _find_fault(check, {name: x for name, x in keywords.items() if name != key}) != fault:
                raise self.refuse(key, fault)
        raise self.refuse(None, fault)


def _find_fault(check: Callable[..., object], keywords: Mapping[str, Any]) -> str | None:
    try:
        check(**keywords)
    except (ValueError, TypeError) as error:
        return describe_error(error)
    return None


def _find_line(text: str, path: tuple[str, ...]) -> int | None:
    """The first line that sets this key, or else the one that opens the nearest table around it."""
    lines: dict[tuple[str, ...], int] = {}
    table: tuple[str, ...] = ()
    for number, line in enumerate(text.split("\n"), 1):
        if line.lstrip().startswith("["):
            found = table = _parse_path(line) or table
        else:
            found = (*table, *_parse_path(line.partition("=")[0] + "= 0"))
        for length in range(len(found)):
            lines.setdefault(found[: length + 1], number)
    while path and path not in lines:
        path = path[:-1]
    return lines.get(path)


def _parse_path(line: str) -> tuple[str, ...]:
    """The parts of a header or a dotted key. Any other line has none."""
    try:
        inner = tomllib.loads(line.strip())
    except ValueError:
        return ()
    path = []
    while isinstance(inner, dict) and inner:
        [(key, inner)] = inner.items()
        path.append(key)
    return tuple(path)


def _write_key(key: str) -> str:
    if re.fullmatch(r"[A-Za-z0-9_-]+", key):
        return key
    return write_value(key)


def write_value(value: object) -> str:
    """As TOML has it."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_write_key(str(key))} = {write_value(x)}" for key, x in value.items()) + "}"
    return json.dumps(value, ensure_ascii=False, default=str)


def _write_option(option: Option) -> str:
    if option.value is None:
        return f"the key {option.name}"
    return f"{option.name} = {write_value(option.value)}"


def in_toml_words(message: object) -> str:
    """With the options that it suggests as they are written in a suite file."""
    return Message(message).worded(_write_option)
