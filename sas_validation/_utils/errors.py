"""Errors, warnings and the argument checks that raise them."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from numbers import Integral
from types import ModuleType


@dataclass(frozen=True)
class Option:
    """An option that a message suggests. Without a value it is only named, as in ``key=``."""

    name: str
    value: object = None

    def __str__(self) -> str:
        if self.value is None:
            return f"{self.name}="
        if isinstance(self.value, str):
            return f'{self.name}="{self.value}"'
        return f"{self.name}={self.value!r}"


class Message(str):
    """Text that keeps the options it suggests as data, so that the command can word them as flags.

    Parts are text, options, other messages and errors. Join them here: an f-string would flatten them.

    Examples
    --------
    >>> message = Message("alpha=0.5.npy is too small. Use ", Option("pad", True), ".")
    >>> message, message.options
    ('alpha=0.5.npy is too small. Use pad=True.', (Option(name='pad', value=True),))
    """

    parts: tuple[str | Option, ...]

    def __new__(cls, *parts: object) -> Message:
        flat: list[str | Option] = []
        for part in parts:
            if isinstance(part, InputError):
                part = part.message
            if isinstance(part, Message):
                flat += part.parts
            elif isinstance(part, Option):
                flat.append(part)
            else:
                flat.append(str(part))
        message = super().__new__(cls, "".join(map(str, flat)))
        message.parts = tuple(flat)
        return message

    @property
    def options(self) -> tuple[Option, ...]:
        return tuple(part for part in self.parts if isinstance(part, Option))

    def worded(self, word: Callable[[Option], str]) -> str:
        return "".join(word(part) if isinstance(part, Option) else part for part in self.parts)


class InputError(ValueError):
    """A matrix, file or option cannot be used. The message names the cause and the way out.

    Attributes
    ----------
    options
        The options that the message suggests, each with a ``name`` and a ``value``.
    """

    def __init__(self, *parts: object) -> None:
        self.message = Message(*parts)
        super().__init__(self.message)

    def __str__(self) -> str:
        return "".join(map(str, self.message.parts))

    @property
    def options(self) -> tuple[Option, ...]:
        return self.message.options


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
        library = module.partition(".")[0]
        extras = {"pynwb": "nwb", "pyarrow": "arrow", "xlrd": "xls", "matio": "matlab", "distributed": "dask"}
        extras |= {"mne": "mne", "pymatreader": "mne", "dask": "dask", "nibabel": "cifti"}
        extra = extras.get(library)
        if extra:
            target = f'"sas-validation[{extra}]"'
        else:
            target = library
        raise ImportError(f"{purpose} needs {library}. Install it with: pip install {target}") from error


class Caution(Message):
    """A note that belongs in a result's first lines."""
