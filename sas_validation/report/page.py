"""One self-contained HTML page from a result."""

from __future__ import annotations

import base64
import io
import json
import warnings
from collections.abc import Callable
from functools import partial
from importlib import resources
from os import PathLike
from pathlib import Path
from typing import Any

from .._utils.html import NO_VERDICT_COLOUR, VERDICT_COLOURS
from .._utils.progress import counted
from ..inference import Comparison, Results
from ..inference.comparison import VERDICTS
from ..inference.results import HEADER, Group
from .files import check_target, write_atomically
from .inputs import as_results
from .matrix_plots import plot_components, plot_matrices, plot_vectors
from .score_plots import plot_distributions, plot_ranking, ranking_size

HTML_START = "<!DOCTYPE html>\n<!-- sas-validation report -->"
#: Only the best models of each test and condition get figures of their own.
_MOST_IN_DETAIL = 6
_WITHOUT_SCORE = {
    "error": "could not be scored",
    "n/a": "was not judged",
    "insufficient data": "gave nothing to score",
    "other": "has the score",
}


def write_html(
    result: Any, path: str | PathLike[str], *, title: str | None = None, overwrite: bool = False
) -> Path:
    """Write a report that needs no other file, no network and no scripts.

    An earlier report is replaced. Any other file is kept, unless `overwrite` is set.
    """
    import jinja2

    results, target = as_results(result), check_target(path, HTML_START, overwrite)
    groups = list(results.groups())
    sections = [_section(group) for group in counted(groups, "Drawing")]
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string(resources.files(__package__).joinpath("page.html").read_text("utf-8"))
    page = template.render(
        title=title or results.name,
        headline=_headline(results),
        results=results,
        sections=sections,
        options=_options(results),
        header=HEADER,
        meaning=VERDICTS | _WITHOUT_SCORE,
        colour=lambda verdict: VERDICT_COLOURS.get(verdict, NO_VERDICT_COLOUR),
    )
    return write_atomically(target, page)


def _headline(results: Results) -> str:
    judged = [entry for entry in results.entries if entry.status not in ("n/a", "other")]
    models = dict.fromkeys(entry.model for entry in judged)
    passed = sum(all(entry.passed for entry in judged if entry.model == model) for model in models)
    if not models:
        return "No model was judged."
    every = " every test and condition" if len(judged) > len(models) else ""
    return f"{passed} of {len(models)} model{'s' * (len(models) > 1)} passed{every}."


def _options(results: Results) -> list[tuple[str, str]]:
    """Each test's options once, however many conditions and models share them."""
    used = [(entry.test, entry.comparison.options) for entry in results.entries if entry.comparison]
    return list(
        dict.fromkeys(
            (test, ", ".join(f"{k}={json.dumps(v, ensure_ascii=False)}" for k, v in options.items()))
            for test, options in used
        )
    )


def _image(
    draw: Callable[..., Any], description: str, size: tuple[float, float] = (4.8, 3.0), columns: int = 1
) -> dict[str, Any]:
    from matplotlib.figure import Figure

    figure, stream = Figure(size, layout="constrained"), io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the page's own text has such names in full
        draw(ax=figure.subplots(1, columns))
        figure.savefig(stream, format="png", dpi=120, metadata={"Software": None})
    return {
        "data": base64.b64encode(stream.getvalue()).decode(),
        "description": description,
        "wide": columns > 1,
    }


def _details(c: Comparison) -> list[dict[str, Any]]:
    return [
        _image(partial(plot_matrices, c), "A typical reference, model and null matrix.", (8.4, 2.9), 3),
        _image(partial(plot_distributions, c), "The scores of all pairs."),
        _image(
            partial(plot_components, c),
            f"Why the typical pair scores {c.example.sas:.4f}: small angles with large weights raise it.",
        ),
        _image(partial(plot_vectors, c, 1, "left"), "That pair's leading pattern over the rows."),
        _image(partial(plot_vectors, c, 1, "right"), "That pair's leading pattern over the columns."),
    ]


def _section(group: Group) -> dict[str, Any]:
    scored = [(row.entry.model, row.entry.comparison) for row in group.rows if row.entry.comparison]
    description = "The models between the null and the ceiling."
    return {
        "group": group,
        "ranking": scored
        and _image(partial(plot_ranking, group), description, ranking_size(len(group.rows))),
        "details": [(model, _details(c)) for model, c in scored[:_MOST_IN_DETAIL]],
        "left_out": len(scored[_MOST_IN_DETAIL:]),
        "digests": dict.fromkeys(
            [("reference", c.n_reference, c.digests["reference"]) for _, c in scored]
            + [(model, c.n_prediction, c.digests["prediction"]) for model, c in scored]
        ),
    }
