"""Each null keeps what it says, and nothing else."""

from collections import Counter

import numpy as np
import pytest
import scipy.sparse as sp
from scipy import stats

import sas_validation as sv
from sas_validation.generators import OneCluster, WattsStrogatz
from sas_validation.layout import Layout
from sas_validation.nulls import activity as activity_nulls
from sas_validation.nulls import graphs as graph_nulls

from helpers import assembly


def graph(kind, rng, density=0.2):
    matrix = rng.random((30, 20 if kind == "rectangular" else 30)) * (rng.random((30, 1)) + 0.5)
    matrix *= rng.random(matrix.shape) < density
    if kind in ("hollow", "symmetric"):
        np.fill_diagonal(matrix, 0)
    return np.tril(matrix) + np.tril(matrix).T if kind == "symmetric" else matrix


@pytest.mark.parametrize("density", [0.2, 0.9])
@pytest.mark.parametrize("kind", ["directed", "hollow", "symmetric", "rectangular"])
@pytest.mark.parametrize("null", [graph_nulls.shuffle, graph_nulls.degree, graph_nulls.relabel])
def test_graph_nulls(null, kind, density, rng):
    matrix = graph(kind, rng, density)
    made = null(matrix, np.random.default_rng(1))
    assert not np.array_equal(made != 0, matrix != 0)
    np.testing.assert_array_equal(np.sort(made, axis=None), np.sort(matrix, axis=None))
    np.testing.assert_array_equal(null(sp.csr_array(matrix), np.random.default_rng(1)).toarray(), made)
    if kind in ("hollow", "symmetric"):
        assert not made.diagonal().any()
        assert np.array_equal(made, made.T) == (kind == "symmetric")
    if null is graph_nulls.degree:
        assert all(((made != 0).sum(axis) == (matrix != 0).sum(axis)).all() for axis in (0, 1))
    if null is graph_nulls.relabel:
        np.testing.assert_allclose(np.linalg.svd(made)[1], np.linalg.svd(matrix)[1], atol=1e-12)


def test_degree_null_is_uniform_over_the_graphs_with_those_degrees(rng):
    # One edge from each of 4 sources to each of 4 other targets gives the 24 permutations.
    start = np.eye(5)[[0, 2, 3, 1]]
    counts = Counter(graph_nulls.degree(start, rng).tobytes() for _ in range(720))
    assert len(counts) == 24
    assert stats.chisquare(list(counts.values())).pvalue > 0.001


@pytest.mark.parametrize("generator", [OneCluster(), WattsStrogatz(rewiring=0.0)])
def test_degree_null_forgets_its_start(generator, rng):
    start = generator(rng)
    first, second = graph_nulls.degree(start, rng), graph_nulls.degree(start, rng)
    if isinstance(generator, WattsStrogatz):  # all degrees are equal, so every edge has the same chance
        assert (start * first).sum() / start.sum() == pytest.approx(30 / 299, abs=0.02)
    assert (first * graph_nulls.degree(first, rng)).sum() == pytest.approx((first * second).sum(), rel=0.2)


def test_degree_null_of_a_complete_graph(rng):
    complete = 1 - np.eye(300)
    np.testing.assert_array_equal(graph_nulls.degree(complete, rng), complete)


@pytest.mark.parametrize("samples", [40, 41])
def test_activity_nulls(samples, rng):
    trial = rng.normal(2, size=(6, samples))
    moved = activity_nulls.channel_shuffle(trial, rng)
    assert sorted(map(tuple, moved)) == sorted(map(tuple, trial)) and not np.array_equal(moved, trial)
    for null in (activity_nulls.time_shift, activity_nulls.phase):
        made = null(trial, rng)
        np.testing.assert_allclose(abs(np.fft.rfft(made)), abs(np.fft.rfft(trial)))
        np.testing.assert_allclose(made.mean(axis=1), trial.mean(axis=1))
        assert not np.allclose(np.corrcoef(made), np.corrcoef(trial))


def test_trial_shuffle_takes_each_channel_from_some_trial(rng):
    trials = rng.normal(size=(4, 8, 10))
    sources = (activity_nulls.trial_shuffle(list(trials), rng) == trials).all(axis=2)
    assert sources.sum(axis=0).tolist() == [1] * 8
    assert sources.sum(axis=1).tolist() == [2] * 4


