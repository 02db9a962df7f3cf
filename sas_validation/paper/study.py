"""Groups of matrices under several measures: the numbers, table and figure that most experiments share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._utils.drawing import BLUE, GREEN, GREY, ORANGE, PINK, RED, SKY, literal, tidy
from .._utils.matrix import Array
from ..ensemble import Ensemble
from ..inference import separability
from ..report.score_plots import draw_histogram
from .outcome import Claim, Outcome, markdown, span

MEASURES = {
    "sas": "SAS",
    "cosine": "cosine similarity",
    "frobenius": "Frobenius distance",
    "cka": "kernel alignment",
    "procrustes": "angular Procrustes",
}
COLOURS = (GREY, ORANGE, BLUE, SKY, GREEN, PINK, RED)


def sign_of_likeness(measure: str) -> int:
    """A distance is small where a similarity is large."""
    if measure == "frobenius":
        return -1
    return 1


class Study:
    def __init__(self, groups: Mapping[str, Ensemble], measures: Sequence[str] = tuple(MEASURES)) -> None:
        self.groups, self.names = groups, list(groups)
        self.results = {measure: separability(groups, measure) for measure in measures}
        self.theta = {measure: result.theta for measure, result in self.results.items()}
        self.mean = {measure: result.mean for measure, result in self.results.items()}

    def separation(
        self, rows: Sequence[str], measures: Sequence[str] = ("sas",), columns: Sequence[str] = ()
    ) -> Array:
        """Theta of each row against other groups, negated for a distance: above 1 separates."""
        pairs = [(a, b) for a in rows for b in columns or self.names if a != b]
        return np.array([self.theta[m].loc[pair] * sign_of_likeness(m) for m in measures for pair in pairs])

    def table(self) -> pd.DataFrame:
        rows = [
            (
                measure,
                a,
                b,
                result.values(a, b).mean(),
                result.values(a, b).std(),
                self.theta[measure].loc[a, b],
            )
            for (measure, result), a, b in product(self.results.items(), self.names, self.names)
        ]
        return pd.DataFrame(rows, columns=["measure", "self", "cross", "mean", "sd", "theta"])

    def outcome(
        self,
        title: str,
        method: str,
        claims: Sequence[Claim] = (),
        axes: tuple[str, str] | None = ("row", "column"),
    ) -> Outcome:
        """`axes` names those of the example matrices. Other people's data is not pictured, and has None."""
        return Outcome(title, method, self.table(), self._figure(title, axes), tuple(claims), self._summary())

    def _summary(self) -> str:
        theta, mean = self.theta["sas"], self.mean["sas"]
        rows = []
        for own in self.names:
            thetas = {other: f"{theta.loc[own, other]:.1f}" for other in self.names} | {own: ""}
            rows.append([own, f"{mean.loc[own, own]:.4f}", *thetas.values()])
        text = "Theta under SAS, of each row against the column:\n\n" + markdown(
            ["", "self-similarity", *self.names], rows
        )
        if len(self.results) > 1:
            values = {MEASURES[m]: self.separation(self.names, [m]) for m in self.results}
            rows = [
                [name, f"{(x > 1).sum()} of {len(x)}", f"{np.median(x):.1f}", span(x)]
                for name, x in values.items()
            ]
            text += "\n\n" + markdown(
                ["measure", "ordered pairs separated", "median separation", "range"], rows
            )
        return text

    def _figure(self, title: str, axis_names: tuple[str, str] | None) -> Figure:
        shape = bool(axis_names) + len(self.results), len(self.names)
        figure = Figure((3.1 * shape[1], 2.5 * shape[0] + 0.4), layout="constrained")
        figure.suptitle(f"{literal(title)}\nFilled: self-similarity. Outlines: cross-similarity, with θ.")
        for column, name in zip(figure.subplots(*shape).T, self.names):
            column[0].set_title(literal(name))
            if axis_names:
                _draw_instance(column[0], self.groups[name], axis_names)
            for ax, (measure, result) in zip(column[bool(axis_names) :], self.results.items()):
                values = {other: result.values(name, other) for other in self.names}
                width = float(np.ptp(np.concatenate(list(values.values()))))
                for i, other in enumerate(self.names):
                    label = literal(other)
                    if other != name:
                        label += f" {self.theta[measure].loc[name, other]:.1f}"
                    draw_histogram(ax, values[other], width, COLOURS[i % len(COLOURS)], label, other == name)
                ax.set(xlabel=MEASURES[measure], ylabel="pairs (relative)", ylim=(0, 1.7), yticks=[0, 1])
                ax.locator_params(axis="x", nbins=4)
                ax.ticklabel_format(axis="x", useOffset=False)
                tidy(ax).legend(
                    ncols=2,
                    loc="upper left",
                    frameon=False,
                    fontsize=7.5,
                    handlelength=1,
                    labelspacing=0.15,
                    columnspacing=1,
                )
        return figure


def _draw_instance(ax: Axes, ensemble: Ensemble, axis_names: tuple[str, str]) -> None:
    matrix, times = ensemble[0], ensemble.times
    extent = None
    if times is not None:
        extent = (1e3 * times[0], 1e3 * times[-1], len(matrix) - 0.5, -0.5)
    top = np.quantile(np.abs(matrix[matrix != 0]), 0.98)
    scale: dict[str, Any] = {"cmap": "Greys"}
    if matrix.min() < 0:
        scale = {"cmap": "RdBu_r", "vmin": -top}
    image = ax.imshow(matrix, aspect="auto", extent=extent, vmax=top, **scale)
    ax.set(ylabel=axis_names[0], xlabel=axis_names[1])
    ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0, 0.04, 1)), label=ensemble.units or "")
