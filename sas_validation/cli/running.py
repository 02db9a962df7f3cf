"""The command ``run``: a suite file."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from .._utils.errors import InputError
from .flags import Parser
from .output import BAD_INPUT, FAILED, PASSED, check_outputs, complain, publish


def add_arguments(parser: Parser) -> None:
    parser.add_argument("file", metavar="SUITE.toml", help="the tests and the models")
    parser.add_argument("--junit", metavar="FILE", help="write JUnit XML, for continuous integration")
    parser.add_argument("--report", metavar="FILE", help="write an HTML report")
    parser.add_argument("--json", metavar="FILE", help="write the whole result")
    parser.add_argument("--csv", metavar="FILE", help="write the table")


def run(arguments: dict[str, Any]) -> int:
    """Judge the models of a suite file in its tests.

    The exit status is 0 if all pass, 1 if one fails, and 2 for bad input or a model that breaks.
    """
    from ..suite import SASSuite
    from ..suite_file import in_toml_words

    suite = SASSuite.from_file(arguments["file"])
    check_outputs(arguments, list(map(str, suite._files)))
    try:
        results = replace(suite.judge().results, command=arguments["command"])
    except SystemExit as error:  # its status would read as a verdict
        raise InputError(f"A model called sys.exit({error.code!r}). Let its function return.") from error
    publish(results, arguments, in_toml_words)
    errors = {
        (entry.test, entry.model): entry.message for entry in results.entries if entry.status == "error"
    }
    for (test, model), message in errors.items():
        complain(f"{model} in {test}: {in_toml_words(message)}")
    if errors:
        return BAD_INPUT
    if not results.passed:
        return FAILED
    return PASSED
