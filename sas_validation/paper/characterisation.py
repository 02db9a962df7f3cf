"""How SAS responds to size, perturbation, added structure and shifts."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .._utils.drawing import tidy
from .._utils.matrix import Array
from .._utils.progress import counted
from ..generators import (
    CorrelatedBlock,
    ErdosRenyi,
    MatrixGenerator,
    OneCluster,
    Uncorrelated,
    paper_graphs,
    paper_matrices,
)
from ..inference.stats.effects import distinct_pairs
from ..similarity import sas_matrix
from .curves import Curve
from .outcome import Claim, Outcome, Setup, listing
from .study import COLOURS

Curves = dict[str, Curve]
Family = Callable[[int], Mapping[str, MatrixGenerator]]
Change = Callable[[Array, Array, np.random.Generator], list[Array]]
_SIZES = np.array([1 / 3, 2 / 3, 1, 3 / 2, 2])
_NOISE = np.array([0, 0.001, 0.01, 0.03, 0.1, 0.2, 0.4, 0.6, 0.8, 1])
_FLIPPED = _NOISE / 2
_STRUCTURE = np.linspace(0, 1, 11)
_SHIFTS = np.array([0, 10, 20, 30, 40, 50, 60, 80, 100, 130, 160, 200]) / 300
_X_LABELS = {
    "A": "size N",
    "B": "variance of the perturbation, f (in 1/N)",
    "C": "share of structure, λ",
    "D": "shift of CB's block (indices)",
    "E": "size N",
    "F": "share of entries flipped, g",
    "G": "share of structure, λ",
    "H": "shift of OC's cluster (indices)",
}


def _by_size(family: Family, setup: Setup) -> Curves:
    sizes = (_SIZES * setup.n_curves).round().astype(int)
    return {
        name: Curve(
            sizes,
            [
                distinct_pairs(sas_matrix(family(int(n))[name].sample(setup.repeats, setup.seed)))
                for n in sizes
            ],
        )
        for name in counted(family(setup.n_curves), "Sizes")
    }


def _against_changed(family: Family, panel: str, x: Array, change: Change, setup: Setup) -> Curves:
    """Each matrix against versions of itself. `change` gives one for each x."""
    curves = {}
    for name, generator in counted(family(setup.n_curves).items(), f"Panel {panel}"):
        rng = setup.rng(panel, name)
        originals = [generator(rng) for _ in range(setup.repeats)]
        curves[name] = Curve(
            x, list(np.transpose([sas_matrix([m], change(m, x, rng))[0] for m in originals]))
        )
    return curves


def _perturbed(matrix: Array, shares: Array, rng: np.random.Generator) -> list[Array]:
    return [matrix + Uncorrelated(len(matrix), variance=share / len(matrix))(rng) for share in shares]


def _flipped(matrix: Array, shares: Array, rng: np.random.Generator) -> list[Array]:
    order = rng.permutation(matrix.size).reshape(matrix.shape)
    return [np.where(order < round(share * matrix.size), matrix == 0, matrix) for share in shares]


def _mixed_with(noise: MatrixGenerator) -> Change:
    def mix(matrix: Array, shares: Array, rng: np.random.Generator) -> list[Array]:
        other = noise(rng)
        return [(1 - share) * other + share * matrix for share in shares]

    return mix


def _by_shift(
    generator: CorrelatedBlock | OneCluster, unrelated: str, other: MatrixGenerator, setup: Setup
) -> Curves:
    shifts, fixed = (
        (_SHIFTS * setup.n_curves).astype(int),
        generator.sample(setup.repeats, setup.rng("fixed")),
    )

    def cross(moved: MatrixGenerator) -> Array:
        return sas_matrix(fixed, moved.sample(setup.repeats, setup.seed)).ravel()

    return {
        "vertical": Curve(shifts, [cross(replace(generator, shift=(int(s), 0))) for s in shifts]),
        "diagonal": Curve(shifts, [cross(replace(generator, shift=(int(s), int(s)))) for s in shifts]),
        f"against {unrelated}": Curve(shifts[[0, -1]], [cross(other)] * 2),
    }


def _plateau_claims(setup: Setup) -> list[Claim]:
    """These differences are small, so they get as many matrices as the experiments on classes."""
    block, shift = CorrelatedBlock(setup.n_curves), setup.n_curves // 2
    fixed = block.sample(setup.instances, setup.rng("plateau"))
    others = (
        Uncorrelated(setup.n_curves),
        replace(block, shift=(shift, 0)),
        replace(block, shift=(shift, shift)),
    )
    unrelated, *moved = (
        sas_matrix(fixed, x.sample(setup.instances, setup.seed)).mean(axis=0) for x in others
    )
    claims = []
    for means, name, word, sign in zip(moved, ("vertical", "diagonal"), ("above", "below"), (1, -1)):
        gap, error = (
            means.mean() - unrelated.mean(),
            np.sqrt((means.var(ddof=1) + unrelated.var(ddof=1)) / len(means)),
        )
        figure = f"{means.mean():.5f} against {unrelated.mean():.5f}, standard error {error:.5f}"
        rule = f"by two standard errors over {len(means)} matrices, shifted by {shift}"
        claims.append(
            Claim(
                f"D: after a {name} shift, SAS stays {word} that of CB with UC.",
                rule,
                figure,
                sign * gap > 2 * error,
            )
        )
    return claims


def _steady(statement: str, curves: Curves, sign: int) -> Claim:
    figure = ", ".join(f"{name} {c.mean[0]:.3f} to {c.mean[-1]:.3f}" for name, c in curves.items())
    rule = "the ends differ by more than a standard deviation, and no step goes back by one"
    return Claim(statement, rule, figure, all(curve.moves_steadily(sign) for curve in curves.values()))


def _rapid(statement: str, curves: Curves) -> Claim:
    shares = {
        name: (1 - np.interp(c.x[-1] / 10, c.x, c.mean)) / (1 - c.mean[-1]) for name, c in curves.items()
    }
    return Claim(
        statement,
        "over half of the fall is in the first tenth",
        listing(shares, ".0%"),
        min(shares.values()) > 0.5,
    )


def _claims(panels: Mapping[str, Curves]) -> list[Claim]:
    ring, shifted = panels["E"]["WS"], {p: {k: panels[p][k] for k in ("vertical", "diagonal")} for p in "DH"}
    apart = {name: c.mean[_SHIFTS >= 80 / 300] for name, c in shifted["D"].items()}
    drift = {name: np.ptp(means) / shifted["D"][name].sd[-1] for name, means in apart.items()}
    return [
        _steady("A: self-similarity falls with size in every matrix class.", panels["A"], -1),
        _rapid("B: SAS falls fast under a small perturbation, then slowly.", panels["B"]),
        _steady("C: SAS rises as structure is added.", panels["C"], 1),
        _steady("D: SAS falls as the block is shifted.", shifted["D"], -1),
        Claim(
            "D: it levels off once the blocks no longer overlap.",
            "the means there lie within one standard deviation",
            listing(drift, ".1f"),
            max(drift.values()) < 1,
        ),
        _steady(
            "E: self-similarity falls with size in every graph model but WS.",
            {k: c for k, c in panels["E"].items() if k != "WS"},
            -1,
        ),
        Claim(
            "E: for WS it does not fall.",
            "the largest size is no more than a standard deviation below the smallest",
            listing(dict(zip((f"{n} nodes:" for n in ring.x), ring.mean)), ".3f"),
            ring.mean[0] - ring.mean[-1] <= max(ring.sd[0], ring.sd[-1]),
        ),
        _rapid("F: SAS falls fast as a few connections are changed.", panels["F"]),
        _steady("G: SAS rises as structure is added to a graph.", panels["G"], 1),
        _steady("H: SAS falls as the cluster is shifted.", shifted["H"], -1),
    ]


def characterisation(setup: Setup) -> Outcome:
    normal, random = Uncorrelated(setup.n_curves), ErdosRenyi(setup.n_curves)
    panels = {
        "A": _by_size(paper_matrices, setup),
        "B": _against_changed(paper_matrices, "B", _NOISE, _perturbed, setup),
        "C": _against_changed(paper_matrices, "C", _STRUCTURE, _mixed_with(normal), setup),
        "D": _by_shift(CorrelatedBlock(setup.n_curves), "UC", normal, setup),
        "E": _by_size(paper_graphs, setup),
        "F": _against_changed(paper_graphs, "F", _FLIPPED, _flipped, setup),
        "G": _against_changed(paper_graphs, "G", _STRUCTURE, _mixed_with(random), setup),
        "H": _by_shift(OneCluster(setup.n_curves), "ER", random, setup),
    }
    title, figure = (
        "Size, perturbation, added structure and shifts (simulated)",
        Figure((15, 7), layout="constrained"),
    )
    figure.suptitle(
        f"{title}\nMatrices above, graphs below. Lines are means, and bands one standard deviation."
    )
    for ax, (panel, curves) in zip(figure.subplots(2, 4).flat, panels.items()):
        for (name, curve), colour in zip(curves.items(), COLOURS[1:]):
            line = "-"
            if name.startswith("against"):
                line = ":"
            curve.draw(ax, colour, name, line)
        ax.set(xlabel=_X_LABELS[panel], ylabel="SAS")
        ax.set_title(panel, loc="left", weight="bold")
        tidy(ax).legend(frameon=False, fontsize="small")
    table = pd.DataFrame(
        [row for panel, curves in panels.items() for name, c in curves.items() for row in c.rows(panel, name)]
    )
    claims = sorted([*_claims(panels), *_plateau_claims(setup)], key=lambda claim: claim.statement[0])
    method = (
        f"{setup.repeats} simulated realisations a point, of size {setup.n_curves} unless the size varies."
    )
    return Outcome(title, method, table, figure, tuple(claims))
