"""The statistics of a geometry against their definitions, worked out by brute force."""

from itertools import permutations, product

import numpy as np
import pytest
from scipy import stats

from sas_validation.inference.geometry import overlaps
from sas_validation.inference.geometry.match import GeometryExcess, Tables, average_across, average_within
from sas_validation.inference.geometry.population import average_folds, measure_power, normalise
from sas_validation.inference.geometry.resampling import flip_signs, rank_among_relabellings


def overlap_by_definition(x, y):
    terms = [
        np.tensordot(x[a], y[b], ([1, 2], [1, 2])) * np.tensordot(x[c], y[d], ([1, 2], [1, 2]))
        for a, b, c, d in permutations(range(4))
    ]
    return np.mean(terms, axis=0)


def test_folds_take_every_fourth_trial():
    trials = [np.full((1, 1), float(r)) for r in range(6)]
    assert average_folds(trials).ravel().tolist() == [2, 3, 2, 3]
    assert average_folds(trials[5:]).ravel().tolist() == [5, 5, 5, 5]


def test_scaling_is_soft_and_leaves_constant_neurons_at_zero():
    wave = np.array([[1.0, -1.0], [-1.0, 1.0]])  # its power is 4
    folds = np.array([[7 + wave, 3 * wave, np.full((2, 2), 0.1), wave * sign] for sign in (1, -1, 1, -1)])
    typical = (2 + 6 + 0 + 0) / 4
    expected = [4 / (4 + typical**2), 36 / (36 + typical**2), 0, -4 / 3 / typical**2]
    for unit in (1, 1e-200, 1e200):
        assert measure_power(normalise(unit * folds)) == pytest.approx(expected)
    assert not normalise(np.full((4, 3, 7, 9), 0.1)).any()


@pytest.mark.parametrize(("n_conditions", "n_bins"), [(1, 5), (2, 3), (3, 4), (4, 1), (2, 9), (3, 19)])
@pytest.mark.parametrize("within", [False, True])
def test_the_nulls_are_the_means_over_all_relabellings(rng, monkeypatch, n_conditions, n_bins, within):
    monkeypatch.setattr(overlaps, "_PRODUCTS_AT_A_TIME", 8)
    x, y = (rng.normal(0.3, 1, (4, count, n_conditions, n_bins)) for count in (3, 2))
    if within:
        y = x
    by_relabelling = {
        (order, shift): overlap_by_definition(x, np.roll(y[:, :, order], shift, axis=3))
        for order, shift in product(permutations(range(n_conditions)), range(n_bins))
    }
    assert overlaps.measure_overlap(x, y) == pytest.approx(overlap_by_definition(x, y))
    assert overlaps.expect_under_shuffle(x, y) == pytest.approx(
        np.mean(list(by_relabelling.values()), axis=0)
    )
    if n_conditions > 1:
        unrolled = [table for (_, shift), table in by_relabelling.items() if shift == 0]
        assert overlaps.expect_under_condition_shuffle(x, y) == pytest.approx(np.mean(unrolled, axis=0))


def split(excess, power, reference, model):
    blocks = np.ix_(reference, reference), np.ix_(reference, model), np.ix_(model, model)
    return Tables(*(excess[block] for block in blocks), power[reference], power[model])


def levels_by_definition(excess, power, reference, model):
    def level(rows, columns):
        pairs = [(i, j) for i in rows for j in columns if i != j]
        return sum(excess[pair] for pair in pairs) / sum(power[i] * power[j] for i, j in pairs)

    return level(reference, model), level(reference, reference), level(model, model)


def match_by_definition(*sides):
    x, c, s = levels_by_definition(*sides)
    return 2 * x / (c + max(s, 0))


def without_each(units):
    return [[unit for unit in units if unit != left_out] for left_out in units]


def welch(*left_out):
    variances = np.array([(len(values) - 1) * np.var(values) for values in left_out])
    df = variances.sum() ** 2 / sum(x**2 / (len(values) - 1) for x, values in zip(variances, left_out))
    return stats.t(df, scale=np.sqrt(variances.sum()))


@pytest.fixture
def units(rng):
    """The excess and power of 18 units."""
    excess = rng.uniform(0, 1, (18, 18))
    return excess + excess.T, rng.uniform(0.5, 2, 18)


