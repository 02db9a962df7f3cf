"""The command's flags for the measure and for judging, each named after the keyword that it sets."""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterable, Mapping
from typing import Any

from .._utils.errors import InputError, Message
from .reading import Flags, _choice, _flag, _switch, _value, flag_for

MEASURE: Flags = {
    "weight": _choice("how two singular values make a weight", "arithmetic", "quadratic", "geometric"),
    "similarity": _choice("how an angle becomes a similarity", "angular", "cosine"),
    "rank": _value("K", "use only the K leading components; keeps sparse matrices sparse", int),
    "decimals": _value("D", "round the singular values first", int),
    "rtol": _value("R", "singular values are tied within R times the largest", float),
    "pad": _switch("append zeros to smaller matrices"),
    "align": _choice("for labels that differ", "exact", "union", "intersection"),
    "missing": _choice("leave NaN and empty cells out, or read them as 0", "error", "ignore", "zero"),
}
JUDGING: Flags = {
    "measure": _choice("what to judge by (default sas)", "sas", "pearson", "cosine", "cka", "procrustes"),
    "null": _value("NAME", "shuffle, degree, strength, relabel, time_shift, ..., or files"),
    "n_null": _value("N", "null matrices to make (default 100)", int),
    "null_options": _value("NAME=VALUE", "for an Elephant surrogate, such as dt=15ms", action="append"),
    "baselines": _value(
        "NAME", "nulls to judge as if they were models, auto, or none", nargs="+", action="extend"
    ),
    "require": _choice("the verdict that passes", "above null", "indistinguishable"),
    "min_match": _value("SHARE", "pass only if the interval of the match lies above this", float),
    "transform": _value(
        "NAME", "log, center, binary or rank, or several in turn", nargs="+", action="extend"
    ),
    "mask": _value("FILE", "diagonal, or a matrix that is 1 where measured and 0 elsewhere"),
    "pool": _value("K", "compare populations, in K bins each, in place of single neurons", int),
    "locate": _choice("which places to name where a model differs", "auto", "row", "column", "block", "none"),
    "alpha": _value("A", "the level of the tests (default 0.05)", float),
    "n_resamples": _value("N", "the most permutations for one test (default 9999)", int),
    "match_scale": _switch("scale each model to the reference's mean norm"),
    "rng": _value("SEED", "the seed (default 0)", int),
    "n_jobs": _value("N", "threads (default: one for each core)", int),
}
_ALIASES = {"rng": ["--seed"]}


def add_flags(parser: argparse.ArgumentParser, title: str, flags: Flags) -> None:
    group = parser.add_argument_group(title)
    for name, settings in flags.items():
        group.add_argument(_flag(name), *_ALIASES.get(name, ()), default=None, **settings)


def _typed(text: str) -> object:
    """True, False, None and numbers as such."""
    try:
        value = json.loads({"none": "null"}.get(text.lower(), text.lower()))
    except ValueError:
        return text
    return value if isinstance(value, bool | int | float | None) else text


def keywords(arguments: Mapping[str, Any], flags: Iterable[str]) -> dict[str, Any]:
    """The keywords for the flags that were given."""
    given = {name: arguments[name] for name in flags if arguments.get(name) is not None}
    if "null_options" in given:
        if wrong := [text for text in given["null_options"] if "=" not in text]:
            raise InputError(f"--null-options takes NAME=VALUE, not {wrong[0]!r}.")
        given["null_options"] = {
            k: _typed(x) for k, x in (text.split("=", 1) for text in given["null_options"])
        }
    for name in ("baselines", "transform"):
        if name in given:
            names = [word for text in given[name] for word in text.split(",")]
            given[name] = names[0] if len(names) == 1 else names
    return {k: None if k in ("baselines", "locate") and x == "none" else x for k, x in given.items()}


def in_shell_words(message: object) -> str:
    """With the options that it suggests as flags."""
    return Message(message).worded(flag_for)
