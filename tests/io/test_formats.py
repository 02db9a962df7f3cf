"""Formats that other libraries own, written by those libraries or as their specifications say."""

import h5py
import networkx as nx
import numpy as np
import pytest

import sas_validation as sv

from helpers import run_python

SQUARE = np.arange(1.0, 17).reshape(4, 4)
TWO_NODES = '<node id="a"/><node id="b"/>'


def test_matrix_market_with_other_exponents(read):
    head = "%%MatrixMarket matrix coordinate {} general\n2 2 2\n"
    assert read(head.format("real") + "1 1 1.5D+02\n2 2 2.5D-03\n")[0].tolist() == [[150, 0], [0, 0.0025]]
    assert read(head.format("integer") + "1 1 1\n2 2 2e3\n")[0].tolist() == [[1, 0], [0, 2000]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("coordinate real general\n2 2 2\n1 1 1,5\n2 2 2,5\n", "decimal point"),
        ("coordinate integer general\n2 2 2\n1 1 1.5\n2 2 2e3\n", "fractions"),
        ("coordinate real symmetric\n2 2 2\n1 2 1.5\n2 1 1.5\n", "both triangles"),
        ("array real symmetric\n3 3\n1\n2\n3\n4\n", "truncated"),
    ],
)
def test_matrix_market_that_scipy_would_misread(text, message, read):
    with pytest.raises(sv.InputError, match=message):
        read(f"%%MatrixMarket matrix {text}")


def graphml(body, keys=""):
    root = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    return f'{root}{keys}<graph edgedefault="directed">{TWO_NODES}{body}</graph></graphml>'


@pytest.mark.parametrize("scope", ["edge", "all"])
def test_graphml_defaults(scope, read):
    key = f'<key id="w" for="{scope}" attr.name="weight" attr.type="double"><default>2.5</default></key>'
    edges = '<edge source="a" target="b"/><edge source="b" target="a"><data key="w">4</data></edge>'
    assert read(graphml(edges, key))[0].tolist() == [[0, 2.5], [4, 0]]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ('<node id="n"><graph edgedefault="directed"><node id="c"/></graph></node>', "nested graphs"),
        ('<edge source="a" target="b" directed="false"/>', "mixed graphs"),
    ],
)
def test_graphml_that_networkx_would_misread(body, message, read):
    with pytest.raises(sv.InputError, match=message):
        read(graphml(body))


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_gexf, nx.write_pajek, nx.write_graphml])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
def test_graphs_that_networkx_wrote(write, kind, tmp_path):
    graph = kind()
    graph.add_nodes_from(["V1", "area MT", "V4", "alone"])
    graph.add_weighted_edges_from(
        [("V1", "V4", 1.0), ("V4", "area MT", 2.5), ("V1", "V4", 3.0), ("V1", "V1", 4.0)]
    )
    write(graph, tmp_path / "graph")
    loaded = sv.load(tmp_path / "graph")
    assert loaded.rows == tuple(graph)
    np.testing.assert_array_equal(loaded[0], nx.to_numpy_array(graph))


def test_pajek_with_arcs_and_edges(read):
    loaded = read('*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Arcs\n1 2 2\n*Edges\n2 3 5\n')
    assert loaded[0].tolist() == [[0, 2, 0], [0, 0, 5], [0, 5, 0]]


@pytest.mark.parametrize("name", ["W", "w"])
def test_a_virtual_data_set(name, tmp_path):
    layout = h5py.VirtualLayout((4, 4), float)
    for i in (0, 2):
        with h5py.File(tmp_path / f"part{i}.h5", "w") as file:
            file["w"] = SQUARE[i : i + 2]
        layout[i : i + 2] = h5py.VirtualSource(f"part{i}.h5", "w", shape=(2, 4))
    with h5py.File(tmp_path / "all.h5", "w") as file:
        file.create_virtual_dataset(name, layout)
    np.testing.assert_array_equal(sv.load(tmp_path / "all.h5")[0], SQUARE)
    (tmp_path / "part2.h5").unlink()
    with pytest.raises(sv.InputError, match="part2.h5 is not found"):
        sv.load(tmp_path / "all.h5")


def test_hdf5_links(tmp_path):
    with h5py.File(tmp_path / "runs.h5", "w") as file:
        file.update({"one/W": SQUARE, "two/W": SQUARE.T, "latest": h5py.SoftLink("/two/W")})
    with h5py.File(tmp_path / "link.h5", "w") as file:
        file.update({"W": h5py.ExternalLink("runs.h5", "one/W"), "positions": np.ones((4, 3))})
    np.testing.assert_array_equal(sv.load(tmp_path / "runs.h5", key="latest")[0], SQUARE.T)
    np.testing.assert_array_equal(sv.load(tmp_path / "link.h5", key="W")[0], SQUARE)
    with pytest.raises(sv.InputError, match="several matrices"):
        sv.load(tmp_path / "link.h5")


