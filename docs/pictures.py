"""Draw the manual's two pictures, from simulated networks.

python docs/pictures.py
"""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import sas_validation as sv
from sas_validation._utils.drawing import BLUE, GREEN, GREY, ORANGE, tidy
from sas_validation.generators import OneCluster, TwoClusters

DOCS = Path(__file__).parent


def draw_ranking():
    """The plot of the README's own example."""
    readme = (DOCS.parent / "README.md").read_text("utf-8")
    exec(re.search(r"```python\n(.*?)```", readme, re.DOTALL)[1], {})
    plt.gcf().savefig(DOCS / "ranking.png", dpi=110, metadata={"Software": None})


def draw_concepts():
    """One row for each kind of matrix that is set against the reference."""
    reference = OneCluster(150).sample(20, rng=1)
    runs = TwoClusters(150).sample(20, rng=2)
    c = sv.compare(reference, runs)
    hubs = sv.compare(reference, runs, null="strength")
    rows = [
        ("Ceiling", "the other\nanimals", GREEN, c.example.reference, c.ceiling_values, 1.0),
        ("Model", "two clusters\nin place of one", BLUE, c.example.prediction, c.values, c.match),
        ("Baseline", "data rewired,\nwith hubs kept", ORANGE, hubs.example.null, hubs.null_values,
         c.baselines["strength"].match),
        ("Null", "data with all\nentries shuffled", GREY, c.example.null, c.null_values, 0.0),
    ]  # fmt: skip

    figure, axes = plt.subplots(
        4, 3, figsize=(9, 5.6), sharex="col", width_ratios=(1, 2.7, 2.1), layout="constrained"
    )
    bins = np.linspace(c.null_values.min(), c.ceiling_values.max(), 70)
    for (of_matrix, of_scores, of_match), (name, what, colour, matrix, scores, match) in zip(axes, rows):
        of_matrix.imshow(matrix, cmap="Greys", vmax=1)
        of_matrix.set(xticks=[], yticks=[])
        of_matrix.text(-0.08, 0.62, name, color=colour, weight="bold", size=13, **_left_of(of_matrix))
        of_matrix.text(-0.08, 0.36, what, **_left_of(of_matrix))

        counts, _ = np.histogram(scores, bins)
        of_scores.stairs(counts / counts.max(), bins, fill=True, color=colour)
        of_scores.set(ylim=(0, 1.5), yticks=[])
        tidy(of_scores).spines["left"].set_visible(False)

        of_match.axvline(0, color=GREY, lw=1)
        of_match.axvline(1, color=GREEN, lw=1)
        of_match.plot(match, 0, "o", color=colour, ms=9)
        of_match.text(match + 0.03, 0.25, f"{match:.2g}", color=colour, weight="bold")
        of_match.set(xlim=(-0.1, 1.15), ylim=(-1, 1), yticks=[])
        tidy(of_match).spines["left"].set_visible(False)

    _, scores_of_model, match_of_model = axes[1]
    match_of_model.plot(c.match_interval, [0, 0], "-|", color=BLUE, ms=12)
    scores_of_model.annotate("", (c.null, 1.12), (c.value, 1.12), arrowprops={"arrowstyle": "<->"})
    scores_of_model.text(
        (c.null + c.value) / 2, 1.22, f"theta over the null: {c.theta_null:.1f}", ha="center"
    )
    axes[0, 0].set_title("One matrix")
    axes[0, 1].set_title("Likeness to the 20 simulated animals")
    axes[0, 2].set_title("Share of their structure")
    axes[3, 1].set_xlabel("SAS of each pair of matrices")
    axes[3, 2].set_xlabel("match")
    figure.savefig(DOCS / "concepts.png", dpi=110, metadata={"Software": None})


def _left_of(ax):
    return {"transform": ax.transAxes, "ha": "right", "va": "center"}


if __name__ == "__main__":
    draw_ranking()
    draw_concepts()
