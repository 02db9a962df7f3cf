"""What `sas-validation inspect` and a notebook show of invented files."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.sparse import csr_array

import sas_validation as sv
from sas_validation.cli import main
from sas_validation.report.input_plots import draw_ensembles

MATRIX = ",A,B,C\nA,0,2,\nB,2,0,-1\nC,,-1,0\n"
SPIKES = "trial,condition,neuron,time_ms\n0,left,1,2\n0,left,2,14\n1,right,1,5\n2,right,2,7\n"


@pytest.fixture
def inspect(tmp_path, monkeypatch, capsys):
    """Return the exit status, the printed facts by their headings, and all that was printed."""
    monkeypatch.chdir(tmp_path)
    Path("m.csv").write_text(MATRIX)
    Path("spikes.txt").write_text(SPIKES)

    def inspect(line):
        status = main(["inspect", *shlex.split(line)])
        printed = re.sub(r"\n {15}", " ", "".join(capsys.readouterr()))
        return status, dict(re.findall(r"^  (.{12}) (.*)", printed, re.MULTILINE)), printed

    def with_plain_headings(line):
        status, facts, printed = inspect(line)
        return status, {heading.strip(): text for heading, text in facts.items()}, printed

    return with_plain_headings


def test_the_facts_of_a_matrix(inspect):
    status, facts, _ = inspect("m.csv")
    assert status == 0
    assert facts.pop("caution").startswith(
        "Shown with --missing ignore. Without it: m.csv: 2 values are missing"
    )
    assert facts == {
        "format": "a matrix from text",
        "shape": "1 matrix of 3 x 3",
        "matrices": "1 matrix: 'm.csv'",
        "rows": "3 rows, taken as sources or as channels: 'A', 'B', 'C'",
        "columns": "3 columns, taken as targets or as times: 'A', 'B', 'C'",
        "units": "none stated",
        "values": "from -1 to 2; 57.1% are not zero",
        "symmetry": "symmetric",
        "missing": "2 of the entries, in 1 matrix",
        "read by": "sv.load('m.csv', missing='ignore')",
    }


def test_the_printed_call_gives_what_was_shown(inspect):
    call = inspect("m.csv --missing zero --units nS")[1]["read by"]
    assert (eval(call)[0].tolist(), eval(call).units) == ([[0, 2, 0], [2, 0, -1], [0, -1, 0]], "nS")
    _, facts, printed = inspect("spikes.txt --neurons 1,2,3 --window 0 20ms --bin-size 5ms")
    assert eval(facts["read by"])["left"][0].tolist() == [[1, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 0]]
    assert (facts["rows"], facts["columns"]) == (
        "3 neurons: '1', '2', '3'",
        "4 bins, from 0 to 0.015 s, every 0.005 s",
    )
    assert "condition 'right': 2 matrices of 3 x 4 in spikes" in printed


def test_a_doubtful_axis_of_time_is_shown(inspect, rng):
    np.save("a.npy", lfilter([1], [1, -0.8], rng.normal(size=(100, 20)), axis=0))
    assert inspect("a.npy")[1]["as activity"].endswith("give --transpose")
    assert "as activity" not in inspect("a.npy --transpose")[1]
    Path("a.csv").write_text("V1,MT\n0.5,1\n2,0.5\n1.5,3\n")
    assert "takes the rows as times" in inspect("a.csv")[1]["as activity"]


def test_files_are_read_together_where_they_fit_and_one_bad_file_hides_no_other(inspect):
    for name, size in {"a": 2, "b": 2, "c": 3}.items():
        np.save(name, np.eye(size))
    assert inspect("a.npy b.npy")[1]["shape"] == "2 matrices of 2 x 2"
    status, _, printed = inspect("a.npy absent.npy c.npy")
    assert status == 2 and "absent.npy does not exist" in printed
    assert re.findall(r"shape +(.*)", printed) == ["1 matrix of 2 x 2", "1 matrix of 3 x 3"]


def test_a_picture_is_written_and_replaces_nothing_unasked(inspect):
    assert inspect("m.csv spikes.txt --plot")[0] == 0
    assert Path("inspect.png").read_bytes().startswith(b"\x89PNG")
    Path("mine.svg").write_text("mine")
    assert inspect("m.csv --plot mine.svg")[0] == inspect("spikes.txt --plot m.csv --overwrite")[0] == 2
    assert (Path("mine.svg").read_text(), Path("m.csv").read_text()) == ("mine", MATRIX)
    assert inspect("m.csv --plot mine.svg --overwrite")[0] == 0 and "<svg" in Path("mine.svg").read_text()


def test_the_picture_holds_the_matrix_or_its_means():
    small = sv.Ensemble([[1, np.nan], [3, 4]], ["$a", "b"], missing="ignore")
    large = sv.Ensemble(csr_array(([8.0], ([0], [1199])), shape=(1200, 1200)))
    first, second = (axes.images[0] for axes in draw_ensembles({"a": small, "b": large}).axes if axes.images)
    np.testing.assert_array_equal(first.get_array().filled(np.nan), small[0])
    assert second.get_array()[0, -1] == second.get_array().sum() == 8 / 4


def test_a_notebook_shows_the_same_with_cautions_first(inspect):
    Path("e.csv").write_text("<b>,B,1\nsource,target,weight\n<b>,C,2\nC,B,3\n")
    with pytest.warns(sv.SASWarning):
        page = sv.load("e.csv")._repr_html_()
    assert page.index("Caution: Line 1") < page.index("<table") and "<b>" not in page
    for heading in inspect("e.csv")[1].keys() - {"caution"}:
        assert f">{heading}<" in page
    assert "2 neurons: 1, 2" in sv.load_trials("spikes.txt")._repr_html_()
