"""Refusing work that cannot fit in memory before it starts."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator
from pathlib import Path

from .errors import TooLargeError

_ALWAYS_FITS = 2**26
#: Where the groups are mounted, the files of the limit and the use, and the prefix of totals in memory.stat.
_CGROUP_V1 = "/sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"
_CGROUP_V2 = "/sys/fs/cgroup", "memory.max", "memory.current", ""


def available() -> int:
    """Bytes this process can still allocate, under its address-space, container and job limits."""
    import psutil

    limits = [psutil.virtual_memory().available]
    if sys.platform == "linux":
        process = psutil.Process()
        used = process.memory_info()
        cap = process.rlimit(psutil.RLIMIT_AS)[0]
        if cap != psutil.RLIM_INFINITY:
            limits.append(cap - used.vms)
        limits += _room_in_cgroups(used.rss)
    return max(0, min(limits))


def _room_in_cgroups(own_use: int) -> Iterator[int]:
    """What is left in this process's control group and in each above it, as Slurm and containers set them."""
    for line in _text(Path("/proc/self/cgroup")).splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        mount, limit_file, use_file, prefix = _CGROUP_V2
        if controllers:
            mount, limit_file, use_file, prefix = _CGROUP_V1
        path = Path(group.lstrip("/"))
        for folder in (Path(mount) / part for part in (path, *path.parents)):
            limit, use = _text(folder / limit_file), _text(folder / use_file)
            if not limit.isdigit():
                continue
            used = own_use
            if use.isdigit():
                # Files that were read count as use, but the kernel drops them when memory runs short.
                statistics = _text(folder / "memory.stat")
                cached = re.findall(rf"^{prefix}(?:in)?active_file (\d+)", statistics, re.M)
                used = max(0, int(use) - sum(map(int, cached)))
            yield int(limit) - used


def _text(file: Path) -> str:
    try:
        return file.read_text().strip()
    except OSError:
        return ""


def require(size: float, work: str, way_out: str) -> None:
    """Raise TooLargeError if `work` needs more bytes than there are. Either text may be a Message."""
    if size > _ALWAYS_FITS and size > (free := available()):
        raise TooLargeError(
            work, f" needs about {size / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB is free. ", way_out
        )
