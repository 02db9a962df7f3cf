"""No line, row, column or person is left out in silence, and ordinary files are read. All are invented."""

import numpy as np
import pandas as pd
import pytest
import scipy.io
from openpyxl import Workbook

import sas_validation as sv
from sas_validation.tests import CorrelationTest

NAN = np.nan


def test_a_labelled_column_without_numbers_stays(read):
    text = "N,,NEURONS,,MUSCLES,,\n,,a,b,m1,m2,m3\nNEURONS,a,,1,4,,1\n,b,2,,1,,\n"
    matrix = read(text, missing="zero")
    assert (matrix.columns, matrix[0].tolist()) == (
        ("a", "b", "m1", "m2", "m3"),
        [[0, 1, 4, 0, 1], [2, 0, 1, 0, 0]],
    )


def test_a_row_whose_label_starts_like_a_comment_stays(read):
    matrix = read(",a,#b,c\na,1,2,3\n#b,4,,6\nc,7,8,9\n", missing="zero")
    assert matrix[0].tolist() == [[1, 2, 3], [4, 0, 6], [7, 8, 9]]


def test_first_edges_with_other_separators_and_remarks_stay(read):
    text = "# contacts\n\nN1    N2    gap\t2 # by hand\n\n" + "N1\tN3\tsend\t1\t\nN3\tN2\tsend\t1\t\n" * 3
    assert read(text, source=0, target=1, weight_column=3)[0].tolist() == [[0, 2, 3], [0, 0, 0], [0, 3, 0]]


@pytest.mark.parametrize("repeats", [1, 1000], ids=["short", "long"])
def test_comments_that_look_like_data_are_named(repeats, read):
    edges = "source,target,weight\n" + "b,c,2\nc,b,3\n" * repeats
    read_edges = read(edges + "# b,c,7\n# checked in 2019\nb,b,1\n")
    (note,) = [note for note in read_edges.notes if "comment" in note]
    assert f"look like data: {2 * repeats + 2}, the first '# b c 7'" in note
    with pytest.warns(sv.SASWarning, match="'#a b 1'"):
        read("source,target,weight\nc,#a,1\n" + edges.partition("\n")[2] + "#a,b,1\nb,b,1\n")


def test_lines_above_a_header_are_named(read, tmp_path):
    assert "'Table 2'" in read("Table 2\nsource,target,weight\nA,C,2\nC,B,3\n").notes[0]
    with pytest.warns(sv.SASWarning, match="Line 1 .* 'A B 1'"):
        read("A,B,1\nsource,target,weight\nA,C,2\nC,B,3\n")
    (tmp_path / "s.csv").write_text("3,1.5\nneuron,time_ms\n1,2.5\n2,14\n")
    assert "'3 1.5'" in sv.load_trials(tmp_path / "s.csv")["all"].notes[0]


def test_a_first_row_with_a_damaged_cell_is_not_skipped_without_a_warning(read):
    with pytest.warns(sv.SASWarning, match="Line 1 .* '0.5 x'"):
        read("0.5,x\n0.5,1.5\n2.5,3.5\n", labels="none")


@pytest.mark.parametrize("gaps", [1, 3], ids=["one cell", "the whole column"])
def test_a_header_stays_over_data_that_start_with_a_gap(gaps, read):
    table = pd.DataFrame(np.arange(12).reshape(3, 4) + 0.5, columns=["V1", "MT", "M1", "A1"])
    table.iloc[:gaps, 0] = NAN
    found = read(table.to_csv(index=False), missing="ignore")
    np.testing.assert_array_equal(found, [table])
    assert found.columns == tuple(table)


def test_labels_that_differ_only_in_case_are_named(read):
    edges = read("pre,post\nAVAL,AVAR\naval,AVAR\nAVAR,AVAL\n")
    assert "'AVAL' and 'aval'" in edges.notes[-1]
    assert read("pre,post\nAVAL,AVAR\naval,AVAR\n", rename={"aval": "AVAL"})[0].tolist() == [[0, 2], [0, 0]]


@pytest.fixture
def series(rng):
    """Three people, as volume x region. The second has no MT."""
    tables = [pd.DataFrame(rng.normal(size=(20, 3)), columns=["V1", "MT", "M1"]) for _ in range(3)]
    tables[1]["MT"] = NAN
    return tables


@pytest.mark.parametrize("rate", [{}, {"sampling_rate": 0.5}], ids=["matrices", "recordings"])
@pytest.mark.parametrize("column", ["n/a", "absent"])
def test_a_region_that_one_person_lacks_is_unmeasured(column, rate, series, tmp_path):
    for i, table in enumerate(series):
        if column == "absent":
            table = table.dropna(axis=1)
        table.to_csv(tmp_path / f"sub-{i}_timeseries.tsv", sep="\t", index=False, na_rep="n/a")
    found = CorrelationTest(tmp_path, missing="ignore", **rate).observation
    np.testing.assert_allclose(found, [table.corr() for table in series], atol=1e-12)


