"""One self-contained HTML page from a result."""

from __future__ import annotations

import base64
import io
import json
from collections.abc import Callable
from functools import partial
from importlib import resources
from os import PathLike
from pathlib import Path
from typing import Any

from .._utils.errors import InputError
from .._utils.glyphs import replace_missing_glyphs
from .._utils.html import NO_VERDICT_COLOUR, VERDICT_COLOURS
from .._utils.progress import counted
from ..inference import Comparison, Results
from ..inference.outcomes.display import Section, headline, sections
from .files import check_target, write_atomically
from .inputs import Result, as_results
from .matrix_plots import plot_components, plot_matrices, plot_vectors
from .ranking_plots import plot_ranking, plot_scan, ranking_size
from .score_plots import plot_distributions

HTML_START = "<!DOCTYPE html>\n<!-- sas-validation report -->"
#: Only the best models of each test get figures of their own: fewer where there are many, as in a scan.
_MOST_IN_DETAIL, _MANY, _OF_MANY = 6, 12, 2


def write_html(
    result: Result, path: str | PathLike[str], *, title: str | None = None, overwrite: bool = False
) -> Path:
    """Write a report that needs no other file, no network and no scripts.

    An earlier report is replaced. Any other file is kept, unless `overwrite` is set.

    Returns
    -------
    pathlib.Path
    """
    import jinja2

    results, target = as_results(result), check_target(path, HTML_START, overwrite)
    drawn = [_drawn(section) for section in counted(sections(results), "Drawing")]
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string(resources.files(__package__).joinpath("page.html").read_text("utf-8"))
    page = template.render(
        title=title or results.name,
        headline=headline(results),
        results=results,
        sections=drawn,
        scan=_scan(results),
        options=_options(results),
        colour=lambda verdict: VERDICT_COLOURS.get(verdict, NO_VERDICT_COLOUR),
    )
    return write_atomically(target, page)


def _scan(results: Results) -> dict[str, Any] | None:
    try:
        best = ", ".join(f"{name}={value}" for name, value in results.best.items())
        return _image(partial(plot_scan, results), f"The scan. Its best point is {best}.", (7.0, 3.6))
    except InputError:  # it is no scan, or one that cannot be drawn
        return None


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
    draw: Callable[..., object], description: str, size: tuple[float, float] = (4.8, 3.0), columns: int = 1
) -> dict[str, Any]:
    from matplotlib.figure import Figure

    figure, stream = Figure(size, layout="constrained"), io.BytesIO()
    draw(ax=figure.subplots(1, columns))
    replace_missing_glyphs(figure)  # the page's own text has such names in full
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
            f"Why the typical pair has a SAS of {c.example.sas:.4f}: small angles with large weights "
            "raise it.",
        ),
        _image(partial(plot_vectors, c, 1, "left"), "That pair's leading pattern over the rows."),
        _image(partial(plot_vectors, c, 1, "right"), "That pair's leading pattern over the columns."),
    ]


def _drawn(section: Section) -> dict[str, Any]:
    standings = section.standings()
    scored = [(x.model, x.worst.condition, x.worst.comparison) for x in standings if x.worst.comparison]
    most, several = _MOST_IN_DETAIL if len(scored) <= _MANY else _OF_MANY, len(section.groups) > 1
    description = "The models by condition." if several else "The models between the null and the data."
    compared = [
        (row.entry, c) for group in section.groups for row in group.rows if (c := row.entry.comparison)
    ]
    return {
        "section": section,
        "standings": standings,
        "ranking": scored and _image(partial(plot_ranking, section), description, ranking_size(section)),
        "details": [
            (model + f", in its weakest condition, {condition}" * several, _details(c))
            for model, condition, c in scored[:most]
        ],
        "left_out": len(scored[most:]),
        "digests": dict.fromkeys(
            [(x.condition, "reference", c.n_reference, c.digests["reference"]) for x, c in compared]
            + [(x.condition, x.model, c.n_prediction, c.digests["prediction"]) for x, c in compared]
        ),
    }
