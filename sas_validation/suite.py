"""A suite of SAS tests."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from ._utils.errors import InputError
from ._utils.portable import Portable
from ._utils.progress import counted
from ._utils.sciunit_import import sciunit
from ._utils.types import FileName, Model
from .scores import M2MResult, SuiteResult
from .scores.entries import distinct_names
from .scores.score import FailedScore
from .suite_file import read_suite_file
from .tests.base import SASTest
from .tests.m2m import SASTestM2M
from .tests.sharing import Sharing

__all__ = ["SASSuite", "SuiteResult"]


def _listed(value: object, kind: type, advice: str) -> list[Any]:
    members = [value]
    if isinstance(value, Iterable):
        members = list(value)
    if not members or not all(isinstance(member, kind) for member in members):
        raise InputError(f"A suite needs one SciUnit {kind.__name__} or a list of them. {advice}")
    return members


class SASSuite(Portable, sciunit.TestSuite):
    """A SciUnit suite that ranks its models, and in which one broken model does not lose the others' scores.

    Tests that need the same runs of a model share them. It takes the keywords of ``sciunit.TestSuite``.

    Parameters
    ----------
    tests
        Any SciUnit tests, or the path of a suite file. See docs/suites.md.
    name
        For tables and reports.

    Attributes
    ----------
    models
        Those of its suite file.

    Examples
    --------
    >>> from sas_validation.generators import ErdosRenyi, OneCluster
    >>> from sas_validation.models import ConnectivityModel
    >>> from sas_validation.tests import ConnectivityTest
    >>> suite = SASSuite([ConnectivityTest(OneCluster(90).sample(10, rng=1))])
    >>> result = suite.judge([ConnectivityModel(ErdosRenyi(90)), ConnectivityModel(OneCluster(90))])
    >>> result.table()[["model", "passed"]].values.tolist()
    [['OneCluster', True], ['ErdosRenyi', False]]
    """

    __test__ = False
    models: Sequence[Model] = ()
    #: The tests and models that its suite file keeps apart.
    _left_out: Sequence[tuple[sciunit.Test, Model]] = ()
    #: The suite file, and those that it names.
    _files: Sequence[Path] = ()

    def __init__(
        self,
        tests: sciunit.Test | Iterable[sciunit.Test] | Mapping[str, sciunit.Test] | FileName,
        name: str | None = None,
        *,
        weights: Sequence[float] | None = None,
        include_models: Sequence[Model] | None = None,
        skip_models: Sequence[Model] | None = None,
        hooks: Mapping[sciunit.Test, Mapping[str, object]] | None = None,
        optimizer: Callable[..., object] | None = None,
    ) -> None:
        if isinstance(tests, str | PathLike):
            file = read_suite_file(tests)
            tests, name = file.tests, name or file.name
            self.models, self._left_out, self._files = file.models, file.left_out, file.files
        if not isinstance(tests, Mapping):
            tests = _listed(tests, sciunit.Test, "Make one with ConnectivityTest(reference).")
        super().__init__(
            tests, name or "SAS validation", weights, include_models, skip_models, hooks, optimizer
        )

    @classmethod
    def from_file(cls, path: FileName) -> SASSuite:
        """Read a suite file, and check all of it. No model is run yet.

        Returns
        -------
        SASSuite

        Raises
        ------
        InputError
            For a wrong key or value, with its place.
        """
        return cls(path)

    def judge(
        self,
        models: Model | Iterable[Model] | None = None,
        skip_incapable: bool = True,
        stop_on_error: bool = False,
        deep_error: bool = False,
    ) -> SuiteResult:
        """Judge every model, by default those of its suite file, in every test.

        Incapable models get N/A, and broken ones an ErrorScore.

        Returns
        -------
        SuiteResult
        """
        if models is None:
            models = self.models
        models = _listed(
            models, sciunit.Model, "Wrap matrices, files or a function in ConnectivityModel or ActivityModel."
        )
        judged = [model for model in models if not self.is_skipped(model)]
        sharing = Sharing(self.tests, self._is_meant_for, has_hooks=bool(self.hooks))
        columns, m2m = [], dict[str, M2MResult]()
        for place, (test, name) in enumerate(zip(self.tests, distinct_names(self.tests))):
            if isinstance(test, sciunit.TestM2M) and judged:
                scores = self._judge_together(test, judged, stop_on_error or deep_error, m2m, name)
            else:
                scores = []
                for model in counted(judged, name, test.params.get("progress")):
                    if self._is_meant_for(test, model):
                        scores.append(sharing.judge(place, model, stop_on_error, deep_error))
                    else:
                        scores.append(_leave_out(test, model))
            for score in scores:
                self.set_hooks(test, score)
            column = []
            for model in models:
                if model in judged:
                    column.append(scores[judged.index(model)])
                else:
                    column.append(sciunit.scores.NoneScore(None))
            columns.append(column)
        return SuiteResult(
            self.tests, models, [list(row) for row in zip(*columns)], self.weights_, name=self.name, m2m=m2m
        )

    def _is_meant_for(self, test: sciunit.Test, model: Model) -> bool:
        return not any(test is a and model is b for a, b in self._left_out)

    def _judge_together(
        self, test: Any, models: list[Any], stop: bool, m2m: dict[str, Any], name: str
    ) -> list[Any]:
        try:
            m2m[name] = matrix = test.judge(models, stop_on_error=stop)
        except Exception as error:  # other packages' M2M tests raise whatever stop_on_error says
            if stop or isinstance(test, SASTestM2M):
                raise
            return [FailedScore(error) for _ in models]
        if test.observation is None:
            return [
                sciunit.scores.NAScore(f"it compares models with each other: see m2m[{name!r}]")
                for _ in models
            ]
        return list(matrix.values[0, 1:])

    def _facts(self) -> dict[str, Any]:
        tests = []
        for test in self.tests:
            if isinstance(test, SASTest):
                tests.append(test._facts())
            else:
                tests.append(test.name)
        return {"name": self.name, "tests": tests}


def _leave_out(test: sciunit.Test, model: Model) -> sciunit.Score:
    score = sciunit.scores.NAScore("this is not among its tests in the suite file")
    score.model, score.test = model, test
    return score
