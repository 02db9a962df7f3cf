"""xarray's objects, by their named axes and their own times."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ..._utils.errors import InputError, Option, some
from ..._utils.headers import is_trial, split_unit, time_axis
from ..._utils.labels import Labels, as_labels, simple_name
from ..._utils.matrix import is_instance
from ..._utils.units import unit_text
from ..contents import Numbers
from ..inputs import Input
from ..read_options import ReadOptions
from ..recordings import Segment, Signal, ready, sample_times, steady_rate
from .in_memory import read_arrays

_CHANNEL = re.compile(
    "(?:ch(?:an(?:nel)?)?|neuron|unit|cell|roi|electrode|region|area|node|sensor|space|output)s?(?:id|name)?"
)


def has_time(given: Input, options: ReadOptions) -> bool:
    """Whether it has times of its own, or its time axis is not where a finished matrix has it."""
    array, time = given.value, time_axis(getattr(given.value, "dims", ()))
    return is_instance(array, "xarray", "Dataset") or (
        time is not None and (time in array.coords or time != array.dims[-1])
    )


def read_matrices(given: Input, options: ReadOptions) -> Sequence[Numbers]:
    return read_arrays(Input(given.name, given.stack, None, np.asarray(given.value)), options)


def read(given: Input, options: ReadOptions) -> Sequence[Segment | Numbers]:
    array = given.value
    if is_instance(array, "xarray", "Dataset"):
        timed = [(str(name), x) for name, x in array.data_vars.items() if time_axis(x.dims)]
        array = options.pick_signal(timed, "The Dataset")
    if (time := time_axis(array.dims)) is None:
        options.note(
            f"None of the dimensions {some(array.dims)} is called time, so the last was taken to be."
        )
        return read_matrices(given, options)
    others = [x for x in array.dims if x != time]
    trials = [
        x for x in others if is_trial(x) or re.fullmatch("(?:condition|subject)s?(?:id)?", simple_name(x))
    ]
    channels = [x for x in others if x not in trials]
    if len(channels) == 2 and not trials:
        trials = [x for x in others if not _CHANNEL.fullmatch(simple_name(x))]
        channels = [x for x in others if x not in trials]
    if len(channels) > 1 or (len(others) > 1 and not channels):
        raise InputError(
            f"It is not clear which of the dimensions {some(others)} counts the channels. Rename them to "
            '"trial" and "channel", and select or stack any others.'
        )
    if time in array.coords:
        unit = array[time].attrs.get("units", array[time].attrs.get("unit")) or split_unit(time)[1]
        rate, start = steady_rate(sample_times(array[time].values, unit, True, options), given.name)
    elif (rate := options.sampling_rate or 0.0) > 0:
        start = 0.0
    else:
        raise InputError(
            "The array has no coordinate of times. Give a rate, as in ", Option("sampling_rate", "1kHz"), "."
        )
    labels: Labels = (
        as_labels(array[channels[0]].values) if channels and channels[0] in array.coords else None
    )
    by_channel = {
        str(k): x.values.tolist() for k, x in array.coords.items() if channels and x.dims == (channels[0],)
    }
    units = unit_text(array.attrs.get("units", array.attrs.get("unit")))
    array = array.transpose(*trials, time, *channels)
    values = np.asarray(array)
    if values.dtype.kind not in "biuf":
        raise InputError(
            "The array must hold real numbers. Pass the real part or the magnitude of complex ones."
        )
    coordinates = {str(k): x for k, x in array.coords.items() if set(x.dims) <= set(trials)}
    segments = []
    for index in np.ndindex(values.shape[: len(trials)]):
        at = dict(zip(trials, index))
        facts = {k: x.values[tuple(at[dim] for dim in x.dims)] for k, x in coordinates.items()}
        signal = Signal(values[index], rate, start, units, labels, facts=by_channel)
        name = ", ".join(f"{dim} {i}" for dim, i in at.items()) or "the recording"
        segments.append(
            Segment(
                name, ready(signal, str(array.name)), facts=facts, zero=0.0 if trials or start < 0 else None
            )
        )
    return segments
