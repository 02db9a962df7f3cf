"""A format that is refused by name comes with a recipe, which is run here as it is printed."""

import numpy as np
import pytest

import sas_validation as sv

WEIGHTS = np.array([[0, 2.0, 0], [1, 0, 3], [4, 5, 0]])


@pytest.fixture
def follow(tmp_path, monkeypatch):
    """Run the indented lines of the refusal, and return the names that they define."""
    monkeypatch.chdir(tmp_path)

    def follow(source, title):
        for function in (sv.load, sv.load_trials):
            with pytest.raises(sv.InputError, match=title) as refusal:
                function(source)
        names = {}
        exec("\n".join(x.strip() for x in str(refusal.value).splitlines() if x.startswith("    ")), names)
        return names

    return follow


@pytest.mark.parametrize("source", [".", "spikes.times.npy"])
def test_alf(source, follow):
    np.save("spikes.times.npy", [0.002, 0.005, 0.015])
    np.save("spikes.clusters.npy", [7, 3, 7])
    np.save("clusters.depths.npy", np.arange(8.0))
    trials = follow(source, "ALF")["trials"]["all"]
    assert (trials.rows, trials[0].tolist()) == ((3, 7), [[1, 0], [1, 1]])


@pytest.mark.parametrize("compression", ["gzip", "bzip2", "xz", None])
def test_r_data(compression, follow):
    pytest.importorskip("rdata", minversion="1.0").write_rda(
        "data.rda", {"W": WEIGHTS}, compression=compression
    )
    np.testing.assert_array_equal(follow("data.rda", "R data")["ensemble"], [WEIGHTS])


@pytest.mark.filterwarnings("ignore:You are writing invalid netcdf")
@pytest.mark.parametrize("kind", ["plain", "bands", "epochs"])
def test_mne_connectivity(kind, follow):
    library = pytest.importorskip("mne_connectivity")
    lower, names = np.tril(WEIGHTS).ravel(), list("abc")
    expected = [np.tril(WEIGHTS) + np.tril(WEIGHTS).T]
    if kind == "plain":
        connectivity = library.Connectivity(lower, 3, names=names)
    elif kind == "bands":
        connectivity = library.SpectralConnectivity(np.outer(lower, [1, 9]), [10.0, 20.0], 3, names=names)
    else:
        connectivity = library.EpochConnectivity(np.outer([1, 9], lower), 3, names=names)
        expected.append(9 * expected[0])
    connectivity.save("con.nc")
    ensemble = follow("con.nc", "mne-connectivity")["ensemble"]
    np.testing.assert_array_equal(ensemble, expected)
    assert ensemble.rows == tuple(names)


def test_lgl(tmp_path):
    igraph = pytest.importorskip("igraph")
    graph = igraph.Graph.Weighted_Adjacency(WEIGHTS + WEIGHTS.T, "undirected")
    graph.vs["name"] = list("abc")
    graph.write_lgl(str(tmp_path / "g.lgl"))
    with pytest.raises(sv.InputError, match="LGL.*write_graphml"):
        sv.load(tmp_path / "g.lgl")
    igraph.Graph.Read_Lgl(str(tmp_path / "g.lgl"), directed=False).write_graphml(str(tmp_path / "g.graphml"))
    np.testing.assert_array_equal(sv.load(tmp_path / "g.graphml"), [WEIGHTS + WEIGHTS.T])
