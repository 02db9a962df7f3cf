"""How often `separability` finds a difference between simulated groups, for the table in docs/groups.md.

python benchmarks/groups.py [RUNS]
"""

import sys

import numpy as np

import sas_validation as sv

NODES = 10
#: For each group, the subject of each of its matrices.
DESIGNS = {
    "8 against 8": ["abcdefgh", "ijklmnop"],
    "4 against 12": ["abcd", "efghijklmnop"],
    "4 groups of 6": ["abcdef", "ghijkl", "mnopqr", "stuvwx"],
    "6 against 6, 3 matrices each": ["abcdef" * 3, "ghijkl" * 3],
    "4 with 1 matrix against 8 with 3": ["abcd", "efghijkl" * 3],
    "8, paired": ["abcdefgh", "abcdefgh"],
    "8 against 8, of which 4 are paired": ["abcdefgh", "efghijkl"],
}


def finds_a_difference(design, effect, rng):
    """A matrix is a common pattern of rank 3, its subject's own, and noise. The first group adds one more."""
    shape = NODES, NODES
    common = rng.normal(size=(NODES, 3)) * [1.0, 0.6, 0.3] @ rng.normal(size=(3, NODES))
    own = {subject: 0.3 * rng.normal(size=shape) for subject in sorted(set("".join(design)))}
    groups = {}
    for number, subjects in enumerate(design):
        matrices = np.array([common + own[subject] + 0.3 * rng.normal(size=shape) for subject in subjects])
        if number == 0:
            matrices += effect * rng.normal(size=shape)
        groups[number] = sv.Ensemble(matrices, subjects=list(subjects))
    result = sv.separability(groups, n_resamples=999, rng=rng, progress=False, n_jobs=1)
    return result.table().differs.any()


def main(runs=1000):
    rng = np.random.default_rng(0)
    print("| subjects | false positives | power |\n| --- | --- | --- |")
    for name, design in DESIGNS.items():
        false = np.mean([finds_a_difference(design, 0.0, rng) for _ in range(runs)])
        power = np.mean([finds_a_difference(design, 0.3, rng) for _ in range(runs // 5)])
        print(f"| {name} | {false:.1%} | {power:.0%} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
