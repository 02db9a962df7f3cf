"""The Python call that reads a source, for users to see and to copy."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields
from os import PathLike, fspath

import numpy as np

from .read_options import ReadOptions

#: A value that would be longer is shown as an ellipsis.
_LONGEST_VALUE = 300


def given_keywords(options: ReadOptions) -> dict[str, object]:
    """The options that differ from their defaults."""
    keywords = {}
    for field in fields(options):
        value = getattr(options, field.name)
        is_default = isinstance(value, type(field.default)) and value == field.default
        if field.init and field.name not in ("shared", "for_trials") and not is_default:
            keywords[field.name] = value
    return keywords


def write_call(function: str, source: object, keywords: Mapping[str, object]) -> str:
    """Such as ``sv.load('mice', symmetric=True)``."""
    arguments = [_write_value(source), *(f"{name}={_write_value(x)}" for name, x in keywords.items())]
    return f"sv.{function}({', '.join(arguments)})"


def _write_value(value: object) -> str:
    if isinstance(value, PathLike):
        value = fspath(value)
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str | int | float | range | slice | None):
        return repr(value)
    if not isinstance(value, list | tuple | dict) or len(value) > _LONGEST_VALUE:
        return "..."
    if isinstance(value, dict):
        text = "{" + ", ".join(f"{_write_value(k)}: {_write_value(x)}" for k, x in value.items()) + "}"
    elif isinstance(value, tuple) and len(value) > 1:
        text = f"({', '.join(map(_write_value, value))})"
    else:
        text = f"[{', '.join(map(_write_value, value))}]"
    if len(text) <= _LONGEST_VALUE and "..." not in text:
        return text
    return "..."
