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
from ..sides.realisations import Kept, blaming_reuse, find_kept, note_reuse, run_model
from .outputs import Output, OutputReader
from .population import N_FOLDS
from .reader import GeometryReader
from .side import Session, join_trials


def run_network(model: object, reader: GeometryReader, role: str, key: tuple[int, ...]) -> Session:
    """Run a function or a SciUnit model. `key` selects the random streams.

    A call that returns several trials has given all. Otherwise one condition is run again after the first
    run, and if that gives the same, the model has no noise.
    """
    conditions, n_runs = reader.reference.conditions, reader.testing.n_realizations
    runs = _Runs(model, reader, role, key)
    runs.add([0], conditions[:1])
    to_ask = conditions
    if all(runs.trials.values()):  # one call gives all conditions
        to_ask = conditions[:1]
    runs.add([0], to_ask)
    first_run = {condition: own[0] for condition, own in runs.trials.items()}
    if n_runs == 1 or any(len(trials) > 1 for trials in first_run.values()):
        return runs.join([0])

    liveliest = max(conditions, key=lambda condition: _spread(first_run[condition]))
    runs.add([1], [liveliest])
    if np.array_equal(first_run[liveliest], runs.trials[liveliest][1], equal_nan=True):
        return runs.join([0])
    if n_runs < N_FOLDS:
        raise InputError(
            f"The runs of {role} differ, and telling responses from noise needs {N_FOLDS} of them. Raise ",
            Option("n_realizations"), ".",
        )  # fmt: skip
    runs.add(range(1, n_runs), to_ask)
    return runs.join(range(n_runs))


class _Runs:
    """All conditions of a run get the same random numbers, so wiring drawn from them is the same in all."""

    def __init__(self, model: object, reader: GeometryReader, role: str, key: tuple[int, ...]) -> None:
        self._model, self._reader, self._role, self._key = model, reader, role, key
        #: By condition and the number of the run.
        self.trials: dict[str, dict[int, Ensemble]] = {name: {} for name in reader.reference.conditions}
        self._kept: list[Kept | None] = []

    def add(self, numbers: Sequence[int], conditions: Sequence[str]) -> None:
        """Make those of these runs that are still missing."""
        settings, tasks, made = self._reader.settings, [], []
        for run, condition in product(numbers, conditions):
            if run not in self.trials[condition]:
                rng = stream(settings.seed, "model", *self._key, run)
                tasks.append((self._model, condition, self._reader.outputs, self._role, rng))
                made.append(run)
        outputs = list(settings.workers.map(_run_once, tasks, f"Running {self._role}", threads=False))
        for run, (output, kept) in zip(made, outputs):
            self._kept.append(kept)
            for condition, trials in output.items():
                self.trials[condition][run] = trials

    def join(self, numbers: Sequence[int]) -> Session:
        session = {}
        for condition, own in self.trials.items():
            trials = join_trials({f"run {run}": own[run] for run in numbers}, self._role, is_model=True)
            files = {name: x for run in numbers for name, x in own[run].info.get("files", {}).items()}
            notes = (*trials.notes, *note_reuse(self._kept))
            session[condition] = trials._with(notes=notes, info={"files": files})
        return session


def _run_once(
    model: object, condition: str, outputs: OutputReader, role: str, rng: np.random.Generator
) -> tuple[Output, Kept | None]:
    asked_for: str | None = condition
    if condition == ALL:  # trials without a condition
        asked_for = None
    output = run_model(model, True, asked_for, rng)
    kept = find_kept(output)
    with blaming_reuse(note_reuse([kept])):
        return outputs.read(output, [condition], role), kept


def _spread(trials: Ensemble) -> float:
    return float(np.nan_to_num(to_dense(trials[0])).std())
