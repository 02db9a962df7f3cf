"""Running one network in every condition, as often as its noise needs."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

import numpy as np

from ..._utils.errors import InputError, Option
from ..._utils.matrix import to_dense
from ..._utils.random import stream
from ...activity.recording import ALL
from ...ensemble import Ensemble
from ..sides.realisations import run_model
from .outputs import Output, OutputReader
from .population import N_FOLDS
from .reader import GeometryReader
from .side import Session, join_trials


def run_network(model: object, reader: GeometryReader, role: str, key: tuple[int, ...]) -> Session:
    """Run a function or a SciUnit model. `key` selects the random streams.

    All conditions of a run get the same random numbers, so that wiring drawn from them is the same in all.
    A call that returns several trials has given all. Otherwise one condition is run again after the first
    run, and if that gives the same, the model has no noise.
    """
    conditions, n_runs = reader.reference.conditions, reader.testing.n_realizations
    runs: dict[str, dict[int, Ensemble]] = {condition: {} for condition in conditions}

    def run_missing(numbers: Sequence[int], wanted: Sequence[str]) -> None:
        jobs = [(run, condition) for run, condition in product(numbers, wanted) if run not in runs[condition]]
        tasks = [
            (model, condition, reader.outputs, role, stream(reader.settings.seed, "model", *key, run))
            for run, condition in jobs
        ]
        outputs = reader.settings.workers.map(_run_once, tasks, f"Running {role}", threads=False)
        for (run, _), output in zip(jobs, list(outputs)):
            for condition, trials in output.items():
                runs[condition][run] = trials

    run_missing([0], conditions[:1])
    to_ask = conditions
    if all(runs.values()):  # one call gives all conditions
        to_ask = conditions[:1]
    run_missing([0], to_ask)
    first_run = {condition: own[0] for condition, own in runs.items()}
    if n_runs == 1 or any(len(trials) > 1 for trials in first_run.values()):
        return first_run

    liveliest = max(conditions, key=lambda condition: _spread(first_run[condition]))
    run_missing([1], [liveliest])
    if np.array_equal(runs[liveliest][0], runs[liveliest][1], equal_nan=True):
        return first_run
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
    model: object, condition: str, outputs: OutputReader, role: str, rng: np.random.Generator
) -> Output:
    asked_for: str | None = condition
    if condition == ALL:  # trials without a condition
        asked_for = None
    return outputs.read(run_model(model, True, asked_for, rng), [condition], role)


def _spread(trials: Ensemble) -> float:
    return float(np.nan_to_num(to_dense(trials[0])).std())
