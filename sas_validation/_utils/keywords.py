"""Long lists of options: spelt out in signatures for editors, and handed on as they were given."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Collection, Iterable
from difflib import get_close_matches
from functools import wraps
from textwrap import dedent
from typing import Any, TypeVar, cast

from .errors import InputError

F = TypeVar("F", bound=Callable[..., Any])


def check_known(given: Iterable[str], known: Collection[str]) -> None:
    for keyword in given:
        if keyword not in known:
            close = get_close_matches(keyword, known, n=1)
            raise InputError(
                f"The option {keyword!r} is not known.{f' Did you mean {close[0]!r}?' if close else ''} "
                f"The options are {', '.join(known)}."
            )


def checked(function: F) -> F:
    """Answer a misspelt option with an InputError that suggests the right one."""
    return implemented_by(function)(function)


def implemented_by(implementation: Callable[..., object]) -> Callable[[F], F]:
    """For a function that is only a signature and a docstring. `implementation` gets what was passed."""

    def decorate(function: F) -> F:
        known = [name for name in inspect.signature(function).parameters if name != "self"]

        @wraps(function)
        def wrapper(*arguments: object, **keywords: object) -> Any:
            check_known(keywords, known)
            return implementation(*arguments, **keywords)

        return cast(F, wrapper)

    return decorate


def documented(**parts: str) -> Callable[[F], F]:
    """Put shared paragraphs in place of lines such as ``{options}`` in a docstring."""

    def decorate(thing: F) -> F:
        text = inspect.cleandoc(thing.__doc__ or "")
        for name, part in parts.items():
            text = text.replace(f"{{{name}}}", dedent(part).strip("\n"))
        thing.__doc__ = text
        return thing

    return decorate
