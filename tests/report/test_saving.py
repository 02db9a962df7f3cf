import csv
import json
import os
from dataclasses import fields, is_dataclass

import numpy as np
import pytest

import sas_validation as sv
from sas_validation import report

from helpers import ROOT


def assert_equal(a, b):
    assert type(a) is type(b) or isinstance(a, float | str)
    if is_dataclass(a):
        for field in fields(a):
            assert_equal(getattr(a, field.name), getattr(b, field.name))
    elif isinstance(a, tuple):
        for pair in zip(a, b, strict=True):
            assert_equal(*pair)
    else:
        assert np.array_equal(a, b) if isinstance(a, np.ndarray) else a == b


def test_a_result_comes_back_whole_from_strict_json(result, tmp_path):
    path = report.save(result, tmp_path / "new" / "r.json")
    assert json.loads(path.read_text(), parse_constant=pytest.fail)["format_version"] == 3
    assert_equal(result.results, report.load(path))


def test_scores_and_comparisons_are_saved_too(result, tmp_path):
    score = result.values[0, 0]
    for value in (score, score.comparison):
        assert_equal(
            score.comparison, report.load(report.save(value, tmp_path / "r.json")).entries[0].comparison
        )


def assert_holds(loaded, saved):
    if is_dataclass(loaded):
        for name, value in saved.items():
            assert_holds(getattr(loaded, name), value)
    elif isinstance(loaded, tuple):
        for pair in zip(loaded, saved, strict=True):
            assert_holds(*pair)
    else:
        assert np.array_equal(loaded, saved)


def test_format_version_1_opens_whole(tmp_path):
    path = ROOT / "tests/data/results_v1.json"
    results = report.load(path)
    assert_holds(results, {k: x for k, x in json.loads(path.read_text()).items() if "format" not in k})
    assert_equal(results, report.load(report.save(results, tmp_path / "again.json")))
    table = results.table()
    assert table.match.isna().all() and table.normalized[:2].is_monotonic_decreasing
    assert results.entries[0].comparison.norm_score == min(1, table.normalized[0])
    first = results.entries[0].comparison
    assert first.sas == pytest.approx(first.sas_values.mean())
    assert "E&lt;b&gt;I" in report.write_html(results, tmp_path / "r.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[: len(text) // 2], "truncated or corrupt"),
        (lambda text: "[]", "not a saved result"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 4'), "version 4.*Upgrade"),
        (lambda text: text.replace('"sas": 0', '"sas": NaN, "x": 0'), "not strict JSON"),
        (lambda text: text.replace('"p_null": 0', '"p_null": "<b>", "x": 0'), "p_null is not a float"),
        (lambda text: text.replace('"ceiling_values"', '"x"'), "ceiling_values"),
    ],
)
def test_files_that_cannot_be_trusted(change, message, tmp_path):
    (tmp_path / "r.json").write_text(change((ROOT / "tests/data/results_v1.json").read_text()))
    with pytest.raises(sv.InputError, match=message):
        report.load(tmp_path / "r.json")


@pytest.mark.parametrize("write", [report.save, report.write_csv, report.write_html])
def test_other_files_are_not_overwritten(write, result, tmp_path):
    (path := tmp_path / "data").write_text("0,1\n1,0\n")
    with pytest.raises(sv.InputError, match="overwrite=True"):
        write(result, path)
    assert path.read_text() == "0,1\n1,0\n"


def test_a_failed_write_leaves_the_earlier_file(result, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    before = report.save(result.values[0, 0], tmp_path / "r.json").read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(sv.InputError, match="No space left"):
        report.save(result, tmp_path / "r.json")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_csv_keeps_names_as_text_and_numbers_as_numbers(result, tmp_path):
    with report.write_csv(result, tmp_path / "r.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["model"] for row in rows] == ["E<b>I $x_$", "'=A1", "_odd"]
    assert [row["sas"] and float(row["sas"]) for row in rows] == [*result.table().sas[:2], ""]
