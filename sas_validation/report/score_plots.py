"""Plots of where scores lie between the null and the ceiling, and of where a model is wrong."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._utils.drawing import BLUE, GREEN, GREY, RED, literal, new_axes, tidy
from .._utils.errors import InputError
from .._utils.matrix import Array
from ..inference.outcomes.sentences import number
from .inputs import Result, as_comparison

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
    look: dict[str, Any] = {"alpha": 0.45} if filled else {"lw": 1.5}
    ax.stairs(counts / counts.max(), edges, fill=filled, color=colour, label=label, **look | style)


def plot_distributions(result: Result, *, condition: str | None = None, ax: Axes | None = None) -> Axes:
    """The scores of the null, the model and the reference itself against the reference, with theta.

    Returns
    -------
    matplotlib.axes.Axes
    """
    c, axes = as_comparison(result, condition), new_axes(ax)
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
    what = "difference" if places["effect"].isna().all() else "effect"
    label = "effect size of the difference" if what == "effect" else "root mean square difference"
    if places.index.nlevels == 2:
        order = places.attrs.get("populations") or list(dict.fromkeys(places.index.get_level_values(0)))
        table = places[what].unstack().reindex(index=order, columns=order)
        axes = new_axes(ax, (5.6, 4.6))
        axes.figure.colorbar(axes.imshow(table.to_numpy(float), cmap="cividis", vmin=0), ax=axes, label=label)
        marked = [(order.index(b), order.index(a)) for a, b in places.index[places["differs"]]]
        axes.plot(*np.reshape(marked, (-1, 2)).T, "o", color="white", mec="black", ms=5)
        axes.set_xticks(range(len(order)), list(map(literal, order)), rotation=45, ha="right")
        axes.set_yticks(range(len(order)), list(map(literal, order)))
        axes.set(xlabel="target (a dot marks a block that differs)", ylabel="source")
        return axes
    if timed := places.index.name == "time":
        shown, axes = places.sort_index(), new_axes(ax)
        x = 1e3 * shown.index.to_numpy(float)
        axes.set(xlabel="time (ms)", ylabel=label)
    else:
        shown = places.head(most)
        x, axes = np.arange(len(shown)), new_axes(ax, (6.0, 1.3 + 0.22 * len(shown)))
        axes.set_yticks(x, [literal(str(name)[:26]) for name in shown.index])
        part = f": the worst {len(shown)} of {len(places)}" * (len(shown) < len(places))
        axes.set(xlabel=label, ylabel=f"{places.index.name}{part}", ylim=(len(shown) - 0.4, -0.6))
    width = 0.8 * (np.diff(x).min() if len(x) > 1 else 1)
    for differs, colour, name in ((True, RED, "differs"), (False, GREY, "not shown to differ")):
        if (own := shown["differs"].to_numpy() == differs).any():
            draw: Any = partial(axes.bar, align="edge") if timed else axes.barh
            draw(x[own], shown[what].to_numpy()[own], width, color=colour, label=name)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, fontsize="small")
    return tidy(axes)
