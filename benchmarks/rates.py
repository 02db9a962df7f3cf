"""Counting events over simulated runs, and writing their rates as a table."""

import numpy as np
from scipy.stats import binom

ALPHA, MOST_FALSE, MOST_MISSED = 0.05, 0.075, 0.1


def below_alpha(p):
    return np.nan if p is None or np.isnan(p) else float(p < ALPHA)


def covers(interval, truth):
    if interval is None or np.isnan(interval[0]):
        return np.nan
    return float(interval[0] <= truth <= interval[1])


def count(events):
    """How often it happened, and in how many runs it was known."""
    events = np.asarray(events, dtype=float)
    return int(np.nansum(events)), int((~np.isnan(events)).sum())


def percent(happened, runs):
    return f"{100 * happened / runs:.0f}" if runs >= 20 else ""


def is_above(bound, happened, runs):
    """Beyond sampling error."""
    return runs > 0 and binom.sf(happened - 1, runs, bound) < 0.01


def markdown(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)
