"""What all matrix generators share."""

from __future__ import annotations

import copy
import re
import zlib
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from .._utils.errors import InputError, Option, check_count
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
        """Draw one matrix.

        Returns
        -------
        array
            Dense. Graphs are source x target.
        """
        return self._draw(to_generator(rng))

    def sample(self, count: int, rng: Seed = None) -> Ensemble:
        """Draw an ensemble. Generators that differ are independent, even when given the same seed.

        Returns
        -------
        Ensemble
            `count` simulated matrices. A seed gives the same ones in every process.
        """
        check_count("count", count)
        seed, own, name = to_seed(rng), _stream_key(self), type(self).__name__
        drawn = as_ensemble([self._draw(stream(seed, "sample", own, i)) for i in range(count)], name)
        return drawn._with(name=f"{name} (simulated)")


def _stream_key(generator: MatrixGenerator) -> int:
    """The same in every process, and for NumPy's numbers as for Python's.

    Saved seeds rely on its being the checksum of the ``repr``, where the arguments are plain.
    """
    return zlib.crc32(re.sub(r" at 0x[0-9A-Fa-f]+", "", repr(_plain(generator))).encode())


def _plain(value: object) -> object:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray) and value.ndim <= 1 and value.dtype.kind in "iu":
        return tuple(value.tolist()) if value.ndim else value.item()
    if type(value) is list or type(value) is tuple:
        return type(value)(map(_plain, value))
    if type(value) is dict:
        return {_plain(key): _plain(x) for key, x in value.items()}
    if isinstance(value, set | frozenset):
        return sorted(map(_plain, value), key=repr)
    if not isinstance(value, MatrixGenerator):
        return value
    parameters = {name: _plain(x) for name, x in vars(value).items() if not name.startswith("_")}
    if type(value).__repr__ is object.__repr__:
        return type(value).__qualname__, sorted(parameters.items())
    twin = copy.copy(value)
    vars(twin).update(parameters)
    return twin


def scaled_bounds(
    argument: str, given: Sequence[int] | None, paper: Sequence[int], n: int
) -> tuple[int, ...]:
    """Half-open index bounds: those given, or else the paper's, scaled to `n`."""
    bounds = tuple(round(bound * n / PAPER_SIZE) for bound in paper) if given is None else tuple(given)
    if len(bounds) != len(paper) or bounds[0] < 0 or bounds[-1] > n or np.diff(bounds).min() <= 0:
        raise InputError(
            Option(argument), f" must be {len(paper)} rising indices from 0 to {n}, not {bounds}."
        )
    return bounds
