"""Independent random streams from one ``rng`` argument."""

from __future__ import annotations

from numbers import Integral
from typing import TypeAlias

import numpy as np

from .errors import InputError

Seed: TypeAlias = "int | np.random.Generator | np.random.SeedSequence | np.random.RandomState | None"

# Saved seeds reproduce results only as long as these numbers stay as they are.
_PURPOSES = {"model": 0, "null": 1, "p_null": 2, "p_differs": 3, "sample": 5}
_PURPOSES |= {"relabel": 6, "p_match": 7, "sources": 8, "baseline": 9, "pool": 10, "locate": 11}
_PURPOSES |= {"own surrogates": 12, "p_own": 13}
_PURPOSES |= {"geometry": 30}
_PURPOSES |= {"ties": 50}


def to_seed(rng: Seed) -> int:
    """Reduce `rng` to an integer that can be recorded, and that repeats the run when passed back."""
    if isinstance(rng, Integral) and not isinstance(rng, bool) and int(rng) >= 0:
        return int(rng)
    if isinstance(rng, np.random.RandomState):
        return int(rng.randint(2**31 - 1))
    if rng is None or isinstance(rng, np.random.Generator | np.random.SeedSequence):
        return int(np.random.default_rng(rng).integers(2**53))
    raise InputError(f"rng must be a non-negative integer, a numpy.random.Generator or None, not {rng!r}.")


def to_generator(rng: Seed) -> np.random.Generator:
    """A generator is used as it is, so that its caller's later draws go on from there."""
    return rng if isinstance(rng, np.random.Generator) else np.random.default_rng(to_seed(rng))


def stream(seed: int, purpose: str, *index: int) -> np.random.Generator:
    """The generator for one draw. It does not depend on which other draws were made, or where."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_PURPOSES[purpose], *index)))
