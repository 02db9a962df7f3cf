"""Spike trains from a list of senders and times."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..._utils.errors import InputError, Message, Option, SASWarning, some
from ..._utils.labels import label_key
from ..._utils.matrix import Array
from ...activity.times import to_seconds
from .neurons import Neurons

if TYPE_CHECKING:
    import neo
    from quantities import Quantity

#: Seconds, a Quantity, or text such as "20 ms".
Time: TypeAlias = "float | str | Quantity"
#: Seconds by which a change of units may have moved a spike over the edge of the span.
_ROUNDING = 1e-12


def spike_trains_from_events(
    senders: ArrayLike,
    times: ArrayLike,
    neurons: ArrayLike | Mapping[str, ArrayLike],
    t_stop: Time,
    t_start: Time = 0.0,
    *,
    populations: Iterable[str] | Mapping[int, str] | Mapping[str, ArrayLike] | None = None,
) -> list[neo.SpikeTrain]:
    """One train for each of `neurons`, in their order, from a list of spikes.

    Parameters
    ----------
    senders, times
        Each spike's neuron and time. Spikes of other neurons, or outside the span, are left out.
    neurons
        Their ids, or a dict from each population's name to its ids.
    t_stop, t_start
        The span that was recorded. All times are Quantities or seconds.
    populations
        A name for each neuron, a dict from id to name, or a dict from name to ids.

    Returns
    -------
    list of neo.SpikeTrain
        In seconds, with the annotation ``population`` where that is known.

    Raises
    ------
    InputError
        If no spike is from these neurons within the span, which points to wrong ids or units.

    Warns
    -----
    SASWarning
        If the times are bare numbers that look like milliseconds.

    Examples
    --------
    >>> trains = spike_trains_from_events([7, 9, 7], [0.1, 0.2, 0.3], {"E": [7, 8], "I": [9]}, t_stop=1.0)
    >>> [(train.annotations["population"], len(train)) for train in trains]
    [('E', 2), ('E', 0), ('I', 1)]
    """
    groups: object = neurons
    if not isinstance(neurons, Mapping):  # a list of ids is one group
        groups = np.asarray(neurons)
    rows = Neurons.of(groups, np.asarray)
    if populations is not None:
        rows = Neurons(rows.ids, _populations(populations, rows))
    moments, stop = _in_seconds(times), seconds(t_stop, "t_stop")
    trains = spike_trains(senders, moments, rows, seconds(t_start, "t_start"), stop)
    if not _has_unit(times) and 100 * stop < (last := moments.max(initial=0.0)) <= 1001 * stop:
        warnings.warn(
            f"The spikes run to {last:g} s, and only those up to {stop:g} s were taken. Bare numbers are "
            "seconds: if these are ms, pass times * quantities.ms.",
            SASWarning,
            stacklevel=2,
        )
    return trains


def _has_unit(times: object) -> bool:
    if not isinstance(times, list | tuple):
        times = [times]
    return any(hasattr(time, "rescale") or hasattr(time, "dim") for time in times)


def _in_seconds(times: ArrayLike) -> Array:
    if isinstance(times, list | tuple) and _has_unit(times):  # NumPy would drop the unit of each
        times = [seconds(time, "times") for time in times]
    if hasattr(times, "rescale"):
        times = times.rescale("s")
    moments = np.atleast_1d(np.asarray(times, float))
    if not np.isfinite(moments).all():
        raise InputError("Some spike times are NaN or infinite. Remove them, with their senders.")
    return moments


def chosen_start(t_start: Time | None, recorded_from: float) -> float:
    start = recorded_from
    if t_start is not None:
        start = seconds(t_start, "t_start")
    if start < recorded_from - _ROUNDING:
        message = Message(
            f"The recording began at {recorded_from:g} s, so the neurons look silent from {start:g} s until "
            "then. Leave out ",
            Option("t_start"),
            ", or give a later one.",
        )
        warnings.warn(message, SASWarning, stacklevel=3)
    return start


def seconds(value: Time, argument: str) -> float:
    """Also of Brian2's quantities."""
    if hasattr(value, "dim"):
        value = _from_brian2(value, argument).item()
    return to_seconds(value, argument)


def _from_brian2(value: object, argument: str) -> np.ndarray:
    import brian2

    if not brian2.have_same_dimensions(value, brian2.second):
        raise InputError(f"{argument} must be a time, not {value!r}.")
    return np.asarray(value)


def _populations(given: Iterable[object], neurons: Neurons) -> tuple[str, ...]:
    if isinstance(given, Mapping):
        if any(np.ndim(value) for value in given.values()):
            named = Neurons.of(given, np.asarray)
            given = dict(zip(named.ids.tolist(), named.populations or ()))
        if absent := [neuron for neuron in neurons.ids.tolist() if neuron not in given]:
            raise InputError(
                Option("populations"), f" has no entry for the neurons {some(absent)}. Add them."
            )
        given = [given[neuron] for neuron in neurons.ids.tolist()]
    names = []
    if isinstance(given, Iterable) and not isinstance(given, str):
        names = list(given)
    if len(names) != len(neurons) or any(name is None or name != name for name in names):
        raise InputError(Option("populations"), f" needs one name for each of the {len(neurons)} neurons.")
    return tuple(map(label_key, names))


def spike_trains(
    senders: ArrayLike, moments: Array, neurons: Neurons, start: float, stop: float
) -> list[neo.SpikeTrain]:
    import neo

    if stop <= start:
        raise InputError(
            f"Nothing was recorded between {start:g} and {stop:g} s. Run the simulation first, and check ",
            Option("t_start"),
            ": a bare number is in seconds.",
        )
    places = neurons.places(senders)
    if len(places) != len(moments):
        raise InputError(f"There are {len(places)} senders for {len(moments)} spike times.")
    kept = (places >= 0) & (moments >= start - _ROUNDING) & (moments <= stop + _ROUNDING)
    if len(moments) and not kept.any():
        raise InputError(
            f"None of the {len(moments)} spikes is from these neurons between {start:g} and {stop:g} s. "
            "Check the ids, and the units: bare numbers are seconds."
        )
    moments, places = moments[kept].clip(start, stop), places[kept]
    ends = np.cumsum(np.bincount(places, minlength=len(neurons)))
    parts = np.split(moments[np.lexsort((moments, places))], ends[:-1])
    trains = [neo.SpikeTrain(part, units="s", t_start=start, t_stop=stop) for part in parts]
    for train, population in zip(trains, neurons.populations or ()):
        train.annotate(population=population)
    return trains
