"""The command's flags, each named after the keyword that it sets."""

from __future__ import annotations

import argparse
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from .._utils.errors import InputError


def _number_or_name(text: str) -> int | str:
    return int(text) if text.isdigit() else text


def _weight_column(text: str) -> int | str | bool:
    return False if text.lower() in ("none", "false") else _number_or_name(text)


def _nodes(text: str) -> Any:
    if text.isdigit():
        return int(text)
    names = Path(text).read_text("utf-8-sig").splitlines() if Path(text).is_file() else text.split(",")
    return [name.strip() for name in names if name.strip()]


def _switch(help: str) -> dict[str, Any]:
    return {"action": "store_true", "help": help}


def _value(metavar: str, help: str, type: Any = str, **more: Any) -> dict[str, Any]:
    return {"metavar": metavar, "help": help, "type": type, **more}


def _choice(help: str, *choices: str) -> dict[str, Any]:
    return {"choices": choices, "help": help}


def _span(help: str) -> dict[str, Any]:
    return {"nargs": 2, "metavar": ("START", "STOP"), "help": f"{help}, in seconds"}


Flags = Mapping[str, dict[str, Any]]
MEASURE: Flags = {
    "weight": _choice("how two singular values make a weight", "arithmetic", "quadratic", "geometric"),
    "similarity": _choice("how an angle becomes a similarity", "angular", "cosine"),
    "rank": _value("K", "use only the K leading components; keeps sparse matrices sparse", int),
    "decimals": _value("D", "round the singular values first", int),
    "rtol": _value("R", "singular values are tied within R times the largest", float),
    "pad": _switch("append zeros to smaller matrices"),
    "align": _choice("for labels that differ", "exact", "union", "intersection"),
    "missing": _choice("zero reads NaN and empty cells as 0", "error", "zero"),
}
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
JUDGING: Flags = {
    "null": _value("NAME", "shuffle, degree, relabel, time_shift, ... or an Elephant surrogate"),
    "n_null": _value("N", "null matrices to make (default 100)", int),
    "null_options": _value("NAME=VALUE", "for an Elephant surrogate, such as dt=15ms", action="append"),
    "alpha": _value("A", "the level of the tests (default 0.05)", float),
    "require": _choice("the verdict that passes", "above null", "indistinguishable"),
    "match_scale": _switch("scale each model to the reference's mean norm"),
    "rng": _value("SEED", "the seed (default 0)", int),
    "n_jobs": _value("N", "threads (default: one for each core)", int),
}
#: What to take from a recording.
RECORDINGS: Flags = {
    "table": _value("FILE", "the reference's trial table"),
    "onset": _value("COLUMN", "the table's column of onsets"),
    "condition_by": _value("NAME", "the column, annotation or field that holds the conditions"),
    "epochs": _value(
        "NAME", "the Epoch or NWB intervals that are the trials, or none", lambda x: x.lower() != "none" and x
    ),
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
#: Flags whose keyword has another meaning among the measure's or the test's.
_KEYWORDS = {"weight_column": "weight", "align_to": "align", "condition_by": "condition"}
_ALIASES = {"rng": ["--seed"]}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def add_flags(parser: argparse.ArgumentParser, title: str, flags: Flags) -> None:
    group = parser.add_argument_group(title)
    for name, settings in flags.items():
        group.add_argument(flag(name), *_ALIASES.get(name, ()), default=None, **settings)


def split_pair(text: str, name: str) -> tuple[str, str]:
    if "=" not in text:
        raise InputError(f"{flag(name)} takes NAME=VALUE, not {text!r}.")
    key, value = text.split("=", 1)
    return key, value


def keywords(arguments: Mapping[str, Any], flags: Iterable[str]) -> dict[str, Any]:
    """The keywords for the flags that were given."""
    given = {name: arguments[name] for name in flags if arguments.get(name) is not None}
    if "where" in given:
        pairs = [split_pair(text, "where") for text in given["where"]]
        given["where"] = {column: [value for key, value in pairs if key == column] for column, _ in pairs}
    if "null_options" in given:
        given["null_options"] = dict(split_pair(text, "null_options") for text in given["null_options"])
    return {_KEYWORDS.get(name, name): value for name, value in given.items()}


def own_flags(texts: Iterable[str] | None, name: str) -> dict[str, Any]:
    """Reading options for one side only, each given as NAME=VALUE or, for a switch, NAME."""
    parser = argparse.ArgumentParser(
        flag(name), usage=f"{flag(name)} NAME[=VALUE]", add_help=False, allow_abbrev=False
    )
    add_flags(parser, "", {**FILES, **RECORDINGS})
    parsed = parser.parse_args(
        [flag(key) + "=".join(["", *value]) for key, *value in (x.split("=", 1) for x in texts or ())]
    )
    return {key: value for key, value in vars(parsed).items() if value is not None}


_KNOWN = {
    *MEASURE,
    *FILES,
    *JUDGING,
    *RECORDINGS,
    *PREPARING,
    "condition",
    "overwrite",
    "out",
    "v1_data",
    "mouse_data",
    "reach_data",
}
_KEYWORD = re.compile(
    r"""(?<![\w/=-])([a-z][a-z_0-9]*)=(True|False|"[^"]*"|'[^']*'|\([^)]*\)|-?[0-9.]*[0-9])?"""
)


def in_shell_words(message: str) -> str:
    """Advice such as ``pad=True`` or ``missing="zero"`` as the flags that follow it."""

    def translate(match: re.Match[str]) -> str:
        name, value = match[1], match[2] or ""
        if name not in _KNOWN:
            return match[0]
        if name == "weight" or (name == "align" and re.search("peak|event|start", value)):
            name = {"weight": "weight_column", "align": "align_to"}[name]
        if value == "False":
            return flag(f"no_{name}") if name == "symmetric" else f"{flag(name)} none"
        words = value.strip("()").replace(",", "") if value.startswith("(") else value.strip("\"'")
        return (
            flag(name)
            if value in ("", "True")
            else f"{flag(name)} {words!r}"
            if " " in words and value[0] != "("
            else f"{flag(name)} {words}"
        )

    return _KEYWORD.sub(translate, message)
