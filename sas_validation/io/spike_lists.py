"""Spikes that come as bare times: beside their neurons' ids, or as one list for each neuron."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from numbers import Integral, Real
from typing import Any

import numpy as np

from .._utils.errors import InputError, Option, some
from .._utils.labels import Label, as_labels, label_key
from .._utils.matrix import Array
from .contents import Coded
from .paths import natural_key
from .read_options import ReadOptions
from .recordings import Segment, Signal, Spikes, no_time_unit, spike_times, time_factor
from .tables.labels import to_labels
from .timestamps import timed_signal


def _sorted_labels(ids: Coded) -> tuple[tuple[Label, ...], Array]:
    """The labels in natural order, and each row's position among them."""
    if isinstance(ids.keys, np.ndarray):
        return tuple(ids.keys.tolist()), ids.codes
    labels = to_labels(ids.keys)
    ordered = tuple(sorted(set(labels), key=lambda label: natural_key(str(label))))
    place = {label: i for i, label in enumerate(ordered)}
    return ordered, np.array([place[label] for label in labels], dtype=int)[ids.codes]


def listed_spikes(
    ids: Coded, times: Array, first_id: int, options: ReadOptions, start: float = 0.0,
    facts: Mapping[str, Mapping[str, object]] | None = None,
) -> Spikes:  # fmt: skip
    """From the neuron and the time in seconds of each spike. Such a list does not say when it ends."""
    labels, rows = _sorted_labels(ids)
    order = np.lexsort((times, rows))
    trains = np.split(times[order], np.cumsum(np.bincount(rows, minlength=len(labels)))[:-1])[: len(labels)]
    by_row = {name: [own.get(str(label)) for label in labels] for name, own in (facts or {}).items()}
    spikes = Spikes(trains, start, np.inf, labels, facts=by_row, first_id=first_id)
    if options.neurons is None:
        return spikes
    return _with_given_neurons(spikes, options.neurons)


def with_neurons(
    spikes: Spikes, labels: Sequence[Label], facts: Mapping[str, Mapping[str, object]] | None = None
) -> Spikes:
    """With these neurons in this order, which include its own. The others are silent."""
    keys, own = list(map(label_key, labels)), list(map(label_key, spikes.labels or ()))
    trains = dict(zip(own, spikes.trains))
    facts = facts or {name: dict(zip(own, values)) for name, values in (spikes.facts or {}).items()}
    return replace(
        spikes,
        trains=[trains.get(key, np.empty(0)) for key in keys],
        labels=tuple(labels),
        facts={name: [values.get(key) for key in keys] for name, values in facts.items()},
    )


def _with_given_neurons(spikes: Spikes, neurons: Any) -> Spikes:
    own = spikes.labels or ()
    if isinstance(neurons, Integral):
        first = spikes.first_id or int(neurons in own)
        neurons = range(first, first + int(neurons))
    labels = as_labels(neurons) or ()
    keys = set(map(label_key, labels))
    if len(keys) < len(labels) or not labels:
        raise InputError(Option("neurons"), " must be a count, or a list of ids without repeats.")
    if absent := [label for label in own if label_key(label) not in keys]:
        raise InputError(
            f"The neurons {some(absent)} fire, and are not among ", Option("neurons"),
            f" ({some(labels, 3)}). List all ids there, and choose some with ", Option("channels"), ".",
        )  # fmt: skip
    return replace(with_neurons(spikes, labels), first_id=None)


def long_signal(ids: Coded, times: Array, values: Array, name: str, units: str | None = None) -> Signal:
    """From the neuron, the time in seconds and the value of each sample."""
    labels, columns = _sorted_labels(ids)
    stamps, rows = np.unique(times, return_inverse=True)
    if len(stamps) * len(labels) != len(values) or np.bincount(rows * len(labels) + columns).max() > 1:
        raise InputError(
            f"{name} does not have one sample of each neuron at each time. It may be truncated, or join "
            "several runs."
        )
    samples = np.empty((len(stamps), len(labels)))
    samples[rows, columns] = values
    return timed_signal(samples, stamps, name, units=units, labels=labels)


def spike_time_factor(
    stated: object, trains: Iterable[Array], times: Array, in_memory: bool, options: ReadOptions
) -> float:
    """Seconds for each unit of the times. A unit that is neither stated nor certain is asked for."""
    if (factor := time_factor(stated, options)) is not None or not len(times):
        return factor or 1.0
    intervals = np.concatenate([np.empty(0), *(np.diff(np.unique(train)) for train in trains)])
    # No neuron fires most of its spikes under half a millisecond apart.
    if len(intervals) >= 5 and np.median(intervals) < 0.5:
        options.note(
            "The spike times state no unit. They are too close for milliseconds, and were taken as seconds."
        )
    elif in_memory and times.max() < 20 and (times % 1).any():
        options.note(
            "The spike times state no unit, and were taken as seconds; ", Option("time_unit"), " sets it."
        )
    else:
        raise no_time_unit(times.min(), times.max())
    return 1.0


def is_train(value: object) -> bool:
    """Whether it could be one neuron's spike times."""
    if isinstance(value, np.ndarray):
        return value.dtype.kind in "iuf" and sum(size > 1 for size in value.shape) <= 1
    return isinstance(value, list | tuple) and all(isinstance(x, Real) for x in value[:1])


def are_spike_times(trains: Sequence[Any], options: ReadOptions) -> bool:
    """Whether vectors are spike times, and not the rows of a matrix."""
    if not trains or options.format == "matrix" or options.kind == "signal" or not all(map(is_train, trains)):
        return False
    if options.format == "spikes" or options.time_unit:
        return True
    ragged = len({np.size(train) for train in trains}) > 1
    if not (ragged or options.kind == "spikes"):
        return False
    arrays = [np.ravel(train) for train in trains]
    if options.kind == "spikes":
        return ragged or any((train % 1).any() for train in arrays)
    return all((np.diff(train) >= 0).all() for train in arrays)


def from_trains(
    trials: Sequence[Sequence[Any]],
    name: str,
    in_memory: bool,
    options: ReadOptions,
    transposable: bool = False,
) -> list[Segment]:
    """From the spike times of each neuron in each trial."""
    units = {str(x.dimensionality) for trial in trials for x in trial if hasattr(x, "dimensionality")}
    if len(units) > 1:
        raise InputError(f"The spike times of {name} are in {some(units)}. Rescale them to one unit.")
    arrays = [[np.sort(spike_times(np.ravel(train))) for train in trial] for trial in trials]
    arrays = [[train[~np.isnan(train)] for train in trial] for trial in arrays]  # NaN pads rows to one length
    trains = [train for trial in arrays for train in trial]
    times = np.concatenate(trains)
    factor = spike_time_factor(next(iter(units), None), trains, times, in_memory, options)
    options.refuse_idle(["neurons", "spike_columns"], "one list of times for each neuron")
    start = factor * times.min(initial=0.0)
    zero = None
    if start < 0:
        zero = 0.0
    names = [name]
    if len(trials) > 1:
        names = [f"{name}, trial {i}" for i in range(len(trials))]
    return [
        Segment(
            names[i],
            spikes=partial(Spikes, [train * factor for train in trial], start, np.inf),
            zero=zero,
            transposable=transposable,
        )
        for i, trial in enumerate(arrays)
    ]
