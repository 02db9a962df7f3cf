"""Trials from bare numbers: each matrix as a trial, or one array as a continuous recording."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._utils.errors import InputError, Option, shape_text
from .._utils.labels import Labels, Positions
from .._utils.matrix import Array, to_dense
from .._utils.units import unit_text
from ..io.contents import Numbers
from ..io.recordings import Signal, Spikes
from ..io.tables.trial_table import condition_name
from .recording import ALL, Trial, trials_of_table
from .selection import Selection

_MOST_SPIKES_IN_A_BIN = 5


def matrix_trials(found: Sequence[Numbers], selection: Selection) -> list[Trial]:
    """Each matrix as one trial of channel x time; or, with a table, the one matrix as a recording."""
    first, matrices = found[0], [to_dense(x.values) for x in found]
    if selection.table is not None:
        if len(found) > 1:
            raise InputError(
                f"A trial table needs one continuous recording, and there are {len(found)} matrices."
            )
        return _continuous(replace(first, values=matrices[0]), selection)
    if not first.in_struct:
        if not selection.lenient and (
            selection.where or selection.epochs or isinstance(selection.condition, str)
        ):
            raise InputError(
                "Bare matrices have nothing for ", Option("where"), ", ", Option("epochs"), " or ",
                Option("condition_by"),
                " to go by. Pass a dict of them by condition, or give ", Option("table"), ".",
            )  # fmt: skip
        selection.refuse_idle(["signal"] * (not selection.lenient), "bare matrices", ["signal"])
    for numbers, matrix in zip(found, matrices):
        if matrix.ndim != 2 or (not matrix.size and not numbers.in_struct):
            raise InputError(
                f"{numbers.name} must be channel x time, and has the shape {matrix.shape}. For one "
                "continuous channel, give ", Option("table"), "; for spike times, ", Option("kind", "spikes"),
                " and a list for each neuron.",
            )  # fmt: skip
    transposed = first.stored_transposed if selection.transpose is None else selection.transpose
    matrices = [x.T for x in matrices] if transposed else matrices
    spiking = _are_spikes(matrices, first.units, selection)
    if not transposed:
        _check_axes(first.name, matrices[0].shape, selection)
    owner = f"the struct array {first.name.partition('(')[0]}"
    key = selection.condition_key(list(first.facts), owner) if first.in_struct else None
    trials = []
    for numbers, matrix in zip(found, matrices):
        if not first.in_struct or selection.matches(numbers.facts, owner):
            data = _data(numbers, matrix, transposed, spiking, selection)
            value = ALL if key is None else numbers.facts.get(key)
            trial = Trial.whole(data, numbers.name, condition_name(value) if np.size(value) == 1 else None)  # type: ignore[arg-type]
            fault = None if matrix.size else "no data"
            trials.append(replace(trial, fault=fault, facts=numbers.facts, subject=numbers.subject))
    return trials


def _check_axes(name: str, shape: tuple[int, ...], selection: Selection) -> None:
    if selection.transpose is None and shape[0] > shape[1] > 0:
        (selection.warn if shape[0] >= 5 * shape[1] else selection.note)(
            f"{name} was read as {shape[0]} channels x {shape[1]} samples. If it is time x channel, give ",
            Option("transpose", True), ", and otherwise ", Option("transpose", False), ".",
        )  # fmt: skip


def _are_spikes(matrices: Sequence[Array], units: str | None, selection: Selection) -> bool:
    if any(x.dtype.kind not in "biuf" for x in matrices):
        raise InputError(
            "The trials must hold real numbers. Pass the real part or the magnitude of complex ones."
        )
    if units not in (None, "spikes"):
        return False
    counts = all(
        x.dtype.kind == "b" or ((x >= 0) & (x == np.round(x)) & np.isfinite(x)).all() for x in matrices
    )
    if selection.kind == "spikes" and not counts:
        raise InputError(
            Option("kind", "spikes"),
            " needs counts, and these values are not all whole and positive or zero.",
        )
    if selection.kind is not None:
        return selection.kind == "spikes"
    spiking = (
        counts
        and selection.units is None
        and max(x.max(initial=0) for x in matrices) <= _MOST_SPIKES_IN_A_BIN
    )
    if counts:
        taken, other = ("spike counts", "signal") if spiking else ("a signal", "spikes")
        selection.note(
            f"The whole numbers were taken as {taken}; ", Option("kind", other), " overrules that."
        )
    return spiking


def _data(
    numbers: Numbers, matrix: Array, transposed: bool, spiking: bool, selection: Selection
) -> Signal | Spikes:
    """From channel x time, which is the transpose of what was stored if `transposed`."""
    labels, rate = numbers.columns if transposed else numbers.rows, _rate(numbers, selection)
    labels = None if isinstance(labels, Positions) else labels
    facts: Any = {"facts": numbers.row_facts, "populations": None if transposed else numbers.populations}
    _note_clock(matrix, labels, selection)
    if spiking:
        return replace(Spikes.from_counts(matrix, rate, labels), **facts)
    return Signal(matrix.T, rate, 0.0, numbers.units or unit_text(selection.units), labels, **facts)


def _note_clock(matrix: Array, labels: Labels, selection: Selection) -> None:
    """For a first channel that is the times, or the numbers of the samples."""
    if len(matrix) < 2 or matrix.shape[1] < 10 or selection.picks_channels:
        return
    with np.errstate(invalid="ignore"):
        steps = np.diff(matrix[:2, :1000].astype(float))
        clock, other = (steps.min(axis=1) > 0) & (np.ptp(steps, axis=1) <= 1e-3 * steps.min(axis=1))
    if clock and not other:
        name = f", {labels[0]!r}," if labels else ""
        (selection.warn if labels else selection.note)(
            f"The first channel{name} rises in equal steps, as a clock does. "
            "If it is one, leave it out with ", Option("channels"), ".",
        )  # fmt: skip


def _rate(numbers: Numbers, selection: Selection) -> float:
    given, stated = selection.sampling_rate, numbers.rate
    if given and stated and abs(given / stated - 1) > 1e-6:
        selection.note(
            f"The source states {stated:g} Hz, and the {given:g} Hz of ",
            Option("sampling_rate"),
            " were used.",
        )
    if rate := given or stated:
        return rate
    if not numbers.in_struct:
        raise InputError("Bare numbers state no rate. Give it as in ", Option("sampling_rate", "1kHz"), ".")
    selection.note(
        "The file states no rate, so a column was taken to be 1 ms; ",
        Option("sampling_rate"),
        " sets another.",
    )
    return 1000.0


def continuous_trials(
    array: Array, selection: Selection, labels: tuple[Labels, Labels] = (None, None), units: str | None = None
) -> list[Trial]:
    return _continuous(Numbers(array, "the recording", *labels, units), selection)


def _continuous(numbers: Numbers, selection: Selection) -> list[Trial]:
    """The longer axis is time, unless `transpose` says which is."""
    array = numbers.values[:, None] if numbers.values.ndim == 1 else numbers.values
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        raise InputError(
            f"A continuous signal must be real, with the axes time and channel, and this is "
            f"{shape_text(array.shape)} "
            f"of {array.dtype}."
        )
    if array.shape[0] == array.shape[1] and selection.transpose is None:
        raise InputError(
            f"Either axis of {shape_text(array.shape)} could be time. Give ", Option("transpose", True),
            " for time x channel, or ", Option("transpose", False), ".",
        )  # fmt: skip
    tall = numbers.stored_transposed or array.shape[0] > array.shape[1]
    tall = tall if selection.transpose is None else selection.transpose
    matrix = array.T if tall else array
    spiking = selection.kind == "spikes" and _are_spikes([matrix], None, selection)
    return trials_of_table(_data(numbers, matrix, tall, spiking, selection), selection.own_table)
