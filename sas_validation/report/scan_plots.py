"""The plot of a scan."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._utils.drawing import BLUE, GREY, ORANGE, literal, new_axes, shortened, tidy
from .._utils.errors import InputError, some
from .._utils.matrix import Array
from ..inference import Results
from ..inference.outcomes.display import sections
from .inputs import Result, as_results

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_TICKS = 10


def varied_parameters(results: Results) -> list[str]:
    """The parameters of a scan that take several values. If none does, the first."""
    points = [parameters for parameters, _, _ in results.scan_points()]
    if not points:
        return []
    varied = [name for name in points[0] if len({str(point[name]) for point in points}) > 1]
    return varied or list(points[0])[:1]


def plot_scan(result: Result, *, ax: Axes | None = None) -> Axes:
    """A scan's distance and match over one parameter, or a map over two. A star marks the best point.

    Returns
    -------
    matplotlib.axes.Axes
    """
    results = as_results(result)
    points, varied = results.scan_points(), varied_parameters(results)
    if not points:
        raise InputError("This plot shows the result of a test's scan.")
    if len(varied) > 2:
        raise InputError(f"A scan over {some(varied)} cannot be drawn. Use its table(), or vary one or two.")
    best, measure = results.best_point(), sections(results)[0].measure
    distance, match = np.array([point[1:] for point in points], dtype=float).T
    curves = {"distance": distance, "match": match}
    deciding = "distance"
    if np.isnan(distance).all():
        deciding = "match"
    values = [[parameters[name] for parameters, _, _ in points] for name in varied]

    axes = new_axes(ax)
    if len(varied) == 2:
        image = _draw_map(axes, values[0], values[1], curves[deciding], deciding, best)
        axes.figure.colorbar(image, ax=axes, label=f"{deciding} under {measure}")
        axes.set(xlabel=literal(varied[0]), ylabel=literal(varied[1]))
        return axes
    _draw_curves(axes, values[0], curves, deciding, best)
    axes.set(xlabel=literal(varied[0]), ylabel=f"under {measure}")
    return tidy(axes)


def _as_categories(values: Sequence[object]) -> tuple[Array, list[str]]:
    """The place of each value among the different ones, and the labels of those."""
    different = {str(value): value for value in values}
    places = np.array([list(different).index(str(value)) for value in values])
    labels = []
    for value in different.values():
        if isinstance(value, float):
            value = f"{value:.4g}"
        labels.append(literal(shortened(value, 20)))
    return places, labels


def _draw_map(
    axes: Axes, x_values: Sequence[object], y_values: Sequence[object], scores: Array, name: str, best: int
) -> Any:
    x, x_labels = _as_categories(x_values)
    y, y_labels = _as_categories(y_values)
    table = np.full((len(y_labels), len(x_labels)), np.nan)
    table[y, x] = scores
    better_is_bright = {"distance": "cividis_r", "match": "cividis"}[name]
    image = axes.imshow(table, cmap=better_is_bright, origin="lower", aspect="auto", interpolation="none")
    for set_ticks, labels in ((axes.set_xticks, x_labels), (axes.set_yticks, y_labels)):
        step = math.ceil(len(labels) / _MOST_TICKS)
        set_ticks(range(0, len(labels), step), labels[::step])
    axes.plot(x[best], y[best], "*", color="white", mec="black", ms=16)
    return image


def _draw_curves(
    axes: Axes, values: Sequence[object], curves: dict[str, Array], deciding: str, best: int
) -> None:
    if all(type(value) in (int, float) for value in values):
        x = np.array(values, dtype=float)
        is_spaced_by_factors = x.min() > 0 and x.max() > 20 * x.min() and np.median(x) < x.max() / 4
        if is_spaced_by_factors:
            axes.set_xscale("log")
    else:
        x, labels = _as_categories(values)
        axes.set_xticks(range(len(labels)), labels)
    order = np.argsort(x)
    for name, zero, colour in (("distance", "as the data", BLUE), ("match", "the null", ORANGE)):
        if not np.isnan(curves[name]).all():
            axes.plot(x[order], curves[name][order], "o-", color=colour, ms=4, label=f"{name} (0: {zero})")
    axes.plot(x[best], curves[deciding][best], "*", color="black", ms=13, label=f"best, by {deciding}")
    axes.axhline(0, color=GREY, lw=0.8)
    axes.legend(fontsize="small", framealpha=0.7, edgecolor="none")
