"""What the command prints, writes and exits with."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._utils.errors import InputError
from .flags import in_shell_words

if TYPE_CHECKING:
    from ..inference import Results

PASSED, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def check_outputs(arguments: dict[str, Any], inputs: Sequence[str] = ()) -> None:
    """Before the work starts, so that none of it is lost."""
    from ..report.files import check_target
    from ..report.junit import JUNIT_START
    from ..report.page import HTML_START
    from ..report.saving import CSV_START, JSON_START

    starts: dict[str, Any] = {
        "json": JSON_START,
        "csv": CSV_START,
        "report": HTML_START,
        "junit": JUNIT_START,
    }
    taken = {Path(file).resolve() for file in inputs}
    for name in filter(arguments.get, starts):
        if (target := Path(arguments[name]).resolve()) in taken:
            raise InputError(
                f"{arguments[name]} is an input or another output too. Give --{name} a name of its own."
            )
        check_target(arguments[name], starts[name], arguments["overwrite"])
        taken.add(target)


def publish(
    results: Results, arguments: dict[str, Any], reword: Callable[[str], str] = in_shell_words
) -> None:
    """`reword` puts the options that a note suggests as the user would write them."""
    from ..report import save, write_csv, write_html, write_junit

    print(results.text(reword), flush=True)
    writers: dict[str, Callable[..., Path]] = {"json": save, "csv": write_csv, "report": write_html}
    writers["junit"] = partial(write_junit, reword=reword)
    for name, write in writers.items():
        if arguments.get(name):
            print(
                f"Wrote {write(results, arguments[name], overwrite=arguments['overwrite'])}", file=sys.stderr
            )


def complain(message: object) -> None:
    print(f"sas-validation: error: {in_shell_words(message)}", file=sys.stderr)
