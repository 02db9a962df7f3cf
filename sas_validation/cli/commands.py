"""The small commands. The first line of each docstring is its help."""

from __future__ import annotations

import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from .flags import MEASURE, in_shell_words, keywords
from .output import PASSED, check_outputs, publish
from .reading import load_files


def score(arguments: dict[str, Any]) -> int:
    """Print the SAS of two files."""
    from ..alignment import match_order
    from ..similarity import sas, sas_matrix

    a, b, options = (
        load_files(arguments["a"], arguments),
        load_files(arguments["b"], arguments),
        keywords(arguments, MEASURE),
    )
    a, b, notes = match_order(
        a, b, (arguments["a"], arguments["b"]), options.get("align", "exact"), "pad" in options
    )
    if len(a) * len(b) > 1:
        notes.append(f"This is the mean over {len(a)} x {len(b)} pairs of matrices.")
    print(f"{sas(a, b, **options) if len(a) * len(b) == 1 else sas_matrix(a, b, **options).mean():.12f}")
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

    out = arguments["out"] or Path("sas-paper", "quick" * arguments["quick"])
    options = keywords(
        arguments, ["quick", "rng", "v1_data", "mouse_data", "reach_data", "gratings_data", "overwrite"]
    )
    page = paper.reproduce(arguments["names"], out, log=lambda line: print(line, flush=True), **options)
    print(f"Wrote {page}")
    return PASSED
