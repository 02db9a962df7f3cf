"""The checks of options. Each takes the option's name and value, and refuses a bad value."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from numbers import Integral, Real

from .errors import InputError, Option, check_choice, check_count

Check = Callable[[str, object], None]


def number(is_allowed: Callable[[float], bool], wanted: str) -> Check:
    """`wanted` follows the word "must" in the message."""

    def check(name: str, value: object) -> None:
        if isinstance(value, bool) or not isinstance(value, Real) or not is_allowed(float(value)):
            raise InputError(f"{name} must {wanted}, not {value!r}.")

    return check


def name_or_function(names: tuple[str, ...], function: str) -> Check:
    def check(name: str, value: object) -> None:
        if not callable(value):
            check_choice(name, value, names, function)

    return check


def name_or(other: bool | None, names: tuple[str, ...]) -> Check:
    def check(name: str, value: object) -> None:
        if value is not other:
            check_choice(name, value, names, str(other))

    return check


def count_from_zero(name: str, value: object) -> None:
    check_count(name, value, least=0)


def count_or_all(name: str, value: object) -> None:
    if value != -1:
        check_count(name, value)


def whole_number(name: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number or None, not {value!r}.")


def one_character(name: str, value: object) -> None:
    if not isinstance(value, str) or len(value) != 1:
        raise InputError(Option(name), f" must be one character, not {value!r}.")


def dict_like(example: dict[str, object]) -> Check:
    def check(name: str, value: object) -> None:
        if not isinstance(value, Mapping):
            raise InputError("Give a dict, as in ", Option(name, example), f", not {value!r}.")

    return check
