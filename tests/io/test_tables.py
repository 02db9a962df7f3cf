"""Matrices as text and workbooks, as people save them."""

import gzip

import numpy as np
import openpyxl
import pandas as pd
import pytest

import sas_validation as sv

VALUES = [[0, 1.5, 2], [3.25, 0, 4], [5, 6.5, 0]]
NAMES = ("V1", "NA", "MT é")
CLEAN = ",V1,NA,MT é\nV1,0,1.5,2\nNA,3.25,0,4\nMT é,5,6.5,0\n"
BARE = "0,1.5,2\n3.25,0,4\n5,6.5,0\n"


LABELLED = {
    "clean": CLEAN,
    "named corner": "area" + CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": CLEAN.replace("1.5", '"1,5"').replace("3.25", '"3,25"').replace("6.5", '"6,5"'),
    "Excel's hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "R": '"V1" "NA" "MT é"\n"V1" 0 1.5 2\n"NA" 3.25 0 4\n"MT é" 5 6.5 0\n',
    "R with commas": CLEAN[1:],
    "pandas index": ",area,V1,NA,MT é\n0,V1,0,1.5,2\n1,NA,3.25,0,4\n2,MT é,5,6.5,0\n",
    "columns in another order": ",MT é,V1,NA\nV1,2,0,1.5\nNA,4,3.25,0\nMT é,0,5,6.5\n",
    "row labels last": "V1,NA,MT é,area\n0,1.5,2,V1\n3.25,0,4,NA\n5,6.5,0,MT é\n",
    "a column of remarks": CLEAN.replace("é\n", "é,remark\n")
    .replace("2\n", "2,checked\n")
    .replace("4\n", "4,\n")[:-1]
    + ",\n",
    "a row of units": CLEAN.replace("é\n", "é\n,nS,nS,nS\n"),
    "dashes for units": CLEAN.replace("é\n", "é\n,-,-,-\n"),
    "header only": "V1,NA,MT é\n" + BARE,
    "row labels only": CLEAN.split("\n", 1)[1],
    "title": "Connectivity of 2024\n\n" + CLEAN,
    "title with separators": "Connectivity,,,\n,,,\n" + CLEAN,
    "comments": "# made by hand\n" + CLEAN + "% end\n",
    "empty rows": CLEAN.replace("\n", "\n\n") + ",,,\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "padded": CLEAN.replace(",", " , "),
    "no-break spaces": CLEAN.replace(",", "\u00a0,"),
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "Mac line ends": CLEAN.replace("\n", "\r"),
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without BOM": CLEAN.encode("utf-16-le"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
}


@pytest.mark.parametrize("kind", LABELLED)
def test_labelled(kind, read):
    loaded = read(LABELLED[kind], "m.dat")
    assert (loaded[0].tolist(), loaded.rows, loaded.columns) == (VALUES, NAMES, NAMES)


@pytest.mark.parametrize(
    "text",
    [
        BARE,
        BARE.replace(",", " "),
        BARE.replace(",", "   ").replace("\n", "\n  "),
        BARE.replace(",", ";").replace(".", ","),
        BARE.replace(",", "\t").replace(".", ","),
        "# weights\n" + BARE.replace("1.5", "1.5e+00"),
        "Weights\n" + BARE + "\n\n",
        pd.DataFrame(VALUES).to_csv(),
    ],
)
def test_bare(text, read):
    assert read(text)[0].tolist() == VALUES


@pytest.mark.parametrize("missing", ["error", "zero"])
def test_spacing_under_a_title_does_not_make_a_matrix_square(missing, read):
    assert read("Weights,,\n,,\n0,1.5,2\n3.25,0,4\n", missing=missing)[0].tolist() == VALUES[:2]


def test_an_empty_row_that_could_be_data(read):
    assert read("0.5,,2\n,,\n,1.5,3\n", missing="zero")[0].tolist() == [[0.5, 0, 2], [0, 0, 0], [0, 1.5, 3]]
    with pytest.raises(sv.InputError, match="blank="):
        read("0.5,1,2\n3.5,0,4\n,,\n", missing="zero")


def test_numeric_labels(read):
    loaded = read(",30,10,20\n10,1.5,2,0\n20,0,4,3.25\n30,6.5,0,5\n")
    assert (loaded.rows, loaded.columns, loaded[0][0].tolist()) == ((10, 20, 30), (10, 20, 30), [2, 0, 1.5])


