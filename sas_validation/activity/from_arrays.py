"""Trials from bare numbers: each matrix as a trial, or one array as a continuous recording."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._utils.errors import InputError, Option, shape_text
from .._utils.headers import names_channels
from .._utils.labels import Labels, Positions
from .._utils.matrix import Array, to_dense
from .._utils.units import unit_text
from ..io.contents import HEADER_NAMES_CHANNELS, Numbers
from ..io.recordings import Signal, Spikes
from ..io.tables.trial_table import condition_name
from .orientation import doubt_time_axis, header_names_channels
from .recording import ALL, Trial, trials_of_table
from .selection import Selection

#: Whole numbers up to this are taken as counts of spikes.
_MOST_SPIKES_IN_A_BIN = 5
#: In Hz, for a MATLAB struct array of trials that states none.
_STRUCT_RATE = 1000.0


def matrix_trials(found: Sequence[Numbers], selection: Selection) -> list[Trial]:
    """Each matrix as one trial of channel x time; or, with a table, the one matrix as a recording."""
    found = [
        _follow_header(replace(numbers, values=to_dense(numbers.values)), selection) for numbers in found
    ]
    first = found[0]
    if selection.table is not None:
        if len(found) > 1:
            raise InputError(
                f"A trial table needs one continuous recording, and there are {len(found)} matrices."
            )
        return _cut_continuous(first, selection)
    if not first.in_struct:
        _refuse_annotations(selection)
    for numbers in found:
        _check_shape(numbers)
    are_spikes = _are_spikes([numbers.values for numbers in found], first.units, selection)
    if selection.transpose is None and not first.stored_transposed and first.axes.kind != "activity":
        _check_axes(found, selection)

    owner = f"the struct array {first.name.partition('(')[0]}"
    key = None
    if first.in_struct:
        key = selection.condition_key(list(first.facts), owner)
    trials = []
    for numbers in found:
        if first.in_struct and not selection.matches(numbers.facts, owner):
            continue
        data = _make_recording(numbers, selection.transpose, are_spikes, selection)
        trial = Trial.whole(data, numbers.name, _read_condition(numbers, key))
        fault = None
        if not numbers.values.size:
            fault = "no data"
        trials.append(replace(trial, fault=fault, facts=numbers.facts, subject=numbers.subject))
    return trials


def _read_condition(numbers: Numbers, field: str | None) -> str | None:
    """From a field of a struct. None if that does not hold one value."""
    if field is None:
        return ALL
    value: Any = numbers.facts.get(field)
    if np.size(value) != 1:
        return None
    return condition_name(value)


def _follow_header(numbers: Numbers, selection: Selection) -> Numbers:
    """Mark a table as time x channel if only its columns have names."""
    if numbers.axes.kind == "activity" or not header_names_channels(numbers.rows, numbers.columns):
        return numbers
    if selection.transpose is None:
        selection.note(HEADER_NAMES_CHANNELS)
    return replace(numbers, stored_transposed=True)


def _refuse_annotations(selection: Selection) -> None:
    """For options that choose by what bare matrices do not have. A model need not have the reference's."""
    if selection.lenient:
        return
    if selection.where or selection.epochs or isinstance(selection.condition, str):
        raise InputError(
            "Bare matrices have nothing for ", Option("where"), ", ", Option("epochs"), " or ",
            Option("condition_by"), " to go by. Pass a dict of them by condition, or give ", Option("table"),
            ".",
        )  # fmt: skip
    selection.refuse_idle(["signal"], "bare matrices", ["signal"])


def _check_shape(numbers: Numbers) -> None:
    matrix = numbers.values
    if matrix.ndim != 2 or (not matrix.size and not numbers.in_struct):
        raise InputError(
            f"{numbers.name} must be channel x time, and has the shape {matrix.shape}. For one continuous "
            "channel, give ", Option("table"), "; for spike times, ", Option("kind", "spikes"),
            " and a list for each neuron, or ", Option("spike_columns"), " to name vectors of neurons and "
            "times.",
        )  # fmt: skip


def _check_axes(found: Sequence[Numbers], selection: Selection) -> None:
    """Nothing has said which axis is time. Say so if the smoothness or the shape speaks against the last."""
    first = found[0]
    channels, samples = first.values.shape
    if caution := doubt_time_axis([numbers.values for numbers in found], first.rows):
        selection.warn(caution)
    elif channels > samples > 0 and not names_channels(first.rows):
        if channels >= 5 * samples:
            tell = selection.warn
        else:
            tell = selection.note
        tell(
            f"{first.name} was read as {channels} channels x {samples} samples. If it is time x channel, "
            "give ", Option("transpose", True), ", and otherwise ", Option("transpose", False), ".",
        )  # fmt: skip


