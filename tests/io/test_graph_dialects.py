"""Graphs and stacked tables as other programs write them. All are invented."""

import h5py
import numpy as np
import pytest
from files import write_sonata_edges

import sas_validation as sv

PATH = [[0, 2, 0], [0, 0, 3], [0, 0, 0]]
NODES = 'node [ id 0 label "a" _pos "1, 2" ] node [ id 1 label "b\nc" ] node [ id 2 label "#d" ]'


@pytest.mark.parametrize(
    "text",
    [
        "*Vertices 3\n*Matrix\n0 2\n0\n0 0 3\n0 0 0\n",
        '# Infomap\n*Vertices 3\n0 "a"\n1 "b"\n2 "c"\n*Arcs 2\n# source target weight\n0 1 2\n1 2 3\n',
        "*Vertices 3\n*Arcs\n1 2 2 [1-5]\n2 3 [1-2]\n2 3 c Blue\n2 3\n",
        "*Network x\n*Vertices 3\n*Arcs\n1 2 2\n2 3 3\n*Edges\n*Partition p\n*Vertices 3\n1\n1\n2\n",
        f"graph [ directed 1 # a remark\n{NODES} edge [ source 0 target 1 weight 2 _id 0 ]\n"
        "edge [ source 1 target 2 weight 3 ] ]",
        'Creator "a graph [" Version 1 graph [ directed 1 node [ id 0 ] node [ id 1 ] node [ id 2 ] '
        + "edge [ source 0 target 1 ] " * 2
        + "edge [ source 1 target 2 ] " * 3
        + "]",
        '<graphml><key id="w" for="edge" attr.name="weight" attr.type="double"><default>1</default></key>'
        '<graph edgedefault="directed"><node id="a"/><node id="b"/><node id="c"/>'
        + '<edge id="e" source="a" target="b"/>' * 2
        + '<edge id="e" source="b" target="c"/>' * 3
        + "</graph></graphml>",
    ],
)
def test_one_network_in_many_dialects(text, read):
    assert read(text, "g")[0].tolist() == PATH


def test_pajek_loses_no_row_and_invents_no_weight(read):
    with pytest.raises(sv.InputError, match="6 entries, which do not fit 3 vertices"):
        read("*Vertices 3\n*Matrix\n0 1 2\n3 0 4\n")
    with pytest.raises(sv.InputError, match="1 value is missing"):
        read("*Vertices 2\n*Arcs\n1 2 NaN\n")
    with pytest.raises(sv.InputError, match="'1,5' has a comma"):
        read("*Vertices 2\n*Arcs\n1 2 1,5\n")


def test_pajek_keeps_its_relations_apart_as_the_note_advises(read):
    text = '*Vertices 2\n*Arcs :1 "chemical"\n1 2 2\n*Edges :2 "gap"\n1 2 3\n'
    both = read(text)
    assert both[0].tolist() == [[0, 5], [3, 0]]
    assert "where={'relation': 'gap'}" in both.notes[0]
    assert read(text, where={"relation": "gap"})[0].tolist() == [[0, 3], [3, 0]]


def test_labels_that_repeat_are_not_dropped_in_silence(read):
    graph = read('*Vertices 2\n1 "a"\n2 "a"\n*Arcs\n1 2\n')
    assert graph.rows == (1, 2)
    assert "'label' does not tell them all apart" in graph.notes[0]


def test_an_edge_that_says_it_is_undirected(read):
    text = "graph [ directed 1 node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 weight 2 directed 0 ] ]"
    assert read(text)[0].tolist() == [[0, 2], [2, 0]]


def test_the_counts_in_a_header_of_snap(read):
    edges = "# FromNodeId\tToNodeId\n3466\t937\n937\t5233\n"
    assert read("# Nodes: 3 Edges: 2\n" + edges).rows == (937, 3466, 5233)
    with pytest.warns(sv.SASWarning, match="counts 30 edges, and 2 are listed"):
        read("# Nodes: 3 Edges: 30\n" + edges)
    isolated = "# Nodes: 5 Edges: 2\n0\t1\n1\t2\n"
    assert any("nodes=5 adds" in note for note in read(isolated).notes)
    assert read(isolated, nodes=5).shape == (1, 5, 5)


