"""The time and memory of a geometry of 2,000 against 2,000 simulated neurons, in 16 conditions of 50 bins.

python benchmarks/geometry.py

The yardstick is the 24 matrix products that the overlaps need at the least, in bare NumPy: 12 across the
sides, and 6 within each. Both are timed by the processor time of this process. The exit status is 1 if the
geometry takes over 5 times as long, or if the process needs over 2 GB.
"""

import resource
import sys
import time
from itertools import combinations, permutations

import numpy as np

import sas_validation as sv

N_NEURONS, N_CONDITIONS, N_BINS = 2000, 16, 50
MOST_RATIO, MOST_BYTES = 5, 2e9


def simulate(rng, patterns):
    """By condition, 4 trials x neurons x bins."""
    responses = np.tensordot(rng.normal(size=(N_NEURONS, len(patterns))), patterns, 1)
    return {c: responses[:, c] + rng.normal(size=(4, N_NEURONS, N_BINS)) for c in range(N_CONDITIONS)}


def multiply_folds(reference, model):
    for a, b in permutations(range(4), 2):
        reference[a] @ model[b].T
    for side in (reference, model):
        for a, b in combinations(range(4), 2):
            side[a] @ side[b].T


def time_processor(function, *arguments):
    start = time.process_time()
    result = function(*arguments)
    return time.process_time() - start, result


def main():
    rng = np.random.default_rng(0)
    patterns = rng.normal(size=(10, N_CONDITIONS, N_BINS))
    reference, model = simulate(rng, patterns), simulate(rng, patterns)
    ours, comparison = time_processor(sv.compare_geometry, reference, model)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    if sys.platform != "darwin":  # which alone counts bytes
        peak *= 1024
    folds = [np.concatenate(list(side.values()), axis=2) for side in (reference, model)]
    bare, _ = time_processor(multiply_folds, *folds)
    print(comparison)
    print(f"{ours:.1f} s against {bare:.1f} s for the bare products: {ours / bare:.1f} times as long.")
    print(f"The process needed {peak / 1e9:.2f} GB.")
    return int(ours > MOST_RATIO * bare or peak > MOST_BYTES)


if __name__ == "__main__":
    sys.exit(main())
