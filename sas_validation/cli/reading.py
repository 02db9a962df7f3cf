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


def _switch(help: str) -> dict[str, Any]:
    return {"action": "store_true", "help": help}


def _value(metavar: str, help: str, type: Any = str, **more: Any) -> dict[str, Any]:
    return {"metavar": metavar, "help": help, "type": type, **more}


def _choice(help: str, *choices: str) -> dict[str, Any]:
    return {"choices": choices, "help": help}


def _span(help: str) -> dict[str, Any]:
    return {"nargs": 2, "metavar": ("START", "STOP"), "help": f"{help}, in seconds"}


FILES: Flags = {
    "format": _value("KIND", "matrix or edgelist, for a table that could be either"),
    "key": _value("NAME", "the variable or data set, where there are several"),
    "sheet": _value("NAME", "the worksheet", _number_or_name),
    "stack_axis": _choice("the axis of a 3-D array that counts its matrices", "first", "last"),
    "labels": _choice("which axes of a table have labels", "both", "rows", "columns", "none"),
    "blank": _choice("what to do with wholly empty rows and columns", "skip", "keep"),
    "skip_rows": _value("N", "lines to skip at the top", int),
    "delimiter": _value("CHAR", "the separator, with \\t for a tab", lambda text: text.replace("\\t", "\t")),
    "decimal": _value("CHAR", "the decimal mark: . or ,"),
    "encoding": _value("NAME", "the text encoding, such as cp1251"),
    "source": _value("COLUMN", "an edge list's sources, by name or number from 0", _number_or_name),
    "target": _value("COLUMN", "its targets", _number_or_name),
    "weight_column": _value("COLUMN", "its weights, or none to count each edge as 1", _weight_column),
    "where": _value("COLUMN=VALUE", "keep only such edges or trials; may be repeated", action="append"),
    "symmetric": {"action": argparse.BooleanOptionalAction, "help": "whether edges are undirected"},
    "nodes": _value("NODES", "all nodes: a count, names with commas between, or a file of names", _nodes),
    "ids": _choice("what numeric node ids count from", "0", "1", "labels"),
    "rectangular": _switch("sources and targets are different sets of nodes"),
    "transpose": _switch("the files hold target x source, or time x channel"),
    "units": _value("UNITS", "of the values, such as nS"),
}
#: What to take from a recording.
RECORDINGS: Flags = {
    "table": _value("FILE", "the reference's trial table"),
    "onset": _value("COLUMN", "the table's column of onsets"),
    "condition_by": _value("NAME", "the column, annotation or field that holds the conditions"),
    "epochs": _value("NAME", "the Epoch or NWB intervals that are the trials, or none", _name_or_none),
    "kind": _choice("which to take where a file has both", "signal", "spikes"),
    "signal": _value("NAME", "which signal, where there are several", _number_or_name),
    "sampling_rate": _value("RATE", "of bare numbers, such as 1kHz"),
}
PREPARING: Flags = {
    "align_to": _choice("time zero of a trial", "start", "event", "peak", "condition_peak"),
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


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def flag_for(option: Option) -> str:
    """An option that a message suggests, as it is typed in a shell."""
    name, value = option.name, option.value
    if value is None or value is True:
        return _flag(name)
    if value is False:
        settings = {**FILES, **RECORDINGS}.get(name, {})
        if settings.get("action") is argparse.BooleanOptionalAction:
            return _flag(f"no_{name}")
        return f"{_flag(name)} none" if "metavar" in settings else f"no {_flag(name)}"
    if isinstance(value, Mapping):
        return " ".join(f"{_flag(name)} {shlex.quote(f'{key}={item}')}" for key, item in value.items())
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
    return {**arguments, **dict.fromkeys(_REFERENCE_ONLY), **own}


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


def _selecting(arguments: Arguments) -> dict[str, Any]:
    options = _keywords(arguments, [*RECORDINGS, "key", "where", "units"])
    if table_options := _keywords(arguments, ["sheet", "skip_rows", "delimiter", "decimal", "encoding"]):
        options["table_options"] = table_options
    return options


def load_files(files: str | Sequence[str], arguments: Arguments) -> Ensemble:
    """Finished matrices. For a model's files, pass `model_arguments`."""
    from ..io import load

    return load(files, **_keywords(arguments, [*FILES, "missing", "align", "pad"]))


def is_recording(files: Sequence[str], arguments: Arguments) -> bool:
    """Whether the files are to be cut into trials, as opposed to being finished matrices."""
    from ..activity.output import needs_preparing

    return bool(
        arguments.get("table") or arguments.get("sampling_rate") or needs_preparing(_one_or_all(files))
    )


def load_recording(files: Sequence[str], arguments: Arguments) -> Conditions:
    from ..activity import load_trials

    return load_trials(_one_or_all(files), **_selecting(arguments), **preparing_options(arguments))


def model_activity(files: Sequence[str], arguments: Arguments) -> Ensemble | Source:
    """A model's files in an activity test. `model_arguments` is applied here."""
    from ..activity.output import Source

    own = model_arguments(arguments)
    return Source(_one_or_all(files), _selecting(own)) if is_recording(files, own) else load_files(files, own)


def _one_or_all(files: Sequence[str]) -> str | list[str]:
    return files[0] if len(files) == 1 else list(files)
