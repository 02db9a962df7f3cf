"""Holding BLAS to one thread while our own threads share the cores."""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import lru_cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from threadpoolctl import LibController


@lru_cache(maxsize=1)
def _libraries(modules: int) -> list[LibController]:
    """Sought again when the number of `modules` changes, since an import such as SciPy's can bring a BLAS."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas").lib_controllers


def _set_threads(library: LibController, count: int) -> None:
    library.set_num_threads(count)
    # From threadpoolctl 3.8 on, the thread that set OpenBLAS's count would be the only one that can reset it.
    if hasattr(library, "clear_controlling_thread"):
        library.clear_controlling_thread()


class _Limit:
    """A count may belong to a thread, as MKL's does, or to the process: then the last to leave resets it."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0
        self._of_process: list[tuple[LibController, int]] = []
        self._per_thread: dict[str, bool] = {}

    def _is_per_thread(self, library: LibController) -> bool:
        """Asked just after this thread has set the count to 1."""
        if library.filepath not in self._per_thread:
            with ThreadPoolExecutor(1) as other:
                self._per_thread[library.filepath] = other.submit(library.get_num_threads).result() > 1
        return self._per_thread[library.filepath]

    @contextmanager
    def hold(self) -> Iterator[None]:
        of_thread: list[tuple[LibController, int]] = []
        with self._lock:
            for library in _libraries(len(sys.modules)):
                count = library.get_num_threads() or 1
                if count == 1:
                    continue
                _set_threads(library, 1)
                if library.get_num_threads() != 1:
                    continue
                if self._is_per_thread(library):
                    of_thread.append((library, count))
                else:
                    self._of_process.append((library, count))
            self._holders += 1
        try:
            yield
        finally:
            with self._lock:
                self._holders -= 1
                if not self._holders:
                    of_thread, self._of_process = of_thread + self._of_process, []
                for library, count in of_thread:
                    _set_threads(library, count)


_limit = _Limit()
one_blas_thread = _limit.hold
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_limit.reset)
