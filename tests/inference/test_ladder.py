"""Consistency and levels, from numbers that can be followed by hand and from tests/textbook_match.py."""

from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest

from sas_validation.inference.stats.consistency import (
    Jackknifed,
    estimate_consistency,
    mean_over_pairs,
    mean_over_subjects,
)
from sas_validation.inference.stats.levels import AveragedLevel, Averager, FixedLevel, InnerProductLevel, Rung

from textbook_match import excess, mean


def fixed(value):
    return Jackknifed.fixed(value, 2)


def ladder(*rungs):
    """From the size, the square root of the consistency, and the excess of each."""
    first, *others = (Rung(size, fixed(root**2), fixed(value)) for size, root, value in rungs)
    return AveragedLevel(first, SimpleNamespace(make_rungs=lambda: iter(others)))


def test_means_without_each_subject():
    assert mean_over_subjects(np.array([1.0, 2, 6])).as_array().tolist() == [3, 4, 3.5, 1.5]
    assert mean_over_subjects(np.array([1.0, 2])).as_array().tolist() == [1.5, 2, 1]
    assert mean_over_subjects(np.array([7.0])).as_array().tolist() == [7, 7]
    # The pairs score 1 (first and second), 3 (first and third) and 5.
    assert mean_over_pairs(np.array([2.0, 3, 4])).as_array().tolist() == [3, 5, 3, 1]
    assert mean_over_pairs(np.array([2.0, 2])).as_array().tolist() == [2, 2, 2]


@pytest.mark.parametrize(
    ("shared", "own", "is_inner_product", "expected"),
    [
        (0.2, 0.8, False, 0.25),
        (0.2, 0.8, True, 0.2),
        (-0.1, 0.8, False, 0),
        (0.5, 0.4, False, 1),
        (0, 0, False, 0),
    ],
)
def test_consistency_is_a_share(shared, own, is_inner_product, expected, examine, rng):
    sample = examine(*rng.normal(size=(2, 2, 3, 3)), n_null=2).yardsticks.reference.sample
    table = np.array([[own, shared], [shared, own]], dtype=float)
    assert estimate_consistency(sample, table, is_inner_product).value == pytest.approx(expected)


def test_an_inner_product_is_corrected_for_attenuation_but_never_lowered():
    level = InnerProductLevel(fixed(0.3), fixed(0.16))
    assert [level.at(s).value for s in (0.64, 0.16, 0.04)] == pytest.approx([0.6, 0.3, 0.3])
    assert InnerProductLevel(fixed(-0.3), fixed(0.16)).at(1).value == -0.3
    for exact in (level, FixedLevel(fixed(0.3))):
        assert (exact.doubt(1), exact.loss(1)) == (0, 0)


def test_a_ladder_is_read_between_its_rungs():
    level = ladder((1, 0.4, 0.2), (2, 0.6, 0.3), (4, 0.8, 0.25), (10, 1.0, 0.42))
    roots = [0.1, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0]
    assert [level.at(x**2).value for x in roots] == pytest.approx([0.2, 0.2, 0.25, 0.3, 0.3, 0.3, 0.36, 0.42])
    assert [level.loss(x**2) for x in roots] == pytest.approx([0, 0, 0, 0, 0.025, 0.05, 0.025, 0])
    # a - b / size through the last two points has b = 0.12 / (1/4 - 1/10), and is short by b / 10.
    assert [level.doubt(x**2) for x in roots] == pytest.approx([0] * 6 + [0.04, 0.08])


def test_no_rung_is_made_beyond_the_one_that_is_needed():
    assert ladder((1, 0.5, 0.2), (2, 1.0, 0.3), (4, 1.0, 0.9)).doubt(1) == pytest.approx(0.1)


def test_a_rung_that_is_no_more_consistent_is_a_step():
    level = ladder((1, 0.5, 0.2), (2, 0.4, 0.3), (3, 1.0, 0.5))
    assert [level.at(x**2).value for x in (0.45, 0.75)] == pytest.approx([0.2, 0.4])


