"""Neo's and Elephant's objects as segments."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..._utils.errors import InputError
from ..._utils.labels import Labels, Positions, as_labels
from ..._utils.matrix import Array, is_instance
from ..._utils.units import unit_text
from ..inputs import Input
from ..read_options import ReadOptions
from ..recordings import Marks, Segment, Signal, Spikes, spike_times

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


def _decimal(values: Any) -> Array:
    """In float64, with a float32 as the number that it was meant to be: 0.7, and not 0.699999988."""
    values = np.asarray(values)
    if values.dtype == np.float32:
        values = values.astype(str)
    return values.astype(float)


def seconds(quantity: Any) -> Array:
    return _decimal(quantity.magnitude) * float(quantity.units.rescale("s"))


def read(given: Input, options: ReadOptions) -> list[Segment]:
    return segments_of(given.value, options)


def segments_of(source: Any, options: ReadOptions) -> list[Segment]:
    parts = _segments(source)
    if not parts:
        raise InputError("The Block has no Segments, so it holds no signals or spikes.")
    return [_segment(part, f"segment {i}", options) for i, part in enumerate(parts)]


def _segments(source: Any) -> list[Any]:
    """Segments, or the bare signals and lists of spike trains that stand for them."""
    if _is(source, "Block"):
        return list(source.segments)
    if _is(source, "Trials"):
        return [source.get_trial_as_segment(i) for i in range(source.n_trials)]
    if _is(source, "SpikeTrain", "SpikeTrainProxy"):
        return [[source]]
    if _is_list(source) and not (len(source) and _is(source[0], "SpikeTrain", "SpikeTrainProxy")):
        if len(source):
            return [part for member in source for part in _segments(member)]
        return [[]]
    return [source]


def _loaded(value: Any) -> Any:
    if hasattr(value, "load"):
        return value.load()
    return value


def _segment(part: Any, name: str, options: ReadOptions) -> Segment:
    if _is(part, "BinnedSpikeTrain"):
        rate, start = 1 / float(seconds(part.bin_size)), float(seconds(part.t_start))
        return Segment(name, spikes=partial(Spikes.from_counts, part.to_array(), rate, None, start))
    if _is(part, "Segment", "Group"):
        signals, trains = [*part.analogsignals, *part.irregularlysampledsignals], list(part.spiketrains)
        if trains or len(part.analogsignals):
            signals = signals[: len(part.analogsignals)]
    elif _is_list(part):
        signals, trains = [], list(part)
    elif _is(part, "AnalogSignal", "AnalogSignalProxy", "IrregularlySampledSignal"):
        signals, trains = [part], []
    else:
        signals, trains = [], []
    one_each = len(signals) > 1 and all(
        x.shape == (signals[0].shape[0], 1)
        and getattr(x, "sampling_rate", np.nan) == getattr(signals[0], "sampling_rate", np.nan)
        and x.t_start == signals[0].t_start
        and x.units.simplified.dimensionality == signals[0].units.simplified.dimensionality
        for x in signals
    )
    spikes = None
    if trains:
        spikes = partial(_spikes, trains, options)
    usual = None
    if one_each:
        usual = [("", partial(_joined, signals, options))]
    epochs = [_marks(_loaded(x)) for x in getattr(part, "epochs", ())]
    return Segment(
        name,
        [(str(x.name), partial(as_signal, x)) for x in signals],
        spikes,
        usual,
        getattr(part, "annotations", {}),
        [epoch for epoch in epochs if len(epoch.times)],
        [_marks(_loaded(x)) for x in getattr(part, "events", ())],
    )


def _annotations(members: Sequence[Any]) -> dict[str, list[object]]:
    """Of objects that are one channel each."""
    names = dict.fromkeys(name for member in members for name in member.annotations)
    return {name: [member.annotations.get(name) for member in members] for name in names}


def _joined(signals: Sequence[Any], options: ReadOptions) -> Signal:
    options.note(f"The {len(signals)} signals of one channel each were taken as the channels.")
    columns = [_loaded(x).rescale(signals[0].units).magnitude for x in signals]
    labels = _unique([x.name for x in signals]) or _as_ids(_number_nest_cells(signals))
    return replace(
        as_signal(signals[0]), values=np.hstack(columns), labels=labels, facts=_annotations(signals)
    )


def _marks(marks: Any) -> Marks:
    count = len(marks)
    columns = {key: [value] * count for key, value in {**marks.annotations, "name": marks.name}.items()}
    columns |= marks.array_annotations
    if len(marks.labels):
        columns["labels"] = marks.labels
    if hasattr(marks, "durations"):
        durations = seconds(marks.durations)
    else:
        durations = None
    return Marks(marks.name, seconds(marks.times), durations, columns)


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
    if _is(signal, "IrregularlySampledSignal"):
        raise InputError(
            "An IrregularlySampledSignal has no steady rate. Interpolate it to one, as with numpy.interp, "
            "and pass an AnalogSignal."
        )
    found = (
        _unique(signal.array_annotations[key]) for key in _CHANNEL_LABELS if key in signal.array_annotations
    )
    if is_instance(signal, "neo", "AnalogSignal"):
        values = signal.magnitude
    else:
        values = _ProxySamples(signal)
    if np.dtype(signal.dtype).kind == "c":
        raise InputError("The signal has complex values. Pass its real part or its magnitude.")
    rate = float(signal.sampling_rate.rescale("Hz"))
    facts = {name: [value] * signal.shape[1] for name, value in signal.annotations.items()}
    start, units = float(seconds(signal.t_start)), unit_text(signal.units)
    labels = next(filter(None, found), None)
    if labels is None and "source_population" in signal.annotations:
        labels = _as_ids(signal.array_annotations.get("channel_index", ()))
    return Signal(values, rate, start, units, labels, facts={**facts, **signal.array_annotations})


def _unique(names: Sequence[Any]) -> Labels:
    usable = all(name is not None and name != "" for name in names) and len(set(names)) == len(names)
    if not usable:
        return None
    return as_labels(names)


def _number_pynn_cells(trains: Sequence[Any]) -> Sequence[int]:
    """PyNN's `source_index` counts within a population, and `channel_id` through all of them.

    Those ids depend on what else was created. So they are counted from the first population's first cell.
    """
    indices = [train.annotations.get("source_index") for train in trains]
    ids = [train.annotations.get("channel_id") for train in trains]
    if not all(isinstance(index, Integral) for index in indices):
        return ()
    if not all(isinstance(own, Integral) for own in ids):
        return indices
    first = min(int(own) - int(index) for own, index in zip(ids, indices))
    return [int(own) - first for own in ids]


def _number_nest_cells(members: Sequence[Any]) -> Sequence[int]:
    """Neo's reader of NEST's files gives each train or signal its cell's `id`.

    Those ids depend on what else was created. So a whole run of them is counted from its first.
    """
    ids = [member.annotations.get("id") for member in members]
    if not all(isinstance(own, Real) and float(own).is_integer() for own in ids):
        return ()
    numbers = [int(own) for own in ids]
    first = min(numbers)
    if max(numbers) - first >= len(numbers):
        return numbers
    return [number - first for number in numbers]


def _as_ids(ids: Sequence[int]) -> Labels:
    """All cells in their order say no more than their positions do, and so give way to names."""
    labels = _unique(ids) or None
    if labels and labels == tuple(range(len(labels))):
        return Positions(labels)
    return labels


def _spikes(trains: Sequence[Any], options: ReadOptions) -> Spikes:
    trains = list(map(_loaded, trains))
    factors: dict[str, float] = {}

    def in_seconds(quantity: Any, exact: Any = _decimal) -> Array:  # rescaling each of many trains is slow
        unit = quantity.dimensionality.string
        if unit not in factors:
            factors[unit] = float(quantity.units.rescale("s"))
        return exact(quantity.magnitude) * factors[unit]

    if not all(_is(train, "SpikeTrain") for train in trains):
        raise InputError("A list of spike trains must hold only neo.SpikeTrain objects.")
    starts, stops = ([float(in_seconds(getattr(x, edge))) for x in trains] for edge in ("t_start", "t_stop"))
    if max(np.ptp(starts), np.ptp(stops)) > 1e-9:
        if max(starts) >= min(stops):
            raise InputError(
                "The spike trains share no span of time. Pass one list of neurons for each trial."
            )
        options.note("The spike trains differ in t_start or t_stop, and only the span they share was used.")
    labels = _unique([x.name for x in trains]) or _unique([x.annotations.get("unit_id") for x in trains])
    labels = labels or _as_ids(_number_pynn_cells(trains) or _number_nest_cells(trains))
    times = [np.sort(in_seconds(x, spike_times)) for x in trains]
    return Spikes(times, max(starts), min(stops), labels, facts=_annotations(trains))
