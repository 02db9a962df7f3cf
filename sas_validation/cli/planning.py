"""The command ``plan``: from a pilot's files to the table of `sas_validation.plan`."""

from __future__ import annotations

import sys
from argparse import ArgumentTypeError
from collections.abc import Mapping
from typing import Any

from .._utils.flag_values import read_list
from ..options import OPTIONS, Aligning, Judging, Measuring, Preparing, Reading, Running, Testing
from .flags import Parser, in_shell_words
from .output import PASSED, check_outputs
from .validation import KINDS, _Line

_KINDS = [kind for kind in KINDS if kind != "geometry"]


def add_arguments(parser: Parser) -> None:
    parser.add_argument("reference", nargs="+", metavar="FILES", help="the pilot: files, folders or patterns")
    parser.add_argument(
        "--n",
        "-n",
        type=_read_counts,
        metavar="N,N,...",
        help="the numbers of subjects; by default 4,8,16,32",
    )
    parser.add_argument(
        "--measures", type=read_list, metavar="NAME,...", help="the measures; by default sas,pearson"
    )
    parser.add_argument(
        "--runs",
        type=_read_counts,
        metavar="N,N,...",
        help="the runs of the model; by default as many as subjects",
    )
    parser.add_argument(
        "--test", choices=_KINDS, metavar="KIND", help=f"{', '.join(_KINDS)}; by default as the pilot is"
    )
    parser.add_argument("--report", metavar="FILE", help="write an HTML report")
    judging = Judging.only(
        "null",
        "n_null",
        "null_options",
        "distances",
        "min_match",
        "transform",
        "mask",
        "pool",
        "alpha",
        "rng",
    )
    parser.add_options(judging, Testing.only("condition"), Measuring, Aligning, Running, Reading, Preparing)


def _read_counts(word: str) -> list[int]:
    counts = read_list(word)
    if not all(count.isdecimal() for count in counts):
        raise ArgumentTypeError(f"give whole numbers with commas between them, such as 4,8,16, not {word!r}")
    return [int(count) for count in counts]


def plan(arguments: dict[str, Any]) -> int:
    """Say from a pilot how many subjects and runs a sure match needs, and under which measure."""
    from ..inference.engine import Engine
    from ..inference.planning.api import MEASURE_NAMES, SIZES, make_plan
    from ..report import write_html

    check_outputs(arguments, arguments["reference"])
    without_models: dict[str, Any] = {
        "model": [],
        "model_option": None,
        "reference_option": None,
        "v1_bars": False,
    }
    others = {name: value for name, value in arguments.items() if name not in OPTIONS}

    def make_engine(flags: Mapping[str, Any]) -> Engine:
        _, engine = _Line({**flags, **others, **without_models}).make_engine()
        assert isinstance(engine, Engine)
        return engine

    sizes, measures = arguments["n"] or SIZES, arguments["measures"] or MEASURE_NAMES
    table = make_plan(make_engine, arguments, sizes, measures, arguments["runs"])
    print(table.to_string(index=False, float_format="{:.2f}".format), end="\n\n")
    print(*table.attrs["plan"]["summary"], sep="\n")
    for note in table.attrs["notes"]:
        print(f"note: {in_shell_words(note)}")
    if arguments["report"]:
        table.attrs["plan"]["command"] = arguments["command"]
        written = write_html(table, arguments["report"], overwrite=arguments["overwrite"])
        print(f"Wrote {written}", file=sys.stderr)
    return PASSED
