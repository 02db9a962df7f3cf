"""SciUnit's score matrices, made to work with today's pandas, in notebooks, and in pickles."""

from __future__ import annotations

import copy
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, SupportsIndex

import numpy as np
import pandas as pd
import sciunit
from numpy.typing import ArrayLike
from sciunit.scores import ErrorScore
from sciunit.scores.collections import ScoreArray, ScoreMatrix
from sciunit.scores.collections_m2m import ScoreMatrixM2M

from .._utils import html
from .._utils.calling import plain
from .._utils.errors import shape_text, some
from .._utils.portable import Portable, picklable
from .._utils.types import Model
from ..inference.outcomes.held_out import HeldOut
from ..inference.outcomes.results import Results, describe_error
from .entries import distinct_names, entries_of, files_of, has_value
from .score import NoDataScore, SASScore

#: A parameter with more values than this is recorded by its size.
_MOST_SHOWN = 8


def _cells(scores: object, shape: tuple[int, ...]) -> Any:
    """An array of objects, whatever NumPy would make of the scores."""
    cells = np.empty(shape, dtype=object)
    cells[...] = scores
    return cells


def _badge(score: Any) -> html.Badge:
    text = str(score)
    if isinstance(score.score, Exception):
        text = f"Error: {describe_error(score.score)}"
    if isinstance(score, SASScore) and score.comparisons:
        text = score._figures()
        if score.match is not None:
            text += f", match {score.match:.2f}"
    verdict = getattr(score, "verdict", None)
    if verdict is None:
        return html.Badge(text)
    return html.Badge(text, verdict, score.norm_score)


def _value_of(score: Any, name: str) -> Any:
    """A score without a value is NaN in the numeric views, and never a low number."""
    if has_value(score):
        return getattr(score, name)
    return np.nan


def _credit_of(score: Any) -> Any:
    """Towards a mean. A model that crashes or stays silent gets 0, or failing would pay."""
    if isinstance(score, ErrorScore | NoDataScore):
        return 0.0
    return _value_of(score, "norm_score")


def _picklable_argument(argument: object) -> object:
    if isinstance(argument, list):
        return [picklable(member) for member in argument]
    return picklable(argument)


def _parameters_by_name(models: Sequence[Model]) -> dict[str, dict[str, Any]]:
    parameters = {}
    for name, model in zip(distinct_names(models), models):
        own = getattr(model, "params", None)
        if isinstance(own, Mapping) and own:
            parameters[name] = {str(key): _describe_parameter(value) for key, value in own.items()}
    return parameters


def _describe_parameter(value: object) -> Any:
    shape = getattr(value, "shape", ())
    if isinstance(shape, tuple) and math.prod(shape) > _MOST_SHOWN:
        return f"array of {shape_text(shape)}"
    if isinstance(value, list | tuple | Mapping) and len(value) > _MOST_SHOWN:
        return f"{len(value)} values"
    return plain(value)


class _Views(Portable):
    """What rows and tables of scores share."""

    #: Applies a function to each score, and keeps the labels.
    _each: Callable[[Callable[[Any], Any]], Any]

    @property
    def scores(self) -> Any:
        return self._each(lambda score: _value_of(score, "score"))

    @property
    def norm_scores(self) -> Any:
        return self._each(lambda score: _value_of(score, "norm_score"))

    @property
    def related_data(self) -> Any:
        return self._each(lambda score: score.related_data)

    score, norm_score = scores, norm_scores

    def _arguments(self) -> tuple[Any, ...]:
        """Those that make it again."""
        raise NotImplementedError

    def __copy__(self) -> Any:
        return type(self)(*self._arguments())

    def __deepcopy__(self, memo: Any = None) -> Any:
        return type(self)(*copy.deepcopy(self._arguments(), memo))

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        return type(self), tuple(map(_picklable_argument, self._arguments()))


class ScoreRow(_Views, ScoreArray):
    """The scores of one model, or of one test."""

    def __init__(
        self, members: Sequence[Any], scores: object, weights: Any = None, name: str | None = None
    ) -> None:
        pd.Series.__init__(self, _cells(scores, (len(members),)), index=list(members), name=name)
        self.__dict__.update(
            _name=name, weights_=list(weights or []), tests=list(members), models=list(members)
        )

    def _each(self, function: Callable[[Any], Any]) -> pd.Series:  # type: ignore[override]
        return pd.Series([function(score) for score in self.values], index=self.index)

    def get_by_name(self, name: str) -> Any:
        return self.values[_position(list(self.index), name)]

    def mean(self, *args: object, **kwargs: object) -> float:
        """The weighted mean `norm_score`. A crash counts as 0, and a test that does not apply not at all."""
        values, weights = self._each(_credit_of).to_numpy(float), np.array(self.weights)
        used = ~np.isnan(values) & (weights > 0)
        if not used.any():
            return np.nan
        return float(np.average(values[used], weights=weights[used]))

    def _arguments(self) -> tuple[Any, ...]:
        return list(self.index), list(self.values), self.weights_, self.name

    def _facts(self) -> dict[str, Any]:
        return {"scores": dict(zip(distinct_names(self.index), map(_score_facts, self.values)))}


