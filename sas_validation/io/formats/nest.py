"""The text files of NEST's spike recorders and multimeters. Each thread writes its own, in milliseconds."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from ..._utils.axes import Axes
from ..._utils.errors import InputError, Option, some
from ..._utils.matrix import Array
from ..inputs import Input
from ..paths import reading
from ..read_options import ReadOptions
from ..recordings import Segment, Signal, Spikes, time_factor
from ..spike_lists import listed_spikes, long_signal
from ..tables.columns import Columns, coded
from ..tables.numbers import is_number
from ..tables.text import read_text

#: The device's label and id, and the virtual process.
_THREAD = re.compile(r"(.*)-([0-9]+)-([0-9]+)(\.\w+(?:\.gz)?)")
_HEADER = re.compile(r"# NEST version|sender\ttime_(?:ms|step)")
_UNITS = {"V": "mV", "I": "pA", "g": "nS"}


def recognise(file: Input) -> bool:
    """By NEST 3's header, or by NEST 2's names."""
    if file.is_folder or _HEADER.match(file.opening):
        return not file.is_folder
    named = file.suffix == ".gdf" or re.match(r"(?:volt|multi)meter-[0-9]+-[0-9]+\.dat", file.path.name)
    return bool(named) and not file.is_binary and not file.opening[:1].isalpha()


@dataclass(frozen=True)
class _Part:
    file: Input
    #: The label and id, or None where the name does not show them.
    device: tuple[str, str] | None
    senders: Array
    times: Array
    #: What a multimeter recorded. Empty for spikes.
    values: dict[str, Array]

    def clashes(self, other: _Part) -> bool:
        """Whether they must be from different runs."""
        if self.device is None or other.device is None:
            return True
        same_id = self.device[1] == other.device[1]
        if same_id and self.device != other.device:
            return True
        shared = np.intersect1d(self.neurons, other.neurons, assume_unique=True)
        if self.values.keys() != other.values.keys() or not len(shared):
            return False
        return same_id or not self._agrees_with(other, shared)

    def _agrees_with(self, other: _Part, shared: Array) -> bool:
        """Whether two devices saw the same of the neurons that they share, while both were recording."""
        start = max(self.times.min(), other.times.min())
        stop = min(self.times.max(), other.times.max())
        mine, theirs = (
            np.isin(part.senders, shared) & (part.times >= start) & (part.times <= stop)
            for part in (self, other)
        )
        if not self.values:
            return np.array_equal(np.sort(self.keys[mine]), np.sort(other.keys[theirs]))
        # Multimeters may sample at different intervals.
        _, i, j = np.intersect1d(self.keys, other.keys, return_indices=True)
        return all(np.array_equal(values[i], other.values[name][j]) for name, values in self.values.items())

    @cached_property
    def neurons(self) -> Array:
        return np.unique(self.senders)

    @property
    def keys(self) -> Array:
        """One number for each row's sender and time."""
        return self.senders + 1j * self.times


def _read_part(file: Input, options: ReadOptions) -> _Part:
    match = _THREAD.fullmatch(file.path.name)
    device = None
    if match:
        device = (match[1], match[2])
    if not file.head.strip():
        return _Part(file, device, np.empty(0, int), np.empty(0), {})
    own = ReadOptions(delimiter=" ")
    grid = read_text(file, own)
    header = not is_number(grid.rows[0][0])
    width = len(grid.rows[0])
    if header:
        names = list(grid.rows[0])
    else:
        names = ["sender", "time_ms", *(f"value {i}" for i in range(width - 2))]
    if "targets" in names or "weights" in names:
        raise InputError(
            "This is from a weight recorder, and holds neither spikes nor samples. For connectivity, save "
            "GetConnections as CSV with the columns source, target and weight."
        )
    if names[0] != "sender" or (width != 2 and file.suffix == ".gdf" and not header):
        raise InputError(
            f"The file has {width} columns, and not a sender and a time. Name its columns with ",
            Option("format", "text"), " and ", Option("spike_columns"), ".",
        )  # fmt: skip
    table = Columns.from_grid(grid, names, int(header), own)
    columns = {name: table.numbers(j) for j, name in enumerate(names)}
    if "time_step" in columns:
        if options.sampling_rate is None:
            raise InputError(
                "The times are in steps, and the file does not state the resolution. For 0.1 ms, give ",
                Option("sampling_rate", "10kHz"), ".",
            )  # fmt: skip
        times = columns.pop("time_step") / options.sampling_rate - columns.pop("time_offset", 0.0) / 1e3
    else:
        stated = None
        if header:
            stated = "ms"
        times = columns.pop("time_ms") * (time_factor(stated, options) or 1e-3)
    senders = columns.pop("sender")
    if not np.isfinite(times).all() or (senders % 1 != 0).any():
        raise InputError("A sender is no whole number, or a time is missing. The file may be damaged.")
    return _Part(file, device, senders.astype(np.int64), times, columns)


