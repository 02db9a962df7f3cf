"""From the words of a command line to the values of options."""

from __future__ import annotations

import json
import os
from pathlib import Path

from .errors import InputError


def read_number_or_name(word: str) -> int | str:
    if word.isdigit():
        return int(word)
    return word


def read_name_or_false(word: str) -> str | bool:
    if word.lower() in ("none", "false"):
        return False
    return word


def read_name_or_none(word: str) -> str | None:
    if word == "none":
        return None
    return word


def read_column_or_false(word: str) -> int | str | bool:
    if read_name_or_false(word) is False:
        return False
    return read_number_or_name(word)


def read_character(word: str) -> str:
    return word.replace("\\t", "\t")


def read_list(word: str) -> list[str]:
    return [name.strip() for name in word.split(",")]


def read_list_or_name(word: str) -> str | list[str]:
    """A name may be that of a file or of a column."""
    if "," in word and not os.path.isfile(word):
        return read_list(word)
    return word


def read_nodes(word: str) -> int | list[str]:
    """A count, a file with a name on each line, or names with commas between them."""
    if word.isdigit():
        return int(word)
    names = word.split(",")
    if os.path.isfile(word):  # unlike Path.is_file, this takes text that is too long for a file's name
        names = Path(word).read_text("utf-8-sig").splitlines()
    return [name.strip() for name in names if name.strip()]


def join_names(words: list[str]) -> str | list[str] | None:
    """Commas may stand between them too."""
    names = [name for word in words for name in word.split(",")]
    if len(names) == 1:
        return read_name_or_none(names[0])
    return names


def join_allowed_values(words: list[str]) -> dict[str, list[str]]:
    """From words NAME=VALUE, in which a name may recur."""
    allowed: dict[str, list[str]] = {}
    for name, value in map(_split_pair, words):
        allowed.setdefault(name, []).append(value)
    return allowed


def join_keywords(words: list[str]) -> dict[str, object]:
    """From words NAME=VALUE."""
    return {name: _read_typed(value) for name, value in map(_split_pair, words)}


def _split_pair(word: str) -> tuple[str, str]:
    name, equals, value = word.partition("=")
    if not equals:
        raise InputError(f"takes NAME=VALUE, not {word!r}.")
    return name, value


def _read_typed(word: str) -> object:
    """True, False, None and numbers as such, and all else as text."""
    if word.lower() == "none":
        return None
    try:
        value = json.loads(word.lower())
    except ValueError:
        return word
    if isinstance(value, bool | int | float | None):
        return value
    return word
