"""Models made of matrices, files or a function."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import sciunit

from .._utils.calling import call, plain
from .._utils.errors import InputError, Option, some
from .._utils.portable import Portable
from .._utils.random import Seed
from .._utils.types import Files, Matrices
from ..activity.orientation import orient
from ..activity.output import Source, needs_preparing, of_condition
from ..activity.selection import OPTION_NAMES
from ..capabilities import ProducesActivity, ProducesConnectivity
from ..ensemble import Ensemble
from ..io import load
from ..io.paths import is_path

Connectivity: TypeAlias = Matrices | Files | Callable[..., object]


class _Wrapper(Portable, sciunit.Model):
    def __init__(self, source: object, name: str | None = None, **params: object) -> None:
        super().__init__(name=_default_name(source) if name is None else str(name), **params)
        # MNE's Epochs are iterators too, and as a list would lose their times and conditions.
        once = isinstance(source, Iterator) and not hasattr(source, "__len__")
        self._source: Any = list(source) if once else source  # type: ignore[call-overload]

    def _call(self, rng: Seed, **offered: object) -> Any:
        return call(self._source, offered | {"rng": np.random.default_rng(rng)}, self.params)

    def _facts(self) -> dict[str, object]:
        return {"name": self.name, "params": plain(self.params)}


def _default_name(source: object) -> str | None:
    if isinstance(source, str | Path):
        return Path(source).name
    if callable(source):
        name = getattr(source, "__name__", type(source).__name__)
        return None if name in ("<lambda>", "partial") else name
    name = getattr(source, "name", None)
    return name if isinstance(name, str) and name else None


class ConnectivityModel(_Wrapper, ProducesConnectivity):
    """A model given by its source x target matrices, its files, or a function that draws one.

    Parameters
    ----------
    source
        Anything that `Ensemble` or `load` takes, or a function of ``rng``. A function with a parameter
        ``seed`` gets an integer there instead.
    name
        For tables and plots.
    **params
        Passed to the function, or to `load`. Files are read when the model is judged.

    Raises
    ------
    InputError
        If `params` come with finished matrices, on which they would have no effect.

    Examples
    --------
    >>> def draw(rng, p):
    ...     return rng.random((50, 50)) < p
    >>> ConnectivityModel(draw, name="sparse", p=0.1).produce_connectivity(rng=0).shape
    (50, 50)
    """

    def __init__(self, source: Connectivity, name: str | None = None, **params: object) -> None:
        super().__init__(source, name, **params)
        if params and not (callable(source) or is_path(source)):
            raise InputError(
                f"{some(params)} would have no effect on matrices. Options such as ",
                Option("missing"),
                " belong to the test.",
            )

    def produce_connectivity(self, rng: Seed = None) -> Matrices:
        """Call the function, read the files, or give the matrices.

        Returns
        -------
        array or Ensemble
            One source x target matrix, or many.
        """
        if callable(self._source):
            return self._call(rng)
        return load(self._source, **self.params) if is_path(self._source) else self._source


class ActivityModel(_Wrapper, ProducesActivity):
    """A model given by its trials, its files, or a function that simulates a trial.

    Parameters
    ----------
    source
        Channel x time matrices, Neo objects or files; a dict of those by condition; or a function of
        ``rng``, or of ``condition`` and ``rng``, that returns any of them. Matrices are taken as they are,
        and recordings are prepared as the reference was.
    name
        For tables and plots.
    **params
        Passed to the function. For a recording, the options of `load_trials` that say what to take, such as
        ``table=`` or ``signal=``. For files of matrices, those of `load`.

    Examples
    --------
    >>> model = ActivityModel(lambda condition, rng: rng.poisson(2.0, (10, 40)), name="noise")
    >>> model.produce_activity("left", rng=0).shape
    (10, 40)
    """

    def produce_activity(self, condition: str | None = None, rng: Seed = None) -> object:
        """Call the function, or give the trials of a condition.

        Returns
        -------
        object
            Channel x time matrices, or a recording for the test to prepare.

        Raises
        ------
        InputError
            If the model lacks the condition, or has options that only the reference may set.
        """
        if callable(self._source):
            return self._call(rng, condition=condition)
        role = f"The model {self.name!r}"
        source = of_condition(self._source, condition, role, self.params.get("spike_columns"))
        if is_path(source) and not ({"table", "sampling_rate"} & set(self.params) or needs_preparing(source)):
            return load(source, **self.params)
        if set(self.params) == {"transpose"} and not needs_preparing(source):
            return orient(Ensemble(source, missing="ignore"), self.params["transpose"])
        if unknown := set(self.params) - set(OPTION_NAMES):
            raise InputError(
                f"A model's recording is prepared as the reference was, so it does not take {some(unknown)}. "
                f"It takes {some(OPTION_NAMES, 20)}."
            )
        return Source(source, self.params) if self.params else source
