"""Plots of where scores lie between the null and the ceiling."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from .._utils.drawing import BLUE, GREEN, GREY, literal, new_axes, tidy
from .._utils.errors import InputError, some
from .._utils.html import VERDICT_COLOURS
from .._utils.matrix import Array
from ..inference.comparison import number
from ..inference.results import Group
from .inputs import as_comparison, as_results

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKERS = {"indistinguishable": "D", "above null": "o", "at null": "X", "no signal": "s"}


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


def plot_distributions(result: Any, *, condition: str | None = None, ax: Axes | None = None) -> Axes:
    """The scores of the null, the model and the reference itself against the reference, with theta."""
    c, axes = as_comparison(result, condition), new_axes(ax)
    parts = [
        (c.null_values, GREY, "null", True),
        (c.sas_values.ravel(), BLUE, f"model (θ over null {number(c.theta_null, '.1f')})", False),
        (c.ceiling_values, GREEN, f"reference (θ over model {number(c.theta_ceiling, '.1f')})", True),
    ]
    span = float(np.ptp(np.concatenate([part[0] for part in parts])))
    for values, *look in parts:
        if len(values):
            draw_histogram(axes, values, span, *look)  # type: ignore[arg-type]
    axes.set(
        xlabel="SAS with the reference", ylabel="pairs (relative to peak)", ylim=(0, 1.45), yticks=[0, 0.5, 1]
    )
    axes.locator_params(axis="x", nbins=6)
    axes.legend(loc="upper left", frameon=False, fontsize="small")
    return tidy(axes)


def plot_ranking(
    result: Any, *, test: str | None = None, condition: str | None = None, ax: Axes | None = None
) -> Axes:
    """The models of one test and condition, best first, with their intervals.

    The bands are the mean and standard deviation of the null's and of the ceiling's scores.
    """
    groups = [result] if isinstance(result, Group) else list(as_results(result).groups())
    chosen = [
        group for group in groups if test in (None, group.test) and condition in (None, group.condition)
    ]
    if len(chosen) != 1:
        raise InputError(
            f"Choose one of {some((group.title for group in groups), 12)} with test= and condition=."
        )
    entries = [row.entry for row in chosen[0].rows]
    axes = new_axes(ax, ranking_size(len(entries)))
    handles: dict[str, Any] = {}
    for y, entry in enumerate(entries):
        if (c := entry.comparison) is None:
            axes.text(
                0.5,
                y,
                literal(entry.status),
                transform=axes.get_yaxis_transform(),
                ha="center",
                va="center",
                color=GREY,
            )
            continue
        # Each row has its own bands, since aligning labels can give a model its own floor and ceiling.
        for name, values, colour in (("null", c.null_values, GREY), ("ceiling", c.ceiling_values, GREEN)):
            if len(values):
                mean, spread, rows = values.mean(), values.std(), [y - 0.5, y + 0.5]
                handles[f"{name} ± SD"] = axes.fill_betweenx(
                    rows, mean - spread, mean + spread, color=colour, alpha=0.22, lw=0
                )
                axes.plot([mean, mean], rows, color=colour, lw=1)
        if c.interval:
            axes.plot(c.interval, [y, y], "|-", color="black", lw=1.2, ms=9, zorder=4)
        (handles[c.verdict],) = axes.plot(
            c.sas, y, _MARKERS[c.verdict], color=VERDICT_COLOURS[c.verdict], ms=8, zorder=3
        )
    names = [
        literal("\n".join(textwrap.wrap(entry.model, 24, max_lines=2, placeholder="…"))) for entry in entries
    ]
    axes.set_yticks(range(len(entries)), names)
    axes.set(
        xlabel="SAS with the reference (mean and interval)", ylabel="model", ylim=(len(entries) - 0.5, -0.5)
    )
    axes.locator_params(axis="x", nbins=5)
    if handles:
        axes.legend(
            handles.values(),
            handles,
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncols=3,
            frameon=False,
            fontsize="small",
            columnspacing=1,
        )
    return tidy(axes)


def ranking_size(models: int) -> tuple[float, float]:
    return 6.0, 1.5 + 0.36 * max(models, 2)
