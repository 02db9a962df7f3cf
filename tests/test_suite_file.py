"""Suite files, the command ``run`` and JUnit. All data is simulated."""

import json
import re
import runpy
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest
from junitparser import Error, Failure, JUnitXml, Skipped

import sas_validation as sv
from sas_validation import report
from sas_validation.cli import main
from sas_validation.models import ActivityModel, ConnectivityModel
from sas_validation.options import OPTIONS
from sas_validation.suite import SASSuite
from sas_validation.suite_file.values import read_option
from sas_validation.tests import ActivityTest, ConnectivityTest, CorrelationTest, GeometryTest

from helpers import ROOT, run_python

QUICK = {"n_null": 24, "n_resamples": 199, "baselines": None, "locate": None}
IN_TOML = 'n_null = 24\nn_resamples = 199\nbaselines = "none"\nlocate = false\n'
RNG = np.random.default_rng(0)
PATTERN = RNG.gamma(2, size=(10, 10))
DATA, TRUE = PATTERN + 0.5 * RNG.normal(size=(2, 5, 10, 10))
NOISE = RNG.gamma(2, size=(5, 10, 10))
WIRING = '[tests.wiring]\nreference = "reference.npy"\n'
MINE = '[models.mine]\nfiles = "runs/*.npy"\n'
NETWORK = """
import sys
from pathlib import Path
import numpy as np
from network_constants import GAIN

def draw(rng, noise, units=1):
    Path(__file__).with_name("ran").touch()
    return GAIN * units * np.load(Path(__file__).with_name("pattern.npy")) + noise * rng.normal(size=(10, 10))

def crash(rng):
    raise RuntimeError("the <node> is \\x1b[31mdown")

def leave(rng):
    sys.exit(0)
"""


