"""Timing two things side by side, and the rows that come of it."""

import contextlib
import resource
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

HEADER = "| work | ours | yardstick | ratio |\n| --- | --- | --- | --- |"


@dataclass
class Row:
    """A row of a table in docs/performance.md."""

    work: str
    ours: str
    yardstick: str
    ratio: float

    def __str__(self):
        return f"| {self.work} | {self.ours} | {self.yardstick} | {self.ratio:.2f} |"


def seconds(value):
    if value < 1:
        return f"{1e3 * value:.3g} ms"
    if value < 120:
        return f"{value:.3g} s"
    return f"{value / 60:.0f} min"


def gigabytes(size):
    return f"{size / 1e9:.2f} GB"


def side_by_side(*functions, repeats=5):
    """Median times. The functions take turns, so that a change in the machine's load meets them all."""
    times = [[] for _ in functions]
    for _ in range(repeats):
        for function, own in zip(functions, times):
            time.sleep(0.2)  # BLAS's idle threads spin for a while, and would slow whatever comes next
            start = time.perf_counter()
            function()
            own.append(time.perf_counter() - start)
    return [statistics.median(own) for own in times]


def timed(work, ours, yardstick, repeats=5, name="SVD"):
    mine, theirs = side_by_side(ours, yardstick, repeats=repeats)
    return Row(work, seconds(mine), f"{name}: {seconds(theirs)}", mine / theirs)


def peak_bytes():
    """Of this process so far."""
    status = Path("/proc/self/status")
    if status.exists():  # Linux's ru_maxrss would include the parent's peak
        return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def in_a_fresh_process(module, call):
    """The whole number that a function of a benchmark returns."""
    code = f"import {module}; print({module}.{call})"
    return int(subprocess.check_output([sys.executable, "-c", code], cwd=Path(__file__).parent))


def with_peak_memory(command, folder):
    """The seconds and the most bytes that a process takes."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    with contextlib.suppress(psutil.NoSuchProcess):
        while process.poll() is None:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.02)
    if process.wait() > 1:
        raise RuntimeError(f"{command} failed")
    return time.perf_counter() - start, peak
