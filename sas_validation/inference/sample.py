"""One side of a comparison: its usable matrices, decomposed at most once."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from .._utils.convert import is_one_matrix
from .._utils.errors import AllZeroError, some
from .._utils.matrix import Array, are_equal, is_zero
from .._utils.random import stream
from .._utils.workers import Workers
from ..ensemble import Ensemble, as_ensemble
from ..measure.pairs import all_pairs
from ..measure.spectra import Spectra
from ..measure.windows import find_windows
from .settings import Settings


class Sample:
    """An ensemble without its all-zero matrices, and with only one matrix if all of them are the same."""

    def __init__(self, ensemble: Ensemble, role: str, settings: Settings, shortcut: bool = True) -> None:
        self.role, self._settings, self._shortcut = role, settings, shortcut
        self.notes = [f"{role.capitalize()}: {note}" for note in ensemble.notes]
        zero = np.array([is_zero(matrix) for matrix in ensemble])
        if zero.all():
            raise AllZeroError(
                f"All of {role} is zero ({some(ensemble.names, 2)}), and SAS is not defined for a zero "
                "matrix."
            )
        if zero.any():
            left_out = some(np.array(ensemble.names)[zero], 3)
            self.notes.append(
                f"{zero.sum()} of the {len(zero)} matrices of {role} are all zero and were left out: "
                f"{left_out}."
            )
            ensemble = ensemble[~zero]
        if len(ensemble) > 1 and all(are_equal(ensemble[0], matrix) for matrix in list(ensemble)[1:]):
            self.notes.append(f"The {len(ensemble)} matrices of {role} are identical, and count as one.")
            ensemble = ensemble[:1]
        self.ensemble = ensemble._with(notes=())

    def changed_to(self, ensemble: Ensemble) -> Sample:
        """This sample after its order or units were matched. If nothing changed, its decompositions serve."""
        if ensemble is self.ensemble:
            return self
        changed = Sample(ensemble, self.role, self._settings, self._shortcut)
        changed.notes[:0] = self.notes
        return changed

    def __len__(self) -> int:
        return len(self.ensemble)

    @cached_property
    def spectra(self) -> Spectra:
        settings = self._settings
        return Spectra(
            list(self.ensemble), self.ensemble.names, settings.options, settings.workers, self._shortcut
        )

    @cached_property
    def within(self) -> Array:
        """SAS among its own matrices, made symmetric in case the weight function is not."""
        scores = all_pairs(self.spectra) if len(self) > 1 else np.ones((1, 1))
        return (scores + scores.T) / 2

    @cached_property
    def digest(self) -> str:
        return self.ensemble.digest()

    def largest_window(self) -> float:
        """The largest share of any matrix's singular values that one window of ties holds."""
        stack, rank = self.spectra.stack, self._settings.options.rank
        (which,), starts, stops = find_windows(stack.tied)
        values = stack.s[:, :rank]
        return max(
            (values[i, a:b].sum() / values[i].sum() for i, a, b in zip(which, starts, stops)), default=0.0
        )


def convert_output(output: Any, role: str, settings: Settings) -> tuple[Ensemble, bool]:
    """A copy of what a model returned, and whether it is a whole ensemble or one realisation."""
    return Ensemble(settings.ensemble(output, role)), not is_one_matrix(output)


def realize(
    produce: Callable[[np.random.Generator], tuple[Ensemble, bool]],
    count: int,
    settings: Settings,
    role: str,
    key: tuple[Any, ...],
) -> Ensemble:
    """Ask `produce` for `count` realisations, unless its first answer is a whole ensemble.

    `key` selects the random streams, as for `stream`.
    """
    tasks = [(stream(settings.seed, *key, i),) for i in range(count)]
    [(first, whole)] = Workers(executor=settings.workers.executor, progress=False).map(
        produce, tasks[:1], role, threads=False
    )
    if whole:
        return first
    rest = settings.workers.map(produce, tasks[1:], f"Running {role}", threads=False)
    drawn = [first, *(ensemble for ensemble, _ in rest)]
    named = [x._with(names=(f"realisation {i} of {role}",) * len(x)) for i, x in enumerate(drawn)]
    return as_ensemble(named, role, align=settings.align, pad=settings.options.pad)
