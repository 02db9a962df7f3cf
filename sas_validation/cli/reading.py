"""The flags that say how to read files and recordings, and the reading itself.

The functions take the parsed arguments as a dict. Each flag is named after the keyword that it sets.
"""

from __future__ import annotations

import argparse
import os
import shlex
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._utils.errors import InputError, Option

if TYPE_CHECKING:
    from ..activity import Conditions
    from ..activity.output import Source
    from ..ensemble import Ensemble

Arguments = Mapping[str, Any]
Flags = Mapping[str, dict[str, Any]]


def _number_or_name(text: str) -> int | str:
    return int(text) if text.isdigit() else text


def _name_or_none(text: str) -> str | bool:
    return False if text.lower() in ("none", "false") else text


def _weight_column(text: str) -> int | str | bool:
    return _name_or_none(text) and _number_or_name(text)


def _nodes(text: str) -> int | list[str]:
    if text.isdigit():
        return int(text)
    # Unlike Path.is_file, this takes text that is too long for a file's name.
    names = Path(text).read_text("utf-8-sig").splitlines() if os.path.isfile(text) else text.split(",")
    return [name.strip() for name in names if name.strip()]


def _listed(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _names(text: str) -> str | list[str]:
    return _listed(text) if "," in text and not os.path.isfile(text) else text


def _either(help: str) -> dict[str, Any]:
    return {"action": argparse.BooleanOptionalAction, "help": help}


def _switch(help: str) -> dict[str, Any]:
    return {"action": "store_true", "help": help}


def _value(metavar: str, help: str, type: object = str, **more: object) -> dict[str, Any]:
    return {"metavar": metavar, "help": help, "type": type, **more}


def _choice(help: str, *choices: str) -> dict[str, Any]:
    return {"choices": choices, "help": help}


def _span(help: str) -> dict[str, Any]:
    return {"nargs": 2, "metavar": ("START", "STOP"), "help": f"{help}, in seconds"}


FILES: Flags = {
    "format": _value("KIND", "matrix, edgelist or spikes, for a table that could be several"),
    "key": _value("NAME", "the variable or data set, where there are several"),
    "sheet": _value("NAME", "the worksheet", _number_or_name),
    "stack_axis": _choice("the axis of a 3-D array that counts its matrices", "first", "last"),
    "labels": _choice("which axes of a table have labels", "both", "rows", "columns", "none"),
    "blank": _choice("what to do with wholly empty rows and columns", "skip", "keep"),
    "cells": _value("RANGE", "the range that holds the table with its labels, such as C3:K11"),
    "skip_rows": _value("N", "lines to skip at the top", int),
    "delimiter": _value("CHAR", "the separator, with \\t for a tab", lambda text: text.replace("\\t", "\t")),
    "decimal": _value("CHAR", "the decimal mark: . or ,"),
    "encoding": _value("NAME", "the text encoding, such as cp1251"),
    "source": _value("COLUMN", "an edge list's sources, by name or number from 0", _number_or_name),
    "target": _value("COLUMN", "its targets", _number_or_name),
    "weight_column": _value("COLUMN", "its weights, or none to count each edge as 1", _weight_column),
    "where": _value("COLUMN=VALUE", "keep only such edges or trials; may be repeated", action="append"),
    "repeats": _choice("what becomes of edges that are listed more than once", "sum", "mean"),
    "symmetric": _either("whether edges are undirected; mirrors a triangular matrix"),
    "nodes": _value("NODES", "all nodes: a count, names with commas between, or a file of names", _nodes),
    "ids": _choice("what numeric node ids count from", "0", "1", "labels"),
    "rectangular": _either("sources and targets are different sets of nodes"),
    "flattened": _value("KIND", "each row is a matrix: square, lower or upper; or none", _name_or_none),
    "transpose": _either("the files hold target x source, or time x channel"),
    "label_file": _value("FILE", "the label of each row, in order or beside its number"),
    "rename": _value("FILE", "two columns: old labels and new ones"),
    "subjects": _value(
        "NAMES", "of the reference's matrices or trials: a file, a column, or a list with commas", _names
    ),
    "populations": _value("NAMES", "of the rows: a file, an annotation, or a list with commas", _names),
    "units": _value("UNITS", "of the values, such as nS"),
}
#: What to take from a recording.
RECORDINGS: Flags = {
    "table": _value("FILE", "the reference's trial table"),
    "onset": _value("COLUMN", "the table's column of onsets"),
    "condition_by": _value(
        "NAME", "the column, annotation or field that holds the conditions, or none", _name_or_none
    ),
    "epochs": _value("NAME", "the Epoch or NWB intervals that are the trials, or none", _name_or_none),
    "kind": _choice("which to take where a file has both", "signal", "spikes"),
    "signal": _value("NAME", "which signal, where there are several", _number_or_name),
    "sampling_rate": _value("RATE", "of bare numbers, such as 1kHz"),
    "time_unit": _choice("of times that state none", "s", "ms", "us", "samples"),
    "spike_columns": _value("COLUMNS", "of a list of spikes: NEURON,TIME or TRIAL,NEURON,TIME", _listed),
    "neurons": _value(
        "NEURONS", "all of a list of spikes: a count, ids with commas, or a file of ids", _nodes
    ),
    "cluster_groups": _value("GROUPS", "the groups of a Phy folder to keep, such as good,mua", _listed),
}
PREPARING: Flags = {
    "align_to": _choice("time zero of a trial", "start", "zero", "event", "peak", "condition_peak"),
    "event": _value("NAME", "the event or column to align to"),
    "window": _span("the part to cut around time zero"),
    "search": _span("where to look for the peak"),
    "baseline": _span("the part whose mean is subtracted"),
    "unequal": _choice("for trials of unequal length", "error", "crop", "pad"),
    "bin_size": _value("TIME", "such as 20ms"),
    "smoothing": _value("TIME", "a Gaussian's standard deviation"),
    "resample": _value("RATE", "a new sampling rate"),
    "channels": _value("CHANNEL", "the channels to keep", _number_or_name, nargs="+"),
    "zscore": _switch("z-score each channel of each trial"),
}
#: These describe the reference's own trials or files, and do not pass on to the models.
_REFERENCE_ONLY = ("table", "onset", "subjects")
_MATRICES_ONLY = (
    "source", "target", "weight_column", "repeats", "symmetric", "nodes", "ids", "rectangular", "label_file",
    "rename", "flattened",
)  # fmt: skip


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def flag_for(option: Option) -> str:
    """An option that a message suggests, as it is typed in a shell."""
    name, value = option.name, option.value
    if value is None or value is True:
        return _flag(name)
    settings = {**FILES, **RECORDINGS}.get(name, {})
    if isinstance(value, list | tuple) and settings.get("type") in (_listed, _names, _nodes):
        value = ",".join(map(str, value))
    if value is False:
        if settings.get("action") is argparse.BooleanOptionalAction:
            return _flag(f"no_{name}")
        return f"{_flag(name)} none" if "metavar" in settings else f"no {_flag(name)}"
    if isinstance(value, Mapping):
        pairs = [(key, x) for key, own in value.items() for x in (own if isinstance(own, list) else [own])]
        return " ".join(shlex.join([_flag(name), f"{key}={item}"]) for key, item in pairs)
    return shlex.join([_flag(name), *map(str, value if isinstance(value, list | tuple) else [value])])


def own_flags(texts: Iterable[str] | None, name: str) -> dict[str, Any]:
    """Reading options for one side only, each given as NAME=VALUE or, for a switch, NAME."""
    parser = argparse.ArgumentParser(
        _flag(name), usage=f"{_flag(name)} NAME[=VALUE]", add_help=False, allow_abbrev=False
    )
    for key, settings in {**FILES, **RECORDINGS}.items():
        parser.add_argument(_flag(key), default=None, **settings)
    parsed = parser.parse_args(
        [_flag(key) + "=".join(["", *value]) for key, *value in (x.split("=", 1) for x in texts or ())]
    )
    return {key: value for key, value in vars(parsed).items() if value is not None}


def model_arguments(arguments: Arguments) -> dict[str, Any]:
    """The arguments as they hold for a model's files: without the reference's own, with --model-option."""
    own = own_flags(arguments.get("model_option"), "model_option")
    inherited = ["populations"] * (arguments.get("populations") is not None and "populations" not in own)
    return {**arguments, **dict.fromkeys(_REFERENCE_ONLY), **own, "inherited": inherited}


def _keywords(arguments: Arguments, flags: Iterable[str]) -> dict[str, Any]:
    """The keywords for the flags that were given."""
    given = {name: arguments[name] for name in flags if arguments.get(name) is not None}
    if "where" in given:
        texts, given["where"] = given["where"], {}
        for text in texts:
            column, equals, value = text.partition("=")
            if not equals:
                raise InputError(f"--where takes NAME=VALUE, not {text!r}.")
            given["where"].setdefault(column, []).append(value)
    return given


def preparing_options(arguments: Arguments) -> dict[str, Any]:
    """The keywords of `load_trials` that cut and sample trials. Time zero is under ``align_to``."""
    return _keywords(arguments, PREPARING)


def _shared(files: str | Sequence[str], given: Iterable[str], arguments: Arguments) -> list[str]:
    """Those of the flags that need not apply to these files, since other files on the line may take them."""
    from ..io import sources

    own = [files] if isinstance(files, str) else files
    named = [*(arguments.get("reference") or ()), *filter(None, map(arguments.get, "ab"))]
    for first, *rest in arguments.get("model") or ():
        named.append(
            first
            if os.path.exists(first) or "=" not in first
            else first.rpartition("=")[2] or "".join(rest[:1])
        )
    doubtful = [
        name for name in given if name in sources.PARTICULAR or name in (*_MATRICES_ONLY, *RECORDINGS)
    ]
    others = [sources.options_of(x) for x in named if x not in own] if doubtful else []
    return [*arguments.get("inherited", ()), *(x for x in doubtful if any(x in taken for taken in others))]


def _selecting(files: Sequence[str], arguments: Arguments) -> dict[str, Any]:
    """The keywords of `Selection`."""
    from ..io.read_options import ReadOptions
    from ..io.tables.trial_table import TABLE_OPTIONS

    options = _keywords(arguments, [*RECORDINGS, *FILES])
    options["shared"] = _shared(files, options, arguments)
    if options.get("format") == "edgelist":  # it is meant for the other files
        del options["format"]
    if "table" in options:
        options["table_options"] = {name: options.pop(name) for name in TABLE_OPTIONS if name in options}
    idle = {name: options.pop(name) for name in _MATRICES_ONLY if name in options}
    ReadOptions(**idle, shared=options["shared"]).refuse_idle(idle, f"{files[0]}, a recording")
    return options


def load_files(files: str | Sequence[str], arguments: Arguments) -> Ensemble:
    """Finished matrices. For a model's files, pass `model_arguments`."""
    from ..io.loading import read_ensemble
    from ..io.read_options import ReadOptions

    given = _keywords(
        arguments,
        [*FILES, "missing", "align", "pad", "time_unit", "spike_columns", "neurons", "cluster_groups"],
    )
    whole = {name: given.pop(name) for name in ("align", "pad", "units") if name in given}
    return read_ensemble(files, ReadOptions(**given, shared=_shared(files, given, arguments)), **whole)


def is_recording(files: Sequence[str], arguments: Arguments) -> bool:
    """Whether the files are to be cut into trials, as opposed to being finished matrices."""
    from ..activity.output import needs_preparing

    options = _keywords(arguments, [*RECORDINGS, *FILES])
    # A unit of time may be meant for the other side's spikes.
    return needs_preparing(_one_or_all(files), {**options, "time_unit": None})


def load_recording(files: Sequence[str], arguments: Arguments) -> Conditions:
    from ..activity.loading import read_trials
    from ..activity.preparation import Preparation
    from ..activity.selection import Selection

    steps = preparing_options(arguments)
    preparation = Preparation(steps.pop("align_to", "start"), **steps, **_keywords(arguments, ["missing"]))
    return read_trials(_one_or_all(files), preparation, Selection(**_selecting(files, arguments)))


def model_activity(files: Sequence[str], arguments: Arguments) -> Ensemble | Source:
    """A model's files in an activity test. `model_arguments` is applied here."""
    from ..activity.output import Source

    own = model_arguments(arguments)
    return (
        Source(_one_or_all(files), _selecting(files, own))
        if is_recording(files, own)
        else load_files(files, own)
    )


def _one_or_all(files: Sequence[str]) -> str | list[str]:
    return files[0] if len(files) == 1 else list(files)
