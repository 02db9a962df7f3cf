"""A long text is parsed in bulk by its opening, and must come out as it does cell by cell."""

import warnings

import numpy as np
import pandas as pd
import pytest

import sas_validation as sv
from sas_validation.io.tables import bulk, text

LATER = [
    "{a},{b},7",
    "",
    ",,",
    "# a remark",
    "#{a},{b},7",
    "pre,post,weight",
    "{a},{b}",
    "{a},{b},",
    "{a},{b},NA",
    "{a},{b},nan",
    "{a},{b},inf",
    "{a},{b},True",
    "{a},{b},1_0",
    "{a},{b},0x10",
    "{a},{b},1,5",
    "{a},{b},1,late",
    "{a},{b},1\0\0",
    "{a},{b},1e-320",
    "{a},{b},0.1234567890123456789",
    " {a} , {b} , 2 ",
    '"{a}","{b}","2"',
    '"{a}\n",{b},2',
    ",{b},2",
    "NA,{b},2",
    "007,{b},2",
    "3.0,{b},2",
    "9.1e+17,{b},2",
    "9.10000E+11,{b},2",
    "99999999999999999999,{b},2",
    "V1 é,{b},2",
]


def outcome(path):
    try:
        loaded = sv.load(path, ids="labels")
    except sv.InputError as error:
        return str(error)
    return loaded.rows, loaded[0].tolist()


@pytest.mark.parametrize(("node", "end"), [("{}", "\n"), ("n{}", "\r\n")])
def test_numpy_and_pandas_agree_with_the_slow_reader(node, end, tmp_path, monkeypatch, rng):
    path, nodes = tmp_path / "edges.csv", [node.format(i) for i in range(5)]
    lines = [f"{a},{b},{rng.random()!r}" for a, b in rng.choice(nodes, (700, 2))]
    monkeypatch.setattr(text, "_HEAD", 700 * 22)
    for later in LATER:
        rows = ["pre,post,weight", *lines, later.format(a=nodes[0], b=nodes[1]), *lines[:5], ""]
        path.write_bytes(end.join(rows).encode())
        with monkeypatch.context() as patch:
            by_numpy = outcome(path)
            patch.setattr(bulk, "_WORTH_PANDAS", 0)
            by_pandas = outcome(path)
            patch.setattr(text, "_OPENING_LINES", 10_000)
            assert by_numpy == by_pandas == outcome(path), later


@pytest.mark.parametrize("delimiter", [",", "\t", " "])
def test_many_edges(delimiter, tmp_path, monkeypatch, rng):
    ends, weights = rng.integers(300, size=(2, 20_000)), rng.random(20_000)
    lines = (delimiter.join(map(str, row)) for row in zip(*ends.tolist(), weights.tolist()))
    (tmp_path / "long.edges").write_text("\n".join(["# simulated", *lines]))
    expected = np.zeros((300, 300))
    np.add.at(expected, tuple(ends), weights)
    monkeypatch.setattr(bulk, "_WORTH_PANDAS", 0)
    monkeypatch.delattr(bulk, "_loadtxt")
    np.testing.assert_array_equal(sv.load(tmp_path / "long.edges")[0], expected)


def test_names_that_look_like_numbers_far_down_stay_names(tmp_path):
    path = tmp_path / "edges.csv"
    path.write_text("pre,post,weight\n" + "a,b,0.5\n" * 300_000 + "007,b,0.5\n" * 600_000 + "7,b,0.5\n")
    with warnings.catch_warnings():
        warnings.simplefilter("error", pd.errors.DtypeWarning)
        loaded = sv.load(path, symmetric=False)
    assert dict(zip(loaded.rows, loaded[0].sum(axis=1))) == {"a": 150_000, "b": 0, "007": 300_000, "7": 0.5}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)
        assert sv.load(path, symmetric=False).digest() == loaded.digest()


def test_a_gap_far_down_among_the_weights_brings_no_warning_from_pandas(tmp_path, recwarn):
    path = tmp_path / "edges.csv"
    path.write_text("pre,post,weight\n" + "0,1,0.5\n" * 900_000 + "1,0,NA\n")
    assert sv.load(path, missing="zero")[0].tolist() == [[0, 450_000], [0, 0]]
    assert not [x for x in recwarn if x.category is pd.errors.DtypeWarning]


@pytest.mark.parametrize("shape", [(60, 300), (4000, 5)])
def test_a_large_matrix_and_the_place_of_its_fault(shape, tmp_path, rng):
    path, values = tmp_path / "matrix.csv", rng.normal(size=shape)
    np.savetxt(path, values, delimiter=",", newline="\r\n")
    np.testing.assert_array_equal(sv.load(path)[0], values)
    path.write_text(path.read_text().replace(f"{values[-2, 3]:.18e}", "1.2.3"))
    with pytest.raises(sv.InputError, match=f"line {shape[0] - 1}, column 4"):
        sv.load(path)
