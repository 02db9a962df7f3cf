"""Arrays with named dimensions as matrices or as recordings, whether from xarray or from a file."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._utils.errors import InputError, Option, some
from .._utils.headers import time_axis
from .._utils.named_axes import (
    NamedArray,
    Roles,
    activity_axes,
    channel_noun,
    find_roles,
    split_trials_and_channels,
)
from .contents import Numbers
from .read_options import ReadOptions
from .recordings import Segment, Signal, ready, sample_times
from .timestamps import timed_signal


def usable_roles(dims: tuple[str, ...], options: ReadOptions) -> Roles | None:
    """What the names tell, unless `stack_axis` says otherwise."""
    roles = find_roles(dims)
    if roles is None or options.stack_axis is None or len(dims) != 3:
        return roles
    if options.stack_axis == "first":
        given = dims[0]
    else:
        given = dims[-1]
    if roles.stack != (given,):
        return None
    return roles


def named_matrices(array: NamedArray, roles: Roles, name: str, options: ReadOptions) -> list[Numbers]:
    """Each matrix as it is stored, marked if the names say that this is its transpose."""
    stored = [dim for dim in array.dims if dim not in roles.stack]
    is_transposed = stored != [roles.row, roles.column]
    axes = roles.axes
    if options.for_trials and channel_noun(stored[1]) and not channel_noun(stored[0]) and not axes.kind:
        is_transposed, axes = True, activity_axes(roles.stack, stored[1], stored[0])
    if is_transposed and options.transpose is None:
        options.note(
            f"The dimensions {some(stored)} were transposed, by their names; ", Option("transpose", False),
            " keeps them as they are stored.",
        )  # fmt: skip
    values = array.arranged(*roles.stack, *stored)
    if not values.size:
        raise InputError(f"{name} is empty.")
    for dim in roles.stack:
        options.doubt_spreads(array.labels(dim) or ())
    rows, columns = map(array.labels, stored)
    row_facts = _facts_along(array, roles.row)
    return [
        Numbers(
            values[index], name + "".join(f"[{i}]" for i in index), rows, columns, array.units, axes=axes,
            facts=_facts_at(array, dict(zip(roles.stack, index))), row_facts=row_facts,
            stored_transposed=is_transposed,
        )
        for index in np.ndindex(values.shape[:-2])
    ]  # fmt: skip


def named_segments(array: NamedArray, name: str, in_memory: bool, options: ReadOptions) -> list[Segment]:
    """One segment for each trial of an array that has a dimension of time."""
    time = time_axis(array.dims)
    assert time is not None
    others = [dim for dim in array.dims if dim != time]
    trials, channels = split_trials_and_channels(others)
    if len(channels) > 1 or (len(others) > 1 and not channels):
        raise InputError(
            f"It is not clear which of the dimensions {some(others)} counts the channels. Rename them to "
            '"trial" and "channel", and select or stack any others.'
        )
    for dim in trials:
        options.doubt_spreads(array.labels(dim) or ())
    values = array.arranged(*trials, time, *channels)
    if values.dtype.kind not in "biuf":
        raise InputError(
            "The array must hold real numbers. Pass the real part or the magnitude of complex ones."
        )
    channel = None
    if channels:
        channel = channels[0]
    described: dict[str, Any] = {"units": array.units, "axes": activity_axes(trials, channel, time)}
    if channel is not None:
        labels = array.labels(channel)
        described |= {"labels": labels and tuple(labels), "facts": _facts_along(array, channel)}
    times = None
    if time in array.coordinates:
        times = sample_times(array.coordinates[time].values, array.time_unit(time), in_memory, options)
    segments = []
    for index in np.ndindex(values.shape[: len(trials)]):
        if times is not None:
            signal = timed_signal(values[index], times, name, **described)
        elif options.sampling_rate:
            signal = Signal(values[index], options.sampling_rate, **described)
        else:
            raise InputError(
                "The array has no coordinate of times. Give a rate, as in ", Option("sampling_rate", "1kHz"),
                ".",
            )  # fmt: skip
        place, zero = dict(zip(trials, index)), None
        if trials or signal.t_start < 0:
            zero = 0.0
        segments.append(
            Segment(
                ", ".join(f"{dim} {i}" for dim, i in place.items()) or "the recording",
                ready(signal),
                facts=_facts_at(array, place),
                zero=zero,
            )
        )
    return segments


def _facts_along(array: NamedArray, dim: str) -> dict[str, list[object]]:
    """The coordinates that have an entry for each place along a dimension."""
    return {name: own.values.tolist() for name, own in array.coordinates.items() if own.dims == (dim,)}


def _facts_at(array: NamedArray, place: dict[str, int]) -> dict[str, object]:
    """The values of the coordinates that describe one matrix of a stack."""
    return {
        name: own.values[tuple(place[dim] for dim in own.dims)]
        for name, own in array.coordinates.items()
        if set(own.dims) <= set(place)
    }
