"""Trials from Neo's and Elephant's objects."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._utils.errors import InputError, some
from .._utils.labels import Labels, as_labels, label_key
from .._utils.matrix import Array, is_instance
from .._utils.units import unit_text
from ..io.columns import simple_name
from .recording import ALL, Signal, Spikes, Trial, trials_of_table
from .selection import Selection

_CHANNEL_LABELS = ("within_array_electrode_ID", "channel_names", "channel_ids")


def _is(value: Any, *names: str) -> bool:
    return any(
        base.__name__ in names and base.__module__.startswith(("neo.", "elephant."))
        for base in type(value).__mro__
    )


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or _is(value, "ObjectList", "SpikeTrainList")


def is_neo(value: Any) -> bool:
    """Whether it is a Neo or Elephant object, or a list of them."""
    if _is_list(value):
        return len(value) > 0 and is_neo(value[0])
    return _is(value, "BaseNeo", "Trials", "BinnedSpikeTrain")


def seconds(quantity: Any) -> Array:
    return np.asarray(quantity.magnitude, dtype=float) * float(quantity.units.rescale("s"))


def neo_trials(source: Any, selection: Selection) -> list[Trial]:
    parts = _segments(source)
    if not parts:
        raise InputError("The Block has no Segments, so it holds no signals or spikes.")
    if selection.table is not None and len(parts) > 1:
        raise InputError(
            f"A trial table needs one continuous recording, and there are {len(parts)} Segments. Pass one."
        )
    if selection.sampling_rate or selection.units:
        selection.notes.append("Neo objects state their own rate and units, so those given were not used.")
    trials = []
    for i, part in enumerate(parts):
        owner = f"segment {i}" if len(parts) > 1 else "The recording"
        data, events = _data(part, selection, owner), _events(part)
        epochs = _chosen_epochs(part, selection, alone=len(parts) == 1)
        if selection.table is not None:
            trials += trials_of_table(data, selection.own_table, events)
        elif epochs:
            found = [t for epoch in epochs for t in _of_epoch(data, epoch, len(epochs) > 1, selection)]
            trials += [
                replace(t, name=f"{owner}, {t.name}" if len(parts) > 1 else t.name).with_events(events)
                for t in found
            ]
        elif len(parts) == 1 and len(events.get(simple_name(selection.event or ""), ())) > 1:
            trials += _of_event(data, part, events, selection)
        else:
            facts = getattr(part, "annotations", {})
            key = selection.condition_key(list(facts), owner)
            if selection.matches(facts, owner):
                trials.append(
                    Trial.whole(data, f"segment {i}", _text(facts[key]) if key else ALL).with_events(events)
                )
    return trials


def _text(value: Any) -> str:
    value = value.item() if isinstance(value, np.generic) else value
    return value.decode() if isinstance(value, bytes) else label_key(value)


def _segments(source: Any) -> list[Any]:
    """Segments, or the bare signals and lists of spike trains that stand for them."""
    if _is(source, "Block"):
        return list(source.segments)
    if _is(source, "Trials"):
        return [source.get_trial_as_segment(i) for i in range(source.n_trials)]
    if _is(source, "SpikeTrain", "SpikeTrainProxy"):
        return [[source]]
    if _is_list(source) and not (len(source) and _is(source[0], "SpikeTrain", "SpikeTrainProxy")):
        return [part for member in source for part in _segments(member)] if len(source) else [[]]
    return [source]


def _data(part: Any, selection: Selection, owner: str) -> Signal | Spikes:
    if _is(part, "BinnedSpikeTrain"):
        return Spikes.from_counts(
            part.to_array(), 1 / float(seconds(part.bin_size)), None, float(seconds(part.t_start))
        )
    if _is(part, "Segment"):
        signals, trains = list(part.analogsignals), list(part.spiketrains)
    else:
        signals, trains = (
            ([], list(part))
            if _is_list(part)
            else ([part] * _is(part, "AnalogSignal", "AnalogSignalProxy"), [])
        )
    if selection.wants_spikes(bool(signals), bool(trains), owner):
        return _spikes([x.load() if hasattr(x, "load") else x for x in trains], selection)
    first = signals[0]
    if (
        selection.signal is None
        and len(signals) > 1
        and all(
            x.shape == (first.shape[0], 1)
            and x.sampling_rate == first.sampling_rate
            and x.t_start == first.t_start
            and x.units.simplified.dimensionality == first.units.simplified.dimensionality
            for x in signals
        )
    ):
        selection.notes.append(f"The {len(signals)} signals of one channel each were taken as the channels.")
        columns = [(x.load() if hasattr(x, "load") else x).rescale(first.units).magnitude for x in signals]
        return replace(as_signal(first), values=np.hstack(columns), labels=_unique([x.name for x in signals]))
    return as_signal(selection.pick_signal([(str(x.name), x) for x in signals], owner))


class _ProxySamples:
    """Slices of a lazily read Neo signal."""

    def __init__(self, proxy: Any) -> None:
        self._proxy, self.shape = proxy, proxy.shape

    def __getitem__(self, part: slice) -> Array:
        proxy = self._proxy
        # Neo rounds times to samples in its own way, so one more is read and the answer trimmed.
        edges = max(part.start - 1, 0), min(part.stop + 1, self.shape[0])
        piece = proxy.load(
            time_slice=[proxy.t_start + i * proxy.sampling_period for i in edges], strict_slicing=False
        )
        first = round(float(((piece.t_start - proxy.t_start) * proxy.sampling_rate).simplified))
        return piece.rescale(proxy.units).magnitude[part.start - first : part.stop - first]


def as_signal(signal: Any) -> Signal:
    found = (
        _unique(signal.array_annotations[key]) for key in _CHANNEL_LABELS if key in signal.array_annotations
    )
    values = signal.magnitude if is_instance(signal, "neo", "AnalogSignal") else _ProxySamples(signal)
    if np.dtype(signal.dtype).kind == "c":
        raise InputError("The signal has complex values. Pass its real part or its magnitude.")
    rate = float(signal.sampling_rate.rescale("Hz"))
    return Signal(
        values, rate, float(seconds(signal.t_start)), unit_text(signal.units), next(filter(None, found), None)
    )


def _unique(names: Sequence[Any]) -> Labels:
    usable = all(name is not None and name != "" for name in names) and len(set(names)) == len(names)
    return as_labels(names) if usable else None


def _spikes(trains: Sequence[Any], selection: Selection) -> Spikes:
    factors: dict[str, float] = {}

    def in_seconds(quantity: Any) -> Array:  # rescaling each of many trains is slow
        unit = quantity.dimensionality.string
        if unit not in factors:
            factors[unit] = float(quantity.units.rescale("s"))
        return np.asarray(quantity.magnitude, dtype=float) * factors[unit]

    if not all(_is(train, "SpikeTrain") for train in trains):
        raise InputError("A list of spike trains must hold only neo.SpikeTrain objects.")
    starts, stops = ([float(in_seconds(getattr(x, edge))) for x in trains] for edge in ("t_start", "t_stop"))
    if max(np.ptp(starts), np.ptp(stops)) > 1e-9:
        if max(starts) >= min(stops):
            raise InputError(
                "The spike trains share no span of time. Pass one list of neurons for each trial."
            )
        selection.notes.append(
            "The spike trains differ in t_start or t_stop, and only the span they share was used."
        )
    labels = _unique([x.name for x in trains]) or _unique([x.annotations.get("unit_id") for x in trains])
    return Spikes([np.sort(in_seconds(x)) for x in trains], max(starts), min(stops), labels)


def _events(part: Any) -> dict[str, Array]:
    """Times by each Event's name, and by each of its labels."""
    found = defaultdict(list)
    for event in getattr(part, "events", ()):
        event = event.load() if hasattr(event, "load") else event
        times = seconds(event.times)
        for label, time in zip(event.labels, times):
            found[simple_name(_text(label))].append(time)
        found[simple_name(event.name or "")].extend(times)
    return {name: np.unique(times) for name, times in found.items() if name}


