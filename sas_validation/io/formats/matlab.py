"""What a MATLAB file holds: matrices, struct arrays of trials, FieldTrip data, spike times or a Neo Block."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._utils.errors import InputError, Option, some
from ..._utils.matrix import is_sparse
from ..contents import Edges, Numbers
from ..inputs import Input
from ..matlab_values import Cell, is_matrix, read_matlab
from ..neighbours import as_scalar, stated_rate
from ..read_options import ReadOptions
from ..recordings import USUAL_CONDITIONS, Segment
from ..spike_lists import are_spike_times, from_trains, is_train
from ..variables import flatten, lists_spikes, read_variables
from . import fieldtrip
from .neo_objects import segments_of

Records = list[dict[str, Any]]


def _is_records(value: object) -> bool:
    """Whether it is a struct array with a matrix in it."""
    if isinstance(value, list) and all(isinstance(x, dict) for x in value):
        records = value
    else:
        records = []
    return any(is_matrix(field) for record in records for field in record.values())


def _spike_trains(value: object, name: str, options: ReadOptions) -> list[list[Any]] | None:
    """For each trial, the spike times of each neuron, if that is what a cell or a struct array holds."""
    if not (isinstance(value, list) and value):
        return None
    if all(isinstance(x, list) for x in value):
        trials = value
    elif isinstance(value, Cell) and len(value.size) == 2 and min(value.size) > 1:
        trials = [value[i :: value.size[0]] for i in range(value.size[0])]
    else:
        trials = [value]
    trains = [train for trial in trials for train in trial]
    if not all(isinstance(x, np.ndarray) and is_train(x) for x in trains):
        return None
    named = re.search("sp(?:i?ke?)?s?_?(?:t|times?)$", name, re.IGNORECASE) and not options.is_matrix
    several = len(trains) > 1 and max(x.size for x in trains) > 1
    if named or (several and are_spike_times(trains, options)):
        return trials
    return None


def _recordings(variables: Mapping[str, object], options: ReadOptions, prefix: str = "") -> dict[str, Any]:
    """The variables that are recordings by their form, at any depth of plain structs."""
    found: dict[str, Any] = {}
    for name, value in zip(variables, map(fieldtrip.as_raw, variables.values())):
        if _is_records(value):
            fields = flatten(value, prefix + name)
        else:
            fields = {prefix + name: value}
        if spiking := {key: x for key, x in fields.items() if _spike_trains(x, key, options)}:
            found |= spiking
        elif fieldtrip.recognise(value) or _is_records(value):
            found[prefix + name] = value
        elif isinstance(value, dict):
            found |= _recordings(value, options, f"{prefix}{name}.")
    return found


def _is_neo_block(variables: Mapping[str, Any]) -> bool:
    return isinstance(variables.get("block"), dict) and "segments" in variables["block"]


def _chosen(found: Mapping[str, object], key: str | None) -> list[str]:
    """Those that `key` names, itself or by a part."""
    parts = ("", ".trial", ".avg")
    return [x for x in found if key is None or key in (x + part for part in parts) or x.startswith(f"{key}.")]


def is_recording(file: Input, options: ReadOptions) -> bool:
    variables = read_matlab(file)
    found = _recordings(variables, options)
    return (
        _is_neo_block(variables)
        or lists_spikes(flatten(variables), options)
        or any(
            not _is_records(x)
            or ({"data", "spikes"} & set(x[0]) and {"trialId", *USUAL_CONDITIONS} & set(x[0]))
            for x in (found[name] for name in _chosen(found, options.key))
        )
    )


def read_matrices(file: Input, options: ReadOptions) -> Sequence[Numbers | Edges | Segment]:
    variables = read_matlab(file)
    contents = read_variables(variables, file.name, True, options)
    for name, value in _recordings(variables, options).items():
        if _spike_trains(value, name, options) and contents[0].name.startswith(f"{file.name}:{name}["):
            raise InputError(
                f"{name!r} holds spike times, and not finished matrices. Read it with load_trials, or give ",
                Option("format", "matrix"), ".",
            )  # fmt: skip
    return contents


def read(file: Input, options: ReadOptions) -> Sequence[Numbers | Edges | Segment]:
    variables = read_matlab(file)
    if _is_neo_block(variables):
        from neo.io import NeoMatlabIO

        return segments_of(NeoMatlabIO(str(file.path)).read_block(), options)
    found = _recordings(variables, options)
    names = [x for x in _chosen(found, options.key) if not (options.continuous and _is_records(found[x]))]
    if not names:
        plain = {name: x for name, x in variables.items() if is_matrix(x) and min(x.shape) > 1}
        if options.continuous and options.key is None and len(plain) == 1:  # whatever its structs hold
            variables = {
                name: x for name, x in variables.items() if not isinstance(x, dict) and not _is_records(x)
            }
        return read_variables(variables, file.name, True, options)
    if len(names) > 1:
        raise InputError("There are several recordings. Give ", Option("key"), f" one of {some(names, 12)}.")
    name, value = names[0], found[names[0]]
    if fieldtrip.recognise(value):
        return fieldtrip.read(name, value, options)
    if (trials := _spike_trains(value, name, options)) is None:
        return _struct_trials(name, value, stated_rate(variables), options)
    if options.transpose:
        trials = [list(trial) for trial in zip(*trials, strict=True)]
    options.note(
        f"{name} was read as the spike times of {len(trials[0])} neurons in {len(trials)} trials; ",
        Option("transpose", not options.transpose), " reads it the other way round.",
    )  # fmt: skip
    return from_trains(trials, name, False, options, transposable=True)


def _struct_trials(name: str, records: Records, rate: float | None, options: ReadOptions) -> list[Numbers]:
    """One for each element, whose field of data is channel x time."""
    fields = [key for key in records[0] if any(is_matrix(record.get(key)) for record in records)]
    usual = [key for key in fields if key in ("data", "spikes") and options.signal is None]
    field = options.pick_signal([(key, key) for key in usual or fields], f"The struct array {name}")
    return [
        Numbers(
            _as_table(record.get(field, np.empty((0, 0)))),
            f"{name}({i + 1})",
            facts={key: as_scalar(value) for key, value in record.items()},
            rate=stated_rate(record) or rate,
            in_struct=True,
        )
        for i, record in enumerate(records)
    ]


def recognise(file: Input) -> bool:
    marked = file.head[124:128] in (b"\x00\x01IM", b"\x01\x00MI", b"\x00\x02IM", b"\x02\x00MI")
    return marked or (file.is_binary and file.suffix == ".mat" and not file.is_hdf5)  # v4 has no mark


def _as_table(values: Any) -> Any:
    if is_sparse(values):
        return values
    return np.atleast_2d(values)
