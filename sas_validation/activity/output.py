"""Whatever a model returns, as matrices like the reference's."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from .._utils.errors import InputError, Option, some
from .._utils.labels import label_key
from ..ensemble import Ensemble
from ..io.paths import file_digests
from ..options import Preparing
from .gathering import gather, is_by_condition
from .recipe import Recipe
from .recording import ALL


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
    recording: object, options: Mapping[str, object], recipe: Recipe, condition: str | None, width: int | None
) -> tuple[Ensemble, bool]:
    """Return the matrices, and whether they are a whole ensemble or one realisation.

    `options` are the model's own, which say what to take from its recording.
    """
    selection = recipe.selection(options)
    with ExitStack() as stack:
        gathered = gather(recording, selection, stack, recipe.neurons)
        ensemble = recipe.apply(gathered.trials, condition, width, selection.notes)
    is_ensemble = bool(gathered.files) or len(ensemble) + len(ensemble.info["dropped"]) > 1
    return ensemble._with(name=None, info={"files": file_digests(gathered.files)}), is_ensemble


def with_own_steps(recipe: Recipe, steps: Preparing, pairs_columns: bool) -> Recipe:
    """Return the reference's recipe, with the steps that a model was given in place of the reference's.

    If the comparison `pairs_columns`, they must stay as wide as the reference's.
    """
    given = steps.keywords()
    if not given:
        return recipe
    preparation = recipe.preparation.changed_by(steps)
    recipe = replace(recipe, preparation=preparation)
    if "channels" in given:
        recipe = replace(recipe, n_channels=None)
    if recipe.sampler is not None and "bin_size" not in given and "resample" not in given:
        return replace(recipe, sampler=replace(recipe.sampler, preparation=preparation))
    if recipe.sampler is not None and pairs_columns:
        step = preparation.bin_size or 1 / preparation.resample
        if not math.isclose(step, recipe.sampler.step, rel_tol=1e-6):
            raise InputError(
                f"Its columns would be {step * 1e3:g} ms wide, and the reference's are "
                f"{recipe.sampler.step * 1e3:g} ms. Give ", Option("bin_size"), " and ", Option("resample"),
                " to the test, which passes them on.",
            )  # fmt: skip
    return replace(recipe, sampler=None, has_reference=False)  # the output sets its own columns
