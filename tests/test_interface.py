"""What an editor and a type checker see."""

import inspect
import json
import re
from importlib import import_module
from operator import attrgetter
from typing import get_args

import pytest

import sas_validation as sv
from sas_validation._utils import types
from sas_validation.cli import main
from sas_validation.cli.flags import has_flag, name_flag
from sas_validation.measure.interface import MEASURES
from sas_validation.nulls import NULLS
from sas_validation.options import OPTIONS
from sas_validation.tests import ActivityTest, ConnectivityTest, CorrelationTest
from sas_validation.transforms.values import TRANSFORMS

from helpers import ROOT, run_python


def parameters(function):
    return inspect.signature(function).parameters


@pytest.mark.parametrize("test", [ConnectivityTest, ActivityTest, CorrelationTest])
def test_a_test_names_and_explains_every_option(test):
    own = parameters(test)
    shared = {k: x for k, x in parameters(sv.compare).items() if x.kind is x.KEYWORD_ONLY}
    if test is not ConnectivityTest:
        other_meanings = ("source", "align", "condition")
        shared |= {k: x for k, x in parameters(sv.load_trials).items() if k not in other_meanings}
    assert {k: own[k].default for k in shared} == {k: x.default for k, x in shared.items()}
    assert all(re.search(rf"\b{name}\b", test.__doc__) for name in own)


def test_the_types_list_what_the_tables_hold():
    assert set(get_args(types.NullName)) == set(NULLS)
    assert set(get_args(types.MeasureName)) == set(MEASURES)
    assert set(get_args(types.TransformName)) == set(TRANSFORMS)


@pytest.mark.parametrize(
    "path", ["compare", "load", "load_trials", "sas", "tests.ActivityTest", "models.ConnectivityModel"]
)
def test_an_editor_that_only_reads_the_source_shows_every_keyword_with_its_help(path):
    jedi = pytest.importorskip("jedi")
    code = f"import sas_validation as sv\nsv.{path}("
    (seen,) = jedi.Script(
        code, project=jedi.Project(ROOT), environment=jedi.InterpreterEnvironment()
    ).get_signatures()
    names = list(parameters(attrgetter(path)(sv)))
    assert [x.name for x in seen.params] == names and len(names) > 9
    described = re.findall(r"(?m)^(\S.*)\n    \S", seen.docstring(raw=True))
    assert set(names) <= {name.lstrip("*") for line in described for name in line.split(", ")}


def test_help_fits_on_a_screen_and_help_all_has_every_flag(capsys):
    for flag in ("--help", "--help-all"):
        with pytest.raises(SystemExit):
            main(["validate", flag])
        text = capsys.readouterr().out
        assert flag == "--help-all" or (len(text.splitlines()) <= 24 and "--min-match" in text)
    wanted = {name_flag(name) for name, x in OPTIONS.items() if has_flag(x)} - {"--statistic"}
    assert wanted <= set(re.findall("--[a-z-]+", text)) and "`" not in text


def test_every_released_name_and_keyword_remains():
    released = json.loads((ROOT / "tests/data/released/api.json").read_text())
    lost = []
    for path, keywords in released.items():
        module, _, name = path.rpartition(".")
        found = getattr(import_module(module), name)
        lost += [(path, x) for x in keywords if x not in parameters(found)]
    assert len(released) > 60 and lost == []


def test_subpackages_resolve_after_a_plain_import():
    code = "import sas_validation as sv; print(sv.inference.Results.__name__, sv.paper.reproduce.__name__)"
    assert run_python(code) == "Results reproduce\n"


def test_mypy_accepts_the_readme_and_refuses_mistakes(tmp_path, monkeypatch):
    api = pytest.importorskip("mypy.api")

    example = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)[1]
    mistakes = [
        "ConnectivityTest(reference, n_nul=10)",
        "ConnectivityTest(reference, measure='person')",
        "test.judge(ConnectivityModel(reference)).summary + 1",
    ]
    (tmp_path / "example.py").write_text(example + "\n".join(mistakes))
    monkeypatch.chdir(ROOT)
    printed = api.run([str(tmp_path / "example.py"), "--follow-imports=silent"])[0]
    lines = [int(x) - example.count("\n") for x in re.findall(r"example.py:(\d+): error", printed)]
    assert lines == [1, 2, 3], printed
