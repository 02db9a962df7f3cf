"""Tests of connectivity."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._utils.errors import InputError
from ..capabilities import ProducesConnectivity
from ..ensemble import Ensemble
from ..inference.sample import convert_output
from ..inference.settings import Settings
from ..io import load
from ..io.paths import is_path
from ..models.calling import call
from .base import ByCondition, Convert, SASTest
from .m2m import SASTestM2M


def _ask(model: Any, rng: np.random.Generator) -> Any:
    return call(
        model
        if callable(model) and not hasattr(model, "produce_connectivity")
        else model.produce_connectivity,
        {"rng": rng},
        {},
    )


def read_matrices(role: str, settings: Settings, value: Any) -> tuple[Ensemble, bool]:
    if is_path(value):
        value = load(value, missing=settings.missing, align=settings.align, pad=settings.options.pad)
    if value is None:
        raise InputError(f"{role} gave None. Does its function return its result?")
    return convert_output(value, role, settings)


class ConnectivityTest(SASTest):
    """Whether a model's connectivity has the structure of the reference's.

    `SASTest` describes the parameters.

    Examples
    --------
    >>> from sas_validation.generators import OneCluster
    >>> from sas_validation.models import ConnectivityModel
    >>> simulated = OneCluster(90).sample(10, rng=1)
    >>> ConnectivityTest(simulated).judge(ConnectivityModel(OneCluster(90))).passed
    True
    """

    required_capabilities = (ProducesConnectivity,)
    description = "Singular angle similarity of connectivity matrices."

    def _read_reference(self, observation: Any, options: dict[str, Any]) -> ByCondition:
        self._set_options(options)
        if observation is None and isinstance(self, SASTestM2M):
            return {None: None}  # type: ignore[dict-item]
        return {None: self._converter(None, "the reference")(observation)[0]}

    def _asker(self, model: Any, condition: Any) -> Callable[[np.random.Generator], Any]:
        return partial(_ask, model)

    def _converter(self, condition: Any, role: str) -> Convert:
        return partial(read_matrices, role, self._settings.for_tasks())

    def _record(self, condition: Any) -> dict[str, Any]:
        return {"matrices": "connectivity"}


class ConnectivityTestM2M(SASTestM2M, ConnectivityTest):
    """`ConnectivityTest` between all pairs of models, and the observation if one is given."""
