"""Whatever one network gives, as its trials by condition. A recording is read once for all of them."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from ..._utils.errors import InputError, some
from ..._utils.labels import label_key
from ...activity.gathering import is_by_condition
from ...activity.output import of_condition
from ...activity.recipe import Recipe
from ...activity.recording import ALL
from ...ensemble import Ensemble
from ...inputs import Source, is_recording, open_like_reference, read_side
from ...options import Aligning
from .side import check_conditions

Output: TypeAlias = dict[str, Ensemble]


@dataclass(frozen=True, eq=False)
class OutputReader:
    """What a model must keep to of the reference. It may be sent to an executor."""

    conditions: tuple[str, ...]
    #: Whether those were chosen by an option, so that a model may have others too.
    are_chosen: bool
    n_bins: int
    recipe: Recipe
    missing: str

    def read(self, output: object, asked: Sequence[str], role: str) -> Output:
        """The trials of the conditions that it was `asked` for, or of all if it names several."""
        source = Source.of(output)
        spike_columns = source.reading.spike_columns
        if is_by_condition(source.value, spike_columns):
            read: Output = {}
            for condition in self._find_conditions(list(map(label_key, source.value)), asked, role):
                part = replace(source, value=of_condition(source.value, condition, role, spike_columns))
                read[condition] = self._read_part(part, [condition], role, takes_all=False)[condition]
            return read
        return self._read_part(source, asked, role, takes_all=True)

    def _find_conditions(self, given: Collection[str], asked: Sequence[str], role: str) -> Sequence[str]:
        if len(given) < 2 or ALL in self.conditions:
            return asked
        if self.are_chosen:
            given = [name for name in given if name in self.conditions]
        check_conditions(list(given), role, self.conditions, "the reference")
        return self.conditions

    def _read_part(self, source: Source, asked: Sequence[str], role: str, takes_all: bool) -> Output:
        if source.value is None or not is_recording(source):
            return dict.fromkeys(asked, self._read_matrices(source, role))
        try:
            with open_like_reference(source, self.recipe, self.n_bins) as recording:
                if takes_all:
                    asked = self._find_conditions(recording.conditions, asked, "the model")
                return {condition: recording.cut(condition)[0] for condition in asked}
        except InputError as error:
            raise type(error)(f"In {role}: ", error) from error

    def _read_matrices(self, source: Source, role: str) -> Ensemble:
        if idle := source.steps.keywords():
            raise InputError(f"{role} gives finished matrices, to which {some(idle)} cannot apply.")
        value = source.value
        is_bare = isinstance(value, np.ndarray) and value.ndim > 1 and not source.reading.keywords()
        if is_bare and value.shape[-1] == self.n_bins != value.shape[-2]:
            # Only its last axis fits the bins. So neurons that are sorted by their tuning raise no doubt.
            source = replace(source, reading=replace(source.reading, transpose=False))
        # A copy, since a model may write its next run into the same array.
        return Ensemble(read_side(source, role, Aligning(missing=self.missing), is_activity=True))  # type: ignore[arg-type]
