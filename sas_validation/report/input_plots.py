"""Matrices as they were read, for ``sas-validation inspect --plot``."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._utils.drawing import literal, short_labels, shortened
from .._utils.glyphs import replace_missing_glyphs
from .._utils.labels import Labels, Positions
from .._utils.matrix import Array, Matrix, is_sparse
from ..ensemble import Ensemble

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_ENSEMBLES = 6
_MOST_MATRICES = 3
_MOST_PIXELS = 600
_MOST_TICKS = 16
_MISSING_COLOUR = "#CC79A7"


def draw_ensembles(ensembles: Mapping[str, Ensemble]) -> Figure:
    """Draw a row of pictures for each ensemble, of its first few matrices. The keys are the rows' titles."""
    from matplotlib.figure import Figure

    shown = list(ensembles.items())[:_MOST_ENSEMBLES]
    n_columns = min(_MOST_MATRICES, max(len(ensemble) for _, ensemble in shown))
    figure = Figure(figsize=(2.2 + 3.6 * n_columns, 4.2 * len(shown)), layout="constrained")
    if len(shown) < len(ensembles):
        figure.suptitle(f"The first {len(shown)} of {len(ensembles)}")
    for (title, ensemble), part in zip(shown, figure.subfigures(len(shown), squeeze=False).flat):
        part.suptitle(literal(f"{shortened(title, 20 + 25 * n_columns)}\n{ensemble._summary()}"), fontsize=10)
        _draw_row(part, ensemble[:n_columns])
    replace_missing_glyphs(figure)
    return figure


def _draw_row(part: Any, ensemble: Ensemble) -> None:
    pictures = [_shrink(matrix) for matrix in ensemble]
    colours = _choose_colours(np.array(pictures))
    _, n_rows, n_columns = ensemble.shape
    left, right = -0.5, n_columns - 0.5
    if ensemble.times is not None and n_columns > 1:
        left, right = ensemble.times[0], 2 * ensemble.times[-1] - ensemble.times[-2]
    panels = part.subplots(1, len(pictures), sharey=True, squeeze=False)[0]
    for axes, picture, name in zip(panels, pictures, short_labels(ensemble.names, 36)):
        image = axes.imshow(picture, extent=(left, right, n_rows - 0.5, -0.5), aspect="auto", **colours)
        if n_rows == n_columns:
            axes.set_box_aspect(1)
        axes.set_title(literal(name), fontsize=9)
        _label_columns(axes, ensemble)
    panels[0].set_ylabel(_name_axis(ensemble.axes.row, "source", ensemble))
    _set_ticks(panels[0].yaxis, ensemble.rows)
    legend = [ensemble.units or "value"]
    if pictures[0].shape != ensemble.matrix_shape:
        legend.append("means of blocks")
    if np.isnan(pictures).any():
        legend.append("pink is missing")
    part.colorbar(image, ax=list(panels), label=literal("; ".join(legend)), extend="both")


def _label_columns(axes: Axes, ensemble: Ensemble) -> None:
    if ensemble.times is not None and len(ensemble.times) > 1:
        axes.set_xlabel("time (s)")
        return
    axes.set_xlabel(_name_axis(ensemble.axes.column, "target", ensemble))
    _set_ticks(axes.xaxis, ensemble.columns, rotation=90)


def _name_axis(noun: str, end: str, ensemble: Ensemble) -> str:
    if ensemble.axes.kind == "connectivity":
        return f"{end} {noun}"
    return noun


def _set_ticks(axis: Any, labels: Labels, rotation: int = 0) -> None:
    from matplotlib.ticker import MaxNLocator

    if labels is None or isinstance(labels, Positions):
        axis.set_major_locator(MaxNLocator(6, integer=True))
        return
    places = range(0, len(labels), -(-len(labels) // _MOST_TICKS))
    names = short_labels([labels[i] for i in places], 16)
    axis.set_ticks(places, map(literal, names), rotation=rotation, fontsize=8)


def _choose_colours(values: Array) -> dict[str, Any]:
    """From the 1st to the 99th percentile of what is not zero, since outliers would hide the rest."""
    from matplotlib import colormaps

    known = values[np.isfinite(values) & (values != 0)]
    low, high = 0.0, 1.0
    if len(known):
        low, high = np.quantile(known, [0.01, 0.99])
    if low < 0:
        name, high = "RdBu_r", max(-low, high)
        low = -high
    else:
        name = "cividis"
        if (values == 0).any() or low == high:
            low = 0.0
    colours = colormaps[name].with_extremes(bad=_MISSING_COLOUR)
    return {"cmap": colours, "vmin": low, "vmax": high, "interpolation": "nearest"}


def _shrink(matrix: Matrix) -> Array:
    """The means of blocks of entries, where a matrix has more of them than a picture has pixels."""
    from scipy.sparse import csr_array

    averagers = []
    for size in matrix.shape:
        blocks = np.arange(size) * min(size, _MOST_PIXELS) // size
        averagers.append(csr_array((1 / np.bincount(blocks)[blocks], (blocks, np.arange(size)))))
    means = averagers[0] @ matrix @ averagers[1].T
    if is_sparse(means):
        return means.toarray()
    return np.asarray(means)
