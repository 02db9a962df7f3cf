"""Plots of how alike groups of matrices are, and of which differ."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._utils.drawing import literal, new_axes, short_labels
from .._utils.errors import InputError
from .._utils.types import Key, Matrices
from ..inference import Separability, separability
from ..inference.outcomes.sentences import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: With more groups than this, a cell has no room for its number.
_MOST_NUMBERED = 9


def _as_separability(groups: Separability | Mapping[Key, Matrices]) -> Separability:
    if isinstance(groups, Separability):
        return groups
    return separability(groups)


def _name_groups(axes: Axes, result: Separability, places: Sequence[float]) -> None:
    names = list(map(literal, short_labels(result.groups, 20)))
    size = min(10.0, 200 / len(names))
    axes.set_xticks(places, names, rotation=45, ha="right", rotation_mode="anchor", fontsize=size)
    axes.set_yticks(places, names, fontsize=size)


def plot_pairs(groups: Separability | Mapping[Key, Matrices], *, ax: Axes | None = None) -> Axes:
    """The heat map of all pairs of matrices, by group. Takes what `separability` takes or returns.

    Returns
    -------
    matplotlib.axes.Axes
    """
    result = _as_separability(groups)
    axes = new_axes(ax, (5.6, 4.6))
    with_itself = np.eye(len(result.scores), dtype=bool)  # it would take the colour scale
    image = axes.imshow(np.ma.masked_array(result.scores, with_itself), cmap="cividis", interpolation="none")
    for part in list(result.groups.values())[1:]:
        axes.axhline(part.start - 0.5, color="white", lw=0.8)
        axes.axvline(part.start - 0.5, color="white", lw=0.8)
    _name_groups(axes, result, [(part.start + part.stop - 1) / 2 for part in result.groups.values()])
    axes.set(xlabel="matrices by group", ylabel="matrices by group")
    axes.figure.colorbar(image, cax=axes.inset_axes([1.03, 0, 0.05, 1]), label=literal(result.measure_label))
    return axes


def groups_size(result: Separability) -> tuple[float, float]:
    """In inches, with room for the names."""
    longest = max(map(len, short_labels(result.groups, 20)))
    return 10.0 + 0.1 * longest, 4.4 + 0.04 * longest


def plot_groups(
    groups: Separability | Mapping[Key, Matrices], *, ax: Axes | Sequence[Axes] | None = None
) -> Sequence[Axes]:
    """The overview of `separability`: all pairs of matrices, and beside them theta for each pair of groups.

    A star marks the pairs whose `p_differs` is below alpha. `ax` is two axes, or one to divide.

    Returns
    -------
    sequence of matplotlib.axes.Axes
    """
    result = _as_separability(groups)
    axes = new_axes(ax, groups_size(result), columns=2)
    if len(axes) != 2:
        raise InputError(f"ax must be one Axes or two, not {len(axes)}.")
    plot_pairs(result, ax=axes[0])
    axes[0].images[0].colorbar.set_label("")  # it would run into the other panel's label
    axes[0].set_title(literal(f"{result.measure_label} of each pair of matrices"), fontsize="medium")
    _draw_theta(axes[1], result)
    return axes


def _draw_theta(axes: Axes, result: Separability) -> None:
    theta, alpha = result.theta.to_numpy(), result.options["alpha"]
    differs = result.p_differs.to_numpy() < alpha
    separation, label = theta, "theta"
    if result.measure == "frobenius":
        separation, label = -theta, "minus theta"
    top = max(2.0, separation[np.isfinite(separation)].max())
    with_itself = np.eye(len(theta), dtype=bool)
    shown = np.ma.masked_array(separation.clip(0, top), with_itself)
    image = axes.imshow(shown, cmap="Blues", vmin=0, vmax=top, interpolation="none")
    for row, column in np.argwhere(~with_itself):
        text = ""
        if len(theta) <= _MOST_NUMBERED:
            text = number(separation[row, column], ".1f")
        if differs[row, column]:
            text += "*"
        colour = "black"
        if shown[row, column] > 0.6 * top:
            colour = "white"
        if text:
            axes.text(column, row, text, ha="center", va="center", color=colour, fontsize="small")
    _name_groups(axes, result, range(len(theta)))
    axes.set(xlabel=f"against this group (*: differs, p < {alpha:g})", ylabel="self-similarity of this group")
    axes.figure.colorbar(image, cax=axes.inset_axes((1.03, 0, 0.05, 1)))
    axes.set_title(f"{label} of each pair of groups", fontsize="medium")
