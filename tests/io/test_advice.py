"""An option that a message suggests exists where the message came from, and one that is idle is refused."""

import ast
import inspect
import re
import warnings

import numpy as np
import pytest

import sas_validation as sv
from sas_validation.cli import main
from sas_validation.cli.parser import make_parser

from helpers import ROOT

CASES = ROOT / "tests/data/cases"
KEYWORDS = {function: set(inspect.signature(function).parameters) for function in (sv.load, sv.load_trials)}
TEXTS = {
    "gap": "0.5,\n1,0\n",
    "triangle": "0,,\n1.5,0,\n2,3,0\n",
    "infinite": "inf,0.5\n0.5,inf\n",
    "ragged": "0.5,1,2\n1,0\n1,2,3\n",
    "words": "a,b,c\nd,e,f\ng,h,i\nj,k,l\n",
    "empty row": "0.5,1\n,\n1,\n2,3\n",
    "thousands": "1.000;2.000\n3.000;4.000\n",
    "labels only": "a,b\n",
    "times": "time,a,b\n0,1,2\n5,3,4\n10,5,6\n15,1,1\n",
    "spikes": "neuron,time\n1,30\n1,90\n2,45\n",
}


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward")
    for name, text in TEXTS.items():
        (folder / f"{name}.csv").write_text(text)
    np.savez(folder / "two.npz", a=np.eye(3), b=np.eye(4))
    np.save(folder / "stack.npy", np.ones((3, 3, 4)))
    np.save(folder / "nan.npy", [[np.nan, 1], [2, np.inf]])
    return [*folder.iterdir(), *CASES.glob("*/*")]


def messages(function, source, options):
    """The error, or else the notes."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", sv.SASWarning)
            loaded = function(source, **options)
    except sv.InputError as error:
        return [error.message]
    except ImportError:
        return []
    return [note for own in (loaded.values() if isinstance(loaded, dict) else [loaded]) for note in own.notes]


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (sv.load, {}),
        (sv.load, {"format": "matrix"}),
        (sv.load, {"format": "edgelist"}),
        (sv.load, {"source": 0, "target": 1, "symmetric": True}),
        (sv.load_trials, {}),
        (sv.load_trials, {"sampling_rate": 100, "format": "matrix"}),
        (sv.load_trials, {"format": "spikes", "time_unit": "ms"}),
        (sv.load_trials, {"table": {"onset": [0]}, "sampling_rate": 100}),
    ],
)
def test_functions_take_what_they_suggest(function, options, sources):
    found = [message for source in sources for message in messages(function, source, options)]
    suggested = [option for message in found for option in getattr(message, "options", ())]
    assert len({option.name for option in suggested}) > 2
    assert {option.name for option in suggested} - KEYWORDS[function] == set()
    for option in {str(x): x for x in suggested if x.name in ("format", "labels", "missing")}.values():
        assert "is not known" not in "".join(messages(function, sources[0], {option.name: option.value}))


@pytest.mark.parametrize("line", ["score {0} {0}", "validate --reference {0} --model m=none --n-null 2"])
def test_commands_take_what_they_suggest(line, sources, capsys):
    for source in sources:
        main([word.format(source) for word in line.split()])
    printed = "".join(capsys.readouterr())
    with pytest.raises(SystemExit):
        make_parser().parse_args([line.split()[0], "--help-all"])
    flag = re.compile(r"(?<![\w-])--[a-z-]+")
    suggested = set(flag.findall(printed))
    assert len(suggested) > 5 and suggested - set(flag.findall(capsys.readouterr().out)) == set()
    assert "not foreseen" not in printed


def test_no_reader_names_an_unknown_option_or_hides_one_in_text():
    named, hidden = set(), []
    for path in [*ROOT.glob("sas_validation/io/**/*.py"), *ROOT.glob("sas_validation/activity/*.py")]:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            called = getattr(getattr(node, "func", None), "id", None)
            if called == "Option" and isinstance(node.args[0], ast.Constant):
                named.add(node.args[0].value)
            elif called == "InputError" and "surrogates" not in path.name:
                parts = (x for part in node.args if not isinstance(part, ast.Call) for x in ast.walk(part))
                texts = (x.value for x in parts if isinstance(getattr(x, "value", None), str))
                hidden += [(path.name, x) for text in texts for x in re.findall(r"\b[a-z_]+=", text)]
    of_tests_and_command = {"null", "null_options", "statistic", "model_option"}
    assert named - KEYWORDS[sv.load] - KEYWORDS[sv.load_trials] - of_tests_and_command == set()
    assert hidden == []


@pytest.mark.parametrize(
    ("function", "name", "options"),
    [
        (sv.load, "connectivity/g.gml", {"cells": "A1:B2"}),
        (sv.load, "connectivity/connectogram.txt", {"repeats": "mean"}),
        (sv.load, "connectivity/padded.csv", {"rename": {"absent": "other"}}),
        (sv.load, "connectivity/padded.csv", {"weight": 2, "weight_column": 2}),
        (sv.load_trials, "activity/nest_ref", {"transpose": True}),
        (sv.load_trials, "activity/nest_ref", {"time_unit": "s"}),
        (sv.load_trials, "activity/nest_ref", {"cluster_groups": ["good"]}),
        (sv.load_trials, "activity/phy", {"neurons": 3}),
        (sv.load_trials, "activity/ft.mat", {"stack_axis": "last"}),
        (sv.load_trials, "activity/ft.mat", {"condition": "trialinfo", "condition_by": "trialinfo"}),
        (sv.load_trials, "activity/ecp.h5", {"neurons": 4}),
        (sv.load_trials, "activity/ecp.h5", {"delimiter": ";"}),
        (sv.load_trials, "activity/vm", {"neurons": 9}),
    ],
)
def test_an_option_that_cannot_apply_is_an_error(function, name, options):
    with pytest.raises(sv.InputError, match="does not apply|only one of them") as caught:
        function(CASES / name, **options)
    assert caught.value.options[0].name in options


@pytest.mark.parametrize("function", KEYWORDS)
def test_options_are_named_typed_and_described(function):
    for name, parameter in inspect.signature(function).parameters.items():
        assert parameter.kind is not parameter.VAR_KEYWORD and "Any" not in parameter.annotation
        assert re.search(rf"^\s*(\w+, )*{name}(, \w+)*$", function.__doc__, re.MULTILINE), name