def make_folder(folder, gain=1):
    (folder / "runs").mkdir(parents=True)
    np.save(folder / "reference.npy", DATA)
    np.save(folder / "pattern.npy", PATTERN)
    np.save(folder / "noise.npy", NOISE)
    for i, matrix in enumerate(TRUE):
        np.save(folder / "runs" / f"{i}.npy", matrix)
    (folder / "network.py").write_text(NETWORK)
    (folder / "network_constants.py").write_text(f"GAIN = {gain}")
    return folder


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """It is not the working directory, and its name could be taken for a pattern."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    return make_folder(tmp_path / "project [1]")


def write(folder, text):
    (folder / "suite.toml").write_text(text, "utf-8")
    return str(folder / "suite.toml")


def numbers(result):
    return result.table()[["sas", "match", "match_low", "p_differs", "passed"]].values.tolist()


def test_a_file_gives_the_numbers_of_python(folder):
    np.save(folder / "mask.npy", PATTERN < 4)
    (folder / "animals.txt").write_text("a\na\nb\nc\nd\n")
    options = (
        'mask = "mask.npy"\nsubjects = "animals.txt"\nnull = "noise.npy"\nrng = 3\ntransform = ["rank"]\n'
    )
    file = write(folder, WIRING + IN_TOML + options + MINE)
    keywords = {
        "mask": PATTERN < 4,
        "subjects": list("aabcd"),
        "null": np.load(folder / "noise.npy"),
        "rng": 3,
    }
    expected = ConnectivityTest(DATA, transform="rank", **keywords, **QUICK).judge([ConnectivityModel(TRUE)])
    assert numbers(SASSuite.from_file(file).judge()) == numbers(expected)
    assert numbers(SASSuite(Path(file)).judge([ConnectivityModel(TRUE)])) == numbers(expected)
    assert main(["run", file, "--json", "r.json", "--csv", "r.csv", "--report", "r.html"]) == 0
    assert numbers(report.load("r.json")) == numbers(expected)
    assert json.loads(Path("r.json").read_text())["passed"] is True
    assert "wiring,,mine" in Path("r.csv").read_text("utf-8") and "mine" in Path("r.html").read_text("utf-8")


def test_a_function_with_parameters_options_and_kept_runs(folder):
    model = '[models.drawn]\nfunction = "network:draw"\nkeep = "kept"\nunits = "uS"\n'
    parameters = "[models.drawn.parameters]\nnoise = 0.5\nunits = 2\n"
    file = write(
        folder, 'name = "nightly"\n' + WIRING + IN_TOML + "n_realizations = 3\n" + model + parameters
    )
    result = SASSuite(file).judge()
    assert result.name == "nightly" and result.results.model_parameters == {
        "drawn": {"noise": 0.5, "units": 2}
    }
    same = ConnectivityModel(lambda rng: 2 * PATTERN + 0.5 * rng.normal(size=(10, 10)), units="uS")
    expected = ConnectivityTest(DATA, n_realizations=3, **QUICK).generate_prediction(same)
    assert result.values[0, 0].prediction.digest() == expected.digest()
    assert len(list((folder / "kept").rglob("*.npz"))) == 3 and "Reused 3 of 3" in str(SASSuite(file).judge())


def test_each_suite_gets_its_own_modules(folder, tmp_path):
    text = WIRING + '[models.m]\nfunction = "network:draw"\nparameters = {noise = 0}\n'
    suites = [SASSuite(write(x, text)) for x in (folder, make_folder(tmp_path / "other", gain=3))]
    assert [x.models[0].produce_connectivity()[0, 0] / PATTERN[0, 0] for x in suites] == pytest.approx([1, 3])


def test_the_kinds_and_which_tests_judge_a_model(folder):
    text = WIRING + IN_TOML + MINE + 'tests = ["wiring"]\n'
    for kind in ("activity", "correlation", "covariance"):
        text += f'[tests.{kind}]\nkind = "{kind}"\nreference = "reference.npy"\n{IN_TOML}'
    text += '[models.trials]\nfiles = ["runs"]\ntests = ["activity", "correlation", "covariance"]\n'
    result = SASSuite(write(folder, text)).judge()
    for name, test in {
        "activity": ActivityTest(DATA, **QUICK),
        "correlation": CorrelationTest(DATA, **QUICK),
        "covariance": CorrelationTest(DATA, statistic="covariance", **QUICK),
    }.items():
        assert result[name, "trials"].match == test.judge(ActivityModel(TRUE)).match
    cases = [case for suite in JUnitXml.fromfile(str(report.write_junit(result, "j.xml"))) for case in suite]
    skipped = [(x.classname, x.name) for x in cases if x.result and isinstance(x.result[0], Skipped)]
    assert skipped == [
        ("wiring", "trials"),
        *((x, "mine") for x in ("activity", "correlation", "covariance")),
    ]


def test_a_geometry_from_files_by_condition(folder):
    rng = np.random.default_rng(1)
    patterns, sides, tables = rng.normal(size=(4, 2, 6)), [], []
    for side in ("recorded", "units"):
        trials = rng.normal(size=(12, 2)) @ patterns[:, None] + rng.normal(size=(4, 4, 12, 6))
        sides.append(dict(zip("abcd", trials)))
        for condition, own in sides[-1].items():
            np.save(folder / f"{side}_{condition}.npy", own)
        tables.append(", ".join(f'{condition} = "{side}_{condition}.npy"' for condition in "abcd"))
    text = f'[tests.g]\nkind = "geometry"\nreference = {{{tables[0]}}}\nn_resamples = 49\n'
    result = SASSuite(write(folder, f"{text}[models.m]\nfiles = {{{tables[1]}}}\n")).judge()
    expected = GeometryTest(sides[0], n_resamples=49).judge(ActivityModel(sides[1]))
    assert result["g", "m"].match == expected.match and result.passed


FUNCTION = '[models.f]\nfunction = "network:draw"\nparameters = {noise = 1}\n'
ACTIVITY = '[tests.a]\nkind = "activity"\nreference = "reference.npy"\n'


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        (WIRING + "n_nul = 4\n", "line 6, [tests.wiring], key n_nul", "Did you mean 'n_null'?"),
        (WIRING + 'n_null = "4"\n', "line 6, [tests.wiring], key n_null", "whole number"),
        (WIRING + 'measure = "sass"\nalpha = 0.1\n', "line 6, [tests.wiring], key measure", "'pearson'"),
        (WIRING + 'null = "degrees"\n', "key null", "'degree'"),
        (WIRING + "rng = -1\n", "key rng", "non-negative"),
        (WIRING + "key = true\n", "key key", "cannot be true"),
        (WIRING + "with_sas = false\n", "key with_sas", 'measure = "pearson"'),
        (WIRING + 'mask = "mask.npy"\n', "key mask", "relative to the suite file"),
        (WIRING + 'subjects = "animals.csv"\n', "key subjects", "does not exist"),
        (WIRING + 'bin_size = "20ms"\n', "key bin_size", 'kind = "activity"'),
        (WIRING + 'kind = "wiring"\n', "key kind", "'geometry'"),
        (WIRING + 'executor = "dask"\n', "key executor", "not known"),
        (WIRING + "pool = 2\n", "line 4, [tests.wiring]", "the key populations"),
        ('[tests."a b"]\nn_null = 4\n', 'line 4, [tests."a b"]', "needs its data"),
        ("[tests]\nwiring = 3\n", "line 5, [tests], key wiring", "must be a table"),
        ('[test.wiring]\nreference = "reference.npy"\n', "line 4, key test", "Did you mean 'tests'?"),
        ("", "suite.toml", "There are no tests"),
        ("[tests.wiring\n", "line 4", "is not TOML"),
        (ACTIVITY + 'window = [0, "x"]\nzscore = true\n', "line 7, [tests.a], key window", "window"),
        (ACTIVITY + "window = 3\n", "key window", "cannot be 3"),
        (ACTIVITY + WIRING, "line 1, [models.f], key tests", "either connectivity"),
        ('tests = ["wiring"]\n' + ACTIVITY + WIRING, "line 5, [tests.a]", "would judge nothing"),
        ('tests = ["wirring"]\n' + WIRING, "line 4, [models.f], key tests", "'wiring'"),
        ("tests = []\n" + WIRING, "key tests", "'wiring'"),
        ("noise = 2\n" + WIRING, "key noise", "go into parameters"),
        ("keep = true\n" + WIRING, "key keep", "takes a folder"),
        (WIRING + '[models.m]\nfiles = "run/*.npy"\n', "line 7, [models.m], key files", "No file matches"),
        (WIRING + '[models.m]\nfile = "runs"\n', "key file", "Did you mean 'files'?"),
        (WIRING + MINE + 'function = "network:draw"\n', "line 6, [models.mine]", "either files"),
        (WIRING + MINE + 'keep = "kept"\n', "key keep", "has files"),
        (WIRING + MINE + 'repeats = "max"\n', "line 8, [models.mine], key repeats", "'mean'"),
        (WIRING + '[models.m]\nfunction = "network.py:draw"\n', "key function", '"module:name"'),
        (WIRING + '[models.m]\nfunction = "nettwork:draw"\n', "key function", "nor installed"),
        (WIRING + '[models.m]\nfunction = "network:drew"\n', "key function", "has no 'drew'"),
        (WIRING + '[models.m]\nfunction = "network:draw"\n', "key function", "needs 'noise'"),
        (WIRING + '[models.m]\nfunction = "network:draw"\nparameters.nois = 1\n', "line 8", "mean 'noise'"),
    ],
)
def test_a_fault_is_refused_with_its_place_before_anything_runs(text, place, words, folder, capsys):
    assert main(["run", write(folder, FUNCTION + text), "--junit", "j.xml"]) == 2
    error = capsys.readouterr().err
    assert "suite.toml" in error and place in error and words in error
    assert not (folder / "ran").exists() and not Path("j.xml").exists()


def test_every_option_takes_its_default_and_its_usual_forms(folder):
    usual = {
        "window": [0, "1s"], "bin_size": 1, "smoothing": "5ms", "channels": [1, "a"], "condition": 45,
        "where": {"type": "a"}, "nodes": 5, "subjects": "animal", "populations": {"a": "E"}, "sheet": 0,
        "stack_axis": 0, "ids": 1, "flattened": False, "epochs": False, "weight_column": False, "units": "nS",
        "rename": {"a": "b"}, "distances": [[0, 1], [1, 0]], "mask": "diagonal", "min_match": 1, "source": 0,
        "format": "csv", "baselines": ["rates"], "table": {"onset": [1]}, "cluster_groups": ["good"],
        "spike_columns": ["i", "t"], "transpose": True, "neurons": [1, 2], "null_options": {"dt": "1 ms"},
    }  # fmt: skip
    defaults = {name: x.default for name, x in OPTIONS.items() if x.default is not None}
    for name, value in [*usual.items(), *defaults.items()]:
        assert read_option(OPTIONS[name], value, folder) == value
    assert read_option(OPTIONS["nodes"], [["a"], ["b"]], folder) == (["a"], ["b"])
    assert read_option(OPTIONS["nodes"], "network_constants.py", folder) == ["GAIN = 1"]


def test_exit_status_and_junit(folder, capsys):
    name = 'a<b>&"\x07]]>\N{GREEK SMALL LETTER MU}\n\r'
    text = WIRING + IN_TOML + MINE + f'[models.{json.dumps(name)}]\nfiles = "noise.npy"\nunits = "nS"\n'
    assert main(["run", write(folder, text), "--junit", "j.xml", "--json", "r.json"]) == 1
    assert json.loads(Path("r.json").read_text())["passed"] is False
    text += '[models.broken]\nfunction = "network:crash"\n'
    assert main(["run", write(folder, text), "--junit", "j.xml"]) == 2
    assert "broken in wiring: RuntimeError" in capsys.readouterr().err
    (suite,) = JUnitXml.fromfile("j.xml")
    assert (suite.name, suite.tests, suite.failures, suite.errors, suite.skipped) == ("wiring", 3, 1, 1, 0)
    good, bad, broken = suite
    assert good.is_passed and bad.name == name.replace("\x07", "\\x07").replace("\r", "\\r")
    (failure,), (error,) = bad.result, broken.result
    assert isinstance(failure, Failure) and failure.message == "at null (needs above null)"
    assert "note: Only the prediction has units" in failure.text
    assert isinstance(error, Error) and error.message == "RuntimeError: the <node> is \\x1b[31mdown"


def test_junit_fails_a_model_that_is_silent_in_one_condition(tmp_path):
    test = ActivityTest({"a": DATA, "b": DATA, "c": DATA}, min_match=1.5, **QUICK)
    score = test.judge(ActivityModel({"a": TRUE, "b": TRUE, "c": 0 * TRUE}))
    ((case,),) = JUnitXml.fromfile(str(report.write_junit(score, tmp_path / "j.xml")))
    assert "(needs a sure match of 1.5); In c: All of" in case.result[0].message
    assert isinstance(case.result[0], Failure)


def test_a_model_cannot_end_the_command_with_a_pass(folder):
    assert main(["run", write(folder, WIRING + '[models.m]\nfunction = "network:leave"\n')]) == 2


def test_nothing_is_overwritten(folder):
    file = write(folder, WIRING + IN_TOML + FUNCTION + MINE)
    Path("pytest.xml").write_text('<?xml version="1.0" encoding="utf-8"?><testsuites/>')
    for target, *more in (["pytest.xml"], [file, "--overwrite"], [str(folder / "runs/1.npy"), "--overwrite"]):
        before = Path(target).read_bytes()
        assert main(["run", file, "--junit", target, *more]) == 2
        assert Path(target).read_bytes() == before and not (folder / "ran").exists()


def test_a_suite_without_models_is_refused():
    with pytest.raises(sv.InputError, match="needs one SciUnit Model"):
        SASSuite(ConnectivityTest(DATA)).judge()


def test_the_manual(tmp_path, monkeypatch):
    """A block that begins with the name of a file is that file."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    page = (ROOT / "docs/suites.md").read_text("utf-8")
    for name, content in re.findall(r"^```(?:toml|py)\n# (\S+)\n(.*?)^```", page, re.MULTILINE | re.DOTALL):
        Path(name).write_text(content)
    for name, matrices in {"data": DATA, "runs": TRUE}.items():
        Path(name).mkdir()
        np.save(f"{name}/all.npy", matrices)
    run_python("import make_reference", tmp_path)
    commands = [shlex.split(line) for line in re.findall("^sas-validation (.*)", page, re.MULTILINE)]
    assert [main(words) for words in commands] == [0, 0]
    check = runpy.run_path("test_unchanged.py")["test_the_simulation_has_not_changed"]
    check()
    np.save("reference.npy", np.load("reference.npy") / 10)
    with pytest.raises(AssertionError, match=r"(?s)caution: .*needs a size surely within"):
        check()
