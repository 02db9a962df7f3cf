"""What is done otherwise for hundreds of subjects, or for subjects with several matrices."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import svdvals
from scipy.sparse import csr_array

import sas_validation as sv
from sas_validation.inference.stats import relabelling
from sas_validation.inference.stats.permutation import permutations, two_sample_test
from sas_validation.measure.singular import Singular

from helpers import FEW

PATTERN = np.random.default_rng(0).normal(size=(10, 10))


def cohort(count, rng):
    """Simulated patients and controls in turn. An offset gives the patients another spectrum."""
    offsets = 2.0 * (np.arange(count) % 2)
    return PATTERN + 0.4 * rng.normal(size=(count, 10, 10)) + offsets[:, None, None]


@pytest.mark.parametrize("is_within", [False, True])
def test_the_margins_restore_a_table_of_row_and_column_effects(is_within):
    rows, columns = np.array([1.0, 3, 2, 4, 0, 2]), np.array([5.0, 1, 3, 2, 7, 0])  # halves of equal means
    whole = (rows[:, None] + columns)[:, :, None]
    if is_within:
        whole = np.ones((6, 6, 1)) + 9 * np.eye(6)[:, :, None]
    table = whole.copy()
    table[:3, 3:] = table[3:, :3] = np.nan
    np.testing.assert_allclose(relabelling.fill_from_margins(table, is_within), whole)


def test_groups_give_the_match_of_all_pairs(monkeypatch, rng):
    reference, runs = cohort(192, rng), cohort(96, rng)
    whole = sv.compare(reference, runs, baselines=None, **FEW)
    monkeypatch.setattr(relabelling, "_AFFORDABLE", 1)
    grouped = sv.compare(reference, runs, baselines=None, **FEW)
    low, high = whole.match_interval
    assert grouped.match != whole.match
    assert grouped.match == pytest.approx(whole.match, abs=(high - low) / 10)
    assert np.ptp(grouped.match_interval) >= high - low  # the noise of the groups is counted
    assert grouped.sas == whole.sas and grouped.verdict == whole.verdict


def test_relabelled_pairs_grow_with_the_cohort_and_not_its_square(monkeypatch, rng):
    sizes, real = [], Singular.relabelled

    def counting(*arguments):
        overlaps = real(*arguments)
        sizes.append(overlaps.size)
        return overlaps

    monkeypatch.setattr(Singular, "relabelled", counting)
    monkeypatch.setattr(relabelling, "_AFFORDABLE", 1)
    monkeypatch.setattr(relabelling.Relabeller, "_wanted", 16)
    pairs = []
    for count in (128, 512):
        sizes.clear()
        sv.compare(cohort(count, rng), cohort(4, rng), baselines=None, n_null=2, n_resamples=9)
        pairs.append(sum(sizes))
    assert pairs[1] < 4.5 * pairs[0]


@pytest.mark.parametrize("sizes", [(72, 8), (8, 72), (20, 12), (12, 20)])
def test_p_differs_of_larger_groups_from_its_definition(sizes, rng):
    n_first, total = sizes[0], sum(sizes)
    scores = np.corrcoef(rng.normal(size=(total, 30)))
    statistics = []
    for marks in np.concatenate(list(permutations(n_first, total, 99, 0, "p_differs"))):
        a, b = np.flatnonzero(marks), np.flatnonzero(1 - marks)
        cross = scores[np.ix_(a, b)].mean()
        d1, d2 = (np.mean([scores[pair] for pair in combinations(side, 2)]) - cross for side in (a, b))
        statistics.append((d1 + d2, d1 - d2))
    size = np.abs(stats.zscore(statistics)).max(axis=1)
    first, second = slice(n_first), slice(n_first, None)
    found = two_sample_test(scores[first, first], scores[second, second], scores[first, second], 99, 0)
    assert found == pytest.approx(np.mean(size >= size[0]))


def test_every_subject_brings_equally_many_matrices_to_p_differs(rng):
    """Or single runs would be told apart from means over sessions, for their noise alone."""
    sessions, runs = PATTERN + rng.normal(size=(8, 3, 10, 10)), PATTERN + rng.normal(size=(8, 10, 10))

    def p_differs(reference, prediction):
        return sv.compare(reference, prediction, measure="cosine", baselines=None, **FEW).p_differs

    def with_subjects(many):
        return sv.Ensemble(many.reshape(-1, 10, 10), subjects=np.repeat(range(len(many)), many.shape[1]))

    assert p_differs(with_subjects(sessions), runs) == p_differs(sessions[:, 0], runs)
    assert p_differs(runs, with_subjects(sessions)) == p_differs(runs, sessions[:, 0])
    pairs = with_subjects(runs.reshape(4, 2, 10, 10))
    assert p_differs(with_subjects(sessions), pairs) == p_differs(with_subjects(sessions[:, ::2]), pairs)
    assert p_differs(with_subjects(sessions), pairs) != p_differs(sessions[:, 0], runs[::2])


@pytest.mark.parametrize("kind", ["symmetric", "wide", "sparse"])
def test_singular_values_without_sas(kind, examine, rng):
    many = rng.normal(size=(2, 3, 10, 10))
    many = {"symmetric": many + many.swapaxes(2, 3), "wide": many[:, :, :6], "sparse": many}[kind]
    expected = [svdvals(matrix) for matrix in many[0]]
    if kind == "sparse":
        many = [list(map(csr_array, side)) for side in many]
    for with_sas in (True, False):
        found = examine(*many, measure="pearson", with_sas=with_sas, n_null=2).yardsticks.reference.sample
        np.testing.assert_allclose(found.singular_values, expected, rtol=0, atol=1e-12)
