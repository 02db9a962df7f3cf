"""The invariances of SAS. Small integer matrices are full of ties and often rank-deficient."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import sas_validation as sv

import textbook
from helpers import orthogonal, with_spectrum

generators = st.integers(0, 2**32).map(np.random.default_rng)
options = st.fixed_dictionaries(
    {
        "weight": st.sampled_from(["arithmetic", "quadratic", "geometric"]),
        "similarity": st.sampled_from(["angular", "cosine"]),
        "rank": st.none() | st.integers(1, 4),
    }
)


@st.composite
def matrices(draw, count=2):
    shape, rng = draw(st.tuples(st.integers(1, 9), st.integers(1, 9))), draw(generators)
    spectra = st.lists(st.sampled_from([1.0, 2.0, 3.0]), min_size=1, max_size=min(shape))
    one = st.one_of(
        arrays(np.int64, shape, elements=st.integers(-1, 2)).filter(np.any),
        spectra.map(lambda values: with_spectrum(values, shape, rng)),
        generators.map(lambda own: own.normal(size=shape)),
    )
    return [draw(one) for _ in range(count)]


def same(value):
    return pytest.approx(value, abs=1e-9)


@given(matrices(), options)
def test_range_and_symmetry(pair, options):
    score = sv.sas(*pair, **options)
    assert 0 <= score <= 1
    assert sv.sas(*pair[::-1], **options) == same(score)


@given(matrices(), options, st.floats(1e-6, 1e6))
def test_scaling(pair, options, factor):
    a, b = pair
    assert sv.sas(a, factor * a, **options) == same(1)
    assert sv.sas(a, -factor * a, **options) == same(0)
    assert sv.sas(factor * a, factor * b, **options) == same(sv.sas(a, b, **options))
    assert sv.sas(a, factor * b, weight="geometric") == same(sv.sas(a, b, weight="geometric"))


@given(matrices(), options, generators)
def test_joint_permutation_and_transposition(pair, options, rng):
    rows, columns = (rng.permutation(size) for size in pair[0].shape)
    score = sv.sas(*pair, **options)
    assert sv.sas(*(x[rows][:, columns] for x in pair), **options) == same(score)
    assert sv.sas(*(x.T for x in pair), **options) == same(score)


@given(matrices(), options, generators)
def test_joint_rotation(pair, options, rng):
    left, right = (orthogonal(size, rng) for size in pair[0].shape)
    assert sv.sas(*(left @ x @ right for x in pair), **options) == same(sv.sas(*pair, **options))


@given(matrices(), st.none() | st.integers(1, 4))
def test_agrees_with_the_textbook(pair, rank):
    assert sv.sas(*pair, rank=rank) == same(textbook.sas(*pair, rank=rank))


@given(matrices(count=4), options)
def test_all_pairs_equal_single_pairs(many, options):
    expected = np.array([[sv.sas(a, b, **options) for b in many] for a in many])
    assert sv.sas_matrix(many, **options) == same(expected)
    assert sv.sas_matrix(many[:1], many[1:], **options) == same(expected[:1, 1:])
