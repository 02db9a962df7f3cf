"""From a suite file to its tests and models. All of it is checked before a model can run."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._utils.calling import call
from .._utils.declaring import Declaration
from .._utils.errors import InputError, check_choice, some
from .._utils.types import FileName
from ..activity.preparation import Preparation
from ..inference.geometry.settings import GeometrySettings
from ..inference.settings import Settings
from ..models import ActivityModel, ConnectivityModel
from ..models.keeping import Keeper
from ..nulls import NULLS
from ..options import Preparing, RecordingReading
from ..tests import ActivityTest, ConnectivityTest, CorrelationTest, GeometryTest
from ..tests.base import SASTest
from .functions import import_function
from .tables import Table
from .values import find_side, list_files, read_option

_KINDS: dict[str, Any] = {
    "connectivity": ConnectivityTest,
    "activity": ActivityTest,
    "correlation": CorrelationTest,
    "covariance": CorrelationTest,
    "geometry": GeometryTest,
}
_OF_ACTIVITY_ONLY = {"condition", *Preparing.names(), *RecordingReading.names()} - {"kind"}
_MODEL_KEYS = ("files", "function", "parameters", "keep", "tests")


@dataclass(frozen=True)
class SuiteFile:
    name: str | None
    tests: list[SASTest]
    models: list[Any]
    #: Each test with each model that does not list it.
    left_out: list[tuple[SASTest, Any]]
    #: The file itself, and all that it names.
    files: list[Path]


@dataclass(frozen=True)
class _TestPlan:
    """A test whose keys are checked, and whose reference is not yet read."""

    table: Table
    cls: Any
    reference: object
    keywords: dict[str, Any]

    def make_test(self) -> SASTest:
        with self.table.blaming(None):
            return self.cls(self.reference, self.table.name, **self.keywords)


def read_suite_file(path: FileName) -> SuiteFile:
    """The quick checks come first, and the references are read last."""
    top = Table.read(Path(path).expanduser())
    top.check_keys(("name", "tests", "models"), "a suite file, outside the table of a test or a model")
    name = top.values.get("name")
    if not isinstance(name, str | None):
        raise top.refuse("name", "This must be text.")
    plans = {table.name: _plan_test(table) for table in _list_tables(top, "tests", "[tests.wiring]")}

    models, wanted = [], []
    named: list[object] = [x for plan in plans.values() for x in (plan.reference, *plan.keywords.values())]
    for table in _list_tables(top, "models", "[models.mine]"):
        wanted.append(_choose_tests(table, plans))
        models.append(_make_model(table, of_activity=plans[wanted[-1][0]].cls is not ConnectivityTest))
        named += [models[-1]._source, *models[-1]._options.values()]
    for plan in plans.values():
        if not any(plan.table.name in names for names in wanted):
            raise plan.table.refuse(None, "No model has this among its tests, so it would judge nothing.")

    tests = [plan.make_test() for plan in plans.values()]
    left_out = [(x, model) for x in tests for model, names in zip(models, wanted) if x.name not in names]
    return SuiteFile(name, tests, models, left_out, [top.file, *list_files(named)])


def _list_tables(top: Table, key: str, example: str) -> list[Table]:
    outer = top.get_table(key, example)
    if not outer.values:
        raise top.refuse(None, f"There are no {key}. Add a table such as {example}.")
    if "" in outer.values:
        raise outer.refuse("", f"Give it a name, as in {example}.")
    return [outer.get_table(name, example) for name in outer.values]


def _read_options(table: Table, declarations: Mapping[str, Declaration]) -> dict[str, Any]:
    """`declarations` are by their keys in the file."""
    keywords = {}
    for key, value in table.values.items():
        if key in declarations:
            with table.blaming(key):
                keywords[declarations[key].name] = read_option(declarations[key], value, table.folder)
    table.check_together({name: x for name, x in keywords.items() if name in Preparing.names()}, Preparation)
    return keywords


def _plan_test(table: Table) -> _TestPlan:
    kind = table.values.get("kind", "connectivity")
    if kind in ("signal", "spikes"):
        raise table.refuse("kind", f'This is the kind of test. Write recording_kind = "{kind}".')
    with table.blaming("kind"):
        check_choice("kind", kind, _KINDS)
    cls = _KINDS[kind]
    declarations = {x.name: x for x in cls.__init__.options if x.name != "executor"}
    if "kind" in declarations:
        declarations["recording_kind"] = declarations.pop("kind")
    for key in table.values:
        if cls is ConnectivityTest and key in _OF_ACTIVITY_ONLY:
            raise table.refuse(key, 'This is for activity. Add kind = "activity" or "correlation".')
    table.check_keys([*declarations, "kind", "reference"], f"a test of {kind}")
    if "reference" not in table.values:
        raise table.refuse(None, 'A test needs its data, as in reference = "data/".')
    with table.blaming("reference"):
        reference = find_side(table.values["reference"], table.folder, cls is not ConnectivityTest)

    keywords = _read_options(table, declarations)
    if kind == "covariance" and keywords.setdefault("statistic", kind) != kind:
        raise table.refuse("statistic", 'This contradicts kind = "covariance". Leave it out.')
    if cls is GeometryTest:
        table.check_together(keywords, GeometrySettings.from_keywords)
    else:
        table.check_together(keywords, _check_settings)
    return _TestPlan(table, cls, reference, keywords)


def _check_settings(**keywords: Any) -> None:
    null = Settings.from_keywords(**keywords).null
    if isinstance(null, str) and null.isidentifier():
        check_choice("null", null, NULLS, "files")


def _choose_tests(table: Table, plans: Mapping[str, _TestPlan]) -> list[str]:
    """The names of the tests that are to judge a model."""
    names = table.values.get("tests", list(plans))
    if isinstance(names, str):
        names = [names]
    is_known = isinstance(names, list) and all(isinstance(name, str) and name in plans for name in names)
    if not names or not is_known:
        raise table.refuse("tests", f"Give a list of some of the tests {some(plans, 12)}.")
    of_connectivity = [name for name in names if plans[name].cls is ConnectivityTest]
    of_activity = [name for name in names if name not in of_connectivity]
    if of_connectivity and of_activity:
        raise table.refuse(
            "tests",
            f"A model gives either connectivity, for {some(of_connectivity)}, or activity, for "
            f'{some(of_activity)}. Say which, as in tests = ["{of_connectivity[0]}"]. A model that gives '
            "both gets a table for each.",
        )
    return names


def _make_model(table: Table, of_activity: bool) -> Any:
    cls: Any = ConnectivityModel
    if of_activity:
        cls = ActivityModel
    declarations = {x.name: x for x in cls._reading_options}
    source = _find_source(table, of_activity)
    if callable(source):
        for key in set(table.values) & set(_list_parameters(source)) - {*declarations, *_MODEL_KEYS}:
            raise table.refuse(key, f"The function's parameters go into parameters = {{{key} = ...}}.")
    table.check_keys(
        [*declarations, *_MODEL_KEYS], f"a model of {cls.__name__.removesuffix('Model').lower()}"
    )

    model = cls(source, table.name)
    model._options = _read_options(table, declarations)
    if not callable(source):
        for key in {"parameters", "keep"} & set(table.values):
            raise table.refuse(key, "This is for a function, and the model has files.")
        return model
    model.params = _read_parameters(table, source, of_activity)
    if "keep" in table.values:
        with table.blaming("keep"):
            folder = table.values["keep"]
            if isinstance(folder, str) and folder:
                folder = table.folder / Path(folder).expanduser()
            model._keeper = Keeper.of(folder, source, is_named=True)
    return model


def _find_source(table: Table, of_activity: bool) -> Any:
    if ("files" in table.values) == ("function" in table.values):
        table.check_keys([*_MODEL_KEYS, *(x.name for x in ActivityModel._reading_options)], "a model")
        raise table.refuse(None, 'A model needs either files = "runs/" or function = "module:name".')
    if "files" in table.values:
        with table.blaming("files"):
            return find_side(table.values["files"], table.folder, of_activity)
    with table.blaming("function"):
        return import_function(table.values["function"], table.folder)


def _list_parameters(function: Callable[..., object]) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(function).parameters
    except ValueError:  # built in, without a signature
        return {"keywords": inspect.Parameter("keywords", inspect.Parameter.VAR_KEYWORD)}


def _read_parameters(table: Table, function: Callable[..., object], of_activity: bool) -> dict[str, Any]:
    given = table.get_table("parameters", "parameters = {weight = 0.1}")
    offered: Sequence[str] = ["rng"]
    if of_activity:
        offered = ["condition", "rng"]
    for key in set(given.values) & set(offered):
        raise given.refuse(key, "The test gives this to the function. Set it in the test's table.")
    parameters = _list_parameters(function)
    if not any(x.kind is x.VAR_KEYWORD for x in parameters.values()):
        given.check_keys(parameters, table.values["function"])

    def pretend(*arguments: object, **keywords: object) -> None:
        inspect.Signature(list(parameters.values())).bind(*arguments, **keywords)

    vars(pretend)["__signature__"] = inspect.Signature(list(parameters.values()))
    try:
        call(pretend, dict.fromkeys(offered, 0), given.values)
    except (InputError, TypeError):
        required = [name for name, x in parameters.items() if x.default is x.empty]
        lacking = [name for name in required if name not in (*given.values, *offered, "seed")]
        raise table.refuse("function", f"It needs {some(lacking)}. Add that to its parameters.") from None
    return dict(given.values)
