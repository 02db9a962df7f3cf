"""What all SAS tests share."""

from __future__ import annotations

import traceback
import zlib
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import sciunit
from sciunit.errors import CapabilityNotProvidedError
from sciunit.scores import ErrorScore, NAScore

from .._utils.errors import AllZeroError, InputError, check_choice, check_count
from .._utils.portable import Portable
from .._utils.progress import counted
from .._utils.random import to_seed
from ..ensemble import Ensemble
from ..generators.nulls import check_null
from ..inference.comparison import REQUIREMENTS, Comparison
from ..inference.floor import describe_null, is_model, makes_surrogates
from ..inference.judge import Judge
from ..inference.sample import Sample, realize
from ..inference.settings import Settings, plain
from ..scores import SASScore, SuiteResult
from ..scores.score import NoDataScore

#: Matrices by condition. A test without conditions has the one key None.
ByCondition = dict[Any, Ensemble]
#: From what a model returned to its matrices, and whether they are a whole ensemble.
Convert = Callable[[Any], tuple[Ensemble, bool]]


class FailedScore(Portable, ErrorScore):
    """SciUnit's ErrorScore, safe to pickle and to write as JSON."""

    passed, verdict, comparison = False, "error", None

    def __init__(self, error: Exception) -> None:
        error.stack = "".join(traceback.format_exception(error))  # type: ignore[attr-defined]
        self.score = error
        self.related_data: dict[str, Any] = {}

    def _facts(self) -> dict[str, Any]:
        return {"verdict": self.verdict, "message": str(self.score)}


def _produce(
    ask: Callable[[np.random.Generator], Any], convert: Convert, rng: np.random.Generator
) -> tuple[Ensemble, bool]:
    return convert(ask(rng))


