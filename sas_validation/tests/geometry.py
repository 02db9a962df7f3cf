"""The test of activity whose neurons do not correspond."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, NoReturn

import sciunit

from .._utils.errors import InputError
from .._utils.keywords import takes_as_params
from .._utils.types import Model
from ..inference.geometry.engine import GeometryEngine
from ..inference.geometry.reader import GeometryReader
from ..inference.geometry.settings import GEOMETRY_OPTIONS
from ..inference.sides.readers import Snapshot
from ..inputs import Source
from ..models import ActivityModel
from ..options import Running, Testing
from .activity import ActivityTest


class GeometryTest(ActivityTest):
    """Whether a model's neurons respond as the recorded ones do over all conditions, without pairing any.

    It gives one match, interval and verdict. Its score is not SAS: see docs/geometry.md.

    Each run of a model must have the same neurons, so build the network once, and draw only its noise from
    ``rng``. For several networks, give `ActivityModel` a list of their functions.

    Parameters
    ----------
    observation
        By condition, its trials x neurons x bins, with at least 4 trials of each: a dict, what `load_trials`
        returns, or a recording that it takes. A list or dict of those holds sessions with different neurons.
    name
        For tables and reports.
    null
        What earns no credit. ``"shuffle"`` permutes each neuron's conditions and shifts its time.
        ``"condition_shuffle"`` leaves time alone, so that a time course common to all conditions earns none.
    baselines
        ``"auto"`` also tests whether the model beats ``"condition_shuffle"``. None saves that time.
    n_realizations
        How often to run a noisy model in each condition: 4 at least. A model without noise is run once in
        each, and once more in one of them to find that out. With 1, it is taken to have none.
    n_resamples
        How often to draw for the test of a difference from the data.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> patterns = {name: rng.normal(size=(3, 10)) for name in "abcdef"}  # simulated
    >>> recorded, units = rng.normal(size=(40, 3)), rng.normal(size=(200, 3))
    >>> trials = {name: recorded @ x + rng.normal(size=(8, 40, 10)) for name, x in patterns.items()}
    >>> GeometryTest(trials).judge(ActivityModel(lambda condition: units @ patterns[condition])).passed
    True
    """

    description = "The geometry of a population's responses over conditions and time. It is not SAS."
    _reader: Any = GeometryReader
    _engine: Any

    @takes_as_params(Testing.only("n_realizations", "require"), *GEOMETRY_OPTIONS, Running.without("n_jobs"))
    def __init__(
        self,
        observation: object = None,
        name: str | None = None,
        *,
        null: Literal["shuffle", "condition_shuffle"] = "shuffle",
        baselines: Literal["auto", "condition_shuffle"] | None = "auto",
        # From options.py, by tools/write_options.py:
    ) -> None:
        self._set_up(observation, name)

    def _make_engine(self, observation: object, params: Mapping[str, Any], snapshot: Snapshot | None) -> Any:
        return GeometryEngine(GeometryReader(observation, params, snapshot), runs_models=True)

    def generate_prediction(self, model: Model, position: int = 0) -> Any:
        """The model's neurons in all conditions. Each `position` draws differently."""
        self._refresh()
        given: object = model
        if type(model) is ActivityModel and not callable(model._source):
            given = Source.of(model._source, model.params)  # as a whole, since it may hold several networks
        return self._engine.predict(given, model.name, position)[None]

    def compute_score(self, observation: object, prediction: object) -> sciunit.Score:
        self._refresh()
        engine = self._engine
        if observation is not self.observation:
            engine = self._make_engine(observation, self.params, None)
        return self._score(engine.compare(engine.by_condition(prediction, "the prediction")))

    def locate(self, *arguments: object, **keywords: object) -> NoReturn:
        """A geometry has no places, since its neurons are not paired."""
        raise InputError(
            "A geometry pairs no neurons, so it cannot say which are wrong. report.plot_geometry shows which "
            "conditions are."
        )
