"""Plots that set models side by side: a ranking, a grid over conditions, and a scan."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._utils.drawing import BLUE, GREEN, GREY, ORANGE, PINK, SKY, literal, new_axes, tidy
from .._utils.errors import InputError, Option, some
from .._utils.html import NO_VERDICT_COLOUR, VERDICT_COLOURS
from ..inference.outcomes.comparison import Comparison
from ..inference.outcomes.display import Section, sections
from ..inference.outcomes.results import Group
from ..inference.outcomes.sentences import name_null, number
from .inputs import Result, as_results

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKERS = {"indistinguishable": "D", "above null": "o", "at null": "X", "no signal": "s"}
#: More models than this are not drawn, and more than the second get no marks for who beats whom.
_MOST_DRAWN, _MOST_PAIRED = 30, 12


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
    every = [result] if isinstance(result, Section) else sections(as_results(result))
    chosen = [
        Section(groups)
        for section in every
        if (
            groups := tuple(
                x for x in section.groups if test in (None, x.test) and condition in (None, x.condition)
            )
        )
    ]
    if len(chosen) != 1:
        titles = some((group.title for section in every for group in section.groups), 12)
        raise InputError(f"Choose one of {titles} with ", Option("test"), " and ", Option("condition"), ".")
    axes = new_axes(ax, ranking_size(chosen[0]))
    return _grid(chosen[0], axes) if len(chosen[0].groups) > 1 else _ranking(chosen[0], axes)


def ranking_size(section: Section) -> tuple[float, float]:
    models = min(len(section.groups[0].rows), _MOST_DRAWN)
    return max(7.0, 2.5 + 0.55 * len(section.groups)), 1.6 + 0.36 * max(models, 2)


def _name_models(axes: Axes, names: Sequence[str], count: int) -> None:
    shown = [literal("\n".join(textwrap.wrap(name, 26, max_lines=2, placeholder="…"))) for name in names]
    axes.set_yticks(range(len(names)), shown)
    axes.set(ylabel="model" if count == len(names) else f"the best {len(names)} of {count} models")
    axes.set_ylim(len(names) - 0.5, -0.5)


def _legend(axes: Axes, handles: dict[str, Any]) -> None:
    if handles:
        axes.legend(
            handles.values(), handles, loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False,
            fontsize="small", columnspacing=1,
        )  # fmt: skip


def _ranking(section: Section, axes: Axes) -> Axes:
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
        (_match_levels if by_match else _measure_levels)(axes, c, [y - 0.5, y + 0.5], handles)
        value, interval = (c.match, c.match_interval) if by_match else (c.value, c.interval)
        if interval:
            axes.plot(interval, [y, y], "|-", color="black", lw=1.2, ms=9, zorder=3)
        (handles[c.verdict],) = axes.plot(
            [value or 0.0], [y], _MARKERS[c.verdict], color=VERDICT_COLOURS[c.verdict], ms=7, zorder=4
        )
    if by_match and 1 < len(group.rows) <= _MOST_PAIRED:
        _mark_pairs(axes, group, handles)
    _name_models(axes, [entry.model for entry in entries], len(group.rows))
    axes.set_xlabel(
        f"match under {section.measure}, with its interval (0: {literal(name_null(section.comparisons[0]))}, "
        "1: the data)"
        if by_match
        else f"{section.measure} with the reference (mean and interval)"
    )
    _legend(axes, handles)
    return tidy(axes)


def _match_levels(axes: Axes, c: Comparison, rows: list[float], handles: dict[str, Any]) -> None:
    axes.plot([0, 0], rows, color=GREY, lw=1)
    axes.plot([1, 1], rows, color=GREEN, lw=1)
    for (name, baseline), colour in zip(c.baselines.items(), (ORANGE, PINK, SKY) * len(c.baselines)):
        (handles[f"{name} baseline"],) = axes.plot([baseline.match] * 2, rows, "--", color=colour, lw=1.2)
        # Version 0.2 gave a baseline with its noise and without.
        axes.fill_betweenx(rows, baseline.match, baseline.match_of_mean, color=colour, alpha=0.12, lw=0)
    if (least := c.options.get("min_match")) is not None:
        (handles["min_match"],) = axes.plot([least] * 2, rows, ":", color="black", lw=1)


def _measure_levels(axes: Axes, c: Comparison, rows: list[float], handles: dict[str, Any]) -> None:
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


def _grid(section: Section, axes: Axes) -> Axes:
    from matplotlib.patches import Rectangle

    every, conditions = section.standings(), [group.condition for group in section.groups]
    standings, handles = every[:_MOST_DRAWN], dict[str, Any]()
    for y, standing in enumerate(standings):
        for entry in standing.entries:
            x, c = conditions.index(entry.condition), entry.comparison
            colour = VERDICT_COLOURS.get(entry.verdict, NO_VERDICT_COLOUR)
            cell = Rectangle((x - 0.48, y - 0.46), 0.96, 0.92, color=colour, alpha=0.4, lw=0)
            handles[entry.verdict] = axes.add_patch(cell)
            share = None if c is None else c.match if c.has_match else c.normalized
            axes.text(x, y, number(share, ".2f"), ha="center", va="center")
    _name_models(axes, [standing.model for standing in standings], len(every))
    slanted: dict[str, Any] = (
        {"rotation": 30, "ha": "right"} if sum(len(str(x)) for x in conditions) > 45 else {}
    )
    axes.set_xticks(range(len(conditions)), list(map(literal, conditions)), **slanted)
    what = "match" if section.has_match else "normalised score"
    axes.set(xlim=(-0.5, len(conditions) - 0.5), xlabel=f"{what} under {section.measure}, by condition")
    axes.spines[:].set_visible(False)
    _legend(axes, handles)
    return axes


def plot_scan(result: Result, *, ax: Axes | None = None) -> Axes:
    """A scan's distance and match over one parameter, or a map over two. A star marks the best point.

    Returns
    -------
    matplotlib.axes.Axes
    """
    results = as_results(result)
    if not (points := results.scan_points()):
        raise InputError("This plot shows the result of a test's scan.")
    values = {name: list(dict.fromkeys(str(x[0][name]) for x in points)) for name in points[0][0]}
    varied = [name for name, own in values.items() if len(own) > 1] or list(values)[:1]
    if len(varied) > 2:
        raise InputError(f"A scan over {some(varied)} cannot be drawn. Use its table(), or vary one or two.")
    best, measure = results.best_point(), sections(results)[0].measure
    distance, match = np.array([point[1:] for point in points], dtype=float).T
    name, deciding = ("match", match) if np.isnan(distance).all() else ("distance", distance)
    axes = new_axes(ax)
    places = [np.array([values[key].index(str(point[0][key])) for point in points]) for key in varied]
    ticks = [
        [literal(_short(points[list(own).index(i)][0][key])) for i in range(own.max() + 1)]
        for key, own in zip(varied, places)
    ]
    if len(varied) == 2:
        table = np.full((len(ticks[1]), len(ticks[0])), np.nan)
        table[places[1], places[0]] = deciding
        image = axes.imshow(
            table, cmap="cividis_r" if name == "distance" else "cividis", origin="lower", aspect="auto"
        )
        axes.figure.colorbar(image, ax=axes, label=f"{name} under {measure}")
        for set_ticks, labels in zip((axes.set_xticks, axes.set_yticks), ticks):
            step = -(-len(labels) // 10)
            set_ticks(range(0, len(labels), step), labels[::step])
        axes.plot(places[0][best], places[1][best], "*", color="white", mec="black", ms=16)
        axes.set(xlabel=literal(varied[0]), ylabel=literal(varied[1]))
        return axes
    given = [point[0][varied[0]] for point in points]
    x = np.array(given, dtype=float) if all(type(value) in (int, float) for value in given) else places[0]
    if x is places[0]:
        axes.set_xticks(range(len(ticks[0])), ticks[0])
    elif x.min() > 0 and x.max() > 20 * x.min() and np.median(x) < x.max() / 4:
        axes.set_xscale("log")
    order = np.argsort(x)
    for curve, label, colour in (
        (distance, "distance (0: as the data)", BLUE),
        (match, "match (0: the null)", ORANGE),
    ):
        if not np.isnan(curve).all():
            axes.plot(x[order], curve[order], "o-", color=colour, ms=4, label=label)
    axes.plot(x[best], deciding[best], "*", color="black", ms=13, label=f"best, by {name}")
    axes.axhline(0, color=GREY, lw=0.8)
    axes.set(xlabel=literal(varied[0]), ylabel=f"under {measure}")
    axes.legend(fontsize="small", framealpha=0.7, edgecolor="none")
    return tidy(axes)


def _short(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)
