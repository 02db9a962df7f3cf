"""Whether SAS still tells blocks and clusters apart as singular values are made equal."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .._utils.drawing import BLUE, GREY, ORANGE
from .._utils.matrix import Array
from .._utils.progress import counted
from ..generators import CorrelatedBlock, OneCluster, make_degenerate
from ..generators.matrices import Place
from ..inference.stats.effects import distinct_pairs, theta
from ..similarity import sas_matrix
from .curves import Curve
from .outcome import Claim, Outcome, Setup, listing, span

_PLACES: tuple[Place, ...] = ("center", "low", "high")
_PLACE_NAMES = {"center": "center", "low": "low end", "high": "high end"}
_SHARES = np.array([0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95])


def _curves(
    generator: CorrelatedBlock | OneCluster, shift: int, where: Place, counts: Array, setup: Setup
) -> tuple[Curve, Curve]:
    """Self- and cross-similarity. The same matrices serve at every count."""
    sides = [
        x.sample(setup.repeats, setup.seed) for x in (generator, replace(generator, shift=(shift, shift)))
    ]
    own, cross = [], []
    for count in counts:
        fixed, moved = ([make_degenerate(matrix, int(count), where) for matrix in side] for side in sides)
        own.append(distinct_pairs(sas_matrix(fixed, progress=False)))
        cross.append(sas_matrix(fixed, moved, progress=False).ravel())
    return Curve(counts / setup.n_curves, own), Curve(counts / setup.n_curves, cross)


def _claims(thetas: dict[tuple[str, Place], Array], counts: Array) -> tuple[Claim, ...]:
    shares = counts / counts[-1]
    lasts = {
        where: shares[max(0, int(np.argmin(np.append(thetas["CB", where], 0) > 1)) - 1)] for where in _PLACES
    }
    high, early = thetas["CB", "high"], (shares > 0) & (shares <= 0.2)
    relative = np.array([thetas["OC", where][:-1] / thetas["OC", where][0] for where in _PLACES[:2]])
    final = {where: thetas["OC", where][-1] for where in _PLACES[:2]}
    few = dict(zip((f"{count} tied:" for count in counts[1:3]), thetas["OC", "high"][1:3]))
    return (
        Claim(
            "A to C: CB is told from a moved one with up to about 85% of the values tied.",
            "theta is above 1 up to a share of 0.8 at least",
            f"up to {listing(lasts, '.2f')}",
            min(lasts.values()) >= 0.8,
        ),
        Claim(
            "C: theta first rises as the highest values are tied.",
            "it passes its start by a share of 0.2",
            f"{high[0]:.1f}, then up to {high[early].max():.1f}",
            high[early].max() > high[0],
        ),
        Claim(
            "D, E: for OC, theta stays roughly constant while the largest value is free.",
            "within a factor of 2 of its start",
            f"{span(relative, '.2f')} of its start",
            relative.min() > 0.5 and relative.max() < 2,
        ),
        Claim(
            "D, E: it drops below 1 once the largest value is tied.",
            "theta is below 1 with all values tied",
            listing(final),
            max(final.values()) < 1,
        ),
        Claim(
            "F: OC is still told from a moved one with a few of the highest values tied.",
            "theta is above 1",
            listing(few),
            min(few.values()) > 1,
        ),
    )


def degeneracy(setup: Setup) -> Outcome:
    n = setup.n_curves
    counts = np.unique([0, 2, 4, *(_SHARES * n).round().astype(int), n - 1, n])
    families: dict[str, tuple[CorrelatedBlock | OneCluster, int]] = {
        "CB": (CorrelatedBlock(n), 2 * n // 3),
        "OC": (OneCluster(n), n // 2),
    }
    title, figure = "Tied singular values (simulated)", Figure((13, 7), layout="constrained")
    figure.suptitle(
        f"{title}\nLines are means, and bands one standard deviation. Cross is with the block or cluster "
        "moved."
    )
    rows, thetas = [], {}
    cases = [(name, where) for name in families for where in _PLACES]
    for panel, ax, (name, where) in zip(
        "ABCDEF", figure.subplots(2, 3).flat, counted(cases, "Degeneracy panels"), strict=True
    ):
        own, cross = _curves(*families[name], where, counts, setup)
        thetas[name, where] = np.array([theta(*pair) for pair in zip(own.samples, cross.samples)])
        for curve, series, colour, line in ((own, "self", BLUE, "-"), (cross, "cross", ORANGE, "--")):
            curve.draw(ax, colour, series, line)
            found = zip(curve.rows(panel, f"{name} {where} {series}"), thetas[name, where])
            rows += [row | {"theta": value} for row, value in found]
        ax.set(xlabel="share of singular values tied, D", ylabel="SAS")
        ax.set_title(f"{panel}: {name}, tied from the {_PLACE_NAMES[where]}", loc="left")
        twin = ax.twinx()
        twin.plot(own.x, thetas[name, where], color=GREY, marker=".", label="θ")
        twin.axhline(1, color=GREY, ls=":", lw=1, label="θ = 1")
        twin.set_ylabel("θ")
    figure.legend(
        handles=[*ax.get_lines(), *twin.get_lines()], loc="outside lower center", ncols=4, frameon=False
    )
    method = f"{setup.repeats} simulated matrices of size {n} on each side, all pairs."
    return Outcome(title, method, pd.DataFrame(rows), figure, _claims(thetas, counts))
