"""The commands and their arguments."""

from __future__ import annotations

from typing import Any

from .._version import __version__
from ..options import Aligning, FileReading, MatrixReading, Measuring
from . import commands, groups, inspection, planning, running, validation
from .flags import Parser


def make_parser() -> Parser:
    parser = Parser("sas-validation", description="Validate matrices by singular angle similarity (SAS).")
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(function: Any, name: str, usage: str, writes: bool = True) -> Any:
        sub = subparsers.add_parser(
            name,
            prog=f"sas-validation {name}",
            usage=f"%(prog)s {usage}",
            help=function.__doc__.splitlines()[0],
            description=function.__doc__,
        )
        sub.set_defaults(run=function)
        if writes:
            sub.add_argument(
                "--overwrite", action="store_true", help="replace files that would otherwise be kept"
            )
        return sub

    usage = "--reference FILES --model NAME=FILES [NAME=FILES ...] [options]"
    validation.add_arguments(command(validation.validate, "validate", usage))

    groups.add_arguments(command(groups.groups, "groups", "NAME=FILES NAME=FILES ... [options]"))

    planning.add_arguments(command(planning.plan, "plan", "FILES [--n N,N,...] [options]"))

    running.add_arguments(command(running.run, "run", "SUITE.toml [--junit FILE] [--report FILE] [options]"))

    score = command(commands.score, "score", "A B [options]", writes=False)
    score.add_argument("a", metavar="A", help="a file of one matrix or several")
    score.add_argument("b", metavar="B", help="another")
    score.add_options(Measuring, Aligning, FileReading, MatrixReading)

    inspection.add_arguments(command(inspection.inspect_files, "inspect", "FILE [FILE ...] [options]"))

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
