"""Running tasks on local threads or on the user's executor, with results that do not depend on which."""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Generic, TypeVar

from .blas import one_blas_thread
from .errors import InputError, check_count
from .progress import Progress

T = TypeVar("T")

_BYTES_IN_FLIGHT = 2**30
_MOST_IN_FLIGHT = 4096
_thread = threading.local()


def stop_if_abandoned() -> None:
    """For long tasks to call now and then, so that Ctrl-C or another task's error ends their threads too."""
    if (abandoned := getattr(_thread, "abandoned", None)) and abandoned.is_set():
        raise CancelledError


def _on_one_thread(function: Callable[..., T], *arguments: object) -> T:
    with one_blas_thread():
        return function(*arguments)


class _Task(Generic[T]):
    """Hides the arguments from Dask, which may call a tuple that begins with a function."""

    def __init__(self, function: Callable[..., T], arguments: tuple[object, ...]) -> None:
        self.function, self.arguments = function, arguments

    def run(self) -> T:
        return self.function(*self.arguments)


@dataclass(frozen=True)
class Workers:
    """Where tasks run, and whether their progress shows."""

    n_jobs: int | None = None
    executor: Executor | None = None
    progress: bool | None = None

    def __post_init__(self) -> None:
        if self.n_jobs not in (None, -1):
            check_count("n_jobs", self.n_jobs)
        if hasattr(self.executor, "get_executor"):  # a Dask client, whose own futures are of another kind
            object.__setattr__(self, "executor", self.executor.get_executor(pure=False))  # type: ignore[union-attr]
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise InputError(f"executor must be a concurrent.futures.Executor, not {self.executor!r}.")

    def map(
        self,
        function: Callable[..., T],
        tasks: Sequence[tuple[object, ...]],
        label: str,
        *,
        threads: bool = True,
        task_bytes: int = 0,
    ) -> Iterator[T]:
        """Yield ``function(*task)`` for each task, in order.

        With ``threads=False`` the tasks never share this process at the same time, and BLAS keeps its own
        threads: that is for users' code and for very large matrices. `task_bytes` bounds how many tasks
        wait on an executor at once.
        """
        jobs = 1
        if threads:
            function, tasks = _on_one_thread, [(function, *task) for task in tasks]
            jobs = min(self.local_jobs(), len(tasks))
        with Progress(label, len(tasks), self.progress) as progress:
            if self.executor is not None:
                ahead = min(_MOST_IN_FLIGHT, max(8, _BYTES_IN_FLIGHT // max(task_bytes, 1)))
                yield from _in_order(self.executor, function, tasks, ahead, progress)
            elif jobs > 1:
                abandoned = threading.Event()
                pool = ThreadPoolExecutor(
                    jobs, initializer=setattr, initargs=(_thread, "abandoned", abandoned)
                )
                try:
                    with one_blas_thread():
                        yield from _in_order(pool, function, tasks, 3 * jobs, progress)
                finally:
                    abandoned.set()
                    pool.shutdown(wait=False, cancel_futures=True)
            else:
                for task in tasks:
                    result = function(*task)
                    progress.update()
                    yield result

    def local_jobs(self) -> int:
        if self.n_jobs is not None and self.n_jobs > 0:
            return self.n_jobs
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1


def _in_order(
    executor: Executor,
    function: Callable[..., T],
    tasks: Sequence[tuple[object, ...]],
    ahead: int,
    progress: Progress,
) -> Iterator[T]:
    waiting = deque(tasks)
    running: deque[Future[T]] = deque()
    try:
        while waiting or running:
            while waiting and len(running) < ahead:
                running.append(executor.submit(_Task.run, _Task(function, waiting.popleft())))
            while not running[0].done():
                wait([running[0]], timeout=0.2)  # an endless wait is deaf to Ctrl-C on Windows
            result = running.popleft().result()
            progress.update()
            yield result
    finally:
        for future in running:
            future.cancel()