def test_the_virtual_brain_as_hdf5(tmp_path):
    with h5py.File(tmp_path / "connectivity.h5", "w") as file:
        file.update(
            {"weights": SQUARE, "tract_lengths": 2 * SQUARE, "region_labels": np.array(list("abcd"), "S")}
        )
    loaded = sv.load(tmp_path / "connectivity.h5")
    assert (loaded[0].tolist(), loaded.rows) == (SQUARE.T.tolist(), tuple("abcd"))


@pytest.fixture
def sonata(tmp_path):
    """Three thalamic nodes project to three cortical ones. The last of each has no edge."""
    with h5py.File(tmp_path / "nodes.h5", "w") as file:
        for name, types in (("lgn", [1, 1, 1]), ("v1", [2, 3, 3])):
            file[f"nodes/{name}/node_type_id"] = types
    (tmp_path / "node_types.csv").write_text("node_type_id pop_name ei\n1 relay e\n2 pyr e\n3 pv i\n")
    (tmp_path / "edge_types.csv").write_text("edge_type_id syn_weight\n7 0.5\n8 NULL\n")
    with h5py.File(tmp_path / "edges.h5", "w") as file:
        edges = file.create_group("edges/lgn_to_v1")
        edges.update({"source_node_id": [0, 1, 1], "target_node_id": [1, 0, 1], "edge_type_id": [8, 7, 8]})
        edges.update({"edge_group_id": [1, 0, 1], "edge_group_index": [1, 0, 0], "1/syn_weight": [3.0, 2.0]})
        edges["source_node_id"].attrs["node_population"] = "lgn"
        edges["target_node_id"].attrs["node_population"] = "v1"
    return tmp_path


def test_sonata_weights_come_from_groups_and_types(sonata):
    loaded = sv.load(sonata / "edges.h5")
    assert (loaded[0].tolist(), loaded.populations) == ([[0, 2, 0], [0.5, 3, 0], [0, 0, 0]], ("relay",) * 3)
    assert sv.load(sonata / "edges.h5", where={"edge_type_id": 7})[0].sum() == 0.5


def test_the_populations_of_sources_do_not_pass_to_targets(sonata):
    assert sv.load(sonata / "edges.h5", transpose=True).populations is None


def test_sonata_spikes_and_reports_as_libsonata_reads_them(sonata, rng):
    libsonata = pytest.importorskip("libsonata")
    with h5py.File(sonata / "spikes.h5", "w") as file:
        file.update({"spikes/v1/node_ids": [1, 0, 1], "spikes/v1/timestamps": [2.0, 11.0, 19.0]})
        file["spikes/v1/timestamps"].attrs["units"] = "ms"
    expected = np.zeros((3, 2))
    for node, time in libsonata.SpikeReader(str(sonata / "spikes.h5"))["v1"].get():
        expected[node, int(time // 10)] += 1
    loaded = sv.load_trials(sonata / "spikes.h5", populations="ei")["all"]
    assert (loaded[0].tolist(), loaded.populations) == (expected.tolist(), ("e", "i", "i"))
    with h5py.File(sonata / "soma.h5", "w") as file:
        file["report/v1/data"] = rng.random((20, 2), "f4")
        mapping = file.create_group("report/v1/mapping")
        mapping.update({"node_ids": [0, 2], "index_pointers": [0, 1, 2], "element_ids": [0, 0]})
        mapping["time"] = [0, 10, 0.5]
        file["report/v1/data"].attrs["units"], mapping["time"].attrs["units"] = "mV", "ms"
    frame = libsonata.SomaReportReader(str(sonata / "soma.h5"))["v1"].get()
    loaded = sv.load_trials(sonata / "soma.h5")["all"]
    np.testing.assert_array_equal(loaded[0], frame.data.T)
    np.testing.assert_allclose(loaded.times * 1e3, frame.times)
    assert (loaded.rows, loaded.populations, loaded.units) == ((0, 2), ("pyr", "pv"), "mV")


def test_plain_files_need_no_heavy_library(tmp_path):
    (tmp_path / "runs").mkdir()
    for name in ("runs/a.csv", "runs/b.dat", "runs/c.tab", "runs/d.1", "runs/plot.png"):
        np.savetxt(tmp_path / name, SQUARE / 3)
    np.save(tmp_path / "runs/e.npy", SQUARE)
    (tmp_path / "edges.csv").write_text("pre,post,weight\na,b,1\nb,a,2\n")
    code = """
        import sys, sas_validation as sv
        print(len(sv.load("runs")), len(sv.load("edges.csv")))
        print({"pandas", "neo", "quantities", "h5py", "scipy", "networkx"} & set(sys.modules))
        """
    assert run_python(code, tmp_path).split() == ["5", "1", "set()"]