def weighted(rng, symmetric, signed):
    matrix = (rng.random((30, 30)) < 0.5) * rng.gamma(3, size=(30, 30)) * np.linspace(1, 3, 30)
    matrix *= rng.choice([1, -1 if signed else 1], (30, 30))
    return np.triu(matrix) + np.triu(matrix, 1).T if symmetric else matrix


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("full", [False, True])
def test_degrees_and_strengths_are_kept_for_each_sign(symmetric, signed, full, rng):
    matrix = weighted(rng, symmetric, signed)
    matrix = np.where(matrix, matrix, 0.5) if full else matrix
    rewired, scaled = graph_nulls.degree(matrix, rng), graph_nulls.strength(matrix, rng)
    for sign in (1, -1):
        for axis in (0, 1):
            for made in (rewired, scaled):
                np.testing.assert_array_equal((sign * made > 0).sum(axis), (sign * matrix > 0).sum(axis))
            np.testing.assert_allclose(
                (sign * scaled).clip(0).sum(axis), (sign * matrix).clip(0).sum(axis), rtol=1e-5
            )
    assert np.array_equal(scaled, scaled.T) == symmetric
    off = ~np.eye(30, dtype=bool)
    assert np.corrcoef(rewired[off], matrix[off])[0, 1] < 0.3


@pytest.mark.parametrize(
    "null", [graph_nulls.shuffle, graph_nulls.degree, graph_nulls.strength, graph_nulls.relabel]
)
def test_the_layout_is_kept(null, rng):
    matrix = weighted(rng, False, False) + 100 * np.eye(30)
    assert not np.tril(null(np.triu(matrix), rng), -1).any()
    assert not np.triu(null(sp.csr_array(np.tril(matrix)), rng).toarray(), 1).any()
    assert sorted(null(matrix, rng).diagonal()) == sorted(matrix.diagonal())
    rounded = null((matrix + matrix.T) * (1 + 1e-7 * rng.random((30, 30))), rng)
    np.testing.assert_allclose(rounded, rounded.T, rtol=1e-6)
    columns = (20, 3, 7, 11)
    made = null(matrix[:, columns], rng, Layout.of_nodes((30, 4), tuple(range(30)), columns))
    assert (
        np.argwhere(made >= 100)[:, 0].tolist() == sorted(columns) and (made[columns, range(4)] >= 100).all()
    )
    if null is not graph_nulls.relabel:
        measured = rng.random((30, 30)) < 0.7
        made = null(matrix * measured, rng, Layout.of_nodes((30, 30)).with_entries([matrix], measured))
        assert not made[~measured].any() and made.sum() == pytest.approx(matrix[measured].sum())


def test_rates_keeps_each_channels_values(rng):
    trial = rng.normal(size=(5, 40))
    made = activity_nulls.rates(trial, rng)
    np.testing.assert_array_equal(np.sort(made), np.sort(trial))
    assert len({tuple(np.argsort(a)[np.argsort(np.argsort(b))]) for a, b in zip(trial, made)}) == 5


@pytest.mark.parametrize("derive", [lambda trials: trials, sv.activity.correlate])
def test_spike_nulls_follow_rows_that_are_renamed_or_reordered(derive, rng):
    trials = sv.load_trials([assembly(rng, 6, 1.0) for _ in range(3)], bin_size="50 ms")["all"]
    spikes = [assembly(rng, 6, 1.0) for _ in range(3)]
    for trial in spikes:
        for name, train in zip("abcdef", trial):
            train.name = name
    reference = derive(sv.load_trials(spikes, bin_size="50 ms")["all"])
    options = {"null": "dither_spikes", "n_null": 6, "baselines": None}
    expected = sv.compare(reference, derive(trials), **options).null
    for names in ("uvwxyz", "fedcba"):
        renamed = sv.Ensemble(
            reference, names=None, rows=list(names), columns=reference.columns and list(names)
        )
        assert sv.compare(renamed, derive(trials), **options).null == pytest.approx(expected)
    backwards = reference._reindexed(tuple("fedcba"), reference.columns and tuple("fedcba"))
    assert sv.compare(backwards, derive(trials), **options).null == pytest.approx(expected)
