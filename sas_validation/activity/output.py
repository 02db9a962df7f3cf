"""Whatever a model returns, as matrices like the reference's."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from .._utils.errors import InputError, some
from .._utils.labels import label_key
from .._utils.matrix import is_instance
from ..ensemble import Ensemble
from ..io.paths import file_digests, is_path
from .from_files import find_recordings, is_recording
from .from_neo import is_neo
from .loading import gather
from .recipe import Recipe
from .recording import ALL


@dataclass(frozen=True, eq=False)
class Source:
    """A recording with the options of `load_trials` that say what to take from it."""

    recording: Any
    options: Mapping[str, Any]


def needs_preparing(value: Any) -> bool:
    """Whether it is a recording, as opposed to finished matrices."""
    if is_path(value):
        return is_recording(find_recordings(value)[0])
    return isinstance(value, Source) or is_neo(value) or is_instance(value, "pynwb", "NWBFile")


def of_condition(output: Any, condition: str | None, role: str) -> Any:
    """The part of a dict that belongs to a condition. Anything else stands for all conditions."""
    if not isinstance(output, Mapping):
        return output
    by_name = {label_key(key): value for key, value in output.items()}
    if condition in by_name:
        return by_name[condition]
    if len(by_name) == 1 and (condition in (None, ALL) or ALL in by_name):
        return next(iter(by_name.values()))
    fault = f"but not {condition!r}" if condition else "and the test names none: give it a condition="
    raise InputError(f"{role} has the conditions {some(by_name)}, {fault}.")


def prepare_output(
    output: Any, recipe: Recipe, condition: str | None, width: int | None
) -> tuple[Ensemble, bool]:
    """The matrices, and whether they are a whole ensemble or one realisation."""
    source = output if isinstance(output, Source) else Source(output, {})
    selection = recipe.selection(source.options)
    with ExitStack() as stack:
        trials, files = gather(source.recording, selection, stack)
        ensemble = recipe.apply(trials, condition, width, selection.notes)
    whole = bool(files) or len(ensemble) + len(ensemble.info["dropped"]) > 1
    return ensemble._with(name=None, info={"files": file_digests(files)}), whole
