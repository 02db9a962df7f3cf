"""Whatever a model returns, as matrices like the reference's."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from .._utils.errors import InputError, Option, some
from .._utils.labels import label_key
from ..ensemble import Ensemble
from ..io.paths import file_digests
from ..options import Preparing
from .gathering import Gathered, is_by_condition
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


@dataclass(frozen=True, eq=False)
class OpenOutput:
    """A model's recording, whose files are open, with how to cut it."""

    gathered: Gathered
    recipe: Recipe
    width: int | None
    notes: list[str]

    @property
    def conditions(self) -> list[str]:
        """Those that it names."""
        named = [trial.condition for trial in self.gathered.trials if trial.condition not in (None, ALL)]
        return list(dict.fromkeys(map(str, named)))

    @cached_property
    def _files(self) -> dict[str, str]:
        return file_digests(self.gathered.files)

    def cut(self, condition: str | None) -> tuple[Ensemble, bool]:
        """Return a condition's matrices, and whether they are a whole ensemble or one realisation."""
        ensemble = self.recipe.apply(self.gathered.trials, condition, self.width, list(self.notes))
        is_whole = bool(self.gathered.files) or len(ensemble) + len(ensemble.info["dropped"]) > 1
        return ensemble._with(name=None, info={"files": self._files}), is_whole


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
