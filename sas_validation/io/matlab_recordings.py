"""What a MATLAB file holds: matrices, struct arrays of trials, FieldTrip data, spike times or a Neo Block."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._utils.errors import InputError, Option, some
from .._utils.matrix import is_sparse
from .contents import Edges, Numbers
from .inputs import Input
from .matlab import Cell, read_matlab
from .neo_objects import segments_of
from .read_options import ReadOptions
from .recordings import USUAL_CONDITIONS, Segment, Signal, ready, steady_rate
from .spike_lists import are_spike_times, from_trains, is_train
from .variables import flatten, lists_spikes, read_variables, stated_rate

Records = list[dict[str, Any]]


def _is_matrix(value: object) -> bool:
    return is_sparse(value) or (isinstance(value, np.ndarray) and value.ndim == 2 and value.size > 1)


def _is_records(value: object) -> bool:
    """Whether it is a struct array with a matrix in it."""
    records = value if isinstance(value, list) and all(isinstance(x, dict) for x in value) else []
    return any(_is_matrix(field) for record in records for field in record.values())


def _as_raw(value: Any) -> Any:
    """FieldTrip's time-locked data in the form of its raw data. Anything else stays as it is."""
    order = value.get("dimord") if isinstance(value, dict) and "time" in value else None
    if order == "rpt_chan_time" and getattr(value.get("trial"), "ndim", 0) == 3:
        trials = list(value["trial"])
    elif order == "chan_time" and _is_matrix(value.get("avg")):
        trials = [value["avg"]]
    else:
        return value
    return {**value, "trial": trials, "time": [value["time"]] * len(trials)}


def _is_fieldtrip(value: object) -> bool:
    if not (
        isinstance(value, dict) and isinstance(value.get("trial"), list) and {"fsample", "time"} & set(value)
    ):
        return False
    return all(map(_is_matrix, value["trial"]))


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
    named = re.search("sp(?:i?ke?)?s?_?(?:t|times?)$", name, re.IGNORECASE) and options.format != "matrix"
    several = len(trains) > 1 and max(x.size for x in trains) > 1
    return trials if named or (several and are_spike_times(trains, options)) else None


def _recordings(variables: Mapping[str, object], options: ReadOptions, prefix: str = "") -> dict[str, Any]:
    """The variables that are recordings by their form, at any depth of plain structs."""
    found: dict[str, Any] = {}
    for name, value in zip(variables, map(_as_raw, variables.values())):
        fields = flatten(value, prefix + name) if _is_records(value) else {prefix + name: value}
        if spiking := {key: x for key, x in fields.items() if _spike_trains(x, key, options)}:
            found |= spiking
        elif _is_fieldtrip(value) or _is_records(value):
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
        plain = {name: x for name, x in variables.items() if _is_matrix(x) and min(x.shape) > 1}
        if options.continuous and options.key is None and len(plain) == 1:  # whatever its structs hold
            variables = {
                name: x for name, x in variables.items() if not isinstance(x, dict) and not _is_records(x)
            }
        return read_variables(variables, file.name, True, options)
    if len(names) > 1:
        raise InputError("There are several recordings. Give ", Option("key"), f" one of {some(names, 12)}.")
    name, value = names[0], found[names[0]]
    if _is_fieldtrip(value):
        return _fieldtrip(name, value, options)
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
    fields = [key for key in records[0] if any(_is_matrix(record.get(key)) for record in records)]
    usual = [key for key in fields if key in ("data", "spikes") and options.signal is None]
    field = options.pick_signal([(key, key) for key in usual or fields], f"The struct array {name}")
    return [
        Numbers(
            x if is_sparse(x := record.get(field, np.empty((0, 0)))) else np.atleast_2d(x),
            f"{name}({i + 1})",
            facts={
                k: v.item() if isinstance(v, np.ndarray) and v.size == 1 else v for k, v in record.items()
            },
            rate=stated_rate(record) or rate,
            in_struct=True,
        )
        for i, record in enumerate(records)
    ]


def _fieldtrip(name: str, data: dict[str, Any], options: ReadOptions) -> list[Segment]:
    """Raw data, whose trials each have their own times around zero, and a row of `trialinfo`."""
    trials, labels = data["trial"], data.get("label")
    labels = [labels] if isinstance(labels, str) else labels
    labels = tuple(labels) if isinstance(labels, list) and all(isinstance(x, str) for x in labels) else None
    info = data.get("trialinfo")
    info = (
        info.reshape(len(trials), -1) if isinstance(info, np.ndarray) and len(info) == len(trials) else None
    )
    # Its first column is the trigger by convention, unless it only numbers the trials.
    coded = info is not None and info.shape[1] > 0 and len(set(info[:, 0])) < len(trials)
    if coded and options.condition is None:
        options.note(
            "The conditions are the first column of trialinfo; ",
            Option("condition_by", "trialinfo_2"),
            " takes the second.",
        )
    segments = []
    for i, values in enumerate(trials):
        rate, start, own = stated_rate(data), 0.0, f"{name}.trial{{{i + 1}}}"
        if isinstance(data.get("time"), list):
            found, start = steady_rate(np.ravel(data["time"][i]).astype(float), own)
            rate = rate if rate and abs(rate / found - 1) < 1e-4 else found
        if rate is None or (labels and len(labels) != len(values)):
            raise InputError(
                f"{own} does not fit its labels, or has neither times nor fsample. Check it with "
                "ft_checkdata."
            )
        facts = {} if info is None else {f"trialinfo_{j + 1}": x for j, x in enumerate(info[i])}
        facts |= {"condition": facts["trialinfo_1"], "trialinfo": facts["trialinfo_1"]} if coded else {}
        zero = 0.0 if start <= 0 else None  # pieces of a continuous recording keep its clock
        segments.append(
            Segment(own, ready(Signal(values.T, rate, start, labels=labels)), facts=facts, zero=zero)
        )
    return segments
