"""Whether a side is one recording, or several with different neurons."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from ..._utils.calling import is_model
from ..._utils.errors import InputError
from ..._utils.labels import label_key
from ...activity.gathering import is_by_condition
from ...activity.recipe import Recipe
from ...inputs import Source, is_path, is_recording, open_like_reference
from ...io.sources import find_sources
from .population import N_FOLDS


def split_sessions(
    source: Source, role: str, recipe: Recipe, conditions: Collection[str] = ()
) -> dict[str, Source]:
    """Each session or network, by a name for messages. A single recording is named `role`.

    The members of a list, a dict or a folder are sessions if each is a dict of conditions, a function or a
    model. So they are if they are recordings that have all that a geometry needs, as the first must show.
    Otherwise they are trials, or in a dict conditions. `conditions` are the reference's, if this is a model.
    """
    if getattr(source.value, "ndim", 0) > 3 or (isinstance(source.value, Mapping) and not source.value):
        raise InputError(f"Give {role} as a dict with the trials x neurons x bins of each condition.")
    members = _list_members(source)
    if not members:
        return {role: source}
    are_whole = [is_whole(replace(source, value=x)) for x in members.values()]
    if any(are_whole) and not all(are_whole):
        raise InputError(
            f"Only some parts of {role} are dicts of conditions. Give each session as such a dict."
        )
    sessions = {
        f"session {name!r} of {role}": open_model(replace(source, value=x)) for name, x in members.items()
    }
    if all(are_whole):
        return sessions
    fewest_trials = N_FOLDS
    if _is_dict(source.value, source):
        if any(label_key(name) in conditions for name in members):
            return {role: source}
        fewest_trials = 1
    if len(sessions) > 1 and _holds_conditions(next(iter(sessions.values())), recipe, fewest_trials):
        return sessions
    return {role: source}


def is_whole(source: Source) -> bool:
    """Whether it plainly stands for all conditions: as a dict of them, a function or a model."""
    return _is_dict(source.value, source) or callable(source.value) or is_model(source.value)


def open_model(source: Source) -> Source:
    """What an `ActivityModel` without a function holds, as a whole. Anything else stays as it is."""
    model = source.value
    if hasattr(model, "_provide_to_test") and not callable(model._source):
        return model._provide_to_test(None, 0) or source
    return source


def _is_dict(value: object, source: Source) -> bool:
    return is_by_condition(value, source.reading.spike_columns)


def _list_members(source: Source) -> dict[Any, Any]:
    value = source.value
    if is_path(value):
        return {str(file): file for file in find_sources(value)}
    if _is_dict(value, source):
        return dict(value)
    if isinstance(value, list | tuple):
        return dict(enumerate(value))
    return {}


def _holds_conditions(source: Source, recipe: Recipe, fewest_trials: int) -> bool:
    """Whether it is a recording of several conditions, with so many trials of each."""
    if source.reading.subjects is not None or source.reading.table is not None:
        return False  # these describe all members together
    try:
        if not is_recording(source):
            return False
        with open_like_reference(source, recipe, None) as recording:
            trials = recording.gathered.trials
    except InputError:  # it comes again when all members are read
        return False
    counts = Counter(trial.condition for trial in trials if trial.condition is not None)
    return sum(count >= fewest_trials for count in counts.values()) > 1
