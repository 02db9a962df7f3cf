"""The commands and their arguments."""

from __future__ import annotations

import argparse
from typing import Any

from .._version import __version__
from . import commands, validation
from .flags import JUDGING, MEASURE, add_flags
from .reading import FILES, PREPARING, RECORDINGS


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "sas-validation", description="Validate matrices by singular angle similarity (SAS)."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(function: Any, name: str, usage: str) -> argparse.ArgumentParser:
        sub = subparsers.add_parser(
            name,
            prog=f"sas-validation {name}",
            usage=f"%(prog)s {usage}",
            help=function.__doc__.splitlines()[0],
            description=function.__doc__,
        )
        sub.set_defaults(run=function)
        if name != "score":
            sub.add_argument(
                "--overwrite", action="store_true", help="replace files that would otherwise be kept"
            )
        return sub

    score = command(commands.score, "score", "A B [options]")
    score.add_argument("a", metavar="A")
    score.add_argument("b", metavar="B")
    add_flags(score, "the measure", MEASURE)
    add_flags(score, "reading files", FILES)

    validate = command(
        validation.validate, "validate", "--reference FILES --model NAME=FILES [--model ...] [options]"
    )
    validate.add_argument(
        "--reference",
        nargs="+",
        action="extend",
        required=True,
        metavar="FILES",
        help="files, folders or patterns",
    )
    validate.add_argument(
        "--model", nargs="+", action="append", required=True, metavar="NAME=FILES", help="one for each model"
    )
    validate.add_argument(
        "--test",
        choices=("connectivity", "activity", "correlation", "covariance"),
        help="by default, as the reference suggests",
    )
    validate.add_argument(
        "--v1-bars", action="store_true", help="the reference is a V1 session, to prepare as in the paper"
    )
    validate.add_argument(
        "--condition", nargs="+", action="extend", help="the conditions to judge (default: all)"
    )
    for side in ("reference", "model"):
        validate.add_argument(
            f"--{side}-option",
            action="append",
            metavar="NAME[=VALUE]",
            help=f"a reading option for the {side} files only, such as key=W",
        )
    for name, what in (("report", "an HTML report"), ("json", "the whole result"), ("csv", "the table")):
        validate.add_argument(f"--{name}", metavar="FILE", help=f"write {what}")
    for title, flags in (
        ("judging", JUDGING),
        ("the measure", MEASURE),
        ("reading files", FILES),
        ("activity", {**RECORDINGS, **PREPARING}),
    ):
        add_flags(validate, title, flags)

    report = command(commands.report, "report", "FILE [--out FILE]")
    report.add_argument("file", metavar="FILE", help="from validate --json")
    report.add_argument(
        "--out", "--report", "-o", metavar="FILE", help="default: FILE with .html for its suffix"
    )
    report.add_argument("--csv", metavar="FILE", help="write the table too")

    demo = command(commands.demo, "demo", "[--out DIR]")
    demo.add_argument("--out", default="sas-demo", metavar="DIR", help="default: sas-demo")

    reproduce = command(commands.reproduce, "reproduce", "[NAME ...] [--quick] [--out DIR] [options]")
    reproduce.add_argument(
        "names",
        nargs="*",
        metavar="NAME",
        help=(
            "matrices, characterisation, degeneracy, graphs, subsampled, v1, geometry; mouse, reach, gratings"
        ),
    )
    reproduce.add_argument("--quick", action="store_true", help="reduced sizes")
    reproduce.add_argument("--out", metavar="DIR", help="default: sas-paper, or sas-paper/quick")
    reproduce.add_argument("--rng", "--seed", type=int, default=0, metavar="SEED")
    for name, what in (
        ("v1", "a V1 session, in place of the simulated one"),
        ("mouse", "the mouse connectomes"),
        ("reach", "the reach trials"),
        ("gratings", "the V1 units under gratings"),
    ):
        reproduce.add_argument(f"--{name}-data", metavar="PATH", help=what)
    return parser
