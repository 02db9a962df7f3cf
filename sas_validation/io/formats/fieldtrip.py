"""FieldTrip's raw and time-locked data, as they are found in a MATLAB file."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._utils.errors import InputError, Option
from ..matlab_values import is_matrix
from ..neighbours import stated_rate
from ..read_options import ReadOptions
from ..recordings import Segment, Signal, own_zero, ready, steady_rate


def as_raw(value: Any) -> Any:
    """FieldTrip's time-locked data in the form of its raw data. Anything else stays as it is."""
    order = None
    if isinstance(value, dict) and "time" in value:
        order = value.get("dimord")
    if order == "rpt_chan_time" and getattr(value.get("trial"), "ndim", 0) == 3:
        trials = list(value["trial"])
    elif order == "chan_time" and is_matrix(value.get("avg")):
        trials = [value["avg"]]
    else:
        return value
    return {**value, "trial": trials, "time": [value["time"]] * len(trials)}


def recognise(value: object) -> bool:
    if not (
        isinstance(value, dict) and isinstance(value.get("trial"), list) and {"fsample", "time"} & set(value)
    ):
        return False
    return all(map(is_matrix, value["trial"]))


def read(name: str, data: dict[str, Any], options: ReadOptions) -> list[Segment]:
    """Raw data, whose trials each have their own times around zero, and a row of `trialinfo`."""
    trials, labels = data["trial"], data.get("label")
    if isinstance(labels, str):
        labels = [labels]
    if isinstance(labels, list) and all(isinstance(x, str) for x in labels):
        labels = tuple(labels)
    else:
        labels = None
    info = data.get("trialinfo")
    if isinstance(info, np.ndarray) and len(info) == len(trials):
        info = info.reshape(len(trials), -1)
    else:
        info = None
    # Its first column is the trigger by convention, unless it only numbers the trials.
    coded = info is not None and info.shape[1] > 0 and len(set(info[:, 0])) < len(trials)
    if coded and options.condition is None:
        options.note(
            "The conditions are the first column of trialinfo; ",
            Option("condition_by", "trialinfo_2"),
            " takes the second.",
        )
    segments = []
    for i, values in enumerate(trials):
        rate, start, own = stated_rate(data), 0.0, f"{name}.trial{{{i + 1}}}"
        if isinstance(data.get("time"), list):
            found, start = steady_rate(np.ravel(data["time"][i]).astype(float), own)
            if not (rate and abs(rate / found - 1) < 1e-4):
                rate = found
        if rate is None or (labels and len(labels) != len(values)):
            raise InputError(
                f"{own} does not fit its labels, or has neither times nor fsample. Check it with "
                "ft_checkdata."
            )
        if info is None:
            facts = {}
        else:
            facts = {f"trialinfo_{j + 1}": x for j, x in enumerate(info[i])}
        if coded:
            facts |= {"condition": facts["trialinfo_1"], "trialinfo": facts["trialinfo_1"]}
        zero = own_zero(start)
        segments.append(
            Segment(own, ready(Signal(values.T, rate, start, labels=labels)), facts=facts, zero=zero)
        )
    return segments
