"""Running a model as often as is needed, and once for all tests that need the same runs."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime, timezone
from typing import Any

import numpy as np

from ..._utils.axes import Axes, count_text
from ..._utils.calling import call, has_method, is_model
from ..._utils.errors import Caution, InputError
from ..._utils.random import stream
from ...ensemble import Ensemble
from ...inputs import Source
from ..settings import Settings

#: The matrices of one call of a model, and whether they are a whole ensemble.
Run = tuple[Ensemble, bool]
#: From what a model returned to that.
Convert = Callable[[Any], Run]


@dataclass(frozen=True)
class Kept:
    """Where and when a run was written. The time is in seconds since 1970."""

    folder: str
    time: float


@dataclass(frozen=True, eq=False)
class ReusedSource(Source):
    """A model's output that was not simulated now, but taken from where ``keep=`` had put it."""

    kept: Kept | None = None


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


def make_rereadable(output: Any) -> Any:
    """An iterator can be gone through only once. MNE's Epochs are iterators too, but start again."""
    if isinstance(output, Source):
        return replace(output, value=make_rereadable(output.value))
    if isinstance(output, Iterator) and not hasattr(output, "__len__"):
        return list(output)
    if type(output) is dict:
        return {condition: make_rereadable(trials) for condition, trials in output.items()}
    return output


class _Reuse(Caution):
    """It says that runs were reused, since a changed simulator cannot be detected."""


def find_kept(output: object) -> Kept | None:
    """Where and when a model's output was kept, if it was reused."""
    if isinstance(output, ReusedSource):
        return output.kept
    return None


def note_reuse(calls: Sequence[Kept | None]) -> list[str]:
    """A caution, if any of these calls of a model were answered from a file."""
    kept = [call for call in calls if call is not None]
    if not kept:
        return []
    oldest = datetime.fromtimestamp(min(x.time for x in kept), timezone.utc)
    caution = _Reuse(
        f"Reused {len(kept)} of {count_text(len(calls), 'run')} from {kept[0].folder}, kept there since "
        f"{oldest:%Y-%m-%d %H:%M} UTC. If the simulator has changed since then, delete them."
    )
    return [caution]


@contextmanager
def blaming_reuse(notes: Sequence[str]) -> Iterator[None]:
    """Add any of these notes that is on reuse to an error, which would else outlive the simulator's fault."""
    try:
        yield
    except InputError as error:
        for note in notes:
            if isinstance(note, _Reuse):
                raise type(error)(error, " ", note) from error
        raise


@dataclass(eq=False)
class Order:
    """What one test asks of a model in one condition, and what has come of it."""

    activity: bool
    condition: str | None
    #: With the seed, it selects the random streams, as for `stream`.
    key: tuple[Any, ...]
    count: int
    convert: Convert
    settings: Settings
    role: str
    #: Whether its matrices are channel x time.
    is_of_trials: bool
    runs: list[Ensemble] = field(default_factory=list)
    kept: list[Kept | None] = field(default_factory=list)
    is_whole: bool = False
    error: Exception | None = None

    @property
    def calls(self) -> tuple[object, ...]:
        """Orders that agree in this make the same calls of a model, as far as their counts go."""
        return self.activity, self.condition, self.settings.seed, self.key

    @property
    def is_open(self) -> bool:
        return self.error is None and not self.is_whole and len(self.runs) < self.count

    def add(self, run: Run | Exception, kept: Kept | None) -> None:
        if isinstance(run, Exception):
            self.error = run
            return
        self.runs.append(run[0])
        self.kept.append(kept)
        self.is_whole = run[1] and len(self.runs) == 1

    def deliver(self) -> Ensemble:
        """Return all its runs as one ensemble, or raise what went wrong."""
        if self.error is not None:
            raise self.error
        notes = note_reuse(self.kept)
        if self.is_whole:
            ensemble = self.runs[0]
        else:
            named = [
                run._with(names=(f"realisation {i} of {self.role}",) * len(run))
                for i, run in enumerate(self.runs)
            ]
            with blaming_reuse(notes):
                ensemble = self.settings.ensemble(named, self.role, self.is_of_trials)
            if ensemble.axes.matrix == Axes.matrix:
                ensemble = ensemble._with(axes=replace(ensemble.axes, matrix="run"))
        return ensemble._with(notes=(*ensemble.notes, *notes))


def realise(model: object, orders: Sequence[Order]) -> None:
    """Fill orders that make the same `calls`, until each has its count, a whole ensemble or an error.

    Each run is read for all of them where it was made, so no raw output is held or sent.
    """
    try:
        _run(model, orders, range(1))  # it tells whether more are needed
        _run(model, orders, range(1, max(order.count for order in orders)))
    except Exception as error:  # whatever a model raises is its result
        for order in orders:
            if order.is_open:
                order.error = error


def _run(model: object, orders: Sequence[Order], numbers: range) -> None:
    first = orders[0]
    tasks, takers = [], []
    for number in numbers:
        if wanting := [order for order in orders if order.is_open and number < order.count]:
            rng = stream(first.settings.seed, *first.key, number)
            tasks.append((model, first.activity, first.condition, rng, [order.convert for order in wanting]))
            takers.append(wanting)
    workers = next((order.settings.workers for order in orders if order.settings.workers.executor), None)
    workers = workers or first.settings.workers
    if len(tasks) < 2:
        workers = replace(workers, progress=False)
    outcomes = workers.map(_produce, tasks, f"Running {first.role}", threads=False)
    for (runs, kept), wanting in zip(outcomes, takers):
        for order, run in zip(wanting, runs):
            if order.is_open:
                order.add(run, kept)
        if all(order.error is not None for order in orders):
            return


def _produce(
    model: object, activity: bool, condition: str | None, rng: np.random.Generator, converters: list[Convert]
) -> tuple[list[Run | Exception], Kept | None]:
    output = run_model(model, activity, condition, rng)
    kept = find_kept(output)
    if len(converters) > 1:
        output = make_rereadable(output)
    runs: list[Run | Exception] = []
    for convert in converters:
        try:
            with blaming_reuse(note_reuse([kept])):
                runs.append(convert(output))
        except Exception as error:  # the other tests may be able to read it
            runs.append(error)
    return runs, kept
