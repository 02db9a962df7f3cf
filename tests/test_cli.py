import csv
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import sas_validation as sv
from sas_validation import report
from sas_validation.cli import main
from sas_validation.cli.flags import collect_options
from sas_validation.generators import ErdosRenyi, OneCluster, SimulatedV1

import textbook
from helpers import run_python, shared


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, generator, seed in (
        ("data", OneCluster(60), 1),
        ("good", OneCluster(60), 2),
        ("bad", ErdosRenyi(60), 3),
    ):
        (tmp_path / name).mkdir()
        for i, matrix in enumerate(generator.sample(5, seed)):
            np.save(tmp_path / name / f"{i}.npy", matrix)

    def run(line, *more):
        status = main([*line.split(), *map(str, more)])
        return status, *capsys.readouterr()

    return run


def test_score(run):
    status, out, _ = run("score data/0.npy good/1.npy --rank 5")
    assert (status, float(out)) == (
        0,
        pytest.approx(textbook.sas(np.load("data/0.npy"), np.load("good/1.npy"), rank=5), abs=1e-11),
    )


def test_validate_ranks_and_sets_the_exit_status(run):
    assert run("validate --reference data --model good=good/*.npy")[0] == 0
    status, out, _ = run("validate --reference data --model bad=bad --model good=good/0.npy good/1.npy")
    assert status == 1
    assert [line.split()[:2] for line in out.splitlines() if line[:2] in ("1 ", "2 ")][:2] == [
        ["1", "good"],
        ["2", "bad"],
    ]


def test_several_models_after_one_flag(run, tmp_path):
    (tmp_path / "good/1.npy").rename(tmp_path / "g=1.npy")
    run("validate --reference data --model a=good/0.npy g=1.npy b=bad --n-null 5 --csv t.csv")
    assert pd.read_csv("t.csv").set_index("model").n_prediction.to_dict() == {"a": 2, "b": 5}


def test_a_broken_model_is_bad_input_and_the_others_are_still_scored(run):
    status, _, err = run("validate --reference data --model good=good --model gone=nowhere --csv t.csv")
    assert status == 2 and "gone: nowhere does not exist" in err
    assert pd.read_csv("t.csv").passed.tolist() == [True, False]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("score data/0.npy small.csv", "small.csv is 2 x 2. To append zeros to the smaller one, use --pad"),
        ("score gaps.csv small.csv", "use --missing zero"),
        ("score three.txt three.txt", "--format matrix or --format edgelist"),
        ("validate --reference data --model a=good --null none", "'shuffle'"),
        ("validate --reference data --model a=good --model a=bad", "name of its own"),
        ("validate --reference data --model a=good --json small.csv", "--overwrite"),
        ("validate --reference data --model a=good --report small.csv/r.html", "not a folder"),
        ("report small.csv", "cannot be read as saved results"),
        ("reproduce figure9", "'graphs'"),
        ("demo --out small.csv", "not a folder"),
    ],
)
def test_bad_input(line, message, run, tmp_path):
    for name, text in {
        "small.csv": "0.5,1\n1,0\n",
        "gaps.csv": "0.5,\n1,0\n",
        "three.txt": "0 1 2\n1 2 3\n2 0 4\n",
    }.items():
        (tmp_path / name).write_text(text)
    status, out, err = run(line)
    assert (status, out) == (2, "") and message in err
    assert (tmp_path / "small.csv").read_text() == "0.5,1\n1,0\n"


def test_as_a_process(tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "sas_validation", "score", "a", "b"],
        capture_output=True,
        text=True,
        cwd=tmp_path,
    )
    assert (done.returncode, done.stderr) == (
        2,
        "sas-validation: error: a does not exist. Check the path and the working directory.\n",
    )


def test_report_from_a_saved_result_needs_no_inputs(run, tmp_path):
    _, table, _ = run("validate --reference data --model =A1=good --json r.json --report first.html")
    (tmp_path / "data").rename(tmp_path / "elsewhere")
    assert run("report r.json")[:2] == (0, table)
    assert (tmp_path / "r.html").read_bytes() == (tmp_path / "first.html").read_bytes()
    saved = report.load("r.json")
    assert (len(saved.files), saved.entries[0].model) == (10, "=A1")


