"""Every shortcut agrees with the plain path, and no matrix is decomposed twice."""

import numpy as np
import pytest
import scipy.sparse as sp

import sas_validation as sv
from sas_validation.measure.decompose import decompose
from sas_validation.measure.options import Options

import textbook
from helpers import ring, with_spectrum

FAMILIES = {
    "baseline": lambda rng: 5 + 0.5 * rng.normal(size=(32, 120)),
    "large baseline": lambda rng: 3000 + rng.normal(size=(32, 120)),
    "tall": lambda rng: rng.normal(size=(90, 20)),
    "square": lambda rng: rng.random((60, 60)) < 0.2,
    "symmetric": lambda rng: (x := rng.normal(size=(40, 40))) + x.T,
    "singular symmetric": lambda rng: np.cov(rng.normal(size=(30, 12))),
    "condition 1e3": lambda rng: with_spectrum(np.logspace(0, -3, 20), (20, 50), rng),
    "condition 1e6": lambda rng: with_spectrum(np.logspace(0, -6, 20), (20, 50), rng),
    "condition 1e18": lambda rng: with_spectrum(np.logspace(0, -18, 20), (20, 50), rng),
    "rank-deficient": lambda rng: with_spectrum(rng.random(rng.integers(3, 15)), (20, 30), rng),
    "near ties": lambda rng: with_spectrum(1 + 10.0 ** rng.integers(-9, -3) * np.arange(12), (12, 30), rng),
    "tied": lambda rng: with_spectrum(rng.integers(1, 6, 16), (16, 24), rng),
    "some tied": lambda rng: with_spectrum(rng.integers(1, 300, 16), (16, 24), rng),
    "spikes": lambda rng: rng.random((25, 150)) < 0.01,
    "nearly equal": lambda rng: (
        np.random.default_rng(1).normal(size=(15, 20)) + 1e-8 * rng.normal(size=(15, 20))
    ),
}


@pytest.mark.parametrize(
    "options", [{}, {"weight": "geometric", "similarity": "cosine"}, {"rank": 5}], ids=str
)
@pytest.mark.parametrize("family", FAMILIES)
def test_all_pairs_agree_with_the_plain_path(family, options, rng):
    many = [FAMILIES[family](rng) for _ in range(8)]
    expected = [[sv.sas(a, b, **options) for b in many] for a in many]
    np.testing.assert_allclose(sv.sas_matrix(many, **options), expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize("family", ["baseline", "tall", "symmetric", "condition 1e3"])
def test_the_shortcut_is_taken_and_is_an_svd(family, rng):
    matrix = FAMILIES[family](rng)
    found = decompose(matrix, Options(), family, shortcut=True)
    assert found.shortcut and found.symmetric == (family == "symmetric")
    u, s, v = found.u, found.s, found.right
    if found.symmetric:
        v = u * found.right
    np.testing.assert_allclose(s, np.linalg.svd(matrix, compute_uv=False), rtol=1e-10)
    np.testing.assert_allclose(u.T * s @ v, matrix, atol=1e-10 * s[0])
    np.testing.assert_allclose(v @ v.T, np.eye(len(s)), atol=1e-10)


@pytest.mark.parametrize("kind", ["random", "correlations", "one with ties"])
def test_one_large_pair_against_the_textbook(kind, rng):
    a, b = rng.normal(size=(2, 200, 300))
    if kind == "correlations":
        a, b = np.corrcoef(a), np.corrcoef(b)
        assert not np.array_equal(a, a.T) and decompose(a, Options(), kind, shortcut=True).symmetric
    elif kind == "one with ties":
        b = with_spectrum(np.repeat(np.arange(100.0, 0, -1), 2), (200, 300), rng)
    assert sv.sas(a, b) == pytest.approx(textbook.sas(a, b), abs=1e-9)
    assert sv.sas(a, 3 * a) == pytest.approx(1, abs=1e-9)


def test_pairs_across_several_blocks(rng):
    many = rng.normal(size=(400, 3, 5))
    scores = sv.sas_matrix(many)
    for i, j in rng.integers(400, size=(50, 2)):
        assert scores[i, j] == pytest.approx(textbook.sas(many[i], many[j]), abs=1e-9)
    np.testing.assert_allclose(sv.sas_matrix(many[:170], many), scores[:170], rtol=0, atol=1e-9)


def test_a_weight_that_is_not_symmetric_is_not_mirrored(rng):
    many, options = rng.normal(size=(3, 4, 5)), {"weight": lambda x, y: x}
    expected = [[sv.sas(a, b, **options) for b in many] for a in many]
    np.testing.assert_allclose(sv.sas_matrix(many, **options), expected, atol=1e-12)


def sparse(rng, shape=(600, 520)):
    return sp.csr_array(rng.random(shape) * (rng.random(shape) < 0.02))


@pytest.mark.parametrize("kind", ["random", "wide", "ring", "repeated blocks", "low rank"])
def test_truncated_sparse_agrees_with_dense(kind, rng):
    def draw():
        if kind == "ring":  # its singular values come in pairs, and rank=6 cuts one
            order = rng.permutation(520)
            return sp.csr_array(ring(520, 20)[order][:, order] + 0.0)
        if kind == "repeated blocks":
            return sp.csr_array(sp.block_diag([sparse(rng, (130, 130))] * 4))[rng.permutation(520)]
        if kind == "low rank":
            return sparse(rng, (600, 3)) @ sparse(rng, (3, 520))
        return sparse(rng, (600, 520) if kind == "random" else (520, 600))

    a, b = draw(), draw()
    assert sv.sas(a, b, rank=6) == pytest.approx(textbook.sas(a.toarray(), b.toarray(), rank=6), abs=1e-9)
    assert sv.sas(a, 2 * a, rank=6) == pytest.approx(1, abs=1e-9)


def test_a_matrix_too_large_to_be_dense(rng):
    size, values = 300_000, np.array([9.0, 7, 5, 3])
    diagonal = np.concatenate([values, rng.random(size - 4)])
    a = sp.diags(diagonal, format="csr")
    b = sp.diags(diagonal * np.where(np.arange(size) == 1, -1, 1), format="csr")
    assert sv.sas(a, b, rank=3) == pytest.approx(14 / 21, abs=1e-9)
    with pytest.raises(sv.TooLargeError, match="rank=20"):
        sv.sas(a, b)