def _score_facts(score: object) -> dict[str, Any]:
    if isinstance(score, Portable):
        return score._facts()
    return {"score": _badge(score).text}


def _position(members: Sequence[object], key: object) -> int:
    """Of a model or test, or of its name. A test also stands for its "observation"."""
    names = distinct_names(members)
    for i, member in enumerate(members):
        if member is key:
            return i
        if isinstance(key, str):
            is_observation = key == "observation" and hasattr(member, "judge")
            if key == names[i] or is_observation:
                return i
    raise KeyError(f"There is no model or test {str(key)!r} here. There are {some(names, 12)}.")


class _Table(_Views):
    results: Results
    values: Any
    index: Any
    columns: Any

    def _each(self, function: Callable[[Any], Any]) -> pd.DataFrame:  # type: ignore[override]
        return pd.DataFrame(
            [[function(x) for x in row] for row in self.values], index=self.index, columns=self.columns
        )

    def mean(self, *args: object, **kwargs: object) -> Any:
        """Of `norm_scores`. A crash counts as 0, and a test that does not apply not at all."""
        return self._each(_credit_of).mean(*args, **kwargs)

    def table(self) -> pd.DataFrame:
        """One row for each test, condition and model, best first, with Holm-corrected p-values."""
        return self.results.table()

    def pairwise(self) -> pd.DataFrame:
        """Each model against each: their difference in match, its interval, and a corrected p-value."""
        return self.results.pairwise()

    def _facts(self) -> dict[str, Any]:
        rows, columns = distinct_names(self.index), distinct_names(self.columns)
        return {
            "scores": {
                row: dict(zip(columns, map(_score_facts, scores))) for row, scores in zip(rows, self.values)
            }
        }


class SuiteResult(_Table, ScoreMatrix):
    """The scores of models (rows) in tests (columns). Index it with a model, a test, their names, or a pair.

    Attributes
    ----------
    m2m
        For each model-to-model test, by name, its whole `M2MResult`.
    """

    def __init__(
        self,
        tests: Sequence[sciunit.Test],
        models: Sequence[Model],
        scores: ArrayLike | None = None,
        weights: Sequence[float] | None = None,
        transpose: bool = False,
        name: str = "SAS validation",
        m2m: dict[str, M2MResult] | None = None,
    ) -> None:
        super().__init__(
            list(tests), list(models), _cells(scores, (len(models), len(tests))), weights, transpose
        )
        self.__dict__.update(name=name, m2m=m2m or {})

    def _by_model(self) -> Any:
        """Models x tests, whichever way round the table is."""
        if self.transposed:
            return self.values.T
        return self.values

    @property
    def results(self) -> Results:  # type: ignore[override]
        """The outcomes as plain data, from which reports and saved files are made."""
        entries, files = [], dict[str, str]()
        for test, test_name, scores in zip(self.tests, distinct_names(self.tests), self._by_model().T):
            for score, model_name in zip(scores, distinct_names(self.models)):
                entries += entries_of(score, test, test_name, model_name)
                files |= files_of(score)
        parameters = _parameters_by_name(self.models)
        return Results(self.name, tuple(entries), files=files, model_parameters=parameters)

    def hold_out(self, test: str | None = None) -> HeldOut | None:
        """Choose the best model without each reference subject in turn, as `Results.hold_out` does."""
        return self.results.hold_out(test)

    @property
    def held_out(self) -> float | None:
        """The match of the best point or model, on subjects that did not choose it. See `hold_out`."""
        return self.results.held_out

    @property
    def passed(self) -> bool:
        """Whether every model passed every SAS test that applies to it."""
        return self.results.passed

    def get_test(self, test: sciunit.Test) -> ScoreRow:
        return ScoreRow(self.models, self._by_model()[:, _position(self.tests, test)], name=test.name)

    def get_model(self, model: Model) -> ScoreRow:
        return ScoreRow(self.tests, self._by_model()[_position(self.models, model)], self.weights, model.name)

    def get_by_name(self, name: str) -> ScoreRow:
        members = [*self.models, *self.tests]
        return self[members[_position(members, name)]]

    def get_group(self, x: Any) -> Any:
        row = self[x[0]]
        return row.values[_position(list(row.index), x[1])]

    def _arguments(self, transpose: bool | None = None) -> tuple[Any, ...]:
        if transpose is None:
            transpose = self.transposed
        return (
            self.tests,
            self.models,
            self._by_model().tolist(),
            self.weights_,
            transpose,
            self.name,
            self.m2m,
        )

    def copy(self, transpose: bool | None = None, deep: bool = True) -> SuiteResult:
        return type(self)(*self._arguments(transpose))

    def __repr__(self) -> str:
        return str(self.results)

    def _repr_html_(self) -> str:
        return self.results._repr_html_()


