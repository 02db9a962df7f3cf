"""What all matrix generators share."""

from __future__ import annotations

import zlib
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from .._utils.errors import InputError, check_count
from .._utils.matrix import Array
from .._utils.random import Seed, stream, to_generator, to_seed
from ..ensemble import Ensemble, as_ensemble

#: The size at which the paper states its block and cluster bounds.
PAPER_SIZE = 300


class MatrixGenerator(ABC):
    """A distribution over matrices. Subclasses are frozen dataclasses of its parameters."""

    @abstractmethod
    def _draw(self, rng: np.random.Generator) -> Array: ...

    def __call__(self, rng: Seed = None) -> Array:
        """Draw one matrix."""
        return self._draw(to_generator(rng))

    def sample(self, count: int, rng: Seed = None) -> Ensemble:
        """Draw an ensemble. Generators that differ are independent, even when given the same seed."""
        check_count("count", count)
        seed, own, name = to_seed(rng), zlib.crc32(repr(self).encode()), type(self).__name__
        drawn = as_ensemble([self._draw(stream(seed, "sample", own, i)) for i in range(count)], name)
        return drawn._with(name=f"{name} (simulated)")


def scaled_bounds(
    argument: str, given: Sequence[int] | None, paper: Sequence[int], n: int
) -> tuple[int, ...]:
    """Half-open index bounds: those given, or else the paper's, scaled to `n`."""
    bounds = tuple(round(bound * n / PAPER_SIZE) for bound in paper) if given is None else tuple(given)
    if len(bounds) != len(paper) or bounds[0] < 0 or bounds[-1] > n or np.diff(bounds).min() <= 0:
        raise InputError(f"{argument} must be {len(paper)} rising indices from 0 to n={n}, not {bounds}.")
    return bounds