REFERENCE, MODEL, OTHER = list(range(7)), list(range(7, 12)), list(range(12, 18))


@pytest.mark.parametrize("within_model", [1, -1])
def test_the_match_and_its_interval(units, within_model):
    units[0][7:, 7:] *= within_model
    found = GeometryExcess.of(split(*units, REFERENCE, MODEL))
    match = match_by_definition(*units, REFERENCE, MODEL)
    of_reference = [match_by_definition(*units, rest, MODEL) for rest in without_each(REFERENCE)]
    of_model = [match_by_definition(*units, REFERENCE, rest) for rest in without_each(MODEL)]
    assert found.match == pytest.approx(match) == found.match_on_each().mean()
    assert found.interval(0.1) == pytest.approx(match + np.array(welch(of_reference, of_model).interval(0.9)))
    assert 1 - found.distance_without_each() == pytest.approx(of_reference)


def test_the_t_tests(units):
    units[0][:] -= 0.9
    tables = split(*units, REFERENCE, MODEL)
    x, c, _ = levels_by_definition(*units, REFERENCE, MODEL)
    of_reference = np.array([levels_by_definition(*units, rest, MODEL) for rest in without_each(REFERENCE)])
    of_model = np.array([levels_by_definition(*units, REFERENCE, rest) for rest in without_each(MODEL)])
    p = average_across(tables).test_above_zero()
    assert p == pytest.approx(welch(of_reference[:, 0], of_model[:, 0]).sf(x))
    p = average_within(tables.within_reference, tables.reference_power).test_above_zero()
    assert p == pytest.approx(welch(of_reference[:, 1]).sf(c))


def test_two_models_are_paired_by_the_reference_units(units):
    first, second = (GeometryExcess.of(split(*units, REFERENCE, model)) for model in (MODEL, OTHER))
    difference = match_by_definition(*units, REFERENCE, MODEL) - match_by_definition(*units, REFERENCE, OTHER)
    errors = welch(
        [
            match_by_definition(*units, rest, MODEL) - match_by_definition(*units, rest, OTHER)
            for rest in without_each(REFERENCE)
        ],
        [match_by_definition(*units, REFERENCE, rest) for rest in without_each(MODEL)],
        [match_by_definition(*units, REFERENCE, rest) for rest in without_each(OTHER)],
    )
    p, interval = first.compare_with(second, 0.05)
    assert p == pytest.approx(2 * errors.sf(abs(difference)))
    assert interval == pytest.approx(difference + np.array(errors.interval(0.95)))


def test_random_signs_give_the_share_of_all_signs(units, rng):
    excess, power = units[0][:12, :12], units[1][:12]
    rows = excess.sum(axis=1) / power.sum()
    terms = np.zeros((12, 12))
    for i, j in permutations(range(12), 2):
        centred = excess[i, j] - power[i] * rows[j] - rows[i] * power[j]
        centred += rows.sum() / power.sum() * power[i] * power[j]
        first, second = (MODEL if unit in MODEL else REFERENCE for unit in (i, j))
        weight = sum(power[a] * power[b] for a in first for b in second if a != b)
        terms[i, j] = centred / weight if first is second else -centred / weight
    signs = np.array(list(product([1, -1], repeat=12)))
    exact = np.mean(np.einsum("ri,ij,rj->r", signs, terms, signs) >= terms.sum() - 1e-12)
    assert 0.02 < exact < 0.98
    assert flip_signs(split(*units, REFERENCE, MODEL), 99_999, rng) == pytest.approx(exact, abs=0.007)


def test_few_relabellings_are_all_tried(rng):
    x = np.array([rng.normal(size=(6, 4, 5))] * 4)
    assert rank_among_relabellings(x, x, False, 0.05, rng) == 1 / 24
    assert rank_among_relabellings(x, x, True, 0.05, rng) == 1 / 120
    untuned = x[:, :, [0, 0, 0, 0]]
    assert rank_among_relabellings(x, untuned, False, 0.05, rng) == 1
    x = np.array([rng.normal(size=(6, 9, 5))] * 4)
    assert rank_among_relabellings(x, x, True, 0.05, rng) == 1 / 100
    assert rank_among_relabellings(x, x, True, 0.005, rng) == 1 / 1000