class ScanResult(SuiteResult):
    """The scores of one model at each point of a grid. Its table has a column for each parameter."""

    @property
    def results(self) -> Results:  # type: ignore[override]
        results, points = super().results, dict(zip(distinct_names(self.models), self.models))
        entries = (replace(entry, parameters=plain(points[entry.model].params)) for entry in results.entries)
        return replace(results, entries=tuple(entries))

    @property
    def best(self) -> dict[str, Any]:
        """The parameters with the lowest distance, or where there is none the highest match."""
        return dict(self.models[self.results.best_point()].params)


class M2MResult(_Table, ScoreMatrixM2M):
    """Each model (column) judged with each other (row) as its reference.

    The observation comes first, if there is one. The diagonal holds self-similarities.
    """

    def __init__(self, test: sciunit.TestM2M, models: Sequence[Model], scores: ArrayLike) -> None:
        members: list[Any] = list(models)
        if test.observation is not None:
            members.insert(0, test)
        pd.DataFrame.__init__(self, _cells(scores, (len(members),) * 2), index=members, columns=members)
        self.__dict__.update(test=test, models=list(models))

    def _is_mirror_image(self, i: int, j: int) -> bool:
        """Whether ``only_lower_triangle`` left this pair out. Version 0.1 repeated the score there."""
        if i <= j:
            return False
        score = self.values[i, j]
        is_bare = isinstance(score, SASScore) and not score.comparisons
        return is_bare or score is self.values[j, i]

    def _names(self) -> list[str]:
        if self.test.observation is None:
            return distinct_names(self.models)
        return ["observation", *distinct_names(self.models)]

    @property
    def results(self) -> Results:  # type: ignore[override]
        """The pairs off the diagonal as plain data, with one group for each reference."""
        entries, files, names = [], dict[str, str](), self._names()
        for (i, j), score in np.ndenumerate(self.values):
            if i != j and not self._is_mirror_image(i, j):
                entries += entries_of(score, self.test, f"{self.test.name} against {names[i]}", names[j])
                files |= files_of(score)
        parameters = _parameters_by_name(self.models)
        return Results(self.test.name, tuple(entries), files=files, model_parameters=parameters)

    def __getitem__(self, item: object) -> Any:
        members = list(self.index)
        if isinstance(item, list | tuple) and len(item) == 2:
            return self.values[_position(members, item[0]), _position(members, item[1])]
        return ScoreRow(members, self.values[_position(members, item)])

    def copy(self, deep: bool = True) -> M2MResult:
        return M2MResult(self.test, self.models, self.values.tolist())

    def _arguments(self) -> tuple[Any, ...]:
        return self.test, self.models, self.values.tolist()

    def _badges(self) -> list[list[html.Badge]]:
        badges = [list(map(_badge, row)) for row in self.values]
        for (i, j), score in np.ndenumerate(self.values):
            if has_value(score) and i == j:
                badges[i][j] = html.Badge(f"SAS {score.score:.4f} (self)")
            elif has_value(score) and self._is_mirror_image(i, j):
                badges[i][j] = html.Badge(f"SAS {score.score:.4f} (mirrored)")
        return badges

    def __repr__(self) -> str:
        texts = [[re.sub(r" \(null .*?\)", "", badge.text) for badge in row] for row in self._badges()]
        names = self._names()
        frame = pd.DataFrame(texts, names, names)
        return frame.rename_axis(index="reference", columns="prediction").to_string()

    def _repr_html_(self) -> str:
        names = self._names()
        rows = [(name, *badges) for name, badges in zip(names, self._badges())]
        return html.table(self.test.name, rows, ["reference \\ prediction", *names])
