"""The size that would settle a match which misses ``min_match`` only for its wide interval."""

from __future__ import annotations

import math
from bisect import bisect_left
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from ..._utils.matrix import Array
from ..stats.match import Excess

#: The chance of a pass that a size is to give, and the largest size that is tried.
_POWER, _LARGEST = 0.8, 1000


def explain_wide_interval(
    excess: object, interval: tuple[float, float] | None, least: float | None, alpha: float
) -> str | None:
    """A sentence if the match reaches `least` and the lower end of its `interval` does not."""
    if not isinstance(excess, Excess) or least is None or excess.match < least:
        return None
    if interval is not None and interval[0] >= least:
        return None
    n_subjects, n_runs = len(excess.model), len(excess.runs)
    if interval is None and (n_subjects < 3 or excess.interval(alpha) is not None):  # a note has the reason
        return None
    opening = f"Its match reaches {least:g}, but the interval is too wide to be sure of that."
    size = find_settling_size(excess, least, alpha)
    if size is None:
        return f"{opening} It is too near {least:g} for any likely amount of data to settle it."
    needed = []
    if size[0] > n_subjects:
        needed.append(f"{size[0]} independent reference matrices (now {n_subjects})")
    if size[1] > n_runs:
        needed.append(f"{size[1]} runs of the model (now {n_runs})")
    return f"{opening} If the match holds, about {' and '.join(needed)} would settle it."


def find_settling_size(excess: Excess, least: float, alpha: float) -> tuple[int, int] | None:
    """Reference subjects and runs at which this match would pass four times in five, or None.

    Both sides grow to the same number, unless one has that many already. A side of one matrix stays so.
    """
    n_subjects, n_runs = len(excess.model), len(excess.runs)
    expected = excess.match
    if least < 1:  # what lies above 1 is luck
        expected = min(expected, 1.0)
    # An estimate must clear `least` by the interval's reach, and four in five lie above this far below.
    margin = 1 + ndtri(_POWER) / ndtri(1 - alpha / 2)

    def sizes(size: int) -> tuple[int, int]:
        return _grow(n_subjects, size), _grow(n_runs, size)

    def settles(size: int) -> bool:
        if sizes(size) == (n_subjects, n_runs):
            return False
        interval = enlarge(excess, *sizes(size)).interval(alpha)
        return interval is not None and expected - margin * (excess.match - interval[0]) >= least

    size = bisect_left(range(_LARGEST + 1), True, key=settles)
    if size > _LARGEST:
        return None
    return sizes(size)


def _grow(count: int, size: int) -> int:
    if count == 1:
        return 1
    return max(count, size)


def enlarge(excess: Excess, n_subjects: int, n_runs: int) -> Excess:
    """As if it had more subjects and runs, with the same means and covariances."""
    return replace(
        excess,
        model=_lengthen(excess.model, n_subjects),
        null=_lengthen(excess.null, n_subjects),
        ceiling=_lengthen(excess.ceiling, n_subjects),
        runs=_lengthen(excess.runs, n_runs),
        null_by_run=_lengthen(excess.null_by_run, n_runs),
        ceiling_by_run=_lengthen(excess.ceiling_by_run, n_runs),
        # What noise is left in the mean of all subjects falls as one over their number.
        ceiling_variance=excess.ceiling_variance * (len(excess.model) / n_subjects) ** 2,
    )


def _lengthen(values: Array, length: int) -> Array:
    if length == len(values):
        return values
    deviations = np.zeros(length)
    deviations[: len(values)] = (values - values.mean()) * math.sqrt((length - 1) / (len(values) - 1))
    return np.asarray(values.mean() + deviations)
