"""NWB files, read with pynwb. Signals stay on disk until they are cut."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ..._utils.errors import InputError, import_extra
from ..._utils.labels import as_labels
from ..._utils.matrix import Array
from ..inputs import Input
from ..read_options import ReadOptions
from ..recordings import Gaps, Segment, Signal, Spikes, spike_times, steady_rate

_UNITS = {"volts": "V", "millivolts": "mV", "microvolts": "uV", "amperes": "A", "n.a.": None, "n/a": None}


def recognise(file: Input) -> bool:
    return file.is_hdf5 and (file.has("nwb_version") or "nwb_version" in file.hdf5.attrs)


def read_file(file: Input, options: ReadOptions) -> list[Segment]:
    pynwb = import_extra("pynwb", "Reading NWB")
    file.stack.close()  # pynwb opens it in its own way
    io = file.stack.enter_context(pynwb.NWBHDF5IO(str(file.path), "r", load_namespaces=True))
    return [_segment(io.read())]


def read_object(given: Input, options: ReadOptions) -> list[Segment]:
    return [_segment(given.value)]


def _segment(nwb: Any) -> Segment:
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
    signals = [(_path(x), partial(series_signal, x, gaps)) for x in series]
    has_units = nwb.units is not None and len(nwb.units) > 0 and "spike_times" in nwb.units.colnames
    counts = [sum(isinstance(x, kind) for x in series) for kind in (ElectricalSeries, RoiResponseSeries)]
    usual = signals[: counts[0]] if counts[0] or has_units else signals[: counts[1]] or signals
    tables = {name: table for name, table in (nwb.intervals or {}).items() if name != "invalid_times"}
    tables |= {name: table for name in ("trials", "epochs") if (table := getattr(nwb, name)) is not None}
    return Segment(
        "the recording",
        signals,
        partial(_units, nwb.units, gaps) if has_units else None,
        usual,
        {"subject_id": nwb.subject.subject_id} if nwb.subject is not None else {},
        tables={
            name: partial(x.to_dataframe, exclude={"timeseries"}, index=True) for name, x in tables.items()
        },
    )


def _columns(table: Any, rows: Array | slice = slice(None)) -> dict[str, list[object]]:
    """The columns of a table that hold one name or number in each row."""
    plain = (name for name in table.colnames if type(table[name]).__name__ == "VectorData")
    columns = {name: np.asarray(table[name].data[:]) for name in plain if np.ndim(table[name].data[:1]) == 1}
    return {name: values[rows].tolist() for name, values in columns.items()}


def _path(container: Any) -> str:
    parent = container.parent
    return container.name if parent is None or parent.parent is None else f"{_path(parent)}/{container.name}"


def series_signal(series: Any, gaps: Sequence[Gaps] = ()) -> Signal:
    """A TimeSeries with its conversion to units."""
    data = series.data if hasattr(series.data, "shape") else np.asarray(series.data)
    if len(data.shape) > 2:
        raise InputError(
            f"The series {series.name!r} has {len(data.shape)} dimensions, and must be time x channel."
        )
    rate, start = series.rate, series.starting_time or 0.0
    if rate is None:
        rate, start = steady_rate(np.asarray(series.timestamps, dtype=float), repr(series.name))
    gain = float(series.conversion)
    if getattr(series, "channel_conversion", None) is not None:
        gain = gain * np.asarray(series.channel_conversion, dtype=float)  # type: ignore[assignment]
    labels = facts = None
    if (region := getattr(series, "electrodes", getattr(series, "rois", None))) is not None:
        rows = np.asarray(region.data[:])
        labels, facts = as_labels(np.asarray(region.table.id[:])[rows]), _columns(region.table, rows)
        if len(data.shape) == 2 and len(labels or ()) != data.shape[1]:
            raise InputError(
                f"The series {series.name!r} has {data.shape[1]} columns for {len(labels or ())} channels. "
                "NWB wants time x channel: write it again, transposed."
            )
    units = _UNITS.get(series.unit, series.unit)
    offset = float(series.offset or 0.0)
    return Signal(data, float(rate), float(start), units, labels, gain, offset, facts, gaps=gaps)


def _units(units: Any, gaps: Sequence[Gaps]) -> Spikes:
    trains = [np.sort(spike_times(times)) for times in units["spike_times"][:]]
    start, stop = min([0.0, *(train[0] for train in trains if len(train))]), np.inf
    observed = units["obs_intervals"][:] if "obs_intervals" in units.colnames else []
    if observed := {i: np.asarray(x, dtype=float).reshape(-1, 2) for i, x in enumerate(observed) if len(x)}:
        start, stop = min(x.min() for x in observed.values()), max(x.max() for x in observed.values())
        between = {i: _between(x, start, stop) for i, x in observed.items()}
        spans = np.concatenate(list(between.values()))
        channels = np.repeat(list(between), [len(x) for x in between.values()])
        gaps = [*gaps, Gaps("a time when a unit was not observed (obs_intervals)", spans, channels)]
    return Spikes(trains, float(start), float(stop), as_labels(units.id[:]), facts=_columns(units), gaps=gaps)


def _between(spans: Array, start: float, stop: float) -> Array:
    """The parts from `start` to `stop` that no span covers."""
    spans = spans[np.argsort(spans[:, 0])]
    gaps = np.c_[np.append(start, np.maximum.accumulate(spans[:, 1])), np.append(spans[:, 0], stop)]
    return gaps[gaps[:, 1] > gaps[:, 0]]
