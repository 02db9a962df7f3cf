"""pynapple's objects, by their own times."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..._utils.errors import InputError
from ..._utils.labels import as_labels
from ..._utils.matrix import is_instance
from ..inputs import Input
from ..read_options import ReadOptions
from ..recordings import Gaps, Segment, Spikes, ready
from ..timestamps import timed_signal


def is_list_of_times(given: Input) -> bool:
    return isinstance(given.value, list | tuple) and any(
        is_instance(x, "pynapple", "Ts") for x in given.value[:1]
    )


def read_times(given: Input, options: ReadOptions) -> list[Segment]:
    """Each is a neuron, as in a list of Neo's spike trains."""
    trains = [np.asarray(x.t, dtype=float) for x in given.value]
    start = min(train.min(initial=0.0) for train in trains)
    return [Segment("the recording", spikes=partial(Spikes, trains, start, np.inf))]


def read(given: Input, options: ReadOptions) -> list[Segment]:
    value = given.value
    support = np.asarray(value.time_support.values, dtype=float).reshape(-1, 2)
    metadata = getattr(value, "metadata", None)
    if metadata is None:
        facts = {}
    else:
        facts = {str(name): list(metadata[name]) for name in metadata.columns}
    if is_instance(value, "pynapple", "TsdTensor"):
        raise InputError("A TsdTensor has more axes than time and channel. Reshape it to a TsdFrame.")
    if is_instance(value, "pynapple", "Tsd") or is_instance(value, "pynapple", "TsdFrame"):
        labels = None
        if hasattr(value, "columns"):
            labels = as_labels(value.columns)
        times = np.asarray(value.t)
        signal = timed_signal(value.values, times, "the pynapple object", labels=labels, facts=facts)
        return [Segment("the recording", ready(signal))]
    group = is_instance(value, "pynapple", "TsGroup")
    members = [value]
    if group:
        members = list(value.values())
    trains = [np.asarray(member.t, dtype=float) for member in members]
    times = np.concatenate([np.empty(0), *trains])
    if not len(support):
        raise InputError("The pynapple object has no time support, and so no spikes.")
    start, stop = support[0, 0], support[-1, 1]
    gaps = [Gaps("a gap in the time support", support.ravel()[1:-1].reshape(-1, 2))]
    # Unless it was given one, its support only reaches from its first spike to its last.
    if len(times) and (start, stop) == (times.min(), times.max()):
        start, stop, gaps = min(start, 0.0), np.inf, []
    labels = None
    if group:
        labels = as_labels(value.keys())
    return [
        Segment("the recording", spikes=partial(Spikes, trains, start, stop, labels, facts=facts, gaps=gaps))
    ]
