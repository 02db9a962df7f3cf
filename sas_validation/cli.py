"""The command ``sas-validation``."""

from __future__ import annotations

import argparse
import os
import shlex
import sys
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _flags
from ._errors import InputError, SASWarning
from ._flags import FILES, JUDGING, MEASURE, PREPARING, RECORDINGS, add_flags, keywords
from ._version import __version__

if TYPE_CHECKING:
    from .inference import Results

PASSED, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "sas-validation", description="Validate matrices by singular angle similarity (SAS)."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(function: Any, name: str, usage: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(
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

    score = command(_score, "score", "A B [options]")
    score.add_argument("a", metavar="A")
    score.add_argument("b", metavar="B")
    add_flags(score, "the measure", MEASURE)
    add_flags(score, "reading files", FILES)

    validate = command(_validate, "validate", "--reference FILES --model NAME=FILES [--model ...] [options]")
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

    report = command(_report, "report", "FILE [--out FILE]")
    report.add_argument("file", metavar="FILE", help="from validate --json")
    report.add_argument(
        "--out", "--report", "-o", metavar="FILE", help="default: FILE with .html for its suffix"
    )
    report.add_argument("--csv", metavar="FILE", help="write the table too")

    demo = command(_demo, "demo", "[--out DIR]")
    demo.add_argument("--out", default="sas-demo", metavar="DIR", help="default: sas-demo")

    reproduce = command(_reproduce, "reproduce", "[NAME ...] [--quick] [--out DIR] [options]")
    reproduce.add_argument(
        "names",
        nargs="*",
        metavar="NAME",
        help="matrices, characterisation, degeneracy, graphs, subsampled, v1, geometry; mouse, reach",
    )
    reproduce.add_argument("--quick", action="store_true", help="reduced sizes")
    reproduce.add_argument("--out", metavar="DIR", help="default: sas-paper, or sas-paper/quick")
    reproduce.add_argument("--rng", "--seed", type=int, default=0, metavar="SEED")
    for name, what in (
        ("v1", "a V1 session, in place of the simulated one"),
        ("mouse", "the mouse connectomes"),
        ("reach", "the reach trials"),
    ):
        reproduce.add_argument(f"--{name}-data", metavar="PATH", help=what)
    return parser


def _load(files: Any, arguments: dict[str, Any]) -> Any:
    from .io import load

    return load(files, **_reading(arguments))


def _reading(arguments: dict[str, Any]) -> dict[str, Any]:
    return keywords(arguments, [*FILES, "missing", "align", "pad"])


def _score(arguments: dict[str, Any]) -> int:
    """Print the SAS of two files."""
    from .alignment import match_order
    from .similarity import sas, sas_matrix

    a, b, options = (
        _load(arguments["a"], arguments),
        _load(arguments["b"], arguments),
        keywords(arguments, MEASURE),
    )
    a, b, notes = match_order(
        a, b, (arguments["a"], arguments["b"]), options.get("align", "exact"), "pad" in options
    )
    if len(a) * len(b) > 1:
        notes.append(f"This is the mean over {len(a)} x {len(b)} pairs of matrices.")
    print(f"{sas(a, b, **options) if len(a) * len(b) == 1 else sas_matrix(a, b, **options).mean():.12f}")
    for note in dict.fromkeys([*a.notes, *b.notes, *notes]):
        print(f"note: {_flags.in_shell_words(note)}", file=sys.stderr)
    return PASSED


def _models(given: list[list[str]]) -> dict[str, list[str]]:
    models: dict[str, list[str]] = {}
    for first, *rest in given:
        name, equals, file = first.partition("=")
        if not equals or Path(first).exists():
            name, file = first, first
        elif not name:  # the name itself starts with an equals sign
            name, _, file = first.rpartition("=")
        files = [file] * bool(file) + rest
        if not name or not files or name in models:
            raise InputError(
                f"Each model needs a name of its own, and files, as in --model mine=runs/. Check {first!r}."
            )
        models[name] = files
    return models


def _is_recording(files: list[str], arguments: dict[str, Any]) -> bool:
    from .activity.output import needs_preparing

    return bool(
        arguments.get("table") or arguments.get("sampling_rate") or needs_preparing(_one_or_all(files))
    )


def _one_or_all(files: list[str]) -> Any:
    return files[0] if len(files) == 1 else files


def _selecting(arguments: dict[str, Any]) -> dict[str, Any]:
    options = keywords(arguments, [*RECORDINGS, "key", "where", "units"])
    if table_options := keywords(arguments, ["sheet", "skip_rows", "delimiter", "decimal", "encoding"]):
        options["table_options"] = table_options
    return options


def _test(arguments: dict[str, Any]) -> Any:
    from .activity import load_trials
    from .datasets import load_v1_bars
    from .tests import ActivityTest, ConnectivityTest, CorrelationTest

    own = arguments | _flags.own_flags(arguments["reference_option"], "reference_option")
    files, kind, steps = arguments["reference"], arguments["test"], keywords(arguments, PREPARING)
    options = keywords(arguments, [*JUDGING, *MEASURE])
    if arguments["v1_bars"]:
        if len(files) > 1:
            raise InputError(f"--v1-bars takes one file or folder as the reference, not {len(files)}.")
        reference = load_v1_bars(files[0], table=own["table"], **steps)
    elif kind != "connectivity" and _is_recording(files, own):
        reference = load_trials(_one_or_all(files), **_selecting(own), **steps)
    else:
        reference = _load(files, own)
        if kind == "connectivity" or not (kind or steps):
            if steps or arguments["condition"]:
                raise InputError("Conditions and the options for cutting trials need --test activity.")
            return ConnectivityTest(reference, "Connectivity", **options)
        if "align" in steps and "align" in options:
            raise InputError(
                "With finished matrices as the reference, give only one of --align and --align-to."
            )
        options |= steps
    if kind in ("correlation", "covariance"):
        return CorrelationTest(
            reference, kind.capitalize(), statistic=kind, condition=arguments["condition"], **options
        )
    return ActivityTest(reference, "Activity", condition=arguments["condition"], **options)


def _validate(arguments: dict[str, Any]) -> int:
    """Rank models against a reference.

    The exit status is 0 if all pass, 1 if one fails, and 2 for bad input.
    """
    files = _models(arguments["model"])
    _check_outputs(arguments, [*arguments["reference"], *(file for own in files.values() for file in own)])
    from .models import ActivityModel, ConnectivityModel
    from .suite import SASSuite
    from .tests import ConnectivityTest

    test = _test(arguments)
    shared = {
        key: None if key in ("table", "onset", "sampling_rate") else value for key, value in arguments.items()
    }
    own = shared | _flags.own_flags(arguments["model_option"], "model_option")

    def model(name: str, paths: list[str]) -> Any:
        if isinstance(test, ConnectivityTest):
            return ConnectivityModel(paths, name, **_reading(own))
        try:
            recording = _is_recording(paths, own)
        except InputError:  # it is raised again when the model is judged, and then spares the others
            recording = True
        rate = {"sampling_rate": arguments["sampling_rate"]} if arguments["sampling_rate"] else {}
        return ActivityModel(
            _one_or_all(paths), name, **(rate | _selecting(own) if recording or rate else _reading(own))
        )

    results = SASSuite(test).judge([model(name, paths) for name, paths in files.items()]).results
    _publish(replace(results, command=arguments["command"]), arguments)
    errors = dict.fromkeys(
        f"{entry.model}: {entry.message}" for entry in results.entries if entry.status == "error"
    )
    for error in errors:
        _complain(error)
    return BAD_INPUT if errors else PASSED if results.passed else FAILED


def _check_outputs(arguments: dict[str, Any], inputs: Sequence[str] = ()) -> None:
    """Before the work starts, so that none of it is lost."""
    from .report.files import check_target
    from .report.page import HTML_START
    from .report.saving import CSV_START, JSON_START

    starts = {"json": JSON_START, "csv": CSV_START, "report": HTML_START}
    taken = {Path(file).resolve() for file in inputs}
    for name in filter(arguments.get, starts):
        if (target := Path(arguments[name]).resolve()) in taken:
            raise InputError(
                f"{arguments[name]} is an input or another output too. Give --{name} a name of its own."
            )
        check_target(arguments[name], starts[name], arguments["overwrite"])
        taken.add(target)


def _publish(results: Results, arguments: dict[str, Any]) -> None:
    from .report import save, write_csv, write_html

    print(results.text(_flags.in_shell_words), flush=True)
    for name, write in (("json", save), ("csv", write_csv), ("report", write_html)):
        if arguments.get(name):
            print(
                f"Wrote {write(results, arguments[name], overwrite=arguments['overwrite'])}", file=sys.stderr
            )  # type: ignore[operator]


def _report(arguments: dict[str, Any]) -> int:
    """Draw the report of a saved result, without computing anything again."""
    from .report import load

    results = load(arguments["file"])
    arguments["report"] = arguments["out"] or Path(arguments["file"]).with_suffix(".html")
    _check_outputs(arguments, [arguments["file"]])
    _publish(results, arguments)
    return PASSED


def _demo(arguments: dict[str, Any]) -> int:
    """Judge models against a simulated network and a simulated V1 session."""
    arguments |= {
        "report": Path(arguments["out"], "report.html"),
        "json": Path(arguments["out"], "results.json"),
    }
    _check_outputs(arguments)
    print("All data here is simulated. The true model and its rivals are judged against it.\n", flush=True)
    from .demo import run_demo

    _publish(replace(run_demo(), command=arguments["command"]), arguments)
    return PASSED


def _reproduce(arguments: dict[str, Any]) -> int:
    """Run the paper's experiments, and check its claims."""
    from .paper import reproduce

    out = arguments["out"] or Path("sas-paper", "quick" * arguments["quick"])
    options = keywords(arguments, ["quick", "rng", "v1_data", "mouse_data", "reach_data", "overwrite"])
    print(f"Wrote {reproduce(arguments['names'], out, log=lambda line: print(line, flush=True), **options)}")
    return PASSED


def _complain(message: object) -> None:
    print(f"sas-validation: error: {_flags.in_shell_words(str(message))}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = vars(_parser().parse_args(words)) | {"command": shlex.join(["sas-validation", *words])}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SASWarning)  # each is printed as a note
            return arguments["run"](arguments)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return INTERRUPTED
    except (InputError, ImportError, OSError) as error:
        _complain(error)
    except MemoryError:
        _complain("The memory ran out. Use fewer matrices, or score the leading components with rank=20.")
    except KeyboardInterrupt:
        print("sas-validation: interrupted", file=sys.stderr)
        return INTERRUPTED
    return BAD_INPUT
