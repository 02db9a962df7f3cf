"""Public functions that take options from the table in `options.py`."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Collection, Iterable, Sequence
from difflib import get_close_matches
from functools import wraps
from typing import Any, TypeAlias, TypeVar, cast

from .declaring import Declaration, Group
from .errors import InputError

F = TypeVar("F", bound=Callable[..., Any])
#: A whole group, or a part from its methods ``only`` and ``without``.
Options: TypeAlias = type[Group] | Sequence[Declaration]


class UnknownOptionError(InputError, TypeError):
    """A keyword that is none of a function's. Python's own error for that is a TypeError."""


def check_known(given: Iterable[str], known: Collection[str], taker: str) -> None:
    """Refuse a misspelt option, and suggest the right one."""
    for keyword in given:
        if keyword in known:
            continue
        advice = f"The options are {', '.join(known)}."
        if close := get_close_matches(keyword, known, n=1):
            advice = f"Did you mean {close[0]!r}? {advice}"
        raise UnknownOptionError(f"The option {keyword!r} is not known to {taker}. {advice}")


def declarations_of(groups: Iterable[Options]) -> list[Declaration]:
    found: list[Declaration] = []
    for group in groups:
        if isinstance(group, type):
            found += group.declarations()
        else:
            found += group
    return found


def takes(*groups: Options, old_spellings: bool = False) -> Callable[[F], F]:
    """Say which options a function takes.

    ``tools/write_options.py`` writes them into its signature and docstring, where editors can see them. Its
    body picks them up with ``Group.pick(locals())``. A misspelt option gets an error that suggests the right
    one.
    """

    def decorate(function: F) -> F:
        known = list(inspect.signature(function).parameters)

        @wraps(function)
        def checking(*arguments: object, **keywords: object) -> Any:
            check_known(keywords, known, f"{function.__name__}()")
            return function(*arguments, **keywords)

        vars(checking).update(options=declarations_of(groups), old_spellings=old_spellings)
        return cast(F, checking)

    return decorate


def takes_as_params(*groups: Options) -> Callable[[F], F]:
    """As `takes`, for the ``__init__`` of a SciUnit test or model. Its body finds them in ``self.params``.

    Only the keywords that were passed are put there, since only those overrule a test's ``default_params``
    or go to a model's function. The body checks their names, which a subclass may add to. An option may be
    called as an argument is, once that was given by position: ``ConnectivityModel(file, source="pre")``.
    """

    def decorate(init: F) -> F:
        parameters = inspect.signature(init).parameters.values()
        _, *positional = [x.name for x in parameters if x.kind is x.POSITIONAL_OR_KEYWORD]
        option_names = {option.name for option in declarations_of(groups)}

        @wraps(init)
        def remembering(self: Any, /, *arguments: object, **keywords: object) -> None:
            freed = option_names.intersection(positional[: len(arguments)])
            own = set(positional) - freed
            self.params = {name: value for name, value in keywords.items() if name not in own}
            init(self, *arguments, **{name: value for name, value in keywords.items() if name in own})

        vars(remembering).update(options=declarations_of(groups), old_spellings=False)
        return cast(F, remembering)

    return decorate
