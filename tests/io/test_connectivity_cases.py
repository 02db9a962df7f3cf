"""Connectivity files that are easily taken for something else. The inputs are invented."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io

import sas_validation as sv

import textbook
from helpers import ROOT

CASES = ROOT / "tests/data/cases/connectivity"
ENDS = np.array([(0, 1), (0, 2), (1, 2), (2, 0), (3, 1), (3, 0)])
WEIGHTS = [[0, 0.5, 0.25, 0], [0, 0, 1.5, 0], [2, 0, 0, 0], [1, 0.75, 0, 0]]
COUNTS = [[0, 2, 1, 0], [0, 0, 6, 0], [8, 0, 0, 0], [4, 3, 0, 0]]
LISTED = np.c_[ENDS, [2, 1, 6, 8, 3, 4]]
THREE = ("KIP", "LUM", "NOR")
STACKED = [[0.5, 0.1, 0, 0.2, 0], [0, 0.7, 0.3, 0, 0.1], [0.4, 0, 0.9, 0, 0]]
REMARKS = [[0, 0.5, 0, 0], [0.75, 0, 0, 0], [0.1, 0.25, 0, 0], [0.1, 0, 0, 0]]
BY_NUMBER = {"source": 0, "target": 1, "weight_column": 4}


@pytest.mark.parametrize(
    ("name", "options", "expected", "rows", "note"),
    [
        ("bodies.csv", {}, COUNTS, tuple(range(4100000001, 4100000005)), ""),
        ("four_columns.txt", {"source": 0, "target": 1, "weight": 2}, WEIGHTS, (1, 2, 3, 4), ""),
        ("four_columns.txt", {"format": "edgelist"}, WEIGHTS, (1, 2, 3, 4), "third column"),
        ("unknown_header.csv", {}, WEIGHTS, (901, 902, 903, 904), ""),
        ("id_and_index.csv", {"ids": "labels"}, COUNTS, (9077, 9154, 9231, 9308), ""),
        ("edges.npy", {"format": "edgelist"}, WEIGHTS, (1, 2, 3, 4), ""),
        ("two_header_rows.csv", {}, STACKED, (11, 25, 340), "lines 3 to 5"),
        ("two_header_rows.csv", {"missing": "zero"}, STACKED, (11, 25, 340), "lines 3 to 5"),
        ("two_header_rows.csv", {"skip_rows": 1, "labels": "both"}, STACKED, (11, 25, 340), ""),
        ("two_header_rows.csv", {"cells": "B3:F5"}, STACKED, None, ""),
        ("sonata_edges.h5", {}, WEIGHTS, (0, 1, 2, 3), "syn_weight"),
        ("target_first.csv", {}, [[0, 0, 0], [5, 0, 0], [0, 2, 0]], THREE, ""),
        ("post_pre_corner.csv", {"transpose": True}, [[0, 0], [5, 0]], THREE[:2], ""),
        ("undirected_column.csv", {}, [[0, 2, 0], [2, 0, 3], [0, 3, 0]], THREE, "both ways"),
        ("repeats.csv", {"weight": "fraction"}, [[0, 2.4], [0.9, 0]], THREE[:2], "summed"),
        ("repeats.csv", {"weight": 3, "repeats": "mean"}, [[0, 0.8], [0.9, 0]], THREE[:2], "averaged"),
        ("inline_comment.tsv", BY_NUMBER, [[0, 1, 0], [0, 0, 2], [3, 3, 0]], THREE, "Remarks"),
        ("late_comment.tsv", BY_NUMBER, [[0, 1, 0], [0, 0, 2], [3, 3, 0]], THREE, "Remarks"),
        ("projection.txt", {}, [[0.5, 0], [0, 0.25], [1, 0], [0, 2], [0.5, 0]], (0, 1, 2, 3, 4), "2 targets"),
        ("connectogram.txt", {}, [[0, 5, 0], [5, 0, 2], [0, 2, 0]], THREE, "columns 3 to 5"),
        ("connectogram.txt", {"skip_rows": 1}, [[0, 5, 0], [5, 0, 2], [0, 2, 0]], THREE, ""),
        ("grouped.xlsx", {"missing": "zero"}, [[0, 3, 0], [1, 0, 2], [0, 4, 0]], THREE, "lines 4 to 6"),
        ("grouped.xlsx", {"missing": "zero", "skip_rows": 2}, [[0, 3, 0], [1, 0, 2], [0, 4, 0]], THREE, ""),
        ("name_and_number.xlsx", {}, [[0, 2.5, 0], [1.5, 0, 0], [0, 4, 0]], THREE, ""),
        ("remarks.tsv", {"source": 2, "target": 3, "weight": 4}, REMARKS, (*THREE, "OXA"), "Remarks"),
        ("remarks.tsv", {"source": 2, "target": 3, "weight": 4, "format": "edgelist"}, REMARKS, ..., ""),
        ("spaced_header.tsv", {"source": "pre", "target": "post"}, 20 * np.array(COUNTS), ..., "summed"),
        ("streamlines.txt", {"symmetric": True}, [[0, 3, 0], [3, 0, 2], [0, 2, 0]], (1, 2, 3), "summed"),
        ("g.gml", {}, WEIGHTS, ("K1", "K2", "K3", "K4"), ""),
        ("g.gexf", {}, WEIGHTS, ("K1", "K2", "K3", "K4"), ""),
        ("g.net", {}, WEIGHTS, ("31", "32", "NOR", "OXA"), ""),
        ("g.net", {"format": "edgelist"}, WEIGHTS, ..., ""),
        ("tvb_like.zip", {}, [[0, 0, 1, 0], [1.5, 0, 0, 0], [0, 2.5, 0, 0.5], [0] * 4], ..., "transposed"),
        ("fisher_z.txt", {"missing": "ignore"}, np.where(np.eye(4), np.nan, 0.3), None, ""),
    ],
)
def test_read(name, options, expected, rows, note):
    loaded = sv.load(CASES / name, **options)
    np.testing.assert_allclose(loaded[0], expected, rtol=1e-14)
    assert rows in (..., loaded.rows) and note in " ".join(loaded.notes)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("four_columns.txt", {}, "a matrix or an edge list"),
        ("edges.npy", {}, "a matrix or an edge list"),
        ("id_and_index.csv", {}, 'ids="labels"'),
        ("two_header_rows.csv", {"skip_rows": 1}, "labels or data"),
        ("sonata_edges.h5", {"key": "range_to_edge_id"}, "none of the file's populations"),
        ("float_ids.csv", {}, "lost digits"),
        ("excel_ids.csv", {"ids": "labels"}, "lost digits"),
        ("nested.json", {}, "JSON, which is not read"),
        ("net.nml", {}, "NeuroML, which is not read"),
        ("fisher_z.txt", {"missing": "zero"}, 'missing="ignore"'),
    ],
)
def test_refused(name, options, message):
    with pytest.raises(sv.InputError, match=message):
        sv.load(CASES / name, **options)


def test_a_dataframe_of_edges_is_scored_as_its_graph_or_not_at_all():
    frames = [pd.read_csv(CASES / name) for name in ("bodies.csv", "bodies_rewired.csv")]
    with pytest.raises(sv.InputError, match="table of edges"):
        sv.sas(*frames)
    rewired = [[0, 1, 2, 0], [0, 6, 0, 0], [0, 0, 0, 8], [0, 0, 3, 4]]
    assert sv.sas(*sv.load(frames)) == pytest.approx(textbook.sas(np.array(COUNTS), np.array(rewired)))


@pytest.mark.parametrize("kind", [int, float])
def test_a_dataframe_that_may_be_edges_warns(kind):
    with pytest.warns(sv.SASWarning, match="ends of edges"):
        sv.Ensemble([pd.DataFrame(LISTED.astype(kind), columns=list("uvw"))])


def test_a_graph_without_the_attribute_weight():
    graph = nx.DiGraph([("a", "b", {"number_of_fibers": 40}), ("b", "c", {"number_of_fibers": 2})])
    with pytest.warns(sv.SASWarning, match="number_of_fibers"):
        assert sv.Ensemble([graph])[0].sum() == 42
    assert sv.load(graph)[0].tolist() == [[0, 40, 0], [0, 0, 2], [0, 0, 0]]


def test_dropped_labels_are_named_and_can_be_renamed():
    padded, plain = sv.load(CASES / "padded.csv"), sv.load(CASES / "unpadded.csv")
    notes = " ".join(sv.compare(padded, plain, align="intersection", n_null=5).notes)
    assert all(repr(label) in notes for label in ("QB01", "QB02", "QB1", "QB2"))
    renamed = sv.load(CASES / "padded.csv", rename={"QB01": "QB1", "QB02": "QB2"})
    assert renamed.rows == plain.rows and np.array_equal(renamed[0], plain[0])


@pytest.mark.parametrize("half", [np.triu, np.tril])
@pytest.mark.parametrize("form", ["zeros", "empty", "sparse"])
def test_symmetric_mirrors_a_triangle(half, form, tmp_path, rng):
    full = rng.random((5, 5))
    full += full.T
    path = tmp_path / ("half.mtx" if form == "sparse" else "half.csv")
    if form == "sparse":
        scipy.io.mmwrite(path, scipy.sparse.coo_array(half(full)), precision=17)
    else:
        np.savetxt(path, np.where(half(full), full, 0 if form == "zeros" else np.nan), delimiter=",")
    np.testing.assert_array_equal(sv.load(path, symmetric=True)[0], full)


@pytest.mark.parametrize(
    "table",
    [
        np.c_[LISTED, np.ones(6)],
        np.c_[LISTED, np.ones(6), 7 * np.arange(6)],
        np.c_[ENDS[::-1] * 977 + 5, np.arange(6), np.ones(6)],
        LISTED,
        ENDS,
    ],
)
@pytest.mark.parametrize("form", ["npy", "mat", "bare", "header", "frame"])
def test_bare_edges_are_not_taken_for_a_matrix(table, form, tmp_path):
    source, frame = tmp_path / "edges", pd.DataFrame(table.astype(int)).add_prefix("x")
    with source.open("wb") as file:
        if form == "npy":
            np.save(file, table)
        elif form == "mat":
            scipy.io.savemat(file, {"E": table})
        else:
            frame.to_csv(file, index=False, header=form == "header")
    source = frame if form == "frame" else source
    with pytest.raises(sv.InputError, match="a matrix or an edge list"):
        sv.load(source)
    np.testing.assert_array_equal(sv.load(source, format="matrix")[0], table)


def test_a_wide_table_in_the_order_of_its_sources_warns(tmp_path, rng):
    ends = np.argwhere(rng.random((8, 8)) < 0.5)
    np.save(tmp_path / "edges.npy", np.c_[ends, rng.random((len(ends), 9))])
    with pytest.warns(sv.SASWarning, match="ends of edges"):
        assert sv.load(tmp_path / "edges.npy").shape == (1, len(ends), 11)


def test_ordinary_counts_are_matrices(tmp_path, rng):
    for shape in [(12, 5), (40, 6), (30, 20), (3, 40), (2, 100), (9, 4)] * 5:
        np.save(tmp_path / "counts.npy", counts := rng.poisson(2, shape))
        np.testing.assert_array_equal(sv.load(tmp_path / "counts.npy")[0], counts)
    np.save(tmp_path / "counts.npy", np.arange(18).reshape(6, 3))
    assert sv.load(tmp_path / "counts.npy").shape == (1, 6, 3)


def test_edges_in_rows_with_their_weights_beside_them(tmp_path):
    np.savez(tmp_path / "graph.npz", edge_index=ENDS.T, edge_weight=LISTED[:, 2])
    with pytest.raises(sv.InputError, match="2 rows"):
        sv.load(tmp_path / "graph.npz")
    assert sv.load(tmp_path / "graph.npz", format="edgelist")[0].tolist() == COUNTS


@pytest.mark.parametrize("suffix", ["npz", "npy", "mat", "h5"])
def test_edges_as_named_vectors(suffix, tmp_path):
    path, vectors = tmp_path / f"edges.{suffix}", dict(zip(("pre", "post", "weight"), LISTED.T))
    if suffix == "npz":
        np.savez(path, **vectors)
    elif suffix == "npy":
        np.save(path, pd.DataFrame(vectors).to_records(index=False))
    elif suffix == "mat":
        scipy.io.savemat(path, {"net": vectors})
    else:
        with pytest.importorskip("h5py").File(path, "w") as file:
            file.update({f"net/{name}": values for name, values in vectors.items()})
    assert sv.load(path)[0].tolist() == COUNTS


@pytest.mark.parametrize(
    "names",
    [
        ("bodyId_pre", "bodyId_post", "weight"),
        ("pre_root_id", "post_root_id", "syn_count"),
        ("pre_pt_root_id", "post_pt_root_id", "n_syn"),
    ],
)
@pytest.mark.parametrize("form", ["csv", "parquet", "feather", "xls", "frame"])
def test_long_ids_stay_exact(names, form, tmp_path):
    ids, path = 720575940600000001 + np.arange(4), tmp_path / "edges"
    frame = pd.DataFrame(dict(zip(names, [*ids[ENDS].T, LISTED[:, 2]]))).assign(neuropil="AL")
    if form == "xls":
        pytest.importorskip("xlrd")
        book = pytest.importorskip("xlwt").Workbook()
        sheet = book.add_sheet("edges")
        for (i, j), cell in np.ndenumerate([frame.columns, *frame.astype(str).to_numpy()]):
            sheet.write(i, j, cell)
        book.save(path)
    elif form != "frame":
        pytest.importorskip("pandas" if form == "csv" else "pyarrow")
        getattr(frame, f"to_{form}")(path)
    loaded = sv.load(frame if form == "frame" else path)
    assert (loaded.rows, loaded[0].tolist()) == (tuple(ids.tolist()), COUNTS)


@pytest.mark.parametrize("damage", [float, lambda x: x // 1000 * 1000, lambda x: int(float(x))])
def test_ids_that_lost_digits_are_refused(damage):
    ids = np.array([damage(720575940600000001 + 7919 * i) for i in range(4)])
    with pytest.raises(sv.InputError, match="lost"):
        sv.load(pd.DataFrame(ids[ENDS], columns=["pre_root_id", "post_root_id"]))


@pytest.mark.parametrize(
    "header", ["target,source", "to_area,from_area", "receiver,sender", "Post Neuron,Pre Neuron"]
)
def test_the_header_sets_the_direction(header, read):
    assert read(f"{header},weight\nA,B,5\n")[0].tolist() == [[0, 0], [5, 0]]


def test_an_assumed_direction_is_noted(read):
    assert "from 'injected' to 'labelled'" in read("injected,labelled,weight\nA,B,5\nB,C,1\n").notes[0]


@pytest.mark.parametrize("corner", ["post\\pre", "to\\from", "target / source", "target"])
def test_a_corner_that_puts_targets_first_warns(corner, read):
    with pytest.warns(sv.SASWarning, match="transpose=True"):
        assert read(f"{corner},A,B\nA,0,5\nB,0,0\n")[0].tolist() == [[0, 5], [0, 0]]


@pytest.mark.parametrize(
    ("column", "both", "one"), [("directed", "False", "True"), ("edge_type", "undirected", "directed")]
)
def test_edges_that_are_marked_as_undirected(column, both, one, read):
    loaded = read(f"source,target,weight,{column}\nA,B,2,{both}\nB,C,3,{one}\n")
    assert loaded[0].tolist() == [[0, 2, 0], [2, 0, 3], [0, 0, 0]]


@pytest.mark.parametrize("levels", [(1, 2), (2, 1), (2, 2)])
@pytest.mark.parametrize("missing", ["error", "zero"])
def test_a_dataframe_saved_with_several_levels(levels, missing, read):
    both = pd.MultiIndex.from_arrays([list("xxyy"), list("ABCD")], names=["lobe", "area"])
    rows, columns = (both if count == 2 else both.droplevel(0) for count in levels)
    loaded = read(pd.DataFrame(WEIGHTS, rows, columns).to_csv(), missing=missing)
    assert (loaded[0].tolist(), loaded.rows, loaded.columns) == (WEIGHTS, tuple("ABCD"), tuple("ABCD"))


@pytest.mark.parametrize(
    ("text", "cells"),
    [
        ("area,size,A,B,C\nA,17,0,1,2\nB,5,3,0,4\nC,9,5,6,0\n", "A1:A4,C1:E4"),
        (",A,B,C,mean\nA,0,1,2,1\nB,3,0,4,2.33\nC,5,6,0,3.67\n", "A1:D4"),
        (",A,B,C\nA,0,1,2\nB,3,0,4\nC,5,6,0\nTotal,8,7,6\n", "A1:D4"),
    ],
)
def test_numbers_in_the_margin_lead_to_cells(text, cells, read):
    with pytest.raises((sv.InputError, sv.SASWarning), match="cells="):
        read(text)
    assert read(text, cells=cells)[0].tolist() == [[0, 1, 2], [3, 0, 4], [5, 6, 0]]


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"digraph g {\n a -> b\n}", "Graphviz"),
        (b"<?xml version='1.0'?><network/>", "XML"),
        (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        (b"SQLite format 3\0", "SQLite"),
        (b"RDX3\nX\n", "R data"),
        (b"[[0, 1], [1, 0]]", "JSON"),
    ],
)
@pytest.mark.parametrize("function", [sv.load, sv.load_trials])
def test_formats_that_are_not_read_are_named(content, name, function, tmp_path):
    (tmp_path / "network").write_bytes(content)
    with pytest.raises(sv.InputError, match=f"{name}.*not read"):
        function(tmp_path / "network")


@pytest.mark.parametrize(
    "text",
    ['pre,post,w\n999,"1,001",0.5\n', "pre;post;w\n999;1.001;0,5\n", "pre;post;w\n-;-;-\n999;1 001;0,5\n"],
)
def test_ids_with_thousands_separators_keep_their_order(text, read):
    loaded = read(text, ids="labels")
    assert (loaded.rows, loaded[0].tolist()) == ((999, 1001), [[0, 0.5], [0, 0]])


def test_a_header_alone_is_no_matrix(read):
    with pytest.raises(sv.InputError):
        read("area,V1,MT,Area 7\n")
