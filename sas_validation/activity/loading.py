"""From a recording to its trials, for `load_trials`."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

from .._utils.errors import InputError, Option
from .._utils.released import moved_name
from ..io.calls import given_keywords, write_call
from ..io.paths import file_digests, find_files, is_path
from .assembling import Conditions, prepare
from .gathering import gather
from .preparation import Preparation
from .recipe import Recipe
from .recording import Signal, Trial
from .sampling import Sampler
from .selection import Selection


def read_trials(source: object, preparation: Preparation, selection: Selection) -> Conditions:
    call = write_call("load_trials", source, _given_keywords(preparation, selection))
    selection.event, selection.missing = preparation.event, preparation.missing
    selection.picks_channels = preparation.channels is not None
    if preparation.bin_size is not None or preparation.smoothing is not None:
        selection.prefer = "spikes"
    with ExitStack() as stack:
        gathered = gather(source, selection, stack)
        info = {"formats": gathered.formats, "call": call}
        return prepare_reference(gathered.trials, preparation, selection, gathered.files, info)


def _given_keywords(preparation: Preparation, selection: Selection) -> dict[str, object]:
    """Under the names that `load_trials` has for them."""
    names = {"align": "align_to", "condition": "condition_by"}
    given = given_keywords(selection) | preparation.record()
    return {names.get(name, name): value for name, value in given.items()}


def prepare_reference(
    trials: list[Trial],
    preparation: Preparation,
    selection: Selection,
    files: list[Path],
    info: Mapping[str, object] | None = None,
) -> Conditions:
    """The result remembers how it was made, so that a model's output can be made the same way."""
    data = next((trial.data for trial in trials if not trial.fault), trials[0].data)
    sampler = Sampler.for_data(data, preparation, selection.notes)
    rates = {trial.data.rate for trial in trials if isinstance(trial.data, Signal)}
    if rates and max(rates) > min(rates) * (1 + 1e-9) and preparation.resample is None:
        raise InputError(
            f"The trials are sampled at {min(rates):g} to {max(rates):g} Hz. Bring them to one rate with ",
            Option("resample"),
            ".",
        )
    if is_path(selection.table):
        files = [*files, *find_files(selection.table)]
    recipe = Recipe.of(sampler, data, selection, any(trial.zero is not None for trial in trials))
    info = {"files": file_digests(dict.fromkeys(files)), "recipe": recipe, **(info or {})}
    return prepare(trials, sampler, selection.notes, info)


__getattr__ = moved_name(__name__, "load_trials", "activity.api")
