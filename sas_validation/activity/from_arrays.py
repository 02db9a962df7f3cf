"""Trials from bare numbers: MATLAB struct arrays, stacks of matrices, and continuous arrays."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._utils.errors import InputError, shape_text, some
from .._utils.labels import Labels, Positions, label_key
from .._utils.matrix import Array, is_sparse, to_dense
from .._utils.units import unit_text
from ..ensemble import Ensemble
from .recording import ALL, Signal, Spikes, Trial, trials_of_table
from .selection import Selection

_MOST_SPIKES_IN_A_BIN = 5


def _is_matrix(value: Any) -> bool:
    return is_sparse(value) or (isinstance(value, np.ndarray) and value.ndim == 2 and value.size > 1)


def struct_arrays(variables: Mapping[str, Any], prefix: str = "") -> dict[str, list[dict[str, Any]]]:
    """The struct arrays with a matrix in them, at any depth of plain structs."""
    found: dict[str, list[dict[str, Any]]] = {}
    for name, value in variables.items():
        if isinstance(value, dict):
            found |= struct_arrays(value, f"{prefix}{name}.")
        records = value if isinstance(value, list) and all(isinstance(x, dict) for x in value) else []
        if any(_is_matrix(field) for record in records for field in record.values()):
            found[prefix + name] = records
    return found


def struct_trials(name: str, records: list[dict[str, Any]], selection: Selection) -> list[Trial]:
    """One trial for each element, whose field of data is channel x time."""
    candidates = [key for key in records[0] if any(_is_matrix(record[key]) for record in records)]
    usual = [key for key in candidates if key in ("data", "spikes") and selection.signal is None]
    field = selection.pick_signal([(key, key) for key in usual or candidates], f"The struct array {name}")
    key = selection.condition_key(list(records[0]), f"the struct array {name}")
    if selection.sampling_rate is None:
        selection.notes.append(
            "The file states no rate, so a column was taken to be 1 ms; sampling_rate= sets another."
        )
    rate = selection.sampling_rate or 1000.0
    matrices = [to_dense(x) if is_sparse(x := record[field]) else np.atleast_2d(x) for record in records]
    spiking = _are_spikes(matrices, selection)
    trials = []
    for i, (record, matrix) in enumerate(zip(records, matrices)):
        facts = {k: v.item() if isinstance(v, np.ndarray) and v.size == 1 else v for k, v in record.items()}
        if selection.matches(facts, f"the struct array {name}"):
            data = _data(matrix, rate, None, None, spiking, selection)
            condition = (
                ALL
                if key is None
                else label_key(facts[key])
                if np.size(facts[key]) == 1 and facts[key] != ""
                else None
            )
            fault = "no data" if not matrix.size else "no condition" if condition is None else None
            trials.append(Trial(data, f"{name}({i + 1})", condition, 0.0, data.t_stop, fault=fault))
    return trials


def _are_spikes(matrices: list[Array], selection: Selection) -> bool:
    if any(x.dtype.kind not in "biuf" for x in matrices):
        raise InputError(
            "The trials must hold real numbers. Pass the real part or the magnitude of complex ones."
        )
    counts = all(
        x.dtype.kind == "b" or ((x >= 0) & (x == np.round(x)) & np.isfinite(x)).all() for x in matrices
    )
    if selection.kind == "spikes" and not counts:
        raise InputError(
            'kind="spikes" needs counts, and these values are not all whole and positive or zero.'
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
        selection.notes.append(f'The whole numbers were taken as {taken}; kind="{other}" overrules that.')
    return spiking


def _data(
    matrix: Array, rate: float, labels: Labels, units: str | None, spiking: bool, selection: Selection
) -> Signal | Spikes:
    labels = None if isinstance(labels, Positions) else labels
    if spiking:
        return Spikes.from_counts(matrix, rate, labels)
    return Signal(matrix.T, rate, 0.0, units or unit_text(selection.units), labels)


def _rate(selection: Selection, times: Array | None = None) -> float:
    if selection.sampling_rate is None and times is not None and len(times) > 1:
        return (len(times) - 1) / (times[-1] - times[0])
    if selection.sampling_rate is None:
        raise InputError('Bare numbers state no rate. Give it as in sampling_rate="1 kHz".')
    return selection.sampling_rate


def matrix_trials(ensemble: Ensemble, selection: Selection) -> list[Trial]:
    """Each matrix as one trial of channel x time; or, with a table, the one matrix as a recording."""
    matrices = [to_dense(matrix) for matrix in ensemble]
    if selection.table is not None:
        if len(matrices) > 1:
            raise InputError(
                f"A trial table needs one continuous recording, and there are {len(matrices)} matrices."
            )
        return continuous_trials(matrices[0], selection, (ensemble.rows, ensemble.columns), ensemble.units)
    if not selection.lenient and (
        selection.where or selection.epochs or isinstance(selection.condition, str)
    ):
        raise InputError(
            "Bare matrices have nothing for where=, epochs= or condition= to go by. Pass a dict of them by "
            "condition, or give table=."
        )
    rate, spiking = (
        _rate(selection, ensemble.times),
        ensemble.units in (None, "spikes") and _are_spikes(matrices, selection),
    )
    return [
        Trial.whole(_data(matrix, rate, ensemble.rows, ensemble.units, spiking, selection), name)
        for matrix, name in zip(matrices, ensemble.names)
    ]


def continuous_trials(
    array: Any, selection: Selection, labels: tuple[Labels, Labels] = (None, None), units: str | None = None
) -> list[Trial]:
    """The longer axis is time."""
    if array.ndim == 1:
        array = array[:, None]
    if array.ndim != 2 or array.shape[0] == array.shape[1] or array.dtype.kind not in "biuf":
        raise InputError(
            f"A continuous signal must be real, with more samples than channels, and this is "
            f"{shape_text(array.shape)} of {array.dtype}. Pass a neo.AnalogSignal."
        )
    wide = array.shape[0] < array.shape[1]
    matrix = array if wide else array.T
    spiking = selection.kind == "spikes" and _are_spikes([matrix], selection)
    data = _data(matrix, _rate(selection), labels[not wide], units, spiking, selection)
    return trials_of_table(data, selection.own_table)


def choose_variable(found: Mapping[str, Any], key: str | None, what: str) -> str:
    if key in found or (key is None and len(found) == 1):
        return key or next(iter(found))
    fault = f"There are several {what}" if key is None else f"There is no {key!r} among the {what}"
    raise InputError(f"{fault}. Give key= one of {some(found, 12)}.")
