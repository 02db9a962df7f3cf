"""NWB files, read with pynwb. Signals stay on disk until they are cut."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ..._utils.axes import Axes
from ..._utils.errors import InputError, Option, import_extra, some
from ..._utils.labels import as_labels
from ..._utils.matrix import Array
from ..inputs import Input
from ..read_options import ReadOptions
from ..recordings import (
    Gaps,
    Segment,
    Signal,
    Spikes,
    TransposedSamples,
    spike_times,
    time_factor,
)
from ..timestamps import timed_signal

_UNITS = {"volts": "V", "millivolts": "mV", "microvolts": "uV", "amperes": "A", "n.a.": None, "n/a": None}


def recognise(file: Input) -> bool:
    return file.is_hdf5 and (file.has("nwb_version") or "nwb_version" in file.hdf5.attrs)


def read_file(file: Input, options: ReadOptions) -> list[Segment]:
    pynwb = import_extra("pynwb", "Reading NWB")
    file.stack.close()  # pynwb opens it in its own way
    io = file.stack.enter_context(pynwb.NWBHDF5IO(str(file.path), "r", load_namespaces=True))
    return [_segment(io.read(), options)]


def read_object(given: Input, options: ReadOptions) -> list[Segment]:
    return [_segment(given.value, options)]


def _segment(nwb: Any, options: ReadOptions) -> Segment:
    from pynwb import TimeSeries
    from pynwb.ecephys import ElectricalSeries, SpikeEventSeries
    from pynwb.ophys import RoiResponseSeries

    gaps = []
    if nwb.invalid_times is not None:
        spans = np.column_stack([nwb.invalid_times[edge][:] for edge in ("start_time", "stop_time")])
        gaps.append(Gaps("the file's invalid_times", spans))
    series = [
        x for x in nwb.all_children() if isinstance(x, TimeSeries) and not isinstance(x, SpikeEventSeries)
    ]
    series.sort(
        key=lambda x: (not isinstance(x, ElectricalSeries), not isinstance(x, RoiResponseSeries), _path(x))
    )
    signals = [(_path(x), partial(_read_series, x, gaps, options)) for x in series]
    units = _find_units(nwb)
    if not units:
        options.refuse_idle(["key"], "an NWB file without tables of units", ["key"])
    # Where no signal is named, neural ones come before others, such as those of behaviour.
    usual = [own for own, x in zip(signals, series) if isinstance(x, ElectricalSeries)]
    if not (usual or units):
        usual = [own for own, x in zip(signals, series) if isinstance(x, RoiResponseSeries)] or signals
    tables = {name: table for name, table in (nwb.intervals or {}).items() if name != "invalid_times"}
    tables |= {name: table for name in ("trials", "epochs") if (table := getattr(nwb, name)) is not None}
    spikes = None
    if units:
        spikes = partial(_read_units, units, gaps, options)
    facts = {}
    if nwb.subject is not None:
        facts["subject_id"] = nwb.subject.subject_id
    return Segment(
        "the recording",
        signals,
        spikes,
        usual,
        facts,
        tables={
            name: partial(x.to_dataframe, exclude={"timeseries"}, index=True) for name, x in tables.items()
        },
        transposable=bool(options.transpose) and any(map(_is_channel_first, series)),
        assumes_time_unit=bool(units),
    )


def _find_units(nwb: Any) -> dict[str, Any]:
    """The tables of spike times by their paths. The file's own is "units", and others lie in its modules."""
    from pynwb.misc import Units

    tables = (x for x in nwb.all_children() if isinstance(x, Units))
    return {_path(x): x for x in tables if len(x) and "spike_times" in x.colnames}


def _columns(table: Any, rows: Array | slice = slice(None)) -> dict[str, list[object]]:
    """The columns of a table that hold one name or number in each row."""
    plain = (name for name in table.colnames if type(table[name]).__name__ == "VectorData")
    columns = {name: np.asarray(table[name].data[:]) for name in plain if np.ndim(table[name].data[:1]) == 1}
    return {name: values[rows].tolist() for name, values in columns.items()}


def _path(container: Any) -> str:
    parent = container.parent
    if parent is None or parent.parent is None:
        return container.name
    return f"{_path(parent)}/{container.name}"


def _find_region(series: Any) -> Any:
    """The rows of the table of electrodes or ROIs that its channels are, if it names them."""
    return getattr(series, "electrodes", getattr(series, "rois", None))


