"""A progress bar that appears only for long work, and only where a person is watching."""

from __future__ import annotations

import sys
import time
from collections.abc import Collection, Iterator
from importlib.util import find_spec
from typing import Any, TypeVar

T = TypeVar("T")

_DELAY_SECONDS = 1.0


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def watched() -> bool:
    """Whether output goes to a terminal or a notebook, as opposed to a log."""
    return _in_notebook() or bool(sys.stderr is not None and sys.stderr.isatty())


class Progress:
    """Counts finished work. `show` forces the bar on or off; None decides by where output goes."""

    def __init__(self, label: str, total: int, show: bool | None = None) -> None:
        self._label, self._total, self._done = label, total, 0
        self._enabled = watched() if show is None else show
        self._keep = show is True
        self._due = time.monotonic() + (0 if show else _DELAY_SECONDS)
        self._bar: Any = None

    def update(self, count: int = 1) -> None:
        self._done += count
        if self._bar is not None:
            self._bar.update(count)
        elif self._enabled and time.monotonic() >= self._due and (self._keep or self._done < self._total):
            if _in_notebook() and find_spec("ipywidgets"):
                from tqdm.notebook import tqdm
            else:
                from tqdm import tqdm
            self._bar = tqdm(desc=self._label, total=self._total, initial=self._done, leave=self._keep)

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, *error: object) -> None:
        if self._bar is not None:
            self._bar.close()


def counted(items: Collection[T], label: str, show: bool | None = None) -> Iterator[T]:
    """For a loop whose steps are each too short for a bar of their own. A single step gets none."""
    with Progress(label, len(items), show if len(items) > 1 else False) as progress:
        for item in items:
            yield item
            progress.update()
