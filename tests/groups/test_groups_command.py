"""Groups from files, in Python and from the shell. All data is simulated."""

import csv

import numpy as np
import pytest

import sas_validation as sv
from sas_validation.activity import correlate
from sas_validation.cli import main
from sas_validation.generators import SimulatedV1


@pytest.fixture
def matrices(tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    groups = {"pre": rng.random((6, 8, 8)), "post": rng.random((6, 8, 8)) + np.eye(8)[::-1]}
    table = "file,subject\n"
    for name, group in groups.items():
        (tmp_path / name).mkdir()
        for i, matrix in enumerate(group):
            np.save(f"{name}/{name}{i}.npy", matrix)
            table += f"{name}{i}.npy,m{i}\n"
    (tmp_path / "subjects.csv").write_text(table)
    return groups


def run(line, capsys):
    status = main(["groups", *line.split()])
    printed = capsys.readouterr()
    return status, printed.out + printed.err


MICE = [f"m{i}" for i in range(6)]


@pytest.mark.parametrize("flag", ["subjects.csv", ",".join(MICE * 2)], ids=["file", "list"])
def test_every_route_gives_one_answer(flag, matrices, capsys, rng):
    mask = rng.random((8, 8)) < 0.8
    np.save("mask.npy", mask)
    options = {"transform": "log", "rng": 3}
    expected = sv.separability(
        matrices, "pearson", mask=mask, subjects=dict.fromkeys(matrices, MICE), **options
    )
    assert expected.p_differs.loc["pre", "post"] == 2 / 64
    for subjects in ("subjects.csv", MICE * 2, iter(MICE * 2)):
        files = {"pre": "pre", "post": "post/*.npy"}
        found = sv.separability(files, "pearson", mask="mask.npy", subjects=subjects, **options)
        assert found.table().equals(expected.table()) and "pre/pre0.npy" in found.files
    line = f"pre=pre post=post --measure pearson --mask mask.npy --transform log --seed 3 --subjects {flag}"
    assert run(line, capsys) == (0, expected.text() + "\n")


def test_a_mask_is_laid_out_as_the_files_are(matrices, capsys, rng):
    np.save("mask.npy", mask := rng.random((8, 8)) < 0.6)
    expected = sv.separability(matrices, "cosine", mask=mask).text() + "\n"
    assert run("pre=pre post=post --measure cosine --mask mask.npy --transpose", capsys) == (0, expected)


def test_the_table_can_be_written_again(matrices, capsys):
    for _ in range(2):
        assert run("=A1=pre post=post --csv pairs.csv", capsys)[0] == 0
    with open("pairs.csv", encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    assert row["group"] == "'=A1"
    assert float(row["p_differs"]) == sv.separability(matrices).p_differs.loc["pre", "post"]


def test_the_report_names_its_command(matrices, capsys, tmp_path):
    assert run("a=pre b=post --report r.html", capsys)[0] == 0
    assert "sas-validation groups a=pre b=post" in (tmp_path / "r.html").read_text("utf-8")


def test_time_series_are_correlated(matrices, capsys):
    by_hand = {name: [np.corrcoef(x) for x in group] for name, group in matrices.items()}
    status, printed = run("pre=pre post=post --measure frobenius --correlate", capsys)
    assert status == 0 and printed.startswith(sv.separability(by_hand, "frobenius").text())
    correlated = {name: correlate(sv.Ensemble(group)) for name, group in matrices.items()}
    assert "2 groups of correlation matrices" in sv.report.methods(sv.separability(correlated))


def test_the_conditions_of_one_recording_are_groups(matrices, capsys):
    session = SimulatedV1(n_trials=2).save("v1", rng=0).rename("session.nix")
    expected = sv.separability(sv.load_trials(session, window=(0, 0.1)), "cosine")
    status, printed = run("session.nix --window 0 0.1 --measure cosine", capsys)
    assert status == 0 and expected.theta.round(2).to_string().splitlines()[-1] in printed
    status, printed = run("a=session.nix b=session.nix --window 0 0.1", capsys)
    assert status == 2 and "Choose one with --condition" in printed


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("a=pre", "only one group"),
        ("pre post", "only one group"),
        ("a=pre a=post", "name of its own"),
        ("a=pre b=post/post0.npy", "'b' has one matrix"),
        ("a=pre b=post --subjects m1,m2,m3,m4,m5,m6", "--subjects has 6 entries, and the groups have 12"),
        ("a=pre b=post --measure pearson --rank 2", "--measure pearson does not take rank"),
        ("a=pre b=post --report subjects.csv", "--overwrite"),
    ],
)
def test_bad_input(line, message, matrices, capsys):
    status, printed = run(line, capsys)
    assert status == 2 and message in printed


def test_subjects_for_only_some_groups_are_refused(matrices):
    with pytest.raises(sv.InputError, match="no entry for the group 'post'"):
        sv.separability(matrices, subjects={"pre": MICE})


def test_nan_outside_the_mask_is_refused(matrices):
    matrices["pre"][0, 1, 2] = np.nan
    with pytest.raises(sv.InputError, match="NaN"):
        sv.separability(matrices, mask="diagonal")
