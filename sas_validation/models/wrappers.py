"""Models made of matrices, files or a function."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import sciunit

from .._utils.calling import call, plain
from .._utils.errors import InputError, some
from .._utils.portable import Portable
from ..activity.output import Source, needs_preparing, of_condition
from ..activity.selection import OPTION_NAMES
from ..capabilities import ProducesActivity, ProducesConnectivity
from ..io import load
from ..io.paths import is_path


class _Wrapper(Portable, sciunit.Model):
    def __init__(self, source: Any, name: str | None = None, **params: Any) -> None:
        super().__init__(name=_default_name(source) if name is None else str(name), **params)
        self._source: Any = list(source) if isinstance(source, Iterator) else source

    def _call(self, **offered: Any) -> Any:
        offered["rng"] = np.random.default_rng(offered["rng"])
        return call(self._source, offered, self.params)

    def _facts(self) -> dict[str, Any]:
        return {"name": self.name, "params": plain(self.params)}


def _default_name(source: Any) -> str | None:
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

    Examples
    --------
    >>> def draw(rng, p):
    ...     return rng.random((50, 50)) < p
    >>> ConnectivityModel(draw, name="sparse", p=0.1).produce_connectivity(rng=0).shape
    (50, 50)
    """

    def __init__(self, source: Any, name: str | None = None, **params: Any) -> None:
        super().__init__(source, name, **params)
        if params and not (callable(source) or is_path(source)):
            raise InputError(
                f"{some(params)} would have no effect on matrices. Options such as missing= belong to the "
                "test."
            )

    def produce_connectivity(self, rng: Any = None) -> Any:
        if callable(self._source):
            return self._call(rng=rng)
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

    def produce_activity(self, condition: str | None = None, rng: Any = None) -> Any:
        if callable(self._source):
            return self._call(condition=condition, rng=rng)
        source = of_condition(self._source, condition, f"The model {self.name!r}")
        if is_path(source) and not ({"table", "sampling_rate"} & set(self.params) or needs_preparing(source)):
            return load(source, **self.params)
        if unknown := set(self.params) - set(OPTION_NAMES):
            raise InputError(
                f"A model's recording is prepared as the reference was, so it does not take {some(unknown)}. "
                f"It takes {some(OPTION_NAMES, 20)}."
            )
        return Source(source, self.params) if self.params else source
