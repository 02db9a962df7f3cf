"""The one path from two sides to their geometry, for `compare_geometry`, the test and the command."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..._utils.calling import is_model, plain
from ..._utils.errors import InputError, some
from ..engine import Outcome
from ..outcomes.comparison import Comparison
from .judging import GeometryJudge
from .reader import GeometryReader, doubt_sessions
from .running import run_network
from .side import Session, Side, make_side

#: All conditions are judged together, so there is the one key None.
Predictions = dict[Any, Side]


class GeometryEngine:
    """As `Engine`: it holds a reference, and runs, reads and judges models for it."""

    def __init__(self, reader: GeometryReader, runs_models: bool = False) -> None:
        """If it `runs_models`, its results say how often it asked them."""
        self.reader = reader
        self.settings = reader.settings
        self.references = reader.references
        self._judge = GeometryJudge(reader.reference, self.settings)
        self._record = self.settings.record() | plain(reader.record())
        if runs_models:
            self._record["n_realizations"] = reader.testing.n_realizations

    def predict(self, model: object, name: str, position: int = 0) -> Predictions:
        """Run a model. Each `position` draws differently."""
        return self.read(model, f"model {name!r}", position)

    def read(self, output: object, role: str, position: int = 0) -> Predictions:
        """Read what a model has given already, such as its files. Functions and models in it are run."""
        reader = self.reader
        networks = reader.split(output, role)
        sessions: dict[str, Session] = {}
        for number, (name, source) in enumerate(networks.items()):
            if callable(source.value) or is_model(source.value):
                if idle := source.reading.keywords() | source.steps.keywords():
                    raise InputError(f"Give {some(idle)} to an ActivityModel of each function in {role}.")
                sessions[name] = run_network(source.value, reader, name, (position, number))
            else:
                sessions[name] = reader.outputs.read(source, reader.reference.conditions, name)
        return {None: doubt_sessions(make_side(sessions, role, reader.reference), networks, role)}

    def by_condition(self, value: object, role: str) -> Predictions:
        """A prediction as `predict` gave it, or anything that `read` takes."""
        if not isinstance(value, Side):
            return self.read(value, role)
        reference = self.reader.reference
        if value.conditions != reference.conditions or not value.bins.corresponds_to(reference.bins):
            raise InputError(
                f"The conditions or bins of {role} are those of another test. Run the model again."
            )
        return {None: value}

    def compare_one(self, prediction: Side) -> Comparison:
        return self._judge.judge(prediction, self._record)

    def compare(self, predictions: Mapping[Any, Side]) -> Outcome:
        return {None: self.compare_one(predictions[None])}, {}
