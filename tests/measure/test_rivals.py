import numpy as np
import pytest
from scipy.linalg import orthogonal_procrustes
from scipy.spatial import distance

import sas_validation as sv

import textbook

norm = np.linalg.norm


def cka(a, b):
    return norm(a @ b.T) / np.sqrt(norm(a @ a.T) * norm(b @ b.T))


FORMULAS = {
    "cosine": lambda a, b: 1 - distance.cosine(a.ravel(), b.ravel()),
    "frobenius": lambda a, b: norm(a / norm(a) - b / norm(b)),
    "cka": lambda a, b: (cka(a, b) + cka(a.T, b.T)) / 2,
    "procrustes": lambda a, b: (
        1 - np.arccos(orthogonal_procrustes(a.T, b.T)[1] / norm(a) / norm(b)) * 2 / np.pi
    ),
}


@pytest.mark.parametrize("shape", [(4, 7), (7, 4), (5, 5)])
@pytest.mark.parametrize("measure", FORMULAS)
def test_against_their_formulas(measure, shape, rng):
    x, y = rng.normal(size=(3, *shape)), 4 * rng.normal(size=(2, *shape))
    expected = [FORMULAS[measure](a, b) for a in x for b in y]
    assert sv.separability({"x": x, "y": y}, measure).values("x", "y") == pytest.approx(expected)


def test_eigenangle_from_eigenvectors(rng):
    many = [np.cov(rng.normal(size=(5, 50))) for _ in range(4)]
    (p, u), (q, v) = np.linalg.eigh(many[0]), np.linalg.eigh(many[2])
    angles = np.array([min(textbook.angle(x, y), textbook.angle(x, -y)) for x, y in zip(u.T, v.T)])
    expected = np.average(1 - angles / (np.pi / 2), weights=np.hypot(p, q))
    assert sv.separability({"x": many[:2], "y": many[2:]}, "eigenangle").scores[0, 2] == pytest.approx(
        expected
    )
    with pytest.raises(sv.InputError, match="positive-definite.*not symmetric"):
        sv.separability({"x": many[:2], "y": rng.normal(size=(2, 5, 5))}, "eigenangle")
