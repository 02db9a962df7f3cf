"""Plots of the dependence on distance, of a plan, and of a fit on subjects that did not choose it."""

from __future__ import annotations

from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from .._utils.drawing import BLUE, GREEN, GREY, ORANGE, PINK, RED, SKY, literal, new_axes, tidy
from .._utils.errors import InputError, Option
from ..inference.outcomes.held_out import HeldOut
from ..inference.outcomes.sentences import number
from ..measure.interface import MEASURES
from .inputs import Result, as_comparison, as_results

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_MOST_TICKS = 20
_LONGEST_NAME = 28


def plot_distance(result: Result, *, condition: str | None = None, ax: Axes | None = None) -> Axes:
    """The entries of the reference and of the model against distance: their means and their middle halves.

    Returns
    -------
    matplotlib.axes.Axes
    """
    c = as_comparison(result, condition)
    profile = c.by_distance
    if profile is None:
        raise InputError(
            "This plot needs a comparison of the same nodes on both sides, made with ",
            Option("distances"),
            ".",
        )
    axes = new_axes(ax)
    for (mean, low, high), colour, label in (
        (profile.reference, GREEN, "reference"),
        (profile.prediction, BLUE, "model"),
    ):
        axes.fill_between(profile.distance, low, high, color=colour, alpha=0.2, lw=0)
        axes.plot(profile.distance, mean, "o-", color=colour, ms=3, label=label)
    axes.set(xlabel="distance between the nodes", ylabel="entry")
    if profile.units:
        axes.set_xlabel(f"distance between the nodes ({literal(profile.units)})")
    if transforms := c.options.get("transform"):
        axes.set_ylabel(f"entry after {literal(', '.join(np.atleast_1d(transforms)))}")
    axes.legend(frameon=False, fontsize="small")
    return tidy(axes)


def plot_held_out(result: Result | HeldOut, *, test: str | None = None, ax: Axes | None = None) -> Axes:
    """For each reference subject, the match of the model that the others chose, and of the best of all.

    Returns
    -------
    matplotlib.axes.Axes
    """
    held: HeldOut | None
    if isinstance(result, HeldOut):
        held = result
    else:
        held = as_results(result).hold_out(test)
    if held is None:
        raise InputError(
            "This plot needs three reference subjects, and a model with a match in each condition."
        )
    axes, places = new_axes(ax, (7.0, 3.2)), np.arange(len(held.subjects))
    if held.interval is not None:
        axes.axhspan(*held.interval, color=BLUE, alpha=0.12, lw=0)
    axes.axhline(held.match, color=BLUE, label=f"held out: {number(held.match, '.2f')}")
    axes.axhline(held.best_match, color=GREY, ls="--", label=f"best on all: {number(held.best_match, '.2f')}")

    same = np.array(held.chosen) == held.best
    best = literal(held.best[:_LONGEST_NAME])
    axes.plot(places[same], held.matches[same], "o", color=BLUE, label=f"{best} was chosen")
    if not same.all():
        axes.vlines(places[~same], held.matches[~same], held.best_matches[~same], color=GREY, lw=1)
        axes.plot(places[~same], held.best_matches[~same], "o", color=GREY, mfc="white", label="it was not")
        axes.plot(places[~same], held.matches[~same], "s", color=ORANGE, label="the one chosen instead")

    ticks = places[:: 1 + (len(places) - 1) // _MOST_TICKS]
    names = [literal(held.subjects[place][:_LONGEST_NAME]) for place in ticks]
    axes.set_xticks(ticks, names)
    if sum(map(len, names)) > 40:
        axes.set_xticks(ticks, names, rotation=45, ha="right")
    axes.set(xlabel="left out of the choice", ylabel="match on it")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
    return tidy(axes)


def plot_plan(plan: pd.DataFrame, *, ax: Any = None) -> Any:
    """The table of `plan`: the half-width of the match's interval and the chance of a pass, against size.

    Returns
    -------
    numpy.ndarray of two matplotlib.axes.Axes
    """
    if not {"measure", "n", "half_width", "p_pass"} <= set(getattr(plan, "columns", ())):
        raise InputError("This plot shows the table that plan returns.")
    of_width, of_pass = axes = new_axes(ax, (8.4, 3.2), columns=2)
    if "condition" in plan:  # a test passes only if its hardest condition does
        keys = [name for name in ("measure", "runs", "n") if name in plan]
        worst = plan.groupby(keys, sort=False).agg({"half_width": "max", "p_pass": "min"}).reset_index()
        of_width.set_title("in the hardest condition", fontsize="small")
    else:
        worst = plan
    for (measure, rows), colour in zip(
        worst.groupby("measure", sort=False), cycle((BLUE, ORANGE, GREEN, PINK, SKY))
    ):
        name = MEASURES[str(measure)].label
        lines = [(name, rows)]
        if "runs" in rows:
            lines = [(f"{name}, {runs} runs", own) for runs, own in rows.groupby("runs")]
        for (label, line), style in zip(lines, cycle(("o-", "s--", "^:", "d-."))):
            line = line.sort_values("n")
            of_width.plot(line["n"], line["half_width"], style, color=colour, label=literal(label))
            of_pass.plot(line["n"], line["p_pass"], style, color=colour, label=literal(label), clip_on=False)

    facts, sizes = plan.attrs.get("plan", {}), sorted(set(plan["n"]))
    of_width.set(ylabel="half-width of the match's interval")
    of_pass.set(ylabel="chance that a true model passes", ylim=(0, 1.03))
    if facts and facts["min_match"] < 1:
        of_width.axhline(1 - facts["min_match"], color=RED, lw=1, ls=":", label="from min_match to 1")
    if np.isinf(worst["half_width"]).any():
        of_width.plot([], [], " ", label="no dot: no bounds")
    of_width.set_ylim(bottom=0)
    of_width.legend(frameon=False, fontsize="small")
    for panel in axes:
        panel.set(
            xscale="log", xlabel="independent reference matrices", xlim=(sizes[0] / 1.2, sizes[-1] * 1.2)
        )
        panel.set_xticks(sizes, list(map(str, sizes)))
        panel.minorticks_off()
        tidy(panel)
    return axes