def read(files: Sequence[Input], options: ReadOptions) -> list[Segment]:
    """One segment for each run among the files of a folder."""
    runs: list[list[_Part]] = []
    for file in files:
        with file.stack, reading(file.path, "NEST's output"):
            part = _read_part(file, options)
        fitting = [run for run in runs if not any(map(part.clashes, run))]
        same = [run for run in fitting if any(other.device == part.device for other in run)]
        # Other threads of this device have gone to a run already, or it is a device of its own.
        new = all(other.device != part.device for run in runs for other in run)
        if same:
            same[0].append(part)
        elif new and fitting:
            fitting[0].append(part)
        else:
            runs.append([part])
    _check_threads([part for run in runs for part in run], len(runs), options)
    options.side_files += [file.path for file in files]
    return [_segment(run, options) for run in runs]


def _check_threads(parts: Sequence[_Part], runs: int, options: ReadOptions) -> None:
    given, devices = {part.file.path.name for part in parts}, {part.device for part in parts}
    beside = (_THREAD.fullmatch(file.name) for file in Path(parts[0].file.path.parent).iterdir())
    if left_out := sorted(x[0] for x in beside if x and (x[1], x[2]) in devices and x[0] not in given):
        options.warn(f"Other threads of the same device wrote {some(left_out)}, whose neurons are left out.")
    if runs < len(parts):
        options.note("NEST's files from the threads and devices of one run were joined into one recording.")


def _join(parts: Sequence[_Part], variable: str | None, options: ReadOptions) -> tuple[Array, Array, Array]:
    """The senders, times and values of several files. What two devices have both recorded counts once."""
    senders, times, values = [], [], [np.empty(0)]
    for i, part in enumerate(parts):
        is_new = np.ones(len(part.senders), dtype=bool)
        for earlier in parts[:i]:
            if earlier.device != part.device and np.isin(part.neurons, earlier.neurons).any():
                is_new &= ~np.isin(part.keys, earlier.keys)
        if not is_new.all():
            options.note("Several devices recorded the same neurons. What they share counts once.")
        senders.append(part.senders[is_new])
        times.append(part.times[is_new])
        if variable:
            values.append(part.values[variable][is_new])
    return np.concatenate(senders), np.concatenate(times), np.concatenate(values)


def _segment(run: Sequence[_Part], options: ReadOptions) -> Segment:
    name, axes = run[0].file.name, Axes("run", "neuron")

    def make_signal(variable: str) -> Signal:
        senders, times, values = _join([part for part in run if variable in part.values], variable, options)
        units = _UNITS.get(variable.split("_")[0])
        return replace(long_signal(coded(senders), times, values, name, units), axes=axes)

    variables = dict.fromkeys(variable for part in run for variable in part.values)
    signals = [(variable, partial(make_signal, variable)) for variable in variables]
    # A thread without neurons leaves an empty file.
    spiking = [part for part in run if not part.values and (len(part.senders) or not signals)]
    if not spiking:
        return Segment(name, signals)

    def make_spikes() -> Spikes:
        senders, times, _ = _join(spiking, None, options)
        recorders = {str(x): part.device[0] for part in spiking if part.device for x in part.neurons}
        return replace(
            listed_spikes(coded(senders), times, 1, options, 0.0, {"recorder": recorders}), axes=axes
        )

    return Segment(name, signals, make_spikes)
