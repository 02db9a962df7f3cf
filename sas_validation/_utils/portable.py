"""Pickling, copying and JSON for our SciUnit objects."""

from __future__ import annotations

from typing import Any, SupportsIndex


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

    def properties(self, keys: Any = None, exclude: Any = None) -> dict[str, Any]:
        return {}

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        return _blank, (type(self),), self._kept()

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
