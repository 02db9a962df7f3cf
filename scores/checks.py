"""The figures with which paper/claims.md explains the claims that do not hold. All data is simulated.

python scores/checks.py
"""

from dataclasses import replace

import numpy as np

import sas_validation as sv
from sas_validation import generators as g


def procrustes():
    classes = {name: np.asarray(model.sample(15, rng=1)) for name, model in g.paper_matrices().items()}
    for name, axes in (("as printed", (0, 1, 2)), ("transposed", (0, 2, 1))):
        result = sv.separability({key: x.transpose(axes) for key, x in classes.items()}, "procrustes")
        print(f"Procrustes {name}: mean\n{result.mean.round(4)}\n{result}")


def small_world():
    for n in (100, 300, 600):
        scores = sv.sas_matrix(g.WattsStrogatz(n).sample(60, rng=1))[np.triu_indices(60, 1)]
        print(f"Small world of {n} nodes: self-similarity {scores.mean():.3f} +- {scores.std():.3f}")


def high_ties():
    sides = [g.CorrelatedBlock(shift=(step, step)).sample(20, rng=1) for step in (0, 200)]
    for share in (0.7, 0.8, 0.85):
        groups = {i: [g.make_degenerate(x, round(300 * share)) for x in side] for i, side in enumerate(sides)}
        print(f"Block, highest {share:.0%} tied: theta {sv.separability(groups).theta.loc[0, 1]:.1f}")


def subsampled_degrees():
    models = g.paper_graphs(subsampled=True)
    others = {name: models[name].sample(40, rng=1) for name in ("ER", "WS")}
    for seed in range(1, 6):
        dcm = replace(models["DCM"], generator=g.DirectedConfiguration(450, degree_seed=seed))
        theta = sv.separability({"DCM": dcm.sample(40, rng=1), **others}).theta.loc["DCM"]
        print(
            f"Subsampled fixed degrees, draw {seed}: theta {theta.ER:.1f} against the random graph, "
            f"{theta.WS:.1f} against the small world"
        )


if __name__ == "__main__":
    for check in (procrustes, small_world, high_ties, subsampled_degrees):
        check()
