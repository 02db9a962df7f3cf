"""Sorted units of macaque V1 under drifting gratings (Ecker et al. 2010)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from numbers import Real
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from .._utils.errors import InputError, Option, check_count, some
from ..activity import Conditions, load_trials
from ..io.paths import file_digests
from .download import Remote

if TYPE_CHECKING:
    from quantities import Quantity

_TEACHING = "stevensonlab/teaching", "8359ae6390dcd72b4ab7e5af4bf951b9ff58cffd"
_CREDIT = {
    "citation": "Ecker et al. (2010), Decorrelated neuronal firing in cortical microcircuits, Science; data "
    "provided by Tolias, Ecker, Berens and Bethge",
    "license": "CC BY-NC-ND 3.0: do not pass on a changed copy",
}


def fetch_v1_gratings(
    path: str | PathLike[str] | None = None,
    *,
    sessions: int | Iterable[int] | None = None,
    min_repetitions: int = 1,
    directions: float | Iterable[float] | None = None,
    max_contamination: float | None = None,
    window: tuple[float | str | Quantity, float | str | Quantity] | None = None,
    bin_size: float | str | Quantity | None = None,
    smoothing: float | str | Quantity | None = None,
    zscore: bool = False,
    progress: bool | None = None,
) -> dict[int, Conditions]:
    """Spike counts of 14 to 38 V1 units under gratings that drift in 16 directions, in 27 sessions.

    A trial is units x 90 bins of 10 ms, and starts 0.2 s before the grating appears. The units of one
    session cannot be matched with those of another, but neighbouring sessions seem to share some, so they
    are not quite independent. Sessions 0 to 13 are from one monkey. Sessions 14 to 26, from another, give
    their directions in whole degrees: 22 for 22.5, and so on. The licence allows no commercial use, and no
    passing on of a changed copy.

    Parameters
    ----------
    path
        The file, or a folder with it, in place of the download. SAS_VALIDATION_DATA sets one for all data
        sets.
    sessions
        Which to take, counted from 0. By default all.
    min_repetitions
        Leave out sessions with fewer trials of each direction. They have 5 to 129.
    directions
        Which to take, in degrees. By default all. 0, 90, 180 and 270 are in every session.
    max_contamination
        Keep only units whose contamination is below this. The data's authors used 0.05. By default all.
    window, bin_size, smoothing, zscore
        As for `load_trials`. The window counts from the trial's start.
    progress
        Force the progress bar on or off.

    Returns
    -------
    dict of Conditions
        By the session's number, its trials by direction, as in ``[5][90]``. Beside the credit, each
        ensemble's `info` has ``"session"``, ``"monkey"``, ``"date"``, and each unit's ``"contamination"`` and
        ``"tetrode"``.

    Raises
    ------
    InputError
        If the file cannot be had or is not the published one, or if the choices leave nothing.
    """
    from scipy.io import loadmat

    check_count("min_repetitions", min_repetitions)
    if isinstance(directions, Iterator):
        directions = list(directions)
    (file,) = Remote.on_github("v1_gratings", *_TEACHING).fetch(path, progress).values()
    records = loadmat(file, simplify_cells=True)["data"]
    numbers = _chosen("sessions", sessions, range(len(records)), "The data")
    most = max(records[number]["spikes"].shape[3] for number in numbers)
    if most < min_repetitions:
        raise InputError(
            f"These sessions have at most {most} repetitions. Lower ", Option("min_repetitions"), "."
        )
    credit, result = _CREDIT | {"files": file_digests([file])}, {}
    for number in numbers:
        record = records[number]
        if record["spikes"].shape[3] < min_repetitions:
            continue
        units = record["contamination"] < np.inf
        if max_contamination is not None:
            units = record["contamination"] < max_contamination
        if not units.any():
            raise InputError(f"No unit of session {number} is left. Raise ", Option("max_contamination"), ".")
        shown = [condition["direction"] for condition in record["conditions"]]
        counts = record["spikes"][units].transpose(1, 3, 0, 2)  # direction x repetition x unit x bin
        result[number] = load_trials(
            {
                f"{shown[i]:g}": counts[i]
                for i in _chosen("directions", directions, shown, f"Session {number}")
            },
            kind="spikes",
            transpose=False,
            sampling_rate="100 Hz",
            window=window,
            bin_size=bin_size,
            smoothing=smoothing,
            zscore=zscore,
        )
        facts = {"session": number, "monkey": record["subject"], "date": record["date"]}
        facts |= {key: tuple(record[key][units].tolist()) for key in ("contamination", "tetrode")}
        for trials in result[number].values():
            trials.info.update(credit, **facts)
    return result


def _chosen(
    argument: str, given: float | Iterable[float] | None, present: Sequence[float], holder: str
) -> list[int]:
    """The positions of the given values among those that are present."""
    if given is None:
        return list(range(len(present)))
    wanted: list[Any] = [given]
    if isinstance(given, Iterable) and not isinstance(given, str):
        wanted = list(given)
    if not wanted or not all(isinstance(value, Real) and value in present for value in wanted):
        raise InputError(
            f"{holder} has the {argument} {some(present, 30)}. Give ",
            Option(argument),
            f" some of those, not {given!r}.",
        )
    return [present.index(value) for value in dict.fromkeys(wanted)]