def _chosen_epochs(part: Any, selection: Selection, alone: bool) -> list[Any]:
    epochs = [x.load() if hasattr(x, "load") else x for x in getattr(part, "epochs", ())]
    epochs = [epoch for epoch in epochs if len(epoch)]
    if selection.epochs is False or selection.table is not None:
        return []
    if selection.epochs is None:
        if epochs and not alone:
            selection.epochs = False  # so that a model's single Segment is taken whole too
        return epochs if alone else []
    names = [selection.epochs] if isinstance(selection.epochs, str) else selection.epochs
    absent = [name for name in names if name not in [epoch.name for epoch in epochs]]
    if absent and not selection.lenient:
        raise InputError(
            f"There is no Epoch {some(absent)}. The Segment has {some(x.name for x in epochs) or 'none'}."
        )
    return [epoch for epoch in epochs if epoch.name in names]


def _conditions(marks: Any, by_name: bool, selection: Selection) -> list[str | None]:
    """For each entry of an Epoch or Event; None for those that `where` leaves out."""
    count, owner = len(marks), f"{type(marks).__name__} {marks.name!r}"
    columns = {key: [value] * count for key, value in {**marks.annotations, "name": marks.name}.items()}
    columns |= {**marks.array_annotations, **({"labels": marks.labels} if len(marks.labels) else {})}
    key = selection.condition_key(list(columns), owner)
    if key is None and selection.condition is None:
        repeated = len(set(marks.labels)) < len(marks.labels) and any(marks.labels)
        key = "name" if by_name and marks.name else "labels" if repeated else None
    return [
        (_text(columns[key][i]) if key else ALL)
        if selection.matches({k: v[i] for k, v in columns.items()}, owner)
        else None
        for i in range(count)
    ]


def _of_epoch(data: Signal | Spikes, epoch: Any, by_name: bool, selection: Selection) -> list[Trial]:
    rows = zip(seconds(epoch.times), seconds(epoch.durations), _conditions(epoch, by_name, selection))
    return [
        Trial(
            data,
            f"{epoch.name or 'epoch'} {i}",
            condition,
            start,
            start + duration,
            fault=None if np.isfinite(start + duration) else "no onset",
        )
        for i, (start, duration, condition) in enumerate(rows)
        if condition is not None
    ]


def _of_event(
    data: Signal | Spikes, part: Any, events: dict[str, Array], selection: Selection
) -> list[Trial]:
    name = simple_name(selection.event or "")
    named = [event for event in part.events if simple_name(event.name or "") == name]
    rows = [row for event in named for row in zip(seconds(event.times), _conditions(event, False, selection))]
    return [
        Trial(data, f"{selection.event} {i}", condition, time, None, {name: [time]})
        for i, (time, condition) in enumerate(rows or [(time, ALL) for time in events[name]])
        if condition is not None
    ]
