"""Whatever a model returns, as matrices like the reference's."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from .._utils.errors import InputError, Option, some
from .._utils.labels import label_key
from ..ensemble import Ensemble
from ..io import sources
from ..io.paths import file_digests, is_path
from .gathering import gather, is_by_condition
from .recipe import Recipe
from .recording import ALL
from .selection import OPTION_NAMES, Selection

#: Only a recording takes these, so they mark whatever they are given for as one.
_OF_RECORDINGS = ("table", "sampling_rate", "time_unit", "spike_columns")


@dataclass(frozen=True, eq=False)
class Source:
    """A recording with the options of `load_trials` that say what to take from it."""

    recording: Any
    options: Mapping[str, Any]


def needs_preparing(value: object, options: Mapping[str, Any] | None = None) -> bool:
    """Whether it is a recording, as opposed to finished matrices. `options` are those given to read it."""
    options = options or {}
    if isinstance(value, Source) or options.get("format") == "spikes":
        return True
    if any(options.get(name) is not None for name in _OF_RECORDINGS):
        return True
    if isinstance(value, Ensemble) or options.get("flattened"):
        return False
    if options.get("format") == "edgelist" or "source" in options:
        return False
    selection = Selection(**{name: x for name, x in options.items() if name in OPTION_NAMES})
    selection.quiet = True  # its warnings come when it is read
    return sources.is_recording(sources.find_sources(value)[0] if is_path(value) else value, selection)


def of_condition(
    output: object, condition: str | None, role: str, spike_columns: Sequence[object] | None = None
) -> Any:
    """The part of a dict that belongs to a condition. Anything else stands for all conditions."""
    if not is_by_condition(output, spike_columns):
        return output
    by_name = {label_key(key): value for key, value in output.items()}
    if condition is not None and label_key(condition) in by_name:
        return by_name[label_key(condition)]
    if len(by_name) == 1 and (condition in (None, ALL) or ALL in by_name):
        return next(iter(by_name.values()))
    fact = f"{role} has the conditions {some(by_name)}"
    if condition:
        raise InputError(f"{fact}, but not {condition!r}.")
    raise InputError(f"{fact}, and the test names none: give it a ", Option("condition"), ".")


def prepare_output(
    output: object, recipe: Recipe, condition: str | None, width: int | None
) -> tuple[Ensemble, bool]:
    """The matrices, and whether they are a whole ensemble or one realisation."""
    source = output if isinstance(output, Source) else Source(output, {})
    selection = recipe.selection(source.options)
    with ExitStack() as stack:
        gathered = gather(source.recording, selection, stack, recipe.neurons)
        ensemble = recipe.apply(gathered.trials, condition, width, selection.notes)
    is_ensemble = bool(gathered.files) or len(ensemble) + len(ensemble.info["dropped"]) > 1
    return ensemble._with(name=None, info={"files": file_digests(gathered.files)}), is_ensemble
