"""The small commands. The first line of each docstring is its help."""

from __future__ import annotations

import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..options import Aligning, Measuring
from .flags import collect_options, in_shell_words
from .output import PASSED, check_outputs, publish


def score(arguments: dict[str, Any]) -> int:
    """Print the SAS of two files."""
    from ..alignment import match_order
    from ..inputs import read_side
    from ..similarity import sas, sas_matrix
    from .reading import make_source

    keywords, files = collect_options(arguments), (arguments["a"], arguments["b"])
    aligning = Aligning.pick(keywords)
    options = Measuring.pick(keywords).keywords() | aligning.keywords()
    a, b = (read_side(make_source([file], keywords, files), file, aligning) for file in files)
    a, b, notes = match_order(a, b, files, aligning.align, aligning.pad)
    if len(a) == len(b) == 1:
        value = sas(a, b, **options)
    else:
        value = sas_matrix(a, b, **options).mean()
        notes.append(f"This is the mean over {len(a)} x {len(b)} pairs of matrices.")
    print(f"{value:.12f}")
    for note in dict.fromkeys([*a.notes, *b.notes, *notes]):
        print(f"note: {in_shell_words(note)}", file=sys.stderr)
    return PASSED


def report(arguments: dict[str, Any]) -> int:
    """Draw the report of a saved result, without computing anything again."""
    from ..report import load

    results = load(arguments["file"])
    arguments["report"] = arguments["out"] or Path(arguments["file"]).with_suffix(".html")
    check_outputs(arguments, [arguments["file"]])
    publish(results, arguments)
    return PASSED


def demo(arguments: dict[str, Any]) -> int:
    """Judge models against a simulated network and a simulated V1 session."""
    arguments |= {
        "report": Path(arguments["out"], "report.html"),
        "json": Path(arguments["out"], "results.json"),
    }
    check_outputs(arguments)
    print("All data here is simulated. The true model and its rivals are judged against it.\n", flush=True)
    from .demo import run_demo

    publish(replace(run_demo(), command=arguments["command"]), arguments)
    return PASSED


def reproduce(arguments: dict[str, Any]) -> int:
    """Run the paper's experiments, and check its claims."""
    from .. import paper

    out = Path("sas-paper")
    if arguments["quick"]:
        out = out / "quick"
    out = arguments["out"] or out
    names = ["quick", "rng", "v1_data", "mouse_data", "reach_data", "gratings_data", "overwrite"]
    options = {name: arguments[name] for name in names}
    page = paper.reproduce(arguments["names"], out, log=lambda line: print(line, flush=True), **options)
    print(f"Wrote {page}")
    return PASSED