def _are_spikes(matrices: Sequence[Array], units: str | None, selection: Selection) -> bool:
    """Whether the numbers are counts of spikes, as opposed to samples of a signal."""
    if any(matrix.dtype.kind not in "biuf" for matrix in matrices):
        raise InputError(
            "The trials must hold real numbers. Pass the real part or the magnitude of complex ones."
        )
    if units not in (None, "spikes") or selection.kind == "signal":
        return False
    are_counts = all(map(_holds_counts, matrices))
    if selection.kind == "spikes":
        if not are_counts:
            raise InputError(
                Option("kind", "spikes"), " needs counts, and these values are not all whole and positive or "
                "zero.",
            )  # fmt: skip
        return True
    if not are_counts:
        return False
    largest = max(matrix.max(initial=0) for matrix in matrices)
    if selection.units is None and largest <= _MOST_SPIKES_IN_A_BIN:
        selection.note(
            "The whole numbers were taken as spike counts; ", Option("kind", "signal"), " overrules that."
        )
        return True
    selection.note("The whole numbers were taken as a signal; ", Option("kind", "spikes"), " overrules that.")
    return False


def _holds_counts(matrix: Array) -> bool:
    if matrix.dtype.kind == "b":
        return True
    return bool(((matrix >= 0) & (matrix == np.round(matrix)) & np.isfinite(matrix)).all())


def _make_recording(
    numbers: Numbers, transpose: bool | None, are_spikes: bool, selection: Selection
) -> Signal | Spikes:
    """`transpose` says that the numbers are time x channel. Without it, their source decides."""
    axes = numbers.axes_as_read(transpose)
    if numbers.is_transposed_by(transpose):
        matrix, labels, populations = numbers.values.T, numbers.columns, None
    else:
        matrix, labels, populations = numbers.values, numbers.rows, numbers.populations
    if isinstance(labels, Positions):
        labels = None
    rate = _choose_rate(numbers, selection)
    _note_clock(matrix, labels, selection)
    data: Signal | Spikes
    if are_spikes:
        data = Spikes.from_counts(matrix, rate, labels)
    else:
        data = Signal(matrix.T, rate, 0.0, numbers.units or unit_text(selection.units), labels)
    return replace(data, facts=numbers.row_facts, populations=populations, axes=axes)  # type: ignore[arg-type]


def _note_clock(matrix: Array, labels: Labels, selection: Selection) -> None:
    """For channel x time whose first channel is the times, or the numbers of the samples."""
    if len(matrix) < 2 or matrix.shape[1] < 10 or selection.picks_channels:
        return
    with np.errstate(invalid="ignore"):
        steps = np.diff(matrix[:2, :1000].astype(float))
        rises_evenly = (steps.min(axis=1) > 0) & (np.ptp(steps, axis=1) <= 1e-3 * steps.min(axis=1))
    if not rises_evenly[0] or rises_evenly[1]:
        return
    advice = "rises in equal steps, as a clock does. If it is one, leave it out with "
    if labels:
        selection.warn(f"The first channel, {labels[0]!r}, {advice}", Option("channels"), ".")
    else:
        selection.note(f"The first channel {advice}", Option("channels"), ".")


def _choose_rate(numbers: Numbers, selection: Selection) -> float:
    if rate := selection.choose_rate(numbers.rate):
        return rate
    if not numbers.in_struct:
        raise InputError("Bare numbers state no rate. Give it as in ", Option("sampling_rate", "1kHz"), ".")
    selection.note(
        "The file states no rate, so a column was taken to be 1 ms; ", Option("sampling_rate"),
        " sets another.",
    )  # fmt: skip
    return _STRUCT_RATE


def continuous_trials(
    array: Array, selection: Selection, labels: tuple[Labels, Labels] = (None, None), units: str | None = None
) -> list[Trial]:
    """The trials of the selection's table, from one array. `labels` are for its rows and its columns."""
    return _cut_continuous(Numbers(array, "the recording", *labels, units), selection)


def _cut_continuous(numbers: Numbers, selection: Selection) -> list[Trial]:
    if numbers.values.ndim == 1:
        numbers = replace(numbers, values=numbers.values[:, None])
    array = numbers.values
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        raise InputError(
            "A continuous signal must be real, with the axes time and channel, and this is "
            f"{shape_text(array.shape)} of {array.dtype}."
        )
    are_spikes = selection.kind == "spikes" and _are_spikes([array], None, selection)
    data = _make_recording(numbers, _is_time_first(numbers, selection), are_spikes, selection)
    return trials_of_table(data, selection.own_table)


def _is_time_first(numbers: Numbers, selection: Selection) -> bool:
    """In a continuous recording the longer axis is time, unless the user or the source says which is."""
    height, width = numbers.values.shape
    if selection.transpose is not None:
        return selection.transpose
    if numbers.stored_transposed or numbers.axes.kind == "activity":
        return numbers.stored_transposed
    if height == width:
        raise InputError(
            f"Either axis of {height} x {width} could be time. Give ", Option("transpose", True),
            " for time x channel, or ", Option("transpose", False), ".",
        )  # fmt: skip
    return height > width