class SASTest(Portable, sciunit.Test):
    """The base of all SAS tests. The reference's floor and ceiling are worked out once, for all models.

    Parameters
    ----------
    observation
        The reference: matrices in any form that `Ensemble` takes, or files.
    name
        For tables and reports.
    n_realizations
        How often to ask a model that returns one realisation at a time. Default 20.
    require
        The verdict that passes: ``"above null"`` (default) or ``"indistinguishable"``.
    **options
        Those of `compare`: `null`, `n_null`, `alpha`, `align`, `rng`, `executor`, the measure's, and so on.
        An executor also runs the model's realisations.
    """

    __test__ = False
    score_type = SASScore
    observation: Any
    default_params: dict[str, Any] = {
        "null": "shuffle",
        "n_realizations": 20,
        "require": "above null",
        "rng": 0,
    }

    def __init__(self, observation: Any, name: str | None = None, **params: Any) -> None:
        self._made_from: tuple[Any, dict[str, Any]] | None = None
        params = {**SASTest.default_params, **self.default_params, **params}
        super().__init__(observation, name, **params | {"rng": to_seed(params["rng"])})
        self._refresh()

    def _read_reference(self, observation: Any, options: dict[str, Any]) -> ByCondition:
        """Take this test's own keywords out of `options`, call `_set_options` with the rest, and convert."""
        raise NotImplementedError

    def _asker(self, model: Any, condition: Any) -> Callable[[np.random.Generator], Any]:
        """A function of ``rng`` that runs the model. It may be sent to an executor, so it holds no test."""
        raise NotImplementedError

    def _converter(self, condition: Any, role: str) -> Convert:
        raise NotImplementedError

    def _record(self, condition: Any) -> dict[str, Any]:
        """Options of this kind of test that bear on the numbers."""
        raise NotImplementedError

    def _set_options(self, options: dict[str, Any]) -> None:
        self._settings = Settings.from_keywords(**options)

    def _refresh(self) -> None:
        """Follow `observation` and `params`, which SciUnit lets users replace between runs."""
        if self._made_from is not None:
            observation, params = self._made_from
            same = params.keys() == self.params.keys() and all(self.params[k] is v for k, v in params.items())
            if same and observation is self.observation:
                return
        options = dict(self.params)
        check_count("n_realizations", options.pop("n_realizations"))
        check_choice("require", options.pop("require"), REQUIREMENTS)
        null = options.pop("null")
        if self._made_from is None or self._made_from[0] is not self.observation:
            self._given = self.observation
        self._references = self._read_reference(self._given, options)
        self._judges: dict[Any, Judge] = {}
        for reference in self._references.values():
            if reference is not None:
                Sample(reference, "the reference", self._settings)  # refuses one that is all zero
                if isinstance(null, str):
                    check_null(null, reference, self._settings.null_options or {})
        self.observation = None if self._given is None else self._outward(self._references)
        self._made_from = self.observation, dict(self.params)

    @staticmethod
    def _outward(matrices: ByCondition) -> Any:
        return next(iter(matrices.values())) if len(matrices) == 1 else dict(matrices)

    def _inward(self, value: Any, role: str) -> ByCondition:
        parts = value if isinstance(value, Mapping) else dict.fromkeys(self._references, value)
        return {condition: self._settings.ensemble(parts[condition], role) for condition in self._references}

    @property
    def conditions(self) -> list[Any]:
        """The conditions that are judged, or ``[None]``."""
        return list(self._references)

    def validate_observation(self, observation: Any) -> Any:
        return observation

    def check_capabilities(
        self, model: sciunit.Model, skip_incapable: bool = False, require_extra: bool = False
    ) -> bool:
        """Whether the model has any one of `required_capabilities`."""
        if not isinstance(model, sciunit.Model):
            raise InputError(
                f"A test judges SciUnit models, not a {type(model).__name__}. Wrap matrices, files or a "
                "function in ConnectivityModel or ActivityModel."
            )
        capable = any(capability.check(model, require_extra) for capability in self.required_capabilities)
        if not capable and not skip_incapable:
            raise CapabilityNotProvidedError(model, self.required_capabilities[0], self._lacks(model))
        return capable

    def _lacks(self, model: sciunit.Model) -> str:
        return (
            f"{model.name} has no "
            f"{' or '.join(capability._method for capability in self.required_capabilities)}"
        )

    def _draw(self, model: Any, condition: Any, count: int, role: str, key: tuple[Any, ...]) -> Ensemble:
        produce = partial(_produce, self._asker(model, condition), self._converter(condition, role))
        own = () if condition is None else (zlib.crc32(str(condition).encode()),)
        return realize(produce, count, self._settings, role, (*key, *own))

    def generate_prediction(self, model: sciunit.Model, position: int = 0) -> Any:
        """The model's Ensemble, or a dict of them by condition. Each `position` draws differently."""
        self._refresh()
        count = self.params["n_realizations"]
        return self._outward(
            {
                c: self._draw(model, c, count, f"model {model.name!r}", ("model", position))
                for c in self._references
            }
        )

    def _null(self, condition: Any) -> Any:
        null = self.params["null"]
        if makes_surrogates(null):
            return null
        if is_model(null) or callable(null):
            return self._draw(null, condition, self._settings.n_null, "the null", ("null",))
        return self._converter(condition, "the null")(null)[0]

    def _judge_for(self, reference: Sample, condition: Any) -> Judge:
        record = {"null": describe_null(self.params["null"]), "n_realizations": self.params["n_realizations"]}
        return Judge(
            reference, self._null(condition), self._settings, plain(record | self._record(condition))
        )

    def _reference_sample(self, ensemble: Ensemble, role: str) -> Sample:
        # A shortcut would be redone once a model with ties came, so scores would hang on the models' order.
        return Sample(ensemble, role, self._settings, shortcut=False)

    def compute_score(self, observation: Any, prediction: Any) -> sciunit.Score:
        self._refresh()
        judges = self._judges if observation is self.observation else {}
        references, predictions = (
            self._inward(observation, "the reference"),
            self._inward(prediction, "the prediction"),
        )

        def compare(condition: Any) -> Comparison:
            sample = Sample(predictions[condition], "the prediction", self._settings)
            if condition not in judges:
                judges[condition] = self._judge_for(
                    self._reference_sample(references[condition], "the reference"), condition
                )
            return judges[condition].compare(sample)

        return self._score(compare)

    def _score(self, compare: Callable[[Any], Comparison]) -> sciunit.Score:
        comparisons, unscored = {}, {}
        for condition in counted(self._references, "Conditions", self._settings.workers.progress):
            try:
                comparisons[condition] = compare(condition)
            except AllZeroError as error:
                unscored[condition] = str(error)
        if not comparisons:
            return NoDataScore(next(iter(unscored.values())))
        mean = float(np.mean([comparison.sas for comparison in comparisons.values()]))
        return SASScore(mean, comparisons=comparisons, unscored=unscored, require=self.params["require"])

    def judge(
        self,
        model: Any,
        skip_incapable: bool = False,
        stop_on_error: bool = True,
        deep_error: bool = False,
        cached_prediction: bool = False,
    ) -> Any:
        """The score of a model, or the `SuiteResult` of a list of them.

        A model without the capability gets N/A. With ``stop_on_error=False`` one that fails gets an
        ErrorScore.
        """
        if isinstance(model, list | tuple | set) and (models := list(model)):
            scores = [
                [self.judge(one, skip_incapable, stop_on_error, deep_error)]
                for one in counted(models, "Models", self._settings.workers.progress)
            ]
            return SuiteResult([self], models, scores, name=self.name)
        self._refresh()
        if not self.check_capabilities(model, skip_incapable=True):
            score = NAScore(self._lacks(model))
        else:
            try:
                return sciunit.Test._judge(self, model, cached_prediction=cached_prediction)
            except Exception as error:  # whatever a model raises is its result
                if stop_on_error or deep_error:
                    raise
                score = FailedScore(error)
        score.model, score.test = model, self
        return score

    def _bind_score(self, score: sciunit.Score, *parts: Any) -> None:
        sciunit.Test._bind_score(self, score, *parts)

    def _kept(self) -> dict[str, Any]:
        """Without decompositions, and without the executor, which cannot be pickled."""
        params = {key: value for key, value in self.params.items() if key != "executor"}
        changes = {
            "params": params,
            "_settings": self._settings.for_tasks(),
            "_judges": {},
            "last_model": None,
        }
        return {**self.__dict__, **changes, "_made_from": (self.observation, {})}

    def _facts(self) -> dict[str, Any]:
        options = {
            **self._settings.record(),
            "null": describe_null(self.params["null"]),
            "require": self.params["require"],
        }
        digests = {str(condition): x.digest() for condition, x in self._references.items() if x is not None}
        return {"name": self.name, "params": options, "observation": digests}
