"""Refusing work that cannot fit in memory before it starts."""

from __future__ import annotations

import sys
from pathlib import Path

from .errors import TooLargeError

_ALWAYS_FITS = 2**26


def available() -> int:
    """Bytes this process can still allocate, under its address-space and container limits."""
    import psutil

    limits = [psutil.virtual_memory().available]
    if sys.platform == "linux":
        process = psutil.Process()
        used = process.memory_info()
        cap = process.rlimit(psutil.RLIMIT_AS)[0]
        if cap != psutil.RLIM_INFINITY:
            limits.append(cap - used.vms)
        limits += [limit - used.rss for limit in _cgroup_limits()]
    return max(0, min(limits))


def _cgroup_limits() -> list[int]:
    root = Path("/sys/fs/cgroup")
    try:
        own = Path(Path("/proc/self/cgroup").read_text().strip().rsplit(":", 1)[-1].lstrip("/"))
        files = [root / folder / "memory.max" for folder in (own, *own.parents)]
        values = [
            f.read_text().strip() for f in (*files, root / "memory/memory.limit_in_bytes") if f.exists()
        ]
    except OSError:
        return []
    return [int(value) for value in values if value.isdigit()]


def require(size: float, work: str, way_out: str) -> None:
    """Raise TooLargeError if `work` needs more bytes than there are."""
    if size > _ALWAYS_FITS and size > (free := available()):
        raise TooLargeError(
            f"{work} needs about {size / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB is free. {way_out}"
        )
