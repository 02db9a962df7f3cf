"""How a reference and a model's output become the two sides of a geometry."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..._utils.errors import Caution, InputError, Option
from ...activity.preparation import Preparation
from ...activity.recipe import Recipe
from ...activity.recording import ALL
from ...inputs import Source
from ...options import Testing
from ..sides.readers import ActivityReader, Snapshot
from .outputs import OutputReader
from .sessions import is_whole, open_model, split_sessions
from .settings import GeometrySettings
from .side import Side, make_side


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
        self.outputs = OutputReader(
            conditions=reference.conditions,
            are_chosen=self.testing.condition is not None,
            n_bins=reference.bins.count,
            recipe=reference.info["recipe"],
            missing=self.settings.missing,
        )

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
        return split_sessions(
            open_model(Source.of(output)), role, reference.info["recipe"], reference.conditions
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


def doubt_sessions(side: Side, sources: Mapping[str, Source], role: str) -> Side:
    """Add a caution if recordings that were taken as sessions may be parts of one."""
    are_recordings = not any(is_whole(x) for x in sources.values())
    if len(sources) < 2 or not are_recordings or len(set(np.bincount(side.sessions))) > 1:
        return side
    caution = Caution(
        f"The {len(sources)} recordings of {role} were taken as sessions with different neurons, though each "
        "has as many. If they have the same neurons, give them one name in ", Option("subjects"), ".",
    )  # fmt: skip
    return replace(side, notes=(caution, *side.notes))