def test_windows_code_pages(read):
    with pytest.warns(sv.SASWarning, match="Windows-1252.*encoding="):
        assert read(CLEAN.encode("cp1252")).rows == NAMES
    assert read(CLEAN.replace("é", "ж").encode("cp1251"), encoding="cp1251").rows[2] == "MT ж"


@pytest.mark.parametrize(
    ("text", "message", "option", "expected"),
    [
        (
            "0 1 2\n1 2 3\n2 0 4\n",
            "matrix or an edge list",
            {"format": "matrix"},
            [[0, 1, 2], [1, 2, 3], [2, 0, 4]],
        ),
        ("0 1 2\n1 2 3\n2 0 4\n", "format=", {"format": "edgelist"}, [[0, 2, 0], [0, 0, 3], [4, 0, 0]]),
        ("a;b\n1,234;2\n3;4\n", "decimal=", {"decimal": ","}, [[1.234, 2], [3, 4]]),
        ("a;b\n1.234;2\n3;4\n", "decimal=", {"decimal": ","}, [[1234, 2], [3, 4]]),
        (
            ",a,b\na,,2\nb,NaN,4\n",
            '2 values are missing.*line 2, column 2.*missing="zero"',
            {"missing": "zero"},
            [[0, 2], [0, 4]],
        ),
        ("0,1,2,3\n" + ".5,.5,.5,.5\n" * 4, "labels=", {"labels": "columns"}, [[0.5] * 4] * 4),
    ],
)
def test_what_is_ambiguous_is_refused_until_an_option_settles_it(text, message, option, expected, read):
    with pytest.raises(sv.InputError, match=f"m.csv.*{message}"):
        read(text)
    assert read(text, **option)[0].tolist() == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("id,area,lobe,side\n" + "".join(f"{i},A{i},front,left\n" for i in range(9)), "a table of text"),
        ("#DIV/0!,1.5,2,1\n3.25,0,4,1\n5,6.5,0,1\n", "missing .* at line 1, column 1"),
        (CLEAN.encode().replace(b"V1", b"V\xe9"), "not valid UTF-8.*encoding="),
        (CLEAN[:-7], "Line 4 has 2 cells.*truncated"),
        (CLEAN.replace("3.25", "3.2x"), "'3.2x' at line 3, column 2"),
        (CLEAN.replace("3.25", "inf"), "infinite"),
        (CLEAN + "Total,8.25,8,6\n", "sum of the others"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "truncated or corrupt"),
        (bytes(range(256)), "neither text nor"),
    ],
)
def test_damaged(text, message, read):
    with pytest.raises(sv.InputError, match=message):
        read(text)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


ROWS = [[None, *NAMES], *([name, *row] for name, row in zip(NAMES, VALUES))]


@pytest.mark.parametrize(
    "rows",
    [
        ROWS,
        [["Table 1"], [], *ROWS],
        [[], *([None, *row] for row in ROWS)],
        [[cell if cell is None else str(cell) for cell in row] for row in ROWS],
    ],
)
def test_workbooks(rows, tmp_path):
    loaded = sv.load(workbook(tmp_path / "m.xlsx", notes=[["About this file"]], data=rows))
    assert (loaded[0].tolist(), loaded.rows) == (VALUES, NAMES)


def test_several_sheets(tmp_path):
    path = workbook(tmp_path / "m.xlsx", first=ROWS, second=[[0.5, 2], [3, 4]])
    with pytest.raises(sv.InputError, match="'first', 'second'.*sheet="):
        sv.load(path)
    assert (
        sv.load(path, sheet="second")[0].tolist() == sv.load(path, sheet=1)[0].tolist() == [[0.5, 2], [3, 4]]
    )


def test_a_formula_without_its_result_is_not_a_zero(tmp_path):
    with pytest.raises(sv.InputError, match="B1 is a formula"):
        sv.load(workbook(tmp_path / "m.xlsx", data=[[0.5, "=A1*2"], [3, 4]]), missing="zero")


def test_transpose_and_units(read):
    loaded = read(CLEAN, transpose=True, units="nS")
    assert (loaded[0].tolist(), loaded.units) == (np.transpose(VALUES).tolist(), "nS")
