"""Symmetric matrices are stored by their eigenvectors, and large sets are scored in blocks."""

import numpy as np
import pytest

import sas_validation as sv
from sas_validation.measure import rivals
from sas_validation.measure.decompose import decompose
from sas_validation.measure.options import Options

import textbook
from helpers import orthogonal, prepared, ring


def with_eigenvalues(values, rng):
    vectors = orthogonal(len(values), rng)
    matrix = vectors * values @ vectors.T
    return (matrix + matrix.T) / 2


def symmetric(rng, count, size=12):
    many = rng.normal(size=(count, size, size))
    return list(many + many.swapaxes(1, 2))


def by_the_textbook(first, second, **options):
    return [[textbook.sas(a, b, **options) for b in second] for a in first]


def test_only_the_signs_of_the_right_vectors_are_stored(rng):
    stack = prepared(symmetric(rng, 3)).spectra.stack
    assert stack.bytes_each == 8 * (12 * 12 + 12)


@pytest.mark.parametrize("place", [0, 2, 4])
@pytest.mark.parametrize("stranger", ["directed", "tied"])
def test_another_matrix_among_symmetric_ones(stranger, place, rng):
    many, others = symmetric(rng, 4), symmetric(rng, 3)
    many.insert(place, {"directed": rng.normal(size=(12, 12)), "tied": ring(12)}[stranger])
    for first, second in ((many, many), (many, others), (others, many)):
        values, overlaps = prepared(first).scores(prepared(second))
        np.testing.assert_allclose(values, by_the_textbook(first, second), rtol=0, atol=1e-9)
        expected = by_the_textbook(first, second, overlap=True)
        np.testing.assert_allclose(overlaps, expected, rtol=0, atol=1e-9)
        np.testing.assert_allclose(prepared(first).overlaps(prepared(second)), expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize("shape", [(15, 15), (12, 15), (15, 9)])
def test_symmetric_matrices_that_are_padded(shape, rng):
    many, others = symmetric(rng, 2), rng.normal(size=(2, *shape))
    expected = [[sv.sas(a, b, pad=True) for b in others] for a in many]
    np.testing.assert_allclose(sv.sas_matrix(many, others, pad=True), expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    "component, gap, is_taken", [(0, 3e-8, False), (80, 3e-9, True), (80, 5e-10, False), (80, 0, False)]
)
def test_a_near_tie_matters_as_much_as_its_component_can_weigh(component, gap, is_taken, sign, rng):
    values = np.linspace(1, 0.5, 100)
    values[component + 1] = sign * (values[component] - gap)
    a = with_eigenvalues(values, rng)
    assert decompose(a, Options(), "a", shortcut=True).symmetric == is_taken
    others = [with_eigenvalues(np.linspace(1, 0.5, 100), rng), a + 1e-5 * symmetric(rng, 1, 100)[0]]
    for b in others:
        assert sv.sas_matrix([a], [b])[0, 0] == pytest.approx(sv.sas(a, b), abs=1e-9)


def test_ties_are_paired_with_the_svd_itself(rng):
    many = symmetric(rng, 3)
    by_svd = prepared(many, weight=lambda x, y: x).spectra  # a user's function rules out the shortcuts
    paired, _ = prepared(many).spectra.stacks_to_pair(prepared([ring(12)]).spectra, for_sas=True)
    assert np.array_equal(paired.u, by_svd.stack.u) and np.array_equal(paired.v, by_svd.stack.v)
    assert np.array_equal(prepared([*many, ring(12)]).spectra.stack.u[:3], by_svd.stack.u)


@pytest.mark.parametrize("is_symmetric", [True, False])
def test_a_tied_set_changes_no_later_score(is_symmetric, rng):
    many = list(rng.normal(size=(6, 12, 12)))
    if is_symmetric:
        many = symmetric(rng, 6)
    fresh, used, model = prepared(many[:3]), prepared(many[:3]), prepared(many[3:])
    used.scores(prepared([ring(12)]))
    assert np.array_equal(fresh.scores(model), used.scores(model))
    assert np.array_equal(fresh.scores(), used.scores())


@pytest.mark.parametrize("measure", ["pearson", "cosine"])
def test_a_set_too_large_to_keep_gives_the_same(measure, monkeypatch, rng):
    many, others = 3 + rng.normal(size=(2, 7, 5, 6))
    draws = [(i, rng.permutation(5), rng.permutation(6)) for i in (6, 0, 6)]

    def results():
        a, b = prepared(many, measure), prepared(others, measure)
        chance = a.exact_chance(b, lambda: np.eye(5, 6, dtype=int))
        return a.scores()[0], a.scores(b)[0], a.relabelled(b, draws, np.array([5, 1])), chance

    kept = results()
    monkeypatch.setattr(rivals.Cosine, "most_bytes_kept", 0)
    monkeypatch.setattr(rivals, "_BLOCK_BYTES", 3 * many[0].nbytes)
    for found, expected in zip(results(), kept):
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-14)
    if measure == "pearson":
        np.testing.assert_allclose(results()[0], np.corrcoef(many.reshape(7, -1)), rtol=0, atol=1e-14)
