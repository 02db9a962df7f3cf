"""Exact ties between a model's singular values buy no match."""

import numpy as np
import pytest
from scipy import sparse

import sas_validation as sv
from sas_validation.inference.stats.ties import break_ties
from sas_validation.models import ConnectivityModel
from sas_validation.tests import ConnectivityTest

from helpers import ring

QUICK = {"baselines": None, "locate": None, "n_null": 25, "n_jobs": 1}


def noisy_rings(size, reach, count, rng):
    """Simulated: a ring lattice with noise on each weight."""
    noise = rng.normal(0, 0.15, (count, size, size))
    return ring(size, reach) + noise + noise.swapaxes(1, 2)


@pytest.mark.parametrize("reach", [4, 2])
def test_a_lattice_matches_as_it_would_with_a_trace_of_noise(reach, rng):
    """With its ties it would get up to twice as much."""
    reference, lattice = noisy_rings(40, 4, 10, rng), ring(40, reach)
    test = ConnectivityTest(reference, min_match=0.8, **QUICK)
    exact = test.judge(ConnectivityModel(lattice)).comparison
    traces = (noisy_rings(40, reach, 4, rng) - lattice) / 1e4
    nearby = [test.judge(ConnectivityModel(lattice + trace)).match for trace in traces]
    assert exact.match == pytest.approx(np.mean(nearby), abs=0.15)
    assert exact.sas == pytest.approx(sv.sas_matrix(reference, lattice).mean())
    if reach == 2:
        assert exact.verdict == "above null" and not exact.passed


def test_ties_that_the_reference_has_too_still_count(rng):
    assert sv.compare(ring(12), 3 * ring(12), **QUICK).match == pytest.approx(1, abs=0.02)
    assert sv.compare(noisy_rings(12, 2, 4, rng), np.eye(12), **QUICK).match == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_only_ties_beyond_the_references_are_broken(form, examine, rng):
    def is_changed(in_reference, in_model):
        sides = [form(np.eye(3, 4) * np.array(values)[:, None]) for values in (in_reference, in_model)]
        reference = examine(*sides, measure="sas", n_null=2).yardsticks.reference
        model, _, _ = reference.sample_of(sv.Ensemble([sides[1]]), "the model")
        untied = break_ties(model, reference)
        before, after = (sparse.csr_array(x.whole[0]).toarray() for x in (model, untied))
        np.testing.assert_allclose(after, before, rtol=1e-4)
        assert untied is model or len(set(after.diagonal())) == 3
        return untied is not model

    assert is_changed([3, 2, 1], [2, 2, 1]) and is_changed([3, 2, 1], [190, 1, 1])
    assert not is_changed([3, 2, 1], [210, 1, 1]) and not is_changed([3, 2, 1], [5, 2, 1])
    assert not is_changed([2, 2, 1], [2, 2, 1]) and is_changed([2, 1, 1], [2, 2, 1])
