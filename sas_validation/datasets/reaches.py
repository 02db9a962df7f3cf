"""Units of a macaque that prepares to reach, as they come with DataHigh (Cowley et al. 2013)."""

from __future__ import annotations

from os import PathLike

from .._utils.types import Amount
from ..activity import Conditions, load_trials
from .download import Remote

_DATAHIGH = "BenjoCowley/DataHigh", "887d83b231b5beb6ab5398a92d2243f332053b58"
_CREDIT = {
    "citation": "Yu et al. (2009), Gaussian-process factor analysis for low-dimensional single-trial "
    "analysis of neural population activity, J Neurophysiol; through DataHigh, Cowley et al. (2013)",
    "license": "GPL 3, as distributed with DataHigh",
}


def fetch_reaches(
    path: str | PathLike[str] | None = None, *, bin_size: Amount = "20 ms", progress: bool | None = None
) -> Conditions:
    """Spike counts of 61 units while a macaque waits to reach in one of 7 directions, 30 times in each.

    A trial lasts 400 ms, and starts 100 ms after the target appears. The directions are named ``"reach1"`` to
    ``"reach7"``. The file does not state their angles.

    Parameters
    ----------
    path
        The file, or a folder with it, in place of the download. SAS_VALIDATION_DATA sets one for all data
        sets.
    bin_size
        As for `load_trials`. The file has bins of 1 ms.
    progress
        Force the progress bar on or off.

    Returns
    -------
    Conditions
        The trials by direction. Each ensemble's `info` has ``"citation"`` and ``"license"``.

    Raises
    ------
    InputError
        If the file cannot be had, or is not the published one.
    """
    (file,) = Remote.on_github("reach", *_DATAHIGH).fetch(path, progress).values()
    directions = load_trials(file, bin_size=bin_size)
    for trials in directions.values():
        trials.info.update(_CREDIT)
    return directions
