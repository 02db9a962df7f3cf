"""How `options.py` declares an option, and what every group of options can do."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cache
from typing import Any, TypeVar

import numpy as np

from .errors import InputError, Option, check_choice

AnyGroup = TypeVar("AnyGroup", bound="Group")


@dataclass(frozen=True)
class Flag:
    """How the command takes an option's value. A switch and a choice need none."""

    metavar: str | tuple[str, ...]
    #: From one word to its value.
    parse: Callable[[str], object] = str
    #: How many words it takes, as argparse's ``nargs``. With "+", the flag may be repeated too.
    words: int | str | None = None
    #: From the values of all words to the option's.
    join: Callable[[list[Any]], object] | None = None
    #: Another name for the flag.
    also: str | None = None


@dataclass(frozen=True)
class Declaration:
    """All that is said about an option. `option` describes the fields."""

    default: Any
    help: str
    choices: Sequence[str] = ()
    check: Callable[[str, Any], None] | None = None
    tidy: Callable[[Any], Any] | None = None
    flag: Flag | None = None
    is_common: bool = False
    may_be_file: bool = False
    old: str | None = None
    #: These two come from its field.
    name: str = ""
    type: str = ""

    @property
    def is_switch(self) -> bool:
        return self.type in ("bool", "bool | None")

    def is_default(self, value: object) -> bool:
        if value is self.default:
            return True
        return isinstance(value, str | int | float | np.generic) and bool(value == self.default)

    def checked(self, value: Any) -> Any:
        """Return the value in its tidy form, or refuse it."""
        if self.is_default(value):
            return value
        if self.tidy:
            value = self.tidy(value)
        if self.choices:
            check_choice(self.name, value, self.choices)
        if self.is_switch and not (isinstance(value, int | np.bool_) and value in (0, 1)):
            raise InputError(f"{self.name} must be True or False, not {value!r}.")
        if self.check:
            self.check(self.name, value)
        return value


def option(
    default: object,
    help: str,
    *,
    choices: Sequence[str] = (),
    check: Callable[[str, Any], None] | None = None,
    tidy: Callable[[Any], Any] | None = None,
    flag: Flag | None = None,
    is_common: bool = False,
    may_be_file: bool = False,
    old: str | None = None,
) -> Any:
    """Declare a field of a group as an option.

    Parameters
    ----------
    default, help
        The help serves the docstrings and the flag. Its first sentence should stand alone.
    choices, check, tidy
        The only names that it takes; a function of its name and value that refuses bad ones; and a function
        that brings a value to one form before those.
    flag
        How the command takes it. An option with no flag, no choices and no type ``bool`` is for Python alone.
    is_common
        Whether ``--help`` shows it, and not only ``--help-all``.
    may_be_file
        Whether text may name a file, which a suite file then looks for beside itself.
    old
        The keyword that a loader of an earlier release had for it.
    """
    declaration = Declaration(default, help, choices, check, tidy, flag, is_common, may_be_file, old)
    return field(default=default, metadata={"declaration": declaration})


class Group:
    """The base of the dataclasses that hold options. They check their values when they are made."""

    def __post_init__(self) -> None:
        for declaration in self.declarations():
            setattr(self, declaration.name, declaration.checked(getattr(self, declaration.name)))

    @classmethod
    @cache
    def declarations(cls) -> tuple[Declaration, ...]:
        """Those of its own fields and of its bases'. A subclass may narrow a field's type."""
        found = {}
        for base in reversed(cls.__mro__):
            if "__dataclass_fields__" in vars(base):
                for own in fields(base):  # type: ignore[arg-type]
                    if "declaration" in own.metadata:
                        found[own.name] = replace(own.metadata["declaration"], name=own.name, type=own.type)
        return tuple(found.values())

    @classmethod
    def names(cls) -> tuple[str, ...]:
        return tuple(declaration.name for declaration in cls.declarations())

    @classmethod
    def only(cls, *names: str) -> tuple[Declaration, ...]:
        by_name = dict(zip(cls.names(), cls.declarations()))
        return tuple(by_name[name] for name in names)

    @classmethod
    def without(cls, *names: str) -> tuple[Declaration, ...]:
        left_out = cls.only(*names)
        return tuple(declaration for declaration in cls.declarations() if declaration not in left_out)

    @classmethod
    def pick(cls: type[AnyGroup], keywords: Mapping[str, Any], **more: Any) -> AnyGroup:
        """Make the group from those of `keywords` that are its options, and `more` of its fields."""
        own = {name: keywords[name] for name in cls.names() if name in keywords}
        return cls(**{**own, **more})

    def keywords(self) -> dict[str, Any]:
        """Return the options that differ from their defaults."""
        values = {declaration.name: getattr(self, declaration.name) for declaration in self.declarations()}
        return {x.name: values[x.name] for x in self.declarations() if not x.is_default(values[x.name])}


def respell(keywords: Mapping[str, Any], declarations: Sequence[Declaration]) -> dict[str, Any]:
    """Return the keywords with each old spelling changed to the option's name."""
    old_names = {declaration.old for declaration in declarations}
    respelt = {name: value for name, value in keywords.items() if name not in old_names}
    for declaration in declarations:
        if declaration.old is None or keywords.get(declaration.old) is None:
            continue
        if keywords.get(declaration.name) is not None:
            raise InputError(
                f"{declaration.old}= is another spelling of ",
                Option(declaration.name),
                ". Give only one of them.",
            )
        respelt[declaration.name] = keywords[declaration.old]
    return respelt