def _is_channel_first(series: Any) -> bool:
    """NWB wants time x channel. Some programs write the transpose, as the channels or timestamps show."""
    shape: tuple[int, ...] = getattr(series.data, "shape", ())
    if len(shape) != 2 or shape[0] == shape[1]:
        return False
    if (region := _find_region(series)) is not None:
        return len(region.data) == shape[0]
    return series.timestamps is not None and len(series.timestamps) == shape[1]


def _read_series(series: Any, gaps: Sequence[Gaps], options: ReadOptions) -> Signal:
    if _is_channel_first(series):
        options.note(f"The series {series.name!r} is stored as channel x time, and was read so.")
    return series_signal(series, gaps)


def series_signal(series: Any, gaps: Sequence[Gaps] = ()) -> Signal:
    """A TimeSeries in its units: ``data * conversion * channel_conversion + offset``."""
    if hasattr(series.data, "shape"):
        data = series.data
    else:
        data = np.asarray(series.data)
    if len(data.shape) > 2:
        raise InputError(
            f"The series {series.name!r} has {len(data.shape)} dimensions, and must be time x channel."
        )
    if _is_channel_first(series):
        data = TransposedSamples(data)
    facts: dict[str, Any] = {
        "units": _UNITS.get(series.unit, series.unit),
        "gain": float(series.conversion),
        "offset": float(series.offset or 0.0),
        "gaps": gaps,
    }
    if getattr(series, "channel_conversion", None) is not None:
        facts["gain"] = facts["gain"] * np.asarray(series.channel_conversion, dtype=float)
    if (region := _find_region(series)) is not None:
        rows = np.asarray(region.data[:])
        if len(data.shape) == 2 and len(rows) != data.shape[1]:
            raise InputError(
                f"The series {series.name!r} has {data.shape[1]} columns for {len(rows)} channels. Write it "
                "again, as time x channel."
            )
        facts["labels"] = as_labels(np.asarray(region.table.id[:])[rows])
        facts["facts"] = _columns(region.table, rows)
        if hasattr(series, "rois"):
            facts["axes"] = Axes(row="ROI", column="frame")
    if series.rate is None:
        return timed_signal(data, np.asarray(series.timestamps, dtype=float), repr(series.name), **facts)
    return Signal(data, float(series.rate), float(series.starting_time or 0.0), **facts)


def _choose_units(tables: dict[str, Any], options: ReadOptions) -> Any:
    if options.key is None and "units" in tables:
        return tables["units"]
    key = (options.key or "").strip("/").removeprefix("processing/")
    if key in tables:
        paths = [key]
    else:
        paths = [x for x in tables if not key or x.rsplit("/", 1)[-1] == key]
    if len(paths) != 1:
        raise InputError(f"The tables of units are {some(tables, 12)}. Choose one with ", Option("key"), ".")
    if options.key is None:
        options.note(f"The spikes are those of {paths[0]}.")
    return tables[paths[0]]


def _read_units(tables: dict[str, Any], gaps: Sequence[Gaps], options: ReadOptions) -> Spikes:
    units = _choose_units(tables, options)
    factor = time_factor(None, options) or 1.0  # NWB wants seconds, and not every file keeps to that
    trains = [np.sort(spike_times(times)) * factor for times in units["spike_times"][:]]
    start, stop = min([0.0, *(train[0] for train in trains if len(train))]), np.inf
    if "obs_intervals" in units.colnames:
        intervals = units["obs_intervals"][:]
    else:
        intervals = []
    observed = {i: np.asarray(x, dtype=float).reshape(-1, 2) for i, x in enumerate(intervals) if len(x)}
    if observed:
        last_spike = max((train[-1] for train in trains if len(train)), default=0.0)
        if max(x.max() for x in observed.values()) * factor >= last_spike:  # they share the spikes' unit
            observed = {i: x * factor for i, x in observed.items()}
        start, stop = min(x.min() for x in observed.values()), max(x.max() for x in observed.values())
        between = {i: _between(x, start, stop) for i, x in observed.items()}
        spans = np.concatenate(list(between.values()))
        channels = np.repeat(list(between), [len(x) for x in between.values()])
        gaps = [*gaps, Gaps("a time when a unit was not observed (obs_intervals)", spans, channels)]
    labels, facts = as_labels(units.id[:]), _columns(units)
    return Spikes(trains, float(start), float(stop), labels, facts=facts, gaps=gaps, axes=Axes(row="unit"))


def _between(spans: Array, start: float, stop: float) -> Array:
    """The parts from `start` to `stop` that no span covers."""
    spans = spans[np.argsort(spans[:, 0])]
    gaps = np.c_[np.append(start, np.maximum.accumulate(spans[:, 1])), np.append(spans[:, 0], stop)]
    return gaps[gaps[:, 1] > gaps[:, 0]]
