"""Running one network in every condition, as often as its noise needs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np

from ..._utils.errors import InputError, Option
from ..._utils.matrix import to_dense
from ..._utils.random import stream
from ...activity.gathering import is_by_condition
from ...activity.recording import ALL
from ...ensemble import Ensemble
from ...inputs import Source
from ..sides.realisations import Convert, run_model
from .population import N_FOLDS
from .reader import GeometryReader
from .side import Session, join_trials

#: By condition: the trials, and whether they are all that there are, as opposed to one run.
Output = dict[str, tuple[Ensemble, bool]]


def run_network(model: object, reader: GeometryReader, role: str, key: tuple[int, ...]) -> Session:
    """Run a function or a SciUnit model. `key` selects the random streams.

    All conditions of a run get the same random numbers, so that wiring drawn from them is the same in all.
    After the first run, one condition is run again. If that gives the same, the model has no noise.
    """
    conditions, n_runs = reader.reference.conditions, reader.testing.n_realizations
    converters = {condition: reader.converter(condition, role) for condition in conditions}
    runs: dict[str, dict[int, Ensemble]] = {condition: {} for condition in conditions}
    complete = set()

    def run_missing(numbers: Sequence[int], wanted: Sequence[str]) -> None:
        jobs = [(run, c) for run, c in product(numbers, wanted) if run not in runs[c] and c not in complete]
        tasks = [(model, c, converters, stream(reader.settings.seed, "model", *key, run)) for run, c in jobs]
        outputs = reader.settings.workers.map(_run_once, tasks, f"Running {role}", threads=False)
        for (run, _), output in zip(jobs, list(outputs)):
            for condition, (trials, is_whole) in output.items():
                runs[condition][run] = trials
                if is_whole:
                    complete.add(condition)

    run_missing([0], conditions[:1])
    to_ask = conditions
    if all(runs.values()):  # one call gives all conditions
        to_ask = conditions[:1]
    run_missing([0], to_ask)
    if n_runs > 1 and len(complete) < len(conditions):
        liveliest = max((c for c in conditions if c not in complete), key=lambda c: _spread(runs[c][0]))
        run_missing([1], [liveliest])
        if np.array_equal(runs[liveliest][0], runs[liveliest][1], equal_nan=True):
            return {condition: own[0] for condition, own in runs.items()}
        if n_runs < N_FOLDS:
            raise InputError(
                f"The runs of {role} differ, and telling responses from noise needs {N_FOLDS} of them. Raise ",
                Option("n_realizations"), ".",
            )  # fmt: skip
        run_missing(range(1, n_runs), to_ask)
    return {
        condition: join_trials({f"run {run}": own[run] for run in sorted(own)}, role, is_model=True)
        for condition, own in runs.items()
    }


def _run_once(
    model: object, condition: str, converters: Mapping[str, Convert], rng: np.random.Generator
) -> Output:
    """The trials of the condition, or of all if the model returns a dict of them."""
    asked_for: str | None = condition
    if condition == ALL:  # trials without a condition
        asked_for = None
    output = run_model(model, True, asked_for, rng)
    value = Source.of(output).value
    if is_by_condition(value) and len(value) > 1:
        return {name: convert(output) for name, convert in converters.items()}
    return {condition: converters[condition](output)}


def _spread(trials: Ensemble) -> float:
    return float(np.nan_to_num(to_dense(trials[0])).std())
