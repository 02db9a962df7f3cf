"""Tests of activity."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from .._utils.errors import InputError, some
from .._utils.labels import ALIGNMENTS, label_key
from ..activity import load_trials, preparation, selection
from ..activity.output import needs_preparing, of_condition, prepare_output
from ..activity.preparation import Preparation
from ..activity.recipe import Recipe
from ..activity.recording import ALL
from ..capabilities import ProducesActivity, ProducesSpikeTrains
from ..ensemble import Ensemble
from ..inference.floor import is_model
from ..inference.settings import Settings
from ..models.calling import call
from .base import ByCondition, Convert, SASTest
from .connectivity import read_matrices
from .m2m import SASTestM2M

_OF_LOAD_TRIALS = {*preparation.OPTION_NAMES, *selection.OPTION_NAMES} - {"condition"}


def _ask(model: Any, condition: str | None, rng: np.random.Generator) -> Any:
    offered = {"condition": None if condition == ALL else condition, "rng": rng}
    if not is_model(model):
        return call(model, offered, {})
    if ProducesActivity.check(model):
        return call(model.produce_activity, offered, {})
    # NetworkUnit's models take any keyword as a change to their parameters.
    return call(model.produce_spiketrains, offered, {}, generous=isinstance(model, ProducesSpikeTrains))


def read_activity(
    role: str, settings: Settings, recipe: Recipe, condition: str | None, width: int | None, output: Any
) -> tuple[Ensemble, bool]:
    output = of_condition(output, condition, role)
    if not needs_preparing(output):
        return read_matrices(role, settings, output)
    try:
        return prepare_output(output, recipe, condition, width)
    except InputError as error:
        raise type(error)(f"In {role}: {error}") from error


class ActivityTest(SASTest):
    """Whether a model's channel x time activity has the structure of the reference's, for each condition.

    A model's Neo output is prepared as the reference was, at the reference's sampling rate.

    Parameters
    ----------
    observation
        What `load_trials` takes or returns, one of its ensembles, or finished matrices.
    condition
        The condition to judge, or a list of them. By default, all.
    **options
        Those of `SASTest`, and of `load_trials` for a reference that is not prepared yet. With finished
        matrices, they say how to prepare the model's output.

    Examples
    --------
    >>> from sas_validation.generators import SimulatedV1
    >>> from sas_validation.models import ActivityModel
    >>> simulated = SimulatedV1(n_trials=5)
    >>> test = ActivityTest(simulated.session(rng=1), align="peak", window=(-0.2, 0.2), search=(0.3, 1.3),
    ...                     condition="upward", n_realizations=5, n_null=20)
    >>> test.judge(ActivityModel(simulated.trial)).passed
    True
    """

    required_capabilities = (ProducesActivity, ProducesSpikeTrains)
    description = "Singular angle similarity of channel x time activity."

    def _read_reference(self, observation: Any, options: dict[str, Any]) -> ByCondition:
        wanted = options.pop("condition", None)
        # The two meanings of align share no value.
        own = [
            key
            for key in options
            if key in _OF_LOAD_TRIALS and not (key == "align" and options[key] in ALIGNMENTS)
        ]
        steps = {key: options.pop(key) for key in own}
        self._set_options(options)
        names = (
            None
            if wanted is None
            else [label_key(x) for x in (wanted if isinstance(wanted, list | tuple) else [wanted])]
        )
        if observation is None and isinstance(self, SASTestM2M):
            references: dict[Any, Any] = dict.fromkeys(names) if names else {None: None}
        else:
            members = list(observation.values()) if isinstance(observation, Mapping) else [observation]
            if not members:
                raise InputError("The reference is an empty dict: there is no condition to judge.")
            if {"table", "sampling_rate"} & set(steps) or any(map(needs_preparing, members)):
                observation, steps = load_trials(observation, **steps), {}
            references = self._by_condition(observation, names)
        self._recipes = {condition: self._recipe(x, steps) for condition, x in references.items()}
        self._widths = {condition: x and x.shape[2] for condition, x in references.items()}
        return references

    def _by_condition(self, observation: Any, names: list[str] | None) -> ByCondition:
        if not isinstance(observation, Mapping):
            if names is not None and len(names) != 1:
                raise InputError(
                    "Several conditions need a reference that is a dict of them, as load_trials gives."
                )
            ensemble = read_matrices("the reference", self._settings, observation)[0]
            return {names[0] if names else ensemble.info.get("condition"): ensemble}
        given = {label_key(key): value for key, value in observation.items()}
        if absent := [name for name in names or () if name not in given]:
            raise InputError(f"The reference has no condition {some(absent)}. It has {some(given, 12)}.")
        return {
            name: read_matrices(f"the reference {name!r}", self._settings, given[name])[0]
            for name in names or given
        }

    def _recipe(self, reference: Ensemble | None, steps: dict[str, Any]) -> Recipe:
        if idle := set(steps) - set(preparation.OPTION_NAMES):
            raise InputError(
                f"{some(idle)} says what to take from a recording, and the reference is none. Give it to the "
                "model."
            )
        asked = Preparation(**steps)
        if reference is None or "recipe" not in reference.info:
            return Recipe.for_matrices(reference, asked)
        recipe = reference.info["recipe"]
        done = recipe.record() | {"bin_size": recipe.sampler.step}
        if differing := [key for key, value in asked.record().items() if str(done.get(key)) != str(value)]:
            raise InputError(
                f"The reference is prepared already, and not with this {some(differing)}. Give it to "
                "load_trials."
            )
        return recipe

    def _asker(self, model: Any, condition: Any) -> Callable[[np.random.Generator], Any]:
        return partial(_ask, model, condition)

    def _converter(self, condition: Any, role: str) -> Convert:
        width = None if self._settings.options.pad else self._widths[condition]
        return partial(
            read_activity, role, self._settings.for_tasks(), self._recipes[condition], condition, width
        )

    def _record(self, condition: Any) -> dict[str, Any]:
        return {"matrices": "activity", "preparation": self._recipes[condition].record()}


class ActivityTestM2M(SASTestM2M, ActivityTest):
    """`ActivityTest` between all pairs of models, and the observation if one is given."""
