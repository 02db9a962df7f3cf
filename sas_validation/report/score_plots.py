"""Plots of where scores lie between the null and the ceiling, and of where a model is wrong."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._utils.drawing import BLUE, GREEN, GREY, RED, literal, new_axes, short_labels, tidy
from .._utils.errors import InputError
from .._utils.matrix import Array
from ..inference.outcomes.sentences import number
from .inputs import Result, as_comparison_of_matrices

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


def draw_histogram(
    ax: Axes, values: Array, span: float, colour: str, label: str, filled: bool, **style: Any
) -> None:
    """Scaled to a peak of 1, so that narrow and wide distributions can share a plot that is `span` wide."""
    if np.ptp(values) <= span / 400:
        ax.plot([values.mean()] * 2, [0, 1], color=colour, label=label, lw=2, **style)
        return
    bins = int(np.clip(min(np.sqrt(len(values)), 150 * np.ptp(values) / span), 3, 40))
    counts, edges = np.histogram(values, bins)
    look: dict[str, Any] = {"lw": 1.5}
    if filled:
        look = {"alpha": 0.45}
    ax.stairs(counts / counts.max(), edges, fill=filled, color=colour, label=label, **look | style)


def plot_distributions(result: Result, *, condition: str | None = None, ax: Axes | None = None) -> Axes:
    """The scores of the null, the model and the reference itself against the reference, with theta.

    Returns
    -------
    matplotlib.axes.Axes
    """
    c, _ = as_comparison_of_matrices(result, condition)
    axes = new_axes(ax)
    parts = [
        (c.null_values, GREY, "null", True),
        (c.values.ravel(), BLUE, f"model (θ over null {number(c.theta_null, '.1f')})", False),
        (c.ceiling_values, GREEN, f"reference (θ over model {number(c.theta_ceiling, '.1f')})", True),
    ]
    span = float(np.ptp(np.concatenate([part[0] for part in parts])))
    for values, *look in parts:
        if len(values):
            draw_histogram(axes, values, span, *look)  # type: ignore[arg-type]
    axes.set(
        xlabel=f"{c.measure_label} with the reference",
        ylabel="pairs (relative to peak)",
        ylim=(0, 1.45),
        yticks=[0, 0.5, 1],
    )
    axes.locator_params(axis="x", nbins=6)
    axes.legend(loc="upper left", frameon=False, fontsize="small")
    return tidy(axes)


def plot_locate(places: pd.DataFrame, *, most: int = 20, ax: Axes | None = None) -> Axes:
    """The table of `locate`: the `most` worst places as bars, time bins in order, or blocks as a map.

    Returns
    -------
    matplotlib.axes.Axes
    """
    if not {"effect", "difference", "differs"} <= set(getattr(places, "columns", ())):
        raise InputError("This plot shows the table that locate returns.")
    column, label = "effect", "effect size of the difference"
    if places["effect"].isna().all():
        column, label = "difference", "root mean square difference"
    if places.index.nlevels == 2:
        return _draw_blocks(places, column, label, ax)
    if places.index.name == "time":
        return _draw_time_bins(places.sort_index(), column, label, ax)
    return _draw_worst_places(places, most, column, label, ax)


def _draw_blocks(places: pd.DataFrame, column: str, label: str, ax: Axes | None) -> Axes:
    order = places.attrs.get("populations") or list(dict.fromkeys(places.index.get_level_values(0)))
    table = places[column].unstack().reindex(index=order, columns=order)
    axes = new_axes(ax, (5.6, 4.6))
    image = axes.imshow(table.to_numpy(float), cmap="cividis", vmin=0)
    axes.figure.colorbar(image, ax=axes, label=label)
    differing = places.index[places["differs"]]
    x = [order.index(target) for _, target in differing]
    y = [order.index(source) for source, _ in differing]
    axes.plot(x, y, "o", color="white", mec="black", ms=5)
    axes.set_xticks(range(len(order)), list(map(literal, order)), rotation=45, ha="right")
    axes.set_yticks(range(len(order)), list(map(literal, order)))
    axes.set(xlabel="target (a dot marks a block that differs)", ylabel="source")
    return axes


def _draw_time_bins(places: pd.DataFrame, column: str, label: str, ax: Axes | None) -> Axes:
    axes = new_axes(ax)
    times = 1e3 * places.index.to_numpy(float)
    step = 1.0
    if len(times) > 1:
        step = np.diff(times).min()
    axes.set(xlabel="time (ms)", ylabel=label)
    return _draw_bars(axes, axes.bar, times, places, column, width=0.8 * step, align="edge")


def _draw_worst_places(places: pd.DataFrame, most: int, column: str, label: str, ax: Axes | None) -> Axes:
    shown = places.head(most)
    axes = new_axes(ax, (6.0, 1.3 + 0.22 * len(shown)))
    rows = np.arange(len(shown))
    axes.set_yticks(rows, list(map(literal, short_labels(shown.index, 26))))
    what = str(places.index.name)
    if len(shown) < len(places):
        what += f": the worst {len(shown)} of {len(places)}"
    axes.set(xlabel=label, ylabel=what, ylim=(len(shown) - 0.4, -0.6))
    return _draw_bars(axes, axes.barh, rows, shown, column, height=0.8)


def _draw_bars(
    axes: Axes, draw: Any, positions: Array, places: pd.DataFrame, column: str, **style: Any
) -> Axes:
    for differs, colour, name in ((True, RED, "differs"), (False, GREY, "not shown to differ")):
        chosen = places["differs"].to_numpy() == differs
        if chosen.any():
            draw(positions[chosen], places[column].to_numpy()[chosen], color=colour, label=name, **style)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, fontsize="small")
    return tidy(axes)
