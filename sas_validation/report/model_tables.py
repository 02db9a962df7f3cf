"""The page's tables of models."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from .._utils.html import Badge
from ..inference import Comparison
from ..inference.outcomes.display import Section, Standing
from ..inference.outcomes.results import Ranked
from ..inference.outcomes.sentences import number, span
from .contents import Cell, Name, Table
from .wording import count_of, list_parameters

Row = dict[str, Cell]


def tabulate_models(section: Section, parameters: Mapping[str, Mapping[str, Any]]) -> Table:
    """A row for each model, best first. With several conditions, the figure has the match in each."""
    rows = []
    if len(section.groups) > 1:
        for standing in section.standings():
            name = _name_model(standing.model, parameters)
            rows.append({"model": name, **_over_conditions(standing), "weakest verdict": _badge(standing)})
        return _make_table(rows, f"Over {len(section.groups)} conditions.")

    for row, standing in zip(section.groups[0].rows, section.standings()):
        name = _name_model(standing.model, parameters)
        rows.append(
            {"rank": str(row.rank or "-"), "model": name, **_numbers(row), "verdict": _badge(standing)}
        )
    if len(rows) == 1:
        del rows[0]["rank"]
    caption = section.caption()
    for level in ("null", "ceiling"):  # they are the same for all models, unless those have other labels
        values = {str(row[level]) for row in rows if level in row}
        if len(values) == 1:
            if values != {"n/a"}:
                caption += f" {section.measure} at the {level}: {values.pop()}."
            for cells in rows:
                cells.pop(level, None)
    return _make_table(rows, caption)


def tabulate_conditions(section: Section) -> Table:
    """A row for each model and condition."""
    place = {standing.model: i for i, standing in enumerate(section.standings())}
    every = [row for group in section.groups for row in group.rows]
    rows = []
    for row in sorted(every, key=lambda row: place[row.entry.model]):
        entry = row.entry
        names = {"model": Name(entry.model), "condition": Name(str(entry.condition))}
        rows.append({**names, **_numbers(row), "verdict": Badge(entry.verdict, entry.verdict)})
    return _make_table(rows)


def _make_table(rows: Sequence[Row], caption: str = "") -> Table:
    """A model without a score has dashes for numbers."""
    fullest = max(rows, key=len)
    header = list(fullest)
    return Table(header, [[row.get(column, "-") for column in header] for row in rows], caption)


def _name_model(model: str, parameters: Mapping[str, Mapping[str, Any]]) -> Name:
    """The name of a scan's point holds its parameters already."""
    own = parameters.get(model, {})
    if all(f"{name}=" in model for name in own):
        return Name(model)
    return Name(model, list_parameters(own))


def _badge(standing: Standing) -> Badge:
    if standing.shortfall():
        return Badge(f"{standing.verdict} (needs {standing.shortfall()})", standing.verdict)
    return Badge(standing.verdict, standing.verdict)


def _sizes(comparisons: Sequence[Comparison]) -> Row:
    unit = "matrices"
    if comparisons[0].geometry is not None:
        unit = "neurons"
    return {unit: count_of([c.n_prediction for c in comparisons], "", "").strip()}


def _numbers(row: Ranked) -> Row:
    c = row.entry.comparison
    if c is None:
        return {}
    cells = _sizes([c])
    if c.has_match:
        cells["match"] = _with_interval(c.match, c.match_interval, ".2f")
        cells["distance"] = number(c.distance, ".2f")
    else:
        cells["normalised"] = number(c.normalized, ".2f")
    if c.options.get("max_scale") is not None:
        cells["scale"] = _with_interval(c.scale, c.scale_interval, ".3g")
    if c.geometry is None:
        cells[c.measure_label] = number(c.value)
        cells["null"], cells["ceiling"] = number(c.null), number(c.ceiling)
    if c.has_match:
        return cells | {"p match": number(c.p_match, ".3g"), "p differs": number(c.p_differs, ".3g")}
    return cells | {"p null": number(row.p_null_holm, ".3g"), "p differs": number(row.p_differs_holm, ".3g")}


def _with_interval(value: float | None, interval: tuple[float, float] | None, form: str) -> Cell:
    if interval is None:
        return number(value, form)
    return f"{number(value, form)} ({span(interval, form)})"


def _over_conditions(standing: Standing) -> Row:
    comparisons = standing.comparisons
    if not comparisons:
        return {}
    cells = _sizes(comparisons)
    if comparisons[0].has_match:
        cells["mean match"] = number(standing.match, ".2f")
    if comparisons[0].options.get("max_scale") is not None:
        scales = [c.scale for c in comparisons if c.scale is not None]
        cells["scale"] = "n/a"
        if scales:
            cells["scale"] = span((min(scales), max(scales)), ".3g")
    n_conditions = len(standing.entries)
    cells["passes in"] = f"{sum(entry.passed for entry in standing.entries)} of {n_conditions}"
    cells["differs in"] = f"{sum(c.differs for c in comparisons)} of {n_conditions}"
    return cells
