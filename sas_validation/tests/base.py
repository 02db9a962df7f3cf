"""What all SAS tests share."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial
from itertools import product
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np
import sciunit
from sciunit.errors import CapabilityNotProvidedError
from sciunit.scores import NAScore

from .._utils.calling import plain
from .._utils.errors import InputError, Option, check_choice, some
from .._utils.keywords import documented, implemented_by
from .._utils.labels import label_key
from .._utils.portable import Portable
from .._utils.progress import counted
from .._utils.random import Seed, to_seed
from .._utils.types import (
    Align,
    Baselines,
    By,
    Files,
    Mask,
    Matrices,
    MeasureName,
    Missing,
    Model,
    Names,
    Null,
    Populations,
    Requirement,
    Similarity,
    Transforms,
    Weight,
)
from ..ensemble import Ensemble
from ..inference.api import OPTIONS
from ..inference.engine import Engine, Outcome
from ..inference.sides.observables import ByCondition, Connectivity
from ..inference.verdict import REQUIREMENTS
from ..models import ActivityModel, ConnectivityModel
from ..nulls import describe_null
from ..scores import SASScore, ScanResult, SuiteResult
from ..scores.score import FailedScore, NoDataScore

if TYPE_CHECKING:
    import pandas as pd

#: For the docstrings of all tests.
TEST_OPTIONS = f"""
    name
        For tables and reports.
    n_realizations
        How often to ask a model that returns one realisation at a time. An executor runs these too.
    require
        The verdict that passes: ``"above null"`` or ``"indistinguishable"``.{OPTIONS}"""


def start(test: SASTest, observation: Any = None, name: str | None = None, **params: Any) -> None:
    """Every test's ``__init__``. Only what was passed overrules a subclass's ``default_params``."""
    if observation is None and not isinstance(test, sciunit.TestM2M):
        raise InputError(f"{type(test).__name__} needs a reference: matrices, or their files.")
    test._made_from = None
    params = {**SASTest.default_params, **test.default_params, **params}
    parent: Any = super(SASTest, test)
    parent.__init__(observation, name, **params | {"rng": to_seed(params["rng"])})
    test._refresh()


@documented(options=TEST_OPTIONS)
class SASTest(Portable, sciunit.Test):
    """The base of all SAS tests. The null, the ceiling and the baselines are worked out once, for all models.

    Parameters
    ----------
    observation
        The reference: matrices in any form that `Ensemble` takes, or files.
    {options}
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
    _observable: type[Connectivity] = Connectivity
    _made_from: tuple[Any, dict[str, Any]] | None

    @implemented_by(start)
    def __init__(
        self,
        observation: Matrices | Files | None = None,
        name: str | None = None,
        *,
        n_realizations: int = 20,
        require: Requirement = "above null",
        null: Null = "shuffle",
        n_null: int = 100,
        null_options: Mapping[str, object] | None = None,
        baselines: Baselines | None = "auto",
        min_match: float | None = None,
        measure: MeasureName = "sas",
        transform: Transforms | None = None,
        missing: Missing = "error",
        mask: Mask | None = None,
        pool: int | None = None,
        populations: Populations | PathLike[str] | None = None,
        subjects: Names | PathLike[str] | None = None,
        locate: By | Literal["auto"] | None = "auto",
        align: Align = "exact",
        match_scale: bool = False,
        pad: bool = False,
        alpha: float = 0.05,
        n_resamples: int = 9999,
        rng: Seed = 0,
        weight: Weight = "arithmetic",
        similarity: Similarity = "angular",
        rank: int | None = None,
        decimals: int | None = None,
        rtol: float = 1e-10,
        n_jobs: int | None = None,
        executor: Executor | None = None,
        progress: bool | None = None,
    ) -> None: ...

    def _refresh(self) -> None:
        """Follow `observation` and `params`, which SciUnit lets users replace between runs."""
        if self._made_from is not None:
            observation, params = self._made_from
            same = params.keys() == self.params.keys() and all(self.params[k] is v for k, v in params.items())
            if same and observation is self.observation:
                return
        options = dict(self.params)
        check_choice("require", options.pop("require"), REQUIREMENTS)
        null, count = options.pop("null"), options.pop("n_realizations")
        if self._made_from is None or self._made_from[0] is not self.observation:
            self._given = self.observation
        self._engine = Engine(self._observable(self._given, options), null, count)
        self._references, self._options = self._engine.references, self._engine.settings.record()
        self.observation = None if self._given is None else self._one_or_all(self._references)
        self._made_from = self.observation, dict(self.params)

    @staticmethod
    def _one_or_all(matrices: ByCondition) -> Ensemble | ByCondition:
        return next(iter(matrices.values())) if len(matrices) == 1 else dict(matrices)

    @property
    def conditions(self) -> list[str | None]:
        """The conditions that are judged, or ``[None]``."""
        return list(self._references)

    def validate_observation(self, observation: object) -> object:
        return observation

    def check_capabilities(
        self, model: Model, skip_incapable: bool = False, require_extra: bool = False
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

    def _lacks(self, model: Model) -> str:
        return f"{model.name} has no {' or '.join(x._method for x in self.required_capabilities)}"

    def generate_prediction(self, model: Model, position: int = 0) -> Ensemble | ByCondition:
        """The model's Ensemble, or a dict of them by condition. Each `position` draws differently."""
        self._refresh()
        return self._one_or_all(self._engine.predict(model, model.name, position))

    def compute_score(self, observation: object, prediction: object) -> sciunit.Score:
        self._refresh()
        engine = self._engine
        predictions = engine.by_condition(prediction, "the prediction")
        if observation is self.observation:
            return self._score(engine.compare(predictions))
        references = engine.by_condition(observation, "the reference")
        return self._score(
            engine.over_conditions(
                lambda c: engine.examine(engine.make_judge(references[c], c), predictions[c], c)
            )
        )

    def _score(self, outcome: Outcome) -> sciunit.Score:
        comparisons, unscored = outcome
        if not comparisons:
            return NoDataScore(next(iter(unscored.values())))
        mean = float(np.mean([comparison.sas for comparison in comparisons.values()]))
        return SASScore(mean, comparisons=comparisons, unscored=unscored, require=self.params["require"])

    @overload
    def judge(  # type: ignore[overload-overlap]
        self,
        model: Model,
        skip_incapable: bool = False,
        stop_on_error: bool = True,
        deep_error: bool = False,
        cached_prediction: bool = False,
    ) -> SASScore: ...

    @overload
    def judge(
        self,
        model: Sequence[Model] | set[Model],
        skip_incapable: bool = False,
        stop_on_error: bool = True,
        deep_error: bool = False,
        cached_prediction: bool = False,
    ) -> SuiteResult: ...

    def judge(
        self,
        model: Model | Sequence[Model] | set[Model],
        skip_incapable: bool = False,
        stop_on_error: bool = True,
        deep_error: bool = False,
        cached_prediction: bool = False,
    ) -> SASScore | SuiteResult:
        """Judge a model, or rank a list of them.

        Returns
        -------
        SASScore or SuiteResult
            In place of a score, a model without the capability gets SciUnit's N/A, a silent one its
            InsufficientDataScore, and with ``stop_on_error=False`` one that fails its ErrorScore.
        """
        self._refresh()
        if isinstance(model, list | tuple | set) and (models := list(model)):
            scores = [
                [self.judge(one, skip_incapable, stop_on_error, deep_error)]
                for one in counted(models, "Models", self._engine.settings.workers.progress)
            ]
            return SuiteResult([self], models, scores, name=self.name)
        return self._judged(
            model,
            lambda: sciunit.Test._judge(self, model, cached_prediction=cached_prediction),
            stop_on_error or deep_error,
        )

    def _judged(self, model: Any, work: Callable[[], Any], stop: bool) -> Any:
        if not self.check_capabilities(model, skip_incapable=True):
            score = NAScore(self._lacks(model))
        else:
            try:
                return work()
            except Exception as error:  # whatever a model raises is its result
                if stop:
                    raise
                score = FailedScore(error)
        score.model, score.test = model, self
        return score

    def scan(self, simulate: Callable[..., object], grid: Mapping[str, Iterable[object]]) -> ScanResult:
        """Judge a model at every point of a grid of parameters. A simulation that fails loses no other point.

        Parameters
        ----------
        simulate
            A model's function, as for `ConnectivityModel` or `ActivityModel`, that also takes the parameters
            by name. With an executor, the points run side by side.
        grid
            The values of each parameter, as in ``{"coupling": [0.1, 0.2, 0.4]}``.

        Returns
        -------
        ScanResult
            A suite's result, whose ``best`` has the parameters with the lowest distance.
        """
        self._refresh()
        if self.observation is None:
            raise InputError("A scan needs a reference to judge against. Give the test an observation.")
        if not callable(simulate):
            raise InputError(
                f"A scan needs a function of rng and the parameters, not a {type(simulate).__name__}."
            )
        points = _points(grid)
        wrapper = ActivityModel if self._observable.of_activity else ConnectivityModel
        models = [
            wrapper(simulate, ", ".join(f"{k}={_shown(x)}" for k, x in point.items())) for point in points
        ]
        for model, point in zip(models, points):
            model.params = point

        def bound(model: object, predict: Callable[[], Any]) -> sciunit.Score:
            score = self.compute_score(self.observation, prediction := predict())
            self._bind_score(score, model, self.observation, prediction)
            return score

        workers, scores = self._engine.settings.workers, []
        drivers = ThreadPoolExecutor(min(len(models), 64))  # they only wait for the executor
        try:
            started = [drivers.submit(self.generate_prediction, x) for x in models if workers.executor]
            for i, model in enumerate(counted(models, "Scanning", workers.progress)):
                predict = started[i].result if started else partial(self.generate_prediction, model)
                scores.append([self._judged(model, partial(bound, model, predict), stop=False)])
        finally:
            drivers.shutdown(wait=False, cancel_futures=True)
        return ScanResult([self], models, scores, name=self.name)

    def locate(self, model: Model, by: By = "row", condition: str | None = None) -> pd.DataFrame:
        """Run a model and say where it is wrong, with this test's options.

        Returns
        -------
        pandas.DataFrame
            As from `sas_validation.locate`.
        """
        self._refresh()
        self.check_capabilities(model)
        wanted = [x for x in self.conditions if condition is None or x == label_key(condition)]
        if len(wanted) != 1 or self.observation is None:
            raise InputError(
                "Locating needs a reference, and ",
                Option("condition"),
                f" one of {some(self.conditions, 12)}.",
            )
        return self._engine.locate(
            self._engine.predict(model, model.name, conditions=wanted)[wanted[0]], wanted[0], by
        )

    def _bind_score(self, score: sciunit.Score, *parts: object) -> None:
        sciunit.Test._bind_score(self, score, *parts)

    def _kept(self) -> dict[str, Any]:
        """Without the engine, which is built again when needed, and the executor, which cannot be pickled."""
        params = {key: value for key, value in self.params.items() if key != "executor"}
        state = {key: value for key, value in self.__dict__.items() if key not in ("_engine", "last_model")}
        return {**state, "params": params, "last_model": None, "_made_from": (self.observation, {})}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "_options" not in state:  # version 0.1
            self._options = state["_settings"].record()

    def _facts(self) -> dict[str, Any]:
        options = {
            **self._options,
            "null": describe_null(self.params["null"]),
            "require": self.params["require"],
        }
        digests = {str(condition): x.digest() for condition, x in self._references.items() if x is not None}
        return {"name": self.name, "params": options, "observation": digests}


def _points(grid: Mapping[str, Iterable[object]]) -> list[dict[str, object]]:
    listed = isinstance(grid, Mapping) and all(
        isinstance(x, Iterable) and not isinstance(x, str) for x in grid.values()
    )
    values = (
        [[x.item() if isinstance(x, np.generic) else x for x in own] for own in grid.values()]
        if listed
        else []
    )
    if not values or not all(values):
        raise InputError(
            'The grid must give each parameter a list of values, as in {"coupling": [0.1, 0.2]}.'
        )
    return [dict(zip(grid, point)) for point in product(*values)]


def _shown(value: object) -> object:
    return f"{value:.6g}" if isinstance(value, float) else plain(value)
