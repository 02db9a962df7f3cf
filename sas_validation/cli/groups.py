"""The command ``groups``: from named files to `separability`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from .._utils.errors import InputError, Option, some
from ..options import Aligning, Judging, Measuring, Preparing, Reading, Running, Testing
from .flags import Parser, collect_options
from .output import PASSED, check_outputs, publish

if TYPE_CHECKING:
    from ..inputs import Source

_EXAMPLE = "groups control=wt/ mutant=ko/"
_JUDGING = Judging.only("measure", "transform", "mask", "alpha", "n_resamples", "rng")


def add_arguments(parser: Parser) -> None:
    parser.add_argument(
        "named_files",
        nargs="+",
        metavar="NAME=FILES",
        help="each group's files, folders or patterns; or one recording, whose conditions are the groups",
    )
    parser.add_argument(
        "--correlate",
        nargs="?",
        const="correlation",
        choices=("correlation", "covariance"),
        metavar="KIND",
        help="the files are time series: compare their correlation or covariance matrices",
    )
    parser.add_argument("--report", metavar="FILE", help="write an HTML report")
    parser.add_argument("--csv", metavar="FILE", help="write the table of pairs")
    parser.add_options(_JUDGING, Testing.only("condition"), Measuring, Aligning, Running, Reading, Preparing)


def groups(arguments: dict[str, Any]) -> int:
    """Say which groups of matrices differ.

    Give --subjects if several matrices are from one subject. The exit status is 0 whatever the answer is, and
    2 for bad input.
    """
    from ..inference import separability
    from ..inputs import read_mask
    from .reading import make_source, parse_named_files

    named = parse_named_files(arguments["named_files"], "group", _EXAMPLE)
    every_file = [file for files in named.values() for file in files]
    check_outputs(arguments, every_file)
    keywords = collect_options(arguments)
    names = [x.name for x in _JUDGING] + [*Measuring.names(), *Aligning.names(), *Running.names()]
    options = {name: keywords[name] for name in names if name in keywords}
    if isinstance(keywords.get("subjects"), list | tuple) and len(named) > 1:  # for all groups in turn
        options["subjects"] = keywords.pop("subjects")

    read: dict[str, object] = {}
    first_files = [files[0] for files in named.values()]
    for name, files in named.items():
        source = make_source(files, keywords, first_files)
        conditions = _read_activity(source, keywords, arguments["correlate"])
        if conditions is None:
            read[name] = source
        elif len(named) == 1:
            read = conditions
        elif len(conditions) == 1:
            (read[name],) = conditions.values()
        else:
            raise InputError(
                f"The group {name!r} has the conditions {some(conditions)}. Choose one with ",
                Option("condition", next(iter(conditions))),
                ", or give one recording alone to compare its conditions.",
            )
    if len(read) < 2:
        raise InputError(f"There is only one group. Name two or more, as in sas-validation {_EXAMPLE}.")
    if "mask" in options and conditions is None:  # it is laid out as the files are
        options["mask"] = read_mask(options["mask"], source.reading)

    result = separability(read, **options)  # type: ignore[arg-type]
    publish(replace(result, command=arguments["command"]), arguments)  # type: ignore[arg-type]
    return PASSED


def _read_activity(
    source: Source, keywords: Mapping[str, Any], statistic: str | None
) -> dict[str, Any] | None:
    """Its trials, or their correlations, by condition. None for matrices that are to be taken as they are."""
    from ..inference.sides.readers import ActivityReader, CorrelationReader
    from ..inputs import is_recording

    own = {name: keywords[name] for name in (*Aligning.names(), "condition") if name in keywords}
    if statistic is not None:
        return CorrelationReader(source, own | {"statistic": statistic}).references
    if source.steps.keywords() or "condition" in keywords or is_recording(source):
        return ActivityReader(source, own).references
    return None
