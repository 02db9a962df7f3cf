"""How a reference and a model's output become the two sides of a geometry."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..._utils.errors import Caution, InputError, Option
from ..._utils.labels import label_key
from ...activity.gathering import is_by_condition
from ...activity.output import of_condition
from ...activity.preparation import Preparation
from ...activity.recipe import Recipe
from ...activity.recording import ALL
from ...ensemble import Ensemble
from ...inputs import Source
from ...options import Testing
from ..sides.readers import ActivityReader, Snapshot
from ..sides.realisations import Convert
from .sessions import split_sessions
from .settings import GeometrySettings
from .side import Side, check_conditions, make_side


class GeometryReader:
    """Reads each session as an activity test reads its reference. All conditions together are one side."""

    kind = "geometry"
    of_activity = True

    def __init__(
        self, observation: object, keywords: Mapping[str, Any], snapshot: Snapshot | None = None
    ) -> None:
        """`keywords` are a test's options. With a `snapshot`, the observation is not read again."""
        self.source = Source.of(observation, keywords)
        self.testing = Testing.pick(keywords)
        self.settings = GeometrySettings.from_keywords(**keywords)
        reference: Any = self.source.value
        if snapshot is not None:
            reference = snapshot.references[None]
        elif not isinstance(reference, Side):
            reference = self._read_reference()
        self.reference: Side = reference
        self.references = {None: reference}
        self.snapshot = Snapshot(self.references)

        # A model's output has nothing to keep to but the reference's steps and bins.
        blank = Ensemble(np.zeros((1, reference.bins.count)))._with(info={"recipe": reference.info["recipe"]})
        blanks = dict.fromkeys(reference.conditions, blank)
        self._of_models = ActivityReader(blanks, {"missing": self.settings.missing}, Snapshot(blanks))

    def _read_reference(self) -> Side:
        if self.source.value is None:
            raise InputError("A geometry needs a reference: its trials by condition.")
        preparation = Preparation(**self.source.steps.keywords())
        sources = split_sessions(self.source, "the reference", Recipe(preparation))
        keywords = {"condition": self.testing.condition, "missing": self.settings.missing}
        sessions = {}
        for name, source in sources.items():
            try:
                by_condition = ActivityReader(source, keywords).references
            except InputError as error:
                if len(sources) == 1:
                    raise
                raise type(error)(f"In {name}: ", error) from error
            sessions[name] = {condition or ALL: trials for condition, trials in by_condition.items()}
        side = doubt_sessions(make_side(sessions, "the reference"), sources, "the reference")
        first = next(iter(next(iter(sessions.values())).values()))
        recipe = first.info.get("recipe") or Recipe.for_matrices(first, preparation)
        return replace(side, info={**side.info, "recipe": _for_other_neurons(recipe)})

    def split(self, output: object, role: str) -> dict[str, Source]:
        """A model's networks, by names for messages."""
        reference = self.reference
        return split_sessions(Source.of(output), role, reference.info["recipe"], reference.conditions)

    def converter(self, condition: str, role: str) -> Convert:
        """Return the function that reads a model's trials of a condition. It may be sent to an executor."""
        convert = self._of_models.converter(condition, role)
        are_chosen = self.testing.condition is not None
        return partial(
            _read_trials,
            convert,
            condition,
            role,
            self.reference.conditions,
            are_chosen,
            self.reference.bins.count,
        )

    def record(self) -> dict[str, Any]:
        """Return what bears on the numbers, beside the settings."""
        return {
            "conditions": self.reference.conditions,
            "preparation": self.reference.info["recipe"].record(),
        }


def _for_other_neurons(recipe: Recipe) -> Recipe:
    """The reference's steps, without its choice of channels, and without its neurons as the known ones."""
    preparation = replace(recipe.preparation, channels=None)
    sampler = recipe.sampler and replace(recipe.sampler, preparation=preparation)
    return replace(recipe, preparation=preparation, sampler=sampler, neurons=(), chosen_labels=None)


def _read_trials(
    convert: Convert,
    condition: str,
    role: str,
    conditions: tuple[str, ...],
    are_chosen: bool,
    n_bins: int,
    output: object,
) -> tuple[Ensemble, bool]:
    """`conditions` are all that are judged. If they were chosen, the model may have others too."""
    source = Source.of(output)
    value, spike_columns = source.value, source.reading.spike_columns
    if is_by_condition(value, spike_columns):
        given = [label_key(name) for name in value]
        if are_chosen:
            given = [name for name in given if name in conditions]
        if ALL not in (*given, *conditions):
            check_conditions(given, role, conditions, "the reference")
        value = of_condition(value, condition, role, spike_columns)
    is_bare = isinstance(value, np.ndarray) and value.ndim > 1 and not source.reading.keywords()
    if is_bare and value.shape[-1] == n_bins != value.shape[-2]:
        # Only its last axis fits the bins. So neurons that are sorted by their tuning raise no doubt of it.
        source = replace(source, reading=replace(source.reading, transpose=False))
    return convert(replace(source, value=value))


def doubt_sessions(side: Side, sources: Mapping[str, Source], role: str) -> Side:
    """Add a caution if recordings that were taken as sessions may be parts of one."""
    are_recordings = not any(is_by_condition(x.value) or callable(x.value) for x in sources.values())
    if len(sources) < 2 or not are_recordings or len(set(np.bincount(side.sessions))) > 1:
        return side
    caution = Caution(
        f"The {len(sources)} recordings of {role} were taken as sessions with different neurons, though each "
        "has as many. If they have the same neurons, give them one name in ", Option("subjects"), ".",
    )  # fmt: skip
    return replace(side, notes=(caution, *side.notes))
