"""The command ``inspect``: what a file was read as."""

from __future__ import annotations

import io
import sys
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._utils.errors import Caution, InputError, Option
from ..options import Aligning, Preparing, Reading
from .flags import Parser, collect_options, in_shell_words
from .output import BAD_INPUT, PASSED, complain

if TYPE_CHECKING:
    from ..ensemble import Ensemble

_PICTURES = (".png", ".pdf", ".svg")
_HEADING_WIDTH = 13


def add_arguments(parser: Parser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="a file, a folder or a pattern")
    parser.add_argument(
        "--plot", nargs="?", const="inspect.png", metavar="PICTURE",
        help="draw the matrices into a .png, .pdf or .svg file; default: inspect.png",
    )  # fmt: skip
    parser.add_options(Aligning, Reading, Preparing)


def inspect_files(arguments: dict[str, Any]) -> int:
    """Show what files are read as, and what was assumed or left out.

    Files with one suffix are read together if they fit together, and all others one by one.
    """
    files, keywords = arguments["files"], collect_options(arguments)
    if arguments["plot"]:
        _check_picture(Path(arguments["plot"]), arguments["overwrite"])

    sides = [[file] for file in files]
    found: dict[str, Ensemble] = {}
    if len(files) > 1 and len({Path(file).suffix for file in files}) == 1 and Path(files[0]).is_file():
        try:
            found, sides = _show(files, keywords, files), []
        except InputError as error:
            print(f"The files cannot be read together. {in_shell_words(error)}\n")

    status = PASSED
    for side in sides:
        try:
            found |= _show(side, keywords, files)
        except (InputError, ImportError) as error:
            sys.stdout.flush()
            complain(error)
            status = BAD_INPUT
    if arguments["plot"] and found:
        print(f"Wrote {_write_picture(found, Path(arguments['plot']))}", file=sys.stderr)
    return status


def _show(files: Sequence[str], keywords: Mapping[str, Any], others: Sequence[str]) -> dict[str, Ensemble]:
    """Read and print one side. Return its ensembles by their titles."""
    title = files[0]
    if len(files) > 1:
        title += f" and {len(files) - 1} more"
    cautions = []
    try:
        conditions = _read(files, keywords, others)
    except InputError as error:
        if "missing" in keywords or Option("missing", "ignore") not in error.options:
            raise
        conditions = _read(files, {**keywords, "missing": "ignore"}, others)
        cautions.append(Caution("Shown with ", Option("missing", "ignore"), ". Without it: ", error))

    titled: dict[str, Ensemble] = {}
    printed: set[str] = set()
    for condition, ensemble in conditions.items():
        own_title = title
        if condition not in (None, "all"):
            own_title += f", condition {condition!r}"
        if not titled:
            _print_facts(own_title, ensemble, cautions)
        else:  # further conditions were read in the same way
            print(f"{own_title}: {ensemble._summary()}")
            for note in ensemble.notes:
                if note not in printed:
                    _print_line("note", note)
        titled[own_title] = ensemble
        printed.update(ensemble.notes)
    if len(conditions) > 1:
        print()
    return titled


def _read(files: Sequence[str], keywords: Mapping[str, Any], others: Sequence[str]) -> Mapping[Any, Ensemble]:
    """By condition. Finished matrices are under None."""
    from ..inputs import is_recording, read_recording, read_side
    from .reading import make_source

    source = make_source(files, keywords, others)
    if source.steps.keywords() or is_recording(source):
        return read_recording(source)
    return {None: read_side(source, files[0], Aligning.pick(keywords))}


def _print_facts(title: str, ensemble: Ensemble, cautions: Sequence[str]) -> None:
    from .._utils.description import describe, split_notes

    own_cautions, notes = split_notes(ensemble.notes)
    print(title)
    for caution in (*cautions, *own_cautions):
        _print_line("caution", caution)
    for heading, text in describe(ensemble):
        _print_line(heading, text)
    for note in notes:
        _print_line("note", note)
    print()


def _print_line(heading: str, text: str) -> None:
    start, text = f"  {heading:<{_HEADING_WIDTH}}", in_shell_words(text)
    if heading == "read by":  # in one piece, to be copied
        print(start + text)
        return
    indents = {"initial_indent": start, "subsequent_indent": " " * len(start)}
    print(textwrap.fill(text, 110, break_long_words=False, break_on_hyphens=False, **indents))  # type: ignore[arg-type]


def _check_picture(target: Path, overwrite: bool) -> None:
    if target.suffix.lower() not in _PICTURES:
        raise InputError(f"--plot takes the name of a .png, .pdf or .svg file, not {str(target)!r}.")
    if target.exists() and not overwrite:
        raise InputError(f"{target} exists. Give --plot another name, or replace it with --overwrite.")


def _write_picture(ensembles: Mapping[str, Ensemble], target: Path) -> Path:
    from ..report.files import write_atomically
    from ..report.input_plots import draw_ensembles

    content = io.BytesIO()
    draw_ensembles(ensembles).savefig(content, format=target.suffix[1:].lower(), dpi=130)
    return write_atomically(target, content.getvalue())