def test_options_for_one_side(run):
    np.savez("both.npz", W=np.load("good/0.npy").T, other=np.eye(3))
    assert (
        run(
            "validate --reference data --model m=both.npz --model-option key=W --model-option transpose "
            "--json r.json"
        )[0]
        == 0
    )
    expected = np.mean([textbook.sas(np.load(f"data/{i}.npy"), np.load("good/0.npy")) for i in range(5)])
    assert report.load("r.json").entries[0].comparison.sas == pytest.approx(expected)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--measure pearson --mask diagonal", {"measure": "pearson", "mask": "diagonal"}),
        ("--transform rank center --null strength", {"transform": ["rank", "center"], "null": "strength"}),
        ("--mask mask.npy --min-match 0.99", {"mask": np.tri(60, k=20, dtype=bool), "min_match": 0.99}),
        ("--subjects a,a,b,c,d --locate none", {"subjects": list("aabcd"), "locate": None}),
        ("--pool 2 --populations kinds.txt", {"pool": 2, "populations": np.repeat(list("abcdef"), 10)}),
    ],
)
def test_the_command_gives_the_numbers_of_compare(flags, options, run, tmp_path):
    np.save("mask.npy", np.tri(60, k=20))
    (tmp_path / "kinds.txt").write_text("\n".join(np.repeat(list("abcdef"), 10)))
    status = run(
        f"validate --reference data --model m=good --n-null 20 --baselines none --json r.json {flags}"
    )[0]
    found = report.load("r.json").entries[0].comparison
    c = sv.compare(sv.load("data"), sv.load("good"), n_null=20, baselines=None, **options)
    assert (found.value, found.match, found.p_differs, status) == (
        c.value,
        c.match,
        c.p_differs,
        not c.passed,
    )


def test_a_file_name_is_not_turned_into_a_flag(run):
    np.save("alpha=0.5.npy", np.eye(2))
    status, _, err = run("score data/0.npy alpha=0.5.npy")
    assert status == 2 and "alpha=0.5.npy is 2 x 2" in err and "--pad" in err and "--alpha" not in err


def test_null_options_have_types():
    given = {"null_options": ["edges=False", "dt=15ms", "sigma=0.002"]}
    assert collect_options(given) == {"null_options": {"edges": False, "dt": "15ms", "sigma": 0.002}}


def test_validate_does_not_import_sciunit(run, tmp_path):
    code = "import sys, sas_validation.cli as c; c.main({}); print('sciunit' in sys.modules)"
    words = ["validate", "--reference", "data", "--model", "m=good", "--n-null", "5"]
    assert run_python(code.format(words), tmp_path).endswith("False\n")


def test_mouse_strains(run):
    folder, files = shared("mouse_connectomes"), {}
    with (folder / "participants.csv").open() as file:
        for mouse in csv.DictReader(file):
            files.setdefault(mouse["genotype"], []).append(
                folder / f"{mouse['participant_id']}_ses-1_dti.edgelist"
            )
    models = [
        word
        for strain in ("BTBR", "CAST", "DBA2")
        for word in ("--model", f"{strain}={files[strain][0]}", *files[strain][1:])
    ]
    assert run("validate --symmetric --n-null 24 --csv t.csv --reference", *files["B6"], *models)[0] == 0
    table = pd.read_csv("t.csv")
    assert [*table.sas, table.ceiling[0]] == pytest.approx([0.237801, 0.204111, 0.149290, 0.281188], abs=1e-6)
    assert table.null[0] == pytest.approx(0.029, abs=0.001)
    assert table.match.tolist() == pytest.approx([0.82, 0.66, 0.44], abs=0.03)


def test_activity_files(run):
    for folder, cortex in (
        ("one", SimulatedV1(4)),
        ("two", SimulatedV1(4)),
        ("flat", SimulatedV1(4, amplitude=0)),
    ):
        cortex.save(folder, rng=len(folder) + (folder == "two") * 5)
    line = "validate --reference one --v1-bars --baseline 0 0.3 --condition upward --n-null 20 --csv t.csv"
    assert run(f"{line} --model same=two/**/*.nix --model flat=flat/**/*.nix")[0] == 1
    assert pd.read_csv("t.csv")[["model", "condition", "passed"]].values.tolist() == [
        ["same", "upward", True],
        ["flat", "upward", False],
    ]
    generic = (
        "--align-to peak --window -0.2 0.2 --search 0.3 1.3 --bin-size 5ms --condition upward --n-null 20"
    )
    assert (
        run(f"validate --test correlation --reference one/**/*.nix --model same=two/**/*.nix {generic}")[0]
        == 0
    )


def test_reach_file_with_a_filter_for_the_model(run):
    path = shared("reach/ex1_spikecounts.mat")
    run(
        "validate --bin-size 20ms --condition reach6 --model-option where=condition=reach3 --csv t.csv "
        "--reference",
        path,
        "--model",
        f"m={path}",
    )
    table = pd.read_csv("t.csv")
    assert (table.n_prediction[0], table.theta_ceiling[0]) == (30, pytest.approx(3.0, abs=0.05))


def test_demo(run, tmp_path):
    status, out, _ = run("demo --out shown")
    assert status == 0 and "simulated" in out and (tmp_path / "shown/report.html").exists()
    table = report.load("shown/results.json").table()
    assert ["true model" in name for name in table.model[table["rank"] == 1]] == [True] * 5
    assert not table.passed[table.model.isin(["random", "no response"])].any()
