"""Judging a model at every point of a grid of parameters."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from .._utils.calling import plain
from .._utils.errors import InputError
from .._utils.progress import counted
from ..models import ActivityModel, ConnectivityModel
from ..models.keeping import Keeper
from ..scores import ScanResult

#: Threads that only wait for an executor, one for each point.
_MOST_DRIVERS = 64


def scan_grid(
    test: Any, simulate: Callable[..., object], grid: Mapping[str, Iterable[object]], keep: object = None
) -> ScanResult:
    """`SASTest.scan` describes it."""
    if not callable(simulate):
        raise InputError(
            f"A scan needs a function of rng and the parameters, not a {type(simulate).__name__}."
        )
    models = [_make_model(test, simulate, point) for point in _list_points(grid)]
    if keep is not None:
        keeper = Keeper.of(keep, simulate, is_named=False)
        for model in models:
            model._keeper = keeper

    def judge(model: object, predict: Callable[[], object]) -> object:
        return test._score_prediction(model, predict())

    workers = test._engine.settings.workers
    drivers = ThreadPoolExecutor(min(len(models), _MOST_DRIVERS))
    scores = []
    try:
        predictors: list[Callable[[], object]] = [partial(test.generate_prediction, x) for x in models]
        if workers.executor is not None:
            predictors = [drivers.submit(predict).result for predict in predictors]
        for model, predict in zip(counted(models, "Scanning", workers.progress), predictors):
            scores.append([test._judged(model, partial(judge, model, predict), stop=False)])
    finally:
        drivers.shutdown(wait=False, cancel_futures=True)
    return ScanResult([test], models, scores, name=test.name)


def _make_model(
    test: Any, simulate: Callable[..., object], point: dict[str, object]
) -> ActivityModel | ConnectivityModel:
    name = ", ".join(f"{parameter}={_show(value)}" for parameter, value in point.items())
    model: ActivityModel | ConnectivityModel
    if test._engine.reader.of_activity:
        model = ActivityModel(simulate, name)
    else:
        model = ConnectivityModel(simulate, name)
    model.params = point  # afterwards, since a parameter may be called "name" or "source"
    return model


def _list_points(grid: object) -> list[dict[str, object]]:
    fault = InputError('The grid must give each parameter a list of values, as in {"coupling": [0.1, 0.2]}.')
    if not isinstance(grid, Mapping) or not grid:
        raise fault
    axes = []
    for values in grid.values():
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise fault
        axes.append([_as_python(value) for value in values])
    if not all(axes):
        raise fault
    return [dict(zip(grid, point)) for point in product(*axes)]


def _as_python(value: object) -> object:
    if isinstance(value, np.generic):
        return value.item()
    return value


def _show(value: object) -> object:
    if isinstance(value, float):
        return f"{value:.6g}"
    return plain(value)
