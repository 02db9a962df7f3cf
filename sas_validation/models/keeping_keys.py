"""Digests that tell the runs of one model, parameters, condition and seed from all others."""

from __future__ import annotations

import dis
import hashlib
import inspect
import json
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import partial
from numbers import Number
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from .._utils.matrix import Array
from .keeping_values import Packer, UnknownValueError


class _Describer(Packer):
    """Describes a value by its content, the same way in every process. Nothing is made from that again."""

    def __init__(self) -> None:
        super().__init__()
        #: What is being described. A value may refer back to one of these.
        self._open: list[int] = []

    def pack(self, value: Any) -> Any:
        if isinstance(value, np.integer | np.float64 | np.bool_ | np.str_):
            value = value.item()
        if id(value) in self._open:
            return {"outer": self._open.index(id(value))}
        self._open.append(id(value))
        packed = super().pack(value)
        self._open.pop()
        return packed

    def pack_unknown(self, value: object) -> Any:
        return {"other": self.pack(self._split(value))}

    def pack_array(self, array: Array) -> Any:
        return {"array": [str(array.dtype), array.shape, hashlib.sha256(array.tobytes()).hexdigest()]}

    def _split(self, value: Any) -> list[Any]:
        if isinstance(value, bytes | complex):
            return [repr(value)]
        if isinstance(value, set | frozenset):
            return sorted(json.dumps(self.pack(member)) for member in value)
        if isinstance(value, os.PathLike):
            return [os.fspath(value)]
        if isinstance(value, CodeType):
            return [value.co_code, value.co_consts, value.co_names]
        if isinstance(value, FunctionType):
            return _split_function(value)
        if isinstance(value, type):
            return [value.__qualname__]
        if isinstance(value, ModuleType):
            return [value.__name__]
        if inspect.ismethod(value):
            return [value.__func__, value.__self__]
        return _split_object(value)


def _split_function(function: FunctionType) -> list[Any]:
    """Its code, and the values around it that it reads."""
    defaults = [function.__defaults__, function.__kwdefaults__]
    around = [_read_closure(function), _keep_constants(_read_globals(function))]
    return [function.__qualname__, function.__code__, defaults, around]


def _list_names(code: CodeType, operation: str) -> set[str]:
    """Those that the code, or any code inside it, applies this operation to."""
    names = {x.argval for x in dis.get_instructions(code) if x.opname == operation}
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            names |= _list_names(inner, operation)
    return names


def _read_closure(function: FunctionType) -> dict[str, Any]:
    """Without what it sets itself, such as a count of its calls."""
    own = _list_names(function.__code__, "STORE_DEREF")
    values = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or ()):
        if name not in own:
            with suppress(ValueError):  # it has no value yet
                values[name] = cell.cell_contents
    return values


def _read_globals(function: FunctionType) -> dict[str, Any]:
    names = _list_names(function.__code__, "LOAD_GLOBAL") - _list_names(function.__code__, "STORE_GLOBAL")
    return {name: function.__globals__[name] for name in sorted(names) if name in function.__globals__}


def _keep_constants(values: Mapping[str, Any]) -> dict[str, Any]:
    """Numbers, text, arrays and tuples, and the names of functions. All else may be working state."""
    constants = {}
    for name, value in values.items():
        if isinstance(value, Number | str | np.ndarray | tuple):
            constants[name] = value
        elif inspect.isroutine(value):
            constants[name] = value.__name__
    return constants


def _split_object(value: Any) -> list[Any]:
    """Into the state from which Python would copy it."""
    try:
        if isinstance(value, np.ufunc):
            return [value.__name__]
        parts = value.__reduce_ex__(2)
    except Exception:  # each object that has no such state fails in its own way
        raise UnknownValueError(type(value).__name__) from None
    if isinstance(parts, str):
        return [getattr(value, "__module__", None), parts]
    maker, *state = parts
    state = [list(part) if isinstance(part, Iterator) else part for part in state]
    return [type(value).__qualname__, getattr(maker, "__qualname__", None), state]


def make_digest(value: object) -> str:
    """The SHA-256 of a value's content. It raises `UnknownValueError` if that cannot be told."""
    return hashlib.sha256(json.dumps(_Describer().pack(value)).encode()).hexdigest()


def find_built_in_parameters(function: Callable[..., object], is_named: bool) -> list[Any]:
    """Return the parameters that a model's function brings along, apart from its code.

    Those are its defaults, the arguments of a ``partial`` and the fields of a dataclass. Unless the user has
    named the model, they are also whatever else tells this function from others.
    """
    if isinstance(function, partial):
        inner = find_built_in_parameters(function.func, is_named)
        return [inner, function.args, sorted(function.keywords.items())]
    found: list[Any] = []
    owner = getattr(function, "__self__", function)
    if isinstance(function, FunctionType):
        found += [function.__defaults__, function.__kwdefaults__]
    elif is_dataclass(owner):
        found += [getattr(owner, field.name) for field in fields(owner)]
    if is_named:
        return found
    found.append(getattr(function, "__qualname__", type(function).__qualname__))
    if not isinstance(function, FunctionType):
        return [*found, _keep_constants(getattr(owner, "__dict__", {}))]
    found.append(_keep_constants(_read_closure(function)))
    if function.__name__ == "<lambda>":
        found += [function.__code__, _keep_constants(_read_globals(function))]
    return found
