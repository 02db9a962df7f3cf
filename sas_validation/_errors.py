"""Errors, warnings and the argument checks that raise them."""

from __future__ import annotations

import importlib
from collections.abc import Iterable
from numbers import Integral
from types import ModuleType


class InputError(ValueError):
    """A matrix, file or option cannot be used. The message names the cause and the way out."""


class AllZeroError(InputError):
    """There is nothing but zeros to score, and SAS is not defined for a zero matrix."""


class TooLargeError(InputError, MemoryError):
    """The work would not fit in this machine's memory, so it was not started."""


class SASWarning(UserWarning):
    """The input was used, but may not mean what was intended."""


def check_choice(argument: str, value: object, allowed: Iterable[str], otherwise: str = "") -> None:
    """Refuse a value that is not one of the allowed names."""
    names = list(allowed)
    if not (isinstance(value, str) and value in names):
        listed = ", ".join(map(repr, names)) + (f", or {otherwise}" if otherwise else "")
        raise InputError(f"{argument}={value!r} is not known. Use one of {listed}.")


def check_count(argument: str, value: object, least: int = 1) -> None:
    """Refuse a value that is not a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{argument} must be a whole number of at least {least}, not {value!r}.")


def some(items: Iterable[object], most: int = 5) -> str:
    """List the first few items for a message, and count the rest."""
    listed = list(items)
    shown = ", ".join(repr(str(item)) if isinstance(item, str) else str(item) for item in listed[:most])
    return shown + (f" and {len(listed) - most} more" if len(listed) > most else "")


def shape_text(shape: Iterable[int]) -> str:
    """Write a shape as in ``64 x 400``."""
    return " x ".join(map(str, shape))


def import_extra(module: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(f"{purpose} needs {module}. Install it with: pip install {module}") from error
