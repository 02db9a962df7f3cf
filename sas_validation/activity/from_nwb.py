"""Trials from NWB files, read with pynwb. Signals stay on disk until they are cut."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._utils.errors import InputError, some
from .._utils.labels import as_labels
from .recording import Signal, Spikes, Trial, trials_of_table
from .selection import Selection


def nwb_trials(nwb: Any, selection: Selection) -> list[Trial]:
    from pynwb import TimeSeries
    from pynwb.ecephys import ElectricalSeries, SpikeEventSeries

    wanted = ElectricalSeries if selection.signal is None or isinstance(selection.signal, int) else TimeSeries
    series = sorted(
        (
            (_path(x), x)
            for x in nwb.all_children()
            if isinstance(x, wanted) and not isinstance(x, SpikeEventSeries)
        ),
        key=lambda pair: pair[0],
    )
    has_units = nwb.units is not None and len(nwb.units) > 0 and "spike_times" in nwb.units.colnames
    spiking = selection.wants_spikes(bool(series), has_units, "The NWB file")
    data = (
        _units(nwb.units, selection)
        if spiking
        else series_signal(selection.pick_signal(series, "The NWB file"))
    )
    if selection.table is not None:
        return trials_of_table(data, selection.own_table)
    if selection.epochs is False:
        return [Trial.whole(data, "the recording")]
    tables = {name: table for name, table in (nwb.intervals or {}).items() if name != "invalid_times"}
    tables |= {name: table for name in ("trials", "epochs") if (table := getattr(nwb, name)) is not None}
    name = selection.epochs or "trials"
    if name not in tables:
        others = f", name one of its intervals ({some(tables)}) with epochs=" if tables else ""
        raise InputError(
            f"The NWB file has no {name} table. Give table={others}, or take the whole recording with "
            "epochs=False."
        )
    frame = tables[name].to_dataframe(exclude={"timeseries"}, index=True)
    return _without_invalid(trials_of_table(data, selection.read_table(frame)), nwb.invalid_times)


def _without_invalid(trials: list[Trial], invalid: Any) -> list[Trial]:
    if invalid is None:
        return trials
    starts, stops = (np.asarray(invalid[column][:]) for column in ("start_time", "stop_time"))
    return [
        replace(trial, fault="overlaps the file's invalid_times")
        if not trial.fault and ((starts < (trial.stop or trial.start)) & (stops > trial.start)).any()
        else trial
        for trial in trials
    ]


def _path(container: Any) -> str:
    parent = container.parent
    return container.name if parent is None or parent.parent is None else f"{_path(parent)}/{container.name}"


def series_signal(series: Any) -> Signal:
    """A TimeSeries with its conversion to units."""
    data = series.data if hasattr(series.data, "shape") else np.asarray(series.data)
    if len(data.shape) > 2:
        raise InputError(
            f"The series {series.name!r} has {len(data.shape)} dimensions, and must be time x channel."
        )
    rate, start = series.rate, series.starting_time or 0.0
    if rate is None:
        stamps = np.asarray(series.timestamps, dtype=float)
        start, rate = stamps[0], (len(stamps) - 1) / (stamps[-1] - stamps[0])
        if not np.abs((stamps - start) * rate - np.arange(len(stamps))).max() < 0.5:
            raise InputError(
                f"The timestamps of {series.name!r} have gaps or are uneven. Resample it to a steady rate "
                "first."
            )
    gain = float(series.conversion)
    if getattr(series, "channel_conversion", None) is not None:
        gain = gain * np.asarray(series.channel_conversion, dtype=float)  # type: ignore[assignment]
    labels = None
    if getattr(series, "electrodes", None) is not None:
        labels = as_labels(np.asarray(series.electrodes.table.id[:])[np.asarray(series.electrodes.data[:])])
        if len(data.shape) == 2 and len(labels or ()) != data.shape[1]:
            raise InputError(
                f"The series {series.name!r} has {data.shape[1]} columns for {len(labels or ())} electrodes. "
                "NWB wants time x channel: write it again, transposed."
            )
    units = {"volts": "V", "amperes": "A"}.get(series.unit, series.unit)
    return Signal(data, float(rate), float(start), units, labels, gain, float(series.offset or 0.0))


def _units(units: Any, selection: Selection) -> Spikes:
    trains = [np.sort(np.asarray(times, dtype=float)) for times in units["spike_times"][:]]
    edges = [edge for train in trains if len(train) for edge in (train[0], train[-1])] or [0.0]
    start, stop = min(0.0, *edges), max(edges) if selection.epochs is False else np.inf
    if "obs_intervals" in units.colnames:
        observed = [np.asarray(spans).reshape(-1, 2) for spans in units["obs_intervals"][:]]
        if (spans := np.concatenate(observed)).size:
            start, stop = float(spans.min()), float(spans.max())
        if any(len(own) != 1 or not np.array_equal(own[0], (start, stop)) for own in observed):
            selection.notes.append(
                "Not every unit was observed throughout (obs_intervals). Elsewhere it counts as silent."
            )
    return Spikes(trains, start, stop, as_labels(units.id[:]))
