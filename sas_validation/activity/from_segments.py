"""Trials from the segments of a recording: by a table, by epochs, by events, or each segment whole."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._utils.errors import InputError, Option, some
from .._utils.labels import label_key, simple_name
from .._utils.matrix import Array
from .._utils.units import unit_text
from ..io.formats.neo_objects import segments_of
from ..io.recordings import Marks, Segment, Signal, Spikes
from ..io.tables.trial_table import condition_name
from .recording import ALL, Trial, trials_of_table
from .selection import Selection


def neo_trials(source: object, selection: Selection) -> list[Trial]:
    return segment_trials(segments_of(source, selection), selection)


def segment_trials(segments: Sequence[Segment], selection: Selection) -> list[Trial]:
    alone = len(segments) == 1
    if selection.table is not None and not alone:
        raise InputError(
            f"A trial table needs one continuous recording, and there are {len(segments)} Segments. Pass one."
        )
    trials = []
    for segment in segments:
        owner = "The recording" if alone else segment.name
        data, events = _data(segment, selection, owner), _events(segment)
        epochs = _chosen_epochs(segment, selection, alone)
        if selection.table is not None:
            found = trials_of_table(data, selection.own_table, events)
        elif segment.tables is not None and selection.epochs is not False:
            found = trials_of_table(data, selection.read_table(_own_table(segment, selection)))
        elif epochs:
            found = [
                t.with_events(events)
                for epoch in epochs
                for t in _of_epoch(data, epoch, len(epochs) > 1, selection)
            ]
            found = found if alone else [replace(t, name=f"{owner}, {t.name}") for t in found]
        elif alone and len(events.get(simple_name(selection.event or ""), ())) > 1:
            found = _of_event(data, segment, events, selection)
        else:
            key = selection.condition_key(list(segment.facts), owner)
            whole = Trial.whole(data, segment.name, condition_name(segment.facts[key]) if key else ALL)
            found = [replace(whole, zero=segment.zero).with_events(events)] * selection.matches(
                segment.facts, owner
            )
        trials += [replace(trial, facts={**segment.facts, **(trial.facts or {})}) for trial in found]
    return trials


def _data(segment: Segment, selection: Selection, owner: str) -> Signal | Spikes:
    usual = segment.signals if segment.usual is None else segment.usual
    signals = usual if selection.signal is None else segment.signals
    if selection.kind == "signal" and not signals:
        signals = segment.signals
    if selection.wants_spikes(bool(signals), segment.spikes is not None, owner) and segment.spikes:
        return segment.spikes()
    lenient = selection.lenient and len(usual) == 1 and selection.signal not in dict(signals)
    signal = selection.pick_signal(usual if lenient and len(signals) == 1 else signals, owner)()
    if selection.sampling_rate and abs(selection.sampling_rate / signal.rate - 1) > 1e-6:
        selection.note(
            f"The recording states its rate, {signal.rate:g} Hz, so ",
            Option("sampling_rate"),
            " was not used.",
        )
    if (units := unit_text(selection.units)) and signal.units not in (None, units):
        selection.note(
            f"The recording states its units, {signal.units}, so ", Option("units"), " was not used."
        )
    return signal if signal.units or not units else replace(signal, units=units)


def _own_table(segment: Segment, selection: Selection) -> object:
    tables, name = segment.tables or {}, selection.epochs or "trials"
    if not isinstance(name, str) or name not in tables:
        others = [f", name one of its intervals ({some(tables)}) with ", Option("epochs")] if tables else []
        raise InputError(
            f"The file has no {name} table. Give ", Option("table"), *others,
            ", or take the whole recording with ",
            Option("epochs", False), ".",
        )  # fmt: skip
    return tables[name]()


def _events(segment: Segment) -> dict[str, Array]:
    """Times by the name of each set of events, and by each of its labels."""
    found = defaultdict(list)
    for event in segment.events:
        for label, time in zip(event.columns.get("labels", ()), event.times):
            found[simple_name(label_key(label))].append(time)
        found[simple_name(event.name or "")].extend(event.times)
    return {name: np.unique(times) for name, times in found.items() if name and times}


def _chosen_epochs(segment: Segment, selection: Selection, alone: bool) -> Sequence[Marks]:
    epochs = segment.epochs
    if selection.epochs is False or selection.table is not None or segment.tables is not None:
        return []
    if selection.epochs is None or selection.epochs is True:
        if epochs and not alone:
            selection.epochs = False  # so that a model's single Segment is taken whole too
        # Where the same marks are both, as MNE's annotations are, an event that is named picks among them.
        twice = selection.event and {x.name for x in epochs} <= {x.name for x in segment.events} - {None}
        return epochs if alone and not twice else []
    names = [selection.epochs] if isinstance(selection.epochs, str) else selection.epochs
    absent = [name for name in names if name not in [epoch.name for epoch in epochs]]
    if absent and not selection.lenient:
        raise InputError(
            f"There is no Epoch {some(absent)}. The Segment has {some(x.name for x in epochs) or 'none'}."
        )
    return [epoch for epoch in epochs if epoch.name in names]


def _rows(
    marks: Marks, by_name: bool, selection: Selection
) -> list[tuple[int, str | None, dict[str, object]]]:
    """The position, condition and annotations of each entry that `where` keeps."""
    owner, columns = f"{'Event' if marks.durations is None else 'Epoch'} {marks.name!r}", marks.columns
    key = selection.condition_key(list(columns), owner)
    if key is None and selection.condition is None:
        labels = columns.get("labels", ())
        repeated = len(set(labels)) < len(labels) and any(labels)
        key = "name" if by_name and marks.name else "labels" if repeated else None
    rows = ({name: values[i] for name, values in columns.items()} for i in range(len(marks.times)))
    return [
        (i, condition_name(row[key]) if key else ALL, row)
        for i, row in enumerate(rows)
        if selection.matches(row, owner)
    ]


def _of_epoch(data: Signal | Spikes, epoch: Marks, by_name: bool, selection: Selection) -> list[Trial]:
    assert epoch.durations is not None
    trials = []
    for i, condition, facts in _rows(epoch, by_name, selection):
        start, duration = float(epoch.times[i]), float(epoch.durations[i])
        stop = start + duration if duration > 0 else None  # formats write 0 or -1 for an instant
        fault = None if np.isfinite(start) else "no onset"
        trials.append(
            Trial(data, f"{epoch.name or 'epoch'} {i}", condition, start, stop, fault=fault, facts=facts)
        )
    return trials


def _of_event(
    data: Signal | Spikes, segment: Segment, events: dict[str, Array], selection: Selection
) -> list[Trial]:
    name = simple_name(selection.event or "")
    named = [event for event in segment.events if simple_name(event.name or "") == name]
    rows = [
        (event.times[i], condition, facts)
        for event in named
        for i, condition, facts in _rows(event, False, selection)
    ]
    for event in () if named else segment.events:  # by a label: one condition, unless others are asked for
        for i, condition, facts in (
            _rows(event, False, selection)
            if name in map(simple_name, event.columns.get("labels", ()))
            else ()
        ):
            if simple_name(facts["labels"]) == name:
                rows.append((event.times[i], condition if selection.condition else ALL, facts))
    rows = rows if named else sorted({row[0]: row for row in rows}.values(), key=lambda row: row[0])
    return [
        Trial(data, f"{selection.event} {i}", condition, time, None, {name: [time]}, facts=facts)
        for i, (time, condition, facts) in enumerate(rows)
    ]
