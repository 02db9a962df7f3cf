"""Plots that set models side by side: a ranking, and a grid over conditions."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

from .._utils.drawing import GREEN, GREY, ORANGE, PINK, SKY, literal, new_axes, short_labels, shortened, tidy
from .._utils.errors import InputError, Option, some
from .._utils.html import NO_VERDICT_COLOUR, VERDICT_COLOURS
from ..inference.outcomes.comparison import Comparison
from ..inference.outcomes.display import Section, sections
from ..inference.outcomes.results import Group
from ..inference.outcomes.sentences import name_null, number
from .inputs import Result, as_results
from .scan_plots import plot_scan as plot_scan  # version 0.2 had it here

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKERS = {"indistinguishable": "D", "above null": "o", "at null": "X", "no signal": "s"}
#: More models than this are not drawn, and more than the second get no marks for who beats whom.
_MOST_DRAWN, _MOST_PAIRED = 50, 12
#: With more conditions than this, a cell of the grid has no room for its number.
_MOST_NUMBERED = 24
_NAME_WIDTH = 28


def plot_ranking(
    result: Result | Section, *, test: str | None = None, condition: str | None = None, ax: Axes | None = None
) -> Axes:
    """The models of one test, best first, by their match and its interval, between the null and the data.

    On the right, a line leads from a model to each that it beats in `pairwise`. Several conditions make a
    grid, unless one is named. Each model has the baselines at its own noise. Without
    a match, the measure itself is drawn between its null and ceiling.

    Returns
    -------
    matplotlib.axes.Axes
    """
    section = _choose_section(result, test, condition)
    axes = new_axes(ax, ranking_size(section))
    if len(section.groups) > 1:
        return _draw_grid(section, axes)
    return _draw_ranking(section, axes)


def _as_sections(result: Result | Section) -> list[Section]:
    if isinstance(result, Section):
        return [result]
    return sections(as_results(result))


def _choose_section(result: Result | Section, test: str | None, condition: str | None) -> Section:
    every = _as_sections(result)
    chosen = []
    for section in every:
        groups = [x for x in section.groups if test in (None, x.test) and condition in (None, x.condition)]
        if groups:
            chosen.append(Section(tuple(groups)))
    if len(chosen) != 1:
        titles = some((group.title for section in every for group in section.groups), 12)
        raise InputError(f"Choose one of {titles} with ", Option("test"), " and ", Option("condition"), ".")
    return chosen[0]


def ranking_size(section: Section) -> tuple[float, float]:
    """In inches."""
    names = [standing.model for standing in section.standings()[:_MOST_DRAWN]]
    longest = max(map(len, names))
    row_height = 0.36
    if len(names) > _MOST_PAIRED and longest <= _NAME_WIDTH:
        row_height = 0.2
    name_width = 0.08 * min(longest, _NAME_WIDTH)
    n_columns = min(len(section.groups), _MOST_NUMBERED)
    width = name_width + max(6.6, 1.0 + 0.48 * n_columns)
    height = 1.4 + row_height * max(len(names), 2)
    if _are_slanted(section):
        height += 0.6
    return width, height


def _are_slanted(section: Section) -> bool:
    """Whether the names of the conditions are too long to stand side by side."""
    longest = max(map(len, short_labels([group.condition for group in section.groups], 24)))
    return len(section.groups) > 1 and longest * len(section.groups) > 60


def _name_models(axes: Axes, names: Sequence[str], count: int) -> None:
    shown = []
    for name in short_labels(names, 2 * _NAME_WIDTH - 6):
        lines = textwrap.wrap(name, _NAME_WIDTH)
        if len(lines) > 2:
            lines = [lines[0], shortened(" ".join(lines[1:]), _NAME_WIDTH)]
        shown.append(literal("\n".join(lines)))
    axes.set_yticks(range(len(names)), shown)
    axes.set_ylabel("model")
    if len(names) < count:
        axes.set_ylabel(f"the best {len(names)} of {count} models")
    axes.set_ylim(len(names) - 0.5, -0.5)


def _legend(axes: Axes, handles: dict[str, Any]) -> None:
    if handles:
        axes.legend(
            handles.values(), handles, loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False,
            fontsize="small", columnspacing=1,
        )  # fmt: skip


def _draw_ranking(section: Section, axes: Axes) -> Axes:
    (group,) = section.groups
    entries = [row.entry for row in group.rows[:_MOST_DRAWN]]
    by_match = any(c.match is not None for c in section.comparisons)
    handles: dict[str, Any] = {}
    for y, entry in enumerate(entries):
        c = entry.comparison
        if c is None or (by_match and c.match is None):
            place = axes.get_yaxis_transform()
            axes.text(0.5, y, literal(entry.verdict), transform=place, ha="center", va="center", color=GREY)
            continue
        # Each row has its own levels, since aligning labels can give a model its own null and ceiling.
        row = [y - 0.5, y + 0.5]
        if by_match:
            _draw_levels_of_match(axes, c, row, handles)
            value, interval = c.match, c.match_interval
        else:
            _draw_levels_of_measure(axes, c, row, handles)
            value, interval = c.value, c.interval
        if interval:
            axes.plot(interval, [y, y], "|-", color="black", lw=1.2, ms=9, zorder=3)
        (handles[c.verdict],) = axes.plot(
            [value or 0.0], [y], _MARKERS[c.verdict], color=VERDICT_COLOURS[c.verdict], ms=7, zorder=4
        )
    if by_match and 1 < len(group.rows) <= _MOST_PAIRED:
        _mark_pairs(axes, group, handles)
    _name_models(axes, [entry.model for entry in entries], len(group.rows))
    if by_match:
        null = literal(shortened(name_null(section.comparisons[0]), 30))
        axes.set_xlabel(f"match under {section.measure}, with its interval (0: {null}, 1: the data)")
    else:
        axes.set_xlabel(f"{section.measure} with the reference (mean and interval)")
    _legend(axes, handles)
    return tidy(axes)


def _draw_levels_of_match(axes: Axes, c: Comparison, rows: list[float], handles: dict[str, Any]) -> None:
    axes.plot([0, 0], rows, color=GREY, lw=1)
    axes.plot([1, 1], rows, color=GREEN, lw=1)
    for (name, baseline), colour in zip(c.baselines.items(), cycle((ORANGE, PINK, SKY))):
        (handles[f"{name} baseline"],) = axes.plot([baseline.match] * 2, rows, "--", color=colour, lw=1.2)
        # Version 0.2 gave a baseline with its noise and without.
        axes.fill_betweenx(rows, baseline.match, baseline.match_of_mean, color=colour, alpha=0.12, lw=0)
    if (least := c.options.get("min_match")) is not None:
        (handles["min_match"],) = axes.plot([least] * 2, rows, ":", color="black", lw=1)


def _draw_levels_of_measure(axes: Axes, c: Comparison, rows: list[float], handles: dict[str, Any]) -> None:
    for name, values, colour in (("null", c.null_values, GREY), ("ceiling", c.ceiling_values, GREEN)):
        if len(values):
            mean, spread = values.mean(), values.std()
            handles[f"{name} ± SD"] = axes.fill_betweenx(
                rows, mean - spread, mean + spread, color=colour, alpha=0.22, lw=0
            )
            axes.plot([mean, mean], rows, color=colour, lw=1)
    axes.locator_params(axis="x", nbins=5)


def _mark_pairs(axes: Axes, group: Group, handles: dict[str, Any]) -> None:
    place = {row.entry.model: y for y, row in enumerate(group.rows)}
    beaten: dict[int, list[int]] = {}
    for pair in group.pairs():
        if pair.better:
            beaten.setdefault(place[pair.model], []).append(place[pair.other])
    style: dict[str, Any] = {
        "transform": axes.get_yaxis_transform(),
        "clip_on": False,
        "color": "#444444",
        "lw": 0.8,
    }
    for column, (y, others) in enumerate(sorted(beaten.items())):
        x = 1.03 + 0.025 * column
        axes.plot([x, x], [min(y, *others), max(y, *others)], **style)
        axes.plot([x], [y], "o", ms=4, **style)
        (handles["beaten by the model at the dot"],) = axes.plot(
            [x] * len(others), others, "v", ms=4, mfc="white", **style
        )


def _draw_grid(section: Section, axes: Axes) -> Axes:
    from matplotlib.patches import Patch

    standings = section.standings()
    drawn = standings[:_MOST_DRAWN]
    conditions = [group.condition for group in section.groups]
    handles: dict[str, Any] = {}
    for y, standing in enumerate(drawn):
        columns = [conditions.index(entry.condition) for entry in standing.entries]
        colours = [VERDICT_COLOURS.get(entry.verdict, NO_VERDICT_COLOUR) for entry in standing.entries]
        cells = [(x - 0.48, 0.96) for x in columns]
        axes.broken_barh(cells, (y - 0.46, 0.92), facecolors=colours, alpha=0.4, lw=0)
        for entry, x, colour in zip(standing.entries, columns, colours):
            handles[entry.verdict] = Patch(color=colour, alpha=0.4, lw=0)
            if len(conditions) <= _MOST_NUMBERED:
                axes.text(x, y, number(_share(entry.comparison), ".2f"), ha="center", va="center")
    _name_models(axes, [standing.model for standing in drawn], len(standings))
    step = math.ceil(len(conditions) / (2 * _MOST_NUMBERED))
    names = list(map(literal, short_labels(conditions[::step], 24)))
    style: dict[str, Any] = {}
    if _are_slanted(section):
        style = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
    axes.set_xticks(range(0, len(conditions), step), names, **style)
    what = "normalised score"
    if section.has_match:
        what = "match"
    axes.set(xlim=(-0.5, len(conditions) - 0.5), xlabel=f"{what} under {section.measure}, by condition")
    axes.spines[:].set_visible(False)
    _legend(axes, handles)
    return axes


def _share(c: Comparison | None) -> float | None:
    """The match, or in a result of version 0.1 the normalised score."""
    if c is None:
        return None
    if c.has_match:
        return c.match
    return c.normalized
