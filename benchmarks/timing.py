"""Timing two things side by side, and the rows that come of it."""

import contextlib
import statistics
import subprocess
import time
from dataclasses import dataclass

import psutil


@dataclass
class Row:
    work: str
    ours: str
    yardstick: str
    ratio: float
    target: float
    #: The time that two SVDs for each pair would take, from a sample of pairs.
    baseline: str = ""

    def __str__(self):
        ratio = f"{self.ratio:.2f}" + ("" if self.ratio <= self.target else " (missed)")
        return (
            f"| {self.work} | {self.ours} | {self.yardstick} | {ratio} | {self.target:g} | {self.baseline} |"
        )


HEADER = "| work | ours | yardstick | ratio | target | two SVDs a pair |\n" + "| --- " * 6 + "|"


def seconds(value):
    if value < 1:
        return f"{1e3 * value:.3g} ms"
    return f"{value:.3g} s" if value < 120 else f"{value / 60:.0f} min"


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


def timed(work, ours, yardstick, target, repeats=5, name="SVD", baseline=""):
    mine, theirs = side_by_side(ours, yardstick, repeats=repeats)
    return Row(work, seconds(mine), f"{name}: {seconds(theirs)}", mine / theirs, target, baseline)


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
