"""Plots of the matrices behind a score, and of why it is what it is."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np

from .._utils.drawing import BLUE, ORANGE, draw_components, literal, new_axes, tidy
from .._utils.errors import InputError, check_choice
from .._utils.types import Key, Matrices
from ..inference import Comparison, Separability, separability
from ..inference.outcomes.plot_data import Example
from ..measure.angles import SingularAngles
from .inputs import Result, as_comparison

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED_TICKS = 12
_AXES = {"connectivity": ("source", "target"), "activity": ("channel", "time (column)")}
_AXES |= dict.fromkeys(("correlation", "covariance"), ("channel", "channel"))


def _axis_names(c: Comparison) -> tuple[str, str]:
    kind = c.options.get("matrices", "")
    rows, columns = ("channel", "time (ms)") if c.example.time_span else _AXES.get(kind, ("row", "column"))
    if c.options.get("pool"):
        return rows.replace("channel", "population"), columns.replace("channel", "population")
    return rows, columns


def _column_edges(example: Example) -> tuple[float, float]:
    if example.time_span is None:
        return -0.5, example.shape[1] - 0.5
    first, last = (1e3 * time for time in example.time_span)
    return first, last + ((last - first) / (example.shape[1] - 1) if last > first else 1.0)


def plot_matrices(
    result: Result, *, condition: str | None = None, ax: Axes | Sequence[Axes] | None = None
) -> Sequence[Axes]:
    """A typical reference, model and null matrix side by side, on one colour scale. Returns the three axes.

    `ax` is three axes, or one to divide. Large matrices are shown as means over blocks.
    """
    c = as_comparison(result, condition)
    example = c.example
    axes = new_axes(ax, (9.0, 3.1), columns=3)
    if len(axes) != 3:
        raise InputError(f"ax must be one Axes or three, not {len(axes)}.")
    pictures = {"reference": example.reference, "model": example.prediction, "null": example.null}
    values = np.concatenate([picture.ravel() for picture in pictures.values()])
    top = (
        float(np.quantile(np.abs(values[values != 0]), 0.99)) if values.any() else 1.0
    )  # outliers would hide the rest
    scale = (
        {"cmap": "RdBu_r", "vmin": -top}
        if values.min() < -0.05 * top
        else {"cmap": "cividis", "vmin": min(values.min(), top)}
    )
    rows, columns = _axis_names(c)
    extent = (*_column_edges(example), example.shape[0] - 0.5, -0.5)
    for one, (title, picture) in zip(axes, pictures.items()):
        image = one.imshow(picture, aspect="auto", interpolation="nearest", extent=extent, vmax=top, **scale)
        one.set(title=title, xlabel=columns)
        one.tick_params(labelleft=one is axes[0])
        if c.options.get("pool") and example.rows and len(example.rows) <= _MOST_NAMED_TICKS:
            one.set_yticks(range(len(example.rows)), list(map(literal, example.rows)), fontsize="small")
            if example.columns == example.rows:
                one.set_xticks(
                    range(len(example.rows)), list(map(literal, example.rows)), fontsize="small", rotation=90
                )
    axes[0].set_ylabel(rows)
    quantity = literal(c.options.get("matrices", "value")).replace("connectivity", "weight")
    if transform := c.options.get("transform"):
        quantity += " after " + literal(transform if isinstance(transform, str) else ", ".join(transform))
    label = quantity + (f" ({literal(example.units)})" if example.units else "")
    axes[2].figure.colorbar(
        image,
        cax=axes[2].inset_axes([1.04, 0, 0.06, 1]),
        label=label,
        extend="max" if values.max() > top else "neither",
    )
    return axes


def plot_pairs(groups: Separability | Mapping[Key, Matrices], *, ax: Axes | None = None) -> Axes:
    """The heat map of all pairs, by condition. Takes what `separability` takes or returns.

    Returns
    -------
    matplotlib.axes.Axes
    """
    result = groups if isinstance(groups, Separability) else separability(groups)
    axes = new_axes(ax, (5.6, 4.6))
    scores = np.ma.masked_array(
        result.scores, np.eye(len(result.scores), dtype=bool)
    )  # it would take the scale
    image = axes.imshow(scores, cmap="cividis", interpolation="nearest")
    for part in list(result.groups.values())[1:]:
        axes.axhline(part.start - 0.5, color="white", lw=0.8)
        axes.axvline(part.start - 0.5, color="white", lw=0.8)
    centres, names = (
        [(part.start + part.stop - 1) / 2 for part in result.groups.values()],
        list(map(literal, result.groups)),
    )
    axes.set_xticks(centres, names, rotation=45, ha="right")
    axes.set_yticks(centres, names)
    axes.set(xlabel="matrices by condition", ylabel="matrices by condition")
    axes.figure.colorbar(image, ax=axes, label="SAS" if result.measure == "sas" else literal(result.measure))
    return axes


def plot_components(
    result: Result | SingularAngles, *, condition: str | None = None, ax: Axes | None = None
) -> Axes:
    """Each component's weight and angle: of `singular_angles`, or of a comparison's typical pair.

    Returns
    -------
    matplotlib.axes.Axes
    """
    parts = result if isinstance(result, SingularAngles) else as_comparison(result, condition).example
    return draw_components(new_axes(ax), parts.weight, parts.angle)


def plot_vectors(
    result: Result | SingularAngles,
    component: int = 1,
    side: Literal["left", "right"] = "left",
    *,
    condition: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A leading singular vector of both matrices: ``"left"`` over the rows, or ``"right"`` over the columns.

    Components count from 1. A comparison keeps the first three of its typical pair.

    Returns
    -------
    matplotlib.axes.Axes
    """
    check_choice("side", side, ("left", "right"))
    which, labels, names = int(side == "right"), None, ("a", "b")
    if isinstance(result, SingularAngles):
        vectors, angles = np.array([getattr(result, f"{side}_{x}").T for x in names]), result.angle
        axis, edges = ("row", "column")[which], (-0.5, vectors.shape[2] - 0.5)
    else:
        c = as_comparison(result, condition)
        example = c.example
        vectors, angles, names = getattr(example, side), example.angle, ("reference", "model")
        axis, labels = _axis_names(c)[which], (example.rows, example.columns)[which]
        edges = _column_edges(example) if which else (-0.5, example.shape[0] - 0.5)
    if component not in range(1, vectors.shape[1] + 1):
        raise InputError(f"component must be from 1 to {vectors.shape[1]}, not {component!r}.")
    pair = vectors[:, component - 1]
    places = edges[0] + (np.arange(pair.shape[1]) + 0.5) * (edges[1] - edges[0]) / pair.shape[1]
    axes = new_axes(ax)
    for vector, name, colour, line in zip(pair, names, (ORANGE, BLUE), ("-", "--")):
        axes.plot(
            places,
            vector,
            line,
            color=colour,
            lw=1.2,
            label=name,
            marker="o" if len(vector) < 30 else None,
            ms=3,
        )
    if labels and len(labels) == len(places):
        step = -(-len(labels) // _MOST_NAMED_TICKS)
        axes.set_xticks(
            places[::step], [literal(label[:14]) for label in labels[::step]], rotation=45, ha="right"
        )
    axes.set(xlabel=axis, ylabel=f"{side} singular vector {component}")
    axes.legend(
        title=f"singular angle {np.degrees(angles[component - 1]):.0f}°",
        fontsize="small",
        title_fontsize="small",
    )
    return tidy(axes)