def test_so_it_is_in_finished_matrices(series, tmp_path):
    own = [table.dropna(axis=1).corr() for table in series]
    for i, matrix in enumerate(own):
        matrix.to_csv(tmp_path / f"sub-{i}.csv")
    for make, source in ((sv.Ensemble, own), (sv.load, tmp_path)):
        with pytest.raises(sv.InputError, match='missing="ignore"'):
            make(source)
        found = make(source, missing="ignore")
        np.testing.assert_allclose(found, [table.corr() for table in series], atol=1e-12)
        assert "lacks 'MT'" in found.notes[0]
        assert make(source, missing="ignore", align="union")[1][1].tolist() == [0, 0, 0]


@pytest.mark.parametrize("delimiter", [";", "\t", " "])
@pytest.mark.parametrize("header", ["", "pre;post;weight\n"])
def test_decimal_commas_in_an_edge_list(header, delimiter, read):
    text = (header + "A;B;1,5\nB;C;1.204,25\nC;A;3\n").replace(";", delimiter)
    assert read(text)[0].tolist() == [[0, 1.5, 0], [0, 0, 1204.25], [3, 0, 0]]


@pytest.mark.parametrize("error", ["#NUM!", "#DIV/0!", "#N/A", "#VALUE!"])
def test_error_cells_are_missing_values(error, tmp_path):
    book = Workbook()
    for row in ([None, "A", "B"], ["A", error, 0.5], ["B", 0.5, 1]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    np.testing.assert_array_equal(sv.load(tmp_path / "a.xlsx", missing="ignore")[0], [[NAN, 0.5], [0.5, 1]])
    with pytest.raises(sv.InputError, match="line 2, column 2"):
        sv.load(tmp_path / "a.xlsx")


@pytest.mark.filterwarnings("ignore:Infinite value:RuntimeWarning")
@pytest.mark.parametrize("kind", ["gml", "graphml", "pajek"])
def test_graphs_that_igraph_wrote(kind, tmp_path):
    graph = pytest.importorskip("igraph").Graph(3, [(0, 1), (1, 2)], directed=True)
    graph.vs["name"], graph.vs["volume"], graph.es["weight"] = list("ABC"), [NAN, 1, np.inf], [1e-7, 3]
    graph.write(str(tmp_path / "g"), kind)
    assert sv.load(tmp_path / "g")[0].tolist() == graph.get_adjacency(attribute="weight").data


def test_nan_in_gml_and_graphml_without_its_namespace(read):
    gml = 'graph [ directed 1 node [ id 0 label "NaN" x NaN ] node [ id 1 label "B" x -Inf ] '
    graph = read(gml + "edge [ source 0 target 1 weight 2 ] ]")
    assert (graph.rows, graph[0].tolist()) == (("NaN", "B"), [[0, 2], [0, 0]])
    xml = '<graphml><graph edgedefault="directed"><node id="a"/><node id="b"/><edge source="b" target="a"/>'
    assert read(xml + "</graph></graphml>")[0].tolist() == [[0, 0], [1, 0]]


def test_a_commented_header_may_have_a_space_in_a_name(read):
    text = "# source, target, count, fibre length\n0,1,2.5,30\n1,0,3.5,40\n"
    assert read(text, weight_column="count")[0].tolist() == [[0, 2.5], [3.5, 0]]


@pytest.mark.parametrize("container", ["dict", "frame", "npz", "mat"])
def test_named_vectors_of_spikes(container, tmp_path):
    source = vectors = {"spkid": np.array([0, 1, 0]), "spkt": np.array([5.0, 15, 25])}
    if container == "frame":
        source = pd.DataFrame(vectors)
    elif container == "npz":
        np.savez(source := tmp_path / "a.npz", **vectors)
    elif container == "mat":
        scipy.io.savemat(source := tmp_path / "a.mat", vectors)
    trials = sv.load_trials(source, time_unit="ms", spike_columns=["spkid", "spkt"])["all"]
    assert trials[0].tolist() == [[1, 0, 1], [0, 1, 0]]


def test_few_spikes_beside_a_longer_vector_of_counts(tmp_path):
    """As Brian2's SpikeMonitor.get_states gives them."""
    np.savez(tmp_path / "a.npz", i=[0, 2, 0], t=[0.001, 0.005, 0.015], count=[2, 0, 1, 0, 0, 0])
    assert sv.load_trials(tmp_path / "a.npz", time_unit="s")["all"][0].tolist() == [[1, 1], [1, 0]]
