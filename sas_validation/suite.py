"""A suite of SAS tests."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from ._utils.errors import InputError
from ._utils.portable import Portable
from ._utils.progress import counted
from ._utils.sciunit_import import sciunit
from ._utils.types import Model
from .scores import M2MResult, SuiteResult
from .scores.entries import distinct_names
from .scores.score import FailedScore
from .tests.base import SASTest
from .tests.m2m import SASTestM2M

__all__ = ["SASSuite", "SuiteResult"]


def _listed(value: object, kind: type, advice: str) -> list[Any]:
    members = list(value) if isinstance(value, Iterable) else [value]
    if not members or not all(isinstance(member, kind) for member in members):
        raise InputError(f"A suite needs one SciUnit {kind.__name__} or a list of them. {advice}")
    return members


class SASSuite(Portable, sciunit.TestSuite):
    """A SciUnit suite that ranks its models, and in which one broken model does not lose the others' scores.

    It takes any SciUnit tests, and the keywords of ``sciunit.TestSuite``.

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

    def __init__(
        self,
        tests: sciunit.Test | Iterable[sciunit.Test] | Mapping[str, sciunit.Test],
        name: str | None = None,
        *,
        weights: Sequence[float] | None = None,
        include_models: Sequence[Model] | None = None,
        skip_models: Sequence[Model] | None = None,
        hooks: Mapping[sciunit.Test, Mapping[str, object]] | None = None,
        optimizer: Callable[..., object] | None = None,
    ) -> None:
        if not isinstance(tests, Mapping):
            tests = _listed(tests, sciunit.Test, "Make one with ConnectivityTest(reference).")
        super().__init__(
            tests, name or "SAS validation", weights, include_models, skip_models, hooks, optimizer
        )

    def judge(
        self,
        models: Model | Iterable[Model],
        skip_incapable: bool = True,
        stop_on_error: bool = False,
        deep_error: bool = False,
    ) -> SuiteResult:
        """Judge every model in every test. Incapable models get N/A, and broken ones an ErrorScore.

        Returns
        -------
        SuiteResult
        """
        models = _listed(
            models, sciunit.Model, "Wrap matrices, files or a function in ConnectivityModel or ActivityModel."
        )
        judged = [model for model in models if not self.is_skipped(model)]
        columns, m2m = [], dict[str, M2MResult]()
        for test, name in zip(self.tests, distinct_names(self.tests)):
            if isinstance(test, sciunit.TestM2M) and judged:
                scores = self._judge_together(test, judged, stop_on_error or deep_error, m2m, name)
            else:
                steps = counted(judged, name, test.params.get("progress"))
                scores = [_judge_one(test, model, stop_on_error, deep_error) for model in steps]
            for score in scores:
                self.set_hooks(test, score)
            columns.append(
                [
                    scores[judged.index(model)] if model in judged else sciunit.scores.NoneScore(None)
                    for model in models
                ]
            )
        return SuiteResult(
            self.tests, models, [list(row) for row in zip(*columns)], self.weights_, name=self.name, m2m=m2m
        )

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
        return {
            "name": self.name,
            "tests": [x._facts() if isinstance(x, SASTest) else x.name for x in self.tests],
        }


def _judge_one(test: Any, model: Any, stop_on_error: bool, deep_error: bool) -> Any:
    # With skip_incapable=True, SciUnit's own tests would run an incapable model.
    return test.judge(model, skip_incapable=False, stop_on_error=stop_on_error, deep_error=deep_error)
