"""Judging models against each other."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache, partial
from typing import Any, overload

import numpy as np
import sciunit
from sciunit.scores import NAScore

from .._utils.errors import AllZeroError, InputError
from .._utils.progress import counted
from .._utils.types import Model
from ..inference.judging import Finding, Judge
from ..inference.sides.observables import ByCondition
from ..inference.sides.reference import Memo
from ..scores import M2MResult, SASScore
from ..scores.score import FailedScore, NoDataScore
from .base import SASTest


class SASTestM2M(SASTest, sciunit.TestM2M):
    """Each model serves as the reference for each other one. The observation is optional."""

    @overload  # type: ignore[override]
    def judge(  # type: ignore[overload-overlap]
        self,
        models: Model,
        skip_incapable: bool = False,
        stop_on_error: bool = True,
        deep_error: bool = False,
    ) -> SASScore: ...

    @overload
    def judge(
        self,
        models: Iterable[Model],
        skip_incapable: bool = False,
        stop_on_error: bool = True,
        deep_error: bool = False,
        only_lower_triangle: bool = False,
    ) -> M2MResult: ...

    def judge(
        self,
        models: Model | Iterable[Model],
        skip_incapable: bool = False,
        stop_on_error: bool = True,
        deep_error: bool = False,
        only_lower_triangle: bool = False,
    ) -> M2MResult | SASScore:
        """The `M2MResult` of a list of models. One model, as a stock suite passes it, meets the observation.

        With `only_lower_triangle`, each pair is judged once, with the earlier one as the reference. Its
        mirror image holds the same SAS, but no verdict.
        """
        self._refresh()
        if not isinstance(models, Iterable):
            if self.observation is not None:
                return super().judge(models, skip_incapable, stop_on_error, deep_error)
            score = NAScore(f"{self.name} has no observation, and compares models only with each other")
            score.model, score.test = models, self
            return score
        models, stop = list(models), stop_on_error or deep_error
        if not models:
            raise InputError("There are no models to judge.")
        members: list[Any] = [None] * (self.observation is not None) + models
        predictions = [self.observation] * (self.observation is not None)
        predictions += [
            self._attempt(partial(self._predict, model, i), stop) for i, model in enumerate(models)
        ]

        engine, memo = self._engine, Memo()

        def role(i: int) -> str:
            return "the observation" if members[i] is None else f"model {members[i].name!r}"

        @cache
        def matrices(i: int) -> ByCondition:
            return engine.by_condition(predictions[i], role(i))

        @cache
        def judge(i: int, condition: object) -> Judge:
            return engine.make_judge(matrices(i)[condition], condition, role(i), memo)

        def examine(i: int, j: int, condition: object) -> Finding:
            return engine.examine(judge(i, condition), matrices(j)[condition], condition, role(j))

        def pair(i: int, j: int) -> sciunit.Score:
            for failed in (predictions[j], predictions[i]):
                if isinstance(failed, sciunit.Score):
                    return type(failed)(failed.score)
            if i > j and only_lower_triangle:
                mirror = scores[j, i]
                return SASScore(mirror.score) if isinstance(mirror, SASScore) else type(mirror)(mirror.score)
            if i != j:
                return self._score(engine.over_conditions(partial(examine, i, j)))
            samples = [judge(i, c).aligner.align(matrices(i)[c]).reference.sample for c in self.conditions]
            own = [x.distinct_pairs(x.singular.scores()[0]) for x in samples]
            return SASScore(float(np.mean([values.mean() if len(values) else 1.0 for values in own])))

        scores = np.empty((len(members),) * 2, dtype=object)
        for i, j in counted(
            list(np.ndindex(scores.shape)), "Pairs of models", engine.settings.workers.progress
        ):
            scores[i, j] = score = self._attempt(partial(pair, i, j), stop)
            sciunit.TestM2M._bind_score(self, score, predictions[i], predictions[j], members[i], members[j])
            score.model = members[j]
        return M2MResult(self, models, scores)

    def _predict(self, model: sciunit.Model, position: int) -> Any:
        if not self.check_capabilities(model, skip_incapable=True):
            return NAScore(self._lacks(model))
        return self.generate_prediction(model, position)

    def bind_score(self, score: sciunit.Score, *parts: object) -> None:
        """For subclasses to attach more to a score."""

    @staticmethod
    def _attempt(work: Any, stop: bool) -> Any:
        try:
            return work()
        except AllZeroError as error:
            return NoDataScore(str(error))
        except Exception as error:  # one broken model must not lose the others' scores
            if stop:
                raise
            return FailedScore(error)
