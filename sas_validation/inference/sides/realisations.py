"""Running a model as often as is needed."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..._utils.calling import call, has_method, is_model
from ..._utils.errors import InputError
from ..._utils.random import stream
from ..._utils.workers import Workers
from ...ensemble import Ensemble
from ..settings import Settings

#: From what a model returned to its matrices, and whether they are a whole ensemble.
Convert = Callable[[Any], tuple[Ensemble, bool]]


def run_model(model: Any, activity: bool, condition: str | None, rng: np.random.Generator) -> Any:
    """One call of a SciUnit model, or of a function."""
    offered = {"condition": condition, "rng": rng}
    if not is_model(model):
        if not activity:
            del offered["condition"]
        return call(model, offered, {})
    if hasattr(model, "_provide_to_test") and (source := model._provide_to_test(condition, rng)) is not None:
        return source
    has_activity = has_method(model, "produce_activity", "ProducesActivity")
    if has_method(model, "produce_connectivity", "ProducesConnectivity") and not (activity and has_activity):
        return call(model.produce_connectivity, {"rng": rng}, {})
    if has_activity:
        return call(model.produce_activity, offered, {})
    if not activity:
        raise InputError("This model gives spike trains. Use it with ActivityTest or CorrelationTest.")
    # NetworkUnit's models take any keyword as a change to their parameters.
    ours = any(base.__module__.startswith("sas_validation.") for base in type(model).__mro__)
    return call(model.produce_spiketrains, offered, {}, fill_kwargs=ours)


def _produce(
    run: Callable[[np.random.Generator], Any], convert: Convert, rng: np.random.Generator
) -> tuple[Ensemble, bool]:
    return convert(run(rng))


def realise(
    run: Callable[[np.random.Generator], Any],
    convert: Convert,
    count: int,
    settings: Settings,
    role: str,
    key: tuple[Any, ...],
    activity: bool,
) -> Ensemble:
    """Ask for `count` realisations, unless the first answer is a whole ensemble.

    `key` selects the random streams, as for `stream`.
    """
    streams = partial(stream, settings.seed, *key)
    quiet = Workers(executor=settings.workers.executor, progress=False)
    [(first, whole)] = quiet.map(_produce, [(run, convert, streams(0))], role, threads=False)
    if whole:
        return first
    tasks = [(run, convert, streams(i)) for i in range(1, count)]
    rest = settings.workers.map(_produce, tasks, f"Running {role}", threads=False)
    drawn = [first, *(ensemble for ensemble, _ in rest)]
    named = [x._with(names=(f"realisation {i} of {role}",) * len(x)) for i, x in enumerate(drawn)]
    return settings.ensemble(named, role, activity)
