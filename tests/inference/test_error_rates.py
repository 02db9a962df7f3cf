"""A short look at what benchmarks/calibration.py measures for every statistic and null."""

import numpy as np
import pytest
from scipy import stats

import sas_validation as sv


@pytest.mark.parametrize("which", ["p_null", "p_differs"])
def test_a_true_hypothesis_is_rejected_at_about_alpha(which):
    runs, rejected = 200, 0
    means = np.kron([[3, 1], [1, 2]], np.ones((6, 6))) + np.linspace(0, 2, 12)
    options = {"measure": "pearson", "n_null": 16, "n_resamples": 199, "baselines": None, "locate": None}
    for seed in range(runs):
        rng = np.random.default_rng(seed)
        reference, prediction = rng.gamma(8, means, (2, 8, 12, 12)) * (1 - np.eye(12))
        if which == "p_null":  # the prediction is itself a shuffle of such data
            off = ~np.eye(12, dtype=bool)
            prediction[:, off] = rng.permuted(prediction[:, off], axis=1)
        rejected += getattr(sv.compare(reference, prediction, rng=seed, **options), which) <= 0.05
    low, high = stats.binom.interval(0.999, runs, 0.05)
    assert low <= rejected <= high
