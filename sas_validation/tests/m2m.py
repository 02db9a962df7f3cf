"""Judging models against each other."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any, overload

import numpy as np
import sciunit
from sciunit.scores import NAScore

from .._utils.errors import AllZeroError, InputError
from .._utils.progress import counted
from .._utils.types import Model
from ..inference.engine import Engine
from ..inference.judging import Finding, Judge
from ..inference.sides.readers import ByCondition
from ..inference.sides.reference import Memo
from ..scores import M2MResult, SASScore
from ..scores.score import FailedScore, NoDataScore
from .base import SASTest


class SASTestM2M(SASTest, sciunit.TestM2M):
    """Each model serves as the reference for each other one. The observation is optional."""

    #: While `judge` runs, what it has worked out for each prediction.
    _round: _Round | None = None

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
        members: list[Any] = list(models)
        predictions = [self._attempt(partial(self._predict, x, i), stop) for i, x in enumerate(models)]
        if self.observation is not None:
            members.insert(0, None)
            predictions.insert(0, self.observation)

        scores = np.empty((len(members), len(members)), dtype=object)

        def score_pair(i: int, j: int) -> sciunit.Score:
            for failed in (predictions[j], predictions[i]):
                if isinstance(failed, sciunit.Score):
                    return type(failed)(failed.score)
            if i > j and only_lower_triangle:
                return type(scores[j, i])(scores[j, i].score)
            score = self.compute_score(predictions[i], predictions[j])
            if self.converter:
                score = self.converter.convert(score)
            self.check_score_type(score)
            return score

        self._round = _Round(self._engine, members, predictions)
        try:
            pairs = list(np.ndindex(scores.shape))
            for i, j in counted(pairs, "Pairs of models", self._engine.settings.workers.progress):
                scores[i, j] = score = self._attempt(partial(score_pair, i, j), stop)
                score.model = members[j]
                sciunit.TestM2M._bind_score(
                    self, score, predictions[i], predictions[j], members[i], members[j]
                )
        finally:
            del self._round
        return M2MResult(self, models, scores)

    def _predict(self, model: sciunit.Model, position: int) -> Any:
        if not self.check_capabilities(model, skip_incapable=True):
            return NAScore(self._say_what_lacks(model))
        self._position = position  # a subclass's generate_prediction takes only the model
        try:
            prediction = self.generate_prediction(model)
        finally:
            del self._position
        self.check_prediction(prediction)
        return prediction

    def compute_score(self, observation: object, prediction: object) -> sciunit.Score:
        """Score a prediction against another as its reference. Against itself it gets a bare score."""
        current = self._round
        if current is None or not (current.holds(observation) and current.holds(prediction)):
            return super().compute_score(observation, prediction)
        if observation is prediction:
            return SASScore(current.score_with_itself(observation))
        return self._score(self._engine.over_conditions(partial(current.examine, observation, prediction)))

    def _bind_score(
        self, score: sciunit.Score, model: Model, observation: object, prediction: object
    ) -> None:
        """For one model against the observation, so that `bind_score` gets what it gets for any pair."""
        score.model, score.observation, score.prediction = model, observation, prediction
        sciunit.TestM2M._bind_score(self, score, observation, prediction, None, model)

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


class _Round:
    """The predictions of one call of ``judge``. Each is read, and made a reference, only once."""

    def __init__(self, engine: Engine, members: list[Any], predictions: list[Any]) -> None:
        """A member is a model, or None for the observation."""
        self._engine = engine
        self._memo = Memo()
        self._roles = {}
        for member, prediction in zip(members, predictions):
            self._roles[id(prediction)] = "the observation"
            if member is not None:
                self._roles[id(prediction)] = f"model {member.name!r}"
        self._matrices: dict[int, ByCondition] = {}
        self._judges: dict[tuple[int, object], Judge] = {}

    def holds(self, prediction: object) -> bool:
        return id(prediction) in self._roles

    def _read(self, prediction: object) -> ByCondition:
        key = id(prediction)
        if key not in self._matrices:
            self._matrices[key] = self._engine.by_condition(prediction, self._roles[key])
        return self._matrices[key]

    def _judge_of(self, prediction: object, condition: object) -> Judge:
        key = id(prediction), condition
        if key not in self._judges:
            matrices, role = self._read(prediction)[condition], self._roles[id(prediction)]
            self._judges[key] = self._engine.make_judge(matrices, condition, role, self._memo)
        return self._judges[key]

    def examine(self, reference: object, prediction: object, condition: object) -> Finding:
        judge, matrices = self._judge_of(reference, condition), self._read(prediction)[condition]
        return self._engine.examine(judge, matrices, condition, self._roles[id(prediction)])

    def score_with_itself(self, prediction: object) -> float:
        """The mean SAS among its different subjects, and 1 for a single one. Without SAS, the measure's."""
        means = []
        for condition, matrices in self._read(prediction).items():
            sample = self._judge_of(prediction, condition).aligner.align(matrices).reference.sample
            if sample.n_subjects == 1:
                means.append(1.0)
            elif self._engine.settings.with_sas:
                means.append(sample.distinct_pairs(sample.singular.scores()[0]).mean())
            else:  # a bare score cannot be negative
                means.append(np.clip(sample.distinct_pairs(sample.values_within).mean(), 0.0, 1.0))
        return float(np.mean(means))
