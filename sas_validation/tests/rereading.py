"""When a test must read its reference again, and whether it still can."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any

from .._utils.errors import InputError, some
from ..ensemble import Ensemble
from ..io.paths import file_digests
from ..options import Aligning, Preparing, Reading

#: The options that bear on what a test reads when it is made.
_OF_READING = (
    *Reading.names(), *Preparing.names(), *Aligning.names(), "condition", "mask", "distances", "null", "pool"
)  # fmt: skip


def _is_same(a: object, b: object) -> bool:
    """A pickle keeps the identity of arrays and lists, but not that of numbers."""
    if a is b:
        return True
    if isinstance(a, tuple) and isinstance(b, tuple):
        return len(a) == len(b) and all(map(_is_same, a, b))
    return type(a) is type(b) and isinstance(a, Hashable) and (a == b) is True


def are_same(before: Mapping[str, Any], now: Mapping[str, Any]) -> bool:
    return before.keys() == now.keys() and all(_is_same(before[name], now[name]) for name in now)


def must_read_again(before: Mapping[str, Any], now: Mapping[str, Any]) -> bool:
    return not all(_is_same(before.get(name), now.get(name)) for name in _OF_READING)


def check_files_unchanged(references: Iterable[Ensemble | None]) -> None:
    """Refuse to judge against other data than the test was made from."""
    then: dict[str, str] = {}
    for reference in references:
        if reference is not None:
            then |= reference.info.get("files", {})
    now = file_digests(map(Path, then))
    if changed := [name for name in then if now.get(name) != then[name]]:
        raise InputError(
            f"The test has to read its reference again, but {some(changed)} changed or moved since it was "
            "made. Make a new test."
        )
