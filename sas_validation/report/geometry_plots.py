"""Plots of a geometry: how alike the conditions are, and the leading trajectories, on both sides."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._utils.drawing import literal, new_axes, tidy
from .._utils.errors import InputError
from ..inference.geometry.pictures import Geometry
from .inputs import Result, as_comparison

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.axes import Axes

_SIZE = (8.4, 3.6)
_MOST_NAMED = 16


def _get_geometry(result: Result) -> Geometry:
    geometry = as_comparison(result, None).geometry
    if geometry is None:
        raise InputError("This plot shows a result of compare_geometry or GeometryTest. Use plot_matrices.")
    return geometry


def _titles(geometry: Geometry) -> list[str]:
    return [f"{side}, {count:,} neurons" for side, count in zip(("reference", "model"), geometry.n_neurons)]


def _choose_named(geometry: Geometry) -> dict[int, str]:
    """The conditions whose names fit, by their place."""
    step = -(-len(geometry.conditions) // _MOST_NAMED)
    return {i: literal(name[:20]) for i, name in enumerate(geometry.conditions) if i % step == 0}


def plot_geometry(result: Result, *, ax: Axes | Sequence[Axes] | None = None) -> Sequence[Axes]:
    """How alike each two conditions are, in the reference and in the model, on one colour scale.

    The time course that all conditions share is left out, so a side without tuning is blank.

    Returns
    -------
    array of matplotlib.axes.Axes
        The reference's and the model's.
    """
    geometry = _get_geometry(result)
    axes = new_axes(ax, _SIZE, 2)
    named = _choose_named(geometry)
    limit = max(np.abs(geometry.similarity).max(), 0.01)
    for own, similarity, title in zip(axes, geometry.similarity, _titles(geometry)):
        image = own.imshow(similarity, cmap="RdBu_r", vmin=-limit, vmax=limit)
        own.set_xticks(list(named), list(named.values()), rotation=90, fontsize="small")
        own.set_yticks(list(named), list(named.values()), fontsize="small")
        own.set(title=title, xlabel="condition")
    axes[0].set_ylabel("condition")
    axes[1].figure.colorbar(image, ax=axes[1], label="similarity (share of power)")
    return axes


def plot_trajectories(result: Result, *, ax: Axes | Sequence[Axes] | None = None) -> Sequence[Axes]:
    """Each condition's path through the two leading principal components, from a dot at the first bin.

    The model's three leading components are rotated to face the reference's, since their order and signs
    mean nothing.

    Returns
    -------
    array of matplotlib.axes.Axes
        The reference's and the model's.
    """
    from matplotlib import colormaps

    geometry = _get_geometry(result)
    axes = new_axes(ax, _SIZE, 2)
    named = _choose_named(geometry)
    colours = colormaps["turbo"](np.linspace(0.05, 0.95, len(geometry.conditions)))
    shown = geometry.trajectories[..., :2]
    lowest, highest = shown.min(axis=(0, 1, 2)) - 0.1, shown.max(axis=(0, 1, 2)) + 0.1
    for own, paths, title in zip(axes, shown, _titles(geometry)):
        lines: list[Any] = []
        for path, colour in zip(paths, colours):
            lines += own.plot(*path.T, "o-", color=colour, lw=1.3, ms=4, markevery=[0])
        own.set(title=title, xlabel="component 1", xlim=(lowest[0], highest[0]), ylim=(lowest[1], highest[1]))
        tidy(own)
    axes[0].set_ylabel("component 2")
    axes[1].legend(
        [lines[i] for i in named], list(named.values()), loc="center left", bbox_to_anchor=(1, 0.5),
        frameon=False, fontsize="x-small", labelspacing=0.3,
    )  # fmt: skip
    return axes
