"""The geometric picture of SAS, its invariances, and its law for small perturbations."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._utils.drawing import BLUE, GREY, RED, tidy
from .._utils.matrix import Array
from ..generators import Uncorrelated, paper_matrices
from ..similarity import sas, sas_matrix, singular_angles
from .curves import Curve
from .outcome import Claim, Outcome, Setup, listing
from .study import COLOURS

_VARIANCES = 10.0 ** np.arange(-14, 1)
_SMALL = 1e-8


def _rotation(degrees: float) -> Array:
    angle = np.radians(degrees)
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


def _draw_ellipses(axes: Sequence[Axes]) -> list[dict[str, object]]:
    pair = [
        _rotation(left) @ np.diag(values) @ _rotation(right).T
        for left, values, right in ((15, (2, 0.8), 30), (55, (1.6, 0.6), 50))
    ]
    parts = singular_angles(*pair)
    circle = np.linspace(0, 2 * np.pi, 200)
    for ax, side, gram in zip(axes, ("left", "right"), ("$MM^T$", "$M^TM$")):
        vectors = [getattr(parts, f"{side}_{name}") for name in "ab"]
        for name, own, colour, line in zip("ab", vectors, (RED, BLUE), ("-", "--")):
            arms = own * getattr(parts, f"values_{name}")
            ax.plot(*arms @ [np.cos(circle), np.sin(circle)], line, color=colour, label=f"matrix {name}")
            ax.quiver([0, 0], [0, 0], *arms, color=colour, angles="xy", scale_units="xy", scale=1)
        between = np.degrees(np.arccos(vectors[0][:, 0] @ vectors[1][:, 0]))
        ax.set(
            title=f"{side.capitalize()} vectors ({gram}): {between:.0f}° apart",
            xlabel="first coordinate",
            ylabel="second coordinate",
        )
        ax.set(aspect="equal", xlim=(-2.3, 2.3), ylim=(-2.3, 2.3))
        tidy(ax).legend(frameon=False, loc="upper left")
    axes[0].text(
        0, -2.1, f"singular angle {np.degrees(parts.angle[0]):.0f}°, SAS {parts.sas:.3f}", ha="center"
    )
    return [{"panel": "picture", "series": "SAS", "x": None, "mean": parts.sas, "sd": None}]


def _invariances(setup: Setup) -> list[Claim]:
    rng = setup.rng("invariances")
    errors: dict[str, list[float]] = {}
    for _ in range(setup.repeats):
        a, b = rng.normal(size=(2, 20, 30))
        left, right = (np.linalg.qr(rng.normal(size=(size, size)))[0] for size in a.shape)
        plain, between = sas(a, b), np.arccos(a[0] @ b[0] / np.linalg.norm(a[0]) / np.linalg.norm(b[0]))
        for statement, error in {
            "Rotating or permuting both matrices alike leaves SAS as it is.": sas(
                left @ a @ right, left @ b @ right
            )
            - plain,
            "So does transposing both.": sas(a.T, b.T) - plain,
            "A matrix scores 1 with a positive multiple of itself.": sas(a, 3 * a) - 1,
            "It scores 0 with a negative multiple.": sas(a, -3 * a),
            "With the geometric weight, one matrix's scale does not matter.": sas(
                a, 7 * b, weight="geometric"
            )
            - sas(a, b, weight="geometric"),
            "For 1 x n matrices SAS is the angular similarity, 1 - angle / pi.": sas(a[:1], b[:1])
            - (1 - between / np.pi),
        }.items():
            errors.setdefault(statement, []).append(abs(error))
    return [
        Claim(statement, "the largest error is below 1e-9", f"{max(x):.0e}", max(x) < 1e-9)
        for statement, x in errors.items()
    ]


def geometry(setup: Setup) -> Outcome:
    title, figure = "Geometry, and small perturbations (simulated)", Figure((13, 4.6), layout="constrained")
    figure.suptitle(title)
    *pictures, ax = figure.subplots(1, 3)
    rows, slopes, small = _draw_ellipses(pictures), {}, _VARIANCES <= _SMALL
    for (name, generator), colour in zip(paper_matrices(setup.n_curves).items(), COLOURS[1:]):
        rng = setup.rng("perturbation", name)
        pairs = [(generator(rng), Uncorrelated(setup.n_curves)(rng)) for _ in range(setup.repeats)]
        curve = Curve(
            _VARIANCES,
            list(
                np.transpose(
                    [1 - sas_matrix([m], [m + np.sqrt(v) * w for v in _VARIANCES])[0] for m, w in pairs]
                )
            ),
        )
        slopes[name] = np.polyfit(np.log(_VARIANCES[small]), np.log(curve.mean[small]), 1)[0]
        curve.draw(ax, colour, name)
        rows += curve.rows("1 - SAS", name)
    ax.plot(
        _VARIANCES[small],
        10 * curve.mean[0] * np.sqrt(_VARIANCES[small] / _VARIANCES[0]),
        ":",
        color=GREY,
        label="square root",
    )
    ax.set(
        xscale="log",
        yscale="log",
        xlabel="variance of the perturbation (in 1/N)",
        ylabel="1 - SAS",
        title="Small perturbations",
    )
    tidy(ax).legend(frameon=False)
    law = Claim(
        "1 - SAS grows as the square root of a small perturbation's variance.",
        f"the log-log slope up to {_SMALL:g} is within 0.05 of 0.5",
        listing(slopes, ".3f"),
        all(abs(slope - 0.5) < 0.05 for slope in slopes.values()),
    )
    method = (
        f"{setup.repeats} simulated matrices of size {setup.n_curves} in each class; {setup.repeats} pairs "
        "of 20 x 30 for the invariances."
    )
    return Outcome(title, method, pd.DataFrame(rows), figure, (*_invariances(setup), law))
