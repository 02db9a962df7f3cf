"""Judging models against each other."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache, partial
from typing import Any

import numpy as np
import sciunit
from sciunit.scores import NAScore

from .._utils.errors import AllZeroError, InputError
from .._utils.progress import counted
from ..inference.comparison import Comparison
from ..inference.judge import Judge
from ..inference.sample import Sample
from ..inference.statistics import distinct_pairs
from ..scores import M2MResult, SASScore
from ..scores.score import NoDataScore
from .base import FailedScore, SASTest


class SASTestM2M(SASTest, sciunit.TestM2M):
    """Each model serves as the reference for each other one. The observation is optional."""

    def __init__(self, observation: Any = None, name: str | None = None, **params: Any) -> None:
        super().__init__(observation, name, **params)

    def judge(  # type: ignore[override]
        self,
        models: Any,
        skip_incapable: bool = False,
        stop_on_error: bool = True,
        deep_error: bool = False,
        only_lower_triangle: bool = False,
    ) -> Any:
        """The `M2MResult` of a list of models. One model, as a stock suite passes it, meets the observation.

        With `only_lower_triangle`, each pair is judged once, with the earlier one as the reference.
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
        members = [None] * (self.observation is not None) + models
        predictions = [self.observation] * (self.observation is not None)
        predictions += [
            self._attempt(partial(self._predict, model, i), stop) for i, model in enumerate(models)
        ]

        @cache
        def sample(i: int, condition: Any) -> Sample:
            role = "the observation" if members[i] is None else f"model {members[i].name!r}"
            return self._reference_sample(self._inward(predictions[i], role)[condition], role)

        @cache
        def judge(i: int, condition: Any) -> Judge:
            return self._judge_for(sample(i, condition), condition)

        def compare(i: int, j: int, condition: Any) -> Comparison:
            return judge(i, condition).compare(sample(j, condition))

        def pair(i: int, j: int) -> sciunit.Score:
            for failed in (predictions[j], predictions[i]):
                if isinstance(failed, sciunit.Score):
                    return type(failed)(failed.score)
            if i != j:
                return self._score(partial(compare, i, j))
            own = [distinct_pairs(sample(i, condition).within) for condition in self.conditions]
            return SASScore(float(np.mean([values.mean() if len(values) else 1.0 for values in own])))

        scores = np.empty((len(members),) * 2, dtype=object)
        for i, j in counted(
            list(np.ndindex(scores.shape)), "Pairs of models", self._settings.workers.progress
        ):
            if only_lower_triangle and i > j:
                scores[i, j] = scores[j, i]
                continue
            scores[i, j] = score = self._attempt(partial(pair, i, j), stop)
            sciunit.TestM2M._bind_score(self, score, predictions[i], predictions[j], members[i], members[j])
            score.model = members[j]
        return M2MResult(self, models, scores)

    def _predict(self, model: sciunit.Model, position: int) -> Any:
        if not self.check_capabilities(model, skip_incapable=True):
            return NAScore(self._lacks(model))
        return self.generate_prediction(model, position)

    def bind_score(self, score: sciunit.Score, *parts: Any) -> None:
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