def test_the_comments_of_other_collections(read):
    assert read("% sym\n1 2\n2 3\n")[0].sum() == 4
    with pytest.warns(sv.SASWarning, match="two sets of nodes"):
        read("# a bipartite graph\nfrom to\n1 1\n1 2\n2 3\n")
    assert read("# a bipartite graph\nfrom to\n1 1\n1 2\n2 3\n", rectangular=True).shape == (1, 2, 3)


@pytest.mark.parametrize("repeats", [1, 300])
def test_trials_under_each_other_get_a_warning(repeats, read):
    text = "0.5 1.5 2.5\n3.5 4.5 5.5\n\n" * 2 * repeats
    with pytest.warns(sv.SASWarning, match="blocks of 2 lines"):
        read(text)
    assert not read(text, format="matrix").notes


def test_blank_lines_within_one_matrix_are_spacing(read):
    assert not read("0.5 1.5 2 3\n1 0.5 2 3\n\n2 2 0.5 1\n3 3 1 0.5\n").notes
    assert not read("a 0.5 1 2\nb 1 0.5 2\n\nc 2 2 0.5\nd 3 3 1\n").notes


def test_flattened_matrices_behind_their_ids(read, rng):
    squares = [np.corrcoef(x).round(4) for x in rng.normal(size=(2, 4, 9))]
    lines = [" ".join(map(str, [own, *square.flat])) for own, square in zip((100307, 100206), squares)]
    people = read("\n".join(lines), "netmats.txt")
    np.testing.assert_array_equal(people, squares)
    assert people.names[0] == "netmats.txt[100307]"


def test_rows_as_long_as_a_triangle_get_a_note(rng, tmp_path):
    np.save(tmp_path / "a.npy", rng.normal(size=(3, 40 * 39 // 2)))
    assert "one triangle of 40 x 40" in sv.load(tmp_path / "a.npy").notes[0]


def test_a_sparse_matrix_of_julia_is_not_passed_over(tmp_path):
    with h5py.File(path := tmp_path / "a.jld2", "w", userblock_size=512) as file:
        file["D"] = np.eye(2)
        file["W"] = np.array((2, 2), [("m", int), ("n", int)])
    with path.open("r+b") as file:
        file.write(b"HDF5-based Julia Data Format, version 0.1.1")
    with pytest.warns(sv.SASWarning, match="'W' is one of Julia's own types"):
        sv.load(path)
    with pytest.raises(sv.InputError, match=r"Save Matrix\(W\)"):
        sv.load(path, key="W")
    assert not sv.load(path, key="D").notes


@pytest.mark.parametrize("mark", [" ", ", ", "\t"])
def test_the_types_of_sonata_edges(mark, tmp_path):
    edges = write_sonata_edges(tmp_path / "v1_edges.h5", [0], [1], nsyns=[3])
    rows = [
        ["edge_type_id", "syn_weight", "weight_function"],
        ["0", "2", "gaussianLL"],
        ["1", "None", "wmax"],
    ]
    (types := tmp_path / "other_edge_types.csv").write_text("\n".join(map(mark.join, rows)))
    assert any("call it v1_edge_types.csv" in note for note in sv.load(edges).notes)
    types.rename(tmp_path / "v1_edge_types.csv")
    network = sv.load(edges)
    assert network[0].tolist() == [[0, 6], [0, 0]]
    assert any("'gaussianLL'" in note for note in network.notes)


def test_sonata_edges_as_libsonata_reads_them(tmp_path, rng):
    libsonata = pytest.importorskip("libsonata")
    sources, targets = np.r_[rng.integers(5, size=(2, 20)).T, [[4, 4]]].T.astype(np.uint64)
    path = write_sonata_edges(
        tmp_path / "e.h5", sources, targets, syn_weight=rng.random(21), nsyns=rng.integers(1, 4, 21)
    )
    edges = libsonata.EdgeStorage(str(path)).open_population("edges")
    every = edges.select_all()
    weights = edges.get_attribute("syn_weight", every) * edges.get_attribute("nsyns", every)
    expected = np.zeros((5, 5))
    np.add.at(expected, (edges.source_nodes(every), edges.target_nodes(every)), weights)
    np.testing.assert_allclose(sv.load(path)[0], expected)
