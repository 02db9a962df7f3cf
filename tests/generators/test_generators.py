"""The defining properties of the paper's ensembles."""

import networkx as nx
import numpy as np
import pytest

import sas_validation as sv
from sas_validation import generators as g

ALL = g.paper_matrices(60) | g.paper_graphs(60)


def stack(generator, count=20):
    return np.asarray(generator.sample(count, rng=0))


@pytest.mark.parametrize("name", ALL)
def test_seeded(name):
    assert np.array_equal(ALL[name](1), ALL[name](np.random.default_rng(1)))
    assert not np.array_equal(ALL[name](1), ALL[name](2))


def test_uncorrelated():
    x = stack(g.Uncorrelated())
    assert (x.mean(), 300 * x.var()) == pytest.approx((0, 1), abs=0.01)
    assert abs(300 * (x[:, 1:] * x[:, :-1]).mean()) < 0.01


@pytest.mark.parametrize(
    ("generator", "part"), [(g.Correlated(), slice(None)), (g.CorrelatedBlock(), slice(10, 90))]
)
def test_covariance_falls_with_distance_along_both_axes(generator, part):
    x, peak = stack(generator, 60)[:, part, part], 10 / 300
    assert x.var() == pytest.approx(peak / 2, rel=0.02)
    for side in (x, x.swapaxes(1, 2)):
        for lag in (1, 3):
            assert (side[:, lag:] * side[:, :-lag]).mean() == pytest.approx(
                peak / 4 * np.exp(-lag / 3), rel=0.06
            )


def test_blocks_and_their_shuffles():
    def strong(generator, axis):
        return [tuple(np.flatnonzero(300 * (x**2).mean(axis=axis) > 1.4)) for x in stack(generator, 2)]

    block = tuple(range(10, 90))
    assert (
        strong(g.CorrelatedBlock(), 0)
        == strong(g.CorrelatedBlock(), 1)
        == strong(g.ShuffledBlock(), 0)
        == [block] * 2
    )
    for first, second in (
        strong(g.ShuffledBlock(), 1),
        strong(g.DoublyShuffledBlock(), 0),
        strong(g.DoublyShuffledBlock(), 1),
    ):
        assert len(first) == len(second) == 80
        assert len({first, second, block}) == 3


@pytest.mark.parametrize(
    ("name", "expected", "tolerance"),
    [
        ("ER", 9000, 80),
        ("OC", 9000, 80),
        ("TC", 9000, 80),
        ("DCM", 9000, 0),
        ("WS", 9000, 0),
        ("BA", 2 * 15 * 285, 0),
    ],
)
def test_connection_counts(name, expected, tolerance):
    assert stack(g.paper_graphs()[name]).sum(axis=(1, 2)).mean() == pytest.approx(expected, abs=tolerance)


def test_clusters_are_ten_times_as_dense():
    one, two = stack(g.OneCluster()).mean(axis=0), stack(g.TwoClusters()).mean(axis=0)
    assert one[50:100, 50:100].mean() / one[100:].mean() == pytest.approx(10, rel=0.03)
    parts = two[50:90, 50:90], two[90:100, 90:100], two[50:90, 90:100]
    assert [part.mean() / two[100:].mean() for part in parts] == pytest.approx([10, 10, 1], rel=0.12)


def test_configuration_model_keeps_its_degrees():
    x = stack(g.DirectedConfiguration(), 3)
    assert all((x.sum(axis=axis) == x[0].sum(axis=axis - 1)).all() for axis in (1, 2))
    assert x.max() > 1


def test_undirected_models():
    small_world, scale_free = g.WattsStrogatz()(0), g.BarabasiAlbert()(0)
    assert all(np.array_equal(x, x.T) for x in (small_world, scale_free))
    lattice = nx.to_numpy_array(nx.circulant_graph(300, range(1, 16)))
    assert (small_world * lattice).sum() / 9000 == pytest.approx(0.7, abs=0.03)
    assert np.tril(scale_free)[16:].sum(axis=1).tolist() == [15] * 284


def test_subsampled_models_share_their_rows():
    graphs = g.paper_graphs(subsampled=True)
    chosen = []
    for name in ("ER", "WS"):
        full, part = g.paper_graphs(450)[name](3), graphs[name](3)
        assert part.shape == (200, 450)
        chosen.append([int(np.flatnonzero((full == row).all(axis=1))[0]) for row in part])
    assert chosen[0] == chosen[1]


@pytest.mark.parametrize(
    ("where", "expected"),
    [("high", [7, 7, 7, 2, 1]), ("low", [9, 7, 8 / 3, 8 / 3, 8 / 3]), ("center", [9, *[14 / 3] * 3, 1])],
)
def test_degenerate(where, expected):
    assert g.make_degenerate(np.diag([9, 7, 5, 2, 1]), 3, where) == pytest.approx(np.diag(expected))


def test_impossible_parameters():
    with pytest.raises(sv.InputError, match="no valid connection probabilities"):
        g.OneCluster(density=0.5)
    with pytest.raises(sv.InputError, match="rising indices"):
        g.CorrelatedBlock(shift=(250, 0))


def fingerprint(generator):
    drawn = np.asarray(generator.sample(2, rng=7))
    return drawn.ravel() @ np.arange(drawn.size)


@pytest.mark.parametrize(
    ("released", "spellings"),
    [
        (32136, [g.ErdosRenyi(20), g.ErdosRenyi(np.int64(20)), g.ErdosRenyi(density=np.float64(0.1), n=20)]),
        (
            35348,
            [
                g.OneCluster(20, ratio=8, bounds=(0, 6)),
                g.OneCluster(20, ratio=np.int32(8), bounds=tuple(np.array([0, 6]))),
                g.OneCluster(20, ratio=8, bounds=np.array([0, 6])),
            ],
        ),
        (25918, [g.OneCluster(20, ratio=8.0, bounds=[0, 6])]),
        (33540, [g.Subsampled(g.ErdosRenyi(20, x), 9) for x in (0.5, np.float32(0.5))]),
        (116.13110911386431, [g.Degenerate(g.Uncorrelated(6), 2, x) for x in ("low", np.str_("low"))]),
    ],
)
def test_seeds_give_the_draws_of_version_0_1_also_for_numpys_types(released, spellings):
    assert [fingerprint(x) for x in spellings] == pytest.approx([released] * len(spellings), rel=1e-9)


def test_a_plain_subclass_is_seeded_by_its_parameters_and_not_by_its_address():
    class Noise(g.MatrixGenerator):
        def __init__(self, level):
            self.level, self.helper = level, object()

        def _draw(self, rng):
            return rng.random((3, 3))

    first, same, other = Noise(1), Noise(np.int64(1)), Noise(2)
    assert fingerprint(first) == fingerprint(same) != fingerprint(other)
    assert fingerprint(Noise({"E": np.float64(0.5)})) == fingerprint(Noise({"E": 0.5}))
