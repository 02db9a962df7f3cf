"""Plots of the matrices behind a score, and of why it is what it is."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .._utils.drawing import BLUE, ORANGE, draw_components, literal, new_axes, short_labels, tidy
from .._utils.errors import InputError, Option, check_choice
from .._utils.matrix import Array
from ..inference import Comparison
from ..inference.outcomes.plot_data import Example
from ..measure.angles import SingularAngles
from .group_plots import plot_pairs as plot_pairs  # version 0.2 had it here
from .inputs import Result, as_comparison_of_matrices

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED_TICKS = 12
_AXES = {
    "connectivity": ("source", "target"),
    "activity": ("channel", "time (column)"),
    "correlation": ("channel", "channel"),
    "covariance": ("channel", "channel"),
}


def _name_axes(c: Comparison, example: Example) -> tuple[str, str]:
    rows, columns = _AXES.get(c.options.get("matrices", ""), ("row", "column"))
    if example.time_span:
        rows, columns = "channel", "time (ms)"
    if c.options.get("pool"):
        return rows.replace("channel", "population"), columns.replace("channel", "population")
    return rows, columns


def _column_edges(example: Example) -> tuple[float, float]:
    """Where the first column begins and the last ends: in milliseconds, if they have times."""
    if example.time_span is None:
        return -0.5, example.shape[1] - 0.5
    first, last = (1e3 * time for time in example.time_span)
    if last == first:
        return first, first + 1.0
    step = (last - first) / (example.shape[1] - 1)
    return first, last + step


def plot_matrices(
    result: Result, *, condition: str | None = None, ax: Axes | Sequence[Axes] | None = None
) -> Sequence[Axes]:
    """A typical reference, model and null matrix side by side, on one colour scale. Returns the three axes.

    `ax` is three axes, or one to divide. Large matrices are shown as means over blocks.
    """
    c, example = as_comparison_of_matrices(result, condition)
    axes = new_axes(ax, (9.0, 3.1), columns=3)
    if len(axes) != 3:
        raise InputError(f"ax must be one Axes or three, not {len(axes)}.")
    pictures = {"reference": example.reference, "model": example.prediction, "null": example.null}
    values = np.concatenate([picture.ravel() for picture in pictures.values()])
    colours = _choose_colours(values)
    rows, columns = _name_axes(c, example)
    extent = (*_column_edges(example), example.shape[0] - 0.5, -0.5)
    for one, (title, picture) in zip(axes, pictures.items()):
        image = one.imshow(picture, aspect="auto", interpolation="none", extent=extent, **colours)
        one.set(title=title, xlabel=columns)
        one.tick_params(labelleft=one is axes[0])
        if c.options.get("pool"):
            _name_populations(one, example)
    axes[0].set_ylabel(rows)
    extend = "neither"
    if values.max() > colours["vmax"]:
        extend = "max"
    bar = axes[2].inset_axes([1.04, 0, 0.06, 1])
    axes[2].figure.colorbar(image, cax=bar, label=literal(_name_quantity(c, example)), extend=extend)
    return axes


def _choose_colours(values: Array) -> dict[str, Any]:
    """Up to the 99th percentile of the magnitudes, since outliers would hide the rest."""
    top = 1.0
    if values.any():
        top = float(np.quantile(np.abs(values[values != 0]), 0.99))
    if values.min() < -0.05 * top:
        return {"cmap": "RdBu_r", "vmin": -top, "vmax": top}
    return {"cmap": "cividis", "vmin": min(values.min(), top), "vmax": top}


def _name_populations(axes: Axes, example: Example) -> None:
    if not example.rows or len(example.rows) > _MOST_NAMED_TICKS:
        return
    names = list(map(literal, short_labels(example.rows, 14)))
    axes.set_yticks(range(len(names)), names, fontsize="small")
    if example.columns == example.rows:
        axes.set_xticks(range(len(names)), names, fontsize="small", rotation=90)


def _name_quantity(c: Comparison, example: Example) -> str:
    quantity = c.options.get("matrices", "value").replace("connectivity", "weight")
    transforms = c.options.get("transform") or []
    if isinstance(transforms, str):
        transforms = [transforms]
    if transforms:
        quantity += f" after {', '.join(transforms)}"
    if example.units:
        quantity += f" ({example.units})"
    return quantity


def _without_sas() -> InputError:
    return InputError(
        "This plot shows the components of SAS, which was not computed. Compare again without ",
        Option("with_sas", False),
        ".",
    )


def plot_components(
    result: Result | SingularAngles, *, condition: str | None = None, ax: Axes | None = None
) -> Axes:
    """Each component's weight and angle: of `singular_angles`, or of a comparison's typical pair.

    Returns
    -------
    matplotlib.axes.Axes
    """
    if isinstance(result, SingularAngles):
        return draw_components(new_axes(ax), result.weight, result.angle)
    _, example = as_comparison_of_matrices(result, condition)
    if example.weight is None or example.angle is None:
        raise _without_sas()
    return draw_components(new_axes(ax), example.weight, example.angle)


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
    axis = ("left", "right").index(side)
    labels = None
    if isinstance(result, SingularAngles):
        names, angles = ("a", "b"), result.angle
        vectors = np.array([getattr(result, f"{side}_{name}").T for name in names])
        axis_name = ("row", "column")[axis]
        start, stop = -0.5, vectors.shape[2] - 0.5
    else:
        c, example = as_comparison_of_matrices(result, condition)
        if example.angle is None:
            raise _without_sas()
        names, angles = ("reference", "model"), example.angle
        vectors = getattr(example, side)
        axis_name = _name_axes(c, example)[axis]
        labels = (example.rows, example.columns)[axis]
        start, stop = ((-0.5, example.shape[0] - 0.5), _column_edges(example))[axis]

    _, n_components, length = vectors.shape
    if component not in range(1, n_components + 1):
        raise InputError(f"component must be from 1 to {n_components}, not {component!r}.")
    places = start + (np.arange(length) + 0.5) * (stop - start) / length
    marker = None
    if length < 30:
        marker = "o"
    axes = new_axes(ax)
    for vector, name, colour, line in zip(vectors[:, component - 1], names, (ORANGE, BLUE), ("-", "--")):
        axes.plot(places, vector, line, color=colour, lw=1.2, label=name, marker=marker, ms=3)
    if labels and len(labels) == length:
        step = math.ceil(length / _MOST_NAMED_TICKS)
        ticks = list(map(literal, short_labels(labels[::step], 14)))
        axes.set_xticks(places[::step], ticks, rotation=45, ha="right")
    axes.set(xlabel=axis_name, ylabel=f"{side} singular vector {component}")
    title = f"singular angle {np.degrees(angles[component - 1]):.0f}°"
    axes.legend(title=title, fontsize="small", title_fontsize="small")
    return tidy(axes)
