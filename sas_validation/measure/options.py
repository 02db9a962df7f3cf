"""The variants of SAS."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from .._utils.errors import InputError
from .._utils.matrix import Array
from ..options import Measuring
from .geometry import folded_angle

_WEIGHTS: dict[str, Callable[[Array, Array], Array]] = {
    "arithmetic": lambda x, y: x / 2 + y / 2,
    "quadratic": lambda x, y: np.hypot(x * 0.5**0.5, y * 0.5**0.5),
    "geometric": lambda x, y: np.sqrt(x) * np.sqrt(y),
}
_SIMILARITIES: dict[str, Callable[[Array], Array]] = {
    "angular": lambda angle: 1 - angle * (2 / np.pi),
    "cosine": np.cos,
}


@dataclass
class Options(Measuring):
    """The variants of SAS, and whether matrices of different shapes may meet."""

    pad: bool = False

    @property
    def custom(self) -> bool:
        """Whether a user's function takes part, so that neither symmetry nor smoothness is assured."""
        return callable(self.weight) or callable(self.similarity)

    def weigh(self, a: Array, b: Array) -> Array:
        """Weights for singular values that broadcast together; zero where either value is."""
        if not callable(self.weight):
            weights = _WEIGHTS[self.weight](a, b)
            return weights if a.all() and b.all() else weights * ((a > 0) & (b > 0))
        a, b = np.broadcast_arrays(a, b)
        used = (a > 0) & (b > 0)
        weights = np.zeros(a.shape)
        weights[used] = _elementwise(self.weight, a[used], b[used])
        if not (np.isfinite(weights).all() and (weights >= 0).all()):
            raise InputError("The weight function must give finite numbers that are not negative.")
        return weights

    def similarity_of(self, angles: Array) -> Array:
        if not callable(self.similarity):
            return _SIMILARITIES[self.similarity](angles)
        values = _elementwise(self.similarity, angles.ravel()).reshape(angles.shape)
        if not (np.abs(values - 0.5) <= 0.5 + 1e-12).all():
            raise InputError("The similarity function must map angles from 0 to pi/2 to values from 0 to 1.")
        return values

    def similarity_at(self, elevations: Array) -> Array:
        """From the summed elevations of the left and the right vectors, which it may overwrite."""
        if self.similarity != "angular":
            return self.similarity_of(folded_angle(elevations, np.zeros(())))
        np.abs(elevations, out=elevations)
        elevations *= 1 / np.pi
        return elevations


OPTION_NAMES = tuple(field.name for field in fields(Options))


def weighted_mean(weighted_sum: Any, total_weight: Any) -> Array:
    """The last step of SAS."""
    if not np.all(total_weight > 0):
        raise InputError("The weight function gave zero for every component, so there is nothing to average.")
    return np.clip(weighted_sum / total_weight, 0.0, 1.0)


def _elementwise(function: Callable[..., object], *arrays: Array) -> Array:
    """Apply a user's function, whether it was written for arrays or for single numbers."""
    try:
        values = np.asarray(function(*arrays), dtype=float)
        if values.shape == arrays[0].shape:
            return values
    except (TypeError, ValueError):
        pass
    return np.vectorize(function, otypes=[float])(*arrays)
