"""Trials from the segments of a recording: by a table, by epochs, by events, or each segment whole."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._utils.errors import InputError, Message, Option, some
from .._utils.labels import label_key
from .._utils.matrix import Array
from .._utils.units import unit_text
from ..io.formats.neo_objects import segments_of
from ..io.recordings import Marks, Segment, Signal, Spikes
from ..io.tables.trial_table import condition_name
from .recording import ALL, Trial, find_event, trials_of_table
from .selection import Selection

#: Spikes are in another unit than the trials if they run this many times as long, at under this many Hz.
_FAR_BEYOND = 30
_TOO_SLOW = 0.2


class _Mark(NamedTuple):
    """One entry of a set of epochs or events."""

    position: int
    condition: str | None
    facts: dict[str, object]


def neo_trials(source: object, selection: Selection) -> list[Trial]:
    return segment_trials(segments_of(source, selection), selection)


def segment_trials(segments: Sequence[Segment], selection: Selection) -> list[Trial]:
    """The trials of one source. A single segment may be cut into trials; several are a trial each."""
    alone = len(segments) == 1
    if selection.table is not None and not alone:
        raise InputError(
            f"A trial table needs one continuous recording, and there are {len(segments)} Segments. Pass one."
        )
    trials = []
    for segment in segments:
        if alone:
            owner = "The recording"
        else:
            owner = segment.name
        data = _choose_data(segment, selection, owner)
        found = _find_trials(segment, data, alone, owner, selection)
        if isinstance(data, Spikes):
            _check_time_unit(data, found, segment, selection)
        trials += [replace(trial, facts={**segment.facts, **(trial.facts or {})}) for trial in found]
    return trials


def _find_trials(
    segment: Segment, data: Signal | Spikes, alone: bool, owner: str, selection: Selection
) -> list[Trial]:
    events = _collect_events(segment)
    if selection.table is not None:
        return trials_of_table(data, selection.own_table, events)
    if segment.tables is not None and selection.epochs is not False:
        return trials_of_table(data, selection.read_table(_choose_table(segment, selection)))
    if epochs := _choose_epochs(segment, selection, alone):
        trials = []
        for epoch in epochs:
            trials += _cut_epochs(data, epoch, len(epochs) > 1, selection)
        if not alone:
            trials = [replace(trial, name=f"{owner}, {trial.name}") for trial in trials]
        return [trial.with_events(events) for trial in trials]
    event = None
    if selection.event is not None:
        event = find_event(events, selection.event)
    if alone and event is not None and len(events[event]) > 1:
        return _cut_at_events(data, segment, event, selection)
    key = selection.condition_key(list(segment.facts), owner)
    if not selection.matches(segment.facts, owner):
        return []
    trial = Trial.whole(data, segment.name, _read_condition(segment.facts, key))
    return [replace(trial, zero=segment.zero).with_events(events)]


def _read_condition(facts: Mapping[str, object], key: str | None) -> str | None:
    if not key:
        return ALL
    return condition_name(facts[key])


def _choose_data(segment: Segment, selection: Selection, owner: str) -> Signal | Spikes:
    if segment.usual is None:
        usual = segment.signals
    else:
        usual = segment.usual
    signals = segment.signals
    if selection.signal is None and (usual or selection.kind != "signal"):
        signals = usual
    if selection.wants_spikes(bool(signals), segment.spikes is not None, owner) and segment.spikes:
        return segment.spikes()
    signal = selection.pick_signal(signals, owner)()
    if selection.sampling_rate and abs(selection.sampling_rate / signal.rate - 1) > 1e-6:
        selection.note(
            f"The recording states its rate, {signal.rate:g} Hz, so ", Option("sampling_rate"),
            " was not used.",
        )  # fmt: skip
    units = unit_text(selection.units)
    if signal.units is None:
        return replace(signal, units=units)
    if units not in (None, signal.units):
        selection.note(
            f"The recording states its units, {signal.units}, so ", Option("units"), " was not used."
        )
    return signal


def _check_time_unit(spikes: Spikes, trials: Sequence[Trial], segment: Segment, selection: Selection) -> None:
    """Milliseconds that are taken for seconds put a few spikes into the trials, and the rest far beyond."""
    ends = [trial.stop or trial.start for trial in trials if not trial.fault]
    end = max(ends, default=0.0)
    if not 0 < _FAR_BEYOND * end < spikes.last_spike:
        return
    rate = sum(map(len, spikes.trains)) / (spikes.n_channels * spikes.last_spike)
    if rate >= _TOO_SLOW:
        return
    advice: str = "Check the units of both."
    if segment.assumes_time_unit and selection.time_unit is None:
        advice = Message("If the spike times are milliseconds, give ", Option("time_unit", "ms"), ".")
    selection.warn(
        f"The spikes run to {spikes.last_spike:g} s at {rate:.2g} Hz, and the trials only to {end:g} s. ",
        advice,
    )


def _choose_table(segment: Segment, selection: Selection) -> object:
    tables, name = segment.tables or {}, selection.epochs or "trials"
    if isinstance(name, str) and name in tables:
        return tables[name]()
    advice = Message("Give ", Option("table"))
    if tables:
        advice = Message(advice, f", name one of its intervals ({some(tables)}) with ", Option("epochs"))
    raise InputError(
        f"The file has no {name} table. ", advice, ", or take the whole recording with ",
        Option("epochs", False), ".",
    )  # fmt: skip


def _collect_events(segment: Segment) -> dict[str, Array]:
    """Times by the name of each set of events, and by each of its labels."""
    found = defaultdict(list)
    for event in segment.events:
        for label, time in zip(event.columns.get("labels", ()), event.times):
            found[label_key(label)].append(time)
        found[label_key(event.name or "")].extend(event.times)
    return {name: np.unique(times) for name, times in found.items() if name and times}


def _choose_epochs(segment: Segment, selection: Selection, alone: bool) -> Sequence[Marks]:
    """The sets of epochs that are the trials, if any are."""
    epochs, wanted = segment.epochs, selection.epochs
    if wanted is False or segment.tables is not None:
        return []
    if wanted is None or wanted is True:
        if not alone:
            if epochs:
                selection.epochs = False  # so that a model's single Segment is taken whole too
            return []
        # Where the same marks are both, as MNE's annotations are, an event that is named picks among them.
        event_names = {event.name for event in segment.events if event.name is not None}
        if selection.event and {epoch.name for epoch in epochs} <= event_names:
            return []
        return epochs
    names: Sequence[str]
    if isinstance(wanted, str):
        names = [wanted]
    else:
        names = wanted
    present = [epoch.name for epoch in epochs]
    absent = [name for name in names if name not in present]
    if absent and not selection.lenient:
        raise InputError(f"There is no Epoch {some(absent)}. The Segment has {some(present) or 'none'}.")
    return [epoch for epoch in epochs if epoch.name in names]


def _select_marks(marks: Marks, by_name: bool, selection: Selection) -> list[_Mark]:
    """The entries that `where` keeps. With `by_name`, the name of the set may serve as their condition."""
    if marks.durations is None:
        owner = f"Event {marks.name!r}"
    else:
        owner = f"Epoch {marks.name!r}"
    key = selection.condition_key(list(marks.columns), owner)
    if key is None and selection.condition is None:
        labels = marks.columns.get("labels", ())
        if by_name and marks.name:
            key = "name"
        elif len(set(labels)) < len(labels) and any(labels):  # labels that repeat
            key = "labels"
    selected = []
    for i in range(len(marks.times)):
        facts = {name: values[i] for name, values in marks.columns.items()}
        if selection.matches(facts, owner):
            selected.append(_Mark(i, _read_condition(facts, key), facts))
    return selected


def _cut_epochs(data: Signal | Spikes, epoch: Marks, by_name: bool, selection: Selection) -> list[Trial]:
    assert epoch.durations is not None
    trials = []
    for i, condition, facts in _select_marks(epoch, by_name, selection):
        start, duration = float(epoch.times[i]), float(epoch.durations[i])
        stop = None
        if duration > 0:  # formats write 0 or -1 for an instant
            stop = start + duration
        fault = None
        if not np.isfinite(start):
            fault = "no onset"
        trials.append(
            Trial(data, f"{epoch.name or 'epoch'} {i}", condition, start, stop, fault=fault, facts=facts)
        )
    return trials


def _cut_at_events(data: Signal | Spikes, segment: Segment, name: str, selection: Selection) -> list[Trial]:
    """One trial at each event: of the set that has this name, or else of those that have it as a label."""
    named = [events for events in segment.events if label_key(events.name or "") == name]
    onsets: list[tuple[float, _Mark]] = []
    for events in named:
        onsets += [(events.times[mark.position], mark) for mark in _select_marks(events, False, selection)]
    if not named:
        onsets = _find_labelled_events(segment, name, selection)
    return [
        Trial(data, f"{selection.event} {i}", mark.condition, time, None, {name: [time]}, facts=mark.facts)
        for i, (time, mark) in enumerate(onsets)
    ]


def _find_labelled_events(segment: Segment, label: str, selection: Selection) -> list[tuple[float, _Mark]]:
    """In order of time, and each once. They form one condition, unless others are asked for."""
    by_time = {}
    for events in segment.events:
        if label not in map(label_key, events.columns.get("labels", ())):
            continue
        for mark in _select_marks(events, False, selection):
            if label_key(mark.facts["labels"]) == label:
                if selection.condition:
                    by_time[events.times[mark.position]] = mark
                else:
                    by_time[events.times[mark.position]] = mark._replace(condition=ALL)
    return [(time, by_time[time]) for time in sorted(by_time)]
