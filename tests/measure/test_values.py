"""SAS against recorded values and against mathematics."""

import json

import numpy as np
import pytest

import sas_validation as sv

import textbook
from helpers import ROOT, ring, shared, with_spectrum

CASES = json.loads((ROOT / "tests/data/sas_cases.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_cases_from_a_separate_implementation(case):
    for expected in case["expected"]:
        options = expected["options"]
        assert sv.sas(case["a"], case["b"], **options) == pytest.approx(expected["sas"], abs=1e-9)
        assert sv.sas_matrix([case["a"]], [case["b"]], **options)[0, 0] == pytest.approx(
            expected["sas"], abs=1e-9
        )


def test_scores_that_the_authors_recorded():
    chance = np.ones((100, 100))
    chance[:16, :16] = 10
    chance *= 1000 / chance.sum()
    first, *others = (np.random.RandomState(seed).random_sample((100, 100)) < chance for seed in range(4))
    recorded = [0.1049530817779385, 0.0988704165992123, 0.0995069531328182]
    assert [sv.sas(first, other) for other in others] == pytest.approx(recorded, abs=1e-9)
    assert sv.sas_matrix([first], others)[0] == pytest.approx(recorded, abs=1e-9)


@pytest.mark.parametrize(
    "matrix", [ring(40), np.eye(7), np.ones((3, 5)), np.random.default_rng(0).normal(size=(30, 50))]
)
def test_multiples_of_a_matrix(matrix):
    assert sv.sas(matrix, 3 * matrix) == pytest.approx(1, abs=1e-12)
    assert sv.sas(matrix, -matrix) == pytest.approx(0, abs=1e-12)
    assert sv.sas_matrix([matrix], [3 * matrix, -matrix])[0] == pytest.approx([1, 0], abs=1e-12)


def test_real_spike_trials_full_of_ties():
    trials = sv.load_trials(shared("reach/ex1_spikecounts.mat"))["reach6"][:8]
    assert [sv.sas(trial, trial) for trial in trials] == pytest.approx([1] * 8, abs=1e-12)
    expected = [[textbook.sas(a, b) for b in trials] for a in trials]
    np.testing.assert_allclose(sv.sas_matrix(trials), expected, rtol=0, atol=1e-9)


def test_rotated_two_by_two():
    def turn(degrees):
        c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
        return np.array([[c, -s], [s, c]])

    a = np.diag([2.0, 1.0])
    b = turn(40) @ a @ turn(20).T
    assert sv.sas(a, b) == pytest.approx(1 - 30 / 90)
    assert sv.sas(a, b, similarity="cosine") == pytest.approx(np.cos(np.radians(30)))


@pytest.mark.parametrize(
    ("weight", "first", "second"),
    [("arithmetic", 6.5, 2.5), ("quadratic", 48.5**0.5, 8.5**0.5), ("geometric", 6, 2), (max, 9, 4)],
)
def test_weights(weight, first, second):
    # The first components agree, and the second have opposite signs.
    assert sv.sas(np.diag([9, 4]), np.diag([4, -1]), weight=weight) == pytest.approx(first / (first + second))


def test_scale_has_no_absolute_tolerance(rng):
    a, b = rng.poisson(0.3, (2, 12, 15))
    for scale in (1e-12, 1e-200, 1e200):
        assert sv.sas(scale * a, scale * b) == pytest.approx(sv.sas(a, b), abs=1e-9)


def test_padding_appends_zeros(rng):
    a, b = rng.normal(size=(4, 7)), rng.normal(size=(6, 5))
    expected = textbook.sas(np.pad(a, [(0, 2), (0, 0)]), np.pad(b, [(0, 0), (0, 2)]))
    assert sv.sas(a, b, pad=True) == pytest.approx(expected, abs=1e-12)


def test_rounding_makes_ties():
    a, b = np.diag([1.01, 0.99]), np.diag([0.99, 1.01])
    assert sv.sas(a, b) == pytest.approx(0)
    assert sv.sas(a, b, decimals=0) == pytest.approx(1)


def test_singular_angles_add_up(rng):
    a, b = with_spectrum([5, 3, 3, 1], (6, 8), rng), with_spectrum([4, 3, 2, 1], (6, 8), rng)
    parts = sv.singular_angles(a, b)
    assert parts.contribution.sum() == pytest.approx(textbook.sas(a, b))
    assert parts.weight == pytest.approx(np.array([4.5, 3, 2.5, 1]) / 11)
    assert parts.window.tolist() == [-1, 0, 0, -1]
    vectors = zip(parts.left_a.T, parts.left_b.T, parts.right_a.T, parts.right_b.T)
    assert parts.angle == pytest.approx(
        [(textbook.angle(p, q) + textbook.angle(r, s)) / 2 for p, q, r, s in vectors]
    )


@pytest.mark.parametrize(
    ("a", "options", "message"),
    [
        ([[1, np.nan], [np.nan, 1]], {}, "matrix a has 2 missing.*row 0, column 1"),
        ([[1, 0], [np.inf, 1]], {"missing": "zero"}, "matrix a has 1 infinite.*row 1, column 0"),
        ([[1j, 0], [0, 1]], {}, "matrix a has complex"),
        ([1, 2], {}, "matrix a must have 2 dimensions"),
        (np.ones((2, 2, 2)), {}, "2 matrices.*sas_matrix"),
        (np.ones((0, 2)), {}, "matrix a is empty"),
        ([[1, 2], [3]], {}, "not a rectangular"),
        ("a.csv", {}, "a.csv does not exist"),
        (np.ones((3, 2)), {}, "transpose of matrix b would fit.*pad=True"),
        (np.zeros((2, 3)), {}, "matrix a is all zeros"),
        (np.ones((2, 3)), {"weight": "mean"}, "weight='mean'.*'geometric'"),
        (np.ones((2, 3)), {"rnak": 2}, "Did you mean 'rank'"),
        (np.ones((2, 3)), {"rank": 0}, "rank must be"),
        (np.ones((2, 3)), {"similarity": lambda angle: 2}, "from 0 to 1"),
        (np.ones((2, 3)) / 100, {"decimals": 0}, "rounds every singular value"),
    ],
)
def test_bad_input_names_its_cause(a, options, message):
    with pytest.raises(sv.InputError, match=message):
        sv.sas(a, np.ones((2, 3)), **options)
