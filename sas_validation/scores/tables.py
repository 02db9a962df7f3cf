"""SciUnit's score matrices, made to work with today's pandas, in notebooks, and in pickles."""

from __future__ import annotations

import copy
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, SupportsIndex

import numpy as np
import pandas as pd
import sciunit
from numpy.typing import ArrayLike
from sciunit.scores.collections import ScoreArray, ScoreMatrix
from sciunit.scores.collections_m2m import ScoreMatrixM2M

from .._utils import html
from .._utils.calling import plain
from .._utils.errors import some
from .._utils.portable import Portable, picklable
from .._utils.types import Model
from ..inference.outcomes.results import Results, describe_error
from .entries import distinct_names, entries_of, files_of, has_value
from .score import SASScore


def _cells(scores: object, shape: tuple[int, ...]) -> Any:
    """An array of objects, whatever NumPy would make of the scores."""
    cells = np.empty(shape, dtype=object)
    cells[...] = scores
    return cells


def _badge(score: Any) -> html.Badge:
    text = f"Error: {describe_error(score.score)}" if isinstance(score.score, Exception) else str(score)
    if isinstance(score, SASScore) and score.comparisons:
        text = text.removesuffix(f". {score.summary}") + (
            f", match {score.match:.2f}" if score.match is not None else ""
        )
    return html.Badge(
        text, getattr(score, "verdict", None), score.norm_score if getattr(score, "verdict", None) else None
    )


class _Views(Portable):
    """A score without a value is NaN in the numeric views, and never a low number."""

    _each: Callable[[Callable[[Any], Any]], Any]

    @property
    def scores(self) -> Any:
        return self._each(lambda x: x.score if has_value(x) else np.nan)

    @property
    def norm_scores(self) -> Any:
        return self._each(lambda x: x.norm_score if has_value(x) else np.nan)

    @property
    def related_data(self) -> Any:
        return self._each(lambda x: x.related_data)

    score, norm_score = scores, norm_scores

    def _arguments(self) -> tuple[Any, ...]:
        """Those that make it again."""
        raise NotImplementedError

    def __copy__(self) -> Any:
        return type(self)(*self._arguments())

    def __deepcopy__(self, memo: Any = None) -> Any:
        return type(self)(*copy.deepcopy(self._arguments(), memo))

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        return type(self), tuple(
            list(map(picklable, x)) if isinstance(x, list) else picklable(x) for x in self._arguments()
        )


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
        """The weighted mean `norm_score` of the scores that have one."""
        values, weights = self.norm_scores.to_numpy(float), np.array(self.weights)
        used = ~np.isnan(values) & (weights > 0)
        return float(np.average(values[used], weights=weights[used])) if used.any() else np.nan

    def _arguments(self) -> tuple[Any, ...]:
        return list(self.index), list(self.values), self.weights_, self.name

    def _facts(self) -> dict[str, Any]:
        return {"scores": dict(zip(distinct_names(self.index), map(_score_facts, self.values)))}


def _score_facts(score: object) -> dict[str, Any]:
    return score._facts() if isinstance(score, Portable) else {"score": _badge(score).text}


def _position(members: Sequence[object], key: object) -> int:
    names = distinct_names(members)
    for i, member in enumerate(members):
        if member is key or (
            isinstance(key, str) and (key == names[i] or (key == "observation" and hasattr(member, "judge")))
        ):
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
        """Of `norm_scores`, over the scores that have one."""
        return self.norm_scores.mean(*args, **kwargs)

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
        return self.values.T if self.transposed else self.values

    @property
    def results(self) -> Results:  # type: ignore[override]
        """The outcomes as plain data, from which reports and saved files are made."""
        entries, files = [], dict[str, str]()
        for test, test_name, scores in zip(self.tests, distinct_names(self.tests), self._by_model().T):
            for score, model_name in zip(scores, distinct_names(self.models)):
                entries += entries_of(score, test, test_name, model_name)
                files |= files_of(score)
        return Results(self.name, tuple(entries), files=files)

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
        return (
            self.tests,
            self.models,
            self._by_model().tolist(),
            self.weights_,
            self.transposed if transpose is None else transpose,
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
        members = [test] * (test.observation is not None) + list(models)
        pd.DataFrame.__init__(self, _cells(scores, (len(members),) * 2), index=members, columns=members)
        self.__dict__.update(test=test, models=list(models))

    def _is_mirror_image(self, i: int, j: int) -> bool:
        """Whether ``only_lower_triangle`` left this pair out. Version 0.1 repeated the score there."""
        score = self.values[i, j]
        return i > j and (
            score is self.values[j, i] or (isinstance(score, SASScore) and not score.comparisons)
        )

    def _names(self) -> list[str]:
        return ["observation"] * (self.test.observation is not None) + distinct_names(self.models)

    @property
    def results(self) -> Results:  # type: ignore[override]
        """The pairs off the diagonal as plain data, with one group for each reference."""
        entries, files, names = [], dict[str, str](), self._names()
        for i, j in zip(*np.nonzero(~np.eye(len(names), dtype=bool))):
            if not self._is_mirror_image(i, j):
                entries += entries_of(
                    self.values[i, j], self.test, f"{self.test.name} against {names[i]}", names[j]
                )
                files |= files_of(self.values[i, j])
        return Results(self.test.name, tuple(entries), files=files)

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
        for i, j in np.ndindex(self.values.shape):
            if has_value(score := self.values[i, j]) and (i == j or self._is_mirror_image(i, j)):
                badges[i][j] = html.Badge(f"SAS {score.score:.4f} ({'self' if i == j else 'mirrored'})")
        return badges

    def __repr__(self) -> str:
        texts = [[re.sub(r" \(null .*?\)", "", badge.text) for badge in row] for row in self._badges()]
        names = self._names()
        return (
            pd.DataFrame(texts, names, names).rename_axis(index="reference", columns="prediction").to_string()
        )

    def _repr_html_(self) -> str:
        names = self._names()
        rows = [(name, *badges) for name, badges in zip(names, self._badges())]
        return html.table(self.test.name, rows, ["reference \\ prediction", *names])
