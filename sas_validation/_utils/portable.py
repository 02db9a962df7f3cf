"""Pickling, copying and JSON for our SciUnit objects."""

from __future__ import annotations

import copy
import pickle
from dataclasses import dataclass
from typing import Any, SupportsIndex

from .errors import InputError


def _blank(cls: type) -> Any:
    return object.__new__(cls)


class Portable:
    """Comes before the SciUnit base class.

    SciUnit builds all three from one state, which leaves private attributes out, writes every array, and
    asks git for its commit and its remote's URL, password and all.
    """

    version = remote_url = None

    def _facts(self) -> dict[str, Any]:
        """What ``json()`` writes."""
        raise NotImplementedError

    def _kept(self) -> dict[str, Any]:
        """What a pickle or a copy keeps."""
        return dict(self.__dict__)

    def __getstate__(self) -> dict[str, Any]:
        return {"class": type(self).__name__, **self._facts()}

    def properties(self, keys: object = None, exclude: object = None) -> dict[str, Any]:
        return {}

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        owners = ("model", "model1", "model2", "test")  # of a score
        return _blank, (type(self),), {k: picklable(x) if k in owners else x for k, x in self._kept().items()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)

    def __copy__(self) -> Any:
        twin = _blank(type(self))
        twin.__dict__.update(self._kept())
        return twin

    def __deepcopy__(self, memo: dict[int, Any]) -> Any:
        memo[id(self)] = twin = _blank(type(self))
        twin.__dict__.update(copy.deepcopy(self._kept(), memo))
        return twin


@dataclass(frozen=True)
class LeftOut:
    """Stands for a lambda, or another local function or class, in a pickled score."""

    name: str

    def __call__(self, *arguments: object, **keywords: object) -> None:
        raise InputError(
            f"{self.name} could not be pickled with its score, so it cannot run again. Define it at the top "
            "of a module."
        )

    def __str__(self) -> str:
        return f"function {self.name}"


def _or_left_out(value: object) -> Any:
    if isinstance(value, dict | list | tuple) and type(value) in (dict, list, tuple):
        items = list(value.values() if isinstance(value, dict) else value)
        kept = list(map(_or_left_out, items))
        if all(a is b for a, b in zip(items, kept)):
            return value
        return dict(zip(value, kept)) if isinstance(value, dict) else type(value)(kept)
    if callable(value) or hasattr(value, "capabilities"):
        try:
            pickle.dumps(value)
        except Exception:  # each object fails in its own way
            return LeftOut(
                getattr(value, "__qualname__", None) or str(getattr(value, "name", type(value).__name__))
            )
    return value


def picklable(owner: object) -> Any:
    """A score's model or test, or a copy without what cannot be pickled. The score does not need that.

    Models and tests themselves keep their functions, since Dask can send what pickle cannot.
    """
    if owner is None or not hasattr(owner, "name"):
        return owner
    cls = type(owner)
    if isinstance(owner, Portable) and _or_left_out(cls) is cls:
        state = owner._kept()
        if (kept := _or_left_out(state)) is state:
            return owner
    elif not isinstance(owner, Portable) and _or_left_out(owner) is owner:
        return owner
    else:  # its class is local, or it is somebody else's: the nearest class that can be named holds its name
        state = owner._kept() if isinstance(owner, Portable) else {"name": owner.name, "params": {}}
        kept = _or_left_out(state)
        cls = next(
            base
            for base in cls.__mro__
            if _or_left_out(base) is base and (base is not cls or isinstance(owner, Portable))
        )
    twin = _blank(cls)
    twin.__dict__.update(kept)
    return twin
