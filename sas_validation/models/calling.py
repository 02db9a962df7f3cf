"""Calling a user's function or method with the arguments that it asks for."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._utils.errors import InputError


def call(
    function: Callable[..., Any], offered: Mapping[str, Any], params: Mapping[str, Any], generous: bool = True
) -> Any:
    """Pass `offered` by name where the names match, and else by position with ``rng`` last.

    A parameter called ``seed`` gets an integer drawn from ``rng``. Only a `generous` call fills ``**kwargs``.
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
    if generous and any(p.kind is p.VAR_KEYWORD for p in parameters):
        keywords |= left
    return function(*arguments, **keywords, **params)
