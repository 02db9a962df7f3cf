"""Users' functions and models: recognising them, calling them, and naming them in a record."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .errors import InputError


def call(
    function: Callable[..., Any],
    offered: Mapping[str, Any],
    params: Mapping[str, Any],
    fill_kwargs: bool = True,
) -> Any:
    """Pass `offered` by name where the names match, and else by position with ``rng`` last.

    A parameter called ``seed`` gets an integer drawn from ``rng``. ``**kwargs`` gets the rest, if
    `fill_kwargs`.
    """
    try:
        parameters = [p for p in inspect.signature(function).parameters.values() if p.name not in params]
    except ValueError:  # built in, without a signature
        return function(*offered.values(), **params)
    named = {p.name for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
    left = dict(offered)
    keywords = {name: left.pop(name) for name in offered if name in named}
    if "seed" in named and "rng" in left:
        keywords["seed"] = int(np.random.default_rng(left.pop("rng")).integers(1, 2**31 - 1))
    positional = [
        p
        for p in parameters
        if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD) and p.name not in keywords
    ]
    required = [p for p in positional if p.default is p.empty]
    if len(required) > len(left):
        raise InputError(
            f"A model's function gets {' and '.join(offered)}, but "
            f"{getattr(function, '__name__', 'this one')} "
            f"needs {', '.join(p.name for p in required)}. Give the model its other arguments as keywords."
        )
    arguments = []
    for parameter, name in zip(required, list(left)[len(left) - len(required) :]):
        if parameter.kind is parameter.POSITIONAL_ONLY:
            arguments.append(left.pop(name))
        else:
            keywords[parameter.name] = left.pop(name)
    if fill_kwargs and any(p.kind is p.VAR_KEYWORD for p in parameters):
        keywords |= left
    return function(*arguments, **keywords, **params)


def as_list(value: object) -> list[Any]:
    """The members of a list or tuple, or else the value alone."""
    if isinstance(value, list | tuple):
        return list(value)
    return [value]


def is_model(value: object) -> bool:
    return any(hasattr(value, f"produce_{what}") for what in ("connectivity", "activity", "spiketrains"))


def has_method(model: object, method: str, capability: str) -> bool:
    """A method that a model only inherits from the capability, ours or NetworkUnit's, is a placeholder."""
    owner = next((base for base in type(model).__mro__ if method in vars(base)), None)
    placeholder = owner is not None and owner.__name__ == capability and method not in vars(model)
    return callable(getattr(model, method, None)) and not placeholder


def plain(value: object) -> Any:
    """An option as JSON can hold it. Functions go by their names."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if value is None or isinstance(value, str | int) or (isinstance(value, float) and np.isfinite(value)):
        return value
    name = getattr(value, "__qualname__", None) or getattr(value, "__name__", None)
    return f"function {name}" if name else str(value)
