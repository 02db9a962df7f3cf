"""The truncated SVD, on matrices whose singular values are known by construction."""

import threading
import time

import numpy as np
import pytest
import scipy.sparse as sp

import sas_validation as sv
from sas_validation._utils.workers import Workers, stop_if_abandoned
from sas_validation.measure import truncated
from sas_validation.measure.lanczos import has_eigenvalue_above

FLAT = np.linspace(1, 0.5, 700)
SPECTRA = {
    "flat": FLAT,
    "a copy just before the cut": np.insert(FLAT, 8, FLAT[8]),
    "five copies": np.insert(FLAT, 2, [FLAT[2]] * 4),
    "nearly a copy": np.insert(FLAT, 3, FLAT[3] + 1e-9),
    "all equal": np.ones(700),
    "two levels": np.repeat([2.0, 1.0], [7, 693]),
    "one that dominates": np.append(1e9, FLAT),
    "falling fast": 0.1 ** np.arange(300),
    "rank three": np.pad([3.0, 3.0, 1.0], (0, 600)),
    "tiny": 1e-200 * FLAT,
}


def with_values(values, rng):
    """A diagonal between two sparse orthogonal matrices."""

    def rotation():
        blocks = [
            np.linalg.qr(rng.normal(size=(k, k)))[0]
            for k in np.diff([*range(0, len(values), 9), len(values)])
        ]
        return sp.csr_array(sp.block_diag(blocks))[rng.permutation(len(values))]

    return sp.csr_array(rotation() @ sp.diags(rng.permutation(values)) @ rotation().T)


@pytest.mark.parametrize("name", SPECTRA)
def test_leading_components(name, rng):
    values = SPECTRA[name]
    matrix = with_values(values, rng)
    u, s, v = truncated.truncated_svd(matrix, 11, name)
    rounding = 1e-13 * values[0]
    assert np.pad(s, (0, 11 - len(s))) == pytest.approx(values[:11], rel=0, abs=rounding)
    assert np.abs(matrix.T @ u.T - v.T * s).max() < 10 * rounding
    for vectors in (u, v):
        np.testing.assert_allclose(vectors @ vectors.T, np.eye(len(s)), atol=1e-13)


def test_a_few_entries_are_their_own_components(rng):
    """Their products leave rounding errors in only those few places."""
    for _ in range(40):
        values, places = rng.random(3), (rng.permutation(126)[:3], rng.permutation(126)[:3])
        s = truncated.truncated_svd(sp.csr_array((values, places), shape=(126, 126)), 16, "")[1]
        assert s[s > 1e-14] == pytest.approx(np.sort(values)[::-1], abs=1e-14)


def test_small_components_stay_exact_beside_a_dominant_one():
    """Both have the same singular vectors, and the second gives the small ones weight."""
    a, b = (
        with_values(x, np.random.default_rng(0)) for x in (np.append(1e3, FLAT), 1e3 * np.append(2, FLAT))
    )
    assert sv.sas(a, b, rank=8) == pytest.approx(1, abs=1e-9)


def test_a_value_just_above_a_flat_spectrum_is_not_missed():
    rest, nothing = np.linspace(0, 1, 5000), np.empty((0, 5000))
    for seed in range(5):
        for top, expected in ((1.002, True), (1.0, False)):
            product = np.append(rest[:-1], top).__mul__
            rng = np.random.default_rng(seed)
            assert has_eigenvalue_above(product, nothing, 1.001, 1.002, 1000, rng) is expected


def test_products_in_pieces_are_the_same(rng, monkeypatch):
    matrix, x = with_values(FLAT, rng)[:, :650], rng.normal(size=650)
    monkeypatch.setattr(truncated, "_LONG", 100)
    monkeypatch.setattr(truncated, "_PIECE", 64)
    np.testing.assert_allclose(truncated._gram(matrix, 2.0)(x), matrix.T @ (matrix @ x) / 4, atol=1e-14)


def test_the_same_digits_every_time_and_on_any_workers(rng):
    low_rank = sp.csr_array(sp.kron(sp.eye(3), np.ones((200, 200))))
    matrices = [low_rank, *(with_values(FLAT[:600], rng) for _ in range(2))]
    first, *others = (sv.sas_matrix(matrices, rank=5, n_jobs=jobs).tolist() for jobs in (1, 1, 2, 3))
    assert others == [first] * 3


def test_an_error_in_one_task_ends_the_others():
    started, ended = threading.Event(), threading.Event()

    def task(fails):
        if fails:
            started.wait(60)
            raise ZeroDivisionError
        started.set()
        try:
            for _ in range(12_000):
                stop_if_abandoned()
                time.sleep(0.01)
        finally:
            ended.set()

    with pytest.raises(ZeroDivisionError):
        list(Workers(2).map(task, [(True,), (False,)], ""))
    assert ended.wait(60)