def test_ladders_that_end_early_or_fall():
    assert ladder((1, 0.5, 0.2), (2, 0.7, 0.3)).at(1).value == pytest.approx(0.3)
    assert ladder((1, 1.0, 0.2)).doubt(1) == 0
    assert ladder((1, 0.5, 0.2), (2, 0.7, 0.3), (5, 1.0, 0.1)).doubt(1) == 0
    assert ladder((1, 0.5, 0.2), (2, 1.0, 0.3)).doubt(1) == pytest.approx(0.1)
    assert ladder((1, 0.5, 0.2), (1, 1.0, 0.3)).doubt(1) == pytest.approx(0.1)


N_SUBJECTS = 10


@pytest.fixture
def averager_of(examine):
    """For simulated matrices made from the given subjects. It also gives those, and the reference."""
    rng = np.random.default_rng(0)
    pattern = rng.normal(size=(4, 4)) * [8, 4, 2, 1]
    reference = pattern + rng.normal(size=(N_SUBJECTS, 4, 4))
    yardsticks = examine(reference, pattern, measure="sas", n_null=2).yardsticks

    def make(sources, signs=1):
        matrices = (pattern + rng.normal(size=(len(sources), 4, 4))) * rng.uniform(1, 9, (len(sources), 1, 1))
        if signs != 1:
            matrices = np.multiply.outer(signs, matrices[0])
        table = np.array([np.isin(np.arange(N_SUBJECTS), own) for own in sources])
        return (
            Averager(list(matrices), table, yardsticks.reference, yardsticks.relabeller),
            matrices,
            reference,
        )

    return make


def test_a_mean_meets_only_the_subjects_that_it_was_not_made_from(averager_of):
    sources = np.arange(20) % N_SUBJECTS
    averager, matrices, reference = averager_of(sources)
    *of_groups, last = averager.make_rungs()
    assert [rung.size for rung in of_groups] == [2, 4, 8]
    # Surrogates of one subject go together, and at most 8 groups are spread evenly over all.
    chosen = [[i] for i in (0, 1, 3, 4, 5, 6, 8, 9)], np.arange(10).reshape(5, 2), np.arange(8).reshape(2, 4)
    for rung, groups in zip(of_groups, chosen):
        means = [mean(matrices[np.isin(sources, own)]) for own in groups]
        shared = np.mean([excess(a, b, "sas") for a, b in combinations(means, 2)])
        assert rung.consistency.value == pytest.approx(shared / np.mean([excess(a, a, "sas") for a in means]))
        by_subject = [
            np.mean([excess(a, x, "sas") for x, own in zip(means, groups) if i not in own])
            for i, a in enumerate(reference)
        ]
        assert rung.excess.pseudo_values() == pytest.approx(by_subject)
    # Ten subjects make eight folds, two of which have two.
    by_subject = [excess(a, mean(matrices[sources % 8 != i % 8]), "sas") for i, a in enumerate(reference)]
    assert last.excess.pseudo_values() == pytest.approx(by_subject)
    assert (last.size, last.consistency.value) == (17.5, 1)


def test_matrices_that_are_each_made_from_most_subjects(averager_of):
    sources = [np.delete(np.arange(N_SUBJECTS), i) for i in (0, 1, 2, 2)]
    averager, matrices, reference = averager_of(sources)
    (last,) = averager.make_rungs()
    expected = [excess(reference[i], mean(matrices[own]), "sas") for i, own in enumerate([[0], [1], [2, 3]])]
    assert last.excess.value == pytest.approx(np.mean(expected))
    pairs, with_itself = averager.consistency_of_singles(4)
    assert sorted(pairs) == pytest.approx(sorted(excess(a, b, "sas") for a, b in combinations(matrices, 2)))
    assert with_itself == pytest.approx(np.mean([excess(a, a, "sas") for a in matrices]))


def test_matrices_of_one_source_are_no_pair(averager_of):
    averager, (a, b, c), _ = averager_of([0, 1, 0])
    pairs, _ = averager.consistency_of_singles(3)
    assert pairs == pytest.approx([excess(a, b, "sas"), excess(c, b, "sas")])


def test_a_mean_keeps_the_size_of_its_matrices(averager_of):
    """`decimals` rounds singular values, and so sees their size."""
    averager, (a, _), _ = averager_of([[]] * 2, signs=[1, 5])
    np.testing.assert_allclose(averager._means([np.arange(2)]).ensemble[0], 3 * a)


def test_matrices_that_cancel_give_no_rung(averager_of):
    averager, *_ = averager_of([[]] * 4, signs=[1, -1, 1, -1])
    assert not list(averager.make_rungs())
